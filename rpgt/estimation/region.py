"""The confidence region of some parameters, and the interval of each by its profile likelihood.

The region holds the settings whose deviance, 2·(greatest log-likelihood - log-likelihood), is at
most the quantile of χ² with one degree of freedom. The range of any function of the parameters
over that region is its profile-likelihood interval.

With few events that interval is too short. So the deviance is divided by a factor of Bartlett's
kind: see `_small_sample_factor`.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from rpgt.errors import brief, refusal
from rpgt.estimation.coordinates import FromEnd, values_at
from rpgt.estimation.likelihood import Likelihood
from rpgt.estimation.maximum import Maximum, in_coordinates, undetermined
from rpgt.estimation.newton import climb
from rpgt.expressions.doubles import constant

_LEVELS = (0.5, 0.9999)
#: A deviance below this, at the end of a search, shows that the estimate is no peak.
_FLAT = 1e-3
_FAR_OUTSIDE = 1e4


class Interval(NamedTuple):
    """An estimate with its confidence interval.

    Attributes
    ----------
    value : float
        The maximum-likelihood estimate.
    low, high : float
        The ends of the interval. One is an end of the whole range if the records set no limit.
    """

    value: float
    low: float
    high: float


class Limit(NamedTuple):
    """The point of the region at which one coordinate is least, or greatest."""

    point: np.ndarray
    #: Whether the region goes on beyond it for ever.
    is_open: bool = False


def read_level(given: object) -> float:
    """Read the probability of an interval."""
    level = constant(given)
    if not _LEVELS[0] <= level <= _LEVELS[1]:
        problem = f"{brief(given)} is not from {_LEVELS[0]} to {_LEVELS[1]}."
        raise refusal(problem, "For 95 %, give 0.95.", "level")
    return level


def greatest_deviance(level: float) -> float:
    """Give the quantile of χ² with one degree of freedom."""
    return float(ndtri((1 + level) / 2) ** 2)


def _small_sample_factor(likelihood: Likelihood) -> float:
    """Give the mean of the deviance at the true values, which is 1 only with many events.

    For one exponential rate and n events it is 1 + 1/(6n). For a normal law it is about
    1 + 1.5/(n - 1) for the mean and 1 + 1.8/(n - 1) for the variance, and other laws with a shape
    and a scale are close to that. Each further argument adds about 1/n.
    """
    events = max(likelihood.events, 1)
    size = len(likelihood.names)
    if size == 1 or likelihood.has_only_rates:
        return 1 + size / (6 * events)
    return 1 + (size - 0.35) / max(events - size + 1, 1)


class Region:
    """The region of one independent part of the likelihood."""

    def __init__(self, maximum: Maximum, level: float) -> None:
        self.maximum = maximum
        self.names = maximum.likelihood.names
        self.coordinates = maximum.coordinates
        self.centre = maximum.point
        self.greatest = greatest_deviance(level)
        self._function = in_coordinates(maximum.likelihood, maximum.coordinates)
        self._height = float(self._function(self.centre[np.newaxis])[0])
        likelihood = maximum.likelihood
        self._factor = _small_sample_factor(likelihood) if likelihood.events else 1.0
        # With no event in a time T, the exact one-sided limit of a rate is -log(1 - level)/T. A
        # coordinate that starts at an end is stretched so that it has this limit.
        stretch = math.sqrt(-2 * math.log1p(-level) / (self.greatest * self._factor))
        self.is_at_end = np.array([isinstance(each, FromEnd) for each in self.coordinates])
        self._stretch = np.where(self.is_at_end, stretch, 1.0)

    def deviance(self, points: np.ndarray) -> np.ndarray:
        """Give the corrected deviance of each point."""
        return 2 * (self._height - self._function(points / self._stretch)) / self._factor

    @cached_property
    def limits(self) -> list[tuple[Limit, Limit]]:
        """For each coordinate, where it is least and where it is greatest."""
        return [
            (Limit(self.centre) if is_at_end else self._limit(index, -1), self._limit(index, 1))
            for index, is_at_end in enumerate(self.is_at_end)
        ]

    def intervals(self) -> dict[str, Interval]:
        """Give the estimate and the interval of each parameter."""
        found = {}
        for index, (name, value) in enumerate(self.maximum.values.items()):
            coordinate = self.coordinates[index]
            ends = []
            for limit, whole in zip(self.limits[index], coordinate.ends, strict=True):
                reached = values_at(self.coordinates, limit.point[np.newaxis])[0, index]
                ends.append(
                    whole if limit.is_open and not self.is_at_end[index] else float(reached)
                )
            found[name] = Interval(value, min(ends), max(ends))
        return found

    def _limit(self, index: int, direction: int) -> Limit:
        """Go out along one coordinate until its profile deviance reaches the greatest."""
        profile = _Profile(self, index, direction)
        reach = self.coordinates[index].reach
        inside = 0.0
        distance = min(math.sqrt(self.greatest * self.maximum.covariance[index, index]), 1.0)
        while (excess := profile.excess(distance)) < 0:
            if distance >= reach:
                is_flat = (excess + math.sqrt(self.greatest)) ** 2 < _FLAT
                if is_flat and math.isinf(self.coordinates[index].ends[direction > 0]):
                    raise undetermined([self.names[index]])
                return Limit(profile.furthest, is_open=True)
            inside, distance = distance, min(1.5 * distance, reach)
        brentq(profile.excess, inside, distance, xtol=1e-8 * distance)
        return Limit(profile.furthest)


class _Profile:
    """The least deviance at each distance along one coordinate."""

    def __init__(self, region: Region, index: int, direction: int) -> None:
        self._region = region
        self._index = index
        self._direction = direction
        self._others = np.arange(len(region.centre)) != index
        self._excesses = {0.0: -math.sqrt(region.greatest)}
        covariance = region.maximum.covariance
        #: How all the coordinates move along the ridge, for a unit of distance.
        self._ridge = direction * covariance[index] / covariance[index, index]
        self._distance = 0.0
        #: The furthest point so far that is in the region.
        self.furthest = region.centre

    def excess(self, distance: float) -> float:
        """Give √deviance - √greatest, which is nearly linear in the distance."""
        if distance not in self._excesses:
            point, deviance = self._best_at(distance)
            excess = math.sqrt(np.clip(deviance, 0, _FAR_OUTSIDE)) - math.sqrt(
                self._region.greatest
            )
            if excess < 1e-7 and distance > self._distance:
                if distance > 1.1 * self._distance:
                    self._ridge = (point - self.furthest) / (distance - self._distance)
                self.furthest, self._distance = point, distance
            self._excesses[distance] = excess
        return self._excesses[distance]

    def _best_at(self, distance: float) -> tuple[np.ndarray, float]:
        """Fix the coordinate, and find the best values of the others."""
        step = distance - self._distance
        sideways = np.where(self._others, 0, self._direction)
        starts = self.furthest + step * np.array([self._ridge, sideways])
        deviances = self._region.deviance(starts)
        point = starts[deviances.argmin()]
        if not self._others.any():
            return point, float(deviances.min())

        def height(others: np.ndarray) -> np.ndarray:
            points = np.tile(point, (len(others), 1))
            points[:, self._others] = others
            return np.asarray(-self._region.deviance(points) / 2)

        peak = climb(height, point[self._others])
        point[self._others] = peak.point
        return point, -2 * peak.height
