"""The profit from the other measures, as numbers."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from flint import fmpq

from rpgt.errors import located, refusal
from rpgt.expressions.tree import Algebra, Expression
from rpgt.expressions.values import Values
from rpgt.model.measures import Profit
from rpgt.model.profit import float_profit
from rpgt.model.system import System
from rpgt.numerics.arithmetic import Arithmetic, Number
from rpgt.numerics.arrays import Arrays
from rpgt.numerics.floats import in_range, to_float, to_fraction

#: The value of each measure that the profit uses, by name.
Parts: TypeAlias = Mapping[str, Number]


def is_infinite(value: Number) -> bool:
    """Tell whether a measure is truly infinite, and not only too large for a float."""
    return isinstance(value, float) and math.isinf(value)


def profit_in_full_precision(
    system: System, profit: Profit, parts: Parts, arithmetic: Arithmetic
) -> Number:
    """Find the profit at one setting, in fractions, since revenue and costs may nearly cancel."""
    if all(not is_infinite(value) and in_range(value) for value in parts.values()):
        fractions = {name: to_fraction(value) for name, value in parts.items()}
        with located(profit.name):
            return arithmetic.number(_exactly(profit.expression, system.values.known | fractions))

    # Fractions have no infinity, so floats take over.
    floats = {name: to_float(value) for name, value in parts.items()}
    result = float(float_profit(system, profit, floats.__getitem__))
    if math.isnan(result):
        setting = ", ".join(f"{name} = {value:g}" for name, value in floats.items())
        raise refusal(
            f"it has no value when {setting}.", "Leave the infinite measure out of it.", "profit"
        )
    return arithmetic.number(result)


def _exactly(expression: Expression, known: Mapping[str, Fraction]) -> Fraction:
    """Evaluate in fractions. FLINT's are much quicker than Python's when they are this long."""
    with suppress(NotImplementedError, ZeroDivisionError):
        value = _Rationals(known).evaluate(expression)
        return Fraction(int(value.p), int(value.q))
    return Values(known)(expression)


class _Rationals(Algebra[fmpq]):
    """Sums, products and quotients of FLINT's fractions."""

    def __init__(self, known: Mapping[str, Fraction]) -> None:
        self._known = known

    def number(self, value: Fraction) -> fmpq:
        return fmpq(value.numerator, value.denominator)

    def name(self, name: str) -> fmpq:
        return self.number(self._known[name])

    def power(self, base: fmpq, exponent: fmpq) -> fmpq:
        raise NotImplementedError

    def call(self, function: str, argument: fmpq) -> fmpq:
        raise NotImplementedError


def profit_at_points(system: System, profit: Profit, parts: Parts, arithmetic: Arrays) -> Number:
    """Find the profit at many settings, or raise FloatingPointError if doubles do not suffice."""
    result = float_profit(system, profit, parts.__getitem__, arithmetic.parameter)
    overflowed = np.isinf(result).any() and not any(map(is_infinite, parts.values()))
    if overflowed or np.isnan(result).any():
        raise FloatingPointError
    return result
