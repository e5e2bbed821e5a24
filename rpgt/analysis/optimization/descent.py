"""A local search on a smooth problem, by sequential quadratic programming (Kraft, 1988).

The gradients are central differences, and all the points of one are solved together.
"""

from __future__ import annotations

import math
import warnings

import numpy as np
from scipy import optimize

from rpgt.analysis.optimization.loss import Loss, Trial, best_of
from rpgt.analysis.optimization.problem import LARGEST_LOSS

# The step of a difference, as a share of a parameter's scale. A costly measure has fewer digits.
_STEP = 1e-5
_LONG_STEP = 1e-3
_ITERATIONS = 100
_ITERATIONS_PER_PARAMETER = 10
# The search ends when a step gains less than this, relative to the slope at its start.
_SETTLED = 1e-13
_SETTLED_IF_COSTLY = 1e-9
_ROUNDING = 1e-15
_LOOSEST = 1e-3
# The scales are right only near the start, so the search starts again while it gains this much.
_ROUNDS = 6
_GAIN = 1e-10
# The search aims this far inside each inequality, so that its answer meets them in full.
_MARGIN = 2e-11
# A parameter whose range reaches 0 takes its own value as its scale, down to this share of it.
_LEAST_SCALE = 1e-3
# What the method is told of an invalid point, so that it steps back.
_REPELLENT = 1e3


def descend(loss: Loss, start: Trial, known: Trial | None = None) -> Trial:
    """Find the best point near a valid start, which need not be feasible.

    The search ends early if it comes to the loss of a `known` optimum.
    """
    best = start
    for _ in range(_ROUNDS):
        before = best
        best = _Round(loss, best).run()
        if before.loss - best.loss <= _GAIN * abs(best.loss):
            break
        if known is not None and math.isclose(best.loss, known.loss, rel_tol=_GAIN):
            break
    return best


class _Coordinates:
    """Coordinates that are 0 at a point, and in which a step of 1 is a large change in each.

    A positive parameter takes its logarithm: measures are close to products of powers of rates.
    """

    def __init__(self, loss: Loss, origin: np.ndarray) -> None:
        self._box = box = loss.box
        self._origin = origin
        self._is_logarithmic = box.low > 0
        width = box.high - box.low
        with np.errstate(all="ignore"):  # the logarithms are used only where they exist
            logarithms = np.log(np.array([box.low, box.high]) / origin)
            geometric = np.minimum(logarithms[1] - logarithms[0], 1)
        linear = np.where(origin == 0, width, np.clip(np.abs(origin), _LEAST_SCALE * width, width))
        self._scale = np.where(self._is_logarithmic, geometric, linear)
        ends = np.where(self._is_logarithmic, logarithms, np.array([box.low, box.high]) - origin)
        self.low, self.high = ends / self._scale

    def points(self, coordinates: np.ndarray) -> np.ndarray:
        """Give the point of each row. One at a bound is exactly on it."""
        step = coordinates * self._scale
        geometric = self._origin * np.exp(np.where(self._is_logarithmic, step, 0))
        points = np.where(self._is_logarithmic, geometric, self._origin + step)
        points = np.where(coordinates <= self.low, self._box.low, points)
        points = np.where(coordinates >= self.high, self._box.high, points)
        return np.asarray(np.clip(points, self._box.low, self._box.high))


class _Round:
    """One run of the method. A row of values is the objective, and then each slack."""

    def __init__(self, loss: Loss, start: Trial) -> None:
        self._loss = loss
        self._best = start
        self._coordinates = _Coordinates(loss, start.point)
        self._values: dict[bytes, np.ndarray] = {}
        self._slopes: dict[bytes, np.ndarray] = {}
        self._start = float(loss.outcomes(start.point[None]).losses[0])
        # A measure that is never negative may range over many powers of ten.
        self._takes_logarithm = loss.problem.measure.bounds[0] == 0 and self._start != 0

    def run(self) -> Trial:
        """Give the best point that the method meets."""
        origin = np.zeros(len(self._loss.box))
        problem = self._loss.problem
        size = float(np.abs(self._slope(origin)[0]).max()) or 1.0
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")  # by rounding
            optimize.minimize(
                lambda at: np.nan_to_num(self._value(at)[0] / size, nan=_REPELLENT),
                origin,
                jac=lambda at: self._slope(at)[0] / size,
                method="SLSQP",
                bounds=optimize.Bounds(self._coordinates.low, self._coordinates.high),
                constraints=list(map(self._constraint, range(len(problem.constraints)))),
                options={
                    "maxiter": _ITERATIONS + _ITERATIONS_PER_PARAMETER * len(origin),
                    "ftol": self._tolerance(size),
                },
            )
        return self._best

    def _tolerance(self, slope: float) -> float:
        """Give the gain at which to stop, relative to the slope. Rounding hides a smaller one."""
        tolerance = _SETTLED_IF_COSTLY if self._loss.problem.is_costly else _SETTLED
        if not self._best.is_feasible:
            return tolerance  # it is also the tolerance of the constraints
        rounding = _ROUNDING * (1 if self._takes_logarithm else abs(self._start))
        return max(tolerance, min(rounding / slope, _LOOSEST))

    def _constraint(self, number: int) -> dict[str, object]:
        """State one constraint as SciPy takes it."""
        is_equality = self._loss.problem.is_equality[number]
        margin = 0 if is_equality else _MARGIN
        row = number + 1
        return {
            "type": "eq" if is_equality else "ineq",
            "fun": lambda at: np.nan_to_num(self._value(at)[row] - margin, nan=-_REPELLENT),
            "jac": lambda at: self._slope(at)[row],
        }

    def _value(self, at: np.ndarray) -> np.ndarray:
        """Give the values at one place."""
        if (key := at.tobytes()) not in self._values:
            (self._values[key],) = self._rows(at[None], keep_best=True)
        return self._values[key]

    def _slope(self, at: np.ndarray) -> np.ndarray:
        """Give the gradient of each value. Beside a bound or an invalid point it is one-sided."""
        if (key := at.tobytes()) not in self._slopes:
            step = (_LONG_STEP if self._loss.problem.is_costly else _STEP) * np.eye(len(at))
            places = np.clip([at - step, at + step], self._coordinates.low, self._coordinates.high)
            rows = self._rows(np.vstack(places), keep_best=False).reshape(2, len(at), -1)
            is_valid = ~np.isnan(rows[..., 0])
            below, above = np.where(is_valid[..., None], rows, self._value(at))
            first, last = np.where(is_valid, places.diagonal(axis1=1, axis2=2), at)
            with np.errstate(all="ignore"):
                slopes = (above - below).T / (last - first)
            self._slopes[key] = np.ascontiguousarray(np.nan_to_num(slopes, posinf=0, neginf=0))
        return self._slopes[key]

    def _rows(self, places: np.ndarray, keep_best: bool) -> np.ndarray:
        """Solve at some places."""
        points = self._coordinates.points(np.nan_to_num(places))
        outcomes = self._loss.outcomes(points)
        if keep_best:
            self._best = best_of(self._best, *self._loss.trials(points, outcomes))
        objective = outcomes.losses - self._start
        if self._takes_logarithm:
            magnitudes = np.maximum(np.abs(outcomes.losses), 1 / LARGEST_LOSS)
            objective = np.sign(self._start) * (np.log(magnitudes) - np.log(abs(self._start)))
        return np.column_stack([objective, outcomes.slacks])
