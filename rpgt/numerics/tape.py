"""A computation recorded once, to be repeated with other values of the parameters.

Most of the work of solving a small model does not depend on its numbers: finding the regeneration
points, the paths and the order of elimination. A `Recorder` is an arithmetic that notes each
operation as it is done. Its `Tape` repeats just those operations, in any arithmetic of numbers.

The course of a computation depends on its numbers only through `is_zero` and `whole`. Their answers
are recorded too, and a tape refuses the values for which one would differ.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from rpgt.expressions.tree import Expression
from rpgt.numerics.arithmetic import Arithmetic, BaseArithmetic, Number, Operand

#: A part of the work that is repeated as a whole. It gives numbers, and a remark for the caller.
Routine = Callable[[Arithmetic, list[Number]], tuple[Sequence[Number], Any]]

_MOST_STEPS = 100_000


class OffTape(Exception):
    """The computation is too long to record, or takes another course than the one recorded."""


class _Operation(NamedTuple):
    """One operator of a field. It and the other steps name numbers by their places in a list."""

    function: Callable[[Any, Any], Number]
    left: int
    right: int
    result: int


class _Call(NamedTuple):
    """A call of a routine."""

    routine: Routine
    operands: list[int]
    results: range


@dataclass(frozen=True)
class Tape:
    """The steps that lead from a model's expressions to some results."""

    size: int
    constants: dict[int, Fraction | float]
    inputs: dict[int, Expression]
    steps: list[_Operation | _Call]
    #: The answers of `is_zero` and of `whole`.
    zeros: dict[int, bool]
    wholes: dict[int, int | None]
    results: list[int]

    def run(self, arithmetic: Arithmetic) -> tuple[list[Number], list[Any]]:
        """Give the results and the routines' remarks, or raise OffTape."""
        numbers: list[Any] = [None] * self.size
        for place, constant in self.constants.items():
            numbers[place] = arithmetic.number(constant)
        for place, expression in self.inputs.items():
            numbers[place] = arithmetic.value(expression)
        self._check(self.inputs, numbers, arithmetic)
        remarks = []
        for step in self.steps:
            if type(step) is _Operation:
                function, left, right, result = step
                numbers[result] = function(numbers[left], numbers[right])
                if result in self.zeros or result in self.wholes:
                    self._check([result], numbers, arithmetic)
            else:
                assert isinstance(step, _Call)
                found, remark = step.routine(arithmetic, [numbers[each] for each in step.operands])
                numbers[step.results.start : step.results.stop] = found
                self._check(step.results, numbers, arithmetic)
                remarks.append(remark)
        return [numbers[place] for place in self.results], remarks

    def _check(self, places: Iterable[int], numbers: list[Number], arithmetic: Arithmetic) -> None:
        """Check that some new numbers give the answers that were recorded."""
        for place in places:
            if place in self.zeros and arithmetic.is_zero(numbers[place]) != self.zeros[place]:
                raise OffTape
            if place in self.wholes and arithmetic.whole(numbers[place]) != self.wholes[place]:
                raise OffTape


class Recorded:
    """A number of a `Recorder`: its value at the time of recording, and its place on the tape."""

    __slots__ = ("_recorder", "place", "value")

    def __init__(self, recorder: Recorder, place: int, value: Number) -> None:
        self._recorder = recorder
        self.place = place
        self.value = value

    def __add__(self, other: Operand) -> Recorded:
        return self._recorder.apply(operator.add, self, other)

    def __radd__(self, other: Operand) -> Recorded:
        return self._recorder.apply(operator.add, other, self)

    def __sub__(self, other: Operand) -> Recorded:
        return self._recorder.apply(operator.sub, self, other)

    def __rsub__(self, other: Operand) -> Recorded:
        return self._recorder.apply(operator.sub, other, self)

    def __mul__(self, other: Operand) -> Recorded:
        return self._recorder.apply(operator.mul, self, other)

    def __rmul__(self, other: Operand) -> Recorded:
        return self._recorder.apply(operator.mul, other, self)

    def __truediv__(self, other: Operand) -> Recorded:
        return self._recorder.apply(operator.truediv, self, other)

    def __rtruediv__(self, other: Operand) -> Recorded:
        return self._recorder.apply(operator.truediv, other, self)

    def __pow__(self, exponent: Operand) -> Recorded:
        raise OffTape  # the arithmetics differ in the exponents that they take

    def __neg__(self) -> Recorded:
        return 0 - self

    def __bool__(self) -> bool:
        raise OffTape  # a branch on it would not be recorded


