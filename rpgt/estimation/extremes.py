"""The least and the greatest value of each measure over a confidence region."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from rpgt.estimation.joint import JointRegion
from rpgt.estimation.response import Response

#: A point whose deviance is too great by this share is still taken as in the region.
_SLACK = 2e-5
_FAR_OUTSIDE = 1e3
#: A measure that varies by less than this share is constant.
_CONSTANT = 1e-12
_MOST_STEPS = 40


@dataclass(frozen=True)
class _Accuracy:
    """The step of a difference, and the gain at which a search stops. Both are relative."""

    step: float
    gain: float


_FINE = _Accuracy(step=1e-5, gain=1e-6)
#: For measures that come from an inversion, or from overlapping clocks.
_COARSE = _Accuracy(step=1e-2, gain=1e-3)


class Extremes:
    """Searches for them. Every point of the region that it solves counts for every measure."""

    def __init__(self, region: JointRegion, response: Response) -> None:
        self._region = region
        self._response = response
        size = len(region.centre)
        self._points = np.vstack([region.centre, region.limits.reshape(2 * size, size)])
        self._values = response(region.values(self._points))
        self._accuracy = _COARSE if response.hold_accuracy() else _FINE
        #: The measures at the two limits of each parameter.
        self._at_limits = self._values[1:].reshape(size, 2, -1)
        #: Whether the model could not be solved at some point of the region.
        self.has_gaps = bool(np.isnan(self._values).any())
        #: For each measure, whether its least and its greatest value are beyond reach.
        self._is_lost = np.zeros((len(response.bounds), 2), dtype=bool)
        for limit in self._points[np.isnan(self._values).any(axis=1)]:
            self._give_up_towards(limit)

    def _give_up_towards(self, limit: np.ndarray) -> None:
        """Mark the end that each measure moves to, on the way to a point that cannot be solved."""
        centre = self._region.centre
        step = 0.05 * np.clip(limit - centre, -2, 2)
        change = (
            self._response(self._region.values((centre + step)[np.newaxis]))[0] - self._values[0]
        )
        self._is_lost |= ~np.column_stack([change >= 0, change <= 0])

    def search(self, advance: Callable[[float], None]) -> None:
        """Look for the two extremes of each measure."""
        for column in range(len(self._response.bounds)):
            known = self._values[:, column]
            known = known[np.isfinite(known)]
            if len(known) and np.ptp(known) > _CONSTANT * np.abs(known).max():
                for sign, is_lost in zip((1, -1), self._is_lost[column], strict=True):
                    if not is_lost:
                        self._minimise(column, self._scale(column, sign))
            advance(1)

    def range_of(self, column: int) -> tuple[float, float]:
        """Give the least and the greatest value that were found."""
        values = self._values[:, column]
        if np.isnan(values).all():
            return self._response.bounds[column]
        ends = [float(np.nanmin(values)), float(np.nanmax(values))]
        # Where a parameter has no limit, the search stopped far out. A measure that has grown or
        # shrunk by orders of magnitude there has no limit either.
        bounds = self._response.bounds[column]
        centre = abs(values[0])
        for value in self._at_limits[self._region.is_open][:, column]:
            if abs(value) > 1e6 * centre > 0:
                ends[int(value > 0)] = bounds[int(value > 0)]
            elif bounds[0] == 0 and value < 1e-6 * centre:
                ends[0] = 0.0
        low, high = np.where(self._is_lost[column], bounds, ends).tolist()
        return low, high

    def shares(self, column: int) -> dict[str, float]:
        """Split a measure's uncertainty among the parameters, by the square of each one's swing."""
        swings = self._swings(column, self._scale(column, 1))
        values = self._at_limits[:, :, column]
        with np.errstate(invalid="ignore"):
            swings[np.abs(values[:, 1] - values[:, 0]) <= _CONSTANT * np.abs(values[:, 0])] = 0
        if not swings.any():
            return {}
        shares = swings**2 / (swings @ swings)
        return {self._region.names[k]: float(shares[k]) for k in np.argsort(-shares, kind="stable")}

    def _scale(self, column: int, sign: int) -> Callable[[np.ndarray], np.ndarray]:
        """Choose the scale on which a measure is nearly linear: its logarithm, if it has one."""
        known = self._values[:, column]
        if self._response.bounds[column][0] < 0 or (known <= 0).any():
            return lambda values: sign * values
        return lambda values: sign * np.log(np.clip(values, 1e-300, 1e300))

    def _swings(self, column: int, scale: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Give the change in a measure from the lower to the upper limit of each parameter."""
        scaled = scale(self._at_limits[:, :, column])
        with np.errstate(invalid="ignore"):
            return np.asarray(np.nan_to_num(scaled[:, 1] - scaled[:, 0], posinf=0, neginf=0))

    def _minimise(self, column: int, scale: Callable[[np.ndarray], np.ndarray]) -> None:
        """Start where a linear measure would be least, and at any better point that is known."""
        region = self._region
        scaled = scale(self._values[:, column])
        finite = scaled[np.isfinite(scaled)]
        swings = self._swings(column, scale)
        # Each parameter goes towards its better limit, in proportion to its effect.
        better = region.limits[np.arange(len(swings)), (swings < 0).astype(int)] - region.centre
        weights = np.abs(swings) / (np.linalg.norm(swings) or 1)
        start = region.furthest_towards(region.centre + 1.001 * weights @ better)
        first = self._descend(start, column, scale, float(np.ptp(finite)))
        limits = np.nan_to_num(scaled[: 1 + 2 * len(swings)], nan=math.inf)
        is_elsewhere = np.abs((self._points[limits.argmin()] - start) / region.width).max() > 0.5
        if is_elsewhere and not first <= limits.min():
            self._descend(self._points[limits.argmin()], column, scale, float(np.ptp(finite)))

    def _descend(
        self,
        start: np.ndarray,
        column: int,
        scale: Callable[[np.ndarray], np.ndarray],
        spread: float,
    ) -> float:
        """Run SLSQP within the region. Give the scaled measure at the start."""
        region = self._region
        unit = spread / 2 or 1.0
        matters = (self._at_limits[:, :, column] != self._values[0, column]).any(axis=1)

        def point_at(scaled: tuple[float, ...]) -> np.ndarray:
            return np.asarray(region.centre + region.width * np.array(scaled))

        @lru_cache
        def room(scaled: tuple[float, ...]) -> tuple[float, np.ndarray]:
            deviance, slope = region.deviance_and_slope(point_at(scaled))
            left = 1 - min(deviance, _FAR_OUTSIDE) / region.greatest
            slope = np.nan_to_num(slope, posinf=_FAR_OUTSIDE, neginf=-_FAR_OUTSIDE)
            return left, -slope * region.width / region.greatest

        @lru_cache
        def objective(scaled: tuple[float, ...]) -> tuple[float, np.ndarray]:
            point = point_at(scaled)
            # Each step is towards the centre, so that it stays within the parameters' ranges.
            steps = self._accuracy.step * np.where(point > region.centre, -1, 1)
            points = np.vstack([point, point + np.diag(steps * region.width)[matters]])
            values = self._response(region.values(points))
            if room(scaled)[0] >= -_SLACK:
                self._keep(point, values[0])
            here, *near = scale(values[:, column]) / unit
            if not math.isfinite(here):
                return _FAR_OUTSIDE, np.zeros(len(point))
            slope = np.zeros(len(point))
            slope[matters] = (np.array(near) - here) / steps[matters]
            return here, np.nan_to_num(slope, posinf=0, neginf=0)

        first = (start - region.centre) / region.width
        bounds = (np.array([region.low, region.high]) - region.centre) / region.width
        result = minimize(
            lambda x: objective(tuple(x)),
            first,
            jac=True,
            method="SLSQP",
            bounds=bounds.T,
            constraints={
                "type": "ineq",
                "fun": lambda x: room(tuple(x))[0],
                "jac": lambda x: room(tuple(x))[1],
            },
            options={"ftol": self._accuracy.gain, "maxiter": _MOST_STEPS},
        )
        if room(last := tuple(result.x))[0] < -_SLACK:
            self._keep_inside(point_at(last))
        return objective(tuple(first))[0] * unit

    def _keep_inside(self, point: np.ndarray) -> None:
        """Draw a point that is just outside the region onto its edge, and count it."""
        region = self._region
        for _ in range(_MOST_STEPS):
            (deviance,) = region.deviance(point[np.newaxis])
            if deviance <= region.greatest * (1 + _SLACK):
                self._keep(point, self._response(region.values(point[np.newaxis]))[0])
                return
            shrink = max(math.sqrt(region.greatest / deviance), 0.8)
            point = region.centre + shrink * (point - region.centre)

    def _keep(self, point: np.ndarray, values: np.ndarray) -> None:
        self._points = np.vstack([self._points, point])
        self._values = np.vstack([self._values, values])
        self.has_gaps |= bool(np.isnan(values).any())
