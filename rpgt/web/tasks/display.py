"""A result as plain data that the page can show. Nothing in it is markup that the page parses."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element, tostring

from defusedxml.ElementTree import fromstring

from rpgt.notation.document import Block, Equation, Heading, Inline, Picture, Table, pieces
from rpgt.notation.symbols import Math, word
from rpgt.notation.writers.text import plain_text
from rpgt.reporting.writing.pandoc import fragment
from rpgt.reporting.writing.tree import API_VERSION, node

_MATHML = "http://www.w3.org/1998/Math/MathML"
_MOST_ROWS = 500


def shown_blocks(blocks: Sequence[Block]) -> list[dict[str, Any]]:
    """Convert tables, equations and paragraphs."""
    sources = [_latex(block) for block in blocks if isinstance(block, Equation)]
    formulas = iter(zip(sources, _as_mathml(sources), strict=True))
    shown: list[dict[str, Any]] = []
    for block in blocks:
        if isinstance(block, Table):
            shown.append(_table(block))
        elif isinstance(block, Equation):
            latex, math = next(formulas)
            shown.append(_equation(latex, math))
        elif not isinstance(block, Heading | Picture):
            shown.append({"kind": "text", "text": plain_text(block)})
    return shown


def _table(table: Table) -> dict[str, Any]:
    caption = plain_text(table.caption)
    if len(table.rows) > _MOST_ROWS:
        caption += f" (the first {_MOST_ROWS} rows; the download has all)"
    return {
        "kind": "table",
        "caption": caption,
        "header": [plain_text(cell) for cell in table.header],
        "rows": [
            [plain_text(cell, table.digits) for cell in row] for row in table.rows[:_MOST_ROWS]
        ],
        "numeric": table.numeric(),
    }


def _latex(equation: Equation) -> str:
    def side(inline: Inline) -> str:
        return "".join(
            each.latex if isinstance(each, Math) else word(each) for each in pieces(inline)
        )

    return " = ".join(map(side, [equation.left, *equation.right]))


def _as_mathml(sources: Sequence[str]) -> list[Element | None]:
    """Convert formulas with one run of pandoc. One that it cannot read gives None."""
    if not sources:
        return []
    blocks = [node("Para", [node("Math", node("DisplayMath"), each)]) for each in sources]
    tree = json.dumps({"pandoc-api-version": API_VERSION, "meta": {}, "blocks": blocks})
    page = fromstring(f"<page>{fragment(tree, 'html', ['--mathml'])}</page>")
    return [paragraph.find(f"{{{_MATHML}}}math") for paragraph in page]


def _equation(latex: str, math: Element | None) -> dict[str, Any]:
    if math is None:
        return {"kind": "text", "text": latex}
    for element in math.iter():
        element.tag = element.tag.rpartition("}")[2]
    # The formula is the first part of <semantics>. The second only repeats its source.
    math[:] = [math[0][0]]
    tree = _tree(math)
    math.set("xmlns", _MATHML)
    math.tail = None
    return {"kind": "equation", "latex": latex, "tree": tree, "mathml": tostring(math, "unicode")}


def _tree(element: Element) -> dict[str, Any]:
    return {
        "tag": element.tag,
        "attributes": dict(element.attrib),
        "text": element.text or "",
        "children": [_tree(child) for child in element],
    }
