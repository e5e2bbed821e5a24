"""A drawing from GraphML.

networkx's reader is not used. It expands entities, leaves out the defaults of keys and yEd's arrow
heads, and keeps only one of two edges that have the same id.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from rpgt.errors import brief, located, refusal
from rpgt.faults import Place
from rpgt.formats.disk import read_bytes, read_text
from rpgt.formats.graphs.drawing import DIRECTION, Arrow, Drawing, Texts, require_size, tidied
from rpgt.formats.graphs.graphml_editors import local_name, named_by_labels, yed_texts

_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*\?>")
#: Gephi's name for the label of an edge.
_ALIASES = {"edge label": "label"}
#: Gephi gives every node a colour and a size.
_GEPHI_KEYS = frozenset(("r", "g", "b", "size"))
_SAVE_AGAIN = "Save it again as GraphML."


def parse_graphml(path: Path) -> Drawing:
    """Read the one graph in a GraphML file."""
    try:
        root = _root(path)
    except DefusedXmlException:
        problem = "it defines XML entities, which are not read."
        raise refusal(problem, "Remove its DOCTYPE, and write out their text.") from None
    graphs = _children(root, "graph")
    if local_name(root) != "graphml" or not graphs:
        raise refusal("it is XML, but holds no GraphML graph.", _SAVE_AGAIN)
    if len(graphs) > 1:
        raise refusal(f"it holds {len(graphs)} graphs.", "Keep one in each file.")
    return _Reader(root).drawing(graphs[0])


def _root(path: Path) -> Element:
    """Parse the XML, in the encoding that it declares, or else in the one that it has."""
    root: Element
    with suppress(ParseError, LookupError, ValueError):
        root = fromstring(read_bytes(path))
        return root
    try:
        root = fromstring(_DECLARATION.sub(r"\1", read_text(path)))
    except ParseError as error:
        problem = f"it is not valid XML: {ErrorString(error.code)}."
        raise refusal(problem, _SAVE_AGAIN, Place.line(error.position[0])) from None
    return root


def _children(parent: Element, name: str) -> list[Element]:
    """List the children that have this name, in any name space."""
    return [child for child in parent if local_name(child) == name]


class _Reader:
    """Reads the elements of a file, with the names and defaults that its keys give."""

    def __init__(self, root: Element) -> None:
        self._root = root
        self._names: dict[str, str] = {}
        self._defaults: dict[str, Texts] = {"graph": {}, "node": {}, "edge": {}, "graphml": {}}
        for key in _children(root, "key"):
            name = key.get("attr.name", key.get("id", ""))
            name = self._names[key.get("id", "")] = _ALIASES.get(name.lower(), name)
            default = tidied((name, each.text) for each in _children(key, "default"))
            for kind, defaults in self._defaults.items():
                if key.get("for", "all") in (kind, "all"):
                    defaults.update(default)

    def drawing(self, graph: Element) -> Drawing:
        """Read a graph, with the graphs inside its groups."""
        drawing = Drawing(self._texts(self._root) | self._texts(graph))
        graphs = [each for each in graph.iter() if local_name(each) == "graph"]
        require_size(sum(len(_children(each, "edge")) for each in graphs))
        for element in graph.iter():
            if local_name(element) == "hyperedge":
                raise refusal("it has a hyperedge.", "Draw one arrow for each transition.")
            # A node that holds a graph is a group, which only frames some states.
            if local_name(element) == "node" and not _children(element, "graph"):
                self._add_node(element, drawing)
        for each in graphs:
            drawing.arrows += self._arrows(each, drawing)
        is_from_yed = any("yworks" in each.tag for each in graph.iter())
        is_from_gephi = any(texts.keys() >= _GEPHI_KEYS for texts in drawing.nodes.values())
        return named_by_labels(drawing) if is_from_yed or is_from_gephi else drawing

    def _add_node(self, element: Element, drawing: Drawing) -> None:
        """Read a node."""
        name = element.get("id")
        if name is None:
            raise refusal("a node has no id.", _SAVE_AGAIN)
        with located(Place.state(name)):
            if name in drawing.nodes:
                raise refusal("it is declared twice.", "Keep one.")
            texts = drawing.nodes[name] = self._texts(element)
        if "x" in texts and "y" in texts:
            texts["pos"] = f"{texts['x']},{texts['y']}"

    def _arrows(self, graph: Element, drawing: Drawing) -> Iterator[Arrow]:
        """Read the edges that are directly in a graph."""
        is_directed = graph.get("edgedefault", "directed").lower() == "directed"
        for element in _children(graph, "edge"):
            source = element.get("source", "")
            target = element.get("target", "")
            with located(Place.transition(source, target)):
                for end in (source, target):
                    if end not in drawing.nodes:
                        problem = f"{brief(end)} is a group, or is not declared as a node."
                        raise refusal(problem, "Join the edge to one state.")
                texts = self._texts(element)
            if element.get("directed", str(is_directed)).lower() not in ("true", "1"):
                if not is_directed:
                    problem = "it is an undirected graph, but a transition has a direction."
                    raise refusal(problem, "Save it as a directed graph.")
                texts[DIRECTION] = "none"
            yield Arrow(source, target, texts)

    def _texts(self, element: Element) -> Texts:
        """Read the attributes of an element."""
        data = _children(element, "data")
        pairs = []
        for each in data:
            key = each.get("key", "")
            # pandas and networkx write a missing value as nan.
            if len(each) == 0 and (each.text or "").strip().lower() != "nan":
                pairs.append((self._names.get(key, key), each.text))
        return self._defaults[local_name(element)] | tidied(pairs) | yed_texts(data)
