"""A report as one web page that holds its own pictures."""

from __future__ import annotations

from collections.abc import Mapping

from rpgt.reporting.writing.numbering import Display, Document, Kind, Mark
from rpgt.reporting.writing.pandoc import converted
from rpgt.reporting.writing.tree import Node, TreeWriter, attributes, node, words

_OPTIONS = ("--mathml", "--embed-resources", "--variable=document-css=")
_STYLE = """<style>
body { max-width: 52em; margin: 2em auto; padding: 0 1em;
  font: 17px/1.45 Georgia, "Times New Roman", serif }
h1.title { font-size: 1.8em }
h1 { font-size: 1.4em; margin-top: 1.5em }
h2 { font-size: 1.1em; margin-top: 1.4em }
a { color: inherit }
math, mtable { math-style: normal }
figure { margin: 1.5em 0; text-align: center }
img { max-width: 100% }
table { border-collapse: collapse; margin: 1.5em auto; border-block: 1.5px solid #111 }
caption { margin-bottom: 0.4em; min-width: 20em }
th { border-bottom: 1px solid #111 }
th, td { padding: 0.25em 0.7em }
.equation { display: flex; align-items: center; gap: 1em; margin: 0.7em 0 }
.equation math { flex: 1; overflow-x: auto; overflow-y: hidden; padding-block: 2px }
mtd { padding: 0.2em 0.1em }
mtd:nth-child(1) { text-align: -webkit-right; text-align: -moz-right }
mtd:nth-child(2) { text-align: -webkit-left; text-align: -moz-left }
</style>"""


def html(document: Document, pictures: Mapping[str, bytes]) -> bytes:
    """Write the report."""
    return converted(_Html().json(document), "html", pictures, _OPTIONS, _STYLE)


class _Html(TreeWriter):
    """Writes the numbers as text, and the cross-references as links."""

    def link(self, mark: Mark) -> list[Node]:
        return [node("Link", attributes(), words(str(mark)), [f"#{mark.anchor}", ""])]

    def lead(self, mark: Mark) -> list[Node]:
        return words(f"{mark.number} " if mark.kind is Kind.SECTION else f"{mark}. ")

    def display(self, display: Display, mark: Mark) -> Node:
        formula = node("Math", node("DisplayMath"), display.latex)
        number = node("Span", attributes(), words(mark.shown))
        return node("Div", attributes(mark.anchor, "equation"), [node("Plain", [formula, number])])
