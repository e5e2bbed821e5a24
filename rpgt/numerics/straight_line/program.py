"""A straight-line program as an arithmetic."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import permutations

import sympy
from flint import fmpq

from rpgt import limits
from rpgt.errors import ModelError, refusal
from rpgt.expressions.tree import Algebra, Expression
from rpgt.numerics.arithmetic import BaseArithmetic, Number, Operand
from rpgt.numerics.formulas import Formulas
from rpgt.numerics.straight_line.conversion import Fractions, from_ratio
from rpgt.numerics.straight_line.grouping import grouped_terms
from rpgt.numerics.straight_line.terms import PRIME, UNIT, Atom, Term, common_powers

#: A sum with more terms is never opened to look for like terms.
_MOST_OPENED = 12
#: Factors are taken out of a sum to this depth of brackets.
_DEEPEST = 5
#: The most operations of a sum that is tried as a fraction, and the most terms of that.
_HEAVIEST_CANCELLED = 20
_MOST_CANCELLED = 10


def as_term(number: Number) -> Term:
    """Narrow the type of a number that came from a `Program`."""
    assert isinstance(number, Term)
    return number


class Program(BaseArithmetic[Term]):
    """The arithmetic of straight-line programs, in the same symbols as some `formulas`.

    Each sum has its common factors taken out. One whose value is known already, in a form that is
    no longer, takes that form. With `cancels`, a short sum is also tried as one cancelled fraction.
    """

    symbolic = True

    def __init__(self, formulas: Formulas, cancels: bool = False) -> None:
        self.formulas = formulas
        self._fractions = Fractions(formulas, _MOST_CANCELLED) if cancels else None
        self._atoms = 0
        self._depth = 0
        self._opposites: dict[Atom, Atom] = {}
        self._random = random.Random(0)
        self._variables: dict[sympy.Expr, Term] = {}
        self._unit = Term(self._total, UNIT, {}, 1)
        self._by_residue: dict[int, Term] = {1: self._unit}
        super().__init__()

    def number(self, value: Fraction | float) -> Term:
        """Convert a constant exactly."""
        return self._unit.constant(fmpq(*value.as_integer_ratio()))

    def symbol(self, name: str) -> Term:
        """Give the variable that has this name."""
        return self.variable(sympy.Symbol(name))

    def variable(self, meaning: sympy.Expr, argument: Term | None = None) -> Term:
        """Give the variable that stands for a symbol, or for a function at an `argument`."""
        if meaning not in self._variables:
            atom = self._atom(self._random.randrange(2, PRIME))
            atom.meaning, atom.argument = meaning, argument
            if argument is not None:
                atom.weight = 1 + argument.weight
            elif not meaning.is_Symbol:
                atom.weight = int(sympy.count_ops(meaning))
            self._variables[meaning] = self._by_residue[atom.residue] = self._term(atom)
        return self._variables[meaning]

    def alias(self, name: str, definition: Term) -> Term:
        """Give a variable whose value follows from others."""
        meaning = sympy.Symbol(name)
        if meaning not in self._variables:
            atom = self._atom(definition.residue)
            atom.meaning, atom.definition = meaning, definition
            self._variables[meaning] = self._by_residue[atom.residue] = self._term(atom)
        return self._variables[meaning]

    def kept_whole(self, term: Term) -> Term:
        """Make a product an atom, so that it is written once however often it is used."""
        atom = self._atom(term.residue)
        atom.terms, atom.weight = [term], term.weight
        return self._term(atom)

    def unsigned(self, term: Term) -> Term:
        """Take a product's minus sign into one of its differences, if it has both."""
        for atom, power in term.powers.items() if term.coefficient < 0 else ():
            if power % 2 and any(part.coefficient < 0 for part in atom.terms):
                if atom not in self._opposites:
                    opposite = self._opposites[atom] = self._atom(PRIME - atom.residue)
                    opposite.terms, opposite.weight = [-part for part in atom.terms], atom.weight
                return -term * (self._term(self._opposites[atom]) / self._term(atom)) ** power
        return term

    def spread(self, term: Term) -> Iterator[Term]:
        """Give a product with one factor taken into one of its sums: 2 + a/b for (2b + a)/b."""
        for total, factor in permutations(term.powers, 2):
            if term.powers[total] == 1 and 1 < len(total.terms) <= _MOST_OPENED:
                moved = term.product(UNIT, {factor: term.powers[factor]})
                whole = self._term(total) * moved
                inside = self._factored([part * moved for part in total.terms], whole.residue)
                yield term / whole * inside

    def evaluate(self, expression: Expression) -> Term:
        """Give an expression's formula, as it is written if it is rational."""
        with suppress(NotImplementedError, ZeroDivisionError):
            return _TermAlgebra(self).evaluate(expression)
        return from_ratio(self.formulas.value(expression), self)

    def whole(self, number: Number) -> int | None:
        """Give the number as an int, if it is a fixed whole number."""
        term = as_term(self.one * number)
        return None if term.powers or term.coefficient.q != 1 else int(term.coefficient.p)

    def is_zero(self, number: Number) -> bool:
        """Say whether the formula is 0 for all values of its variables."""
        return not as_term(number).residue

    def total(self, numbers: Iterable[Operand]) -> Term:
        """Add up the numbers in one sum."""
        return self._total([each if type(each) is Term else self.one * each for each in numbers])

    def _total(self, terms: Sequence[Term]) -> Term:
        """Add up terms, in the shortest form that is known."""
        terms = [term for term in terms if term.residue]
        if len(terms) == 1:
            return terms[0]
        residue = sum(term.residue for term in terms) % PRIME
        if not residue:
            return self.zero
        known = self._by_residue.get(residue)
        if known is None and (opposite := self._by_residue.get(PRIME - residue)) is not None:
            known = -opposite
        if known is not None and known.weight < len(terms) + sum(each.weight for each in terms):
            return known
        self._by_residue[residue] = found = self._cancelled(
            self._factored(_collected(terms), residue)
        )
        return found

    def _cancelled(self, term: Term) -> Term:
        """Give a short sum's fraction, if that is shorter: 1 - g·h for (1 - g) + g·(1 - h)."""
        fractions = self._fractions
        if fractions is None or not 2 < term.weight <= _HEAVIEST_CANCELLED:
            return term
        self._fractions = None  # the sums within a fraction need no cancelling
        with suppress(ModelError):
            fraction = from_ratio(fractions.of(term), self)
            term = min(term, fraction, *self.spread(fraction), key=lambda each: each.weight)
        self._fractions = fractions
        return term

    def _factored(self, terms: list[Term], residue: int) -> Term:
        """Take out what all the terms share, and then what some of them do."""
        if len(terms) == 1:
            return terms[0]
        common = common_powers(terms)
        content = reduce(fmpq.gcd, (term.coefficient for term in terms))
        if any(term.coefficient == 1 for term in terms):
            content = UNIT  # 1 + x/2 is better than (2 + x)/2
        if all(term.coefficient < 0 for term in terms):
            content = -content
        if common or content != 1:
            factor = self._unit.product(content, common)
            inverse = factor**-1
            return factor * self._total([term * inverse for term in terms])
        while len(terms) > 2 and self._depth < _DEEPEST:
            groups, others = grouped_terms(terms)
            if not groups:
                break
            self._depth += 1
            terms = [*others, *map(self._total, groups)]
            self._depth -= 1
            if len(terms) == 1 or common_powers(terms):
                return self._factored(terms, residue)
        terms = self._with_known_part(terms, residue)
        atom = self._atom(residue)
        atom.terms = terms
        atom.weight = len(terms) - 1 + sum(term.weight for term in terms)
        return self._term(atom)

    def _with_known_part(self, terms: list[Term], residue: int) -> list[Term]:
        """Write a sum as a known one and one more term, such as a total failure rate and w."""
        if len(terms) > 3:
            for term in terms:
                rest = self._by_residue.get((residue - term.residue) % PRIME)
                if rest is not None and len(_opened(rest)) == len(terms) - 1:
                    return [rest, term]
        return terms

    def _atom(self, residue: int) -> Atom:
        """Begin a new step, within the limit."""
        self._atoms += 1
        if self._atoms > limits.COMPACT_STEPS:
            raise refusal(
                f"the formula is too large: it takes more than {limits.COMPACT_STEPS:,} steps.",
                "Ask for fewer measures (measures=, -m), or get numbers from solve.",
            )
        return Atom(self._atoms, residue)

    def _term(self, atom: Atom) -> Term:
        """Give an atom as a number of the arithmetic."""
        return Term(self._total, UNIT, {atom: 1}, atom.residue)


