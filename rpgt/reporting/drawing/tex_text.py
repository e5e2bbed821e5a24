"""A line of a diagram's text in LaTeX. Formulas are mathematics, and users' words stay words."""

from __future__ import annotations

import re
import unicodedata
from itertools import groupby

from rpgt.notation.symbols import word
from rpgt.notation.tex_characters import spelling
from rpgt.notation.writers.latex import text_latex
from rpgt.reporting.drawing.text import Role, Span, Text

_SIGNS = str.maketrans({"−": "-", "·": r"\cdot ", "×": r"\times ", "•": r"\bullet ", "′": "'"})
#: In running text, these pairs would become dashes, quotation marks or Spanish signs.
_LIGATURE = re.compile(r"(?<=[-`',!?])(?=[-`',])")
#: The space that ends a command, where no letter follows.
_NEEDLESS_SPACE = re.compile(r"(\\[A-Za-z]+) (?![A-Za-z])")


def as_latex(line: Text) -> str:
    """Write a line for text mode. A character that LaTeX's own fonts lack is left as it is."""
    latex = ""
    for is_words, spans in groupby(line.spans, lambda span: span.role is Role.WORDS):
        if is_words:
            latex += "".join(map(_words, spans))
        else:
            formula = _NEEDLESS_SPACE.sub(r"\1", "".join(map(_formula, spans)))
            latex += f"${formula}$"
    return "".join(spelling(char) or char for char in unicodedata.normalize("NFC", latex))


def _words(span: Span) -> str:
    """Write a piece of running text."""
    latex = _LIGATURE.sub("{}", text_latex(span.characters)).replace('"', r"\textquotedbl{}")
    if span.barred:
        latex = rf"\={{{latex[0]}}}{latex[1:]}"
    if span.subscript:
        latex += rf"\textsubscript{{{as_latex(span.subscript)}}}"
    if span.superscript:
        latex += rf"\textsuperscript{{{as_latex(span.superscript)}}}"
    return latex


def _formula(span: Span) -> str:
    """Write a piece of a formula."""
    if span.characters == " ":
        latex = r"\,"
    elif span.role is Role.SIGNS:
        latex = span.characters.translate(_SIGNS)
    else:
        latex = word(span.characters)
    # To TeX a prime is a superscript, so another must follow it at once.
    scripts = (("^", span.superscript), ("_", span.subscript))
    for sign, script in scripts if latex.endswith("'") else reversed(scripts):
        if script:
            latex = f"{latex or '{}'}{sign}{{{''.join(map(_formula, script.spans))}}}"
    return latex
