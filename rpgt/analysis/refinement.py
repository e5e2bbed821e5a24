"""A system's kernel in numbers, refined until the measures have settled.

Where clocks overlap, the kernel comes from polynomials on panels of time. Their order is raised
until the measures stop changing. The last changes give the estimate of the error.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from rpgt import limits
from rpgt.analysis.exact import Analysis
from rpgt.errors import listing, refusal
from rpgt.kernel.caveats import OverlapAccuracy
from rpgt.kernel.chain import Kernel
from rpgt.kernel.overlap.resolution import Effort, Resolution, TooFine, orders_for
from rpgt.model.measures import (
    FAILURE_TIME_VARIANCE,
    MTSF,
    Measure,
    needs_long_run,
    primary_measures,
)
from rpgt.model.system import System
from rpgt.model.time_measures import by_kind
from rpgt.notation.progress import progress
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.floats import Doubles, Floats, to_float

#: The relative error to reach, by the greatest number of clocks that have an age at once.
_AIMS = {1: 1e-7, 2: 1e-7, 3: 1e-6}
#: The same for more clocks, or for two fixed times.
_LOOSEST_AIM = 1e-4
#: Past this, a measure is refused.
_WORST_ERROR = 1e-2
#: The error is at most the last change, times this. The change before it guards against two orders
#: that agree by chance, which is likelier where the error falls unevenly.
_LAST_CHANGE_FACTOR = 2.0
_EARLIER_CHANGE_FACTOR = 1 / 100
_UNEVEN_CHANGE_FACTOR = 1 / 4
#: The same for the only change, after two orders.
_ONLY_CHANGE_FACTOR = 10.0
_ORDERS_FOR_AN_ESTIMATE = 2
#: No smaller error is claimed.
_ROUNDING = 5e-10


def rough_kernel(system: System, resolution: Resolution | None = None) -> Kernel:
    """Make a kernel in full precision, or in machine doubles if the system is large."""
    if len(system) <= limits.SMALL_STATES:
        return Kernel(system, Floats(system.values), resolution=resolution)
    kernel = Kernel(system, Doubles(system.values), fast=True, resolution=resolution)
    if kernel.dynamics.rates:
        kernel.caveats.add(
            "In a model this large, exponential clocks count as plain rates in the kernel."
        )
    return kernel


def numeric_kernel(system: System, measures: Iterable[Measure] | None = None) -> Kernel:
    """Make a kernel that is accurate for some measures, by default all. Call it in `precise()`."""
    kernel = rough_kernel(system)
    if not kernel.dynamics.regeneration.has_overlap:
        return kernel
    needed, _ = by_kind(
        primary_measures(system.measures.values() if measures is None else measures)
    )
    if not needed:
        return kernel
    at_once = max(map(len, kernel.dynamics.regeneration.ageing.values()))
    with progress("Solving", limits.OVERLAP_WORK) as report:
        effort = Effort(report)
        try:
            return _refined(system, needed, orders_for(at_once), effort)
        finally:
            effort.finish()


@dataclass(frozen=True)
class _Attempt:
    """The measures at one order."""

    kernel: Kernel
    values: dict[Measure, Number]
    probabilities: list[Number]

    @classmethod
    def of(cls, kernel: Kernel, measures: Sequence[Measure]) -> _Attempt:
        """Compute them. The conventional method needs no search for a base state."""
        analysis = Analysis(kernel, "rpgt" if kernel.arithmetic.holds_doubles else "regenerative")
        values = {measure: analysis.measure(measure) for measure in measures}
        if FAILURE_TIME_VARIANCE in values:
            # The error of a variance is reckoned from those of the two moments.
            mean = values[MTSF] = analysis.measure(MTSF)
            values[FAILURE_TIME_VARIANCE] = values[FAILURE_TIME_VARIANCE] + mean * mean
        return cls(kernel, values, analysis.probabilities() if needs_long_run(measures) else [])


def _refined(
    system: System, measures: Sequence[Measure], orders: Sequence[int], effort: Effort
) -> Kernel:
    """Raise the order until the aim is met, or the next order would be too much work."""
    attempts: list[_Attempt] = []
    for order, following in zip(orders, [*orders[1:], math.inf], strict=True):
        work_before = effort.work
        try:
            attempts.append(_Attempt.of(rough_kernel(system, Resolution(order, effort)), measures))
        except TooFine:
            if len(attempts) < _ORDERS_FOR_AN_ESTIMATE:
                raise
            break
        if not effort.timers:
            return attempts[-1].kernel  # every overlap that matters has Erlang stages
        if len(attempts) < _ORDERS_FOR_AN_ESTIMATE:
            continue
        next_work = (effort.work - work_before) * (following / order) ** effort.timers
        # The mean down time has the errors of two measures.
        is_settled = 2 * max(_errors(attempts).values(), default=0.0) <= _aim(effort)
        if is_settled or effort.work + next_work > effort.most_work:
            break
    return _accepted(attempts, _LOOSEST_AIM if effort.has_sharp_pair else _aim(effort))


def _aim(effort: Effort) -> float:
    """Give the relative error to reach."""
    return _LOOSEST_AIM if effort.has_fixed_pair else _AIMS.get(effort.timers, _LOOSEST_AIM)


def _errors(attempts: Sequence[_Attempt]) -> dict[Measure, float]:
    """Estimate the relative error of each measure of the last attempt."""
    kernel = attempts[-1].kernel
    floor = max(_ROUNDING, kernel.caveats.iteration_error)
    is_uneven = kernel.resolution.effort.has_sharp_pair
    return {
        measure: max(floor, _error([each.values[measure] for each in attempts], is_uneven))
        for measure in attempts[-1].values
    }


def _error(values: Sequence[Number], is_uneven: bool = False) -> float:
    """Estimate the relative error of the last of some values."""
    *earlier, last = (_change(*pair) for pair in pairwise(values[-3:]))
    if not earlier:
        return _ONLY_CHANGE_FACTOR * last
    guard = _UNEVEN_CHANGE_FACTOR if is_uneven else _EARLIER_CHANGE_FACTOR
    return max(_LAST_CHANGE_FACTOR * last, guard * earlier[0])


def _change(first: Number, second: Number) -> float:
    """Give the difference of two values of a measure, relative to the smaller."""
    low, high = sorted(map(to_float, (first, second)))
    if low == high:
        return 0.0
    return high / low - 1 if low > 0 else math.inf


def _accepted(attempts: Sequence[_Attempt], aim: float) -> Kernel:
    """Give the last kernel with its accuracy, or refuse the measures that have not settled."""
    kernel = attempts[-1].kernel
    errors = _errors(attempts)
    unsettled = [measure for measure, error in errors.items() if not error <= _WORST_ERROR]
    if unsettled:
        settled = [each.name for each in errors if each not in unsettled]
        settled = [name for name in settled if name in kernel.system.measures]
        remedy = "Use simulate."
        if settled:
            remedy = f"Ask only for {listing(settled)} (measures=, -m), or use simulate."
        names = [each.name for each in unsettled if each.name in kernel.system.measures]
        raise refusal(
            f"the overlapping clocks cannot be resolved finely enough to give "
            f"{listing(names or unsettled)}. That happens if a race between two clocks is almost "
            "never won by one of them, if a law has an infinite mean, or if many clocks run "
            "at once.",
            remedy,
        )
    by_state = zip(*(each.probabilities for each in attempts), strict=True)
    error = max(errors.values(), default=_ROUNDING)
    doubtful = [
        kernel.system.states[state]
        for state, values in enumerate(by_state)
        if not _error(values) <= max(_LOOSEST_AIM, 100 * error)
    ]
    if doubtful:
        kernel.caveats.add(
            f"The probabilities of these rare states are less accurate than the measures: "
            f"{listing(doubtful)}."
        )
    kernel.caveats.overlap = OverlapAccuracy(error, aim, kernel.resolution.order)
    return kernel