def _collected(terms: list[Term]) -> list[Term]:
    """Add like terms, also those within a short sum that is itself a term."""
    opened = [part for term in terms for part in _opened(term)]
    if len(opened) > len(terms) and len(merged := _merged(opened)) < len(opened):
        return merged
    return _merged(terms)


def _opened(term: Term) -> Sequence[Term]:
    """Give the terms of a number times a short sum. Any other term stays as it is."""
    if len(term.powers) == 1:
        ((atom, power),) = term.powers.items()
        if power == 1 and 1 < len(atom.terms) <= _MOST_OPENED:
            if term.coefficient == 1:
                return atom.terms
            return [part * term.constant(term.coefficient) for part in atom.terms]
    return [term]


def _merged(terms: Iterable[Term]) -> list[Term]:
    """Add the terms that differ only in their coefficients."""
    merged: dict[frozenset[tuple[Atom, int]], Term] = {}
    for term in terms:
        key = frozenset(term.powers.items())
        if (like := merged.get(key)) is not None:
            term = term.product(term.coefficient + like.coefficient, term.powers)
        merged[key] = term
    return [term for term in merged.values() if term.residue]


class _TermAlgebra(Algebra[Term]):
    """Evaluates a rational expression, and raises NotImplementedError for any other."""

    def __init__(self, program: Program) -> None:
        self._program = program

    def number(self, value: Fraction) -> Term:
        return self._program.number(value)

    def name(self, name: str) -> Term:
        known = self._program.formulas.known
        return (
            from_ratio(known[name], self._program) if name in known else self._program.symbol(name)
        )

    def power(self, base: Term, exponent: Term) -> Term:
        raise NotImplementedError  # `Formulas` knows the limits on a power

    def call(self, function: str, argument: Term) -> Term:
        raise NotImplementedError
