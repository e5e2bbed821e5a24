"""A formula as a quotient of polynomials in one of its variables."""

from __future__ import annotations

import math

import sympy
from flint import fmpq

from rpgt.numerics.polynomials import Polynomial
from rpgt.numerics.rational import Field, Ratio
from rpgt.numerics.to_sympy import to_sympy


def coefficients(field: Field, polynomial: Polynomial, variable: sympy.Symbol) -> list[Ratio]:
    """List a polynomial's coefficients of the variable's powers 0, 1, 2, …."""
    if variable not in field.variables:
        return [Ratio(field, polynomial, {})]
    position = field.variables[variable]
    by_power: dict[int, dict[tuple[int, ...], fmpq]] = {}
    for monomial, coefficient in field.lift(polynomial).terms():
        exponents = list(monomial)
        power = int(exponents[position])
        exponents[position] = 0
        by_power.setdefault(power, {})[tuple(exponents)] = coefficient
    return [
        Ratio(field, field.context.from_dict(by_power.get(power, {})), {})
        for power in range(max(by_power, default=0) + 1)
    ]


def is_rational_in(variable: sympy.Symbol, ratio: Ratio) -> bool:
    """Tell whether the variable is in no function or root, such as g*(s + λ)."""
    keys = list(ratio.field.variables)
    for polynomial, _ in ratio.lowest_terms():
        for key, degree in zip(keys, polynomial.degrees(), strict=False):
            holds_variable = isinstance(key, sympy.Basic) and key.has(variable)
            if degree > 0 and key != variable and holds_variable:
                return False
    return True


def in_powers_of(variable: sympy.Symbol, ratio: Ratio) -> sympy.Expr:
    """Write a formula in factors, with each polynomial in the variable collected by its powers."""
    formula = to_sympy(ratio)
    if not is_rational_in(variable, ratio):
        return formula
    factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(formula))
    return math.prod(
        (_collected(base, variable) ** power for base, power in factors), start=sympy.S.One
    )


def _collected(polynomial: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """Collect the terms of a sum by the powers of a variable."""
    by_power: dict[sympy.Expr, list[sympy.Expr]] = {}
    for term in sympy.Add.make_args(polynomial):
        coefficient, power = term.as_independent(variable, as_Add=False)
        by_power.setdefault(power, []).append(coefficient)
    return sympy.Add(*(sympy.Add(*terms) * power for power, terms in by_power.items()))
