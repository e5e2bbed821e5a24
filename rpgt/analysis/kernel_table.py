"""The semi-Markov kernel, as a result shows it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import numpy as np

from rpgt.analysis.derived import INFINITE
from rpgt.analysis.notes import accuracy_notes
from rpgt.analysis.output import Output
from rpgt.errors import choose, warn
from rpgt.kernel.chain import Kernel, Route
from rpgt.kernel.naming import KernelNaming
from rpgt.notation.document import Block, Inline, Table
from rpgt.notation.lettering import Lettering
from rpgt.notation.results import Printable
from rpgt.notation.symbols import typeset
from rpgt.numerics.arithmetic import Number

if TYPE_CHECKING:
    import sympy

Value = TypeVar("Value", bound="float | sympy.Expr")
Pair = tuple[Hashable, Hashable]


class Transition(NamedTuple):
    """One route from a regenerative state to the next.

    Attributes
    ----------
    source, target : state
        The two regenerative states, i and j.
    via : tuple of state
        The non-regenerative states that the route can pass through.
    p : float or sympy.Expr
        The transition probability p_ij.
    m : float or sympy.Expr
        Its contribution to the mean time between regenerations, m_ij = ∫ t dQ_ij(t).
    """

    source: Hashable
    target: Hashable
    via: tuple[Hashable, ...]
    p: float | sympy.Expr
    m: float | sympy.Expr


class KernelTable(Printable, Generic[Value]):
    """The semi-Markov kernel, by the states' own names: floats or formulas, as in its result.

    Attributes
    ----------
    regenerative : tuple of state
        The regenerative states.
    p, m : mapping
        (i, j) -> the transition probability p_ij, and m_ij = ∫ t dQ_ij(t).
    via : mapping
        (i, j) -> the non-regenerative states that can be passed between i and j.
    mu, stay : mapping
        i -> the mean sojourn time μ_i, and the mean time to the next regeneration μ′_i.
    transitions : tuple of Transition
        Each route apart.
    """

    def __init__(self, kernel: Kernel, output: Output[Value]) -> None:
        self._kernel = kernel
        self._output = output
        self._names = kernel.system.states

    @cached_property
    def regenerative(self) -> tuple[Hashable, ...]:
        """The states in which the system can regenerate."""
        with self._output.working():
            return tuple(self._names[state] for state in self._kernel.embedded.states)

    @cached_property
    def p(self) -> Mapping[Pair, Value]:
        """p_ij: the probability that the next regeneration after i is in j, by any route."""
        with self._output.working():
            return self._by_pair(self._probabilities())

    @cached_property
    def m(self) -> Mapping[Pair, Value]:
        """m_ij = ∫ t dQ_ij(t). The sum over j is the mean time from i to the next regeneration."""
        with self._output.working():
            return self._by_pair(self._times())

    @cached_property
    def via(self) -> Mapping[Pair, tuple[Hashable, ...]]:
        """The non-regenerative states that can be passed between i and j."""
        passed: dict[Pair, list[Hashable]] = {}
        with self._output.working():
            for route in self._probabilities():
                passed.setdefault(self._ends(route), []).extend(self._via(route))
        return MappingProxyType(
            {pair: tuple(dict.fromkeys(states)) for pair, states in passed.items()}
        )

    @cached_property
    def mu(self) -> Mapping[Hashable, Value]:
        """μ_i: the mean sojourn time in each regenerative state."""
        with self._output.working():
            return self._by_state(self._kernel.sojourns)

    @cached_property
    def stay(self) -> Mapping[Hashable, Value]:
        """μ′_i: the mean time from each regenerative state to the next regeneration."""
        with self._output.working():
            return self._by_state(self._kernel.embedded.time)

    def earned(self, measure: str) -> Mapping[Hashable, Value]:
        """Give a measure's mean reward from each regenerative state to the next regeneration.

        Parameters
        ----------
        measure : str
            A long-run measure, such as "availability", "busy.NAME" or "visits.NAME".
        """
        long_run = {each.name: each for each in self._kernel.system.measures.long_run}
        chosen = long_run[choose("long-run measure", measure, long_run)]
        with self._output.working():
            return self._by_state(self._kernel.reward(chosen))

    @cached_property
    def transitions(self) -> tuple[Transition, ...]:
        """Each route apart, as the papers list them: p_13, p_15^(2), and so on."""
        convert = self._output.convert
        with self._output.working():
            times = self._times()
            return tuple(
                Transition(
                    *self._ends(route),
                    via=self._via(route),
                    p=convert(probability),
                    m=convert(times.get(route, self._kernel.arithmetic.zero)),
                )
                for route, probability in self._probabilities().items()
            )

    def _ends(self, route: Route) -> Pair:
        """Name a route's two regenerative states."""
        return self._names[route.start], self._names[route.target]

    def _via(self, route: Route) -> tuple[Hashable, ...]:
        """Name the states that a route can pass through."""
        return tuple(self._names[state] for state in route.via)

    def _probabilities(self) -> dict[Route, Number]:
        """Find p for each route."""
        return self._reachable(self._kernel.routes)

    def _times(self) -> dict[Route, Number]:
        """Find m for each route."""
        error_before = self._kernel.caveats.error
        times = self._kernel.route_times
        # No measure needs these integrals, so the result's notes do not cover them.
        if self._kernel.caveats.error > error_before:
            for note in accuracy_notes(self._kernel.caveats.error):
                warn(note)
        return self._reachable(times)

    def _reachable(self, amounts: Mapping[Route, Number]) -> dict[Route, Number]:
        """Keep the routes from states that the embedded chain reaches."""
        reached = set(self._kernel.embedded.states.tolist())
        return {route: amount for route, amount in amounts.items() if route.start in reached}

    def _by_pair(self, amounts: Mapping[Route, Number]) -> Mapping[Pair, Value]:
        """Add up the routes that have the same ends."""
        terms: dict[Pair, list[Number]] = {}
        for route, amount in amounts.items():
            terms.setdefault(self._ends(route), []).append(amount)
        total = self._kernel.arithmetic.total
        return MappingProxyType(
            {pair: self._output.convert(total(parts)) for pair, parts in terms.items()}
        )

    def _by_state(self, amounts: np.ndarray) -> Mapping[Hashable, Value]:
        """Pick out the regenerative states' amounts, and name them."""
        chain = self._kernel.embedded
        arithmetic = self._kernel.arithmetic
        can_be_left = set(chain.p.row.tolist())
        scalars = arithmetic.scalars(amounts)
        named = {}
        for state in chain.states.tolist():
            amount = scalars[state]
            # The solvers give an absorbing state a sojourn time of 1, but the true one is infinite.
            if state not in can_be_left and not arithmetic.is_zero(amount):
                amount = INFINITE
            named[self._names[state]] = self._output.convert(amount)
        return MappingProxyType(named)

    def _blocks(self) -> list[Block]:
        with self._output.working():
            naming = KernelNaming(self._kernel)
            symbols = [naming.probabilities[route].math for route in self._probabilities()]
        lettering = naming.lettering

        def shown(value: float | sympy.Expr) -> Inline:
            return value if isinstance(value, float) else lettering.shown(value)

        routes = [
            (symbol, shown(each.p), shown(each.m))
            for symbol, each in zip(symbols, self.transitions, strict=True)
        ]
        times = [
            (str(state), shown(self.mu[state]), shown(self.stay[state]))
            for state in self.regenerative
        ]
        of_routes = [_column(lettering, letter, "i", "j") for letter in ("p", "m")]
        of_states = [_column(lettering, letter, "i") for letter in ("mu", "mu'")]
        return [
            Table(("transition", *of_routes), routes),
            Table(("regenerative state", *of_states), times),
        ]

    def _data(self) -> dict[str, object]:
        return {
            "transitions": [each._asdict() for each in self.transitions],
            "mu": self.mu,
            "stay": self.stay,
        }


def _column(lettering: Lettering, letter: str, *indices: str) -> Inline:
    """Head a column with a bare letter, or with its indices too if the user has that letter."""
    bare = letter.rstrip("'")
    if lettering.letter(bare) == lettering.letter(bare, len(indices)) == bare:
        return typeset(letter).text
    return lettering.general(letter, *indices)
