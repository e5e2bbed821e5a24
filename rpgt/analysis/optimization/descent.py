"""A local search on a smooth problem, by sequential quadratic programming (Kraft, 1988).

The gradients are central differences, and all the points of one are solved together.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator

import numpy as np
from scipy import optimize

from rpgt.analysis.optimization.coordinates import Coordinates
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
# A unit gradient adds nothing to some others if it is this near to their span.
_DEPENDENT = 1e-7
# What the method is told of an invalid point, so that it steps back.
_REPELLENT = 1e3
# A step on a smooth loss takes one or two trials. On the ridge of a kink each takes about ten.
_TRIALS_PER_STEP = 5
_SPARE_TRIALS = 100


class _StalledError(Exception):
    """The gradients keep misleading the method."""


def descend(
    loss: Loss, start: Trial, known: Trial | None = None, *, may_give_up: bool = False
) -> Trial:
    """Find the best point near a valid start, which need not be feasible.

    The search ends early if it comes to the loss of a `known` optimum. If it `may_give_up`, it also
    ends where it stalls, and the caller must go on by another method.
    """
    best = start
    for _ in range(_ROUNDS):
        before = best
        for reach_zero in (False, True) if (loss.box.low == 0).any() else (False,):
            coordinates = Coordinates(loss.box, best.point, reach_zero=reach_zero)
            attempt = _Round(loss, best, coordinates, may_give_up)
            try:
                attempt.run()
            except _StalledError:
                return attempt.best
            best = attempt.best
        if before.loss - best.loss <= _GAIN * abs(best.loss):
            break
        if known is not None and math.isclose(best.loss, known.loss, rel_tol=_GAIN):
            break
    return best


class _Round:
    """One run of the method. A row of values is the objective, and then each slack."""

    def __init__(
        self, loss: Loss, start: Trial, coordinates: Coordinates, may_give_up: bool
    ) -> None:
        self._loss = loss
        self.best = start
        self._coordinates = coordinates
        self._may_give_up = may_give_up
        self._values: dict[bytes, np.ndarray] = {}
        self._slopes: dict[bytes, np.ndarray] = {}
        self._start = float(loss.outcomes(start.point[None]).losses[0])
        # A measure that is never negative may range over many powers of ten.
        self._takes_logarithm = loss.problem.measure.bounds[0] == 0 and self._start != 0

    def run(self) -> None:
        """Run the method, and keep the best point that it meets."""
        origin = np.zeros(len(self._loss.box))
        size = float(np.abs(self._slope(origin)[0]).max()) or 1.0
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")  # by rounding
            optimize.minimize(
                lambda at: np.nan_to_num(self._value(at)[0] / size, nan=_REPELLENT),
                origin,
                jac=lambda at: self._slope(at)[0] / size,
                method="SLSQP",
                bounds=optimize.Bounds(self._coordinates.low, self._coordinates.high),
                constraints=list(self._constraints(origin)),
                options={
                    "maxiter": _ITERATIONS + _ITERATIONS_PER_PARAMETER * len(origin),
                    "ftol": self._tolerance(size),
                },
            )

    def _tolerance(self, slope: float) -> float:
        """Give the gain at which to stop, relative to the slope. Rounding hides a smaller one."""
        tolerance = _SETTLED_IF_COSTLY if self._loss.problem.is_costly else _SETTLED
        if not self.best.is_feasible:
            return tolerance  # it is also the tolerance of the constraints
        rounding = _ROUNDING * (1 if self._takes_logarithm else abs(self._start))
        return max(tolerance, min(rounding / slope, _LOOSEST))

    def _constraints(self, origin: np.ndarray) -> Iterator[dict[str, object]]:
        """State the constraints. The method fails on an equality that follows from others."""
        gradients = self._slope(origin)[1:]
        is_equality = self._loss.problem.is_equality
        independent: list[int] = []
        for number in np.flatnonzero(is_equality).tolist():
            if not _is_in_span(gradients[number], gradients[independent]):
                independent.append(number)
                yield self._constraint(number, margin=0)
        for number in np.flatnonzero(~is_equality).tolist():
            # The equalities may leave no room inside this one.
            is_fixed = independent and _is_in_span(gradients[number], gradients[independent])
            yield self._constraint(number, margin=-_MARGIN if is_fixed else _MARGIN)

    def _constraint(self, number: int, margin: float) -> dict[str, object]:
        """State one constraint as SciPy takes it."""
        is_equality = self._loss.problem.is_equality[number]
        row = number + 1
        return {
            "type": "eq" if is_equality else "ineq",
            "fun": lambda at: np.nan_to_num(self._value(at)[row] - margin, nan=-_REPELLENT),
            "jac": lambda at: self._slope(at)[row],
        }

    def _value(self, at: np.ndarray) -> np.ndarray:
        """Give the values at one place."""
        if (key := at.tobytes()) not in self._values:
            allowed = _SPARE_TRIALS + _TRIALS_PER_STEP * len(self._slopes)
            if self._may_give_up and len(self._values) > allowed:
                raise _StalledError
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
            self.best = best_of(self.best, *self._loss.trials(points, outcomes))
        objective = outcomes.losses - self._start
        if self._takes_logarithm:
            magnitudes = np.maximum(np.abs(outcomes.losses), 1 / LARGEST_LOSS)
            objective = np.sign(self._start) * (np.log(magnitudes) - np.log(abs(self._start)))
        return np.column_stack([objective, outcomes.slacks])


def _is_in_span(gradient: np.ndarray, others: np.ndarray) -> bool:
    """Tell whether a gradient is a combination of some others, which are independent."""
    basis, _ = np.linalg.qr(others.T)
    rest = gradient - basis @ (basis.T @ gradient)
    return bool(np.linalg.norm(rest) <= _DEPENDENT * np.linalg.norm(gradient))
