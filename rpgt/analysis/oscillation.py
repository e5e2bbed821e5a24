"""More samples for a search, where a measure at a time swings between those that it has.

A system with nearly fixed times has curves that oscillate, for a long time or for ever.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

#: Gives those of some points at which a function has a value, and the values. It gives 0 for one
#: that is lost in rounding.
Sampler = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

# A step is split at an irrational share, so that no period can hide from every split.
_SPLIT = (3 - 5**0.5) / 2
#: A step is resolved if the new sample is this near to the chord, as a share of the largest value.
_STRAIGHT = 0.1
#: A step that is this small a share of its end holds a jump.
_NARROW = 2e-3
#: Each change of sign is slow to locate, so a search in time ends after so many.
_MOST_CHANGES = 40
_STEPS_PER_ROUND = 100


class Followed(NamedTuple):
    """Samples of a function."""

    points: np.ndarray
    values: np.ndarray
    #: The first and the last point between which its swings are not resolved, if there are any.
    unresolved: tuple[float, float] | None


def follow(sample: Sampler, points: np.ndarray, values: np.ndarray, most_samples: int) -> Followed:
    """Split the steps, the lowest first, until the function is nearly straight across each."""
    is_open = _is_wide(points)
    while most_samples > 0:
        changes = np.cumsum(values[:-1] * values[1:] < 0)
        is_open |= changes > _MOST_CHANGES
        steps = np.flatnonzero(is_open & (changes <= _MOST_CHANGES))[:_STEPS_PER_ROUND]
        if not len(steps):
            break
        most_samples -= len(steps)
        is_open[steps] = False
        inner, found = sample(points[steps] + _SPLIT * np.diff(points)[steps])
        steps = np.searchsorted(points, inner) - 1
        left, right = values[steps], values[steps + 1]
        size = np.abs([left, found, right]).max(axis=0)
        is_bent = np.abs(found - (1 - _SPLIT) * left - _SPLIT * right) > _STRAIGHT * size
        # A sample may lie on the chord by chance, but seldom do its neighbours too.
        bent = steps[is_bent]
        is_open[np.intersect1d(steps, np.concatenate([bent - 1, bent, bent + 1]))] = True
        points, values = np.insert(points, steps + 1, inner), np.insert(values, steps + 1, found)
        is_open = np.insert(is_open, steps + 1, is_open[steps]) & _is_wide(points)
    if not is_open.any():
        return Followed(points, values, None)
    first, last = np.flatnonzero(is_open)[[0, -1]]
    return Followed(points, values, (float(points[first]), float(points[last + 1])))


def _is_wide(points: np.ndarray) -> np.ndarray:
    """Mark the steps that are worth splitting. The one from 0 is short enough already."""
    return np.asarray((np.diff(points) > _NARROW * np.abs(points[1:])) & (points[:-1] != 0))
