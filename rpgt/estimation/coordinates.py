"""Coordinates in which a parameter has no limits, and its likelihood is near to a parabola."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

#: Tells whether a parameter may have a value, with the others as they are.
ValidityTest = Callable[[str, float], bool]


class Coordinate(ABC):
    """A map from the whole line to the values of a parameter."""

    #: The ends of the parameter's range.
    ends: tuple[float, float]
    #: How far from the estimate a search goes, before it takes a limit as missing.
    reach = 25.0

    @abstractmethod
    def value(self, x: np.ndarray) -> np.ndarray:
        """Give the parameter at each coordinate."""

    @abstractmethod
    def of(self, value: float) -> float:
        """Give the coordinate of a value, or of one near it that is within the range."""

    def log_slope(self, x: np.ndarray) -> np.ndarray:
        """Give the logarithm of the derivative of `value`."""
        return np.zeros_like(x)


class Logarithm(Coordinate):
    """For a parameter that is positive."""

    ends = (0.0, math.inf)

    def value(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.exp(np.clip(x, -600, 600)))

    def of(self, value: float) -> float:
        return math.log(value) if value > 0 else 0.0

    def log_slope(self, x: np.ndarray) -> np.ndarray:
        return x


class LogOdds(Coordinate):
    """For a probability."""

    ends = (0.0, 1.0)

    def value(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(expit(x))

    def of(self, value: float) -> float:
        return float(logit(min(max(value, 1e-6), 1 - 1e-6)))

    def log_slope(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(-np.logaddexp(0, x) - np.logaddexp(0, -x))


class Plain(Coordinate):
    """For a parameter of either sign, such as the mean of a logarithm."""

    ends = (-math.inf, math.inf)
    reach = 100.0

    def value(self, x: np.ndarray) -> np.ndarray:
        return x

    def of(self, value: float) -> float:
        return value


@dataclass(frozen=True)
class FromEnd(Coordinate):
    """For a parameter whose estimate is an end of its range. The distance from it is width·x²."""

    ends: tuple[float, float]
    end: float
    #: It is negative from the upper end.
    width: float
    reach = 1e5

    def value(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.clip(self.end + self.width * x**2, *self.ends))

    def of(self, value: float) -> float:
        return math.sqrt((value - self.end) / self.width)


def coordinate_for(name: str, start: float, is_valid: ValidityTest) -> Coordinate:
    """Choose a parameter's coordinate from the values that it may have."""
    if is_valid(name, -500.0):
        return Plain()
    if start <= 1 and not is_valid(name, 1.001) and not is_valid(name, 1e6):
        return LogOdds()
    return Logarithm()


def values_at(coordinates: Sequence[Coordinate], points: np.ndarray) -> np.ndarray:
    """Turn rows of coordinates into rows of values."""
    return np.column_stack([each.value(points[:, k]) for k, each in enumerate(coordinates)])
