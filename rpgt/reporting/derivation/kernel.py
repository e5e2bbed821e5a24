"""The section on the semi-Markov kernel: transition probabilities and mean sojourn times."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy

from rpgt.analysis.formulas import as_sympy
from rpgt.errors import ModelError
from rpgt.kernel.chain import Kernel, Route
from rpgt.kernel.symbol_values import unusual_values
from rpgt.notation.document import Block, Heading, Inline, Reference, Table
from rpgt.notation.table import regeneration_time, sojourn_time
from rpgt.notation.writers import LINE_BREAK, plain_text
from rpgt.numerics.arithmetic import Number
from rpgt.reporting.derivation.densities import route_densities
from rpgt.reporting.derivation.lines import EQUALS, Summand, broken_sum, in_columns
from rpgt.reporting.derivation.sources import Sources

# The room for a formula in each column of a table, in characters.
_DENSITY_WIDTH = 34
_PROBABILITY_WIDTH = 28
_MEAN_TIME_WIDTH = 31
_CONTRIBUTION_WIDTH = 32
_TABLE_WIDTH = 80
_MOST_COLUMNS = 5
#: A longer sum may need several lines, so it goes on the right of its equation.
_MOST_TERMS_ON_THE_LEFT = 7


def kernel_section(sources: Sources) -> Iterator[Block]:
    """Give q_ij(t), p_ij, μ_i, μ′_i and m_ij for general laws."""
    yield Heading("Transition probabilities and mean sojourn times", label="kernel")
    if sources.general is None:
        yield (
            "For this diagram they have no formula of a usable size, and are found numerically",
            Reference.aside("numbers"),
            ".",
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
    yield "The symbols of ", Reference("further-symbols"), " are particular to this diagram."
    rows = [(symbol.math, symbol.meaning) for symbol in symbols]
    yield Table(("Symbol", "Meaning"), rows, "Further symbols.", label="further-symbols")
    if sources.general is None:
        return
    with suppress(ModelError):  # if they are too large, the particular case has their values
        values = unusual_values(sources.kernel.naming, sources.general.kernel)
        for symbol, formula in zip(values, sources.shortened(list(values.values())), strict=True):
            yield from sources.typesetter.line(symbol.math, formula)
        yield from sources.typesetter.definitions()


def _probability_of(route: Route, kernel: Kernel) -> Number:
    """Look up p_ij. It is 0 for a route that the laws rule out."""
    return kernel.routes.get(route, kernel.arithmetic.zero)


def _probabilities(sources: Sources, kernel: Kernel) -> Iterator[Block]:
    """Tabulate each p_ij, beside its density if it has one."""
    typesetter = sources.typesetter
    densities = route_densities(kernel)
    shown = [densities[route] for route in sources.routes if route in densities]
    rows: list[tuple[Inline, Inline]] = []
    formulas = sources.shortened([_probability_of(route, kernel) for route in sources.routes])
    for route, formula in zip(sources.routes, formulas, strict=True):
        density: Inline = ""
        if route in densities:
            cell = typesetter.cell(densities[route].formula, _DENSITY_WIDTH)
            density = (sources.of_time(sources.density(route)), EQUALS, cell)
        cell = typesetter.cell(formula, _PROBABILITY_WIDTH)
        rows.append((density, (sources.probability(route), EQUALS, cell)))
    yield Reference("transitions"), " gives each transition from one regeneration to the next."
    first = "Probability at each step" if sources.system.is_discrete else "Density"
    caption = "Transitions between regeneration points."
    if shown:
        yield Table((first, "Probability"), rows, caption, label="transitions")
    else:
        yield Table(("Probability",), [row[1:] for row in rows], caption, label="transitions")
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
    rows = [
        routes for state in sources.regenerative if len(routes := sources.routes_from(state)) > 1
    ]
    if rows:
        yield "The transition probabilities from each regenerative state add up to 1:"
    are_short = all(len(routes) <= _MOST_TERMS_ON_THE_LEFT for routes in rows)
    for routes in rows:
        total = as_sympy(kernel.arithmetic.total(_probability_of(each, kernel) for each in routes))
        terms = broken_sum([Summand.of(sources.probability(route)) for route in routes])
        if are_short and LINE_BREAK not in terms[0].latex:
            yield from sources.typesetter.equation(terms[0], total)
        else:
            yield from sources.typesetter.equation(total, terms)


def _mean_times(sources: Sources, kernel: Kernel) -> Iterator[Block]:
    """Tabulate μ_i and μ′_i, and then the m_ij whose sum is μ′_i."""
    typesetter = sources.typesetter
    states = sources.regenerative
    sojourns = sources.shortened(list(kernel.sojourns[states]))
    whole_times = sources.shortened(list(kernel.embedded.time[states]))
    rows = [
        _mean_times_of(state, sources, times)
        for state, *times in zip(states, sojourns, whole_times, strict=True)
    ]
    caption = "Mean times from each regenerative state."
    if sojourns == whole_times:
        mu, whole = (sources.lettering.general(letter, "i") for letter in ("mu", "mu'"))
        yield Reference("mean-times"), " gives the mean times. Here ", whole, EQUALS, mu, "."
        yield _in_columns([sojourn for sojourn, _ in rows], caption, "mean-times")
    else:
        yield Reference("mean-times"), " gives the mean times."
        header = ("Mean sojourn time", "Mean time to the next regeneration")
        yield Table(header, rows, caption, label="mean-times")
    yield from typesetter.definitions()
    if not sources.routes:
        return

    times = [kernel.route_times.get(route, kernel.arithmetic.zero) for route in sources.routes]
    cells: list[Inline] = [
        (sources.time(route), EQUALS, typesetter.cell(time, _CONTRIBUTION_WIDTH))
        for route, time in zip(sources.routes, sources.shortened(times), strict=True)
    ]
    yield (
        "The mean time to the next regeneration is the sum of the terms in ",
        Reference("contributions"),
        " over the next state.",
    )
    yield _in_columns(cells, "Contributions to the mean times.", "contributions")
    yield from typesetter.definitions()


def _in_columns(cells: list[Inline], caption: str, label: str) -> Table:
    """Arrange formulas in as many columns as fit."""
    widest = max(len(plain_text(cell)) for cell in cells)
    return in_columns(cells, caption, min(max(_TABLE_WIDTH // widest, 2), _MOST_COLUMNS), label)


def _mean_times_of(state: int, sources: Sources, times: list[sympy.Expr]) -> list[Inline]:
    """Write μ_i and μ′_i for one state. Both are infinite if it is absorbing."""
    name = sources.name(state)
    row: list[Inline] = []
    for symbol, time in zip((sojourn_time(name), regeneration_time(name)), times, strict=True):
        value: Inline = math.inf
        if sources.routes_from(state):
            value = sources.typesetter.cell(time, _MEAN_TIME_WIDTH)
        row.append((sources.ours(symbol), EQUALS, value))
    return row
