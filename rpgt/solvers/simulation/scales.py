"""What the model itself says of its slow parts: the tails of laws, and the memory of clocks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rpgt.numerics.distributions import Distribution
from rpgt.numerics.graphs import components
from rpgt.solvers.simulation.loop import NONE, Totals
from rpgt.solvers.simulation.machine import Machine

# The part of a tail in which fewer draws than this are expected counts as unseen.
_TAIL_DRAWS = 5.0
# Below this, a survival function that is computed as 1 - F has no correct digits.
_LEAST_SURVIVAL = 1e-14
# The survival function is tabulated in blocks of 4 doublings of time.
_BLOCK = 2.0 ** (np.arange(1, 33) / 8)
_MOST_BLOCKS = 40
# A transition is almost sure to have happened after this many of its mean times.
_ALMOST_SURE = 10.0
# The distance between the quartiles of a normal law, in standard deviations.
_QUARTILE_RANGE = 1.35
_MOST_SUMS = 100_000


@dataclass(frozen=True)
class Survival:
    """A law's survival function, on a geometric grid of times."""

    times: np.ndarray
    values: np.ndarray
    mean: float

    @classmethod
    def of(cls, law: Distribution) -> Survival:
        """Tabulate it as far as it has correct digits."""
        marks = law.landmarks()
        times = [np.array([0.0, marks[marks > 0].min(initial=law.high) / 2])]
        values = [law.sf(times[0])]
        while values[-1][-1] > _LEAST_SURVIVAL and len(times) < _MOST_BLOCKS:
            times.append(times[-1][-1] * _BLOCK)
            values.append(law.sf(times[-1]))
        falling = np.minimum.accumulate(np.concatenate(values).clip(0))
        return cls(np.concatenate(times), falling, law.mean())

    def tail_time(self, draws: float, horizon: float, power: int = 1) -> float:
        """Find the expected total of time^power, below `horizon`, in the tail that draws miss."""
        if np.isinf(self.mean) and np.isinf(horizon):
            return np.inf
        tail = np.where(draws * self.values < _TAIL_DRAWS, self.values, 0)
        steps = np.diff(np.minimum(self.times, horizon) ** power)
        return float(draws * steps @ (tail[1:] + tail[:-1]) / 2)


