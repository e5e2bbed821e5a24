"""The solution of the renewal equations in transforms, as N(s)/D(s)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import sympy

from rpgt.analysis.transforms import KernelTransforms
from rpgt.errors import ModelError
from rpgt.model.measures import LongRunReward, TransitionCount
from rpgt.model.time_measures import PointValue
from rpgt.notation.document import Block, Equation
from rpgt.notation.table import Symbol, indexed
from rpgt.numerics.rational import Ratio
from rpgt.reporting.derivation.sources import Sources

#: With more terms than this, N(s) or D(s) is left as a determinant.
_MOST_TERMS = 60
_BY_CRAMERS_RULE = (
    "In transforms these equations are linear, and Cramer's rule gives their solution as a "
    "quotient of two determinants."
)


class TransformSteps:
    """Writes the transform of each measure. The long-run measures share one D(s)."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._shared: sympy.Expr | None = None
        self._has_named_the_rule = False

    @cached_property
    def _transforms(self) -> KernelTransforms:
        """The transforms, with a kernel of their own so that their symbols slow nothing else."""
        return KernelTransforms(self._sources.fraction_kernel())

    def of_failure(self, number: int) -> Iterator[Block]:
        """Write the transforms of the time to failure, and of the reliability."""
        try:
            transforms = self._transforms
            denominator = transforms.failure_equations.determinant
            numerator = transforms.failure_transform() * denominator
        except ModelError:
            yield from self._by_cramers_rule()
            return
        if _is_too_long(numerator, denominator):
            yield from self._by_cramers_rule()
            return
        phi = self._function(self._from_start("phi"), "**")
        above, below = (self._function(indexed(letter, number, "")) for letter in "ND")
        yield "Solving these in Laplace-Stieltjes transforms gives, from the start,"
        yield Equation(phi, [above / below])
        s = transforms.s
        of_one = 1 - sympy.exp(-s) if self._sources.system.is_discrete else s
        yield Equation(self._function(Symbol("R", (), ""), "*"), [(1 - phi) / of_one])
        yield "where"
        yield from self._definitions({above: numerator, below: denominator})

    def of_reward(self, measure: LongRunReward, number: int) -> Iterator[Block]:
        """Write the transform of a measure whose renewal equations have been given."""
        if measure.renewal is None:
            return
        try:
            denominator = self._transforms.equations.determinant
            numerator = self._transforms.transform(PointValue(measure)) * denominator
        except ModelError:
            yield from self._by_cramers_rule()
            return
        if _is_too_long(numerator, denominator):
            yield from self._by_cramers_rule()
            return
        stars = "**" if isinstance(measure, TransitionCount) else "*"
        unknown = self._function(self._from_start(measure.renewal.unknown), stars)
        above = self._function(indexed("N", number, ""))
        below = self._shared or self._function(indexed("D", number, ""))
        yield "Solving these in transforms gives, from the start,"
        yield Equation(unknown, [above / below])
        yield "where"
        parts = {above: numerator} if self._shared else {above: numerator, below: denominator}
        yield from self._definitions(parts)
        self._shared = below

    def _by_cramers_rule(self) -> Iterator[Block]:
        """Say, once, how to get a solution that is too long to print."""
        if not self._has_named_the_rule:
            yield _BY_CRAMERS_RULE
        self._has_named_the_rule = True

    def _from_start(self, letter: str) -> Symbol:
        """Give the unknown of the initial state. That of a distribution has no subscript."""
        first, *others = self._sources.system.initial
        return Symbol(letter, (), "") if others else indexed(letter, self._sources.name(first), "")

    def _function(self, symbol: Symbol, stars: str = "") -> sympy.Expr:
        """Make a function of s."""
        name = self._sources.lettering.ours(symbol).name
        return sympy.Function(name + stars)(self._transforms.s)

    def _definitions(self, polynomials: dict[sympy.Expr, Ratio]) -> Iterator[Block]:
        """Define N(s) and D(s), and then their named parts."""
        typesetter = self._sources.typesetter
        formulas = self._sources.shortened(list(polynomials.values()))
        for name, formula in zip(polynomials, formulas, strict=True):
            yield from typesetter.line(name, formula)
        yield from typesetter.definitions()[1:]  # one "where" is enough


def _is_too_long(*polynomials: Ratio) -> bool:
    """Tell whether one of some formulas is too long to be of use on a page."""
    return any(each.term_count() > _MOST_TERMS for each in polynomials)
