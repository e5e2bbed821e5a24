"""Units in headings, titles and cells. rpgt converts none, so it refuses any that matter."""

from __future__ import annotations

import re
from collections.abc import Iterable

from rpgt.errors import brief
from rpgt.formats.tables.cells import Cell, Grid

#: A unit that changes what the numbers mean: %, per 1000 hours, FIT. 1/h does not.
SCALE = re.compile(r"[%‰]|[0-9]{2}|[0-9]e|\b(?:percent|fit|fpmh|thousand|million)\b", re.I)
#: The same in a title, which may also hold a year or the word "fit".
_SCALE_IN_TITLE = re.compile(
    r"""(?i:(?:\bper\b|/)\ ?(?:1[,. ]?00|10[\^⁰¹²³⁴-⁹]|1e[0-9]|hundred|thousand|million))
    | [×x*]\ ?10[-\^⁻²³⁴-⁹] | [(\[]\ ?[%‰]\ ?[)\]] | \bin\ (?:%|percent) | \bFITs?\b | \bFPMH\b
    """,
    re.VERBOSE,
)
_UNITS_OF_TIME = {
    "second": r"s|secs?|seconds?",
    "minute": r"mins?|minutes?",
    "hour": r"h|hrs?|hours?|hourly",
    "day": r"d|days?|daily",
    "week": r"wks?|weeks?|weekly",
    "month": r"mo|months?|monthly",
    "year": r"y|yrs?|years?|yearly|annum",
}
_IN_FULL = "Remove that, and write each number in full."


def unit_of_time(text: str) -> str | None:
    """Find the unit of time in text such as "1/h" or "per year"."""
    words = re.findall("[a-z]+", text.lower())
    for unit, spellings in _UNITS_OF_TIME.items():
        if any(re.fullmatch(spellings, word) for word in words):
            return unit
    return None


def is_unit_of_time(text: str) -> bool:
    """Tell whether text is only a unit of time, such as "hours"."""
    return any(re.fullmatch(each, text.lower().strip(" .")) for each in _UNITS_OF_TIME.values())


def require_one_unit(cells: Iterable[Cell]) -> None:
    """Refuse a column of units that gives a scale, or two units of time."""
    first_with: dict[str, Cell] = {}
    for cell in cells:
        if SCALE.search(cell.shown):
            raise cell.refusal(f"the unit {brief(cell.shown)} gives a scale.", _IN_FULL)
        if unit := unit_of_time(cell.shown):
            first_with.setdefault(unit, cell)
        if len(first_with) > 1:
            other = next(iter(first_with.values()))
            raise cell.refusal(
                f"its unit is {brief(cell.shown)}, but that of {other.address} is "
                f"{brief(other.shown)}.",
                "Convert the numbers to one unit of time. rpgt does not convert them.",
            )


def require_no_scale(grid: Grid, before_row: int) -> None:
    """Refuse a title, or the corner of a matrix, that gives a scale to the numbers below it."""
    for cell in grid.cells():
        if cell.row >= before_row:
            return
        if _SCALE_IN_TITLE.search(cell.shown):
            raise cell.refusal(f"{brief(cell.shown)} gives the numbers a scale.", _IN_FULL)
