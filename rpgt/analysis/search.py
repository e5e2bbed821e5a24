"""The search for the least value of a loss over a box of parameter values.

A measure may have several local optima, and flat stretches. So the whole box is sampled first, and
a local method then refines the most promising samples. The places where a measure may have a kink
or a jump are always among the samples.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from rpgt.analysis.breakpoints import Breakpoints
from rpgt.analysis.points import FEWEST_TOGETHER, Evaluator
from rpgt.analysis.ranges import graded_grid
from rpgt.analysis.validity import Validity
from rpgt.errors import ModelError
from rpgt.numerics.roots import Interval

# The loss where the model is invalid, and the lower figure to which every valid loss is cut.
_INVALID = 1e300
_WORST_VALID = 1e299
# How many samples are refined.
_STARTS = 5
# The most times that the search in a box starts again from its best point, and the relative gain
# that makes another worth while.
_RESTARTS = 6
_GAIN = 1e-10
# A range whose ends differ by more than this factor is searched on a logarithmic scale.
_WIDE_RATIO = 50


class Trial(NamedTuple):
    """The loss at one point."""

    loss: float
    point: np.ndarray

    @property
    def is_valid(self) -> bool:
        """Whether the model could be solved there."""
        return self.loss != _INVALID


class Loss:
    """An evaluator's one measure over a box, times the `sign` that makes less better."""

    def __init__(self, evaluator: Evaluator, box: Mapping[str, Interval], sign: int) -> None:
        self.parameters = list(box)
        self.low, self.high = np.array(list(box.values())).T
        #: Why the first invalid point was invalid.
        self.first_error: ModelError | None = None
        #: Any caveats of the search, each once.
        self.notes: dict[str, None] = {}
        self._evaluator = evaluator
        self._sign = sign
        self._validity = Validity(evaluator.system, self.parameters)
        self._logarithmic = (self.low > 0) & (self.high > _WIDE_RATIO * self.low)

    def __call__(self, point: float | np.ndarray) -> float:
        """Compute the loss at one point."""
        return float(self.over(np.reshape(point, (1, -1)))[0])

    def over(self, points: np.ndarray) -> np.ndarray:
        """Compute the loss at each row. Some may be invalid, as when two fixed times are equal."""
        columns = dict(zip(self.parameters, points.T, strict=True))
        try:
            # Fewer points are checked as each is solved.
            if len(points) >= FEWEST_TOGETHER or self._evaluator.timed is not None:
                self._validity.require(columns)
            (values,) = self._evaluator.over(columns, "Searching").values()
        except ModelError as error:
            self.first_error = self.first_error or error
            if len(points) == 1:
                return np.array([_INVALID])
            return np.concatenate([self.over(half) for half in np.array_split(points, 2)])
        losses: np.ndarray = np.clip(self._sign * values, -_WORST_VALID, _WORST_VALID)
        return losses

    def moved(self, trial: Trial, position: int, value: float) -> Trial:
        """Try a point with one of its parameters changed."""
        point = trial.point.copy()
        point[position] = value
        return Trial(self(point), point)

    def breakpoints(self, point: np.ndarray, position: int, grid: np.ndarray) -> list[float]:
        """List the possible kinks and jumps along one parameter, with a point on each side."""
        setting = dict(zip(self.parameters, point.tolist(), strict=True))
        found = Breakpoints(self._evaluator.system, self.parameters[position], grid, setting)
        self.notes.update(dict.fromkeys(found.notes))
        return [value for value in found.with_sides() if grid[0] <= value <= grid[-1]]

    def to_unit_cube(self, point: np.ndarray) -> np.ndarray:
        """Map a point of the box into the unit cube."""
        with np.errstate(all="ignore"):  # the logarithms are used only where they exist
            geometric = np.log(point / self.low) / np.log(self.high / self.low)
        linear = (point - self.low) / (self.high - self.low)
        return np.asarray(np.clip(np.where(self._logarithmic, geometric, linear), 0, 1))

    def from_unit_cube(self, unit: np.ndarray) -> np.ndarray:
        """Map points of the unit cube onto the box."""
        ratio = np.divide(self.high, self.low, out=np.ones_like(self.low), where=self._logarithmic)
        geometric = self.low * ratio**unit
        linear = self.low + unit * (self.high - self.low)
        point = np.clip(np.where(self._logarithmic, geometric, linear), self.low, self.high)
        # Rounding must not miss the upper bound.
        return np.asarray(np.where(unit >= 1, self.high, point))


def search(loss: Loss) -> list[Trial]:
    """Look for the least loss, and list every sample and every refined point."""
    if len(loss.parameters) == 1:
        return _search_line(loss, loss.low, 0)
    return _search_box(loss)


