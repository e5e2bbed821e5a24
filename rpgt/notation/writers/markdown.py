"""Blocks as Markdown with $…$ mathematics."""

from __future__ import annotations

import re
from collections.abc import Iterable

from rpgt.notation.document import Block, Equation, Heading, Inline, Picture, Piece, Table, pieces
from rpgt.notation.symbols import DIGITS, Math
from rpgt.notation.writers.latex import aligned_latex

_MARKUP = re.compile(r"""[\\`*_{}\[\]<>#|$&~^@"!]""")
#: An opening such as "1. " or "- ", which would make a paragraph into a list.
_LIST_MARKER = re.compile(r"^([0-9]*)([-+.):=])(?= )")


def as_markdown(blocks: Iterable[Block], digits: int = DIGITS) -> str:
    """Write blocks as a document. A number in a paragraph has so many `digits`."""
    parts: list[str] = []
    for block in blocks:
        if isinstance(block, Table) and block.caption:
            parts.append(markdown_inline(block.caption, block.digits))
        parts.append(_block(block, digits))
    return "\n\n".join(parts) + "\n"


def _block(block: Block, digits: int) -> str:
    """Write one block, but for a table's caption."""
    match block:
        case Heading():
            return f"{'#' * block.level} {markdown_inline(block.text)}"
        case Table():
            return _table(block)
        case Equation():
            return f"$$\n{aligned_latex([block], '')}\n$$"
        case Picture():
            return f"![{markdown_inline(block.caption)}]({block.path})"
        case _:
            return _LIST_MARKER.sub(r"\1\\\2", markdown_inline(block, digits))


def markdown_inline(inline: Inline, digits: int = DIGITS) -> str:
    """Write an inline on one line, with any markup in its text escaped."""
    return "".join(map(_piece, pieces(inline, digits)))


def _piece(piece: Piece) -> str:
    """Write one piece. Most readers allow no space next to the dollar signs of a formula."""
    if isinstance(piece, Math):
        return f"${piece.latex.strip()}$"
    return _MARKUP.sub(r"\\\g<0>", re.sub(r"\s+", " ", piece))


def _table(table: Table) -> str:
    """Write a pipe table."""
    cells = [table.header, *table.rows]
    rows = [[markdown_inline(cell, table.digits) for cell in row] for row in cells]
    rules = ["---:" if numeric else ":---" for numeric in table.numeric()]
    rows.insert(1, rules)
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
