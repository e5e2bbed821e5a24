"""The bounds of the parameters that are optimised, and samples between them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.stats import qmc

from rpgt.errors import refusal
from rpgt.numerics.roots import Interval

# A range whose ends differ by more than this factor is sampled on a logarithmic scale.
_WIDE_RATIO = 50
# The corners double in number with each parameter.
_MOST_WITH_CORNERS = 8
_DIAGONAL = np.concatenate([np.linspace(0.1, 0.9, 9), np.geomspace(1e-6, 0.05, 11)])


@dataclass(frozen=True)
class Box:
    """A range for each of some parameters. A point is an array with a value for each."""

    names: tuple[str, ...]
    low: np.ndarray
    high: np.ndarray
    #: Marks the parameters that take only whole values. Their bounds are whole.
    is_whole: np.ndarray

    @classmethod
    def of(cls, ranges: Mapping[str, Interval], whole: Collection[str]) -> Box:
        """Make the box of some ranges."""
        ends = [_whole_ends(name, each) if name in whole else each for name, each in ranges.items()]
        low, high = np.array(ends, dtype=float).T
        return cls(tuple(ranges), low, high, np.array([name in whole for name in ranges]))

    def __len__(self) -> int:
        return len(self.names)

    def part(self, kept: np.ndarray) -> Box:
        """Keep the marked parameters."""
        names = tuple(name for name, is_kept in zip(self.names, kept, strict=True) if is_kept)
        return Box(names, self.low[kept], self.high[kept], self.is_whole[kept])

    def setting(self, point: np.ndarray) -> dict[str, float]:
        """Name the values of a point."""
        values = zip(self.names, point.tolist(), self.is_whole, strict=True)
        return {name: round(value) if is_whole else value for name, value, is_whole in values}

    def to_unit_cube(self, point: np.ndarray) -> np.ndarray:
        """Map a point of the box into the unit cube."""
        with np.errstate(all="ignore"):  # the logarithms are used only where they exist
            geometric = np.log(point / self.low) / np.log(self.high / self.low)
        linear = (point - self.low) / (self.high - self.low)
        return np.asarray(np.clip(np.where(self._is_wide, geometric, linear), 0, 1))

    def from_unit_cube(self, unit: np.ndarray) -> np.ndarray:
        """Map points of the unit cube onto the box."""
        ratio = np.divide(self.high, self.low, out=np.ones_like(self.low), where=self._is_wide)
        geometric = self.low * ratio**unit
        linear = self.low + unit * (self.high - self.low)
        point = np.clip(np.where(self._is_wide, geometric, linear), self.low, self.high)
        # Rounding must not miss the upper bound.
        return np.asarray(np.where(unit >= 1, self.high, point))

    def unit_samples(self, count: int) -> np.ndarray:
        """Cover the unit cube with corners and a low-discrepancy sequence (Sobol', 1967)."""
        corners = [(0.0,) * len(self), (1.0,) * len(self)]
        if len(self) <= _MOST_WITH_CORNERS:
            corners = list(product((0.0, 1.0), repeat=len(self)))
        spread = qmc.Sobol(len(self), seed=0).random(count)
        # Cubing crowds points towards the lower bounds, where rates and times act on a finer scale.
        crowded = spread[: count // 2] ** 3
        # Where many parameters share a budget, these may be the only samples within it.
        diagonal = np.outer(_DIAGONAL, np.ones(len(self)))
        return np.vstack([corners, spread, crowded, diagonal])

    @property
    def _is_wide(self) -> np.ndarray:
        """Mark the ranges that take a logarithmic scale."""
        return np.asarray((self.low > 0) & (self.high > _WIDE_RATIO * self.low))


def _whole_ends(name: str, ends: Interval) -> Interval:
    """Give the least and the greatest whole number in a range."""
    low, high = math.ceil(ends[0]), math.floor(ends[1])
    if low > high:
        raise refusal("it holds no whole number.", "Widen it.", f"the range of {name}")
    return low, high
