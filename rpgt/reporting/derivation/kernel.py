"""The section on the semi-Markov kernel: transition probabilities and mean sojourn times."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from rpgt.analysis.formulas import as_sympy
from rpgt.errors import ModelError
from rpgt.kernel.chain import Kernel, Route
from rpgt.kernel.symbol_values import unusual_values
from rpgt.notation.document import Block, Heading, Inline, Table
from rpgt.notation.table import regeneration_time, sojourn_time
from rpgt.numerics.arithmetic import Number
from rpgt.reporting.derivation.densities import route_densities
from rpgt.reporting.derivation.lines import EQUALS, Summand, broken_sum, in_columns
from rpgt.reporting.derivation.sources import Sources

# The room for a formula in each column of a table, in characters.
_DENSITY_WIDTH = 34
_PROBABILITY_WIDTH = 28
_MEAN_TIME_WIDTH = 31
_CONTRIBUTION_WIDTH = 32
#: A longer sum may need several lines, so it goes on the right of its equation.
_MOST_TERMS_ON_THE_LEFT = 6


def kernel_section(sources: Sources) -> Iterator[Block]:
    """Give q_ij(t), p_ij, μ_i, μ′_i and m_ij for general laws."""
    yield Heading("Transition probabilities and mean sojourn times")
    if sources.general is None:
        yield (
            "For this diagram they have no formula of a usable size. Their values are given in "
            "the particular case."
        )
    else:
        kernel = sources.general.kernel
        yield from _probabilities(sources, kernel)
        yield from _row_sums(sources, kernel)
        yield from _mean_times(sources, kernel)
    yield from _unusual_symbols(sources)


def _unusual_symbols(sources: Sources) -> Iterator[Block]:
    """Define the symbols that only unusual diagrams need, in words and then in formulas."""
    # A prime tells apart two routes that pass the same states, which only their meanings explain.
    probabilities = sources.kernel.naming.probabilities.values()
    primed = {replace(symbol, primes=0).name for symbol in probabilities if symbol.primes}
    symbols = [symbol for symbol in probabilities if replace(symbol, primes=0).name in primed]
    symbols += [symbol for symbol in sources.kernel.all_symbols() if symbol.unusual]
    if not symbols:
        return
    yield "These symbols are particular to this diagram:"
    yield Table(("Symbol", "Meaning"), [(symbol.math, symbol.meaning) for symbol in symbols])
    if sources.general is None:
        return
    with suppress(ModelError):  # if they are too large, the particular case has their values
        for symbol, value in unusual_values(sources.kernel.naming, sources.general.kernel).items():
            yield from sources.typesetter.equation(symbol.math, as_sympy(value))


def _probability_of(route: Route, kernel: Kernel) -> Number:
    """Look up p_ij. It is 0 for a route that the laws rule out."""
    return kernel.routes.get(route, kernel.arithmetic.zero)


def _probabilities(sources: Sources, kernel: Kernel) -> Iterator[Block]:
    """Tabulate each p_ij, beside its density if it has one."""
    typesetter = sources.typesetter
    densities = route_densities(kernel)
    shown = [densities[route] for route in sources.routes if route in densities]
    rows: list[tuple[Inline, Inline]] = []
    for route in sources.routes:
        density: Inline = ""
        if route in densities:
            cell = typesetter.cell(densities[route].formula, _DENSITY_WIDTH)
            density = (sources.of_time(sources.density(route)), EQUALS, cell)
        cell = typesetter.cell(as_sympy(_probability_of(route, kernel)), _PROBABILITY_WIDTH)
        rows.append((density, (sources.probability(route), EQUALS, cell)))
    if shown:
        yield Table(("Density", "Probability"), rows)
    else:
        yield Table(("Probability",), [row[1:] for row in rows])
    yield from typesetter.definitions()
    if not all(density.is_explicit for density in shown):
        yield (
            sources.of_time(sources.lettering.general("P", "i", "k")),
            sources.worded(
                " is the probability of being in state k at time t after entering state i, if no "
                "clock expires."
            ),
        )


def _row_sums(sources: Sources, kernel: Kernel) -> Iterator[Block]:
    """Show Σ_j p_ij for each state. The sums are computed, so they check the formulas."""
    yield "The transition probabilities from each regenerative state add up to 1:"
    for state in sources.regenerative:
        routes = sources.routes_from(state)
        if len(routes) < 2:
            continue
        total = as_sympy(kernel.arithmetic.total(_probability_of(each, kernel) for each in routes))
        terms = broken_sum([Summand.of(sources.probability(route)) for route in routes])
        if len(routes) > _MOST_TERMS_ON_THE_LEFT:
            yield from sources.typesetter.equation(total, terms)
        else:
            yield from sources.typesetter.equation(terms[0], total)


def _mean_times(sources: Sources, kernel: Kernel) -> Iterator[Block]:
    """Tabulate μ_i and μ′_i, and then the m_ij whose sum is μ′_i."""
    typesetter = sources.typesetter
    contributions: list[Inline] = []
    for route in sources.routes:
        time = as_sympy(kernel.route_times.get(route, kernel.arithmetic.zero))
        cell = typesetter.cell(time, _CONTRIBUTION_WIDTH)
        contributions.append((sources.time(route), EQUALS, cell))
    rows = [_mean_times_of(state, sources, kernel) for state in sources.regenerative]
    yield "The mean times are:"
    yield Table(("Mean sojourn time", "Mean time to the next regeneration"), rows)
    yield from typesetter.definitions()
    yield "The mean time to the next regeneration is the sum of these terms over the next state:"
    yield in_columns(contributions, "Contributions to the mean time", 2)


def _mean_times_of(state: int, sources: Sources, kernel: Kernel) -> list[Inline]:
    """Write μ_i and μ′_i for one state. Both are infinite if it is absorbing."""
    name = sources.name(state)
    times = {
        sojourn_time(name): kernel.sojourns[state],
        regeneration_time(name): kernel.embedded.time[state],
    }
    row: list[Inline] = []
    for symbol, time in times.items():
        value: Inline = math.inf
        if sources.routes_from(state):
            value = sources.typesetter.cell(as_sympy(time), _MEAN_TIME_WIDTH)
        row.append((sources.ours(symbol), EQUALS, value))
    return row
