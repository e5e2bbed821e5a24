"""Blocks as text for a terminal, or as HTML, Markdown, LaTeX or CSV.

There is a module for each format. In each of them a user's text stays text, and is never markup.
"""

from rpgt.notation.writers.csv import csv_file, table_csv
from rpgt.notation.writers.html import as_html
from rpgt.notation.writers.latex import (
    LINE_BREAK,
    aligned_latex,
    equation_lines,
    math_latex,
    table_latex,
)
from rpgt.notation.writers.markdown import as_markdown, markdown_inline
from rpgt.notation.writers.text import as_text, plain_text

__all__ = [
    "LINE_BREAK",
    "aligned_latex",
    "as_html",
    "as_markdown",
    "as_text",
    "csv_file",
    "equation_lines",
    "markdown_inline",
    "math_latex",
    "plain_text",
    "table_csv",
    "table_latex",
]
