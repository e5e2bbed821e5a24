"""Expressions as typed trees, and their evaluation in any algebra."""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar

from rpgt.expressions.nodes import (
    FUNCTIONS,
    Call,
    Constant,
    Factor,
    Name,
    Node,
    Power,
    Precedence,
    Product,
    Sum,
    Term,
    substituted,
    text_of,
    walk,
)

if TYPE_CHECKING:
    import sympy

__all__ = [
    "FUNCTIONS",
    "ONE",
    "ZERO",
    "Algebra",
    "Call",
    "Constant",
    "Expression",
    "Factor",
    "Name",
    "Node",
    "Power",
    "Precedence",
    "Product",
    "Sum",
    "Term",
    "total",
]

T = TypeVar("T")


@dataclass(frozen=True)
class Expression:
    """A parsed expression, with the text to show for it.

    Two expressions are equal only if they are written alike: `2*a` differs from `a + a`.
    """

    root: Node
    text: str

    @classmethod
    def of(cls, node: Node) -> Expression:
        """Make the expression of a tree, and write its text."""
        return cls(node, text_of(node))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names that it uses, once each, in the order in which they are written."""
        return tuple(dict.fromkeys(node.name for node in walk(self.root) if isinstance(node, Name)))

    @property
    def symbols(self) -> list[sympy.Symbol]:
        """The user's own SymPy symbols, for the names that were given as such."""
        names = (node for node in walk(self.root) if isinstance(node, Name))
        return [name.symbol for name in names if name.symbol is not None]

    @property
    def functions(self) -> frozenset[str]:
        """The functions that it calls."""
        return frozenset(node.function for node in walk(self.root) if isinstance(node, Call))

    @property
    def constant(self) -> Fraction | None:
        """Its value if it is a plain number, such as `0.5` but not `1/2`."""
        return self.root.value if isinstance(self.root, Constant) else None

    def complement(self) -> Expression:
        """Give 1 minus this expression."""
        if self == ZERO:
            return ONE
        if self == ONE:
            return ZERO
        difference = Sum((Term(ONE.root), Term(self.root, negative=True)))
        return Expression(difference, f"1 - ({self})")

    def substitute(self, parts: Mapping[str, Expression]) -> Expression:
        """Replace names by expressions, all at once."""
        if isinstance(self.root, Name):
            return parts.get(self.root.name, self)
        roots = {name: parts[name].root for name in self.names if name in parts}
        return Expression.of(substituted(self.root, roots))

    def __mul__(self, other: Expression) -> Expression:
        if self == ONE:
            return other
        if other == ONE:
            return self
        return Expression(Product((Factor(self.root), Factor(other.root))), f"({self})*({other})")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Expression):
            return NotImplemented
        # The texts nearly always decide it, and are much quicker to compare than the trees.
        return self.text == other.text and (self.root is other.root or self.root == other.root)

    def __hash__(self) -> int:
        return hash(self.text)

    def __str__(self) -> str:
        return self.text


ZERO = Expression(Constant(Fraction(0)), "0")
ONE = Expression(Constant(Fraction(1)), "1")


def total(terms: Iterable[Expression]) -> Expression:
    """Give the sum of one or more expressions."""
    terms = list(terms)
    return Expression(Sum(tuple(Term(term.root) for term in terms)), " + ".join(map(str, terms)))


class Algebra(ABC, Generic[T]):
    """The meaning of each kind of node, for values of type T: fractions, doubles, formulas, text.

    A subclass says what numbers, names and functions are. The other operations are the values'
    own operators, unless it overrides them.
    """

    @abstractmethod
    def number(self, value: Fraction) -> T:
        """Give the value of a constant."""

    @abstractmethod
    def name(self, name: str) -> T:
        """Give the value of a name."""

    @abstractmethod
    def call(self, function: str, argument: T) -> T:
        """Apply one of FUNCTIONS."""

    def power(self, base: T, exponent: T) -> T:
        """Raise to a power."""
        result: T = operator.pow(base, exponent)
        return result

    def add(self, left: T, right: T) -> T:
        """Add. A subtraction is the addition of a negated value."""
        result: T = operator.add(left, right)
        return result

    def negate(self, value: T) -> T:
        """Change the sign."""
        negative: Callable[..., T] = operator.neg
        return negative(value)

    def multiply(self, left: T, right: T) -> T:
        """Multiply."""
        result: T = operator.mul(left, right)
        return result

    def divide(self, left: T, right: T) -> T:
        """Divide."""
        result: T = operator.truediv(left, right)
        return result

    def evaluate(self, expression: Expression) -> T:
        """Give the value of an expression, working from left to right."""
        return self._node_value(expression.root)

    def _node_value(self, node: Node) -> T:
        """Evaluate a subtree. This runs often, and `isinstance` is quicker than `match`."""
        if isinstance(node, Name):
            return self.name(node.name)
        if isinstance(node, Constant):
            return self.number(node.value)
        if isinstance(node, Product):
            return self._product_value(node.factors)
        if isinstance(node, Sum):
            return self._sum_value(node.terms)
        if isinstance(node, Power):
            return self.power(self._node_value(node.base), self._node_value(node.exponent))
        return self.call(node.function, self._node_value(node.argument))

    def _product_value(self, factors: tuple[Factor, ...]) -> T:
        """Multiply and divide in the written order."""
        result = self._node_value(factors[0].node)
        for factor in factors[1:]:
            operation = self.divide if factor.divides else self.multiply
            result = operation(result, self._node_value(factor.node))
        return result

    def _sum_value(self, terms: tuple[Term, ...]) -> T:
        """Add in the written order."""
        result = self._term_value(terms[0])
        for term in terms[1:]:
            result = self.add(result, self._term_value(term))
        return result

    def _term_value(self, term: Term) -> T:
        """Evaluate a term with its sign."""
        value = self._node_value(term.node)
        return self.negate(value) if term.negative else value