class TimeScales:
    """The time scales of a system's clocks."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._survivals = [Survival.of(law) for law in machine.laws]
        self._holds: dict[int, tuple[np.ndarray, float]] = {}

    def unseen_tails(self, totals: Totals, stop: np.ndarray) -> Totals:
        """Estimate what the draws that are too rare to have been made would add to `totals`."""
        machine = self._machine
        draws = self._draws(totals, stop)
        unseen = Totals(np.zeros(len(totals.time_in)), np.zeros(len(totals.taken)))
        for clock in np.flatnonzero(draws).tolist():
            states, horizon = self._hold(clock)
            time = self._survivals[clock].tail_time(draws[clock], horizon)
            # The time is divided among the states as in the run, or equally if it has none there.
            seen = totals.time_in[states].sum()
            if seen > 0:
                edges = states[machine.edges.source] & (machine.edges.clock != clock)
                unseen.time_in[states] += time / seen * totals.time_in[states]
                unseen.taken[edges] += time / seen * totals.taken[edges]
            else:
                unseen.time_in[states] += time / states.sum()
        return unseen

    def unseen_squares(self, totals: Totals, stop: np.ndarray) -> float:
        """Estimate what those draws would add to a sum of squares of the runs' lengths."""
        draws = self._draws(totals, stop)
        return sum(
            self._survivals[clock].tail_time(draws[clock], self._hold(clock)[1], power=2)
            for clock in np.flatnonzero(draws).tolist()
        )

    def _draws(self, totals: Totals, stop: np.ndarray) -> np.ndarray:
        """Count the times that were drawn for each clock."""
        effects = self._machine.effects
        return np.asarray(effects.ended.T @ totals.taken + effects.kept.T @ (totals.taken * stop))

    def smooth_span(self, time: float) -> float:
        """Find a span after `time` over which no curve jumps, or changes much."""
        edges = self._machine.edges
        fastest = np.bincount(edges.source, edges.weight * (edges.clock == NONE)).max(initial=0)
        spans = [time or np.inf, 1 / fastest if fastest else np.inf]
        kinks: set[float] = set()
        for clock, law in enumerate(self._machine.laws):
            spans.append(self._spread(clock) or law.mean() or np.inf)
            kinks.update(law.kinks()[law.kinks() > 0].tolist())
        # A curve can jump at any sum of the laws' fixed times and ends.
        sums = {0.0}
        latest = sums
        while latest and len(sums) * len(kinks) < _MOST_SUMS:
            later = {float(f"{each + kink:.12g}") for each in latest for kink in kinks}
            spans += [each - time for each in later if each > time * (1 + 1e-11)]
            latest = {each for each in later if each <= time * (1 + 1e-11)} - sums
            sums |= latest
        return min(spans)

    def memory(self, inside: np.ndarray) -> float:
        """Estimate the time in which the clocks of the states `inside` forget their first ages."""
        machine = self._machine
        edges = machine.edges
        is_inside = inside[edges.source]
        clocks = np.unique(edges.clock[is_inside & (edges.clock != NONE)]).tolist()
        spreads = {clock: self._spread(clock) for clock in clocks}
        fixed = [clock for clock in clocks if not spreads[clock]]
        waits = 1 / edges.weight[is_inside & (edges.clock == NONE)]
        noise = max([*spreads.values(), *waits], default=0.0)

        slowest = 0.0
        for clock in clocks:
            period = min(self._survivals[clock].mean, self._hold(clock)[1])
            slowest = max(slowest, period)
            # The phase of a nearly periodic clock diffuses, and its first harmonic decays in the
            # time period³/(2π²·variance). Two fixed times part only through the other times.
            spread = spreads[clock]
            if not spread and len(fixed) > 1:
                spread = noise
            if spread:
                slowest = max(slowest, period * (period / spread) ** 2 / (2 * np.pi**2))

        # Two fixed times that are nearly equal come into phase again only after a long beat.
        periods = np.unique([self._survivals[clock].mean for clock in fixed])
        beats = periods[1:] * periods[:-1] / np.diff(periods)
        return float(beats.max(initial=slowest))

    def _spread(self, clock: int) -> float:
        """Estimate the standard deviation of a clock's time, in a way that ignores its tails."""
        law = self._machine.laws[clock]
        if len(law.atoms):
            return float(np.sqrt(np.square(law.atoms - law.mean()) @ law.masses))
        lower, upper = np.percentile(law.sample(self._machine.rng, 200), [25, 75])
        return float(upper - lower) / _QUARTILE_RANGE

    @cached_property
    def _edge_times(self) -> np.ndarray:
        """By edge: the mean time in which it would be taken if nothing else happened."""
        edges = self._machine.edges
        # The last entry serves the edges with rates, whose clock is NONE.
        means = np.array([*(survival.mean for survival in self._survivals), 1.0])
        return np.asarray(means[edges.clock] / edges.weight)

    def _hold(self, clock: int) -> tuple[np.ndarray, float]:
        """Find the states in which a very long time of a clock is spent, and the longest stay."""
        if clock not in self._holds:
            machine = self._machine
            edges = machine.edges
            size = len(machine.system)
            running = np.bincount(edges.source[edges.clock == clock], minlength=size) > 0
            others = running[edges.source] & (edges.clock != clock)
            keeps = machine.effects.kept[:, clock].toarray().ravel() > 0
            component = components(size, edges.source[keeps], edges.target[keeps], "strong")
            leaves = others & (~keeps | (component[edges.source] != component[edges.target]))
            # Only the clock's own expiry leads out of these states.
            trapped = running & ~np.isin(component, component[edges.source[leaves]])
            if trapped.any():
                self._holds[clock] = trapped, np.inf
            else:
                self._holds[clock] = running, _ALMOST_SURE * self._edge_times[others].max()
        return self._holds[clock]
