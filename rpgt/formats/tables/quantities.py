"""A cell as a number or an expression, however the user's country and spreadsheet write it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import TypeAlias

from rpgt.errors import brief, refusal
from rpgt.expressions.names import as_typed
from rpgt.expressions.parser import parse
from rpgt.formats.powers import with_clear_subtractions, with_powers_of_ten
from rpgt.formats.tables.cells import Cell, Grid

Quantity: TypeAlias = str | int | float

#: A number with a decimal point, or with none.
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
_MARKED = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)? ?%?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3} ?%?")
_WITHIN_EXPRESSION = re.compile(r"(?<![\w.,])[1-9][0-9]{0,2}([.,])[0-9]{3}(?![0-9.,]|[eE][-+0-9])")
_CALL = re.compile(r"[^\W\d]\w* ?\(")
_IN_GROUPS = re.compile(r"[+-]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*(?:[.,][0-9]+)?")
_ARITHMETIC = re.compile(r"=[-+*/(). 0-9]+")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(
    rf"""[0-9]{{1,2}}([-/.])[0-9]{{1,2}}\1(?:[0-9]{{2}}){{1,2}}(?:\ [0-9:]+)?  # 1/15/2024
    | [0-9]{{4}}([-/.])[0-9]{{1,2}}\2[0-9]{{1,2}}(?:[ T][0-9:]+)?              # 2024-01-15
    | [0-9]{{1,2}}[-/. ]+{_MONTH}(?:[-/. ][0-9]+)? | {_MONTH}[-/. ]+[0-9]+     # 15-Jan, Jan-15
    """,
    re.VERBOSE | re.IGNORECASE,
)
_MISSING = re.compile(r"n/?a|nan|null|none|#.*", re.IGNORECASE)
_LONGEST_NUMBER = 18


class Quantities:
    """Reads the cells of one grid. Its other numbers may show what 1,234 means."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid

    def read(self, cell: Cell) -> Quantity:
        """Give a number, or the checked text of an expression."""
        return as_number(self.typed(cell))

    def typed(self, cell: Cell) -> Quantity:
        """Do the same, but leave a number that is text as text, with all its digits."""
        value = cell.value
        if isinstance(value, str):
            value = self._plain(as_typed(cell.text))
        parse(value)
        if isinstance(value, str) and value == as_typed(cell.text) and not NUMBER.fullmatch(value):
            return cell.text  # an expression keeps the user's spelling
        return value

    def _plain(self, text: str) -> str:
        """Write text as the parser reads it, or refuse what it would misread."""
        if _DATE.fullmatch(text):
            raise refusal(
                f"{brief(text)} looks like a date. Excel makes one from a fraction such as 1/15.",
                "Type the value again. If it is not a date, put it in brackets.",
            )
        if _MISSING.fullmatch(text):
            raise refusal(f"{brief(text)} is not a value.", "Give one, or leave the cell empty.")
        if _ARITHMETIC.fullmatch(text):
            return text[1:]
        if text.startswith("="):
            problem = f"the formula {brief(text)} is stored as text, and has no value."
            raise refusal(problem, "Type its value, or an expression with no = sign.")
        if marked := _MARKED.fullmatch(text):
            self._require_decimal_mark(text, marked[1])
            text = text.replace(",", ".")
        elif _IN_GROUPS.fullmatch(text):
            problem = f"{brief(text)} has marks between its thousands."
            raise refusal(problem, "Write the number without them.")
        else:
            self.check_numbers_in(text)
            text = with_powers_of_ten(text)
        if text.endswith("%") and NUMBER.fullmatch(number := text[:-1].strip()):
            return str(Decimal(number).scaleb(-2))
        return text

    def check_numbers_in(self, text: str) -> None:
        """Refuse an expression, such as 1/8.760, with a number whose mark is in doubt."""
        for number in _WITHIN_EXPRESSION.finditer(text):
            # Between a function's arguments, a comma is no part of a number.
            if number[1] == "." or not _CALL.search(text):
                self._require_decimal_mark(number[0], number[1])

    def _require_decimal_mark(self, text: str, mark: str) -> None:
        """Refuse a number such as 1,234, unless the grid shows that its mark is for decimals."""
        if _THOUSANDS_OR_DECIMALS.fullmatch(text) and self._decimal_marks != {mark}:
            number = text.rstrip(" %")
            raise refusal(
                f"{text!r} is ambiguous: the {mark!r} may mark thousands or decimals.",
                f"Write {number.replace(mark, '')} or {number}0.",
            )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks in the numbers that can be read in only one way, here or on other sheets."""
        marks = _clear_marks([self._grid]) or _clear_marks(self._grid.workbook)
        # Semicolons are used in the countries where a point marks thousands.
        return marks or (set() if self._grid.delimiter == ";" else {"."})


def _clear_marks(grids: Iterable[Grid]) -> set[str]:
    """Collect the decimal marks of the numbers that are typed as text."""
    texts = (cell.shown for grid in grids for cell in grid.cells() if isinstance(cell.stored, str))
    clear = (text for text in texts if not _THOUSANDS_OR_DECIMALS.fullmatch(text))
    return {marked[1] for marked in map(_MARKED.fullmatch, clear) if marked}


def as_number(value: Quantity) -> Quantity:
    """Convert text to an int or a float, if that loses no digit."""
    if not isinstance(value, str) or not NUMBER.fullmatch(value):
        return value
    if value.lstrip("+-").isdigit():
        return int(value) if len(value) <= _LONGEST_NUMBER else value
    return float(value) if Decimal(repr(float(value))) == Decimal(value) else value


def written(value: object) -> Quantity:
    """Write a number or an expression for a cell, so that it is read back as the same."""
    if isinstance(value, float):
        return float(value)
    text = parse(value).text
    if NUMBER.fullmatch(text):
        return as_number(text)
    if _DATE.fullmatch(text) or _MISSING.fullmatch(text):
        return f"({text})"
    return with_clear_subtractions(value if isinstance(value, str) and "," not in value else text)
