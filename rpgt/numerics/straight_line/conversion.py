"""Between straight-line programs and cancelled fractions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterable
from fractions import Fraction
from typing import Protocol

import sympy
from flint import fmpq
from sympy.core.function import AppliedUndef

from rpgt.numerics.formulas import Formulas
from rpgt.numerics.polynomials import Polynomial, too_large
from rpgt.numerics.rational import Field, Ratio
from rpgt.numerics.straight_line.terms import Atom, Term
from rpgt.numerics.to_sympy import readable_factors, signed_content


class Builder(Protocol):
    """What a conversion asks of a program."""

    one: Term

    def variable(self, meaning: sympy.Expr, argument: Term | None = None) -> Term:
        """Give the variable that stands for a symbol, or for a function at an `argument`."""

    def total(self, numbers: Iterable[Term]) -> Term:
        """Add up the numbers in one sum."""


def argument_of(meaning: sympy.Expr) -> sympy.Expr | None:
    """Give the argument of a root, a transform g*(x) or its derivative, and otherwise None."""
    if meaning.is_Pow and meaning.exp.is_Rational:
        return meaning.base
    if isinstance(meaning, sympy.Subs) and len(meaning.point) == 1:
        return meaning.point[0]
    return meaning.args[0] if isinstance(meaning, AppliedUndef) else None


def at_argument(meaning: sympy.Expr, argument: sympy.Expr) -> sympy.Expr:
    """Give such a function another argument."""
    if isinstance(meaning, sympy.Subs):
        return sympy.Subs(meaning.expr, meaning.variables[0], argument)
    return argument**meaning.exp if meaning.is_Pow else meaning.func(argument)


def from_sympy(formula: sympy.Expr, program: Builder) -> Term:
    """Convert a SymPy expression. Each part that is not rational becomes a variable."""
    if formula.is_Rational:
        return program.one.constant(fmpq(formula.p, formula.q))
    if formula.is_Add:
        return program.total(from_sympy(part, program) for part in formula.args)
    if formula.is_Mul:
        return math.prod((from_sympy(part, program) for part in formula.args), start=program.one)
    if formula.is_Pow and formula.exp.is_Integer:
        return from_sympy(formula.base, program) ** int(formula.exp)
    if formula.is_Pow and formula.exp.is_Rational and not 0 < formula.exp < 1:
        whole, rest = divmod(formula.exp, 1)  # so that x^(-1/2) and √x share one variable
        root = from_sympy(formula.base**rest, program)
        return root * from_sympy(formula.base, program) ** int(whole)
    argument = argument_of(formula)
    return program.variable(formula, None if argument is None else from_sympy(argument, program))


def from_ratio(ratio: Ratio, program: Builder) -> Term:
    """Convert a fraction: in factors, and with each factor's terms collected by transform."""
    if ratio.is_zero():
        return program.one * 0
    scale, factors = readable_factors(ratio)
    contents = [signed_content(polynomial) for polynomial, _ in factors]
    for content, (_, power) in zip(contents, factors, strict=True):
        scale *= content**power
    term = program.one
    for content, (polynomial, power) in zip(contents, factors, strict=True):
        # A difference takes in a minus sign: b - a, not -(a - b).
        if scale < 0 and power % 2 and min(polynomial.coeffs()) < 0 < max(polynomial.coeffs()):
            scale, content = -scale, -content
        term *= _from_polynomial(polynomial / content, ratio.field, program) ** power
    return term * term.constant(scale)


def _from_polynomial(polynomial: Polynomial, field: Field, program: Builder) -> Term:
    """Convert a polynomial. The coefficient of each transform is factored in its turn."""
    meanings: list[sympy.Expr] = list(field.variables)
    is_plain = [meaning.is_Symbol and not meaning.name.startswith("E[") for meaning in meanings]
    is_plain += [True] * (polynomial.context().nvars() - len(meanings))

    def monomial(exponents: Iterable[int]) -> Term:
        used = zip(meanings, exponents, strict=False)  # the context may have room to spare
        powers = (from_sympy(meaning, program) ** int(power) for meaning, power in used if power)
        return math.prod(powers, start=program.one)

    groups: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = defaultdict(dict)
    for exponents, coefficient in polynomial.terms():
        plain = tuple(power * each for power, each in zip(exponents, is_plain, strict=True))
        other = tuple(power - part for power, part in zip(exponents, plain, strict=True))
        groups[other][plain] = coefficient
    if len(groups) in (1, len(polynomial)):
        terms = polynomial.terms()
        return program.total(monomial(powers) * program.one.constant(c) for powers, c in terms)
    context = polynomial.context()
    return program.total(
        monomial(other) * from_ratio(Ratio(field, context.from_dict(terms), {}), program)
        for other, terms in groups.items()
    )


class Fractions:
    """Multiplies out the terms of a program, unless that passes a number of `most_terms`."""

    def __init__(self, formulas: Formulas, most_terms: int) -> None:
        self._formulas = formulas
        self._most_terms = most_terms
        self._ratios: dict[Atom, Ratio] = {}

    def of(self, term: Term) -> Ratio:
        """Give a term as one fraction, or raise ModelError."""
        for atom in atoms_within([term], self._ratios):
            if atom.definition is not None:
                ratio = self.of(atom.definition)
            elif atom.meaning is not None:
                ratio = self._formulas.field.variable(atom.meaning)
            else:
                ratio = self._formulas.zero
                for part in atom.terms:
                    ratio = self._checked(ratio + self._product(part))
            self._ratios[atom] = ratio
        return self._checked(self._product(term))

    def _product(self, term: Term) -> Ratio:
        """Multiply the fractions of a term's atoms."""
        ratio = self._formulas.number(Fraction(int(term.coefficient.p), int(term.coefficient.q)))
        for atom, power in term.powers.items():
            ratio *= self._ratios[atom] if power == 1 else self._ratios[atom] ** power
        return ratio

    def _checked(self, ratio: Ratio) -> Ratio:
        """Refuse a fraction that has grown too long."""
        if ratio.term_count() > self._most_terms:
            raise too_large(f"it passes {self._most_terms:,} terms")
        return ratio


def atoms_within(terms: Iterable[Term], known: Container[Atom] = ()) -> list[Atom]:
    """List the atoms that some terms need, each after its parts, but for those that are `known`."""
    found: set[Atom] = set()
    pending = list(terms)
    while pending:
        for atom in pending.pop().powers:
            if atom not in found and atom not in known:
                found.add(atom)
                pending += atom.parts()
    return sorted(found, key=lambda atom: atom.number)
