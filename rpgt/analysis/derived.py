"""The measures that follow from others: a quotient of two, and the profit."""

from __future__ import annotations

import math
from collections.abc import Callable

from rpgt.analysis.profit import profit_at_points, profit_in_full_precision
from rpgt.errors import refusal
from rpgt.model.measures import MeanUpTime, Measure, Profit, Quotient
from rpgt.model.rewards import Reward
from rpgt.model.system import System
from rpgt.numerics.arithmetic import Arithmetic, Number
from rpgt.numerics.arrays import Arrays
from rpgt.numerics.floats import Floats

#: Stands for an infinite measure in every arithmetic.
INFINITE = math.inf


def derived_value(
    measure: Quotient | Profit,
    part: Callable[[Measure], Number],
    system: System,
    arithmetic: Arithmetic,
) -> Number:
    """Find a measure from the values of its parts."""
    if isinstance(measure, Quotient):
        return _quotient(measure, part(measure.numerator), part(measure.denominator), arithmetic)
    parts = {each.name: part(each) for each in measure.parts}
    if isinstance(arithmetic, Floats):
        return profit_in_full_precision(system, measure, parts, arithmetic)
    if isinstance(arithmetic, Arrays):
        return profit_at_points(system, measure, parts, arithmetic)
    if isinstance(measure, Reward):
        total = arithmetic.zero
        for amount, each in zip(measure.amounts, measure.parts, strict=True):
            total = total + arithmetic.value(amount) * parts[each.name]
        return total
    from rpgt.analysis.profit_formula import profit_formula  # SymPy is slow to import

    return profit_formula(measure, parts, arithmetic)


def _quotient(
    measure: Quotient, numerator: Number, denominator: Number, arithmetic: Arithmetic
) -> Number:
    """Divide two measures. 0/0 is 0: a system that is never down has no down time."""
    if not arithmetic.is_zero(denominator):
        return numerator / denominator
    if isinstance(measure, MeanUpTime) and arithmetic.is_zero(numerator):
        raise refusal(
            f"the system ends in a failed state and never recovers, so it has no {measure}.",
            "For the mean time to the first failure, ask for mtsf.",
        )
    return arithmetic.zero if arithmetic.is_zero(numerator) else INFINITE
