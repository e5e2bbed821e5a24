"""The inverse Laplace transform of a rational function, by its partial fractions.

A pole r of order m gives the terms c_k·tᵏ·exp(rt)/k! for k < m. The c_k are the first coefficients
of the Taylor series of (s − r)ᵐ·N(s)/D(s) about r, from the last to the first.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import sympy
from flint import acb, arb, ctx, fmpq, fmpq_poly

from rpgt.numerics.formulas import Formulas
from rpgt.numerics.in_one_variable import coefficients
from rpgt.numerics.modes import Coefficients, Modes
from rpgt.numerics.polynomials import Polynomial, too_large
from rpgt.numerics.rational import Ratio
from rpgt.numerics.surds import Surd
from rpgt.numerics.to_sympy import to_sympy

Coefficient = TypeVar("Coefficient", Ratio, acb)

#: A longer polynomial may take very long to factor.
_MOST_TERMS_FACTORED = 400
#: The digits of a numeric coefficient, beside those that cancel in the sum.
_DIGITS = 30
_MOST_BITS = 20_000


class NumericInverse(NamedTuple):
    """A sum of exponentials with decimal coefficients."""

    formula: sympy.Expr
    #: About how many leading digits of its terms cancel.
    cancelling_digits: int


def exact_inverse(
    formulas: Formulas,
    ratio: Ratio,
    s: sympy.Symbol,
    modes: Modes,
    is_negative: Callable[[sympy.Expr], bool],
) -> sympy.Expr | None:
    """Invert in the parameters, or give None if a pole needs more than a square root.

    A pair of poles is written with a sine and a cosine if its discriminant `is_negative`.
    """
    field = formulas.field
    above, below = _fraction(ratio)
    numerator, denominator = (coefficients(field, each, s) for each in (above, below))
    factors = _factors(ratio)
    if factors is None:
        return None
    poles = [(coefficients(field, factor, s), order) for factor, order in factors]
    if any(len(factor) > 3 for factor, _ in poles):
        return None
    terms = []
    for factor, order in poles:
        match factor:
            case [b, a]:
                root = -b / a
                parts = map(to_sympy, _principal_part(numerator, denominator, root, order))
                terms.append(modes.real(list(parts), to_sympy(root)))
            case [c, b, a]:
                surd = Surd(formulas, b * b - 4 * a * c)
                found = _principal_part(numerator, denominator, (surd.root - b) / (2 * a), order)
                pair = _Pair(to_sympy(-b / (2 * a)), to_sympy(1 / (2 * a)), to_sympy(surd.square))
                even, odd = zip(*(map(to_sympy, surd.split(each)) for each in found), strict=True)
                waves = pair.waves if is_negative(pair.discriminant) else pair.exponentials
                terms.append(waves(even, odd, modes))
    return sympy.Add(*terms)


class _Pair(NamedTuple):
    """The poles centre ± scale·√discriminant, whose coefficients are even ± odd·√discriminant."""

    centre: sympy.Expr
    scale: sympy.Expr
    discriminant: sympy.Expr

    def exponentials(self, even: Coefficients, odd: Coefficients, modes: Modes) -> sympy.Expr:
        """Write their terms apart."""
        terms = []
        for root in (sign * sympy.sqrt(self.discriminant) for sign in (1, -1)):
            parts = [a + b * root for a, b in zip(even, odd, strict=True)]
            terms.append(modes.real(parts, self.centre + self.scale * root))
        return sympy.Add(*terms)

    def waves(self, even: Coefficients, odd: Coefficients, modes: Modes) -> sympy.Expr:
        """Write their terms as a damped wave."""
        root = sympy.sqrt(-self.discriminant)
        return modes.wave(even, [each * root for each in odd], self.centre, self.scale * root)


def numeric_inverse(ratio: Ratio, s: sympy.Symbol, modes: Modes) -> NumericInverse:
    """Invert a function of s alone. Its poles are found in ball arithmetic. Use `precise()`."""
    above, below = (_in_rationals(coefficients(ratio.field, each, s)) for each in _fraction(ratio))
    bits = ctx.prec
    while bits <= _MOST_BITS:
        with ctx.workprec(bits):
            if (found := _at_this_precision(above, below, modes)) is not None:
                return found
        bits *= 4
    raise too_large("its poles are too close together")


def _at_this_precision(above: fmpq_poly, below: fmpq_poly, modes: Modes) -> NumericInverse | None:
    """Invert at the present precision, or give None if that leaves too few digits."""
    numerator, denominator = ([acb(c) for c in each.coeffs()] for each in (above, below))
    # Of two conjugate poles, one stands for both.
    roots = [(root, order) for root, order in below.complex_roots() if not root.imag < 0]
    parts = [_principal_part(numerator, denominator, root, order) for root, order in roots]
    # The greatest value of each term, to see how much the terms cancel.
    sizes = [
        abs(c) / abs(root.real) ** k
        for (root, _), found in zip(roots, parts, strict=True)
        for k, c in enumerate(found)
        if root.real < 0
    ]
    if not all(c.is_finite() for found in parts for c in found):
        return None
    cancelling = max(int(float((sum(sizes, arb(1)).log() / math.log(10)).mid())), 0)
    digits = _DIGITS + cancelling
    if any(
        c.rel_accuracy_bits() < 4 * digits and not c.contains(0) for each in parts for c in each
    ):
        return None
    if any(c.contains(0) and not abs(c) < arb(10) ** (-2 * digits) for each in parts for c in each):
        return None

    def decimal(value: arb) -> sympy.Expr:
        if value.contains(0):
            return sympy.S.Zero
        return sympy.Float(value.mid().str(digits + 5, radius=False), digits)

    terms = []
    for (root, _), found in zip(roots, parts, strict=True):
        real = [decimal(c.real) for c in found]
        if root.imag > 0:
            imaginary = [decimal(c.imag) for c in found]
            terms.append(modes.wave(real, imaginary, decimal(root.real), decimal(root.imag)))
        else:
            terms.append(modes.real(real, decimal(root.real)))
    return NumericInverse(sympy.Add(*terms), cancelling)


def _fraction(ratio: Ratio) -> tuple[Polynomial, Polynomial]:
    """Multiply out the numerator and the denominator."""
    field = ratio.field
    above = below = field.context.constant(1)
    for part, power in ratio.lowest_terms():
        for _ in range(abs(power)):
            if power > 0:
                above = field.times(above, part)
            else:
                below = field.times(below, part)
    return above, below


def _factors(ratio: Ratio) -> list[tuple[Polynomial, int]] | None:
    """Factor the denominator completely, or give None if that might take long."""
    orders: dict[int, int] = {}
    for part, power in ratio.lowest_terms():
        if power > 0:
            continue
        if len(part) > _MOST_TERMS_FACTORED:
            return None
        _, pieces = part.factor()
        for piece, count in pieces:
            number = ratio.field.number_of(piece / piece.leading_coefficient())
            orders[number] = orders.get(number, 0) - power * int(count)
    return [(ratio.field.factor(number), order) for number, order in orders.items()]


def _in_rationals(constants: Sequence[Ratio]) -> fmpq_poly:
    """Make a polynomial from coefficients that are plain numbers."""
    values = [each.constant() for each in constants]
    assert None not in values
    return fmpq_poly([fmpq(*value.as_integer_ratio()) for value in values if value is not None])


def _principal_part(
    numerator: list[Coefficient], denominator: list[Coefficient], root: Coefficient, order: int
) -> list[Coefficient]:
    """List the c_k of one pole."""
    above = _taylor(numerator, root, order)
    below = _taylor(denominator, root, 2 * order)[order:]
    series: list[Coefficient] = []
    for power in range(order):
        remainder = above[power]
        for earlier, known in enumerate(series):
            remainder = remainder - known * below[power - earlier]
        series.append(remainder / below[0])
    return series[::-1]


def _taylor(polynomial: list[Coefficient], point: Coefficient, terms: int) -> list[Coefficient]:
    """Give a polynomial's first Taylor coefficients about a point, by synthetic division."""
    rest = polynomial[::-1]
    found = []
    for _ in range(terms):
        for position in range(1, len(rest)):
            rest[position] = rest[position] + rest[position - 1] * point
        found.append(rest.pop() if rest else point * 0)
    return found
