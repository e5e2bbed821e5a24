"""The maximum of one independent part of a likelihood."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from rpgt.errors import ModelError, listing, refusal
from rpgt.estimation.coordinates import (
    Coordinate,
    FromEnd,
    Logarithm,
    ValidityTest,
    coordinate_for,
    values_at,
)
from rpgt.estimation.likelihood import Likelihood, roots_of
from rpgt.estimation.newton import Function, climb
from rpgt.estimation.terms import TimesTerm

HOLD = "Give more records, or hold a parameter at a known value."

# The model's own value may be in another unit of time, so the first search is wide.
_SCAN = np.array([0, *(sign * step for step in (1, 2, 3.5, 5, 7, 10, 14, 19) for sign in (1, -1))])
_SCAN_ROUNDS = 2
#: Two log-likelihoods that differ by less are the same.
_LEVEL = 1e-7
_WIDE = 40.0
_DISTANCES = 10.0 ** np.arange(-40, 41)


class GammaForm(NamedTuple):
    """A log-likelihood events·log(θ) - exposure·θ, to which a gamma prior is conjugate."""

    events: float
    exposure: float


@dataclass(frozen=True)
class Maximum:
    """The estimates of some parameters, in coordinates."""

    likelihood: Likelihood
    coordinates: tuple[Coordinate, ...]
    point: np.ndarray
    height: float
    covariance: np.ndarray

    @property
    def values(self) -> dict[str, float]:
        """The estimates. Their last digits are only those of the search, and are dropped."""
        (found,) = values_at(self.coordinates, self.point[np.newaxis])
        names = self.likelihood.names
        return {name: float(f"{value:.12g}") for name, value in zip(names, found, strict=True)}


def in_coordinates(likelihood: Likelihood, coordinates: Sequence[Coordinate]) -> Function:
    """Give the log-likelihood as a function of coordinates."""
    return lambda points: likelihood(values_at(coordinates, points))


def maximise(likelihood: Likelihood, starts: Mapping[str, float], valid: ValidityTest) -> Maximum:
    """Find the estimates, or refuse if the records do not determine them."""
    names = likelihood.names
    coordinates = [coordinate_for(name, starts[name], valid) for name in names]
    start = np.array([each.of(starts[name]) for name, each in zip(names, coordinates, strict=True)])
    _require_identified(likelihood, coordinates, start)
    _require_enough_times(likelihood)
    function = in_coordinates(likelihood, coordinates)
    peak = climb(function, _scanned(function, start))
    if not math.isfinite(peak.height):
        problem = f"no values of {listing(names)} were found that make the records possible."
        raise refusal(problem, "Check the records, and give values nearer to them.")

    point = peak.point.copy()
    for index, name in enumerate(names):
        ends = [end for end in coordinates[index].ends if math.isfinite(end) and valid(name, end)]
        best = [end for end in ends if _is_as_likely(likelihood, coordinates, point, index, end)]
        if len(best) == 1:
            coordinates[index] = _from_end(likelihood, coordinates, point, index, best[0])
            point[index] = 0.0
    is_at_end = [isinstance(each, FromEnd) for each in coordinates]
    if any(is_at_end):
        peak = climb(in_coordinates(likelihood, coordinates), point)
    if peak.covariance is None:
        raise undetermined(names)
    point = np.where(is_at_end, 0.0, peak.point)
    if isinstance(coordinates[0], Logarithm) and len(names) == 1:
        form = gamma_form(likelihood, math.exp(point[0]))
        if form is not None and min(form) > 0:
            point = np.array([math.log(form.events / form.exposure)])
    return Maximum(likelihood, tuple(coordinates), point, peak.height, peak.covariance)


def refuse_limit_only(likelihood: Likelihood, valid: ValidityTest, level: float) -> None:
    """Refuse a parameter that has no event and no finite estimate, and give its one-sided limit."""
    name, *others = likelihood.names
    if others or likelihood.events:
        return

    def excess(logarithm: float) -> float:
        return max(float(likelihood(np.exp([[logarithm]]))[0]), -1e9) - math.log1p(-level)

    small, large = excess(-_WIDE), excess(_WIDE)
    if small * large >= 0 or (small > 0 and valid(name, 0)):
        return
    side = "at most" if small > 0 else "at least"
    limit = math.exp(brentq(excess, -_WIDE, _WIDE))
    raise refusal(
        f"no event is seen, so {name} has no estimate. With {100 * level:.4g} % confidence it is "
        f"{side} {limit:.6g}.",
        f"To get the measures at that limit, hold it there: --set {name}={limit:.6g}.",
    )


def undetermined(names: Sequence[str]) -> ModelError:
    """Make the error for a likelihood that has no maximum within the range."""
    return refusal(
        f"the records do not determine {listing(names)}: the likelihood is greatest at the edge "
        "of what the model allows. This happens when an event is never seen, or when the times "
        "do not suit their law.",
        HOLD,
    )


def gamma_form(likelihood: Likelihood, near: float) -> GammaForm | None:
    """Find the count and the exposure, if the likelihood of one parameter has that form."""
    ratios = np.array([0.5, 1, 2, 0.01, 30])
    heights = likelihood(near * ratios[:, np.newaxis])
    if not np.isfinite(heights).all():
        return None
    design = np.column_stack([np.log(ratios), -ratios, np.ones(len(ratios))])
    solution = np.linalg.solve(design[:3], heights[:3])
    if np.abs(design @ solution - heights).max() > 1e-10 * np.abs(heights).max():
        return None
    count = round(float(solution[0]), 8)
    # With the count rounded, the widest pair gives the exposure most accurately.
    exposure = (count * math.log(30) - (heights[4] - heights[1])) / 29
    return GammaForm(count, float(exposure / near))


def _scanned(function: Function, start: np.ndarray) -> np.ndarray:
    """Move each coordinate in turn to the best point of a coarse grid."""
    point = start
    for _ in range(_SCAN_ROUNDS):
        # A law's scale is usually its last argument, and is the one to move first.
        for axis in np.eye(len(start))[::-1]:
            trials = point + _SCAN[:, np.newaxis] * axis
            point = trials[function(trials).argmax()]
    return point


def _is_as_likely(
    likelihood: Likelihood,
    coordinates: Sequence[Coordinate],
    point: np.ndarray,
    index: int,
    end: float,
) -> bool:
    """Tell whether one parameter can go to an end of its range at no loss."""
    settings = values_at(coordinates, np.array([point, point]))
    settings[1, index] = end
    here, there = likelihood(settings)
    return bool(there > here - _LEVEL)


def _from_end(
    likelihood: Likelihood,
    coordinates: Sequence[Coordinate],
    point: np.ndarray,
    index: int,
    end: float,
) -> FromEnd:
    """Make a coordinate whose unit is about the distance at which the log-likelihood falls by 1."""
    low, high = coordinates[index].ends
    inwards = 1 if end == low else -1
    distances = np.append(0, _DISTANCES[high - low > _DISTANCES])
    settings = values_at(coordinates, np.tile(point, (len(distances), 1)))
    settings[:, index] = end + inwards * distances
    heights = likelihood(settings)
    near = distances[heights > heights[0] - 1]
    if len(near) < len(distances) and heights[len(near)] == -math.inf:
        raise undetermined(likelihood.names)  # the value of another parameter is in the way
    return FromEnd((low, high), end, inwards * float(near.max()))


def _require_identified(
    likelihood: Likelihood, coordinates: Sequence[Coordinate], start: np.ndarray
) -> None:
    """Refuse parameters that can change together, and leave every rate and law as it is."""
    size = len(start)
    if size == 1:
        return
    step = 1e-5
    points = start + step * np.vstack([np.eye(size), -np.eye(size)])
    algebra = likelihood.algebra(values_at(coordinates, points))
    expressions = dict.fromkeys(each for term in likelihood.terms for each in term.expressions)
    with np.errstate(all="ignore"):
        values = np.array(
            [np.broadcast_to(algebra.evaluate(each), 2 * size) for each in expressions]
        )
        jacobian = values[:, :size] - values[:, size:]
        for axis in (1, 0):
            jacobian = np.nan_to_num(jacobian / np.abs(jacobian).max(axis=axis, keepdims=True))
    _, singular, directions = np.linalg.svd(jacobian)
    idle = directions[np.count_nonzero(singular > 1e-7) :]
    if len(idle):
        moves = np.abs(idle).max(axis=0) > 1e-4
        names = [name for name, does in zip(likelihood.names, moves, strict=True) if does]
        raise refusal(
            f"the records cannot tell {listing(names)} apart: they show only a combination.",
            f"Hold {len(idle)} of them at a value with --set (values= in Python).",
        )


def _require_enough_times(likelihood: Likelihood) -> None:
    """Refuse a law that has more unknown arguments than different times."""
    if len(likelihood.terms) > 1 or not isinstance(term := likelihood.terms[0], TimesTerm):
        return
    names = [n for n in roots_of(term.expressions, likelihood.definitions) if n in likelihood.names]
    if len(term.observed) < len(names):
        raise refusal(
            f"{term.law} has too few times to estimate {listing(names)}. The number of different "
            f"uncensored times is {len(term.observed)}, and must be at least {len(names)}.",
            HOLD,
        )
