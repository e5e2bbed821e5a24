"""The values of the kernel's symbols, under each spelling that the table of symbols gives."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import astuple, dataclass
from functools import cached_property, partial

from rpgt.analysis.exact import Analysis, LoopRule
from rpgt.analysis.formulas import symbolic_kernel
from rpgt.errors import ModelError, refusal, suggest
from rpgt.kernel.chain import Route
from rpgt.kernel.naming import KernelNaming
from rpgt.kernel.probabilities import ProbabilityKernel
from rpgt.model.measures import TransitionCount
from rpgt.notation import table
from rpgt.notation.table import Symbol
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.sparse import Sparse
from rpgt.solvers.graphical.method import Graphical


@dataclass(frozen=True)
class _Quantity:
    """A symbol, and the way to work out its value."""

    symbol: Symbol
    #: The positions of the states in its subscript.
    states: tuple[int, ...]
    value: Callable[[], Number]


class KernelSymbols:
    """The p_ij, m_ij, μ_i, μ′_i and V_ij of an analysis. A value is worked out on demand."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._kernel = analysis.kernel
        self._names = analysis.system.states

    def __contains__(self, spelling: str) -> bool:
        return spelling in self._by_spelling

    def __getitem__(self, spelling: str) -> Number:
        if spelling not in self:
            shortest = [known for known in self._by_spelling if "_" not in known]
            raise refusal(
                f"{spelling!r} is neither a parameter nor a symbol of this diagram.",
                suggest(spelling, [*self._kernel.system.names, *shortest]),
            )
        quantities = list(self._by_spelling[spelling].values())
        if len(quantities) > 1:
            options = " or ".join(quantity.symbol.name for quantity in quantities)
            raise refusal(f"{spelling!r} is ambiguous.", f"Write {options}.")
        return quantities[0].value()

    @cached_property
    def _by_spelling(self) -> dict[str, dict[tuple[int, ...], _Quantity]]:
        """What each spelling can mean: p112 may be about the states (1, 12) or (11, 2)."""
        found: dict[str, dict[tuple[int, ...], _Quantity]] = {}
        # Where two have the same symbol, the later prevails: last of all, what `derive` prints.
        papers = (*self._of_steps(), *self._of_routes(), *self._of_states())
        for quantity in (*papers, *self._derived.values()):
            for spelling in quantity.symbol.spellings():
                found.setdefault(spelling, {})[quantity.states] = quantity
        return found | {name: {(): quantity} for name, quantity in self._derived.items()}

    @cached_property
    def quotations(self) -> dict[str, str]:
        """Each symbol as `derive` prints it, with a plain name that stands for it."""
        return {
            form: name
            for name, quantity in self._derived.items()
            for form in (quantity.symbol.name, *astuple(quantity.symbol.math))
        }

    @cached_property
    def _derived(self) -> dict[str, _Quantity]:
        """The symbols of `derive` under plain names. A model that it refuses has none."""
        quantities: list[_Quantity] = []
        with suppress(ModelError):
            kernel, _ = symbolic_kernel(self._kernel.system, "probabilities")
            assert isinstance(kernel, ProbabilityKernel)
            quantities.extend(self._of_naming(kernel.naming))
        return {f"derived_{number}": quantity for number, quantity in enumerate(quantities)}

    def _of_naming(self, naming: KernelNaming) -> Iterator[_Quantity]:
        """Give every symbol that a formula in probabilities can hold."""
        for route, symbol in naming.probabilities.items():
            ends = route.start, route.target
            yield _Quantity(symbol, ends, partial(self._probability, [route]))
            yield _Quantity(naming.times[route], ends, partial(self._time, [route]))
        for i, occupancy in naming.occupancy.items():
            for k, symbol in occupancy.in_state.items():
                yield _Quantity(symbol, (i,), partial(self._occupancy, i, k))
            yield _Quantity(occupancy.sojourn, (i,), partial(self._sojourn, i))
            if occupancy.remainder is not None:
                _, whole = occupancy.remainder
                yield _Quantity(whole, (i,), partial(self._regeneration, i))
        for (i, measure), symbol in naming.counts.items():
            yield _Quantity(symbol, (i,), partial(self._count, i, measure))
        for i, row in naming.failure_free.items():
            yield _Quantity(row.time, (i,), partial(self._failure_free_time, i))
            for j, symbol in row.probabilities.items():
                yield _Quantity(symbol, (i, j), partial(self._failure_free_probability, i, j))

    def _of_steps(self) -> Iterator[_Quantity]:
        """Give p_ij for each single step into a state that is entered with no regeneration."""
        steps = self._kernel.steps
        for i, j in steps:
            symbol = table.transition_probability(self._names[i], self._names[j])
            yield _Quantity(symbol, (i, j), partial(steps.__getitem__, (i, j)))

    def _of_routes(self) -> Iterator[_Quantity]:
        """Give p_ij and m_ij, with each superscript that a paper may put on them."""
        groups: dict[tuple[int, int, tuple[int, ...]], list[Route]] = defaultdict(list)
        for route in self._kernel.routes:
            # A paper may show none of the states on the way, all, the first, or the last.
            for shown in dict.fromkeys([(), route.via, route.via[:1], route.via[-1:]]):
                groups[route.start, route.target, shown].append(route)
        for (i, j, shown), routes in groups.items():
            # A bare p_ij is the direct transition if there is one, and else the sum of them all.
            meant = [route for route in routes if not route.via] or routes
            via = [self._names[k] for k in shown]
            probability = table.transition_probability(self._names[i], self._names[j], via)
            yield _Quantity(probability, (i, j), partial(self._probability, meant))
            time = table.transition_time(self._names[i], self._names[j], via)
            yield _Quantity(time, (i, j), partial(self._time, meant))

    def _of_states(self) -> Iterator[_Quantity]:
        """Give μ_i, μ′_i and V_ξi for the regenerative states."""
        regenerative = self._kernel.embedded.states.tolist()
        for i in regenerative:
            name = self._names[i]
            yield _Quantity(table.sojourn_time(name), (i,), partial(self._sojourn, i))
            yield _Quantity(table.regeneration_time(name), (i,), partial(self._regeneration, i))
            for base in regenerative:
                factor = table.probability_factor(self._names[base], name)
                yield _Quantity(factor, (base, i), partial(self._factor, base, i))

    def _probability(self, routes: list[Route]) -> Number:
        """Add up p_ij over routes."""
        return self._total(self._kernel.routes, routes)

    def _time(self, routes: list[Route]) -> Number:
        """Add up m_ij over routes."""
        return self._total(self._kernel.route_times, routes)

    def _total(self, amounts: Mapping[Route, Number], routes: list[Route]) -> Number:
        """Add up the amounts of some routes. One that is not listed is 0."""
        arithmetic = self._kernel.arithmetic
        return arithmetic.total(amounts.get(route, arithmetic.zero) for route in routes)

    def _sojourn(self, state: int) -> Number:
        """Give μ_i."""
        time: Number = self._kernel.sojourns[state]
        return time

    def _regeneration(self, state: int) -> Number:
        """Give μ′_i."""
        time: Number = self._kernel.embedded.time[state]
        return time

    def _occupancy(self, start: int, state: int) -> Number:
        """Give μ_i^(k)."""
        return self._entry(self._kernel.embedded.occupancy, start, state)

    def _count(self, state: int, measure: TransitionCount) -> Number:
        """Give n_i."""
        count: Number = self._kernel.reward(measure)[state]
        return count

    def _failure_free_time(self, state: int) -> Number:
        """Give μ_i^(up)."""
        time: Number = self._kernel.first_passage.time[state]
        return time

    def _failure_free_probability(self, start: int, target: int) -> Number:
        """Give p_ij^(up)."""
        return self._entry(self._kernel.first_passage.p, start, target)

    def _entry(self, matrix: Sparse, row: int, column: int) -> Number:
        """Give one entry of a matrix of the kernel."""
        arithmetic = self._kernel.arithmetic
        return matrix.summed().rows([row], arithmetic)[row].get(column, arithmetic.zero)

    def _factor(self, base: int, state: int) -> Number:
        """Give V_ξj. The product loop rule applies only to the analysis's own base state."""
        loops: LoopRule = "exact"
        if self._analysis.product and self._analysis.method.base == base:
            loops = "product"
        method = Analysis(self._kernel, base=self._names[base], loops=loops).method
        assert isinstance(method, Graphical)
        if state == base:
            return method.base_gain()
        return method.factors().get(state, self._kernel.arithmetic.zero)
