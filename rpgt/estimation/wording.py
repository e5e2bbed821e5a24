"""The tables and notes that the results of estimation share."""

from __future__ import annotations

import math
from collections.abc import Mapping

from rpgt.estimation.region import Interval
from rpgt.notation.document import Inline, Table
from rpgt.notation.symbols import typeset

#: An estimate from records is seldom sure in its second digit.
DIGITS = 4
#: A measure near 1 needs more, to show its distance from 1.
_MOST_DIGITS = 12


def percent(share: float) -> str:
    """Write a share as a percentage."""
    return f"{100 * share:.4g} %"


def interval_table(subject: str, intervals: Mapping[str, Interval], caption: str) -> Table:
    """Tabulate the intervals of some parameters."""
    rows: list[tuple[Inline, ...]] = [
        (typeset(name), *map(float, each)) for name, each in intervals.items()
    ]
    return Table((subject, "estimate", "low", "high"), rows, caption, digits=DIGITS)


def rounded(*numbers: float) -> tuple[float, ...]:
    """Round numbers that are shown together, to the digits that tell them apart."""
    finite = [each for each in numbers if math.isfinite(each)]
    spread = max(finite, default=0) - min(finite, default=0)
    digits = DIGITS
    if spread:
        needed = math.ceil(math.log10(max(map(abs, finite)) / spread)) + 2
        digits = max(DIGITS, needed)
    if gaps := [1 - each for each in finite if 0 < each < 1]:
        digits = max(digits, math.ceil(-math.log10(min(gaps))) + 1)
    digits = min(digits, _MOST_DIGITS)
    return tuple(float(f"{each:.{digits}g}") for each in numbers)


def measure_table(header: tuple[str, ...], rows: list[tuple[Inline, ...]], caption: str) -> Table:
    """Tabulate measures whose numbers are `rounded`."""
    return Table(header, rows, caption, digits=_MOST_DIGITS)


def leading(shares: Mapping[str, float]) -> Inline:
    """Name the parameter that has the greatest share of a measure's uncertainty."""
    if not shares:
        return ""
    name, share = next(iter(shares.items()))
    return typeset(name), f" ({100 * share:.0f} %)"


def limit_notes(intervals: Mapping[str, Interval], level: float) -> list[str]:
    """Say which estimates are at an end of their range, and which have no limit."""
    notes = []
    for name, (value, low, high) in intervals.items():
        if value in (low, high) and low < high:
            side, limit = ("upper", high) if value == low else ("lower", low)
            notes.append(
                f"The estimate of {name} is {value:g}, the end of its range. "
                f"Do not rely on it: use its one-sided {percent(level)} "
                f"{side} limit, {limit:.4g}."
            )
        elif low in (0, -math.inf) or high == math.inf:
            side = "upper" if high == math.inf else "lower"
            notes.append(f"The records set no {side} limit to {name}.")
    return notes
