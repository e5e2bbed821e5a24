"""The search for the least loss over a box of parameters that vary continuously.

A measure may have several local optima, and flat stretches. So the whole box is sampled first, and
a local method then refines the most promising samples. The places where a measure may have a kink
or a jump are always among the samples.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize
from scipy.spatial.distance import cdist

from rpgt.analysis.optimization.descent import descend
from rpgt.analysis.optimization.loss import Loss, Trial, best_of
from rpgt.analysis.optimization.roughness import rough_positions
from rpgt.analysis.ranges import graded_grid

# How many samples are refined.
_STARTS = 5
# The most times that the search in a box starts again from its best point, and the relative gain
# that makes another worth while.
_RESTARTS = 6
_GAIN = 1e-10
# The simplex method is of little use with more parameters than this.
_MOST_FOR_SIMPLEX = 8


def search(loss: Loss) -> list[Trial]:
    """Look for the least loss, and list every sample and every refined point."""
    if len(loss.box) == 1:
        return _search_line(loss, loss.box.low, 0)
    return _search_box(loss)


def _search_line(loss: Loss, through: np.ndarray, position: int) -> list[Trial]:
    """Sample one parameter on a grid, and refine the lowest local minima (Brent, 1973)."""

    def points_at(values: Sequence[float] | np.ndarray) -> np.ndarray:
        points = np.tile(through, (len(values), 1))
        points[:, position] = values
        return points

    even = graded_grid(loss.box.low[position], loss.box.high[position], 100)
    grid = np.union1d(even, loss.breakpoints(through, position, even))
    sampled = zip(loss.trials(points_at(grid)), np.isin(grid, even), strict=True)
    # At a jump itself two clocks tie. That is no invalid part of the range.
    trials = [trial for trial, is_even in sampled if trial.is_valid or is_even]
    grid = np.array([trial.point[position] for trial in trials])
    losses = np.array([trial.loss for trial in trials])

    # A local minimum is no higher than either neighbour, and lower than at least one.
    padded = np.pad(losses, 1, constant_values=np.inf)
    before, after = padded[:-2], padded[2:]
    is_minimum = (losses <= np.minimum(before, after)) & (losses < np.maximum(before, after))
    minima = np.flatnonzero(is_minimum)
    for index in minima[np.argsort(losses[minima], kind="stable")][:_STARTS]:
        low = grid[max(index - 1, 0)]
        high = grid[min(index + 1, len(grid) - 1)]
        with np.errstate(all="ignore"):  # a parabola through an invalid point overflows
            found = optimize.minimize_scalar(
                lambda value: loss(points_at([value])),
                bounds=(low, high),
                options={"xatol": 1e-7 * (high - low)},
            )
        best = best_of(trials[index], Trial(found.fun, points_at([found.x])[0]))
        if loss.problem.constraints and best.is_valid:
            best = descend(loss, best)
        trials.append(best)
    return trials


def _search_box(loss: Loss) -> list[Trial]:
    """Sample several parameters, and refine the lowest samples that beat their neighbours."""
    samples = loss.box.unit_samples(256 if len(loss.box) < 3 else 1024)
    trials = loss.trials(loss.box.from_unit_cube(samples))
    starts = _local_minima(samples, trials)
    best = best_of(*trials)
    # Where the simplex method is sure to follow, a descent need not creep along a kink.
    suits_simplex = len(loss.box) <= _MOST_FOR_SIMPLEX and not loss.problem.constraints
    simplex_follows = suits_simplex and best.is_valid and bool(_with_breakpoints(loss, best))
    for start in starts:
        best = best_of(best, descend(loss, start, known=best, may_give_up=simplex_follows))
    if simplex_follows or _may_be_rough(loss, best):
        best = _without_gradients(loss, best, starts)
    return [*trials, best]


def _without_gradients(loss: Loss, best: Trial, starts: Sequence[Trial]) -> Trial:
    """Go on where the loss is not smooth."""
    refine = _by_simplex if len(loss.box) <= _MOST_FOR_SIMPLEX else descend
    if refine is _by_simplex:
        best = best_of(best, *(refine(loss, start) for start in starts))
    # A local method stalls on the ridge of a kink, and samples miss the narrow peak beside a jump.
    for _ in range(_RESTARTS):
        before = best
        for position in _with_breakpoints(loss, best):
            best = best_of(best, *_search_line(loss, best.point, position))
        best = best_of(best, refine(loss, best))
        if before.loss - best.loss <= _GAIN * abs(best.loss):
            break
    if refine is descend:
        note = "The measure is not smooth near this setting, so a slightly better one may exist."
        loss.problem.notes[note] = None
    return best


def _may_be_rough(loss: Loss, trial: Trial) -> bool:
    """Tell whether gradients may have stopped short of the optimum."""
    return trial.is_valid and bool(_with_breakpoints(loss, trial) or rough_positions(trial, loss))


def _with_breakpoints(loss: Loss, trial: Trial) -> list[int]:
    """List the parameters along which, from a point, the loss may have a kink or a jump."""
    grids = np.linspace(loss.box.low, loss.box.high, 10).T
    return [at for at, grid in enumerate(grids) if loss.breakpoints(trial.point, at, grid)]


def _local_minima(samples: np.ndarray, trials: Sequence[Trial]) -> list[Trial]:
    """Pick the lowest few samples that are no higher than any of their nearest neighbours."""
    losses = np.array([trial.loss for trial in trials])
    neighbourhood = min(4 * samples.shape[1] + 1, len(samples) // 32)
    distances = cdist(samples, samples, "cityblock")
    to_better = np.where(losses < losses[:, None], distances, np.inf).min(axis=1)
    is_minimum = np.count_nonzero(distances < to_better[:, None], axis=1) >= neighbourhood
    ranked = (index for index in np.argsort(losses, kind="stable") if is_minimum[index])
    return [trials[index] for index in ranked if trials[index].is_valid][:_STARTS]


def _by_simplex(loss: Loss, start: Trial) -> Trial:
    """Descend from a point by the simplex method (Nelder and Mead, 1965).

    Each coordinate of the unit cube is written as (1 - cos θ)/2. An angle has no bounds, so the
    simplex cannot flatten itself against one.
    """

    def point_at(angles: np.ndarray) -> np.ndarray:
        return loss.box.from_unit_cube((1 - np.cos(angles)) / 2)

    dimension = len(loss.box)
    first_angles = np.arccos(1 - 2 * loss.box.to_unit_cube(start.point))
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
