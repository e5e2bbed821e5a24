"""Number the states and edges of a graph, and read each distinct set of attributes once.

The two loops here run once for every state and edge, and take most of the time of reading a large
model. So they do no more than look up each set of attributes among those already read.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import Faults, ModelError, closest
from rpgt.expressions.tree import ONE
from rpgt.faults import Place
from rpgt.model.attributes import Attributes, is_blank, read_state_kind, read_transition_kind
from rpgt.model.graph import ModelGraph
from rpgt.model.keys import EDGE_KEYS, STATE_KEYS, ignored_attributes
from rpgt.model.positions import POSITION_KEY
from rpgt.model.system import StateKind, TransitionKind

Kind = TypeVar("Kind", StateKind, TransitionKind)


@dataclass(frozen=True)
class NumberedStates:
    """The states of a graph, in the order declared."""

    kinds: list[StateKind]
    kind_of_state: NDArray[np.int_]
    labels: dict[int, str]
    #: On attributes that seem meant for rpgt, but have no effect.
    notes: list[str]


@dataclass(frozen=True)
class NumberedEdges:
    """The edges of a graph, sorted by source."""

    kinds: list[TransitionKind]
    kind_of_edge: NDArray[np.int_]
    source: NDArray[np.int_]
    target: NDArray[np.int_]
    notes: list[str]


class _KindTable(Generic[Kind]):
    """The distinct sets of attributes seen so far, each read and numbered."""

    def __init__(self, reader: Callable[[Attributes], Kind]) -> None:
        self.kinds: list[Kind] = []
        self._reader: Callable[[Attributes], Kind] = reader
        #: Every key that was seen, in order.
        self.keys: dict[str, None] = {}
        self._numbers: dict[Hashable, int] = {}

    def number(self, attributes: Attributes) -> int:
        """Give the number of these attributes' kind. Raise ModelError if they are faulty."""
        # The types are part of the key, since True equals 1 but is no rate.
        key: Hashable = (*attributes.items(), *map(type, attributes.values()))
        try:
            number = self._numbers.get(key)
        except TypeError:
            # A value such as a list of repairmen cannot be hashed.
            key = (*attributes, *map(_hashable, attributes.values()))
            number = self._numbers.get(key)
        if number is None:
            # One NaN differs from the next, which would make each edge a kind of its own.
            if any(value is not np.nan and _is_nan(value) for value in attributes.values()):
                alike = {
                    name: np.nan if _is_nan(each) else each for name, each in attributes.items()
                }
                return self.number(alike)
            self.keys.update(dict.fromkeys(attributes))
            number = self._numbers[key] = self.add(self._reader(attributes))
        return number

    def add(self, kind: Kind) -> int:
        """Add a kind, and give its number."""
        self.kinds.append(kind)
        return len(self.kinds) - 1


def _is_nan(value: object) -> bool:
    """Tell NaN, and the NA of pandas."""
    return value is not None and is_blank(value)


def _hashable(value: object) -> Hashable:
    """Give a key that only an equal value has. An array's repr is rounded, so it would not do."""
    if isinstance(value, list | tuple | set):
        return type(value), *map(_hashable, value)
    if isinstance(value, dict):
        return dict, *map(_hashable, value.items())
    if isinstance(value, Hashable):
        return type(value), value
    return id(value)


def number_states(model: ModelGraph, faults: Faults) -> NumberedStates:
    """Read the nodes. A faulty one is taken as up, so that the other checks can go on."""
    table = _KindTable(read_state_kind)
    numbers = []
    labels = {}
    for number, (state, attributes) in enumerate(model.nodes(data=True)):
        if not attributes:
            _report_undeclared(model, state, faults)
            attributes = {"status": "up"}
        if "label" in attributes or POSITION_KEY in attributes:
            # Each state has its own label and position, which would make each a kind of its own.
            attributes = dict(attributes)
            attributes.pop(POSITION_KEY, None)
            label = attributes.pop("label", None)
            if not is_blank(label):
                labels[number] = str(label)
        try:
            numbers.append(table.number(attributes))
        except ModelError as error:
            faults.found += [fault.within(Place.state(state)) for fault in error.faults]
            numbers.append(table.add(StateKind("up", ONE)))
    notes = ignored_attributes(table.keys, STATE_KEYS)
    return NumberedStates(table.kinds, np.array(numbers), labels, notes)


def _report_undeclared(model: ModelGraph, state: Hashable, faults: Faults) -> None:
    """Report a node with no attributes, which networkx adds when an edge names an unknown one."""
    edges = [*model.in_edges(state), *model.out_edges(state)]
    problem = "it has no status."
    if edges:
        problem = f"it is used by {Place.transition(*edges[0])} but never declared."
    declared = (other for other, attributes in model.nodes(data=True) if attributes)
    meant = closest(state, declared)
    remedy = f"Did you mean {meant!r}?" if meant else "Declare it, with a status."
    faults.add(Place.state(state), problem, remedy)


def number_edges(model: ModelGraph, faults: Faults) -> NumberedEdges:
    """Read the edges. A faulty one is given the rate 1, so that the other checks can go on."""
    table = _KindTable(read_transition_kind)
    index = {state: number for number, state in enumerate(model)}
    is_multigraph = model.is_multigraph()
    numbers: list[int] = []
    targets = []
    out_degree = np.zeros(len(index), dtype=int)
    for source, neighbours in model.adjacency():
        first = len(numbers)
        for target, between in neighbours.items():
            parallel = between.values() if is_multigraph else (between,)
            for attributes in parallel:
                try:
                    numbers.append(table.number(attributes))
                except ModelError as error:
                    place = Place.transition(source, target)
                    faults.found += [fault.within(place) for fault in error.faults]
                    numbers.append(table.add(TransitionKind(rate=ONE)))
                targets.append(index[target])
        out_degree[index[source]] = len(numbers) - first
    return NumberedEdges(
        kinds=table.kinds,
        kind_of_edge=np.array(numbers, dtype=int),
        # adjacency() follows the order of the nodes, so the edges come sorted by source.
        source=np.repeat(np.arange(len(index)), out_degree),
        target=np.array(targets, dtype=int),
        notes=ignored_attributes(table.keys, EDGE_KEYS),
    )
