"""FLINT's polynomials in a growing list of variables, with a table of factors and a work limit."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeAlias

from flint import fmpq_mpoly, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from rpgt import limits
from rpgt.errors import ModelError, refusal

Polynomial: TypeAlias = fmpq_mpoly
#: A product of factors: the number of each in the ring's table -> its power.
Powers: TypeAlias = dict[int, int]

# Factoring has no useful bound on its time, so it is tried only up to these sizes.
_MOST_TERMS_FACTORED = 12
_HIGHEST_DEGREE_FACTORED = 12
# Past this many variables, a new context is made with room to spare.
_FEW_VARIABLES = 12
# The unit of work is a product of two terms. Making and keeping a term costs about this many.
_WORK_PER_TERM = 20
# A product of polynomials with no more pairs of terms than this is charged only for its result.
_FREE_PAIRS = 100


def too_large(why: str) -> ModelError:
    """Make the refusal for a fraction that has passed a limit."""
    return refusal(
        f"the formula is too large to derive: {why}.",
        "Fix some parameters (values=, --set), make alike ones equal, or get numbers from solve. "
        'For derive, try form="compact" (--form compact).',
    )


def too_many_terms() -> ModelError:
    """Make the refusal for a polynomial that is too long."""
    return too_large(f"it passes {limits.FORMULA_TERMS:,} terms")


def is_small(polynomial: Polynomial, terms: int) -> bool:
    """Say whether it has at most so many terms and a low degree, and so will factor quickly."""
    return len(polynomial) <= terms and polynomial.total_degree() <= _HIGHEST_DEGREE_FACTORED


def _exact_quotient(polynomial: Polynomial, factor: Polynomial) -> Polynomial | None:
    """Divide by a factor that is not constant, or give None if there is a remainder."""
    if polynomial.is_constant():
        return None
    try:
        return polynomial / factor
    except DomainError:
        return None


class PolynomialRing:
    """The polynomials with rational coefficients, in variables that are added as they are met.

    Attributes
    ----------
    variables : dict
        What each variable stands for -> its position in the context.
    context : fmpq_mpoly_ctx
        FLINT's ring. It has a fixed number of variables, so it is replaced when it is full.
    budget : int
        The work that may still be done. It is a count, so a refusal is the same on any machine.
    """

    def __init__(self) -> None:
        self.variables: dict[Hashable, int] = {}
        self.context = fmpq_mpoly_ctx.get(("x", 1), "lex")
        self.budget = limits.FORMULA_WORK
        self._factors: list[Polynomial] = []
        self._factors_by_shape: dict[Hashable, list[int]] = {}

    def generator(self, key: Hashable) -> Polynomial:
        """Give the variable that stands for `key`, adding it if it is new."""
        position = self.variables.setdefault(key, len(self.variables))
        if position >= limits.FORMULA_SYMBOLS:
            raise too_large(f"it has more than {limits.FORMULA_SYMBOLS} symbols")
        if position >= self.context.nvars():
            # Every polynomial must be moved to a new context, so a large one grows by a half.
            size = position + 1 if position < _FEW_VARIABLES else position * 3 // 2
            self.context = fmpq_mpoly_ctx.get(("x", size), "lex")
        return self.context.gen(position)

    def lift(self, polynomial: Polynomial) -> Polynomial:
        """Move a polynomial to the present context, if it was made in an earlier one."""
        if polynomial.context() is self.context:
            return polynomial
        return polynomial.project_to_context(self.context)

    def factor(self, number: int) -> Polynomial:
        """Look up a factor in the table."""
        factor = self.lift(self._factors[number])
        self._factors[number] = factor
        return factor

    def number_of(self, factor: Polynomial) -> int:
        """Find a monic polynomial in the table, adding it if it is new."""
        # Polynomials have no hash. Their length and degrees serve, and are the same in any context.
        degrees = [(place, int(degree)) for place, degree in enumerate(factor.degrees()) if degree]
        alike = self._factors_by_shape.setdefault((len(factor), *degrees), [])
        for number in alike:
            if self.factor(number) == factor:
                return number
        alike.append(len(self._factors))
        self._factors.append(factor)
        return alike[-1]

    def split(self, polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
        """List its factors and their powers. In a large one, only known factors are sought."""
        found: list[tuple[Polynomial, int]]
        if is_small(polynomial, _MOST_TERMS_FACTORED):
            _, found = polynomial.factor()
            return found
        monomial = polynomial.term_content()
        _, found = monomial.factor()
        rest = polynomial / monomial
        self.spend(len(rest) * len(self._factors))
        for factor in map(self.factor, range(len(self._factors))):
            # Single variables went with the monomial.
            while len(factor) > 1:
                quotient = _exact_quotient(rest, factor)
                if quotient is None:
                    break
                found.append((factor, 1))
                rest = quotient
        if is_small(rest, _MOST_TERMS_FACTORED):
            _, last_factors = rest.factor()
            return [*found, *last_factors]
        return [*found, (rest, 1)]

    def spend(self, terms: int) -> None:
        """Count the work on so many terms, and refuse once the budget is spent."""
        # FLINT packs about eight exponents in a machine word.
        words_per_term = 1 + len(self.variables) // 8
        self.budget -= terms * words_per_term
        if self.budget < 0:
            raise too_large("its terms multiply too fast")

    def times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """Multiply within the budget. It is charged first, since FLINT cannot be interrupted."""
        pairs = len(left) * len(right)
        if pairs > _FREE_PAIRS:
            # With many variables few pairs merge, so the product has about one term for each.
            self.spend(pairs * (1 + len(self.variables) // _FEW_VARIABLES) ** 2)
        product = left * right
        # A product may pass the limit for a while, since much of it may cancel.
        if len(product) > 10 * limits.FORMULA_TERMS:
            raise too_many_terms()
        self.spend(_WORK_PER_TERM * len(product))
        return product

    def expand(self, polynomial: Polynomial, powers: Mapping[int, int]) -> Polynomial:
        """Multiply a polynomial by non-negative powers of factors, the shortest first."""
        parts = [self.factor(number) for number, power in powers.items() for _ in range(power)]
        if not parts:
            return polynomial
        product, *rest = sorted([polynomial, *parts], key=len)
        for part in rest:
            product = self.times(product, part)
        return product

    def cancel(
        self, polynomial: Polynomial, powers: Powers, candidates: Iterable[int]
    ) -> Polynomial:
        """Divide out those of `candidates` that are in the denominator, and update `powers`."""
        for number in candidates:
            while powers[number] < 0:
                factor = self.factor(number)
                quotient = _exact_quotient(polynomial, factor)
                if quotient is None:
                    break
                self.spend(len(quotient) * (len(factor) + _WORK_PER_TERM))
                polynomial = quotient
                powers[number] += 1
        return polynomial
