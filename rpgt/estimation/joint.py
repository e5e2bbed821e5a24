"""The confidence region of all the estimated parameters together."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rpgt.estimation.coordinates import values_at
from rpgt.estimation.region import Region

#: At an end of its range a parameter may change the diagram, so a search stays just inside.
_JUST_INSIDE = 1e-4
_STEP = 1e-6
_RAY = np.linspace(1, 0, 17)


class JointRegion:
    """Independent parts, whose deviances add. A point has the coordinates of each in turn."""

    def __init__(self, parts: Sequence[Region]) -> None:
        self.parts = parts
        self.names = [name for part in parts for name in part.names]
        self.greatest = parts[0].greatest
        self._coordinates = [each for part in parts for each in part.coordinates]
        starts = np.cumsum([0, *(len(part.names) for part in parts)])
        self._slices = [slice(*ends) for ends in pairwise(starts)]
        centre = np.concatenate([part.centre for part in parts])
        #: For each coordinate, the point where it is least and the point where it is greatest.
        self.limits = np.tile(centre, (len(centre), 2, 1))
        self.is_open = np.zeros((len(centre), 2), dtype=bool)
        for part, own in zip(parts, self._slices, strict=True):
            self.limits[own, :, own] = [[each.point for each in pair] for pair in part.limits]
            self.is_open[own] = [[each.is_open for each in pair] for pair in part.limits]
        self.low, self.high = self.limits.diagonal(axis1=0, axis2=2).copy()
        is_at_end = np.concatenate([part.is_at_end for part in parts])
        self.low[is_at_end] = _JUST_INSIDE * np.minimum(self.high[is_at_end], 1)
        self.centre = np.clip(centre, self.low, self.high)
        self.limits = np.clip(self.limits, self.low, self.high)
        #: The unit in which a search measures each coordinate.
        self.width = np.minimum((self.high - self.low) / 2, 2.0)

    def values(self, points: np.ndarray) -> np.ndarray:
        """Turn points into settings of the parameters."""
        return values_at(self._coordinates, points)

    def deviance(self, points: np.ndarray) -> np.ndarray:
        """Give the deviance of each point."""
        pairs = zip(self.parts, self._slices, strict=True)
        return np.asarray(sum(part.deviance(points[:, own]) for part, own in pairs))

    def deviance_and_slope(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Give the deviance of one point, and its gradient."""
        total = 0.0
        gradient = np.zeros(len(point))
        for part, own in zip(self.parts, self._slices, strict=True):
            steps = _STEP * self.width[own]
            here, *near = part.deviance(np.vstack([point[own], point[own] + np.diag(steps)]))
            total += here
            with np.errstate(invalid="ignore"):
                gradient[own] = (np.array(near) - here) / steps
        return total, gradient

    def furthest_towards(self, point: np.ndarray) -> np.ndarray:
        """Give a point of the region near its edge, on the way from the centre to this one."""
        trials = np.clip(
            self.centre + _RAY[:, np.newaxis] * (point - self.centre), self.low, self.high
        )
        return np.asarray(trials[(self.deviance(trials) <= self.greatest).argmax()])
