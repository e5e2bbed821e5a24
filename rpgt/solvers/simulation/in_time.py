"""The measures at one time t, from independent runs that start at time 0.

Each run gives one sample of each measure. For the rate of a transition at t, the sample is its
constant rate or its clock's hazard, in the state and at the age that the run has then. A clock with
fixed times has no hazard, so its transitions are counted just after t: with N(δ) events in
(t, t + δ], the sample is (4·N(δ) − N(2δ))/(2δ), whose bias is of order δ².
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from rpgt.model.discrete import whole_steps
from rpgt.model.measures import TimeShare
from rpgt.model.time_measures import (
    Curve,
    IntervalReliability,
    PointValue,
    ProfitCurve,
    Reliability,
    Total,
    Unreliability,
)
from rpgt.solvers.simulation.evidence import Estimates, Shortfall
from rpgt.solvers.simulation.loop import NONE
from rpgt.solvers.simulation.machine import Machine
from rpgt.solvers.simulation.moments import RunningMoments
from rpgt.solvers.simulation.paths import Paths
from rpgt.solvers.simulation.rewards import Rewards
from rpgt.solvers.simulation.scales import TimeScales

_FIRST_BATCH = 2_000
_LARGEST_BATCH = 100_000
#: An event within rounding of an observation comes before it.
_RIGHT_CONTINUOUS = 1 + 1e-12
_JUST_AFTER_ZERO = 1e-300
#: δ is the shortest time scale, times the root of the precision, over this.
_WINDOW_DIVISOR = 6
#: The bias of that window is then about the precision over this.
_BIAS_DIVISOR = 8
#: The row of the rewards that counts the entries into failed states.
_FAILURES = -1
_EVENTS_OF_AN_EXACT_RUN = 10_000_000


def at_time(
    machine: Machine,
    scales: TimeScales,
    curves: Sequence[Curve],
    time: float,
    events: int,
    precision: float,
) -> Estimates:
    """Estimate some curves at one time, to a relative `precision` or as well as `events` allow."""
    if machine.system.is_discrete:
        lengths = (float(machine.system.values(x)) for curve in curves for x in curve.arguments)
        time = float(whole_steps(np.array([time, *lengths]))[0])
    last_event = machine.events + events
    observer = _Observer(machine, curves, time, scales.smooth_span(time) * math.sqrt(precision))
    exact = observer.exact_values()
    uncertain = np.isnan(exact) & ~observer.is_unobservable
    found = Estimates.withheld(len(curves), Shortfall.RARE)
    moments = None
    while uncertain.any() and machine.events < last_event:
        runs = _FIRST_BATCH if moments is None else min(moments.count // 2, _LARGEST_BATCH)
        samples = observer.samples(max(runs, _FIRST_BATCH), last_event - machine.events)
        if not len(samples):
            break
        if moments is None:
            moments = RunningMoments(samples[:, uncertain])
        else:
            moments.add(samples[:, uncertain])
        # The rule of three: an outcome that no run has shown may have a probability of 3/runs.
        unseen = np.maximum(observer.spans[uncertain], moments.greatest) / moments.count
        bias = observer.uses_window[uncertain] * np.abs(moments.mean) * precision / _BIAS_DIVISOR
        is_over = moments.suffice(unseen + bias, precision)
        found.take(np.flatnonzero(uncertain), moments.estimates(unseen + bias, machine.rng))
        if is_over:
            break
    found.withhold(observer.is_unobservable, Shortfall.INSTANT)
    found.replace(~np.isnan(exact), exact)
    return found


class _Observer:
    """Turns runs into samples of some curves at one time."""

    def __init__(self, machine: Machine, curves: Sequence[Curve], time: float, span: float) -> None:
        self._machine = machine
        self._system = system = machine.system
        self._curves = curves
        self._time = time
        self._window = span / _WINDOW_DIVISOR
        terms = [term for curve in curves for term in (curve, *curve.parts)]
        measures = [term.reward for term in terms if isinstance(term, PointValue | Total)]
        self._row = {measure: row for row, measure in enumerate(dict.fromkeys(measures))}
        rewards = Rewards(machine, list(self._row))
        edges = machine.edges
        by_edge = rewards.by_edge.toarray()
        fixed = [clock for clock, law in enumerate(machine.laws) if len(law.atoms)]
        self._on_fixed = by_edge * np.isin(edges.clock, fixed)

        def by_source(clock: int) -> np.ndarray:
            weights = by_edge * edges.weight * (edges.clock == clock)
            sums = [np.bincount(edges.source, row, len(system)) for row in weights]
            return np.reshape(sums, rewards.by_state.shape)

        #: (reward, state): the mean reward per unit of time, but for the transitions on clocks.
        self._rates = rewards.by_state + by_source(NONE)
        #: For each clock that has a hazard, (reward, state): the mean reward of its expiry.
        self._on_expiry = {c: by_source(c) for c in range(len(machine.laws)) if c not in fixed}
        # The rows are each reward, then its part on fixed times, and then the failures.
        self._by_edge = np.vstack([by_edge, self._on_fixed, system.failed[edges.target]])
        self._by_state = np.zeros((len(self._by_edge), len(system)))
        self._by_state[: len(self._row)] = rewards.by_state

        #: By curve: whether it counts events just after t, and how far apart its samples can lie.
        self.uses_window = np.array([self._counts_after(curve) for curve in curves])
        self.spans = np.array([self._span(curve) for curve in curves])
        #: At time 0 a curve need not be smooth, and so no window is short enough.
        self.is_unobservable = self.uses_window & (time == 0)
        delays = [0.0, *(self._length(c) for c in curves if isinstance(c, IntervalReliability))]
        if self.uses_window.any():
            delays += [self._window, 2 * self._window]
        self._delays = np.unique(delays)

    def exact_values(self) -> np.ndarray:
        """Give each curve's value if all runs are sure to be alike, and else NaN."""
        machine = self._machine
        is_at_start = self._time + self._delays[-1] == 0 and all(
            law.low for law in machine.laws if len(law.atoms)
        )
        has_choices = not machine.edges.begins_group.all() or (machine.edges.clock == NONE).any()
        is_fixed = not has_choices and all(len(law.atoms) == 1 for law in machine.laws)
        unknown = np.full(len(self._curves), np.nan)
        if not (is_at_start or is_fixed):
            return unknown
        starts, weights = machine.initial
        samples = self._samples_from(starts, _EVENTS_OF_AN_EXACT_RUN)
        if len(samples) < len(starts):
            return unknown
        return np.where(self.is_unobservable, np.nan, weights @ samples)

    def samples(self, runs: int, events: int) -> np.ndarray:
        """Make up to so many runs, and give the samples (run, curve)."""
        return self._samples_from(self._machine.draw_starts(runs), events)

    def _samples_from(self, starts: np.ndarray, events: int) -> np.ndarray:
        """Make a run from each of some states, for as long as the events last."""
        times = np.maximum((self._time + self._delays) * _RIGHT_CONTINUOUS, _JUST_AFTER_ZERO)
        gaps = np.diff(times, prepend=0.0)
        paths = self._machine.observe(starts, gaps, self._by_state, self._by_edge, events)
        return np.column_stack([self._sample(curve, paths) for curve in self._curves])

    def _sample(self, curve: Curve, paths: Paths) -> np.ndarray:
        """Give one curve's sample from each run."""
        failed = self._system.failed
        failures = paths.earned[:, :, _FAILURES]
        match curve:
            case Reliability():
                return np.asarray(~failed[paths.starts] & (failures[:, 0] == 0), dtype=float)
            case Unreliability():
                return np.asarray(failed[paths.starts] | (failures[:, 0] > 0), dtype=float)
            case IntervalReliability():
                lasts = failures[:, self._after(self._length(curve))] == failures[:, 0]
                return np.asarray(~failed[paths.states[:, 0]] & lasts, dtype=float)
            case Total():
                return paths.earned[:, 0, self._row[curve.reward]]
            case PointValue():
                return self._rate(curve, paths)
        assert isinstance(curve, ProfitCurve)
        values = self._system.values
        constant = float(values(curve.constant)) * (self._time if curve.is_total else 1)
        total = np.full(len(paths.starts), constant)
        for price, term in zip(curve.coefficients, curve.terms, strict=True):
            total += float(values(price)) * self._sample(term, paths)
        return total

    def _rate(self, curve: PointValue, paths: Paths) -> np.ndarray:
        """Give the reward per unit of time at t, from each run."""
        row = self._row[curve.reward]
        rate: np.ndarray = self._rates[row, paths.states[:, 0]]
        for clock, rewards in self._on_expiry.items():
            reward = rewards[row, paths.states[:, 0]]
            law = self._machine.laws[clock]
            ages = paths.ages[reward > 0, clock]
            rate[reward > 0] += reward[reward > 0] * law.pdf_from_right(ages) / law.sf(ages)
        if not self._counts_after(curve):
            return rate
        counts = paths.earned[:, :, len(self._row) + row]
        near, far = (counts[:, self._after(k * self._window)] - counts[:, 0] for k in (1, 2))
        return np.asarray(rate + (4 * near - far) / (2 * self._window))

    def _after(self, delay: float) -> int:
        """Find the observation that is so long after t."""
        return int(np.searchsorted(self._delays, delay))

    def _length(self, curve: IntervalReliability) -> float:
        """Give the length of an interval."""
        return float(self._system.values(curve.length))

    def _counts_after(self, curve: Curve) -> bool:
        """Tell whether a curve needs the rate of some transitions on fixed times."""
        if isinstance(curve, ProfitCurve):
            return any(map(self._counts_after, curve.terms))
        return isinstance(curve, PointValue) and self._on_fixed[self._row[curve.reward]].any()

    def _span(self, curve: Curve) -> float:
        """Give the range of a curve's samples. For a count, it is that of its constant rates."""
        if isinstance(curve, ProfitCurve):
            prices = (abs(float(self._system.values(each))) for each in curve.coefficients)
            return sum(p * self._span(term) for p, term in zip(prices, curve.terms, strict=True))
        if isinstance(curve, Total):
            return self._time if isinstance(curve.reward, TimeShare) else 1.0
        if isinstance(curve, PointValue):
            return float(self._rates[self._row[curve.reward]].max())
        return 1.0