class Recorder(BaseArithmetic[Recorded]):
    """Computes in another arithmetic, and records each step."""

    def __init__(self, inner: Arithmetic) -> None:
        self.inner = inner
        self._size = 0
        self._constants: dict[Fraction | float, Recorded] = {}
        self._inputs: dict[int, Expression] = {}
        self._steps: list[_Operation | _Call] = []
        self._zeros: dict[int, bool] = {}
        self._wholes: dict[int, int | None] = {}
        self._done: dict[tuple[object, int, int], Recorded] = {}
        super().__init__()

    def tape(self, results: Iterable[Number]) -> Tape:
        """Give the tape that leads to these numbers."""
        places = [self._recorded(result).place for result in results]
        constants = {number.place: value for value, number in self._constants.items()}
        return Tape(
            self._size, constants, self._inputs, self._steps, self._zeros, self._wholes, places
        )

    def number(self, value: Fraction | float) -> Recorded:
        """Convert a constant."""
        if value not in self._constants:
            self._constants[value] = self._new(self.inner.number(value))
        return self._constants[value]

    def evaluate(self, expression: Expression) -> Recorded:
        """Work out an expression, which the tape works out again."""
        if expression.constant is not None:
            return self.number(expression.constant)
        number = self._new(self.inner.value(expression))
        self._inputs[number.place] = expression
        return number

    def whole(self, number: Number) -> int | None:
        """Give the number as an int, if it is whole, and record the answer."""
        known = self._recorded(number)
        return self._wholes.setdefault(known.place, self.inner.whole(known.value))

    def is_zero(self, number: Number) -> bool:
        """Say whether the number is 0, and record the answer."""
        known = self._recorded(number)
        return self._zeros.setdefault(known.place, self.inner.is_zero(known.value))

    def apply(self, function: Callable[[Any, Any], Number], one: Operand, two: Operand) -> Recorded:
        """Apply an operator, unless it changes nothing or has been applied already."""
        left, right = self._recorded(one), self._recorded(two)
        neutral = self.zero if function in (operator.add, operator.sub) else self.one
        if right is neutral:
            return left
        if left is neutral and function in (operator.add, operator.mul):
            return right
        key = function, left.place, right.place
        if key not in self._done:
            result = self._done[key] = self._new(function(left.value, right.value))
            self._steps.append(_Operation(*key, result.place))
        return self._done[key]

    def called(
        self, routine: Routine, operands: Iterable[Number], results: Iterable[Number]
    ) -> list[Recorded]:
        """Record that a routine gives these results, which are of the inner arithmetic."""
        places = [self._recorded(operand).place for operand in operands]
        first = self._size
        numbers = [self._new(result) for result in results]
        self._steps.append(_Call(routine, places, range(first, self._size)))
        return numbers

    def unrecorded(self, numbers: Iterable[Number]) -> list[Number]:
        """Give some numbers in the inner arithmetic, for a routine that is then `called`."""
        return [self._recorded(number).value for number in numbers]

    def _recorded(self, operand: Operand) -> Recorded:
        """Take a plain number as a constant."""
        return operand if isinstance(operand, Recorded) else self.number(operand)

    def _new(self, value: Number) -> Recorded:
        """Give a value the next place."""
        if self._size == _MOST_STEPS:
            raise OffTape
        self._size += 1
        return Recorded(self, self._size - 1, value)
