"""The limits of the conventional method's transforms: as N/D if those are short, or in steps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import sympy

from rpgt.analysis.formulas import as_sympy, readable
from rpgt.errors import ModelError
from rpgt.kernel.probabilities import ProbabilityKernel
from rpgt.model.measures import MTSF, LongRunReward, Measure
from rpgt.notation.document import Block, Equation
from rpgt.notation.table import indexed
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.formulas import as_ratio
from rpgt.reporting.derivation.sources import Sources
from rpgt.reporting.derivation.typesetter import provisional_names
from rpgt.solvers.conventional.method import Conventional

# The MTSF is N_0/D_0. The long-run measures are N_1/D_1, N_2/D_1, and so on.
MTSF_NUMBER = 0
FIRST_LONG_RUN_NUMBER = 1

#: A polynomial with more terms than this gives way to steps.
_MOST_TERMS = 60
_IN_STEPS = " Eliminating the unknowns one at a time gives"


class _Quotient(NamedTuple):
    """A measure as two polynomials in p_ij and μ_i."""

    numerator: sympy.Expr
    denominator: sympy.Expr


class Limits:
    """Writes the limit of each measure's transform."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources

    def of_failure(self) -> Iterator[Block]:
        """Write the MTSF, given that the system starts up and is sure to fail."""
        words = "The MTSF is the limit of the transform of the reliability as s tends to 0."
        yield from self._limit(MTSF, MTSF_NUMBER, words, self._failure_quotient())

    def of_reward(self, measure: LongRunReward, number: int) -> Iterator[Block]:
        """Write a long-run measure."""
        words = "The long-run value is the limit of s times the transform as s tends to 0."
        if len(self._sources.kernel.embedded.classes) > 1:
            words += " Each closed class is weighted by the probability of reaching it."
        yield from self._limit(measure, number, words, self._long_run_quotients.get(measure))

    def _limit(
        self, measure: Measure, number: int, words: str, quotient: _Quotient | None
    ) -> Iterator[Block]:
        """Set a measure. The long-run measures share a D, which is given once."""
        sources = self._sources
        typesetter = sources.typesetter
        if quotient is None:
            yield sources.worded(words + _IN_STEPS)
            yield from typesetter.equation(sources.measure(measure), self._in_steps[measure.name])
            return
        denominator_number = min(number, FIRST_LONG_RUN_NUMBER)
        above = sources.variable(indexed("N", number, "numerator"))
        below = sources.variable(indexed("D", denominator_number, "denominator"))
        yield sources.worded(words.removesuffix(".") + ":")
        yield Equation(sources.measure(measure), [above / below])
        yield from typesetter.line(above, quotient.numerator)
        if number == denominator_number:
            yield from typesetter.line(below, quotient.denominator)
        yield from typesetter.definitions()

    @cached_property
    def _in_steps(self) -> dict[str, sympy.Expr]:
        """Every measure in the compact form."""
        written = self._sources.compact("probabilities").written(provisional_names())
        return self._sources.typesetter.adopted(written)

    def _failure_quotient(self) -> _Quotient | None:
        """Find N_0 and D_0, if they are short."""
        with suppress(ModelError):
            kernel = self._sources.fraction_kernel()
            equations = Conventional(kernel).failure_equations
            determinant = equations.determinant()  # multiplying by it clears N and D of fractions
            numerator = equations.reduce(kernel.first_passage.rooted.time) * determinant
            return _if_short(kernel, numerator, equations.remainder * determinant)
        return None

    @cached_property
    def _long_run_quotients(self) -> dict[Measure, _Quotient]:
        """N and D for every long-run measure if all are short, and otherwise for none."""
        quotients: dict[Measure, _Quotient] = {}
        (first, *_), *others = self._sources.kernel.embedded.classes
        # In an absorbing state, N and D would both be infinite.
        if others or not self._sources.routes_from(first):
            return {}
        with suppress(ModelError):
            kernel = self._sources.fraction_kernel()
            (equations,) = Conventional(kernel).class_equations
            determinant = equations.determinant()
            denominator = equations.reduce(kernel.embedded.time) * determinant
            for measure in self._sources.long_run:
                numerator = equations.reduce(kernel.reward(measure)) * determinant
                if (quotient := _if_short(kernel, numerator, denominator)) is None:
                    return {}
                quotients[measure] = quotient
            return quotients
        return {}


def _if_short(
    kernel: ProbabilityKernel, numerator: Number, denominator: Number
) -> _Quotient | None:
    """Write two polynomials, unless one is long."""
    if max(as_ratio(each).term_count() for each in (numerator, denominator)) > _MOST_TERMS:
        return None
    return _Quotient(_collected(kernel, numerator), _collected(kernel, denominator))


def _collected(kernel: ProbabilityKernel, polynomial: Number) -> sympy.Expr:
    """Collect a polynomial's terms by μ_i, as the papers do."""
    probabilities = [sympy.Symbol(each.name) for each in kernel.naming.probabilities.values()]
    cofactors: dict[sympy.Expr, list[sympy.Expr]] = defaultdict(list)
    for term in sympy.Add.make_args(sympy.expand(as_sympy(polynomial))):
        number, rest = term.as_coeff_Mul()
        time, product = rest.as_independent(*probabilities, as_Add=False)
        cofactors[time].append(number * product)
    sums = (kernel.arithmetic.from_sympy(sympy.Add(*terms)) for terms in cofactors.values())
    pairs = zip(cofactors, sums, strict=True)
    return sympy.Add(*(time * readable(kernel, cofactor) for time, cofactor in pairs))
