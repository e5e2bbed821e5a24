"""Dates as people write them. The order of day and month is never guessed."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Literal

from dateutil import parser

from rpgt.errors import Faults, brief, refusal
from rpgt.formats.tables.cells import DATE, Cell

DateOrder = Literal["dmy", "mdy", "ymd"]
DATE_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")

_IN_DIGITS = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})(?![0-9])\.?,?(.*)")
_WITH_MONTH = re.compile(r"(?i)(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)")
_FULL_YEAR = re.compile("(?<![0-9])[0-9]{4}(?![0-9])")
_CLOCK = re.compile(r"(?i)[0-9]{1,2}(:[0-9]{2}|\s*[ap]m)")
_MONTHS = 12
#: As in POSIX, a year of two digits is from 1969 to 2068.
_FIRST_SHORT_YEAR = 69
#: Day 0 of a spreadsheet.
_EPOCH = datetime(1899, 12, 30)
_ISO = "Write it as 2024-01-31 14:30."
_GIVE_ORDER = 'Give --date-order dmy or mdy (date_order="dmy" in Python), or write 2024-01-31.'


def is_date(cell: Cell) -> bool:
    """Tell a date from a number."""
    text = cell.shown
    return cell.flaw is DATE or bool(_IN_DIGITS.match(text) or _WITH_MONTH.search(text))


def seconds_of(cells: Sequence[Cell], order: DateOrder | None) -> list[float]:
    """Read a column of dates, as seconds after the earliest."""
    _require_one_kind(cells)
    order = order or _order_shown(cells)
    faults = Faults()
    moments = []
    for cell in cells:
        with faults.at(cell.address):
            moments.append(_moment(cell, order))
    faults.raise_any()
    for cell, moment in zip(cells, moments, strict=True):
        if (moment.tzinfo is None) != (moments[0].tzinfo is None):
            raise cell.refusal("only some of the dates have a time zone.", "Give all one, or none.")
    earliest = min(moments)
    return [(moment - earliest).total_seconds() for moment in moments]


def _require_one_kind(cells: Sequence[Cell]) -> None:
    """Refuse a column in which Excel took some cells as dates, and left others as text."""
    for cell in cells:
        if (cell.flaw is DATE) != (cells[0].flaw is DATE):
            raise cell.refusal(
                "only some cells of this column are dates to Excel. It may have swapped the day "
                "and the month in those.",
                "Check them, and make all the cells dates, or all text.",
            )


def _order_shown(cells: Sequence[Cell]) -> DateOrder | None:
    """Find the order from a date whose day is past 12, if there is one."""
    for cell in cells:
        found = _IN_DIGITS.match(cell.shown)
        if found and len(found[4]) == 4:
            if int(found[1]) > _MONTHS:
                return "dmy"
            if int(found[3]) > _MONTHS:
                return "mdy"
    return None


def _moment(cell: Cell, order: DateOrder | None) -> datetime:
    """Read one date, with its time of day if it has one."""
    try:
        if cell.flaw is DATE and not isinstance(cell.stored, str):
            return _EPOCH + timedelta(milliseconds=round(cell.stored * 86_400_000))
        text = cell.shown
        if found := _IN_DIGITS.match(text):
            text = _year_first(found, order)
        elif not (_WITH_MONTH.search(text) and _FULL_YEAR.search(text)):
            raise refusal(f"{brief(text)} is not a date with its year in full.", _ISO)
        with suppress(ValueError):
            return datetime.fromisoformat(text)
        return _in_words(text)
    except (OverflowError, parser.ParserError, parser.UnknownTimezoneWarning):
        read_as = f" in the order {order}" if order else ""
        raise refusal(f"{brief(cell.shown)} is not a date{read_as}.", _ISO) from None


def _year_first(found: re.Match[str], order: DateOrder | None) -> str:
    """Write a date in digits as year-month-day."""
    first, _, second, third, rest = found.groups()
    if len(first) == 4 or order == "ymd":
        year, month, day = first, second, third
    elif order is None and (len(third) < 4 or int(first) != int(second)):
        raise refusal(f"in {brief(found[0])}, the day cannot be told from the month.", _GIVE_ORDER)
    elif order == "mdy":
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if len(year) <= 2:
        year = str(int(year) + (1900 if int(year) >= _FIRST_SHORT_YEAR else 2000))
    # dateutil would swap a month past 12 with the day, and take 14.30 as a fraction.
    if not 1 <= int(month) <= _MONTHS or (rest.strip() and not _CLOCK.search(rest)):
        raise parser.ParserError("")
    return f"{year}-{int(month):02}-{int(day):02}{rest}"


def _in_words(text: str) -> datetime:
    """Read any other date. dateutil fills in what is missing, which two defaults show."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", parser.UnknownTimezoneWarning)
        one, other = (parser.parse(text, default=datetime(2000, n, n)) for n in (1, 3))
    if one != other:
        raise parser.ParserError("")
    moment: datetime = one
    return moment
