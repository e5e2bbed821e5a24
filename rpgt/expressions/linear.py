"""An expression as a constant plus multiples of some of its names, where it is linear in them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

from rpgt.expressions.tree import (
    ONE,
    ZERO,
    Algebra,
    Call,
    Constant,
    Expression,
    Factor,
    Name,
    Node,
    Power,
    Product,
    Sum,
    Term,
)

#: The coefficient of each variable. The constant is under None.
_Terms = dict[str | None, Node]


@dataclass(frozen=True)
class LinearForm:
    """constant + Σ coefficient × variable."""

    constant: Expression
    coefficients: dict[str, Expression]


def linear_form(expression: Expression, variables: Collection[str]) -> LinearForm | None:
    """Collect the terms of an expression, or give None if it is not written as a linear one."""
    try:
        terms = _LinearAlgebra(variables).evaluate(expression)
    except _NotLinear:
        return None
    constant = Expression.of(terms[None]) if None in terms else ZERO
    named = {name: Expression.of(node) for name, node in terms.items() if name is not None}
    return LinearForm(constant, named)


class _NotLinear(Exception):
    """A variable is multiplied by another, is a divisor, or is inside a function or a power."""


class _LinearAlgebra(Algebra[_Terms]):
    """Evaluates an expression as its terms."""

    def __init__(self, variables: Collection[str]) -> None:
        self._variables = variables

    def number(self, value: Fraction) -> _Terms:
        return {None: Constant(value)}

    def name(self, name: str) -> _Terms:
        return {name: ONE.root} if name in self._variables else {None: Name(name)}

    def call(self, function: str, argument: _Terms) -> _Terms:
        return {None: Call(function, _constant(argument))}

    def power(self, base: _Terms, exponent: _Terms) -> _Terms:
        if _constant(exponent) == ONE.root:
            return base
        return {None: Power(_constant(base), _constant(exponent))}

    def add(self, left: _Terms, right: _Terms) -> _Terms:
        shared = {key: Sum((Term(left[key]), Term(right[key]))) for key in left if key in right}
        return left | right | shared

    def negate(self, value: _Terms) -> _Terms:
        return {key: Sum((Term(node, negative=True),)) for key, node in value.items()}

    def multiply(self, left: _Terms, right: _Terms) -> _Terms:
        if list(left) == [None]:
            left, right = right, left
        return _scaled(left, Factor(_constant(right)))

    def divide(self, left: _Terms, right: _Terms) -> _Terms:
        return _scaled(left, Factor(_constant(right), divides=True))


def _constant(terms: _Terms) -> Node:
    """Give a part that must hold no variable."""
    if list(terms) != [None]:
        raise _NotLinear
    return terms[None]


def _scaled(terms: _Terms, factor: Factor) -> _Terms:
    """Multiply or divide each term."""
    return {key: Product((Factor(node), factor)) for key, node in terms.items()}
