"""The closing sections: the profit, and the particular case with its numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import sympy

from rpgt.analysis.compare import Comparison
from rpgt.analysis.exact import Analysis
from rpgt.analysis.formulas import as_sympy
from rpgt.analysis.refinement import numeric_kernel
from rpgt.errors import ModelError
from rpgt.kernel.chain import Kernel
from rpgt.kernel.symbol_values import route_probabilities, unusual_values
from rpgt.notation import printers
from rpgt.notation.document import Block, Heading, Inline, Table
from rpgt.notation.results import blocks_of
from rpgt.notation.symbols import Math, number
from rpgt.notation.table import regeneration_time, sojourn_time, state_probability
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.floats import to_float
from rpgt.reporting.derivation.inputs import law_in_words, parameter_table
from rpgt.reporting.derivation.lines import EQUALS, Summand, broken_sum, in_columns
from rpgt.reporting.derivation.sources import Sources, Subject

_DIGITS = 6
#: What the comparison found of the two methods' formulas.
_VERDICTS = {True: "identical", False: "different", None: "not compared"}


def profit_section(sources: Subject) -> Iterator[Block]:
    """Write the profit in the symbols of the other measures, if the model has one."""
    measures = sources.system.measures
    if measures.profit is None:
        return
    formulas = sources.formulas
    symbols = {
        measure.name: formulas.symbol(sources.measure_symbol(measure).name)
        for measure in sources.measures
    }
    profit = sympy.expand(as_sympy(formulas.evaluate(measures.profit.expression, symbols)))
    terms = [Summand.of_formula(term) for term in printers.terms(sources.typesetter.shown(profit))]
    yield Heading(measures.profit.title)
    for quotient in sources.quotients:
        above, below = (sympy.Symbol(sources.measure_symbol(part).name) for part in quotient.parts)
        yield from sources.typesetter.equation(sources.measure(quotient), above / below)
    yield from sources.typesetter.equation(sources.measure(measures.profit), broken_sum(terms))


def particular_section(sources: Subject, comparison: Comparison | None) -> Iterator[Block]:
    """Put in the model's own laws, and then its values."""
    system = sources.system
    lettering = sources.lettering
    yield Heading("Particular case")
    if system.clocks:
        laws = [
            (lettering.users(clock), law_in_words(law, lettering))
            for clock, law in system.clocks.items()
        ]
        yield Table(("Time", "Law"), laws)
    yield from _measures_in_parameters(sources)
    if sources.typesetter.omitted:
        yield "The derive command gives in full any formula that is too long to print here."
    if comparison is None:
        yield "There are no numbers, since a parameter has no value or a clock has no law."
        return
    yield Heading("Numerical results", 3)
    yield from parameter_table(system.parameters, system.values, lettering)
    yield from _solution_tables(sources, numeric_kernel(system))
    yield from _side_by_side(sources, comparison)


def _measures_in_parameters(sources: Subject) -> Iterator[Block]:
    """Give the formula of each measure, up to the first that is too large to work out."""
    analysis = sources.analysis_in("parameters")
    if analysis is None:
        return
    yield "In the model's parameters, the measures are:"
    with suppress(ModelError):
        for measure in sources.measures:
            formula = as_sympy(analysis.measure(measure))
            yield from sources.typesetter.equation(sources.measure(measure), formula)


def _solution_tables(sources: Subject, kernel: Kernel) -> Iterator[Block]:
    """Tabulate the value of each symbol that the equations use, and then each π_i."""
    tables = _symbol_tables(sources, kernel) if isinstance(sources, Sources) else {}
    tables["Long-run probabilities"] = {
        sources.ours(state_probability(sources.name(state))): share
        for state, share in enumerate(Analysis(kernel).probabilities())
    }
    for title, values in tables.items():
        cells: list[Inline] = [
            (symbol, EQUALS, number(to_float(value), _DIGITS)) for symbol, value in values.items()
        ]
        if cells:
            yield in_columns(cells, title)


def _symbol_tables(sources: Sources, kernel: Kernel) -> dict[str, dict[Math, Number]]:
    """Give the values of the kernel's symbols, under the titles of their tables."""
    # A clock of rate 0 has no age, and so can give the numbers other regeneration points.
    is_alike = (kernel.carries == sources.kernel.carries)[kernel.dynamics.live].all()
    if not is_alike or not kernel.regenerates:
        return {}
    probabilities = route_probabilities(sources.kernel.naming, kernel)
    unusual = unusual_values(sources.kernel.naming, kernel)
    return {
        "Transition probabilities": {symbol.math: p for symbol, p in probabilities.items()},
        "Mean times": _mean_times(sources, kernel),
        "Other quantities": {symbol.math: value for symbol, value in unusual.items()},
    }


def _mean_times(sources: Sources, kernel: Kernel) -> dict[Math, Number]:
    """Give each μ_i, and μ′_i where that differs. They are infinite in an absorbing state."""
    chain = kernel.embedded
    times: dict[Math, Number] = {}
    for state in chain.states.tolist():
        name = sources.name(state)
        is_left = state in chain.p.row
        times[sources.ours(sojourn_time(name))] = kernel.sojourns[state] if is_left else math.inf
        if sources.kernel.naming.occupancy[state].remainder is not None:
            times[sources.ours(regeneration_time(name))] = (
                chain.time[state] if is_left else math.inf
            )
    return times


def _side_by_side(sources: Subject, comparison: Comparison) -> Iterator[Block]:
    """Tabulate each measure by both methods, and say whether they agree."""
    if comparison.base is None:
        yield Heading("The direct solution beside a simulation", 3)
        yield from blocks_of(comparison)
        yield from comparison.notes
        return
    measures = sources.system.measures
    rows = [
        (measures[name].title, row.rpgt, row.regenerative, _VERDICTS[row.identical])
        for name, row in comparison.items()
    ]
    yield Heading("The two methods side by side", 3)
    yield Table(("Measure", "RPGT", "Conventional", "Formulas"), rows)
    if comparison.agree:
        yield "The two methods agree on every measure."
        if comparison.limits:
            yield sources.worded("The limits of the transforms at s = 0 are the formulas of RPGT.")
    else:
        yield "The two methods DIFFER. Do not rely on these results."
    yield from comparison.notes
