"""The initial state of a model, and a warning where the default may be an accident of order."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import networkx as nx

from rpgt import limits
from rpgt.errors import Faults, brief, located, refusal, suggest
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import ONE, Expression
from rpgt.faults import Place
from rpgt.model.graph import ModelGraph
from rpgt.model.ordered import OrderedGraph, first_declared, order_doubt
from rpgt.model.system import System

_DISTRIBUTION = "Give one state, or a table of states and their probabilities."


def read_initial(model: ModelGraph, faults: Faults) -> dict[int, Expression]:
    """Find the states at time 0, with their probabilities. By default it is the first declared."""
    given = model.graph.get("initial")
    if given is None:
        given = first_declared(model)
    earlier_faults = len(faults.found)
    states = list(model)
    initial = {}
    for state, probability in given.items() if isinstance(given, Mapping) else [(given, ONE)]:
        with faults.at("initial"):
            if state not in model:
                raise refusal(f"there is no state {brief(state)}.", _remedy(state, model))
            with located(Place.state(state)):
                initial[states.index(state)] = parse(probability)
    if not initial and len(faults.found) == earlier_faults:
        faults.add("initial", "it names no state.", _DISTRIBUTION)
    return initial if len(faults.found) == earlier_faults else {0: ONE}


def _remedy(state: object, model: ModelGraph) -> str:
    """Say what to give in place of an unknown initial state."""
    return suggest(state, model) if isinstance(state, Hashable) else _DISTRIBUTION


def doubtful_start(model: ModelGraph, system: System) -> list[str]:
    """Give a note if no initial state is named, and the first may not be the one meant."""
    if model.graph.get("initial") is not None:
        return []
    (first,) = system.initial
    reason = order_doubt(model)
    # A plain graph keeps no record of what networkx did to its order, so we judge by its shape.
    if reason is None and not isinstance(model, OrderedGraph):
        rival = _likelier_start(system, first)
        if rival is not None:
            reason = f"state {rival} looks more like the start, and networkx may change the order"
    if reason is None:
        return []
    return [
        f"The model names no initial state, so it starts in {system.state_place(first)}, "
        f'its first. But {reason}. Name the start with model.graph["initial"] = ...'
    ]


def _likelier_start(system: System, first: int) -> Hashable | None:
    """Find a state that is more like a new system than the initial state is."""
    if len(system) > limits.SMALL_STATES:
        return None
    backwards: nx.DiGraph[int] = nx.DiGraph()
    backwards.add_nodes_from(range(len(system)))
    backwards.add_edges_from(zip(system.target.tolist(), system.source.tolist(), strict=True))
    failed = [state for state in backwards if system.failed[state]]
    layers = nx.bfs_layers(backwards, failed)
    steps_to_failure = {state: steps for steps, layer in enumerate(layers) for state in layer}

    def newness(state: int) -> tuple[bool, bool, int]:
        kind = system.state_kind(state)
        return kind.status == "up", not kind.busy, steps_to_failure.get(state, 0)

    best = max(backwards, key=newness)
    return system.states[best] if newness(best) > newness(first) else None
