"""What a diagram shows: a whole model, or a part of one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import networkx as nx

from rpgt.errors import ModelError, refusal
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.reader import read, require_diagram
from rpgt.model.system import System
from rpgt.reporting.drawing.marks import state_pairs


@dataclass(frozen=True)
class Part:
    """The numbers of the states and edges to draw, in a checked model that may have more."""

    system: System
    states: Sequence[int]
    edges: Sequence[int]
    shows_start: bool

    @classmethod
    def of(
        cls, model: ModelGraph, values: ParameterValues | None, clocks: ClockLaws | None
    ) -> Part:
        """Read a model, or a subgraph of one.

        A subgraph is seldom a valid model: it may lack the initial state, a repairman that the
        profit names, or one branch of a choice. So it is read as a part of its whole model, which
        also gives it the true regeneration points.
        """
        whole = _whole(require_diagram(model))
        if whole is model:
            return cls._alone(model, values, clocks)
        system = read(whole, values, clocks)
        if system.sizing is not None and system.size != system.sizing.blueprint.built:
            raise refusal(
                "the part was taken from a plant of another size.",
                "Build the plant at the size to draw, and take the part from that.",
            )
        names = system.states
        states = [state for state, name in enumerate(names) if name in model]
        edges = [
            edge
            for edge, (source, target) in enumerate(state_pairs(system))
            if model.has_edge(names[source], names[target])
        ]
        return cls(system, states, edges, any(state in states for state in system.initial))

    @classmethod
    def _alone(
        cls, model: ModelGraph, values: ParameterValues | None, clocks: ClockLaws | None
    ) -> Part:
        """Read a graph that stands alone. It may be a copy of a subgraph."""
        shows_start = True
        try:
            system = read(model, values, clocks)
        except ModelError:
            # A diagram does not show the profit, and can do without its arrow at the start.
            model = model.copy()
            model.graph.pop("profit", None)
            initial = model.graph.get("initial")
            named = initial if isinstance(initial, Mapping) else [initial]
            if initial is not None and any(state not in model for state in named):
                del model.graph["initial"]
                shows_start = False
            system = read(model, values, clocks)
        return cls(system, range(len(system)), range(len(system.source)), shows_start)


def _whole(model: ModelGraph) -> ModelGraph:
    """Find the graph that a subgraph is a view of. Networkx has no public name for it."""
    while nx.is_frozen(model) and hasattr(model, "_NODE_OK"):
        model = vars(model)["_graph"]
    return model
