"""A kernel whose entries are the papers' own symbols, p_ij and μ_i."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np
import sympy

from rpgt.errors import refusal
from rpgt.kernel.chain import Chain, Kernel, Route
from rpgt.kernel.naming import KernelNaming, RouteSymbolMaker, require_distinct_names
from rpgt.kernel.tallies import count_tally, failure_tally
from rpgt.model.measures import TransitionCount
from rpgt.notation.table import Symbol, transition_probability
from rpgt.numerics.arithmetic import Arithmetic, Number
from rpgt.numerics.formulas import Formulas
from rpgt.numerics.shares import shortened
from rpgt.numerics.sparse import Sparse

#: The entries of a sparse matrix, by row and column.
_Entries = dict[tuple[int, int], Number]


class Symbolic(Arithmetic, Protocol):
    """An arithmetic that has symbols."""

    def symbol(self, name: str) -> Number:
        """Give the variable that has this name."""


class NamedKernel(Kernel):
    """A kernel with the non-zero entries of `shape`, each of them a symbol.

    The symbols are algebraically independent, so that equal formulas come out identical. To that
    end the last p_ij of each state is 1 minus the others, and the mean time in the last state
    before a regeneration is μ′_i minus the other times.
    """

    arithmetic: Symbolic

    def __init__(self, shape: Kernel, arithmetic: Symbolic) -> None:
        # No integral is taken here, so the dynamics are those of `shape`.
        self.system = shape.system
        self.arithmetic = arithmetic
        self.shape = shape
        self.dynamics = shape.dynamics
        self.carries = shape.carries
        self.caveats = shape.caveats
        #: The symbols of the parts that have been worked out, by name. See also `all_symbols`.
        self.symbols: dict[str, Symbol] = {}
        require_distinct_names(shape.system)
        self.naming = KernelNaming(shape)
        #: Each set of two or more probabilities that add up to 1.
        self._distributions: list[list[sympy.Symbol]] = []

    @property
    def regenerates(self) -> bool:
        """Whether regeneration points recur. If not, the routes of `shape` have been refused."""
        return self.shape.regenerates

    def all_symbols(self) -> list[Symbol]:
        """List the symbols of every part, in an order that no earlier reading affects."""
        return list(self.naming)

    def route_symbol(self, route: Route, make: RouteSymbolMaker = transition_probability) -> Symbol:
        """Give a route's p_ij, or the q_ij or m_ij that goes with it and has the same primes."""
        primes = self.naming.probabilities[route].primes
        symbol = self.naming.lettering.ours(self.naming.of_route(route, make))
        return replace(symbol, primes=primes)

    def readable(self, formula: sympy.Expr) -> sympy.Expr:
        """Bring each state's last p_ij back into a finished formula, where that is shorter."""
        return shortened(formula, self._distributions)

    def _variable(self, symbol: Symbol) -> Number:
        """Bring a symbol into the formulas."""
        self.symbols[symbol.name] = symbol
        return self.arithmetic.symbol(symbol.name)

    def _distribution(self, symbols: list[Symbol]) -> list[Number]:
        """Bring in probabilities that add up to 1. The last is 1 minus the others."""
        *free, last = symbols
        values = [self._variable(symbol) for symbol in free]
        self.symbols[last.name] = last
        if free:
            self._distributions.append([sympy.Symbol(symbol.name) for symbol in symbols])
        return [*values, 1 - self.arithmetic.total(values)]

    @cached_property
    def routes(self) -> dict[Route, Number]:
        """p_ij for each route."""
        probabilities: dict[Route, Number] = {}
        for row in self.naming.routes_from.values():
            symbols = [self.naming.probabilities[route] for route in row]
            probabilities.update(zip(row, self._distribution(symbols), strict=True))
        return probabilities

    @cached_property
    def route_times(self) -> dict[Route, Number]:
        """m_ij for each route."""
        return {route: self._variable(self.naming.times[route]) for route in self.routes}

    @cached_property
    def _occupancy(self) -> _Entries:
        """The mean time in each state, from each regeneration to the next."""
        entries: _Entries = {}
        for start, symbols in self.naming.occupancy.items():
            times = {state: self._variable(symbol) for state, symbol in symbols.in_state.items()}
            if symbols.remainder is not None:
                last, whole = symbols.remainder
                times[last] = self._variable(whole) - self.arithmetic.total(times.values())
            entries.update(((start, state), time) for state, time in times.items())
        return entries

    @cached_property
    def sojourns(self) -> np.ndarray:
        """μ_i for each state."""
        occupancy = self.naming.occupancy.items()
        diagonal: _Entries = {(i, i): self._variable(symbols.sojourn) for i, symbols in occupancy}
        return Sparse.of(diagonal, self.arithmetic).row_sums(len(self.system), self.arithmetic)

    @cached_property
    def embedded(self) -> Chain:
        """The embedded chain, for the long run."""
        transitions = [(route.start, route.target, p) for route, p in self.routes.items()]
        return self._chain_of(transitions, self._occupancy, self._initial())

    @cached_property
    def first_passage(self) -> Chain:
        """The embedded chain up to the first failure, which is its last column."""
        failure = len(self.system)
        transitions: list[tuple[int, int, Number]] = []
        occupancy: _Entries = {}
        for start in self.shape.first_passage.states.tolist():
            failed = failure_tally(self.shape, start)
            if failed is None:
                # Some p_ij mixes paths that fail with paths that do not, so it cannot serve.
                symbols = self.naming.failure_free[start]
                row = self._distribution(list(symbols.probabilities.values()))
                transitions += [
                    (start, column, p) for column, p in zip(symbols.probabilities, row, strict=True)
                ]
                occupancy[start, start] = self._variable(symbols.time)
                continue
            for route in self.naming.routes_from.get(start, ()):
                column = failure if failed.after(route) else route.target
                transitions.append((start, column, self.routes[route]))
            for state, has_failed in failed.in_state.items():
                if not has_failed:
                    occupancy[start, state] = self._occupancy[start, state]
        return self._chain_of(transitions, occupancy, self._initial_to_failure())

    @cached_property
    def timed_first_passage(self) -> Chain:
        """Refuse second moments, for which there are no symbols."""
        raise refusal(
            "a variance has no formula in p_ij and μ_i alone.",
            'Use terms="parameters" or terms="transforms".',
        )

    def _initial(self) -> dict[int, Number]:
        """Give the initial distribution in the model's parameters, and not as in `shape`."""
        value = self.arithmetic.value
        return {state: value(self.system.initial[state]) for state in self.dynamics.initial}

    def _chain_of(
        self,
        transitions: Iterable[tuple[int, int, Number]],
        occupancy: _Entries,
        initial: dict[int, Number],
    ) -> Chain:
        """Make a chain, in which the transitions between the same two states are added up."""
        merged: _Entries = {}
        for start, target, p in transitions:
            merged[start, target] = p + merged.get((start, target), 0)
        return Chain(
            len(self.system),
            initial,
            Sparse.of(merged, self.arithmetic).summed(),
            Sparse.of(occupancy, self.arithmetic).summed(),
            self.arithmetic,
        )

    def counted(self, measure: TransitionCount, counts: np.ndarray) -> np.ndarray:
        """Give the mean total of `counts`, one for each edge, up to the next regeneration."""
        totals = self.arithmetic.filled(len(self.system), self.arithmetic.zero)
        for start in self.embedded.states.tolist():
            tally = count_tally(self.shape, start, counts)
            if tally is None:
                totals[start] = self._variable(self.naming.count(start, measure))
            else:
                routes = self.naming.routes_from.get(start, ())
                terms = (self.routes[route] * tally.after(route) for route in routes)
                totals[start] = self.arithmetic.total(terms)
        return totals


class ProbabilityKernel(NamedKernel):
    """The kernel in p_ij and μ_i, as cancelled fractions."""

    arithmetic: Formulas
