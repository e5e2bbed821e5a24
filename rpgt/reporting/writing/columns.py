"""The widths of a table's columns, so that no word and no formula must break."""

from __future__ import annotations

from rpgt.notation.characters import width
from rpgt.notation.document import Inline, Table, pieces
from rpgt.notation.symbols import Math
from rpgt.reporting.derivation.lines import text_width

#: The width of the text, and the margins of a cell, in characters.
PAGE = 90
_MARGINS = 3
#: A fraction is narrower than its text, and no formula in a table is wider than this.
_WIDEST_FORMULA = 44


def column_widths(table: Table) -> list[float]:
    """Give each column room for its longest cell, or at least for its longest word if need be."""
    columns = list(zip(table.header, *table.rows, strict=True))
    words = [[_word_widths(cell, table.digits) for cell in column] for column in columns]
    least = [max(max(cell, default=0) for cell in column) + _MARGINS for column in words]
    most = [max(sum(cell) + len(cell) - 1 for cell in column) + _MARGINS for column in words]
    if sum(most) <= PAGE:
        return most
    if sum(least) >= PAGE:
        return [each * PAGE / sum(least) for each in least]
    share = (PAGE - sum(least)) / (sum(most) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)]


def _word_widths(cell: Inline, digits: int) -> list[float]:
    """Measure the parts of a cell between which a line may break."""
    widths: list[float] = []
    for piece in pieces(cell, digits):
        if isinstance(piece, Math):
            widths.append(min(text_width(piece.text), _WIDEST_FORMULA))
        else:
            widths += map(width, piece.split())
    return widths
