"""From a networkx graph to a `System`, with every fault reported at once.

A part that is faulty is replaced by a harmless stand-in. The later checks can then still run, and
one slip gives one fault.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace

import networkx as nx

from rpgt import limits
from rpgt.errors import Faults, ModelError, brief, closest, located, refusal, suggest, warn
from rpgt.expressions.names import squeeze
from rpgt.expressions.parser import parse, parse_name
from rpgt.expressions.tree import ONE, Expression
from rpgt.expressions.values import Values, evaluate_parameters
from rpgt.faults import Place
from rpgt.laws import Exponential, Law, parse_law
from rpgt.model.attributes import read_flag
from rpgt.model.blueprint import Blueprint, blueprint_of
from rpgt.model.branches import check_branches
from rpgt.model.catalogue import MeasureNames
from rpgt.model.cautions import unbalanced
from rpgt.model.checks import (
    check_arguments,
    check_complete,
    check_names,
    check_numbers,
    check_overrides,
)
from rpgt.model.clock_checks import check_clock_names, idle_pauses
from rpgt.model.discrete import check_time, in_steps, is_discrete
from rpgt.model.graph import ClockLaws, Description, ModelGraph, ParameterValues
from rpgt.model.keys import GRAPH_KEYS, ignored_attributes, misspelt_keys
from rpgt.model.numbering import number_edges, number_states
from rpgt.model.sizing import with_blueprint
from rpgt.model.start import doubtful_start, read_initial
from rpgt.model.system import System, TransitionKind


def read(
    model: object,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
    *,
    numeric: bool = False,
    measures: MeasureNames = None,
    as_curves: bool = False,
    faults: Faults | None = None,
) -> System:
    """Check a graph, and give it in the form that every method reads.

    Parameters
    ----------
    model : Model or networkx.DiGraph
        The diagram. Anything else is refused.
    values, clocks : mapping, optional
        Parameter values and laws that override the model's own.
    numeric : bool, default False
        Whether every parameter needs a value, and every clock a law.
    measures : str or list of str, optional
        The names of the measures that are asked for, which become `System.asked`.
    as_curves : bool, default False
        Whether they are functions of time, whose names leave out t.
    faults : Faults, optional
        Faults already found in the model's file, to be reported with those found here.

    Raises
    ------
    ModelError
        With every fault that was found.
    """
    diagram = require_diagram(model)
    faults = faults or Faults()
    graph = diagram.graph
    faults.found += [fault.within("model") for fault in misspelt_keys(graph, GRAPH_KEYS)]

    # Read each part by itself.
    earlier_faults = len(faults.found)
    states = number_states(diagram, faults)
    edges = number_edges(diagram, faults)
    has_stand_ins = len(faults.found) > earlier_faults
    declared = read_parameters(graph.get("parameters"), faults)
    overrides = read_parameters(values, faults, "values")
    parameters = declared | overrides
    blueprint = blueprint_of(diagram)
    laws = _read_clocks(graph.get("clocks"), clocks, edges.kinds, parameters, blueprint, faults)
    system = System(
        name=str(graph.get("name") or ""),
        states=list(diagram),
        labels=states.labels,
        initial=read_initial(diagram, faults),
        state_kinds=states.kinds,
        kind_of_state=states.kind_of_state,
        transition_kinds=edges.kinds,
        kind_of_edge=edges.kind_of_edge,
        source=edges.source,
        target=edges.target,
        clocks=laws,
        parameters=declared,
        declared=declared,
        fixed=frozenset(overrides),
        profit=_read_profit(graph.get("profit"), faults),
        sums={},
        values=Values({}),
        restart=_read_restart(graph.get("restart"), faults),
    )
    check_time(graph, faults)
    if is_discrete(graph):
        if has_stand_ins:
            faults.raise_any()  # a stand-in has a rate, which is no fault of the user's
        system = in_steps(system, faults)
    if blueprint is not None:
        system = _at_own_size(with_blueprint(system, blueprint, measures), parameters, faults)

    # Check the parts against each other: first the names, then the numbers.
    system = check_names(system, faults, has_stand_ins)
    if not has_stand_ins:
        check_clock_names(system, faults)
    select = system.measures.select_curves if as_curves else system.measures.select
    try:
        system = replace(system, asked=tuple(select(measures)))
    except ModelError:
        faults.raise_any()  # a stand-in may lack a state or a repairman that a measure names
        raise
    check_arguments(system, faults)
    check_overrides(system.names, overrides, faults)
    system = replace(system, sums=check_branches(system, faults))
    system = _evaluated(system, parameters, faults)
    # Like a value that the caller gives, a size is no symbol in a formula.
    system = replace(system, fixed=system.fixed.union(system.size_parameters))
    if numeric:
        check_complete(system, faults)
    faults.raise_any()
    ignored = [*ignored_attributes(graph, GRAPH_KEYS), *states.notes, *edges.notes]
    for note in [
        *ignored,
        *doubtful_start(diagram, system),
        *unbalanced(system),
        *idle_pauses(system),
    ]:
        warn(note)
    return system


def reassigned(system: System, values: ParameterValues) -> System:
    """Give the same system with other parameter values, checked."""
    with located("values"):
        overrides = {name: parse(value) for name, value in values.items()}
    faults = Faults()
    system = _evaluated(system, system.parameters | overrides, faults, before=system.values)
    faults.raise_any()
    return system


def _at_own_size(system: System, parameters: Mapping[str, Expression], faults: Faults) -> System:
    """Give a plant the size that its parameters set, which `values=` may have changed."""
    assert system.sizing is not None
    _, values = evaluate_parameters(parameters, faults)
    faults.raise_any()
    system = system.sizing.fitted(system, values)
    return replace(system, on_call=system.workers)


def _evaluated(
    system: System,
    parameters: Mapping[str, Expression],
    faults: Faults,
    before: Values | None = None,
) -> System:
    """Put in these parameters, and check every number that then has a value."""
    ordered, values = evaluate_parameters(parameters, faults)
    if before is not None and system.sizing is not None:
        faults.raise_any()
        resized = system.sizing.fitted(system, values)
        if resized is not system:
            system, before = resized, None  # the new diagram has numbers of its own to check
    system = replace(system, parameters=ordered, values=values)
    check_numbers(system, faults, before)
    return system


def require_diagram(model: object) -> ModelGraph:
    """Refuse anything but a directed graph with a number of states that we can take."""
    if isinstance(model, Description):
        raise refusal("this is not a state-transition diagram.", model.as_diagram_remedy())
    if not isinstance(model, nx.DiGraph):
        raise refusal(
            "a model is an rpgt.Model or a networkx DiGraph or MultiDiGraph, "
            f"not {type(model).__name__}.",
            "Read a file with rpgt.load(path).",
        )
    if len(model) == 0:
        remedy = "Add them with add_state, or under [states] in a file."
        raise refusal("the model has no states.", remedy)
    if len(model) > limits.STATES:
        problem = f"the model has {len(model):,} states; the limit is {limits.STATES:,}."
        raise refusal(problem, "Merge alike states.")
    return model


def _read_restart(given: object, faults: Faults) -> bool:
    """Read the model's own `restart`."""
    if given is not None:
        with faults.at("restart"):
            return read_flag(given)
    return False


