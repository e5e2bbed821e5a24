"""The density q_ij(t) of each route, and each M_i(t) and W_i(t), for the written derivation.

A route from i ends with a transition out of its last state k. So its density is the probability
P_ik(t) of being in k at time t if no clock expires, times the intensity of that transition.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import networkx as nx
import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from rpgt.analysis.formulas import as_sympy
from rpgt.errors import ModelError
from rpgt.kernel.chain import Kernel, Route
from rpgt.kernel.overlap.staggered import Staggered
from rpgt.kernel.overlap.staggered_formulas import StaggeredFormulas
from rpgt.model.measures import LongRunReward, TimeShare, TransitionCount
from rpgt.notation.lettering import Lettering
from rpgt.notation.table import occupancy_probability
from rpgt.numerics.exponential_sums import ExponentialSums
from rpgt.numerics.formulas import Formulas
from rpgt.numerics.to_sympy import to_sympy

_T = sympy.Symbol("t", positive=True)


class Density(NamedTuple):
    """A route's density, in g(t) for a clock's density and g_bar(t) for its survival function."""

    formula: sympy.Expr
    #: False if the formula holds P_ik(t) as a symbol.
    is_explicit: bool


class _Occupancy(NamedTuple):
    """P_ik(t), and the clocks that run from the regeneration in i."""

    start: int
    state: int
    probability: sympy.Expr
    is_explicit: bool
    clocks: tuple[str, ...]


def route_densities(kernel: Kernel) -> dict[Route, Density]:
    """Find the density of each route. One that is given as a bare probability has none."""
    occupancies = {(each.start, each.state): each for each in _occupancies(kernel)}
    densities = {}
    for route in kernel.routes:
        occupancy = occupancies.get((route.start, route.last))
        if occupancy is not None:
            intensity = _intensity(kernel, _last_edges(kernel, route), occupancy.clocks)
            formula = occupancy.probability * intensity
            if kernel.system.is_discrete:
                formula = formula.subs(_T, _T - 1)  # the transition is the last of t steps
            densities[route] = Density(formula, occupancy.is_explicit)
    return densities | _staggered_densities(kernel)


def reward_rates(kernel: Kernel, measure: LongRunReward) -> dict[int, sympy.Expr]:
    """Find a measure's rate at time t after each regeneration, and before the next.

    That is M_i(t) for the availability. A state with only a mean sojourn time has none, and nor has
    one whose clocks overlap.
    """
    system = kernel.system
    rates: dict[int, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for occupancy in _occupancies(kernel):
        state = occupancy.state
        if isinstance(measure, TimeShare):
            reward = measure.state_rewards(system)[system.kind_of_state[state]]
            rate = as_sympy(kernel.arithmetic.value(reward)) * int(
                measure.counted_states(system)[state]
            )
            rate *= math.prod(_function(f"{clock}_bar") for clock in occupancy.clocks)
        else:
            assert isinstance(measure, TransitionCount)
            counts = measure.transition_rewards(system) * kernel.dynamics.live
            edges = [edge for edge in system.edges_from(state) for _ in range(counts[edge])]
            rate = _intensity(kernel, edges, occupancy.clocks)
        rates[occupancy.start] += occupancy.probability * rate
    return {start: _tidied(rate) for start, rate in rates.items()}


def _tidied(rate: sympy.Expr) -> sympy.Expr:
    """Take out the clocks' functions, so that the probabilities of the states can add up."""
    groups: dict[sympy.Expr, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(rate):
        rest, functions = term.as_independent(AppliedUndef, as_Add=False)
        groups[functions] += rest
    return sympy.Add(*(functions * rest for functions, rest in groups.items()))


def _staggered_densities(kernel: Kernel) -> dict[Route, Density]:
    """Find the densities of the routes on which clocks start together and end apart."""
    dynamics = kernel.dynamics
    densities = {}
    for start in dynamics.overlapping(kernel.stays.starts, kernel.carries).tolist():
        stay = Staggered.find(dynamics, start, kernel.carries)
        if stay is None:
            continue
        with suppress(ModelError):
            formulas = StaggeredFormulas(stay)
            for route in (route for route in kernel.routes if route.start == start):
                terms = (formulas.density(edge) for edge in _last_edges(kernel, route))
                densities[route] = Density(sympy.Add(*terms), is_explicit=True)
    return densities


def _last_edges(kernel: Kernel, route: Route) -> list[int]:
    """List the edges that can end a route."""
    system = kernel.system
    regenerates = kernel.dynamics.live & ~kernel.carries
    edges = system.edges_from(route.last)
    return [edge for edge in edges if regenerates[edge] and system.target[edge] == route.target]


def _occupancies(kernel: Kernel) -> Iterator[_Occupancy]:
    """Find P_ik(t) for each regenerative state i, and each k before the next regeneration.

    Where the states from i have no cycle, it is a sum of terms c·tᵐ/m!·exp(−rate·t). Otherwise the
    rates are roots of a polynomial, and it stays a symbol.
    """
    formulas = kernel.arithmetic
    assert isinstance(formulas, Formulas)
    names = kernel.system.states
    lettering = Lettering.of(kernel.system)
    term = _term_in_steps if kernel.system.is_discrete else _term
    starts = kernel.stays.starts
    starts = np.setdiff1d(starts, kernel.dynamics.overlapping(starts, kernel.carries))
    for states, subchain in kernel.dynamics.subchains(starts, kernel.carries):
        rates = subchain.inner.rows(range(len(subchain)), formulas)
        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(rates)
        graph.add_edges_from((state, target) for state, row in rates.items() for target in row)
        sums = ExponentialSums(formulas)
        for start in subchain.starts.tolist():
            reached = {start} | nx.descendants(graph, start)
            solved = {}
            if nx.is_directed_acyclic_graph(graph.subgraph(reached)):
                solved = sums.propagate(rates, subchain.exit_rate.tolist(), start)
            for state in reached:
                i, k = int(states[start]), int(states[state])
                if solved:
                    terms = [
                        term(to_sympy(coefficient), power, to_sympy(sums.poles[pole]))
                        for (pole, power), coefficient in solved.get(state, {}).items()
                    ]
                    probability = _with_factor_outside(terms)
                else:
                    symbol = lettering.ours(occupancy_probability(names[i], names[k]))
                    probability = _function(symbol.name)
                yield _Occupancy(i, k, probability, bool(solved), tuple(subchain.clocks))


def _with_factor_outside(terms: list[sympy.Expr]) -> sympy.Expr:
    """Add up a probability's terms. If one has no t, take it out: c·(1 − exp(−λt))."""
    constant = next((term for term in terms if not term.has(_T)), sympy.S.One)
    return constant * sympy.Add(*(term / constant for term in terms))


def _term(coefficient: sympy.Expr, power: int, rate: sympy.Expr) -> sympy.Expr:
    """Make c·tᵐ/m!·exp(−rate·t)."""
    return coefficient * _T**power * sympy.exp(-(rate * _T)) / math.factorial(power)


def _term_in_steps(coefficient: sympy.Expr, power: int, leaving: sympy.Expr) -> sympy.Expr:
    """Make the probability of staying put for t steps. With no clocks, the power of t is 0."""
    assert power == 0
    staying = sympy.factor_terms(1 - leaving)
    return coefficient * (sympy.Function("delta")(_T) if staying == 0 else staying**_T)


def _function(name: str) -> sympy.Expr:
    """Make an unknown function of t."""
    return sympy.Function(name)(_T)


def _intensity(kernel: Kernel, edges: Iterable[int], clocks: tuple[str, ...]) -> sympy.Expr:
    """Sum the intensities of some edges.

    The clock that expires on an edge gives its density. Every other clock has not yet expired,
    and gives its survival function.
    """
    system = kernel.system
    dynamics = kernel.dynamics
    intensities = []
    for edge in edges:
        expiring = system.transition_kind(edge).clock
        laws = [_function(clock if clock == expiring else f"{clock}_bar") for clock in clocks]
        intensities.append(to_sympy(dynamics.weight[edge]) * math.prod(laws))
    return sympy.Add(*intensities)
