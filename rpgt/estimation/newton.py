"""The maximum of a smooth function of a few variables, by Newton's method.

SciPy's optimisers ask for one point at a time, and stop at the -∞ of an invalid one. A likelihood
costs nearly the same for many points as for one, so each step here asks for all that it needs.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

#: Gives a number for each row.
Function = Callable[[np.ndarray], np.ndarray]

_MOST_STEPS = 150
_LONGEST_MOVE = 4.0
_DIFFERENCE_STEPS = (1e-10, 2e-4)
_LINE_SEARCH = np.array([1, 2, 4, 0.5, 0.25, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6])
#: Gains in the log-likelihood: where Newton's step needs no search, and where to stop.
_SMALL_GAIN = 1e-3
_NO_GAIN = 1e-10
_ACCEPTED_GAIN = 1e-5


@dataclass(frozen=True)
class Peak:
    """The best point that was found."""

    point: np.ndarray
    height: float
    #: The inverse of minus the Hessian. It is None if the point is not a maximum.
    covariance: np.ndarray | None


def climb(function: Function, start: np.ndarray) -> Peak:
    """Go uphill from a point at which the function is finite."""
    point = np.array(start, dtype=float)
    steps = np.full(len(point), _DIFFERENCE_STEPS[1])
    for _ in range(_MOST_STEPS):
        height, gradient, hessian = _derivatives(function, point, steps)
        if not np.isfinite(hessian).all():
            if not np.isfinite(height) or steps.max() <= 1e-8:
                return Peak(point, height, None)
            steps = steps / 100
            continue
        curvatures = np.maximum(np.abs(np.diag(hessian)), 1e-12)
        used, steps = steps, np.clip(0.01 / np.sqrt(curvatures), *_DIFFERENCE_STEPS)
        covariance = _positive_inverse(hessian, curvatures)
        move = covariance @ gradient
        gain = gradient @ move / 2
        if gain < _NO_GAIN and (used < 10 * steps).all():
            last = move if np.abs(move).max() < 1e-3 else 0
            return Peak(point + last, height, covariance)
        move *= min(1, _LONGEST_MOVE / max(np.abs(move).max(), 1e-300))
        better = _along(function, point, move, height, is_near=gain < _SMALL_GAIN)
        if better is not None:
            point = better
        elif (used < 10 * steps).all():
            return Peak(point, height, covariance if gain < _ACCEPTED_GAIN else None)
    return Peak(point, float(function(point[np.newaxis])[0]), None)


def _along(
    function: Function, point: np.ndarray, move: np.ndarray, height: float, is_near: bool
) -> np.ndarray | None:
    """Give the best multiple of a move, if any is uphill."""
    for factors in (_LINE_SEARCH[:1], _LINE_SEARCH) if is_near else (_LINE_SEARCH,):
        trials = point + factors[:, np.newaxis] * move
        heights = function(trials)
        if heights.max() > height:
            return np.asarray(trials[heights.argmax()])
    return None


def _derivatives(
    function: Function, point: np.ndarray, steps: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """Give the value, the gradient and the Hessian, by central differences."""
    size = len(point)
    axes = np.diag(steps)
    pairs = list(combinations(range(size), 2))
    offsets = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
    values = function(point + np.vstack([np.zeros(size), offsets, -offsets]))
    forward, backward = np.split(values[1:], 2)
    with np.errstate(invalid="ignore", over="ignore"):
        bends = forward + backward - 2 * values[0]
        hessian = np.diag(bends[:size])
        for (i, j), bend in zip(pairs, bends[size:], strict=True):
            hessian[i, j] = hessian[j, i] = (bend - bends[i] - bends[j]) / 2
        gradient = (forward - backward)[:size] / (2 * steps)
        return float(values[0]), gradient, hessian / np.outer(steps, steps)


def _positive_inverse(hessian: np.ndarray, curvatures: np.ndarray) -> np.ndarray:
    """Invert minus the Hessian, with each eigenvalue made positive so that a step goes uphill."""
    scales = np.outer(np.sqrt(curvatures), np.sqrt(curvatures))
    eigenvalues, vectors = np.linalg.eigh(-hessian / scales)
    inverse: np.ndarray = (vectors / np.maximum(np.abs(eigenvalues), 1e-9)) @ vectors.T / scales
    return inverse
