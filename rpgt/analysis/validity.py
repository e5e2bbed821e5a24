"""Whether a system is valid at many settings of its parameters.

The model's own checks work in fractions, one setting at a time. Doubles settle at once each setting
that is well inside or well outside every range, and leave the others to those checks.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rpgt.analysis.settings import Points, at_point, count_of, point_at
from rpgt.analysis.sizes import sized_groups
from rpgt.errors import ModelError
from rpgt.expressions.tree import Expression
from rpgt.laws import SUM_TOLERANCE, Law
from rpgt.model.checks import bounded_expressions
from rpgt.model.reader import reassigned
from rpgt.model.system import System
from rpgt.numerics.arrays import Arrays

_SMALL, _LARGE = 1e-290, 1e290
_MARGIN = 1e-9


class _Rule(NamedTuple):
    """An expression that is surely valid between two bounds."""

    expression: Expression
    low: float
    high: float
    #: Whether it is surely invalid below 0.
    is_unsigned: bool = True


class Validity:
    """The rules of a system that some parameters can break, when they vary."""

    def __init__(self, system: System, varying: list[str]) -> None:
        self._system = system
        arrays = Arrays(system.parameters, system.values, dict.fromkeys(varying, np.empty(0)))
        self._rules = [
            rule for rule in dict.fromkeys(_rules(system)) if arrays.leaders(rule.expression)
        ]
        #: The laws whose arguments vary, and have rules that only the law knows.
        self._laws = [
            law
            for law in system.clocks.values()
            if law is not None and any(map(arrays.leaders, law.specially_ruled()))
        ]

    def require(self, points: Points) -> None:
        """Refuse the points if the system is invalid at any of them."""
        for system, indices in sized_groups(self._system, points):
            validity, group = self, points
            if system is not self._system:
                validity = Validity(system, list(points))
                group = {name: column[indices] for name, column in points.items()}
            for index in validity._critical(group):
                point = point_at(group, index)
                with at_point(point):
                    reassigned(system, point)

    def mask(self, points: Points) -> np.ndarray:
        """Mark the points at which the system is valid. They must not set its size."""
        valid = np.full(count_of(points), not self._laws)
        invalid = np.zeros_like(valid)
        try:
            for rule, column in self._columns(self._arrays(points)):
                valid &= (rule.low < column) & (column < rule.high)
                invalid |= rule.is_unsigned & (column < -_SMALL)
        except ModelError:
            valid[:] = False
        for index in np.flatnonzero(~valid & ~invalid).tolist():
            valid[index] = self.error_at(point_at(points, index)) is None
        return valid

    def error_at(self, point: dict[str, float]) -> ModelError | None:
        """Find what is wrong with one point, if anything is."""
        try:
            with at_point(point):
                reassigned(self._system, point)
        except ModelError as error:
            return error
        return None

    def _arrays(self, points: Points) -> Arrays:
        """Give the arithmetic of the points."""
        return Arrays(self._system.parameters, self._system.values, points)

    def _columns(self, arrays: Arrays) -> list[tuple[_Rule, np.ndarray]]:
        """Evaluate each rule's expression."""
        with np.errstate(all="ignore"):
            return [(rule, np.asarray(arrays.value(rule.expression))) for rule in self._rules]

    def _critical(self, points: Points) -> list[int]:
        """Pick the points to check. Each rule is a range, so it fails first at an extreme."""
        arrays = self._arrays(points)
        critical: set[int] = set()
        for rule, column in self._columns(arrays):
            extremes = int(column.argmin()), int(column.argmax())
            critical.update(each for each in extremes if not rule.low < column[each] < rule.high)
        with np.errstate(all="ignore"):
            for law in self._laws:
                critical.update(_critical_for(law, arrays))
        return sorted(critical)


def _rules(system: System) -> Iterator[_Rule]:
    """Give every rule that is a plain range."""
    for definition in system.parameters.values():
        yield _Rule(definition, -_LARGE, _LARGE, is_unsigned=False)
    for bounded in bounded_expressions(system):
        low, high = bounded.least * (1 + _MARGIN), bounded.most * (1 - _MARGIN)
        yield _Rule(bounded.expression, low, high)
    for total in system.sums:
        yield _Rule(total, 1 - SUM_TOLERANCE / 2, 1 + SUM_TOLERANCE / 2)
    for law in system.clocks.values():
        for argument in [] if law is None else law.unsigned_arguments():
            yield _Rule(argument, _SMALL, _LARGE)


def _critical_for(law: Law, arrays: Arrays) -> Iterator[int]:
    """Give the points at which a law's own rules would fail first."""
    arguments = [np.asarray(arrays.value(argument)) for argument in law.expressions()]
    # A lower end must be below an upper one, and a number of stages must be whole.
    for column in [*arguments, arguments[0] - arguments[-1], arguments[0] % 1]:
        yield from (int(np.argmin(column)), int(np.argmax(column)))
    if not law.ranges_suffice:
        settings = np.column_stack(np.broadcast_arrays(*arguments))
        _, distinct = np.unique(settings, axis=0, return_index=True)
        yield from distinct.tolist()
