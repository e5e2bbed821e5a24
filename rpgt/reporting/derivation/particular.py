"""The closing sections: the profit, and the particular case with its numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

import sympy

from rpgt.analysis.compact.evaluation import trouble_with
from rpgt.analysis.compare import Comparison
from rpgt.analysis.exact import Analysis
from rpgt.analysis.formulas import as_sympy
from rpgt.analysis.refinement import numeric_kernel
from rpgt.errors import ModelError
from rpgt.kernel.chain import Kernel
from rpgt.kernel.symbol_values import route_probabilities, unusual_values
from rpgt.notation import printers
from rpgt.notation.document import Block, Heading, Inline, Reference, Table
from rpgt.notation.results import blocks_of
from rpgt.notation.symbols import Math, number
from rpgt.notation.table import regeneration_time, sojourn_time, state_probability
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.floats import to_float
from rpgt.numerics.straight_line.naming import Written
from rpgt.reporting.derivation.inputs import law_in_words, parameter_table
from rpgt.reporting.derivation.lines import EQUALS, Summand, broken_sum, in_columns
from rpgt.reporting.derivation.sources import Sources, Subject
from rpgt.reporting.derivation.typesetter import provisional_names
from rpgt.reporting.included import presented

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
    yield Heading(measures.profit.title, label="profit")
    yield "In the long run, the expected profit per unit of time is"
    yield from sources.typesetter.equation(sources.measure(measures.profit), broken_sum(terms))
    if sources.quotients:
        yield "where"
    for quotient in sources.quotients:
        above, below = (sympy.Symbol(sources.measure_symbol(part).name) for part in quotient.parts)
        yield from sources.typesetter.equation(sources.measure(quotient), above / below)


def particular_section(sources: Subject) -> Iterator[Block]:
    """Put in the model's own laws."""
    lettering = sources.lettering
    blocks: list[Block] = []
    if clocks := sources.system.clocks:
        laws = [
            (lettering.users(name), law_in_words(law, lettering)) for name, law in clocks.items()
        ]
        blocks.append(("The times have the laws of ", Reference("laws"), "."))
        blocks.append(Table(("Time", "Law"), laws, "Laws of the times.", label="laws"))
    blocks += _measures_in_parameters(sources)
    yield Heading("Particular case", label="particular")
    yield from blocks


def _measures_in_parameters(sources: Subject) -> Iterator[Block]:
    """Give the formula of each measure: as one fraction if all are short, or else in steps."""
    typesetter = sources.typesetter
    formulas: dict[str, sympy.Expr] = {}
    # Overlapping clocks, or a clock that runs through a long cycle, may allow no formula at all.
    with suppress(ModelError):
        compact = sources.compact("parameters")
        if compact.fractions_are_short:
            written = Written(compact.as_fractions(), {})
        else:
            written = compact.written(provisional_names())
        formulas = typesetter.adopted(written)
    if not formulas:
        yield "With these laws the measures have no closed form, and are found numerically."
        return
    yield "In the model's parameters, the measures are"
    for measure in sources.measures:
        yield from typesetter.line(sources.measure(measure), formulas[measure.name])
    yield from typesetter.definitions()
    if trouble_with(written, sources.system).undefined:
        yield (
            "At the given values, some of these formulas divide by 0, and so may those of the "
            "transition probabilities. They then hold as limits."
        )


def numbers_section(sources: Subject, comparison: Comparison | None) -> Iterator[Block]:
    """Put in the model's own values."""
    system = sources.system
    yield Heading("Numerical results", label="numbers")
    if comparison is None:
        yield "There are no numbers, since a parameter has no value or a clock has no law."
        return
    yield "The tables of this section hold for the given values", Reference.aside("parameters"), "."
    yield from parameter_table(system.parameters, system.values, sources.lettering, sources.digits)
    yield from _solution_tables(sources, numeric_kernel(system))
    yield from _side_by_side(sources, comparison)


def _solution_tables(sources: Subject, kernel: Kernel) -> Iterator[Block]:
    """Tabulate the value of each symbol that the equations use, and then each π_i."""
    tables = _symbol_tables(sources, kernel) if isinstance(sources, Sources) else {}
    tables["Long-run probabilities of the states"] = {
        sources.ours(state_probability(sources.name(state))): share
        for state, share in enumerate(Analysis(kernel).probabilities())
    }
    digits = sources.digits or _DIGITS
    for title, values in tables.items():
        cells: list[Inline] = [
            (symbol, EQUALS, number(to_float(value), digits)) for symbol, value in values.items()
        ]
        if cells:
            yield in_columns(cells, f"{title}.", 4 if digits <= _DIGITS else 3)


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
    measures = sources.system.measures
    if comparison.base is None:
        caption = "The direct solution beside a simulation"
        yield from presented(blocks_of(comparison), caption, measures, "comparison")
        yield from comparison.notes
        return
    rows = [
        (measures[name].title, row.rpgt, row.regenerative, _VERDICTS[row.identical])
        for name, row in comparison.items()
    ]
    header = ("Measure", "RPGT", "Conventional", "Formulas")
    yield Table(header, rows, "The two methods side by side.", label="comparison")
    if comparison.agree:
        limits = " The limits of the transforms at s = 0 are the formulas of RPGT."
        yield (
            "The two methods agree on every measure.",
            sources.worded(limits if comparison.limits else ""),
        )
    else:
        yield "The two methods DIFFER. Do not rely on these results."
    yield from comparison.notes
