"""Numbers at many settings of the parameters at once.

A setting is called a point. A number is an array of doubles with an entry for each point, or a
single double if it is the same at all of them.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from rpgt.errors import Faults
from rpgt.expressions.doubles import FloatAlgebra
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression, Name
from rpgt.expressions.values import Values, evaluate_parameters
from rpgt.numerics.arithmetic import BaseArithmetic, Number

#: A double for each point, or one for all.
PointValues = np.ndarray | np.float64

# A difference this much smaller than its terms has lost digits that a double cannot spare.
_CANCELLED = 1e-3


class Uneven(Exception):
    """The points cannot be solved together: those in `mask` have another diagram, or need care."""

    def __init__(self, mask: np.ndarray) -> None:
        self.mask = mask


class Arrays(BaseArithmetic[PointValues]):
    """The arithmetic of a sweep.

    Parameters
    ----------
    parameters : mapping
        The definition of each parameter, after those that it uses.
    values : Values
        The values of the parameters that do not vary.
    points : mapping
        For each swept parameter, its value at every point.
    """

    def __init__(
        self, parameters: Mapping[str, Expression], values: Values, points: Mapping[str, np.ndarray]
    ) -> None:
        self.parameters = parameters
        self.values = values
        self.points = points
        self.size = len(next(iter(points.values())))
        # For each parameter that varies, the swept parameters that it depends on.
        self._leaders = {name: {name} for name in points}
        for name, definition in parameters.items():
            if name not in points:
                self._leaders[name] = self.leaders(definition)
        super().__init__()

    def leaders(self, expression: Expression) -> set[str]:
        """Find the swept parameters that an expression depends on, also through definitions."""
        return {leader for name in expression.names for leader in self._leaders.get(name, ())}

    def parameter(self, name: str) -> PointValues:
        """Give a parameter's value at each point."""
        return self.points[name] if name in self.points else self.value(self.parameters[name])

    def number(self, value: Fraction | float) -> PointValues:
        """Round a constant to a double."""
        return np.float64(value)

    def evaluate(self, expression: Expression) -> PointValues:
        """Work out an expression at each point: in doubles, but exactly where they lose digits."""
        if isinstance(expression.root, Name) and expression.root.name in self.points:
            return self.points[expression.root.name]
        if not self.leaders(expression):
            return self.number(self.values(expression))
        algebra = _CancellationWatch(self)
        result = algebra.evaluate(expression)
        if algebra.cancelled.any():
            # As in `solve`, 1 - 0.3 - 0.7 must be 0, and 1 - 0.999999999999 must be 1e-12.
            result = np.array(result)
            result[algebra.cancelled] = self._exactly_at(expression, algebra.cancelled)
        return result

    def whole(self, number: Number) -> int | None:
        """Give the number as an int, if it does not vary and is whole."""
        values = np.asarray(number)
        if values.ndim == 0 and float(values).is_integer():
            return int(values)
        return None

    def is_zero(self, number: Number) -> bool:
        """Say whether the number is 0 at every point. Raise Uneven if it is 0 at only some."""
        values = np.asarray(number)
        if values.all():
            return False
        if values.any():
            raise Uneven(values == 0)
        return True

    def to_doubles(self, number: Number) -> np.ndarray:
        """Give a number as an array, which has no axis if the number does not vary."""
        return np.asarray(number)

    def from_doubles(self, doubles: np.ndarray) -> PointValues:
        """Take a double for each point, or one for all, as it is."""
        return doubles

    def _exactly_at(self, expression: Expression, mask: np.ndarray) -> np.ndarray:
        """Work out an expression exactly at the marked points, once for each distinct setting."""
        names = sorted(self.leaders(expression))
        settings = np.column_stack([self.points[name][mask] for name in names])
        distinct, setting_of_point = np.unique(settings, axis=0, return_inverse=True)
        exact = [
            self._exactly(expression, dict(zip(names, setting, strict=True)))
            for setting in distinct.tolist()
        ]
        return np.asarray(np.take(exact, setting_of_point.ravel()))

    def _exactly(self, expression: Expression, setting: Mapping[str, float]) -> float:
        """Work out an expression in fractions, from just the definitions that it needs."""
        needed: dict[str, Expression] = {}
        pending = list(expression.names)
        while pending:
            name = pending.pop()
            if name not in needed:
                needed[name] = parse(setting[name]) if name in setting else self.parameters[name]
                pending += needed[name].names
        faults = Faults()
        _, values = evaluate_parameters(needed, faults)
        faults.raise_any()
        return float(values(expression))


class _CancellationWatch(FloatAlgebra):
    """Evaluates in doubles, and marks the points at which digits were lost by cancellation."""

    def __init__(self, arrays: Arrays) -> None:
        super().__init__(arrays.parameter)
        self.cancelled = np.zeros(arrays.size, dtype=bool)

    def add(self, left: PointValues, right: PointValues) -> PointValues:
        """Add, and mark a sum that is much smaller than its terms."""
        result = left + right
        self.cancelled |= np.abs(result) < _CANCELLED * np.abs(left)
        return result

    def call(self, function: str, argument: PointValues) -> PointValues:
        """Apply a function. Near 1, log(x) is about x - 1, so it cancels too."""
        if function == "log":
            self.cancelled |= np.abs(argument - 1) < _CANCELLED
        return super().call(function, argument)
