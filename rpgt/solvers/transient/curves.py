"""What the methods for curves in time take, and what they return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rpgt.model.measures import TimeShare, TransitionCount
from rpgt.model.system import System
from rpgt.model.time_measures import PointValue, Total

#: Below this, a value found by inversion has only an absolute accuracy.
NEGLIGIBLE = 1e-80


@dataclass(frozen=True)
class Approximation:
    """The values of a function at some times, and an estimate of the absolute error of each."""

    value: np.ndarray
    error: np.ndarray

    @classmethod
    def exact(cls, value: np.ndarray) -> Approximation:
        """Hold values that have no error."""
        return cls(value, np.zeros_like(value))

    def __getitem__(self, index: np.ndarray | slice) -> Approximation:
        return Approximation(self.value[index], self.error[index])

    def __setitem__(self, index: np.ndarray | slice, part: Approximation) -> None:
        self.value[index] = part.value
        self.error[index] = part.error

    def __add__(self, other: Approximation) -> Approximation:
        return Approximation(self.value + other.value, self.error + other.error)

    def __mul__(self, factor: float) -> Approximation:
        return Approximation(self.value * factor, self.error * abs(factor))

    @property
    def relative_error(self) -> np.ndarray:
        """The relative error at each time, which is at most 1."""
        return np.asarray(self.error / np.maximum(np.abs(self.value), self.error + NEGLIGIBLE))

    def complement(self) -> Approximation:
        """Give 1 minus the function, which has the same absolute error and one more rounding."""
        rounding = np.minimum(np.abs(self.value), np.finfo(float).eps * np.abs(1 - self.value))
        return Approximation(1 - self.value, self.error + rounding)


class FoundCurve(NamedTuple):
    """A curve, with the method that found it."""

    values: Approximation
    method: str
    #: The relative error within which that method usually keeps for such a model.
    tolerance: float


@dataclass(frozen=True, eq=False)
class Reward:
    """What a system earns. Its curve is the mean rate at t, or else the mean total in (0, t]."""

    #: For each unit of time in each state.
    by_state: np.ndarray
    #: Each time that each edge is taken.
    by_edge: np.ndarray
    is_total: bool = False

    @classmethod
    def in_states(cls, system: System, weights: np.ndarray, is_total: bool = False) -> Reward:
        """Make the reward that has these weights from 0 to 1, and counts no edge."""
        return cls(weights.astype(float), np.zeros(len(system.source)), is_total)

    @classmethod
    def of(cls, system: System, curve: PointValue | Total) -> Reward:
        """Make the reward of a curve."""
        is_total = isinstance(curve, Total)
        if isinstance(curve.reward, TimeShare):
            return cls.in_states(system, curve.reward.state_weights(system), is_total)
        assert isinstance(curve.reward, TransitionCount)
        counts = curve.reward.transition_rewards(system).astype(float)
        return cls(np.zeros(len(system)), counts, is_total)

    @property
    def is_probability(self) -> bool:
        """Whether its curve lies from 0 to 1."""
        return not self.is_total and not self.by_edge.any()

    def at_start(self, system: System, state: int) -> float:
        """Give the curve's value at time 0 from one state, if no clock expires at once."""
        if self.is_total:
            return 0.0
        rate = float(self.by_state[state])
        for edge in system.edges_from(state):
            kind = system.transition_kind(edge)
            weight = self.by_edge[edge] * float(system.values(kind.weight({})))
            if weight and kind.clock is not None:
                weight *= system.distribution(kind.clock).pdf_from_right(np.zeros(1))[0]
            rate += weight
        return rate
