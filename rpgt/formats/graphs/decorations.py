"""The parts of a drawing that are no states or transitions: the start arrow, and aids to layout."""

from __future__ import annotations

from collections import Counter

from rpgt.errors import Faults
from rpgt.faults import Place
from rpgt.formats.graphs.drawing import Arrow, Drawing, Texts

_START_WORDS = ("", "start", "init", "initial", "begin")
_NO_OUTLINE = ("none", "plain", "plaintext")
_TIMING_KEYS = ("rate", "clock", "probability")


def without_decorations(drawing: Drawing, faults: Faults) -> Drawing:
    """Leave only states and transitions. A start arrow becomes the attribute `initial`."""
    arrows = []
    for arrow in drawing.arrows:
        if not _is_invisible(arrow.attributes):
            arrows.append(arrow)
        elif not _is_blank(arrow):
            problem = "it is invisible, but has a label or a rate."
            faults.add(arrow.place, problem, "Make it visible, or remove it.")

    degree = Counter(end for arrow in arrows for end in (arrow.source, arrow.target))
    starts = [
        arrow
        for arrow in arrows
        if degree[arrow.source] == 1 and _is_start(arrow, drawing.nodes[arrow.source])
    ]
    markers = {arrow.source for arrow in starts}
    nodes = {}
    for name, attributes in drawing.nodes.items():
        if name in markers:
            continue
        if "status" in attributes:
            nodes[name] = attributes
        elif _is_hidden(attributes):
            if degree[name]:
                faults.add(
                    Place.state(name),
                    "it is invisible or a point, but is not the tail of one arrow with no label.",
                    "If it is a state, give it a status. If it shows the start, remove it, and "
                    "give the graph the attribute initial.",
                )
        elif arrows and not degree[name]:
            problem = "it has no edge and no status, so it may be a title or a note."
            faults.add(Place.state(name), problem, "Remove it, or give it a status.")
        else:
            nodes[name] = attributes
    transitions = [arrow for arrow in arrows if arrow.source not in markers]
    return Drawing(_with_start(drawing.attributes, starts, faults), nodes, transitions)


def _with_start(attributes: Texts, starts: list[Arrow], faults: Faults) -> Texts:
    """Name the state that the start arrow points at."""
    targets = {arrow.target for arrow in starts}
    if not targets:
        return attributes
    if "initial" in attributes:
        targets.add(attributes["initial"])
    if len(targets) > 1:
        problem = f"the file shows more than one start: {', '.join(sorted(targets))}."
        faults.add("initial", problem, "Keep one.")
    return attributes | {"initial": starts[0].target}


def _is_start(arrow: Arrow, tail: Texts) -> bool:
    """Tell whether an arrow, whose tail has no other, only shows where the system starts."""
    if not _is_blank(arrow):
        return False
    if "status" in tail:
        # A default for all nodes gives the point a status too.
        return _is_hidden(tail)
    is_named_so = tail.get("label", arrow.source).lower().strip("_") in _START_WORDS
    return is_named_so or _is_hidden(tail) or tail.get("shape", "").lower() in _NO_OUTLINE


def _is_blank(arrow: Arrow) -> bool:
    """Tell whether an arrow gives no rate in any way."""
    label = arrow.attributes.get("label", arrow.attributes.get("xlabel", ""))
    return label.lower() in _START_WORDS and arrow.attributes.keys().isdisjoint(_TIMING_KEYS)


def _is_invisible(attributes: Texts) -> bool:
    """Tell whether Graphviz does not draw a node or an arrow."""
    return "invis" in attributes.get("style", "").lower()


def _is_hidden(node: Texts) -> bool:
    """Tell whether a node is invisible, or only a point."""
    return _is_invisible(node) or node.get("shape", "").lower() == "point"
