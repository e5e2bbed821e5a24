"""A report as a document that pdfLaTeX and XeLaTeX can compile."""

from __future__ import annotations

from rpgt.reporting.writing import latex_text
from rpgt.reporting.writing.numbering import Display, Document, Kind, Mark
from rpgt.reporting.writing.pandoc import converted
from rpgt.reporting.writing.tree import Node, TreeWriter, node

_OPTIONS = ("--number-sections", "--variable=geometry:a4paper,margin=2.2cm", "--variable=graphics")
_HEADER = r"""\renewcommand{\arraystretch}{1.2}
\setlength{\jot}{5pt}
\newcommand{\tall}{\displaystyle\rule[-2.5ex]{0pt}{6.2ex}}
\usepackage{float}\floatplacement{figure}{H}
\usepackage{caption}\captionsetup{labelfont=bf,labelsep=period,skip=6pt}
\setlength{\LTcapwidth}{\textwidth}"""


def latex(document: Document) -> bytes:
    """Write the report. Its plots are files beside it."""
    header = f"{_HEADER}\n{latex_text.DEFINITIONS}"
    text = converted(_Latex().json(document), "latex", {}, _OPTIONS, header).decode()
    text = text.replace("\r\n", "\n")
    text = text.replace(r"= \displaystyle", r"= \tall")  # room for a fraction in a table
    # An empty line before a display would add a line of space.
    text = text.replace("\n\n\\begin{equation}", "\n\\begin{equation}")
    return latex_text.adapted(text).encode()


class _Latex(TreeWriter):
    """Leaves the numbers to LaTeX, and refers to them by labels."""

    def link(self, mark: Mark) -> list[Node]:
        command = "eqref" if mark.kind is Kind.EQUATION else "ref"
        return [node("RawInline", "latex", rf"{mark.kind.value}~\{command}{{{mark.anchor}}}")]

    def lead(self, mark: Mark) -> list[Node]:
        return []

    def display(self, display: Display, mark: Mark) -> Node:
        opening = rf"\begin{{equation}}\label{{{mark.anchor}}}"
        return node("RawBlock", "latex", f"{opening}\n{display.latex}\n\\end{{equation}}")
