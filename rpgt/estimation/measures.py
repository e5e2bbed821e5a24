"""The profile-likelihood interval of each measure."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from rpgt.analysis.points import Evaluator, with_most_digits
from rpgt.errors import warn
from rpgt.estimation.extremes import Extremes
from rpgt.estimation.joint import JointRegion
from rpgt.estimation.region import Interval
from rpgt.estimation.response import MeasureResponse, ShareResponse
from rpgt.model.measures import Measure
from rpgt.model.reader import reassigned
from rpgt.model.system import System
from rpgt.model.time_measures import by_kind
from rpgt.notation.progress import progress
from rpgt.numerics.floats import precise, to_float

_GAPS = (
    "The model cannot be solved at some values that the records allow, such as a law with no "
    "mean. A measure's interval then goes to the end of its range on that side."
)


@dataclass
class MeasureIntervals:
    """The intervals, and the share that each parameter has in each."""

    intervals: dict[str, Interval] = field(default_factory=dict)
    shares: dict[str, dict[str, float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def share_intervals(system: System, region: JointRegion, shares: list[str]) -> dict[str, Interval]:
    """Find the intervals of some probabilities that the estimated parameters define."""
    if not shares:
        return {}
    extremes = Extremes(region, ShareResponse(system, region.names, shares))
    extremes.search(lambda _: None)
    found = {}
    for column, name in enumerate(shares):
        value = float(system.values.known[name])
        low, high = extremes.range_of(column)
        found[name] = Interval(value, min(low, value), max(high, value))
    return found


def measure_intervals(system: System, region: JointRegion) -> MeasureIntervals:
    """Find the intervals of the measures that were asked of a system, which has the estimates."""
    evaluator = Evaluator(system, system.asked)
    with precise():
        estimates = {name: to_float(value) for name, value in evaluator.at({}).items()}
    (centre,) = region.values(region.centre[np.newaxis])
    inside = reassigned(system, dict(zip(region.names, centre.tolist(), strict=True)))
    # A probability and its complement need one search, which is made for the smaller.
    searched = {each: with_most_digits(inside, each, {}) for each in system.asked}
    long_run, at_a_time = by_kind(dict.fromkeys(searched.values()))
    groups: list[list[Measure]] = [long_run]
    groups += [[each] for each in at_a_time]

    result = MeasureIntervals(notes=list(evaluator.report_caveats()))
    found = {}
    with progress("Finding the intervals", len(long_run) + len(at_a_time)) as advance:
        for group in filter(None, groups):
            extremes = Extremes(region, MeasureResponse(inside, region.names, group))
            if extremes.has_gaps and len(group) > 1:
                groups += [[each] for each in group]  # some may have none by themselves
                continue
            extremes.search(advance)
            for column, measure in enumerate(group):
                found[measure] = extremes.range_of(column), extremes.shares(column)
            if extremes.has_gaps and _GAPS not in result.notes:
                warn(_GAPS)
                result.notes.append(_GAPS)

    for measure, other in searched.items():
        (low, high), result.shares[measure.name] = found[other]
        if other is not measure:
            low, high = 1 - high, 1 - low
        value = estimates[measure.name]
        least, greatest = measure.bounds
        low, high = max(min(low, value), least), min(max(high, value), greatest)
        result.intervals[measure.name] = Interval(value, low, high)
    return result
