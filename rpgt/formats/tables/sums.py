"""The sums of a matrix's rows and columns, compared to the digits that were typed."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import Faults, ModelError
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression
from rpgt.expressions.values import evaluate_parameters
from rpgt.formats.tables.matrix import Matrix
from rpgt.formats.tables.quantities import NUMBER

# The second range is for an expression, such as sqrt(n - 1), that has no value in the first.
_TRIAL_RANGES = ((0.1, 0.9), (2.0, 9.0))
# An error of exactly half a unit in every entry is a slip, and not rounding.
_JUST_UNDER = 1 - 1e-6


class Sums:
    """The sums along the rows of a matrix, or along its columns."""

    def __init__(self, matrix: Matrix, values: NDArray[np.float64], lines: NDArray[np.int_]):
        self._matrix = matrix
        self._lines = lines
        self._sizes = self._add(np.abs(values))
        self.totals = self._add(values)

    def equal(self, target: float) -> NDArray[np.bool_]:
        """Tell which sums equal the target, as nearly as floats can."""
        return np.abs(self.totals - target) <= self._matrix.precision * self._sizes

    def round_to(self, target: float) -> NDArray[np.bool_]:
        """Tell which sums equal the target, to the digits typed."""
        gaps = np.abs(self.totals - target)
        found = self.equal(target)
        # Rounding to two digits changes a number by 5 % at most, and digits are slow to count.
        if (~found & (gaps <= 0.05 * self._sizes)).any():
            found |= gaps < _JUST_UNDER * self._roundings
        return found

    @cached_property
    def _roundings(self) -> NDArray[np.float64]:
        return self._add(np.array([_rounding(entry) for entry in self._matrix.entries]))

    def _add(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.bincount(self._lines, values, len(self._matrix.states)).astype(float)


def _rounding(entry: object) -> float:
    """Give the most by which a number may have been rounded: half a unit in its last place.

    Whole numbers, fractions and numbers of one digit are exact, or 0.1 + 0.1 would pass as 0.3.
    """
    text = str(entry).removesuffix(".0")
    if "." not in text or not NUMBER.fullmatch(text):
        return 0.0
    _, digits, exponent = Decimal(text).as_tuple()
    return float(f"0.5e{exponent}") if len(digits) > 1 else 0.0


def trial_values(matrix: Matrix, parameters: Mapping[str, Expression]) -> NDArray[np.float64]:
    """Evaluate the entries, with arbitrary values for the parameters. NaN marks a failure.

    Expressions that agree at an arbitrary point are the same, all but certainly, and this cannot
    take long as expanding them can. A parameter that others define, as in q = 1 - p, stays tied.
    """
    entries = matrix.entries
    found = np.array([each if isinstance(each, float) else math.nan for each in entries])
    others = np.flatnonzero(np.isnan(found)).tolist()
    expressions = {index: parse(entries[index]) for index in others}
    defined = {name: each for name, each in parameters.items() if each.names}
    names = {name for each in [*expressions.values(), *defined.values()] for name in each.names}
    generator = random.Random(0)
    for low, high in _TRIAL_RANGES:
        point = {name: parse(Fraction(generator.uniform(low, high))) for name in sorted(names)}
        _, values = evaluate_parameters(point | defined, Faults())
        for index, expression in expressions.items():
            found[index] = math.nan
            if values.has(expression):
                with suppress(ModelError, OverflowError):
                    found[index] = float(values(expression))
        if not np.isnan(found).any():
            break
    return found
