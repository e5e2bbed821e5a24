"""Integrals against a race of clocks, accurate for each component however small it is.

The rule is adaptive Gauss-Legendre quadrature in log t. The panels cover every time that has a
probability above 1e-300, and are halved until each component has converged relative to its own
size. Every integrand is non-negative, so no digits are lost by cancellation.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import TypeAlias

import numpy as np

from rpgt.errors import refusal
from rpgt.numerics.distributions import Distribution

#: Takes an array of times, and gives non-negative values indexed by time and component.
Integrand: TypeAlias = Callable[[np.ndarray], np.ndarray]

#: Anything smaller counts as 0.
TINY = 1e-300

# The 12-point Gauss-Legendre rule, moved from [-1, 1] to [0, 1].
_STANDARD_NODES, _STANDARD_WEIGHTS = np.polynomial.legendre.leggauss(12)
_NODES = (_STANDARD_NODES + 1) / 2
_WEIGHTS = _STANDARD_WEIGHTS / 2

# Widths of panels, in log t.
_FIRST_WIDTH = 2.5
_NARROW_WIDTH = 1e-7
# The logarithm of the latest time that is looked at: about 1e300.
_LOG_HORIZON = 690
# A tail is heavy if it lasts for more than this many factors of e past the last landmark.
_HEAVY_TAIL = 30
# A share that is lost in the rounding of a double.
_ROUNDING = 1e-16
# The relative distance within which two times cannot be put in order.
_SPACING = 4.5e-16

# A panel has converged when halving it changes no integral by more than this share.
_TOLERANCE = 1e-12
_MOST_HALVINGS = 50
_MOST_PANELS = 5_000
# The number of panels times components that is evaluated at once. It bounds the memory.
_BATCH = 300_000
# The error of a smaller integral is measured against this, since it is near underflow.
_SMALLEST_INTEGRAL = TINY * 1e10
# SciPy's functions, and the rounding of a law's arguments, are good to about this.
SMALLEST_ERROR = 2e-13
# A heavy tail is followed until its density is this small, and then summed as a geometric series.
_LEAST_DENSITY = 1e-270
# Each of the series' terms is a panel of this width in log t.
_TAIL_WIDTH = 2.0


class Race:
    """Independent clocks that start together, watched until the first of them expires.

    A race defines one more measure on time than it has clocks. Measure 0 is P(no clock has expired
    by t)·dt, and measure c + 1 is P(clock c expires first, within dt).

    Attributes
    ----------
    laws : list of Distribution
        The distribution of each clock.
    high : float
        The time by which some clock is sure to have expired. It may be infinite.
    """

    def __init__(self, clocks: Mapping[str, Distribution]) -> None:
        self.laws = list(clocks.values())
        self.high = min((law.high for law in self.laws), default=math.inf)
        _refuse_ties(clocks, self.high)

    def survival(self, t: np.ndarray, but: Distribution | None = None) -> np.ndarray:
        """Give the probability that no clock, other than `but`, has expired by each time."""
        return math.prod((law.sf(t) for law in self.laws if law is not but), start=np.ones_like(t))

    def density(self, measure: int, t: np.ndarray) -> np.ndarray:
        """Give one measure's density at each time, without the atoms."""
        if measure == 0:
            return self.survival(t)
        law = self.laws[measure - 1]
        rivals = self.survival(t, but=law)
        return np.where(rivals > 0, law.pdf_from_right(t) * rivals, 0.0)

    def atoms(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the fixed times at which a clock can expire first, and each measure's mass there."""
        measures = len(self.laws) + 1
        times = [np.empty(0)]
        masses = [np.empty((0, measures))]
        for measure, law in enumerate(self.laws, start=1):
            if len(law.atoms):
                mass = np.zeros((len(law.atoms), measures))
                mass[:, measure] = law.masses * self.survival(law.atoms, but=law)
                possible = mass.any(axis=1)
                times.append(law.atoms[possible])
                masses.append(mass[possible])
        return np.concatenate(times), np.concatenate(masses)

    def rule(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the nodes and weights on the panels from `low` to `high`, without the atoms.

        The nodes are indexed by panel and node, and the weights by panel, node and measure.
        """
        width = np.log1p((high - low) / low)[:, None]
        t = low[:, None] * np.exp(width * _NODES)
        dt = t * width * _WEIGHTS
        survivals = [law.sf(t) for law in self.laws]
        weights = [math.prod(survivals, start=dt)]
        narrow = width[:, 0] < _NARROW_WIDTH
        for number, law in enumerate(self.laws):
            mass = law.pdf(t) * dt
            if narrow.any() and not len(law.atoms):
                # Beside a pole of the density the nodes are too coarse, but the mass is known.
                mass[narrow] = mass_between(law, low[narrow], high[narrow])[:, None] * _WEIGHTS
            rivals = survivals[:number] + survivals[number + 1 :]
            weights.append(math.prod(rivals, start=mass))
        return t, np.stack(weights, axis=-1)

    def head(self, until: float) -> np.ndarray:
        """Give each measure's mass, without atoms, before a time so short that none competes."""
        at = np.array([until])
        masses = [0.0 if len(law.atoms) else law.cdf(at)[0] for law in self.laws]
        return np.array([until, *masses])

    def landmarks(self) -> np.ndarray:
        """List, in order, the positive times that the laws ask to have as ends of panels."""
        marks = np.unique(np.concatenate([np.empty(0), *(law.landmarks() for law in self.laws)]))
        return np.asarray(marks[marks > 0])

    def start(self, shortest: float) -> float:
        """Find a time so far below `shortest` and the landmarks that it can count as time 0."""
        start: float = max(min([shortest, *self.landmarks()[:1]]) * _ROUNDING, TINY)
        # `head` ignores competition, so at most one clock may have any real mass before the start.
        while len(self.laws) > 1 and start > TINY:
            second_largest = np.sort(self.head(start)[1:])[-2]
            if second_largest <= _ROUNDING:
                break
            start = max(start * 1e-10, TINY)
        return start

    def breaks(self, rate: float) -> tuple[np.ndarray, bool]:
        """Give the ends of the first panels, and whether they cut off a heavy tail.

        They suit an integrand that changes at up to `rate`.
        """
        marks = self.landmarks()
        marks = marks[marks <= self.high]
        start = self.start(1 / rate)
        end, is_heavy = self._end(marks, rate)
        steps = np.exp(np.arange(math.log(start), math.log(end), _FIRST_WIDTH))
        inner_marks = marks[(marks > start) & (marks < end)]
        return np.unique([*steps, *inner_marks, end]), is_heavy

    def _end(self, marks: np.ndarray, rate: float) -> tuple[float, bool]:
        """Find a time by which the race is over, and say whether its tail is heavy."""
        if not math.isinf(self.high):
            return self.high, False
        # rate·t must not overflow either.
        log_horizon = _LOG_HORIZON - max(math.log(rate), 0)
        times = np.exp(np.arange(math.log(marks[-1]), log_horizon))
        running = int(np.count_nonzero(self.survival(times) > TINY))
        is_heavy = running > _HEAVY_TAIL
        if is_heavy:
            # The density underflows long before the survival function does.
            dense = np.count_nonzero(self.survival(times) / times > _LEAST_DENSITY)
            running = max(int(dense), _HEAVY_TAIL)
        return times[min(running, len(times) - 1)], is_heavy

    def integrate(
        self, integrand: Integrand, rate: float, order: int = 0
    ) -> tuple[np.ndarray, float]:
        """Integrate t^order·integrand(t) against each measure.

        The integrand changes at up to `rate`. The result is the integrals, indexed by measure and
        component, and an estimate of their largest relative error.
        """
        # Each measure has three parts: its atoms, its head just after time 0, and the panels.
        times, masses = self.atoms()
        total = np.zeros(())
        if len(times):
            total = (masses * times[:, None] ** order).T @ integrand(times)
        if self.high == 0:
            return total, 0.0

        breaks, is_heavy = self.breaks(rate)
        head = self.head(breaks[0])
        total = total + head[:, None] * integrand(breaks[:1]) * breaks[0] ** order

        panels = _Panels(self, integrand, order, components=total.shape[1])
        total, error, moments = panels.refine(breaks, total)
        end = breaks[-1]
        if is_heavy:
            beyond, doubt = panels.beyond(end)
            total, error = total + beyond, error + doubt
        relative_error = (error / np.maximum(total, _SMALLEST_INTEGRAL)).max()

        # Two identities show a peak that fell between the nodes, or a survival function that does
        # not belong to its density. First, some clock expires first, so the masses add up to 1.
        outlasting = self.survival(breaks[-1:])[0]
        mass = masses[:, 1:].sum() + head[1:].sum() + moments[1:, 0].sum() + outlasting
        # Second, the area under the survival function is the mean of the race, cut off at its end.
        area = head[0] + moments[0, 0]
        mean = times @ masses[:, 1:].sum(axis=1) + moments[1:, 1].sum() + end * outlasting
        mismatch = abs(mass - 1) + abs(mean / area - 1)
        mismatch += self._unresolved(masses.sum(axis=0)[1:] + head[1:] + moments[1:, 0])
        # A measure is a ratio of such integrals, so it may have twice their error.
        return total, float(2 * (relative_error + mismatch) + SMALLEST_ERROR)

    def _unresolved(self, chances: np.ndarray) -> float:
        """Bound the relative error from two clocks that expire within one rounding of each other.

        That has a real probability beside a pole away from 0. `chances` are those of being first.
        """
        if len(self.laws) < 2:
            return 0.0
        kinks = np.concatenate([law.kinks() for law in self.laws])
        kinks = np.unique(kinks[(kinks > 0) & (kinks <= self.high)])
        low, high = kinks * (1 - _SPACING), kinks * (1 + _SPACING)
        masses = np.array([mass_between(law, low, high) for law in self.laws])
        masses[masses < SMALLEST_ERROR] = 0
        error = 0.0
        for one, other in combinations(range(len(self.laws)), 2):
            chance = min(chances[one], chances[other])
            both_fixed = len(self.laws[one].atoms) and len(self.laws[other].atoms)
            if chance > 0 and not both_fixed:
                error += masses[one] @ masses[other] / chance
        return error


@dataclass(frozen=True)
class _Panels:
    """The adaptive part of one integral. Each measure's mass and mean are two more components."""

    race: Race
    integrand: Integrand
    order: int
    components: int

    def refine(
        self, breaks: np.ndarray, known: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Halve the panels between `breaks` until they converge, and add them to `known`.

        Returns the integrals, their absolute errors, and each measure's mass and mean there.
        """
        total = np.column_stack([known, np.zeros((len(known), 2))])
        low, high = breaks[:-1], breaks[1:]
        coarse = self._integrals(low, high)
        error = np.zeros_like(total)
        most_panels = max(_MOST_PANELS, len(breaks))
        for halving in range(1, _MOST_HALVINGS + 1):
            # The middle in log t. The product of the two ends could overflow.
            middle = np.sqrt(low) * np.sqrt(high)
            halves = self._integrals(np.append(low, middle), np.append(middle, high))
            left, right = np.split(halves, 2)
            fine = left + right
            change = np.abs(fine - coarse)
            allowed = _TOLERANCE * (total + fine.sum(axis=0)) + TINY
            rough = (change > allowed).any(axis=(1, 2))
            if not rough.any() or halving == _MOST_HALVINGS or rough.sum() > most_panels:
                total = total + fine.sum(axis=0)
                error = error + change.sum(axis=0)
                break
            total = total + fine[~rough].sum(axis=0)
            error = error + change[~rough].sum(axis=0)
            low = np.append(low[rough], middle[rough])
            high = np.append(middle[rough], high[rough])
            coarse = np.concatenate([left[rough], right[rough]])
        return total[:, :-2], error[:, :-2], total[:, -2:]

    def beyond(self, end: float) -> tuple[np.ndarray, np.ndarray]:
        """Give the integrals past the end of a heavy tail, and their absolute errors.

        On equal panels in log t, a power of t gives a geometric series. Two estimates of its ratio
        give two sums, and their difference is the error. If it diverges, the error is everything.
        """
        edges = end * np.exp(_TAIL_WIDTH * np.arange(-3, 1))
        first, second, last = self._integrals(edges[:-1], edges[1:])[..., :-2]
        with np.errstate(all="ignore"):
            ratios = np.nan_to_num(np.array([second / first, last / second]), posinf=1.0)
            converges = ratios.max(axis=0) < 1 - 1e-9
            earlier, later = last * ratios / (1 - ratios)
            # A drift of the ratio goes on through all the terms that matter.
            doubt = (abs(later - earlier) + SMALLEST_ERROR * later) / (1 - ratios[1])
        return np.where(converges, later, 0), np.where(converges, doubt, last / _ROUNDING)

    def _integrals(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Apply the rule once. The result is indexed by panel, measure and component."""
        all_nodes, all_weights = self.race.rule(low, high)
        batch = max(1, _BATCH // self.components)
        parts = []
        for first in range(0, len(low), batch):
            nodes = all_nodes[first : first + batch]
            weights = all_weights[first : first + batch].transpose(0, 2, 1)
            values = self.integrand(nodes.ravel()).reshape(*nodes.shape, -1)
            integrals = weights @ (values * nodes[..., None] ** self.order)
            masses = weights.sum(axis=2, keepdims=True)
            means = weights @ nodes[..., None]
            # Measure 0 is a time already, and its mean could overflow.
            means[:, 0] = 0
            parts.append(np.concatenate([integrals, masses, means], axis=2))
        return np.concatenate(parts)


def _refuse_ties(clocks: Mapping[str, Distribution], high: float) -> None:
    """Refuse two clocks that have the same fixed time, unless the race is over before it."""
    for (first, one), (second, other) in combinations(clocks.items(), 2):
        shared = np.intersect1d(one.atoms, other.atoms)
        if len(shared) and shared[0] <= high:
            raise refusal(
                f"clocks {first} and {second} can expire at the same instant, t = {shared[0]:g}, "
                "and the diagram does not say which is first.",
                "Make one a little longer, or use one clock with two branches.",
            )


def mass_between(law: Distribution, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Give P(low < T ≤ high), from whichever tail is smaller and so has the more digits."""
    below = law.cdf(high)
    mass = np.where(below < 0.5, below - law.cdf(low), law.sf(low) - law.sf(high))
    return np.asarray(np.maximum(mass, 0))
