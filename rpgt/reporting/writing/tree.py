"""A report as pandoc's syntax tree. Users' text goes in as text, so it is never read as markup."""

from __future__ import annotations

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import TypeAlias

from rpgt.notation.document import Heading, Inline, Picture, Table, pieces
from rpgt.notation.symbols import DIGITS, Math
from rpgt.reporting.writing.columns import PAGE, column_widths
from rpgt.reporting.writing.numbering import Display, Document, Mark, Numbered, Paragraph

Node: TypeAlias = dict[str, object]

API_VERSION = (1, 23)
_LEADING_MINUS = re.compile(r"^-(?=[0-9])")


def node(kind: str, *content: object) -> Node:
    """Make an element of the tree."""
    if not content:
        return {"t": kind}
    return {"t": kind, "c": content[0] if len(content) == 1 else list(content)}


def attributes(anchor: str = "", *classes: str, **pairs: str) -> list[object]:
    """Give an element's identifier, classes and other attributes."""
    named = [[key.replace("_", "-"), value] for key, value in pairs.items()]
    return [anchor, list(classes), named]


def words(text: str) -> list[Node]:
    """Make plain text."""
    parts = re.findall(r"[ \t\n]+|[^ \t\n]+", text)
    return [node("Str", part) if part.strip(" \t\n") else node("Space") for part in parts]


def table_node(
    own: list[object],
    caption: list[Node],
    columns: list[list[Node]],
    head: Sequence[Sequence[Node]],
    body: Sequence[Sequence[Node]],
) -> Node:
    """Make a table from its attributes, its caption, its columns, and a block for each cell."""

    def rows(cells: Sequence[Sequence[Node]]) -> list[object]:
        return [
            [attributes(), [[attributes(), node("AlignDefault"), 1, 1, [cell]] for cell in row]]
            for row in cells
        ]

    bodies = [[attributes(), 0, [], rows(body)]]
    top, foot = [attributes(), rows(head)], [attributes(), []]
    return node("Table", own, [None, caption], columns, top, bodies, foot)


class TreeWriter(ABC):
    """Builds the tree. A subclass gives its format's own numbers and cross-references."""

    def json(self, document: Document) -> str:
        """Write the tree as pandoc reads it."""
        blocks: list[Node] = []
        for item, following in zip_longest(document.items, document.items[1:]):
            written = self._item(item, document.digits)
            is_before_display = isinstance(following, Numbered) and type(following.block) is Display
            if isinstance(item, Paragraph) and is_before_display:
                written = map(self.lead_in, written)
            blocks += written
        meta = {"title": node("MetaInlines", self.inlines(document.title))}
        return json.dumps({"pandoc-api-version": API_VERSION, "meta": meta, "blocks": blocks})

    @abstractmethod
    def link(self, mark: Mark) -> list[Node]:
        """Write a cross-reference."""

    @abstractmethod
    def lead(self, mark: Mark) -> list[Node]:
        """Write what begins a heading or a caption: its number, unless the format adds that."""

    @abstractmethod
    def display(self, display: Display, mark: Mark) -> Node:
        """Write a display with its number."""

    def math(self, latex: str) -> Node:
        """Write mathematics within a line."""
        return node("Math", node("InlineMath"), latex.strip())

    def lead_in(self, paragraph: Node) -> Node:
        """Keep a paragraph on one page with the display that follows it."""
        return paragraph

    def before_table(self, table: Table) -> list[Node]:
        """Write what keeps a short table on one page."""
        return []

    def anchor(self, mark: Mark) -> str:
        """Give the identifier of a heading, a table or a figure."""
        return mark.anchor

    def column_shares(self, widths: list[float]) -> list[float] | None:
        """Give each column's share of the page, or None to let a table that fits size itself."""
        return [each / sum(widths) for each in widths] if sum(widths) > 0.9 * PAGE else None

    def image(self, picture: Picture) -> Node:
        """Write a figure's picture."""
        size = attributes(width=f"{picture.width:.0%}")
        return node("Image", size, self.inlines(picture.caption), [picture.path, ""])

    def inlines(self, inline: Inline, digits: int = DIGITS) -> list[Node]:
        """Write text and mathematics."""
        nodes = []
        for piece in pieces(inline, digits):
            if isinstance(piece, Math):
                nodes.append(self.math(piece.latex))
            else:
                nodes += words(_LEADING_MINUS.sub("−", piece))
        return nodes

    def _item(self, item: Numbered | Paragraph, digits: int) -> Iterable[Node]:
        """Write one block."""
        if isinstance(item, Paragraph):
            parts = [
                self.link(part) if isinstance(part, Mark) else self.inlines(part, digits)
                for part in item.parts
            ]
            return [node("Para", [each for part in parts for each in part])]
        block, mark = item.block, item.mark
        own = attributes(self.anchor(mark))
        match block:
            case Heading():
                text = self.lead(mark) + self.inlines(block.text)
                return [node("Header", block.level - 1, own, text)]
            case Table():
                table = self._table(block, own, self._caption(block, mark, block.digits))
                return [*self.before_table(block), table]
            case Picture():
                caption = [None, self._caption(block, mark, digits)]
                return [node("Figure", own, caption, [node("Plain", [self.image(block)])])]
            case _:
                return [self.display(block, mark)]

    def _caption(self, block: Table | Picture, mark: Mark, digits: int) -> list[Node]:
        """Write a caption."""
        return [node("Plain", self.lead(mark) + self.inlines(block.caption, digits))]

    def _table(self, table: Table, own: list[object], caption: list[Node]) -> Node:
        """Write a table. One whose header is empty has none."""
        shares = self.column_shares(column_widths(table))
        columns = [
            [
                node("AlignRight" if is_numeric else "AlignLeft"),
                node("ColWidth", shares[column]) if shares else node("ColWidthDefault"),
            ]
            for column, is_numeric in enumerate(table.numeric())
        ]
        header, *rows = (
            [node("Plain", self.inlines(cell, table.digits)) for cell in row]
            for row in [table.header, *table.rows]
        )
        has_header = any(cell != "" for cell in table.header)
        return table_node(own, caption, columns, [header] if has_header else [], rows)
