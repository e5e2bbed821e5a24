"""The coordinates in which a local search takes its steps."""

from __future__ import annotations

import numpy as np

from rpgt.analysis.optimization.box import Box

# On a linear scale, a parameter takes its own value as its unit, down to this share of its range.
_LEAST_SCALE = 1e-3
# A logarithm cannot reach a bound of 0, and stops at this share of the first value.
_LEAST_SHARE = 1e-6


class Coordinates:
    """Coordinates that are 0 at a point, and in which a step of 1 is a large change in each.

    A positive parameter takes its logarithm: measures are close to products of powers of rates.
    With `reach_zero`, one whose lower bound is 0 keeps a linear scale.
    """

    def __init__(self, box: Box, origin: np.ndarray, reach_zero: bool) -> None:
        stops_short = (box.low == 0) & (not reach_zero)
        low = np.where(stops_short, _LEAST_SHARE * origin, box.low)
        self._ends = np.array([low, box.high])
        self._origin = origin
        self._is_logarithmic = low > 0
        width = box.high - low
        with np.errstate(all="ignore"):  # the logarithms are used only where they exist
            logarithms = np.log(self._ends / origin)
            geometric = np.minimum(logarithms[1] - logarithms[0], 1)
        linear = np.where(origin == 0, width, np.clip(np.abs(origin), _LEAST_SCALE * width, width))
        self._scale = np.where(self._is_logarithmic, geometric, linear)
        ends = np.where(self._is_logarithmic, logarithms, self._ends - origin)
        self.low, self.high = ends / self._scale

    def points(self, coordinates: np.ndarray) -> np.ndarray:
        """Give the point of each row. One at a bound is exactly on it."""
        low, high = self._ends
        step = coordinates * self._scale
        geometric = self._origin * np.exp(np.where(self._is_logarithmic, step, 0))
        points = np.where(self._is_logarithmic, geometric, self._origin + step)
        points = np.where(coordinates <= self.low, low, points)
        points = np.where(coordinates >= self.high, high, points)
        return np.asarray(np.clip(points, low, high))
