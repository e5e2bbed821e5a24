"""The sums of a matrix's rows and columns, compared to the digits that were typed."""

from __future__ import annotations

from decimal import Decimal
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rpgt.formats.tables.matrix import Matrix
from rpgt.formats.tables.quantities import NUMBER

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
