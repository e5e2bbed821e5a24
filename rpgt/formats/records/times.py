"""A column of times: numbers or dates, in the model's unit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rpgt.errors import Faults, brief, choose, refusal
from rpgt.expressions.doubles import constant
from rpgt.formats.records.dates import DATE_ORDERS, DateOrder, is_date, seconds_of
from rpgt.formats.tables.cells import DATE, Cell
from rpgt.formats.tables.headers import unit_in_heading
from rpgt.formats.tables.quantities import Quantities
from rpgt.formats.tables.units import is_unit_of_time, unit_of_time

_HOURS_AND_MINUTES = re.compile("([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
#: The days from 1954 to 2064, as a spreadsheet counts them.
_SERIALS = (20_000, 60_000)
_DAY = 86_400
_SECONDS = {
    "second": 1,
    "minute": 60,
    "hour": 3_600,
    "day": _DAY,
    "week": 7 * _DAY,
    "month": 365.25 * _DAY / 12,
    "year": 365.25 * _DAY,
}
_GIVE_UNIT = 'Give the unit of the model\'s rates, as in --unit hours (unit="hours" in Python).'


@dataclass(frozen=True)
class Timing:
    """The arguments `unit` and `date_order`. Each is None if it was not given."""

    unit: str | None = None
    date_order: DateOrder | None = None

    def __post_init__(self) -> None:
        if self.unit is not None and not is_unit_of_time(str(self.unit)):
            choices = ", ".join(f"{name}s" for name in _SECONDS)
            raise refusal(f"unknown unit {brief(self.unit)}.", f"Choose from: {choices}.", "unit")
        if self.date_order is not None:
            order = choose("order of dates", self.date_order, DATE_ORDERS)
            object.__setattr__(self, "date_order", order)

    def seconds(self, place: str) -> float:
        """Give the length of the model's unit of time, which the dates at `place` need."""
        if self.unit is None:
            problem = "it has a date or hours and minutes, but no unit of time is given."
            raise refusal(problem, _GIVE_UNIT, *filter(None, [place]))
        return _SECONDS[unit_of_time(self.unit) or ""]

    def factor(self, stated: str) -> float:
        """Give the number of the model's units in a unit that a table states."""
        unit = unit_of_time(stated)
        return 1.0 if unit is None or self.unit is None else _SECONDS[unit] / self.seconds("")


class Times:
    """Reads the cells under one heading."""

    def __init__(self, quantities: Quantities, timing: Timing, stated_unit: str) -> None:
        self._quantities = quantities
        self._timing = timing
        self._stated = unit_of_time(stated_unit)
        self._factor = timing.factor(stated_unit)

    def length(self, cell: Cell) -> float:
        """Read a length of time, which may be in hours and minutes."""
        if found := _HOURS_AND_MINUTES.fullmatch(cell.shown):
            hours, minutes, seconds = (int(each or 0) for each in found.groups())
            return (3600 * hours + 60 * minutes + seconds) / self._timing.seconds("")
        if (
            cell.flaw is DATE
            and not isinstance(cell.stored, str)
            and 0 <= cell.stored < _SERIALS[0]
        ):
            return cell.stored * _DAY / self._timing.seconds("")
        return number_in(cell, self._quantities, "time") * self._factor

    def instants(self, cells: Sequence[Cell]) -> list[float]:
        """Read the times of a history, which are all numbers or all dates."""
        if any(map(is_date, cells)):
            seconds = seconds_of(cells, self._timing.date_order)
            unit = self._timing.seconds(cells[0].address)
            return [each / unit for each in seconds]
        faults = Faults()
        times = []
        for cell in cells:
            with faults.at(cell.address):
                times.append(self.length(cell))
        faults.raise_any()
        # Without dates or a unit in the heading, `unit` has no use. So the user meant dates.
        is_unused = (
            self._timing.unit and not self._stated and unit_of_time(self._timing.unit) != "day"
        )
        if is_unused and _SERIALS[0] < min(times) <= max(times) < _SERIALS[1]:
            raise cells[0].refusal(
                f"{cells[0].shown} may be a date as Excel counts it, in days.",
                f"If so, name the column Time (days). If not, name it Time ({self._timing.unit}).",
            )
        return times


def number_in(cell: Cell, quantities: Quantities, what: str) -> float:
    """Read a number that is not negative."""
    number = constant(quantities.read(cell))
    if number < 0:
        raise refusal(f"the {what} {cell.shown} is negative.", "Correct it.")
    return number


def without_plus(cell: Cell) -> Cell | None:
    """Take the + off a time such as 35+, which marks it as censored. Give None if it has none."""
    if isinstance(cell.stored, str) and cell.shown.endswith("+"):
        return replace(cell, stored=cell.shown[:-1].strip())
    return None


def stated_unit(heading: Cell) -> str:
    """Give the unit of time in a heading such as "Time (h)" or "Hours", or else ""."""
    return heading.shown if is_unit_of_time(heading.shown) else unit_in_heading(heading.shown)
