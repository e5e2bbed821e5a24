"""Numbers at several settings of the parameters at once, in full precision."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from flint import arf

from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values
from rpgt.numerics.arithmetic import BaseArithmetic, Number
from rpgt.numerics.arrays import Uneven
from rpgt.numerics.floats import Floats, to_float

#: An array with one of FLINT's floats for each point, or one float for all.
PreciseValues: TypeAlias = "np.ndarray | arf"


class PreciseArrays(BaseArithmetic[PreciseValues]):
    """Gives at each point just what `Floats` gives there. Use it inside `precise()`."""

    def __init__(self, settings: Sequence[Values]) -> None:
        self.points = [Floats(values) for values in settings]
        self._changed = [values.changed_from(settings[0]) for values in settings]
        super().__init__()

    def number(self, value: Fraction | float) -> PreciseValues:
        """Convert a constant."""
        return self.points[0].number(value)

    def evaluate(self, expression: Expression) -> PreciseValues:
        """Work out an expression at the first point, and again where its parameters differ."""
        usual = self.points[0].value(expression)
        names = expression.names
        differing = [at for at, changed in enumerate(self._changed) if changed.intersection(names)]
        if not differing:
            return usual
        numbers = self.filled(len(self.points), usual)
        for index in differing:
            numbers[index] = self.points[index].value(expression)
        return numbers

    def at_each(self, number: Number) -> list[Number]:
        """List a number's value at each point."""
        return list(number) if isinstance(number, np.ndarray) else [number] * len(self.points)

    def whole(self, number: Number) -> int | None:
        """Give the number as an int, if it does not vary and is whole."""
        return None if isinstance(number, np.ndarray) else self.points[0].whole(number)

    def is_zero(self, number: Number) -> bool:
        """Say whether the number is 0 at every point. Raise Uneven if it is 0 at only some."""
        zeros = [each.is_zero() for each in np.atleast_1d(np.asarray(number, dtype=object))]
        if any(zeros) != all(zeros):
            raise Uneven(np.array(zeros))
        return all(zeros)

    def to_doubles(self, number: Number) -> np.ndarray:
        """Round to doubles."""
        return np.asarray(np.vectorize(to_float, otypes=[float])(np.asarray(number, dtype=object)))

    def from_doubles(self, doubles: np.ndarray) -> PreciseValues:
        """Convert a double for each point, or one for all."""
        return self.array(map(arf, doubles.tolist())) if doubles.ndim else arf(float(doubles))
