"""A rational function as a SymPy expression: factored, with whole coefficients and natural signs.

SymPy's `Add` and `Mul` search their arguments for terms to merge. A polynomial has none, and the
search is most of the cost of a large formula. So a long sum is assembled directly, with SymPy's
private `_from_args`. That way is tried once on a sample, and used only if it gives the very
expression that the public constructors give.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cmp_to_key, reduce
from itertools import compress
from operator import getitem, itemgetter
from typing import TypeAlias

import sympy
from flint import fmpq

from rpgt.numerics.polynomials import Polynomial, is_small
from rpgt.numerics.rational import Ratio

#: The exponent of each variable in one term.
Monomial: TypeAlias = tuple[int, ...]

_MOST_TERMS_FACTORED = 100
_FEWEST_TERMS_ASSEMBLED = 30
# The value of every variable when a polynomial's natural sign is judged.
_SMALL_VALUE = fmpq(1, 8)
_sympy_order = cmp_to_key(sympy.Basic.compare)


def to_sympy(ratio: Ratio) -> sympy.Expr:
    """Write a rational function as a number times powers of polynomials."""
    if ratio.is_zero():
        return sympy.S.Zero
    variables = list(ratio.field.variables)
    scale, polynomials = readable_factors(ratio)
    factors = []
    longest = 0
    for polynomial, power in polynomials:
        content = signed_content(polynomial)
        scale *= content**power
        if not polynomial.is_constant():
            factors.append((_sum_of_terms(polynomial / content, variables), power))
            longest = max(longest, len(polynomial))
    number = sympy.Rational(int(scale.p), int(scale.q))
    if len(factors) > 1 and _is_worth_assembling(longest, variables):
        return _assembled_product(number, factors)
    return _public_product(number, factors)


def product_of(number: sympy.Expr, factors: Sequence[tuple[sympy.Expr, int]]) -> sympy.Expr:
    """Multiply a number and whole powers: directly, if they are of distinct symbols and sums."""
    bases = {base for base, _ in factors if base.is_Symbol or base.is_Add}
    # SymPy takes a number into a lone sum.
    is_plain = len(bases) == len(factors) and (len(factors) > 1 or number is sympy.S.One)
    if factors and is_plain and _can_assemble():
        return _assembled_product(number, factors)
    return _public_product(number, factors)


def sum_of(terms: Sequence[sympy.Expr]) -> sympy.Expr:
    """Add terms: directly, if none is a sum and no two are alike."""
    parts = {term.as_coeff_Mul()[1] for term in terms if not term.is_Add}
    if len(parts) < len(terms) or not _can_assemble():
        return sympy.Add(*terms)
    numbers = [term for term in terms if term.is_Number]
    others = sorted((term for term in terms if not term.is_Number), key=_sympy_order)
    return _assemble(sympy.Add, [*numbers, *others])


def readable_factors(ratio: Ratio) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    """Split into a number and powers of distinct polynomials, as far as that is quick."""
    scale = fmpq(1)
    factors: list[tuple[Polynomial, int]] = []
    for polynomial, power in ratio.lowest_terms():
        monomial = polynomial.term_content()
        for part in (monomial, polynomial / monomial):
            if len(part) == 1 or is_small(part, _MOST_TERMS_FACTORED):
                content, pieces = part.factor()
                scale *= fmpq(content) ** power
            else:
                pieces = [(part, 1)]
            for piece, count in pieces:
                _include(factors, piece, int(count) * power)
    return scale, factors


def _include(factors: list[tuple[Polynomial, int]], polynomial: Polynomial, power: int) -> None:
    """Append a factor, merging it with an equal one that is already listed."""
    for position, (other, other_power) in enumerate(factors):
        if other == polynomial:
            del factors[position]
            power += other_power
            break
    factors.append((polynomial, power))


def signed_content(polynomial: Polynomial) -> fmpq:
    """Find the divisor that leaves coprime whole coefficients and a natural sign.

    A sign is natural if the polynomial is positive where all variables are small: 1 - p and
    1 - g*(λ), not p - 1 and g*(λ) - 1.
    """
    coefficients = polynomial.coeffs()
    content = reduce(fmpq.gcd, coefficients, fmpq(0))
    if min(coefficients) > 0:
        return content
    value = polynomial(*[_SMALL_VALUE] * polynomial.context().nvars())
    if value == 0:
        value = coefficients[0]
    return -content if value < 0 else content


def _sum_of_terms(polynomial: Polynomial, variables: Sequence[sympy.Expr]) -> sympy.Expr:
    """Write a polynomial that has whole coefficients."""
    monomials = [tuple(map(int, monomial)) for monomial in polynomial.monoms()]
    coefficients = list(map(int, polynomial.coeffs()))
    if _is_worth_assembling(len(monomials), variables):
        return _assembled_sum(monomials, coefficients, variables)
    return _public_sum(monomials, coefficients, variables)


def _is_worth_assembling(terms: int, variables: Sequence[sympy.Expr]) -> bool:
    """Say whether to assemble directly. Variables such as exp(a) and exp(b) do merge."""
    return (
        terms >= _FEWEST_TERMS_ASSEMBLED
        and all(variable.is_Symbol for variable in variables)
        and _can_assemble()
    )


@cache
def _can_assemble() -> bool:
    """Try direct assembly on a sample that has each kind of term, against the public way."""
    y, x, z = variables = sympy.symbols("y x z")
    monomials = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 2), (0, 0, 1), (0, 2, 0)]
    coefficients = [7, 1, 1, 1, -1, 3]
    monomials += [(1, 1, 0), (2, 0, 1), (0, 1, 1), (1, 0, 1), (1, 1, 1), (1, 2, 0), (3, 1, 0)]
    coefficients += [1, 1, -1, -2, 1, 10, 3]
    expected_sum = _public_sum(monomials, coefficients, variables)
    factors = [(expected_sum, 1), (x + y, -2), (z, 1)]
    number = sympy.Rational(2, 3)
    try:
        # SymPy compares by structure, so this checks the order of the arguments too.
        return bool(
            _assembled_sum(monomials, coefficients, variables) == expected_sum
            and _assembled_product(number, factors) == _public_product(number, factors)
        )
    except (AttributeError, TypeError):
        # The private method is gone, or takes other arguments.
        return False


def _public_product(number: sympy.Expr, factors: Sequence[tuple[sympy.Expr, int]]) -> sympy.Expr:
    """Multiply a number and powers with SymPy's own constructor."""
    return sympy.Mul(number, *(base**power for base, power in factors))


