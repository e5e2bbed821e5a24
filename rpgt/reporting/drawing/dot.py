"""A model's states and transitions in DOT, the language of Graphviz."""

from __future__ import annotations

from typing import Literal

import graphviz

from rpgt.model.system import System
from rpgt.notation.table import transition_probability
from rpgt.reporting.drawing import labels, style
from rpgt.reporting.drawing.marks import Highlight, Marks, state_pairs
from rpgt.reporting.drawing.part import Part

EdgeLabels = Literal["rates", "probabilities"]

#: From this many states on, Graphviz works less hard to avoid crossings.
_MANY_STATES = 30


def dot_graph(
    part: Part, marks: Marks, highlight: Highlight, edge_labels: EdgeLabels
) -> graphviz.Digraph:
    """Describe the diagram, without its legend. State number k is the node sk."""
    system = part.system
    graph = _empty_graph(len(part.states))
    if part.shows_start:
        _add_start(graph, part)

    for state in part.states:
        look = dict(style.STATES[system.state_kind(state).status])
        if state in highlight.states:
            look |= style.HIGHLIGHTED
        if state == marks.base:
            look |= style.BASE_STATE
        graph.node(f"s{state}", _state_label(system, marks, state), **look)

    pairs = state_pairs(system)
    for edge in part.edges:
        source, target = pairs[edge]
        if edge_labels == "rates":
            label = labels.transition_label(system.transition_kind(edge))
        else:
            label = _probability_label(system, marks, edge)
        look = {}
        if edge in marks.age_keeping:
            look |= style.KEEPS_AGE
        if (source, target) in highlight.transitions:
            look |= style.HIGHLIGHTED
        graph.edge(f"s{source}", f"s{target}", labels.padded(label), **look)
    return graph


def _add_start(graph: graphviz.Digraph, part: Part) -> None:
    """Point an arrow at each initial state. In a distribution, each has its probability."""
    graph.node(
        "start",
        labels.padded("start"),
        shape="plain",
        style="solid",
        fontsize=style.SMALL_TEXT,
        width="0",
        height="0",
    )
    initial = part.system.initial
    for state in (state for state in initial if state in part.states):
        label = labels.padded(labels.expression(initial[state])) if len(initial) > 1 else None
        graph.edge("start", f"s{state}", label)


def _empty_graph(states: int) -> graphviz.Digraph:
    """Set the spacing and the fonts."""
    font = {"fontname": style.FONT, "fontsize": "14"}
    return graphviz.Digraph(
        "diagram",
        graph_attr={
            "rankdir": "LR",
            "nodesep": "0.35",
            "ranksep": "0.3",
            "pad": "0.12",
            "fontname": style.FONT,
            "nslimit": "20",
            "mclimit": "4" if states < _MANY_STATES else "0.5",
        },
        node_attr=font | {"style": "filled", "margin": "0.02", "width": "0.55", "height": "0.55"},
        edge_attr=font | {"arrowsize": "0.75"},
    )


def _state_label(system: System, marks: Marks, state: int) -> str:
    """Write a state's name, a dot if it is regenerative, and its label below."""
    text = labels.state_name(system.states[state])
    if state in marks.regenerative:
        text += " •"
    description = system.labels.get(state, "")
    if description.strip():
        lines = labels.state_description(description)
        text += f'<BR/><FONT POINT-SIZE="{style.SMALL_TEXT}">{lines}</FONT>'
    if paused := system.state_kind(state).paused:
        clocks = ", ".join(map(labels.name, paused))
        text += f'<BR/><FONT POINT-SIZE="{style.SMALL_TEXT}">{clocks} paused</FONT>'
    return f"<{text} >"


def _probability_label(system: System, marks: Marks, edge: int) -> str:
    """Write p_ij on a transition out of a regenerative state, and p_ij^(k) on one out of k."""
    source = int(system.source[edge])
    target = int(system.target[edge])
    names = system.states
    keeps_age = edge in marks.age_keeping
    symbols = [
        transition_probability(names[route.start], names[target], [names[k] for k in route.via])
        for route in marks.routes
        if (route.last, route.target) == (source, target) and not keeps_age
    ]
    changes_nothing = keeps_age and source == target
    if not symbols and source in marks.regenerative and not changes_nothing:
        symbols = [transition_probability(names[source], names[target])]
    return ", ".join(labels.name(symbol.name) for symbol in symbols)
