"""Which symbols a diagram's kernel needs, each under a name of its own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from rpgt.errors import ModelError, refusal
from rpgt.faults import Place
from rpgt.kernel.chain import Kernel, Route
from rpgt.kernel.tallies import count_tally, failure_tally
from rpgt.model.measures import TransitionCount
from rpgt.model.system import System
from rpgt.notation import table
from rpgt.notation.lettering import Lettering
from rpgt.notation.table import Symbol
from rpgt.numerics.floats import precise_property

#: Makes a symbol such as p_ij^(k) from the names of i, j and the states k.
RouteSymbolMaker = Callable[[Hashable, Hashable, list[Hashable]], Symbol]


@dataclass(frozen=True)
class OccupancySymbols:
    """The mean time in each state, from one regeneration to the next."""

    #: μ_i, which ends when the first state is first left.
    sojourn: Symbol
    #: μ_i^(k) for each state but the last. The first has μ_i, unless it can be entered again.
    in_state: dict[int, Symbol]
    #: The last state and μ′_i, of which it has the rest. None if there is no later state.
    remainder: tuple[int, Symbol] | None


@dataclass(frozen=True)
class FailureFreeSymbols:
    """The symbols of a state whose p_ij mix paths that fail with paths that do not."""

    #: p_ij^(up) by the column j of the first-passage chain. The last column is the failure.
    probabilities: dict[int, Symbol]
    time: Symbol


class KernelNaming:
    """The symbols of the kernel `shape`, of which only the pattern of non-zero entries is read.

    The letters give way to the user's names. A symbol that is still printed like another gets
    primes until it is not. Symbols that could clash are named in a fixed order, whichever is asked
    for first.
    """

    def __init__(self, shape: Kernel) -> None:
        self._shape = shape
        self._states = shape.system.states
        self.lettering = Lettering.of(shape.system)
        #: All that is in use, as it is printed.
        self._taken = {self.lettering.users(name).text for name in self.lettering.names}
        #: The routes out of each regenerative state.
        self.routes_from: dict[int, list[Route]] = {}
        self._unlisted_counts: dict[tuple[int, TransitionCount], Symbol] = {}
        for route in shape.routes:
            self.routes_from.setdefault(route.start, []).append(route)

    def _unique(self, symbol: Symbol) -> Symbol:
        """Name a new quantity, with as many primes as it takes to have no other meaning."""
        symbol = self.lettering.ours(symbol)
        while (text := symbol.math.text) in self._taken:
            symbol = symbol.primed()
        self._taken.add(text)
        return symbol

    def of_route(self, route: Route, make: RouteSymbolMaker) -> Symbol:
        """Make a route's symbol. Routes via the same states differ in their last state."""
        start = self._states[route.start]
        symbol = make(start, self._states[route.target], [self._states[k] for k in route.via])
        if route.via and route.last == route.start:
            detail = f" and back through state {start}, or directly"
        elif len(route.via) > 1:
            detail = f", of which state {self._states[route.last]} is the last"
        else:
            detail = ""
        return replace(symbol, meaning=symbol.meaning + detail)

    def _of_routes(self, make: RouteSymbolMaker) -> dict[Route, Symbol]:
        """Name one quantity of every route."""
        return {route: self._unique(self.of_route(route, make)) for route in self._shape.routes}

    @precise_property
    def probabilities(self) -> dict[Route, Symbol]:
        """p_ij for each route."""
        return self._of_routes(table.transition_probability)

    @precise_property
    def times(self) -> dict[Route, Symbol]:
        """m_ij for each route."""
        return self._of_routes(table.transition_time)

    @precise_property
    def occupancy(self) -> dict[int, OccupancySymbols]:
        """The μ's of each regenerative state."""
        shape = self._shape
        rows = shape.embedded.occupancy.rows(shape.stays.starts.tolist(), shape.arithmetic)
        return {
            start: self._occupancy_from(start, [state for state in row if state != start])
            for start, row in rows.items()
        }

    def _occupancy_from(self, start: int, later: list[int]) -> OccupancySymbols:
        """Name the mean times in `start`, and in the `later` states before a regeneration."""
        name = self._states[start]
        sojourn = self._unique(table.sojourn_time(name))
        in_state = {start: sojourn}
        if not later:
            return OccupancySymbols(sojourn, in_state, None)
        *inner, last = later
        if self._can_return(start, later):
            inner.insert(0, start)
        for state in inner:
            in_state[state] = self._unique(table.occupancy_time(name, self._states[state]))
        whole = self._unique(table.regeneration_time(name))
        return OccupancySymbols(sojourn, in_state, (last, whole))

    def _can_return(self, start: int, later: list[int]) -> bool:
        """Tell whether one of the later states leads back to `start` with no regeneration."""
        system = self._shape.system
        edges = (edge for state in later for edge in system.edges_from(state))
        return any(self._shape.carries[edge] and system.target[edge] == start for edge in edges)

    @precise_property
    def counts(self) -> dict[tuple[int, TransitionCount], Symbol]:
        """n_i for each listed measure, and each state whose routes do not determine its count."""
        system = self._shape.system
        starts = self._shape.embedded.states.tolist()
        symbols: dict[tuple[int, TransitionCount], Symbol] = {}
        for measure in system.measures.long_run:
            if isinstance(measure, TransitionCount):
                counts = measure.transition_rewards(system)
                symbols |= {
                    (start, measure): self._unique(table.mean_count(self._states[start], measure))
                    for start in starts
                    if count_tally(self._shape, start, counts) is None
                }
        return symbols

    def count(self, start: int, measure: TransitionCount) -> Symbol:
        """Give n_i for one state and measure."""
        key = start, measure
        if key in self.counts:  # the listed measures take their names first
            return self.counts[key]
        if key not in self._unlisted_counts:
            self._unlisted_counts[key] = self._unique(
                table.mean_count(self._states[start], measure)
            )
        return self._unlisted_counts[key]

    @precise_property
    def failure_free(self) -> dict[int, FailureFreeSymbols]:
        """The symbols of each state whose routes do not determine whether the system fails."""
        _ = self.probabilities, self.occupancy  # a state may be called "up": these come first
        chain = self._shape.first_passage
        rows = chain.p.rows(chain.states.tolist(), chain.arithmetic)
        return {
            start: self._failure_free_from(start, list(row))
            for start, row in rows.items()
            if failure_tally(self._shape, start) is None
        }

    def _failure_free_from(self, start: int, columns: list[int]) -> FailureFreeSymbols:
        """Name the entries of one row of the first-passage chain."""
        name = self._states[start]
        probabilities = {}
        for column in columns:
            if column < len(self._states):
                symbol = table.failure_free_probability(name, self._states[column])
            else:
                symbol = table.failure_probability(name)
            probabilities[column] = self._unique(symbol)
        return FailureFreeSymbols(probabilities, self._unique(table.failure_free_time(name)))

    def __iter__(self) -> Iterator[Symbol]:
        """Give every symbol: the p's, the m's, the μ's, and then the unusual ones."""
        yield from self.probabilities.values()
        yield from self.times.values()
        for occupancy in self.occupancy.values():
            yield from dict.fromkeys([occupancy.sojourn, *occupancy.in_state.values()])
            if occupancy.remainder is not None:
                _, whole = occupancy.remainder
                yield whole
        yield from self.counts.values()
        # If the first-passage chain is refused, no formula can hold its symbols.
        with suppress(ModelError):
            for row in self.failure_free.values():
                yield from row.probabilities.values()
                yield row.time


def require_distinct_names(system: System) -> None:
    """Refuse states such as 1 and "1", which are distinct but are written alike."""
    for name, count in Counter(map(str, system.states)).items():
        if count > 1:
            problem = f"two states are both written {name}, so they would share their symbols."
            raise refusal(problem, "Rename one.", Place.state(name))
