"""The section on the measures that the user asked for, beside the usual ones."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rpgt.analysis.derivation import printed_formulas
from rpgt.analysis.derive import derive
from rpgt.analysis.solve import accuracy_of, solve
from rpgt.errors import ModelError
from rpgt.expressions.parser import parse_name
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import Measure
from rpgt.model.reader import read
from rpgt.model.system import System
from rpgt.notation.document import Block, Heading, Table
from rpgt.reporting.derivation.typesetter import Typesetter, provisional_names


def further_section(
    model: ModelGraph,
    system: System,
    typesetter: Typesetter,
    values: ParameterValues | None,
    clocks: ClockLaws | None,
) -> Iterator[Block]:
    """Give the formula and the value of each measure in `system.asked`, where it has them."""
    rows = []
    notes: list[str] = []
    yield Heading("Further measures", label="further")
    for measure in system.asked:
        own = values_for(system, [measure], values)
        has_numbers = read(model, own, clocks, measures=measure.name).is_complete
        if has_numbers:
            solution = solve(model, measures=measure.name, values=own, clocks=clocks)
            rows.append((measure.title, solution[measure.name]))
            notes += accuracy_of(solution)
        if has_numbers and measure.arguments:
            continue
        try:
            derivation = derive(
                model, form="compact", measures=measure.name, values=own, clocks=clocks
            )
            written = printed_formulas(derivation, provisional_names())
        except ModelError:
            if not has_numbers:
                raise
            continue
        yield from typesetter.equation(measure.title, typesetter.adopted(written)[measure.name])
        notes += derivation.notes if measure.arguments else ()
    if rows:
        yield Table(("Measure", "Value"), rows, "Values of the further measures.")
    yield from dict.fromkeys(notes)


def values_for(
    system: System, measures: list[Measure], values: ParameterValues | None
) -> ParameterValues:
    """Leave out the values of the times that only the system's other measures have."""
    names = replace(system, asked=tuple(measures), parameters=system.declared).names
    times = {name for argument in system.measure_arguments() for name in argument.names}
    unused = times.difference(names)
    return {name: value for name, value in (values or {}).items() if parse_name(name) not in unused}
