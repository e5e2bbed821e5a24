"""The time from one regeneration to the next, in the time domain and in transforms.

A sojourn from state i is a set of measures on the time axis, one in each column:

- for each next regenerative state j, the kernel dQ_ij(t);
- then the survival function, 1 - Σ_j Q_ij(t);
- then M_i(t), the expected reward rate at t with no regeneration before t.

Each is the sum of a continuous part and of atoms, which come from fixed times. A sojourn is cut off
at a *horizon*, which changes no curve before that time and makes every integral finite.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from rpgt.numerics.propagator import Propagator
from rpgt.numerics.quadrature import Race
from rpgt.solvers.transient.points import SMOOTH_PANELS, Masses, Points

#: The columns of a sojourn's measures.
KERNEL = slice(None, -2)
SURVIVAL = -2
REWARD = -1

# Towards t = 0 the panels shrink geometrically, by these steps in log t.
_COARSE_GRADING = 0.6
_FINE_GRADING = 0.3
# The quadrature ends where the clocks' survival function falls below this.
_UNDERFLOW = 1e-300


class Transforms(NamedTuple):
    """The Laplace transforms of a sojourn's measures."""

    #: (column, point)
    continuous: np.ndarray
    #: (column, point)
    atoms: np.ndarray
    #: By point: the transform of the mass that is cut off at the horizon.
    cut_off: np.ndarray


class ExponentialSojourn:
    """A sojourn that ends with the first of some exponential transitions, or never ends."""

    def __init__(self, targets: list[int], rates: np.ndarray, reward: float) -> None:
        self.targets = targets
        self.has_reward = reward > 0
        #: The least time in which it earns anything.
        self.earliest_reward = 0.0 if reward else math.inf
        #: By target: the least time in which it can be entered.
        self.earliest = np.zeros(len(targets))
        #: The ages at which a density may jump.
        self.jumps = np.empty(0)
        self._exit_rate = float(rates.sum())
        # Every measure has the density exp(-exit_rate·t), times its coefficient.
        self._coefficients = np.array([*rates, 1.0, reward])
        self.atoms = Masses(np.empty(0), np.empty((0, len(self._coefficients))))

    @classmethod
    def absorbing(cls, reward: float) -> ExponentialSojourn:
        """Make a sojourn that never ends."""
        return cls([], np.empty(0), reward)

    def density(self, column: int, times: np.ndarray) -> np.ndarray:
        """Find the density of one measure."""
        return np.asarray(self._coefficients[column] * np.exp(-self._exit_rate * times))

    def transforms(self, points: Points, horizon: float) -> Transforms:
        """Find the transforms. They have a closed form, so nothing is cut off."""
        continuous = self._coefficients[:, None] / points.shifted(self._exit_rate)
        return Transforms(continuous, np.zeros_like(continuous), np.zeros_like(points.s))

    def moments(self, horizon: float) -> np.ndarray:
        """Find ∫ tⁿ dQ for n = 0, 1, 2, as (n, target)."""
        mean = 1 / (self._exit_rate or 1.0)
        return np.outer([mean, mean**2, 2 * mean**3], self._coefficients[KERNEL])


