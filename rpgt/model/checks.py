"""The checks that span a model: its names, the ranges of its numbers, and what it lacks."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from rpgt.errors import Faults, ModelError, closest, refusal, suggest
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression, Sum
from rpgt.expressions.values import Values, is_between, show
from rpgt.faults import Place
from rpgt.laws import SUM_TOLERANCE
from rpgt.model.branches import check_sums
from rpgt.model.measures import BusyPeriod, Profit, Visits
from rpgt.model.system import System
from rpgt.model.time_measures import LONGEST_TIME, SHORTEST_TIME

# A number other than 0 must lie between these, safely inside the range of a double.
_SMALLEST = 1e-300
_LARGEST = 1e300
# One faulty kind may be shared by very many states or edges.
_MOST_PLACES_OF_A_KIND = 10
_MOST_FAULTS = 1000
_WHOLE_STEP = 1 + SUM_TOLERANCE
_LONGEST_FACTOR_NAME = 50
_WHERE_VALUES_GO = "under parameters, or with --set (values= in Python)"


def check_names(system: System, faults: Faults, has_stand_ins: bool) -> System:
    """Check that parameters and measures are kept apart, and spell the profit's measures.

    A stand-in for a faulty state or transition lacks its repairmen, whom the profit may name.
    """
    for name in system.parameters:
        if name in system.measures:
            problem = "that is the name of a measure."
            faults.add(Place.parameter(name), problem, "Rename the parameter.")

    measures = [name for name in system.measures if name != Profit.name]
    for expression in [*system.parameters.values(), *system.diagram_expressions()]:
        for name in expression.names:
            # Only a measure has a dot in its name.
            if "." in name or name in measures:
                problem = f"it uses the measure {name}."
                faults.add(f"expression {expression}", problem, "Only the profit may.")

    if system.profit is None:
        return system
    respelt = {}
    for name in system.profit.names:
        if name in measures or name in system.parameters:
            continue
        if name.lower() in measures:
            respelt[name] = parse(name.lower())
        elif _looks_like_measure(name, measures):
            respelt[name] = parse(1)  # so that it is not also reported as having no value
            if not (has_stand_ins and "." in name):
                faults.add("profit", f"unknown measure {name!r}.", suggest(name, measures))
    profit = system.profit.substitute(respelt) if respelt else system.profit
    # With its rewards written out, the profit uses only measures that a solver gives.
    used = [each for each in system.measures.rewards if each.name in profit.names]
    if used:
        profit = profit.substitute({each.name: each.expression for each in used})
    return system if profit is system.profit else replace(system, profit=profit)


def check_arguments(system: System, faults: Faults) -> None:
    """Refuse a time of a measure that uses more than parameters."""
    for measure in system.asked:
        for name in (name for argument in measure.arguments for name in argument.names):
            if "." in name or name in system.measures:
                problem = f"its time uses the measure {name}."
                faults.add(f"measure {measure}", problem, "Use numbers and parameters.")
                faults.raise_any()  # or it would also be reported as a parameter with no value


def _looks_like_measure(name: str, measures: list[str]) -> bool:
    """Say whether an unknown name in the profit is a slip, and not a parameter with no value."""
    if "." in name or name in (Profit.name, BusyPeriod.family, Visits.family):
        return True
    return closest(name, measures, cutoff=0.85) is not None


def check_overrides(
    names: Collection[str], overrides: Mapping[str, Expression], faults: Faults
) -> None:
    """Check that each override sets one of `names`, or a name that another override brings in."""
    known = {*names, *(name for value in overrides.values() for name in value.names)}
    for name in overrides:
        if name not in known:
            problem = "the model has no such parameter to set."
            faults.add(Place.parameter(name), problem, suggest(name, names))


class BoundedExpression(NamedTuple):
    """A number on a state or a transition, which must lie from 0 to `most`."""

    expression: Expression
    attribute: str
    most: float
    owner: Literal["state", "transition", "initial", "measure", "step"]
    #: The number of the state kind, transition kind, state or asked measure that has it.
    kind: int

    @property
    def least(self) -> float:
        """The least value above 0 that it may have."""
        return SHORTEST_TIME if self.most == LONGEST_TIME else _SMALLEST


def bounded_expressions(system: System) -> Iterator[BoundedExpression]:
    """Give each number on a transition or a state, with its range."""
    for kind, edge in enumerate(system.transition_kinds):
        if edge.rate is not None and system.is_discrete:
            yield BoundedExpression(edge.rate, "probability", 1.0, "transition", kind)
        elif edge.rate is not None:
            yield BoundedExpression(edge.rate, "rate", _LARGEST, "transition", kind)
        if edge.sojourn is not None:
            yield BoundedExpression(edge.sojourn, "sojourn", _LARGEST, "transition", kind)
        yield BoundedExpression(edge.probability, "probability", 1.0, "transition", kind)
    for kind, state in enumerate(system.state_kinds):
        if state.sojourn is not None:
            yield BoundedExpression(state.sojourn, "sojourn", _LARGEST, "state", kind)
        yield BoundedExpression(state.capacity, "capacity", 1.0, "state", kind)
    for total, source in system.step_totals.items():
        if isinstance(total.root, Sum):
            yield BoundedExpression(total, "sum of the probabilities", _WHOLE_STEP, "step", source)
    for start, probability in system.initial.items():
        yield BoundedExpression(probability, "probability", 1.0, "initial", start)
    for number, measure in enumerate(system.asked):
        for argument in measure.arguments:
            yield BoundedExpression(argument, "time", LONGEST_TIME, "measure", number)


def check_numbers(system: System, faults: Faults, before: Values | None = None) -> None:
    """Check every number that has a value: on the states and edges, in the laws, and the sums.

    If they were valid with the values `before`, only those that may have changed are checked.
    """
    moved = set() if before is None else system.values.changed_from(before)

    def is_new(expression: Expression) -> bool:
        return before is None or not moved.isdisjoint(expression.names)

    _check_ranges(system, faults, is_new)
    for name, law in system.clocks.items():
        if law is not None and (before is None or any(map(is_new, law.expressions()))):
            with faults.at(Place.clock(name)):
                law.check(system.values)
    check_sums(system, filter(is_new, system.sums), faults)


def _check_ranges(system: System, faults: Faults, is_new: Callable[[Expression], bool]) -> None:
    """Check the numbers on the states and edges, each distinct one once."""
    passed = set()
    for bounded in bounded_expressions(system):
        if not is_new(bounded.expression):
            continue
        key = (bounded.expression, bounded.most)
        if key in passed or not system.values.has(bounded.expression):
            continue
        try:
            _require_in_range(bounded, system.values)
        except ModelError as error:
            for place in _places(system, bounded):
                faults.found += [fault.within(place) for fault in error.faults]
            if len(faults.found) > _MOST_FAULTS:
                return
        else:
            passed.add(key)


def _places(system: System, bounded: BoundedExpression) -> list[Place]:
    """Point at the first few states or transitions that have this number."""
    if bounded.owner == "measure":
        return [Place("other", f"measure {system.asked[bounded.kind]}")]
    if bounded.owner == "initial":
        return [Place("other", f"initial: {system.state_place(bounded.kind)}")]
    if bounded.owner == "step":
        return [system.state_place(bounded.kind)]
    if bounded.owner == "state":
        states = np.flatnonzero(system.kind_of_state == bounded.kind)
        return [system.state_place(state) for state in states[:_MOST_PLACES_OF_A_KIND]]
    edges = np.flatnonzero(system.kind_of_edge == bounded.kind)
    return [system.edge_place(edge) for edge in edges[:_MOST_PLACES_OF_A_KIND]]


def _require_in_range(bounded: BoundedExpression, values: Values) -> None:
    """Refuse a number that is out of its range, or that has no real value."""
    expression = bounded.expression
    number = values(expression)
    if number == 0 or is_between(bounded.least, number, bounded.most):
        return
    subject = f"the {bounded.attribute}"
    if expression.names:
        subject += f" {expression}"
    problem = f"{subject} is {show(number)}{values.context(expression)}."
    raise refusal(problem, _range_remedy(number, bounded.most))


def _range_remedy(number: Fraction, most: float) -> str:
    """Say which bound a number has passed."""
    if most == _WHOLE_STEP:
        return "In one step they can add up to 1 at most."
    if most == 1 and not 0 <= number <= 1:
        return "Make it between 0 and 1."
    if number < 0:
        return "It cannot be negative."
    if most == LONGEST_TIME:
        return f"Keep it within {SHORTEST_TIME:g} to {LONGEST_TIME:g}."
    return "Keep it within 1e-300 to 1e300."


def check_valued(
    names: Collection[str], parameters: Mapping[str, Expression], faults: Faults
) -> None:
    """Report each of `names` that has no value."""
    for name in names:
        if name in parameters:
            continue
        remedy = f"Give it one {_WHERE_VALUES_GO}."
        if meant := _as_product(name, parameters) or closest(name, parameters, cutoff=0.7):
            remedy = f"Did you mean {meant!r}? If not, give it one {_WHERE_VALUES_GO}."
        faults.add(Place.parameter(name), "it has no value.", remedy)


def _as_product(name: str, parameters: Collection[str]) -> str | None:
    """Read a name as two parameters side by side, as papers write λT for λ*T."""
    for cut in range(1, min(len(name), _LONGEST_FACTOR_NAME)):
        if name[:cut] in parameters and name[cut:] in parameters:
            return f"{name[:cut]}*{name[cut:]}"
    return None


def check_complete(system: System, faults: Faults) -> None:
    """Report what stops numerical work: a parameter with no value, or a clock with no law."""
    check_valued(system.names, system.parameters, faults)
    with_law = [name for name, law in system.clocks.items() if law is not None]
    for name, law in system.clocks.items():
        if law is not None:
            continue
        problem = "it has no law, which is enough for derive but not for numbers."
        remedy = (
            f'Give it one in the model, or with --clock "{name}=exponential(rate=1)" '
            "(clocks= in Python)."
        )
        if meant := closest(name, with_law):
            remedy += f" Or did you mean {meant!r}?"
        faults.add(Place.clock(name), problem, remedy)