def _read_profit(given: object, faults: Faults) -> Expression | None:
    """Parse the profit, if there is one."""
    if given is not None:
        with faults.at("profit"):
            return parse(given)
    return None


def as_table(value: object, place: Place | str, faults: Faults) -> Mapping[str, object]:
    """Take a table of names and values. One that is absent or faulty is taken as empty."""
    if isinstance(value, Mapping):
        return value
    if value is not None:
        problem = f"expected a table of names and values, not {brief(value)}."
        faults.add(place, problem, "Give each value under its name.")
    return {}


def read_parameters(
    table: object, faults: Faults, place: str = "parameters"
) -> dict[str, Expression]:
    """Parse a table of parameters. A value of None leaves its parameter without one."""
    parameters = {}
    for key, value in as_table(table, place, faults).items():
        with faults.at(Place.parameter(key)):
            name = parse_name(key)
            if name in parameters:
                raise refusal(f"it is a second spelling of {name}.", "Keep one.")
            if value is not None:
                # The stand-in stays if parsing fails, so that it is not also reported as missing.
                parameters[name] = ONE
                parameters[name] = parse(value)
    return parameters


def declared_clocks(declared: object, faults: Faults) -> Mapping[str, object]:
    """Take a model's `clocks`: a table of laws, or a list of the names of general clocks."""
    if isinstance(declared, list | tuple) and all(isinstance(name, str) for name in declared):
        return dict.fromkeys(map(str, declared))
    return as_table(declared, "clocks", faults)


def _read_clocks(
    declared: object,
    overrides: object,
    kinds: list[TransitionKind],
    parameters: Collection[str],
    blueprint: Blueprint | None,
    faults: Faults,
) -> dict[str, Law | None]:
    """Give the law of each clock that a transition uses. The others are checked and left out."""
    given = {squeeze(str(name)): law for name, law in declared_clocks(declared, faults).items()}
    running = (kind.clock for kind in kinds if kind.clock is not None)
    # Where the number of a subsystem's clocks varies, they share the law of the first.
    law_of = {clock: blueprint.first_clock(clock) if blueprint else clock for clock in running}
    used = dict.fromkeys(law_of.values())
    _check_declared(used, given, faults)
    for name, law in as_table(overrides, "clocks", faults).items():
        if name not in given and name not in used:
            remedy = suggest(name, given | used)
            faults.add(Place.clock(name), "the model has no such clock.", remedy)
        given[name] = law
    laws = {name: _read_law(name, given.get(name), faults) for name in given | used}

    # A rate that names a clock, and no parameter, was meant as that clock.
    in_rates = {name for kind in kinds if kind.rate is not None for name in kind.rate.names}
    for name in sorted((in_rates & given.keys()) - _names_in(laws) - set(parameters)):
        remedy = f'Write that one as {{ clock = "{name}" }}.'
        faults.add(Place.clock(name), "a transition has it as a rate.", remedy)
    further = {clock: laws[first] for clock, first in law_of.items() if clock != first}
    return {name: law for name, law in laws.items() if name in used} | further


def _check_declared(used: Collection[str], declared: Collection[str], faults: Faults) -> None:
    """Report a clock that is used but not declared, if one with a like name is never used."""
    unused = [name for name in declared if name not in used]
    for name in used:
        if name in declared:
            continue
        if meant := closest(name, unused):
            problem = f"it is not declared, and {meant!r} is never used."
            faults.add(Place.clock(name), problem, f"Did you mean {meant!r}?")


def _read_law(clock: Hashable, given: object, faults: Faults) -> Law | None:
    """Parse one clock's law."""
    with faults.at(Place.clock(clock)):
        return parse_law(given)
    # A stand-in, so that a faulty law is not also reported as missing.
    return Exponential(1)


def _names_in(laws: Mapping[str, Law | None]) -> set[str]:
    """Collect the parameters that these laws use."""
    expressions = [each for law in laws.values() if law is not None for each in law.expressions()]
    return {name for expression in expressions for name in expression.names}
