"""Formulas as an arithmetic. Whatever is not rational, such as g*(λ) or exp(-λd), is one more variable."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy

from rpgt import limits
from rpgt.arithmetic.base import Arithmetic
from rpgt.arithmetic.rational import Field, Ratio, too_large
from rpgt.arithmetic.to_sympy import to_sympy
from rpgt.errors import ModelError, brief
from rpgt.model.expressions import Algebra, Expression
from rpgt.model.system import System
from rpgt.model.values import Values, show

_FUNCTIONS = {"exp": sympy.exp, "log": sympy.log, "sqrt": sympy.sqrt, "Gamma": sympy.gamma}


class Formulas(Arithmetic):
    """A parameter stays a symbol, unless it is among `definitions`."""

    symbolic = True

    def __init__(self, definitions: Mapping[str, Expression]) -> None:
        self.field = Field()
        self.known: dict[str, Ratio] = {}
        super().__init__()
        for name, definition in definitions.items():
            self.known[name] = self.evaluate(definition)

    def number(self, value: Fraction | float) -> Ratio:
        return self.field.constant(Fraction(value))

    def symbol(self, name: str) -> Ratio:
        return self.field.variable(sympy.Symbol(name))

    def evaluate(self, expression: Expression, bound: Mapping[str, Ratio] | None = None) -> Ratio:
        try:
            return _Symbolic(self, {**self.known, **(bound or {})}).evaluate(expression.tree)
        except ZeroDivisionError:
            raise ModelError(f"{brief(expression.text)} divides by zero. Change it or its values.") from None

    def whole(self, number: Any) -> int | None:
        value = number if isinstance(number, int) else number.constant()
        return int(value) if value is not None and value.denominator == 1 else None

    def from_sympy(self, expr: Any) -> Ratio:
        if expr.is_Rational:
            return self.number(Fraction(expr.p, expr.q))
        if expr.is_Add:
            return self.total(map(self.from_sympy, expr.args))
        if expr.is_Mul:
            return math.prod(map(self.from_sympy, expr.args), start=self.one)
        if expr.is_Pow and expr.exp.is_Integer:
            return self.from_sympy(expr.base) ** int(expr.exp)
        if expr.is_Pow and expr.exp.is_Rational:
            whole, rest = divmod(expr.exp, 1)
            return self.from_sympy(expr.base) ** int(whole) * self.field.variable(expr.base**rest)
        return self.field.variable(expr)


class _Symbolic(Algebra):
    def __init__(self, formulas: Formulas, known: Mapping[str, Ratio]) -> None:
        self.formulas, self.known = formulas, known

    def number(self, value: Fraction) -> Ratio:
        return self.formulas.number(value)

    def name(self, name: str) -> Ratio:
        return self.known[name] if name in self.known else self.formulas.symbol(name)

    def call(self, function: str, argument: Ratio) -> Ratio:
        if (value := argument.constant()) is not None:
            _must_exist(("call", function, ("number", value)), f"{function}({show(value)})")
        return self.formulas.from_sympy(_FUNCTIONS[function](to_sympy(argument)))

    def multiply(self, left: Ratio, right: Ratio) -> Ratio:
        return _within_limits(left * right)

    def power(self, base: Ratio, exponent: Ratio) -> Ratio:
        constant, power = base.constant(), exponent.constant()
        if power is not None:
            if constant is not None:
                _must_exist(("power", ("number", constant), ("number", power)), f"{show(constant)}^{show(power)}")
            if abs(power) > limits.POWER:
                raise too_large(f"it has a power above {limits.POWER}")
            if power.denominator == 1:
                return _within_limits(base ** int(power))
        return self.formulas.from_sympy(to_sympy(base) ** to_sympy(exponent))


def _must_exist(tree: Any, text: str) -> None:
    Values({})(Expression(tree, text))


def _within_limits(ratio: Ratio) -> Ratio:
    """Refuse a power that would take very long to multiply out, or whose coefficient has run away."""
    for number, power in ratio.powers.items():
        terms = len(ratio.field.factor(number))
        if abs(power) > limits.POWER or (abs(power) > 3 and math.comb(abs(power) + terms - 1, terms - 1) > 10**6):
            raise too_large(f"it raises a sum of {terms} terms to the power {abs(power)}")
    if ratio.polynomial.leading_coefficient().height_bits() > 4 * limits.DIGITS:
        raise too_large(f"it has a number of more than {limits.DIGITS} digits")
    return ratio


def formulas_for(system: System) -> tuple[Formulas, list[str]]:
    """The arithmetic for a system's formulas, and notes on any parameter that a sum of probabilities determines.

    With p and q given as two numbers, p + q = 1 is part of the model, so q becomes 1 - p.
    """
    definitions = {name: value for name, value in system.parameters.items() if value.names or name in system.fixed}
    tied: dict[str, Any] = {}
    formulas, notes = Formulas(definitions), []
    for expression, place in system.sums.items():
        gap = to_sympy(formulas.value(expression) - 1)
        free = sorted((symbol.name for symbol in gap.free_symbols), key=system.names.index)
        if not free:
            if abs(gap) > 1e-12:
                raise ModelError(f"{place}: the probabilities ({expression}) add up to {gap + 1}, not 1. Correct one.")
            continue
        if len(free) == 1 and not system.values.has(expression):
            raise ModelError(
                f"{place}: the probabilities ({expression}) add up to {gap + 1}, not 1. Add the missing branch."
            )
        for symbol in map(sympy.Symbol, reversed(free)):
            slope = gap.diff(symbol)
            if slope.is_Rational and slope:
                value = sympy.expand(symbol - gap / slope)
                tied = {name: other.subs(symbol, value) for name, other in tied.items()} | {symbol.name: value}
                notes.append(f"{symbol} is written as {value}, since the probabilities at {place} add up to 1.")
                formulas = Formulas({})
                formulas.known = {name: formulas.from_sympy(other) for name, other in tied.items()}
                for name, definition in definitions.items():
                    formulas.known[name] = formulas.evaluate(definition)
                break
        else:
            notes.append(f"The formulas hold where {expression} = 1.")
    return formulas, notes
