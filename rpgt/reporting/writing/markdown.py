"""A report as Markdown, with $…$ mathematics."""

from __future__ import annotations

from dataclasses import replace

from rpgt.notation.document import Heading, Picture, Table
from rpgt.notation.writers import as_markdown
from rpgt.reporting.writing.numbering import Document, Mark, Numbered, Paragraph


def markdown(document: Document) -> str:
    """Write the report."""
    parts = [as_markdown([Heading(document.title, 1)])]
    parts += [_item(item, document.digits) for item in document.items]
    return "\n".join(parts)


def _item(item: Numbered | Paragraph, digits: int) -> str:
    """Write one block, with its number."""
    if isinstance(item, Paragraph):
        parts = (str(part) if isinstance(part, Mark) else part for part in item.parts)
        return as_markdown([tuple(parts)], digits)
    block, mark = item.block, item.mark
    match block:
        case Heading():
            return as_markdown([replace(block, text=f"{mark.number} {block.text}")])
        case Table():
            return as_markdown([replace(block, caption=(f"{mark}. ", block.caption))])
        case Picture():
            return as_markdown([block, (f"{mark}. ", block.caption)])
        case _:
            return f"$$\n{block.latex}\n\\tag{{{mark.number}}}\n$$\n"