class ClockedSojourn:
    """A sojourn in which general clocks run, while exponential transitions change the state.

    Parameters
    ----------
    race
        The clocks, which all start with the sojourn.
    propagator
        The subordinated Markov chain: the states through which the clocks keep their ages.
    targets
        The regenerative states that can come next.
    exits
        (cause, state, target). Cause 0 holds the rates that end the sojourn, and cause c + 1 the
        branch probabilities of clock c.
    rewards
        (cause, state): the reward per unit of time, and then that for each clock's expiry.
    breaks
        The ends of the panels that the clocks' laws need, near their poles and kinks.
    """

    def __init__(
        self,
        race: Race,
        propagator: Propagator,
        targets: list[int],
        exits: np.ndarray,
        rewards: np.ndarray,
        breaks: np.ndarray,
    ) -> None:
        self.targets = targets
        self.has_reward = bool(rewards.any())
        self._race = race
        self._propagator = propagator
        self._breaks = breaks
        self._quadratures: dict[tuple[float, int], Masses] = {}

        # Survival accrues while no clock has expired, so it goes with cause 0.
        causes, states, _ = exits.shape
        self._coefficients = np.concatenate([exits, np.zeros((causes, states, 2))], axis=2)
        self._coefficients[0, :, SURVIVAL] = 1.0
        self._coefficients[:, :, REWARD] = rewards
        self.atoms = self._masses(*race.atoms())
        #: The ages at which a density may jump.
        self.jumps = np.concatenate([law.kinks() for law in race.laws])

        least_time = np.array([0.0, *(law.low for law in race.laws)])
        by_cause = np.where(exits.any(axis=1), least_time[:, None], np.inf)
        #: By target: the least time in which it can be entered.
        self.earliest = by_cause.min(axis=0, initial=np.inf)
        #: The least time in which it earns anything.
        self.earliest_reward = float(least_time[rewards.any(axis=1)].min(initial=np.inf))

    def density(self, column: int, times: np.ndarray) -> np.ndarray:
        """Find the density of one measure, without its atoms, and from the right at a jump."""
        occupancy = self._occupancy(times)
        density = np.zeros(len(times))
        for cause, coefficients in enumerate(self._coefficients[:, :, column]):
            weight = occupancy @ coefficients
            earns = weight > 0  # a law's density may be infinite elsewhere
            density[earns] += weight[earns] * self._race.density(cause, times[earns])
        return density

    def transforms(self, points: Points, horizon: float) -> Transforms:
        """Find the transforms of the sojourn, cut off at `horizon`."""
        end = np.array([horizon])
        survival = self._race.survival(end)[0] * self._occupancy(end).sum()
        return Transforms(
            continuous=points.transform(self._quadrature(horizon, points.panels)),
            atoms=points.transform(self.atoms.until(horizon)),
            cut_off=survival * np.exp(-horizon * points.s),
        )

    def moments(self, horizon: float) -> np.ndarray:
        """Find ∫ tⁿ dQ over the continuous part for n = 0, 1, 2, as (n, target)."""
        times, weights = self._quadrature(horizon, SMOOTH_PANELS)
        moments: np.ndarray = (times ** np.arange(3)[:, None]) @ weights[:, KERNEL]
        return moments

    def _occupancy(self, times: np.ndarray) -> np.ndarray:
        """Find the probabilities (time, state) of the subordinated chain, if no clock expires."""
        return self._propagator(times)[:, :-1]

    def _masses(self, times: np.ndarray, by_cause: np.ndarray) -> Masses:
        """Turn the masses (time, cause) of the race into those of the sojourn's columns."""
        occupancy = self._occupancy(times)
        parts = [
            (occupancy * by_cause[:, [cause]]) @ coefficients
            for cause, coefficients in enumerate(self._coefficients)
        ]
        return Masses(times, np.sum(parts, axis=0))

    def _quadrature(self, horizon: float, panels: int) -> Masses:
        """Replace the continuous part by masses at quadrature nodes."""
        if (horizon, panels) not in self._quadratures:
            # The horizons are used one after another, so the rules of the others are not kept.
            if any(other != horizon for other, _ in self._quadratures):
                self._quadratures.clear()
            self._quadratures[horizon, panels] = self._new_quadrature(horizon, panels)
        return self._quadratures[horizon, panels]

    def _new_quadrature(self, horizon: float, panels: int) -> Masses:
        """Make a composite rule from equal panels, graded towards 0 and split at the kinks."""
        race = self._race
        start = race.start(min(1 / self._propagator.rate, horizon))
        end = max(min(horizon, race.high), start)
        grading = _COARSE_GRADING if panels <= SMOOTH_PANELS else _FINE_GRADING
        graded = np.exp(np.arange(math.log(start), math.log(end), grading))
        equal = np.linspace(0, horizon, panels + 1)
        breaks = np.unique([*graded, *race.landmarks(), *self._breaks, *equal, start, end])
        breaks = breaks[(breaks >= start) & (breaks <= end)]
        breaks = breaks[: np.count_nonzero(race.survival(breaks) > _UNDERFLOW) + 1]

        times, weights = race.rule(breaks[:-1], breaks[1:])
        by_cause = weights.reshape(-1, len(self._coefficients))
        # One more node holds all the mass before `start`, where a density may be infinite.
        return self._masses(np.append(start, times), np.vstack([race.head(start), by_cause]))


Sojourn = ExponentialSojourn | ClockedSojourn