def _public_sum(
    monomials: Sequence[Monomial], coefficients: Sequence[int], variables: Sequence[sympy.Expr]
) -> sympy.Expr:
    """Add up terms with SymPy's own constructors."""
    terms = []
    for monomial, coefficient in zip(monomials, coefficients, strict=True):
        # A monomial is longer than the list of variables where the context has room to spare.
        exponents = zip(variables, monomial, strict=False)
        powers = [variable**exponent for variable, exponent in exponents if exponent]
        terms.append(sympy.Mul(coefficient, *powers))
    return sympy.Add(*terms)


def _assemble(operation: type[sympy.Expr], arguments: Sequence[sympy.Expr]) -> sympy.Expr:
    """Make an Add or a Mul from arguments that are already merged and in SymPy's order."""
    return operation._from_args(arguments, is_commutative=True)


def _assembled_product(number: sympy.Expr, factors: Sequence[tuple[sympy.Expr, int]]) -> sympy.Expr:
    """Build what `_public_product` builds, from distinct factors."""
    powers = [
        base if power == 1 else sympy.Pow(base, power, evaluate=False) for base, power in factors
    ]
    powers.sort(key=_sympy_order)
    if number != 1:
        powers.insert(0, number)
    return _assemble(sympy.Mul, powers)


def _assembled_sum(
    monomials: Sequence[Monomial], coefficients: Sequence[int], variables: Sequence[sympy.Expr]
) -> sympy.Expr:
    """Build what `_public_sum` builds, from distinct monomials in plain symbols."""
    powers, rank_of = _ranked_powers(monomials, variables)
    numbers = {coefficient: sympy.Integer(coefficient) for coefficient in set(coefficients)}
    constant = []
    lone_powers = []
    products = []
    for monomial, coefficient in zip(monomials, coefficients, strict=True):
        # The rank of xᵉ, for each variable x whose exponent e is not 0.
        ranks = sorted(compress(map(getitem, rank_of, monomial), monomial))
        factors = [powers[rank] for rank in ranks]
        if not factors:
            constant.append(numbers[coefficient])
        elif coefficient == 1 and len(factors) == 1:
            lone_powers.append(factors[0])
        else:
            if coefficient != 1:
                factors.insert(0, numbers[coefficient])
            products.append((_product_order(coefficient, ranks), _assemble(sympy.Mul, factors)))
    lone_powers.sort(key=_sympy_order)
    products.sort(key=itemgetter(0))
    return _assemble(sympy.Add, [*constant, *lone_powers, *map(itemgetter(1), products)])


def _ranked_powers(
    monomials: Sequence[Monomial], variables: Sequence[sympy.Expr]
) -> tuple[list[sympy.Expr], list[dict[int, int]]]:
    """Sort the few distinct powers once, so that the many terms can be sorted by whole numbers.

    Returns the powers in SymPy's order, and for each variable the rank of each of its exponents.
    """
    degrees = [max(column) for column in zip(*monomials, strict=True)]
    origins = {
        variable**exponent: (position, exponent)
        for position, variable in enumerate(variables)
        for exponent in range(1, degrees[position] + 1)
    }
    powers = sorted(origins, key=_sympy_order)
    # The exponent 0 is looked up, but its rank is not used.
    rank_of = [{0: -1} for _ in degrees]
    for rank, power in enumerate(powers):
        position, exponent = origins[power]
        rank_of[position][exponent] = rank
    return powers, rank_of


def _product_order(coefficient: int, ranks: list[int]) -> tuple[int, int, int, list[int]]:
    """Give a key that sorts products as SymPy does: by length, and then factor by factor.

    As a first factor, -1 comes before the other numbers, and those come before the symbols.
    """
    if coefficient == -1:
        return len(ranks) + 1, 0, coefficient, ranks
    if coefficient != 1:
        return len(ranks) + 1, 1, coefficient, ranks
    return len(ranks), 2, coefficient, ranks
