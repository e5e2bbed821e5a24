"""A report as a document that pdfLaTeX and XeLaTeX can compile."""

from __future__ import annotations

from rpgt.notation.document import Picture, Table
from rpgt.reporting.drawing import tikz
from rpgt.reporting.writing import latex_text
from rpgt.reporting.writing.numbering import Display, Document, Mark
from rpgt.reporting.writing.pandoc import converted
from rpgt.reporting.writing.tree import Node, TreeWriter, node

_OPTIONS = ("--number-sections", "--variable=geometry:a4paper,margin=2.2cm", "--variable=graphics")
_HEADER = r"""\renewcommand{\arraystretch}{1.2}
\setlength{\jot}{5pt}
\newcommand{\tall}{\displaystyle\rule[-2.5ex]{0pt}{6.2ex}}
\usepackage{float}\floatplacement{figure}{H}
\usepackage{caption}\captionsetup{labelfont=bf,labelsep=period,skip=6pt}
\setlength{\LTcapwidth}{\textwidth}
% Starts a new page unless so many lines are left on this one.
\newcommand{\needlines}[1]{\par\penalty0
  \ifdim\dimexpr\pagegoal-\pagetotal\relax<#1\baselineskip\newpage\fi}"""

#: A table of so many rows stays on one page. A longer one needs room for its first few.
_SHORT_TABLE, _FIRST_ROWS = 14, 4
#: The height of a row, and that of a table's caption and header, in lines.
_ROW_HEIGHT, _TABLE_MARGINS = 1.25, 5


def latex(document: Document) -> bytes:
    """Write the report. Its plots are files beside it."""
    packages = (line for line in tikz.PREAMBLE if "tikz" in line)  # pandoc loads the others
    header = "\n".join([*packages, _HEADER, latex_text.DEFINITIONS])
    text = converted(_Latex().json(document), "latex", {}, _OPTIONS, header).decode()
    text = text.replace("\r\n", "\n")
    text = text.replace(r"= \displaystyle", r"= \tall")  # room for a fraction in a table
    # An empty line before a display would add a line of space.
    text = text.replace("\n\n\\begin{equation}", "\n\\begin{equation}")
    return latex_text.adapted(text).encode()


class _Latex(TreeWriter):
    """Leaves the numbers to LaTeX, and refers to them by labels."""

    def link(self, mark: Mark) -> list[Node]:
        return [node("RawInline", "latex", rf"{mark.kind.value}~\ref{{{mark.anchor}}}")]

    def lead(self, mark: Mark) -> list[Node]:
        return []

    def image(self, picture: Picture) -> Node:
        if not picture.tikz:
            return super().image(picture)
        opening = rf"\resizebox{{{picture.width:.2f}\linewidth}}{{!}}{{%"
        return node("RawInline", "latex", f"{opening}\n{picture.tikz.rstrip()}}}")

    def before_table(self, table: Table) -> list[Node]:
        rows = len(table.rows) if len(table.rows) <= _SHORT_TABLE else _FIRST_ROWS
        lines = round(_ROW_HEIGHT * rows) + _TABLE_MARGINS
        return [node("RawBlock", "latex", rf"\needlines{{{lines}}}")]

    def display(self, display: Display, mark: Mark) -> Node:
        opening = rf"\begin{{equation}}\label{{{mark.anchor}}}"
        return node("RawBlock", "latex", f"{opening}\n{display.latex}\n\\end{{equation}}")
