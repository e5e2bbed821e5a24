"""A diagram in DOT, the language of Graphviz, which gives it a layout of its own."""

from __future__ import annotations

import graphviz

from rpgt.reporting.drawing import style
from rpgt.reporting.drawing.content import Content, State
from rpgt.reporting.drawing.layout.choice import Layout
from rpgt.reporting.drawing.legend import ArrowSample, Legend, StateSample
from rpgt.reporting.drawing.text import Text

#: From this many states on, Graphviz works less hard to avoid crossings.
_MANY_STATES = 30
_TEXT = "14"
_SMALL_TEXT = "11"
_WORDS_ONLY = {"shape": "plain", "style": "solid", "fontsize": _SMALL_TEXT}
#: Graphviz sets larger text than we do, and needs more room around it.
_SIZE_SCALE = 1.4 / style.POINTS_PER_INCH
_POSITION_SCALE = 1.6 / style.POINTS_PER_INCH
#: Where a pinned legend begins, from the lower left corner, and the step from one key to the next.
_FIRST_KEY = -30j
_NEXT_KEY = -22j
_ARROW_KEY_LENGTH = 60


def as_dot(content: Content, legend: Legend, palette: style.Palette, layout: Layout | None) -> str:
    """Describe the diagram. If a layout is given, Graphviz is told to keep its positions."""
    graph = _empty_graph(len(content.states))
    bold = {"color": palette.highlight, "penwidth": "2.6"}
    if layout:
        graph.attr(layout="neato", splines="true")
    starts = [index for index, arrow in enumerate(content.arrows) if arrow.source is None]
    if starts:
        place = _pinned(layout.captions.placed[starts[0]].centre) if layout else {}
        graph.node(
            "start", _padded(Text.of("start")), width="0", height="0", **_WORDS_ONLY, **place
        )

    for index, state in enumerate(content.states):
        shape = content.shape(index)
        look = {"shape": shape.dot_name, "fillcolor": palette.fills[state.status]}
        look["width"] = f"{2 * shape.half.real * _SIZE_SCALE:.2f}"
        look["height"] = f"{2 * shape.half.imag * _SIZE_SCALE:.2f}"
        if state.is_bold:
            look |= bold
        if state.is_base:
            look["peripheries"] = "2"
        if layout:
            look |= _pinned(layout.centres[index])
        graph.node(state.node, _state_label(state), **look)

    for arrow in content.arrows:
        look = {"style": "dashed"} if arrow.is_dashed else {}
        if arrow.is_bold:
            look |= bold
        source = "start" if arrow.source is None else content.states[arrow.source].node
        label = _padded(arrow.label) if arrow.label else None
        graph.edge(source, content.states[arrow.target].node, label, **look)
    _add_legend(graph, legend, palette, layout.corners[0] if layout else None)
    return str(graph.source)


def _empty_graph(states: int) -> graphviz.Digraph:
    """Set the spacing and the fonts."""
    font = {"fontname": style.FONT, "fontsize": _TEXT}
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
        node_attr=font | {"style": "filled", "margin": "0.04", "width": "0.55", "height": "0.55"},
        edge_attr=font | {"arrowsize": "0.75"},
    )


def _pinned(point: complex) -> dict[str, str]:
    """Give the attribute that holds a node at a point."""
    point *= _POSITION_SCALE
    return {"pos": f"{point.real:.3f},{point.imag:.3f}!"}


def _padded(label: Text) -> str:
    """Put room around a label, so that it keeps clear of its line."""
    cell = f"<TR><TD>{label.markup}</TD></TR>"
    return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="4">{cell}</TABLE>>'


def _state_label(state: State) -> str:
    """Write the lines of a state."""
    lines = [
        f'<FONT POINT-SIZE="{_SMALL_TEXT}">{line.markup}</FONT>' if line.small else line.markup
        for line in state.lines
    ]
    return f"<{'<BR/>'.join(lines)} >"


def _add_legend(
    graph: graphviz.Digraph, legend: Legend, palette: style.Palette, corner: complex | None
) -> None:
    """Add the legend as a box for Graphviz to place, or below the corner of pinned states."""
    with graph.subgraph(name="cluster_legend", graph_attr={"peripheries": "0"}) as box:
        for number, key in enumerate(key for keys in legend for key in keys):
            node = f"key{number}"
            meaning = f"<{key.meaning.markup}>"
            place: dict[str, str] = {}
            tail_place: dict[str, str] = {}
            if corner is not None:
                at = corner + _FIRST_KEY + number * _NEXT_KEY
                place, tail_place = _pinned(at), _pinned(at - _ARROW_KEY_LENGTH)
            match key.sample:
                case StateSample(shape, status):
                    box.node(
                        node,
                        label="",
                        xlabel=meaning,
                        fontsize=_SMALL_TEXT,
                        shape=shape.dot_name,
                        fillcolor=palette.fills[status] if status else style.WHITE,
                        peripheries="1" if status else "2",
                        fixedsize="true",
                        width=f"{0.2 * shape.half.real / shape.half.imag:.2f}",
                        height="0.2",
                        **place,
                    )
                case ArrowSample(is_dashed):
                    box.node(f"tail{number}", shape="point", style="invis", **tail_place)
                    box.node(node, meaning, **_WORDS_ONLY, **place)
                    box.edge(f"tail{number}", node, style="dashed" if is_dashed else "solid")
                case None:
                    box.node(node, meaning, **_WORDS_ONLY, **place)
