"""What is optimised: a loss and the slack of each constraint, at any settings."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rpgt.analysis.optimization.constraints import Constraint
from rpgt.analysis.points import FEWEST_TOGETHER, Evaluator
from rpgt.analysis.settings import Points, count_of
from rpgt.analysis.validity import Validity
from rpgt.errors import ModelError
from rpgt.expressions.doubles import FloatAlgebra
from rpgt.model.measures import Measure
from rpgt.model.system import System
from rpgt.numerics.arrays import Arrays

#: Every loss is cut to this size, so that an infinite measure can be ranked too.
LARGEST_LOSS = 1e299
# Two sides that are meant to be equal may differ by this share of their size: by rounding, and
# where a search must make them equal.
_ROUNDING = 1e-14
_EQUALITY = 1e-9


class Outcomes(NamedTuple):
    """What was found at some points. Both arrays have NaN where the model is invalid."""

    losses: np.ndarray
    #: For each point and constraint, how far inside it is, relative to the size of its sides.
    slacks: np.ndarray


class Problem:
    """A measure, times the `sign` that makes less better, and the constraints."""

    def __init__(
        self,
        system: System,
        parameters: Sequence[str],
        measure: Measure,
        sign: int,
        constraints: Sequence[Constraint],
    ) -> None:
        self.system = system
        self.measure = measure
        self.constraints = [constraint.with_most_digits(system) for constraint in constraints]
        self.is_equality = np.array([each.is_equality(constraints) for each in constraints], bool)
        self._is_strict = np.array([each.relation.is_strict for each in constraints], dtype=bool)
        self._sign = sign
        self._measures = [constraint.measures(system) for constraint in self.constraints]
        constrained = (each for named in self._measures for each in named.values())
        self._evaluator = Evaluator(system, [measure, *constrained])
        self._validity = Validity(system, list(parameters))
        self.is_costly = self._evaluator.is_costly()
        #: Why the first invalid point was invalid.
        self.first_error: ModelError | None = None
        #: Any caveats of the search, each once.
        self.notes: dict[str, None] = {}
        #: The least and the greatest loss so far, whether or not the constraints were met.
        self.least, self.greatest = math.inf, -math.inf

    def outcomes(self, points: Points) -> Outcomes:
        """Solve at each point. Some may be invalid, as when two fixed times are equal."""
        count = count_of(points)
        try:
            # Fewer points are checked as each is solved.
            if count >= FEWEST_TOGETHER or self._evaluator.timed is not None:
                self._validity.require(points)
            found = self._evaluator.over(points, "Searching")
            slacks = self._slacks(points, found, range(len(self.constraints)))
        except ModelError as error:
            self.first_error = self.first_error or error
            if count == 1:
                return Outcomes(np.full(1, np.nan), np.full((1, len(self.constraints)), np.nan))
            halves = [
                self.outcomes({name: column[half] for name, column in points.items()})
                for half in (slice(count // 2), slice(count // 2, None))
            ]
            return Outcomes(*map(np.concatenate, zip(*halves, strict=True)))
        losses = np.clip(self._sign * found[self.measure.name], -LARGEST_LOSS, LARGEST_LOSS)
        self.least = min(self.least, losses.min())
        self.greatest = max(self.greatest, losses.max())
        return Outcomes(losses, slacks)

    def violations(self, slacks: np.ndarray) -> np.ndarray:
        """Give how far each constraint is from being met. It is 0 where it is met."""
        # An equality may fix the sides of an inequality, and then only to its own accuracy.
        allowance = _EQUALITY if self.is_equality.any() else _ROUNDING
        below = np.where(slacks < -allowance, -slacks, 0)
        below = np.where(self._is_strict & (slacks <= _ROUNDING), below + _ROUNDING, below)
        apart = np.where(np.abs(slacks) > _EQUALITY, np.abs(slacks), 0)
        return np.where(self.is_equality, apart, below)

    def plain_violation(self, points: Points, unset: Sequence[str]) -> np.ndarray:
        """Add up the violations of the constraints that need no measure, and none of `unset`."""
        others = dict.fromkeys(unset, np.empty(0))
        arrays = Arrays(self.system.parameters, self.system.values, {**points, **others})
        plain = [
            number
            for number, each in enumerate(self.constraints)
            if not each.written
            and others.keys().isdisjoint(arrays.leaders(each.left) | arrays.leaders(each.right))
        ]
        try:
            slacks = self._slacks(points, {}, plain)
        except ModelError:
            return np.zeros(count_of(points))
        return np.asarray(self.violations(slacks)[:, plain].sum(axis=1))

    def _slacks(
        self, points: Points, found: Mapping[str, np.ndarray], numbers: Sequence[int]
    ) -> np.ndarray:
        """Compute the slacks of the constraints with these numbers."""
        arrays = Arrays(self.system.parameters, self.system.values, points)
        slacks = np.zeros((arrays.size, len(self.constraints)))
        for number in numbers:
            measures = {name: found[each.name] for name, each in self._measures[number].items()}
            with np.errstate(all="ignore"):
                slacks[:, number] = _slack(self.constraints[number], measures, arrays)
        return slacks


def _slack(
    constraint: Constraint, measures: Mapping[str, np.ndarray], arrays: Arrays
) -> np.ndarray:
    """Give the gap between the two sides, relative to the one that is a constant, if any is.

    Far from 0 it grows as a logarithm, since a measure may miss its limit by many powers of ten.
    """
    algebra = FloatAlgebra(
        lambda name: measures[name] if name in measures else arrays.parameter(name)
    )
    # With no measure in it, a side such as 1 - 0.999999999999 is worked out exactly.
    left, right = (
        algebra.evaluate(side) if measures.keys() & side.names else arrays.value(side)
        for side in (constraint.left, constraint.right)
    )
    limits = [abs(side) for side in (left, right) if np.ndim(side) == 0]
    size = np.asarray(limits[0] if limits else (np.abs(left) + np.abs(right)) / 2)
    gap = (left - right) / np.where((size > 0) & np.isfinite(size), size, 1)
    # A side with no value, such as the root of a negative number, breaks the constraint.
    gap = np.nan_to_num(constraint.relation.sign * gap, nan=-LARGEST_LOSS)
    return np.asarray(np.arcsinh(gap))
