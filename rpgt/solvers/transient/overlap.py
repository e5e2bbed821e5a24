"""Curves of a system whose clocks overlap, by Laplace inversion of the flow through its panels.

Two things are refined in each window of time: the number of terms of the series, and the order of
the panels. Near a jump both would settle on the middle of it. So every change is also measured a
little before and after each time.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import ClassVar

import numpy as np

from rpgt import limits
from rpgt.kernel.overlap.expansion import NO_EDGE
from rpgt.kernel.overlap.flow import transform
from rpgt.kernel.overlap.network import Network
from rpgt.kernel.overlap.resolution import Effort, Resolution, TooFine, orders_for
from rpgt.kernel.overlap.timers import Timers
from rpgt.kernel.stays import Dynamics
from rpgt.model.system import System
from rpgt.notation.progress import progress
from rpgt.numerics.floats import Doubles, precise
from rpgt.numerics.panels import Horizon
from rpgt.numerics.phase_type import PhaseType
from rpgt.solvers.transient.curves import Approximation, Reward
from rpgt.solvers.transient.filtered_series import FEWEST_TERMS, FilteredSeries, bandwidth

TOLERANCE = 1e-4

SOLVER_TOLERANCE = 1e-12
_SMOOTH_TERMS = 72
#: Past this much work in all, no window is refined further.
_WORK = limits.OVERLAP_WORK // 3
#: So much is spent on one more step, where the usual accuracy has been reached but not the aim.
_SPARE_WORK = _WORK // 30
_PILOT_WORK = _WORK // 10
_MOST_TERMS = 16 * FEWEST_TERMS
#: Where the changes are measured beside a time, in periods of the series over its terms.
_PROBES = np.array([0.0, -2.2, -0.8, 0.8, 2.2])
#: At a jump, the error is up to this many times the greatest change beside it.
_CHANGE_FACTOR = 4.0
_SMOOTH_CHANGE_FACTOR = 1.5
#: A change within this many times the least error of a series is only noise.
_NOISE_FACTOR = 30
#: So many terms for each period in the window follow an oscillation and its first harmonics.
_TERMS_PER_PERIOD = 12
_FIRST_PILOT_PERIODS = 8
_PILOT_TIMES = np.linspace(0.5, 1.0, 200)
_LEAST_PERIODIC_ORDER = 8
_INSTANT = 1e-12


@dataclass(frozen=True)
class _Oscillation:
    """What a pilot found of the oscillations with about one period."""

    period: float
    #: Windows that end by this time follow it term by term.
    followed_until: float
    #: Its amplitude after that, for each function, as a share of the function or its complement.
    amplitude: np.ndarray


class PanelInversion(ABC):
    """Some functions of time for a system with any laws in any overlap, from one initial state."""

    title: ClassVar[str] = "Laplace inversion"

    def __init__(self, system: System, start: int, is_probability: np.ndarray) -> None:
        """Take, for each function, whether it lies from 0 to 1."""
        with precise():
            dynamics = Dynamics(system, Doubles(system.values), system.clocks, fast=True)
            self._timers = Timers(dynamics, start, dynamics.live)
        region = self._timers.region
        self._nodes = [node for node in range(len(region.nodes)) if not region.is_instant(node)]
        self._is_probability = is_probability
        #: The relative error that is usual, and the one at which refinement stops.
        self.tolerance = self._aim = TOLERANCE
        self._is_sharp = any(outline.is_sharp for outline in self._timers.outlines)
        at_once = max(len(node.timers) for node in region.nodes)
        self._orders = orders_for(at_once)
        # That needs many panels, which only two axes can afford.
        self._follows_jumps = at_once <= 2
        if self._follows_jumps and self._timers.rhythm.periods:
            # A low order damps an oscillation, or delays it.
            self._orders = tuple(order for order in self._orders if order >= _LEAST_PERIODIC_ORDER)
        self._effort = Effort()

    def solve(self, times: np.ndarray) -> list[Approximation]:
        """Find each function at increasing times."""
        shape = len(times), len(self._is_probability)
        found = Approximation(np.tile(self._at_start(), (len(times), 1)), np.zeros(shape))
        if self._timers.region.is_instant(0):
            shortest = min((each.median for each in self._timers.outlines), default=times[-1])
            times = np.maximum(times, _INSTANT * shortest)
        windows = list(_windows(times))[::-1]  # the early ones are cheap, and leave work over
        with progress("Inverting", _WORK) as report:
            self._effort = Effort(report, most_work=2 * limits.OVERLAP_WORK)
            oscillations = [self._pilot(period, times[-1]) for period in self._periods(times[-1])]
            last_work = self._effort.work + _WORK
            for done, window in enumerate(windows):
                allowance = (last_work - self._effort.work) / math.sqrt(len(windows) - done)
                found[window] = self._window(times[window], oscillations, allowance)
        return [
            Approximation(value, error)
            for value, error in zip(found.value.T, found.error.T, strict=True)
        ]

    @abstractmethod
    def _at_start(self) -> np.ndarray:
        """Give each function's value at time 0."""

    @abstractmethod
    def _series(self, order: int, terms: int, end: float) -> FilteredSeries:
        """Set up the series of one window, at one order, for up to so many terms."""

    def _size(self, values: np.ndarray) -> np.ndarray:
        """Give what the error of each value is measured against."""
        return np.asarray(np.abs(values))

    def _swing(self, values: np.ndarray) -> np.ndarray:
        """Give the greatest amplitude that an oscillation about each value can have."""
        room_above = np.where(self._is_probability, np.abs(1 - values), np.inf)
        return np.asarray(np.minimum(np.abs(values), room_above))

    def _laws(self, order: int, terms: int, end: float) -> list[list[PhaseType]]:
        """Give each node's timers as phases that serve up to the time `end`."""
        horizon = Horizon(end, bandwidth(terms, end) if self._follows_jumps else 0.0)
        return self._timers.phases(Resolution(order, self._effort), horizon)

    def _network(self, laws: list[list[PhaseType]]) -> Network:
        """Make the network of the whole region."""
        members = range(len(laws))
        return Network(self._timers.region, laws, members, returns=False, spend=self._effort.spend)

    def _rescaling(self, time: Mapping[int, complex], s: complex) -> complex:
        """Give the factor that makes the probabilities add up to 1, from their transforms.

        That removes the error that grows with t.
        """
        return 1 / (s * sum(time[node] for node in self._nodes))

    def _window(
        self, times: np.ndarray, oscillations: list[_Oscillation], allowance: float
    ) -> Approximation:
        """Refine the values of one window, within an allowance of work."""
        end = times[-1]
        terms = 2 * FEWEST_TERMS if self._is_sharp else _SMOOTH_TERMS
        amplitude = np.zeros(len(self._is_probability))
        for each in oscillations:
            if end <= each.followed_until:
                terms = max(terms, math.ceil(_TERMS_PER_PERIOD * end / each.period))
            else:
                amplitude += each.amplitude
        found = self._refined(times, terms, self._effort.work + allowance)
        unresolved = amplitude * self._swing(found.value)
        return Approximation(found.value, found.error + unresolved)

    def _refined(self, times: np.ndarray, terms: int, last_work: float) -> Approximation:
        """Raise the order or the number of terms, whichever leaves the greater error."""
        effort = self._effort
        orders = list(self._orders)
        series = cache(partial(self._series, end=times[-1]))
        found = None
        while True:
            work_before = effort.work
            try:
                coarse, fine = series(orders[0], _fewer(terms)), series(orders[1], terms)
                value, by_terms, by_order = self._changes(coarse, fine, times, terms)
                least = fine.least_error(times)
            except TooFine:
                if found is None:
                    raise
                return found
            found = Approximation(value, by_terms + by_order + least)
            allowed = np.maximum(self._aim * self._size(value) / 2, _NOISE_FACTOR * least)
            needs_terms = (by_terms > allowed).any() and 2 * terms <= _MOST_TERMS
            needs_order = (by_order > allowed).any() and len(orders) > 2
            next_work = 2 * (effort.work - work_before)
            is_usual = (found.error <= self.tolerance * self._size(value) / 2).all()
            if effort.work + next_work > last_work or (is_usual and next_work > _SPARE_WORK):
                return found
            if needs_order and not (
                needs_terms and (by_terms / allowed).max() > (by_order / allowed).max()
            ):
                del orders[0]
            elif needs_terms:
                terms *= 2
            else:
                return found

    def _changes(
        self, coarse: FilteredSeries, fine: FilteredSeries, times: np.ndarray, terms: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the values, and the errors that fewer terms and a lower order point to."""
        probes = (times + _PROBES[:, None] * fine.period / terms).ravel()
        shape = len(_PROBES), len(times), -1
        values = fine(probes, terms).reshape(shape)
        fewer, lower = (each(probes, _fewer(terms)).reshape(shape) for each in (fine, coarse))
        factor = _CHANGE_FACTOR if self._is_sharp else _SMOOTH_CHANGE_FACTOR
        by_terms = factor * np.abs(values - fewer).max(axis=0)
        by_order = factor * np.abs(fewer - lower).max(axis=0)
        return values[0], by_terms, by_order

    def _periods(self, last_time: float) -> list[float]:
        """List the periods with which the curves may oscillate, unseen by the fewest terms."""
        periods: list[float] = []
        for period in self._timers.rhythm.periods:
            # The pilot for a period also finds one that is a little longer.
            if not periods or period > 1.5 * periods[-1]:
                periods.append(period)
        return sorted(period for period in periods if 0 < 4 * period < last_time)

    def _pilot(self, period: float, last_time: float) -> _Oscillation:
        """Double the time until an oscillation has died away, or has too many periods to follow."""
        end = _FIRST_PILOT_PERIODS * period
        amplitude = np.zeros(len(self._is_probability))
        quiet_windows = 0
        last_work = self._effort.work + _PILOT_WORK
        while 2 * end < last_time:
            terms = round(_TERMS_PER_PERIOD * end / period)
            series = self._series(self._orders[0 if self._follows_jumps else 1], terms, end)
            times = end * _PILOT_TIMES
            values = series(times, terms)
            size = self._swing(values).max(axis=0)
            change = np.abs(values - series(times, FEWEST_TERMS)).max(axis=0)
            # The fewest terms have an error of their own, which is no oscillation.
            change = np.maximum(change - _NOISE_FACTOR * series.least_error(times).max(axis=0), 0)
            amplitude = 2 * change / np.maximum(size, change + 1e-300)
            quiet_windows = quiet_windows + 1 if amplitude.max() < TOLERANCE / 2 else 0
            if quiet_windows == 2 or 4 * terms > _MOST_TERMS or self._effort.work > last_work:
                return _Oscillation(period, end * (1 if quiet_windows else 2), amplitude)
            end *= 2
        return _Oscillation(period, last_time, amplitude)


class PanelRewards(PanelInversion):
    """The curves of some rewards."""

    def __init__(self, system: System, start: int, rewards: Sequence[Reward]) -> None:
        super().__init__(system, start, np.array([reward.is_probability for reward in rewards]))
        region = self._timers.region
        self._first_values = np.array([reward.at_start(system, start) for reward in rewards])
        self._is_total = np.array([reward.is_total for reward in rewards])
        states = [region.nodes[node].state for node in self._nodes]
        self._by_node = np.column_stack([reward.by_state[states] for reward in rewards])
        self._moves = [number for number, move in enumerate(region.moves) if move.edge != NO_EDGE]
        edges = [region.moves[number].edge for number in self._moves]
        self._by_move = np.column_stack([reward.by_edge[edges] for reward in rewards])

    def _at_start(self) -> np.ndarray:
        return self._first_values

    def _series(self, order: int, terms: int, end: float) -> FilteredSeries:
        network = self._network(self._laws(order, terms, end))

        def of_rewards(s: complex) -> np.ndarray:
            time, count = network.totals(transform(network, s, SOLVER_TOLERANCE))
            rates = np.array([time[node] for node in self._nodes]) @ self._by_node
            rates += np.array([count[move] for move in self._moves]) @ self._by_move
            return np.asarray(rates * self._rescaling(time, s) / np.where(self._is_total, s, 1))

        return FilteredSeries(of_rewards, end)


def _fewer(terms: int) -> int:
    """Give the number of terms to compare with."""
    return max(terms // 2, FEWEST_TERMS)


def _windows(times: np.ndarray) -> Iterator[slice]:
    """Divide increasing times into runs whose first is at least half their last. 0 is left out."""
    stop = len(times)
    while stop and times[stop - 1] > 0:
        start = int(np.searchsorted(times, times[stop - 1] / 2))
        yield slice(start, stop)
        stop = start
