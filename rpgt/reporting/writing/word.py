"""A report as a Word file, with editable equations, and with fields for its numbers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from importlib import resources

from rpgt.reporting.writing.numbering import Display, Document, Kind, Mark
from rpgt.reporting.writing.pandoc import converted
from rpgt.reporting.writing.tree import Node, TreeWriter, attributes, node, table_node, words

#: Pandoc's own bookmarks have lower numbers than this.
_FIRST_BOOKMARK = 900_000
_NUMBER_SHARE = 0.08

#: Mathematics in forms that both Word and LibreOffice show well. A lone operator is text, and so
#: is a prime, which as a superscript is too small to tell μ′ from μ.
_MATH = {
    r"\^\{(\*+)": r"^{\\text{\1}",
    r"^\\ast\\ast$": r"\\text{**}",
    r"^\\ast$": r"\\text{*}",
    r"\\prime": r"\\text{′}",
}
_PRIMED = re.compile(r"(\\[a-zA-Z]+ ?|[a-zA-Z])('+)")
#: LibreOffice sets the letters of an upright name apart, and drops its spaces.
_WORDS = re.compile(r"\\mathrm\{((?:[A-Za-z0-9.,()]|\\[_ ]){3,})\}")
_BLANK = r"\text{ }"


def word(document: Document, pictures: Mapping[str, bytes]) -> bytes:
    """Write the report, in the styles of the reference document."""
    with resources.as_file(resources.files(__package__) / "reference.docx") as reference:
        return converted(_Word().json(document), "docx", pictures, [f"--reference-doc={reference}"])


class _Word(TreeWriter):
    """Numbers by SEQ fields, and refers to them by REF fields, so that Word can renumber."""

    def link(self, mark: Mark) -> list[Node]:
        switch = r" \r" if mark.kind is Kind.SECTION else ""  # the number of the paragraph
        field = _field(rf"REF {_bookmark(mark)}{switch} \h", mark.number)
        return _around(mark, field, f"{mark.kind.value}\N{NO-BREAK SPACE}")

    def lead(self, mark: Mark) -> list[Node]:
        if mark.kind is Kind.SECTION:
            return [_bookmarked(mark, "")]  # the heading's style gives its number
        return [*words(f"{mark.kind.value} "), _number(mark), *words(". ")]

    def lead_in(self, paragraph: Node) -> Node:
        return node("Div", attributes(custom_style="Lead-in"), [paragraph])

    def anchor(self, mark: Mark) -> str:
        return ""

    def column_shares(self, widths: list[float]) -> list[float]:
        return [each / sum(widths) for each in widths]

    def math(self, latex: str) -> Node:
        return super().math(_for_word(latex.strip()))

    def display(self, display: Display, mark: Mark) -> Node:
        """Set the formula and its number in a table with no rules, as Word's authors do."""
        latex = display.latex
        if len(display.lines) > 1:
            # LibreOffice shows no alignment marks, but it sets a cell that begins with text left.
            cells = (re.split(r"(?<!\\)&", line, maxsplit=1) for line in display.lines)
            rows = (rf"{left or _BLANK} & {_BLANK} {right}" for left, right in cells)
            latex = r"\begin{array}{ll} " + r" \\ ".join(rows) + r" \end{array}"
        elif latex.startswith(r"\quad"):
            latex = _BLANK + latex
        formula = node("Plain", [node("Math", node("DisplayMath"), _for_word(latex))])
        number = node("Plain", _around(mark, _number(mark)))
        columns = [
            [node("AlignCenter"), node("ColWidth", 1 - _NUMBER_SHARE)],
            [node("AlignRight"), node("ColWidth", _NUMBER_SHARE)],
        ]
        return table_node(attributes(custom_style="Equation"), [], columns, [], [[formula, number]])


def _for_word(latex: str) -> str:
    """Respell mathematics."""
    for pattern, replacement in _MATH.items():
        latex = re.sub(pattern, replacement, latex)
    latex = _WORDS.sub(lambda found: r"\text{" + found[1].replace("\\ ", " ") + "}", latex)
    latex = _PRIMED.sub(lambda found: rf"{{{found[1]}\text{{{'′' * len(found[2])}}}}}", latex)
    return latex.replace("'", r"\text{′}")


def _around(mark: Mark, number: Node, lead: str = "") -> list[Node]:
    """Put words before a number, and brackets around that of an equation."""
    if mark.kind is Kind.EQUATION:
        return [*words(f"{lead}("), number, *words(")")]
    return [*words(lead), number]


def _number(mark: Mark) -> Node:
    """Write the field that counts the tables, the figures or the equations."""
    return _bookmarked(mark, _field_xml(rf"SEQ {mark.kind.value} \* ARABIC", mark.number))


def _field(instruction: str, result: str) -> Node:
    """Write a field, with the text that it shows until it is updated."""
    return node("RawInline", "openxml", _field_xml(instruction, result))


def _field_xml(instruction: str, result: str) -> str:
    """Give the XML of a field."""
    return f'<w:fldSimple w:instr=" {instruction} "><w:r><w:t>{result}</w:t></w:r></w:fldSimple>'


def _bookmark(mark: Mark) -> str:
    """Name the bookmark that cross-references point at."""
    return f"_Ref{_FIRST_BOOKMARK + mark.serial}"


def _bookmarked(mark: Mark, xml: str) -> Node:
    """Put a mark's bookmark around some XML."""
    identifier = f'w:id="{_FIRST_BOOKMARK + mark.serial}"'
    start = f'<w:bookmarkStart {identifier} w:name="{_bookmark(mark)}"/>'
    return node("RawInline", "openxml", f"{start}{xml}<w:bookmarkEnd {identifier}/>")
