"""Where draws of uncertain parameters come from, and the tails that may spoil a mean."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

#: The probabilities beyond the two values of a shoulder.
_SHOULDER = np.array([1e-2, 1e-5])


class Spread(NamedTuple):
    """The law of an uncertain number, in brief.

    Attributes
    ----------
    mean : float
        Its mean. It is infinite, or NaN, if the mean does not exist.
    low, high : float
        The ends of the interval that leaves the same probability on each side.
    median : float
        Its median, which always exists.
    """

    mean: float
    low: float
    high: float
    median: float


class Descent(NamedTuple):
    """Two values far out in a tail, and how much less likely the second is."""

    near: Fraction
    far: Fraction
    #: The logarithm of the ratio of the probabilities beyond the two.
    log_rarity: float


@dataclass(frozen=True)
class Tail:
    """One end of a parameter's law."""

    name: str
    is_upper: bool
    #: The deepest first. The model may be solvable only at the others.
    descents: tuple[Descent, ...]
    #: The start of the tail, which holds much of a mean if the law is wide. It is None for a
    #: parameter whose tails cannot be drawn more often.
    shoulder: Descent | None


class Source(ABC):
    """The law of one parameter, or of several together."""

    names: tuple[str, ...]
    #: A typical value of each.
    centre: np.ndarray
    #: Whether a draw is a quantile, so that its tails can be drawn more often.
    is_by_quantile = False

    @abstractmethod
    def draw(self, below: np.ndarray, above: np.ndarray) -> np.ndarray:
        """Give a row of values for each uniform number, which comes with its complement."""

    def shoulder(self, is_upper: bool) -> Descent | None:
        """Give the start of one tail."""
        if not self.is_by_quantile:
            return None
        shares = (_SHOULDER, 1 - _SHOULDER)
        near, far = self.draw(*(shares[::-1] if is_upper else shares))[:, 0]
        return Descent(Fraction(near), Fraction(far), float(np.log(_SHOULDER[0] / _SHOULDER[1])))

    @abstractmethod
    def tails(self) -> list[Tail]:
        """List the tails."""

    @abstractmethod
    def spreads(self, level: float) -> dict[str, Spread]:
        """Sum up each parameter."""


def quantiles(values: np.ndarray, weights: np.ndarray, level: float) -> tuple[float, ...]:
    """Give the two ends of the central interval of some weighted values, and then the median."""
    shares = [(1 - level) / 2, (1 + level) / 2, 0.5]
    order = np.argsort(values)
    ordered = values[order]
    reached = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    if np.isfinite(ordered).all():
        return tuple(np.interp(shares, reached, ordered).tolist())
    return tuple(ordered[np.minimum(np.searchsorted(reached, shares), len(order) - 1)].tolist())
