"""Branches whose probabilities add up to 1.

Two such shares are p and 1 - p, and p may be anywhere from 0 to 1. With three or more, as in a, b
and 1 - a - b, the range of each depends on the others. So b is written as (1 - a)·u, where u is
again anywhere from 0 to 1, and u is estimated in its place.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from rpgt.estimation.likelihood import roots_of
from rpgt.estimation.terms import RateTerm, Term
from rpgt.expressions.linear import linear_form
from rpgt.expressions.nodes import walk
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import ONE, Expression, Sum
from rpgt.expressions.values import Values
from rpgt.model.cautions import loose_shares, tie
from rpgt.model.system import System

#: Where each u starts. It is kept only if the records say nothing of it.
_START = 0.5


@dataclass
class Ties:
    """Definitions that keep each sum of shares at 1."""

    #: The last share of each sum, in terms of the others.
    remainders: dict[str, Expression] = field(default_factory=dict)
    #: Each share that is written in terms of a u.
    broken: dict[str, Expression] = field(default_factory=dict)
    #: Each u, at its start.
    helpers: dict[str, Expression] = field(default_factory=dict)

    @property
    def definitions(self) -> dict[str, Expression]:
        """All three kinds."""
        return self.helpers | self.broken | self.remainders

    def in_own_names(self, values: Mapping[str, float]) -> dict[str, float]:
        """Put the name of each share in the place of its u."""
        share_of = dict(zip(self.helpers, self.broken, strict=True))
        return {share_of.get(name, name): value for name, value in values.items()}


def tie_shares(system: System, terms: list[Term], with_priors: Collection[str]) -> Ties:
    """Find the sums that the terms bear on. A share that has a prior must stay a parameter."""
    counts: dict[str, float] = {}
    for term in terms:
        for name in roots_of(term.expressions, system.parameters):
            counts[name] = counts.get(name, 0) + (term.count if isinstance(term, RateTerm) else 0)
    ties = Ties()
    sums = [_linear_names(total, constant=0, coefficient=1) for total in system.sums]
    for shares in [*filter(None, sums), *loose_shares(system)]:
        free = [name for name in shares if name not in system.fixed]
        if _are_plain(shares, system.parameters | ties.definitions) and counts.keys() & free:
            last = max(reversed(free), key=lambda name: counts.get(name, 0))
            ties.remainders[last] = parse(tie((*(name for name in shares if name != last), last)))
    for shares in _subtracted_from_one(system, ties):
        free = [name for name in shares if name not in system.fixed]
        is_plain = _are_plain(shares, system.parameters | ties.definitions)
        if is_plain and counts.keys() & free and set(free).isdisjoint(with_priors):
            _break_up(free, [name for name in shares if name not in free], system, ties)
    return ties


def _are_plain(names: Collection[str], definitions: Mapping[str, Expression]) -> bool:
    return not any(definitions.get(name, ONE).names for name in names)


def _linear_names(expression: Expression, constant: int, coefficient: int) -> tuple[str, ...]:
    """Give the names in constant + coefficient·(a + b + …), or none for any other form."""
    form = linear_form(expression, expression.names)
    number = Values({})
    if form is None or number(form.constant) != constant:
        return ()
    is_even = all(number(each) == Fraction(coefficient) for each in form.coefficients.values())
    return expression.names if is_even else ()


def _subtracted_from_one(system: System, ties: Ties) -> Iterator[tuple[str, ...]]:
    """Find each 1 - a - b in the model, the longest first."""
    whole = [*system.diagram_expressions(), *system.parameters.values(), *ties.remainders.values()]
    sums = (
        Expression.of(node) for each in whole for node in walk(each.root) if isinstance(node, Sum)
    )
    found = dict.fromkeys(_linear_names(each, constant=1, coefficient=-1) for each in sums)
    yield from sorted((names for names in found if len(names) > 1), key=len, reverse=True)


def _break_up(free: list[str], held: list[str], system: System, ties: Ties) -> None:
    """Write each share as a part of what the earlier ones leave."""
    for position, name in enumerate(free):
        if earlier := [*held, *free[:position]]:
            helper = f"{name}_part"
            while helper in system.names:
                helper += "x"
            ties.helpers[helper] = parse(_START)
            ties.broken[name] = parse(f"(1 - {' - '.join(earlier)})*{helper}")