def _search_line(loss: Loss, through: np.ndarray, position: int) -> list[Trial]:
    """Sample one parameter on a grid, and refine the lowest local minima (Brent, 1973)."""

    def points_at(values: Sequence[float] | np.ndarray) -> np.ndarray:
        points = np.tile(through, (len(values), 1))
        points[:, position] = values
        return points

    even = graded_grid(loss.low[position], loss.high[position], 100)
    grid = np.union1d(even, loss.breakpoints(through, position, even))
    losses = loss.over(points_at(grid))
    # At a jump itself two clocks tie. That is no invalid part of the range.
    kept = (losses != _INVALID) | np.isin(grid, even)
    grid, losses = grid[kept], losses[kept]
    trials = list(map(Trial, losses.tolist(), points_at(grid)))

    # A local minimum is no higher than either neighbour, and lower than at least one.
    padded = np.pad(losses, 1, constant_values=np.inf)
    before, after = padded[:-2], padded[2:]
    is_minimum = (losses <= np.minimum(before, after)) & (losses < np.maximum(before, after))
    minima = np.flatnonzero(is_minimum)
    for index in minima[np.argsort(losses[minima], kind="stable")][:_STARTS]:
        low = grid[max(index - 1, 0)]
        high = grid[min(index + 1, len(grid) - 1)]
        best = optimize.minimize_scalar(
            lambda value: loss(points_at([value])),
            bounds=(low, high),
            options={"xatol": 1e-7 * (high - low)},
        )
        trials.append(Trial(best.fun, points_at([best.x])[0]))
    return trials


def _search_box(loss: Loss) -> list[Trial]:
    """Sample several parameters, and refine the lowest samples that beat their neighbours."""
    samples = _unit_samples(len(loss.parameters))
    points = loss.from_unit_cube(samples)
    losses = loss.over(points)
    trials = list(map(Trial, losses.tolist(), points))
    trials += [_refine(loss, start) for start in _local_minima(samples, losses)]

    # A simplex stalls on the ridge of a kink, and samples miss the narrow peak beside a jump.
    best = min(trials, key=_loss_of)
    for _ in range(_RESTARTS if best.is_valid else 0):
        before = best
        for position in range(len(loss.parameters)):
            grid = np.linspace(loss.low[position], loss.high[position], 10)
            if loss.breakpoints(best.point, position, grid):
                best = min(best, *_search_line(loss, best.point, position), key=_loss_of)
        best = min(best, _refine(loss, loss.to_unit_cube(best.point)), key=_loss_of)
        if before.loss - best.loss <= _GAIN * abs(best.loss):
            break
    return [*trials, best]


def _loss_of(trial: Trial) -> float:
    """Give the key by which trials are ranked."""
    return trial.loss


def _unit_samples(dimension: int) -> np.ndarray:
    """Cover the unit cube with its corners and a low-discrepancy sequence (Sobol', 1967)."""
    corners = list(product((0.0, 1.0), repeat=dimension))
    spread = qmc.Sobol(dimension, seed=0).random(256 if dimension < 3 else 1024)
    # Cubing crowds points towards the lower bounds, where rates and times act on a finer scale.
    crowded = spread[: len(spread) // 2] ** 3
    return np.vstack([corners, spread, crowded])


def _local_minima(samples: np.ndarray, losses: np.ndarray) -> list[np.ndarray]:
    """Pick the lowest few samples that are no higher than any of their nearest neighbours."""
    neighbourhood = 4 * samples.shape[1] + 1
    minima: list[np.ndarray] = []
    for index in np.argsort(losses, kind="stable"):
        if len(minima) == _STARTS or losses[index] >= _WORST_VALID:
            break
        distances = np.abs(samples - samples[index]).sum(axis=1)
        nearest = np.argsort(distances)[:neighbourhood]
        if losses[index] == losses[nearest].min():
            minima.append(samples[index])
    return minima


def _refine(loss: Loss, start: np.ndarray) -> Trial:
    """Descend from a point of the unit cube by the simplex method (Nelder and Mead, 1965).

    Each coordinate is written as (1 - cos θ)/2. An angle has no bounds, so the simplex cannot
    flatten itself against one.
    """

    def point_at(angles: np.ndarray) -> np.ndarray:
        return loss.from_unit_cube((1 - np.cos(angles)) / 2)

    dimension = len(start)
    first_angles = np.arccos(1 - 2 * start)
    options = {
        "initial_simplex": first_angles + 0.1 * np.eye(dimension + 1, dimension, -1),
        "xatol": 1e-6,
        "fatol": math.inf,  # the loss has no known scale, so only the simplex's size counts
        "maxfev": 300 * dimension,
    }
    best = optimize.minimize(
        lambda angles: loss(point_at(angles)), first_angles, method="Nelder-Mead", options=options
    )
    return Trial(best.fun, point_at(best.x))
