"""The weights ∫ Poisson(n; Λt) dM(t) of uniformization, for many rates Λ at once.

M is each of the measures of a `Race`. The weights depend on the laws and on Λ alone, so all the
chains whose rates are a little below one Λ share them.

For smooth laws, the trapezoidal rule in log t converges exponentially (Trefethen and Weideman,
2014). Its nodes and the rates Λ are both taken from the lattice 2^(i/k). Then Λt is on that lattice
too, and one table of Poisson probabilities serves for every Λ.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from rpgt.numerics.distributions import Distribution
from rpgt.numerics.propagator import poisson
from rpgt.numerics.quadrature import SMALLEST_ERROR, Race

#: The lattice covers the times from 2⁻⁴⁰⁰ to 2²⁰⁰, and serves the rates from 2⁻¹⁵⁰ to 2³⁰⁰.
_FIRST_OCTAVE, _LAST_OCTAVE = -400, 200
_SLOWEST, _FASTEST = 2.0**-150, 2.0**300
_NODES_PER_OCTAVE = (8, 16, 32, 64)
_TABLE_OCTAVES = 32
#: The mass beyond an end of the lattice is at most this many times that of the last node.
_BEYOND = 1e3
_NEGLIGIBLE = 1e-17
_IDENTITY_TOLERANCE = 1e-13
#: A race with a last possible time is taken only if it holds at most so many jumps on average.
_MOST_JUMPS = 32


class Weights(NamedTuple):
    """The weights for some chains. The first axis of each array is the chain."""

    #: Λ, which is at least the chain's greatest rate.
    rate: np.ndarray
    #: By rule, measure and n. The first rule is the finest, and the last n holds the whole tail.
    terms: np.ndarray
    #: By measure: a bound on the mass that the weights leave out. It is infinite if Λ has none.
    unseen: np.ndarray
    #: The relative error, beside that which the difference of the rules shows.
    error: float


class WeightRule(Protocol):
    """A way to find the weights of one race."""

    def weights(self, least_rates: np.ndarray, count: int) -> Weights:
        """Find `count` weights and the tail, for chains that have these greatest rates."""

    def finer(self) -> WeightRule | None:
        """Give a rule with more nodes, if there is one."""


def weight_rule(race: Race, order: int) -> WeightRule | None:
    """Choose the rule for a race whose measures are weighted by t^order, if one suits it."""
    laws = tuple(race.laws)
    if math.isfinite(race.high):
        return _Bounded(laws, order, race.high) if race.high > 0 else None
    return _lattice(laws, order, _NODES_PER_OCTAVE[0])


def with_tail(jumps: np.ndarray, count: int) -> np.ndarray:
    """Give a row for each mean: the first `count` Poisson probabilities, and then all the rest."""
    return np.column_stack([poisson(jumps, count), special.gammainc(count, jumps)])


@dataclass(frozen=True, eq=False)
class _Lattice:
    """The trapezoidal rule for smooth laws, beside the rule on every second node."""

    laws: tuple[Distribution, ...]
    order: int
    per_octave: int
    #: By rule and measure together, and by node: the mass there, up to there, and from there on.
    masses: np.ndarray
    before: np.ndarray
    after: np.ndarray
    #: The first node from which no mass is left.
    end: int

    def finer(self) -> WeightRule | None:
        return _lattice(self.laws, self.order, 2 * self.per_octave)

    def weights(self, least_rates: np.ndarray, count: int) -> Weights:
        k = self.per_octave
        # Any rate will do for a chain with no transitions.
        least_rates = np.where(least_rates > 0, least_rates, 1.0)
        steps = np.ceil(k * np.log2(np.clip(least_rates, _SLOWEST, _FASTEST))).astype(int)
        distinct, position = np.unique(steps, return_inverse=True)
        measures = len(self.laws) + 1
        # The node at which Λt = 1, and the nodes that matter on each side of it.
        centres = -distinct - _FIRST_OCTAVE * k
        early = self.before[:measures, centres]
        starts = [
            np.searchsorted(cumulative, _NEGLIGIBLE * masses, side="right")
            for cumulative, masses in zip(self.before[:measures], early, strict=True)
        ]
        first = np.min(starts, axis=0)
        # Past this many jumps on average, every probability but the tail underflows.
        reach = math.ceil(k * math.log2(4 * count + 800))
        stop = np.maximum(np.minimum(centres + reach, self.end), first)

        # A round first row lets one table serve many calls.
        block = _TABLE_OCTAVES * k
        lowest = int((first - centres).min()) // block * block
        table = _table(k, count, lowest, reach)
        terms = np.zeros((len(distinct), len(self.masses), count + 1))
        for row, (low, high, offset) in enumerate(zip(first, stop, centres + lowest, strict=True)):
            terms[row] = self.masses[:, low:high] @ table[low - offset : high - offset]
        terms[:, :, -1] += self.after[:, stop].T

        has_head = _BEYOND * self.masses[:measures, :1] > _NEGLIGIBLE * early
        unseen = np.where(has_head, np.inf, _BEYOND * self.masses[:measures, -1:]).T[position]
        unseen[least_rates > _FASTEST] = np.inf
        by_rule = terms.reshape(len(distinct), 2, measures, count + 1)
        return Weights(np.exp2(steps / k), by_rule[position], unseen, SMALLEST_ERROR)


@lru_cache(maxsize=6)
def _table(per_octave: int, count: int, first: int, stop: int) -> np.ndarray:
    """Tabulate the Poisson probabilities and their tail, for a run of means on the lattice."""
    return with_tail(np.exp2(np.arange(first, stop) / per_octave), count)


@lru_cache(maxsize=32)  # The key holds every value, so an entry is never out of date.
def _lattice(laws: tuple[Distribution, ...], order: int, per_octave: int) -> _Lattice | None:
    """Make the first lattice, from this one on, that resolves the laws. None may."""
    if per_octave > _NODES_PER_OCTAVE[-1] or any(law.kinks().any() for law in laws):
        return None
    race = _race_of(laws)
    t = np.exp2(np.arange(_FIRST_OCTAVE * per_octave, _LAST_OCTAVE * per_octave) / per_octave)
    densities = [race.survival(t), *(law.pdf(t) * race.survival(t, but=law) for law in laws)]
    fine = np.array(densities) * (t * math.log(2) / per_octave)
    coarse = np.zeros_like(fine)
    coarse[:, ::2] = 2 * fine[:, ::2]
    # As in `Race.integrate`: some clock expires first, and the area under survival is the mean.
    mass, mean, area = coarse[1:].sum(), (coarse[1:] @ t).sum(), coarse[0].sum()
    if not abs(mass - 1) + abs(mean / area - 1) < _IDENTITY_TOLERANCE:
        return _lattice(laws, order, 2 * per_octave)
    masses = np.vstack([fine, coarse]) * t**order
    after = np.pad(np.cumsum(masses[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
    end = int(np.count_nonzero(after.any(axis=0)))
    return _Lattice(laws, order, per_octave, masses, np.cumsum(masses, axis=1), after, end)


@dataclass(frozen=True)
class _Bounded:
    """Adaptive quadrature, for a race that is over by the time `high`. Each Λ is a power of 2."""

    laws: tuple[Distribution, ...]
    order: int
    high: float

    def finer(self) -> WeightRule | None:
        return None

    def weights(self, least_rates: np.ndarray, count: int) -> Weights:
        rates = np.exp2(np.ceil(np.log2(np.maximum(least_rates, 1 / self.high))))
        terms = np.zeros((len(rates), 1, len(self.laws) + 1, count + 1))
        unseen = np.full((len(rates), len(self.laws) + 1), np.inf)
        error = SMALLEST_ERROR
        for rate in np.unique(rates[rates * self.high <= _MOST_JUMPS]).tolist():
            found, own_error = _by_quadrature(self.laws, self.order, rate, count)
            terms[rates == rate] = found
            unseen[rates == rate] = 0
            error = float(np.max([error, own_error]))  # NumPy's maximum keeps a NaN.
        return Weights(rates, terms, unseen, error)


@lru_cache(maxsize=256)
def _by_quadrature(
    laws: tuple[Distribution, ...], order: int, rate: float, count: int
) -> tuple[np.ndarray, float]:
    """Integrate the weights for one Λ."""
    return _race_of(laws).integrate(partial(at_times, rate, count), rate, order)


def at_times(rate: float, count: int, t: np.ndarray) -> np.ndarray:
    """Give the Poisson probabilities and their tail at each time."""
    return with_tail(rate * t, count)


def _race_of(laws: tuple[Distribution, ...]) -> Race:
    """Make the race of clocks that are known not to tie, and so need no names."""
    return Race({str(number): law for number, law in enumerate(laws)})
