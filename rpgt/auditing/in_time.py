"""Checks of printed values of the measures at a time, such as a table of R(t)."""

from __future__ import annotations

import math

from rpgt.analysis.in_time import measures_at
from rpgt.auditing.entries import Entry, printed_number
from rpgt.auditing.findings import Finding
from rpgt.auditing.numbers import USELESS_ERROR, is_infinity, within_error
from rpgt.errors import ModelError, refusal
from rpgt.model.system import System
from rpgt.model.time_measures import AtTime, by_kind


def is_at_a_time(system: System, entry: Entry) -> bool:
    """Tell whether a printed result is a measure at a time, and not a symbol such as V(0, 1)."""
    try:
        return isinstance(system.measures.find(entry.measure), AtTime)
    except ModelError:
        return False


def require_number(entry: Entry) -> None:
    """Refuse a printed formula in t."""
    if printed_number(entry.text) is None and not is_infinity(entry):
        raise refusal(
            "only a number can be checked for a measure at a time.",
            "Give the formula's values at some times, or compare it with that of derive.",
        )


def check_in_time(system: System, entry: Entry) -> Finding:
    """Check a number to its last digit, or to the accuracy of the curve."""
    _, asked = by_kind(system.asked)
    (found,) = measures_at(system, asked).values()
    right = float(found.values.value[0])
    printed = printed_number(entry.text)
    if printed is None:
        return entry.finding(right == math.inf, right)
    absolute = float(found.values.error[0])
    error = float(found.values.relative_error[0])
    if error >= USELESS_ERROR and absolute > printed.unit / 2:
        raise refusal(
            f"the right value is known only to within {absolute:.0e}, too roughly for a check.",
            "Check it with simulate, or at a time that is not so near a jump.",
        )
    finding = entry.finding(printed.shows(right), right)
    if not finding.agrees and printed.may_show(right, error):
        return within_error(finding, error)
    return finding
