"""Quadrature panels that fit a law, and a check of its density against its distribution function.

Panels are halved until the rule has converged on each, which finds a pole or a kink wherever it
is. The density's mass on each panel is then compared with the fall of the survival function. What
they disagree by is an error in the law's mass and mean, and so in every curve.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rpgt.errors import refusal
from rpgt.faults import Place
from rpgt.numerics.distributions import Distribution
from rpgt.numerics.quadrature import TINY, Race
from rpgt.solvers.transient.curves import NEGLIGIBLE, Approximation

# The width of the first panels, in log t.
_FIRST_WIDTH = 1.2
# A panel has converged when halving it changes its mass by this share of the nearer tail.
_TOLERANCE = 1e-12
# If the density misses this much of a panel's mass, a peak may lie between the nodes.
_MISSED_MASS = 1e-7
# No panel is halved below this relative width, where the nodes are no longer distinct.
_NARROWEST = 1e-14
# More rough panels than this, beyond the first ones, are due to noise that halving cannot cure.
_MOST_ROUGH = 200
# A tail is lost where the two masses disagree by this share of it.
_LOST_TAIL = 1e-9
# A law that disagrees with itself by more than this is refused.
_GREATEST_DEFECT = 1e-4
# A curve's relative error is taken as this many times the laws' defect, for each factor of e by
# which the curve is below 1: a small probability is a product of many uncertain ones.
_SENSITIVITY = 4


class Mesh(NamedTuple):
    """The panels for one law, and how far the law can be trusted on them."""

    #: The ends of the panels that were halved.
    breaks: np.ndarray
    #: The relative error of the law's mass or of its mean, whichever is greater.
    defect: float
    #: The absolute error of the survival function, where it has lost its relative accuracy.
    tail_error: float


class _Panels(NamedTuple):
    """Intervals of time, with the probability of each from two sources."""

    low: np.ndarray
    high: np.ndarray
    #: By the quadrature of the density.
    mass: np.ndarray
    #: By the distribution function.
    expected: np.ndarray
    #: P(T > low)
    survival: np.ndarray


class Meshes:
    """The meshes of a system's clocks up to `horizon`, each fitted when it is first needed."""

    def __init__(self, horizon: float) -> None:
        self._horizon = horizon
        self._by_clock: dict[str, Mesh] = {}

    def breaks(self, laws: Mapping[str, Distribution]) -> np.ndarray:
        """Give the ends of the panels that these clocks need."""
        for clock, law in laws.items():
            if clock not in self._by_clock:
                self._by_clock[clock] = fit_mesh(clock, law, self._horizon)
        return np.concatenate([self._by_clock[clock].breaks for clock in laws])

    def widen(self, curve: Approximation, tail_weight: float | np.ndarray) -> Approximation:
        """Add the laws' own errors to a curve's, in which a law's far tail has `tail_weight`."""
        meshes = self._by_clock.values()
        size = np.clip(curve.value, NEGLIGIBLE, 1)
        error = sum(mesh.defect for mesh in meshes) * np.abs(curve.value) * (1 - np.log(size))
        error = error + tail_weight * sum(mesh.tail_error for mesh in meshes)
        return Approximation(curve.value, curve.error + _SENSITIVITY * error)


def fit_mesh(clock: str, law: Distribution, horizon: float) -> Mesh:
    """Fit panels to a clock's law up to `horizon`, or refuse a law that is not consistent."""
    race = Race({clock: law})
    start = max(race.start(horizon), law.low)
    end = min(horizon, law.high)
    if len(law.atoms) or end <= start:
        return Mesh(np.empty(0), defect=0.0, tail_error=0.0)

    graded = np.exp(np.arange(math.log(start), math.log(end), _FIRST_WIDTH))
    first = np.unique([*graded, *race.landmarks(), start, end])
    first = first[(first >= start) & (first <= end)]
    panels = _refine(race, first)

    mismatch = np.abs(panels.mass - panels.expected)
    # The mean is that of min(T, end), which is finite for any tail.
    mean = panels.expected @ panels.high + end * law.sf(np.array([end]))[0]
    defect = float(max(mismatch.sum(), mismatch @ panels.high / max(mean, start)))
    if not defect <= _GREATEST_DEFECT:
        raise refusal(
            "its density and its distribution function do not agree: its total probability or "
            f"its mean is uncertain by a relative {defect:.0e}.",
            "Give it another law, or ask for shorter times.",
            Place.clock(clock),
        )
    lost = mismatch > _LOST_TAIL * panels.survival
    # The first panels are laid again by each sojourn, so only what halving has added is kept.
    breaks = np.setdiff1d(np.append(panels.low, panels.high), first)
    if len(breaks):
        breaks = np.union1d(breaks, first[first >= breaks[0] * math.exp(-_FIRST_WIDTH)])
    return Mesh(breaks, defect, tail_error=float(mismatch[lost].sum()))


def _refine(race: Race, breaks: np.ndarray) -> _Panels:
    """Halve the panels between `breaks` until the rule has converged on each."""
    (law,) = race.laws
    low, high = breaks[:-1], breaks[1:]
    most_rough = len(low) + _MOST_ROUGH
    coarse = _moments(race, low, high)
    finished = []
    while len(low):
        middle = np.sqrt(low) * np.sqrt(high)
        left, right = _moments(race, low, middle), _moments(race, middle, high)
        change = np.abs(left + right - coarse)

        below, survival = law.cdf(high), law.sf(low)
        # The smaller tail has the more digits.
        expected = np.where(below < 0.5, below - law.cdf(low), survival - law.sf(high))
        mass = coarse[:, 0]
        tail = np.maximum(np.minimum(below, survival), mass)
        rough = np.maximum(change[:, 0], change[:, 1] / high) > _TOLERANCE * tail + TINY
        rough |= np.abs(mass - expected) > _MISSED_MASS
        rough &= high - low > _NARROWEST * high
        if rough.sum() > most_rough:
            rough[:] = False

        finished.append(np.array([low, high, mass, expected, survival])[:, ~rough])
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
        coarse = np.concatenate([left[rough], right[rough]])
    return _Panels(*np.concatenate(finished, axis=1))


def _moments(race: Race, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Find ∫ g(t) dt and ∫ t·g(t) dt for the density g, as (panel, moment)."""
    times, weights = race.rule(low, high)
    masses = weights[..., 1]
    return np.column_stack([masses.sum(axis=1), (masses * times).sum(axis=1)])
