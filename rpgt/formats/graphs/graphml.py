"""A model in GraphML, which networkx, yEd and Gephi read and write."""

from __future__ import annotations

import re
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rpgt.formats.graphs.drawing import Texts
from rpgt.formats.graphs.from_model import from_model
from rpgt.formats.graphs.graphml_parser import parse_graphml
from rpgt.formats.graphs.to_model import to_model
from rpgt.formats.reading import Reading
from rpgt.model.graph import Model, ModelGraph
from rpgt.model.positions import POSITION_KEY

_NAME_SPACE = "http://graphml.graphdrawing.org/xmlns"
_QUANTITIES = ("rate", "probability", "capacity", "sojourn", "x", "y")
# A program that reads a double must not round it, so longer numbers stay text.
_SHORT_NUMBER = re.compile(r"-?(?=[0-9.]{1,19}(e|$))[0-9]+(\.[0-9]+)?(e[-+][0-9]+)?")


def read_model(path: Path, reading: Reading) -> Model:
    """Read and check a GraphML file."""
    return to_model(parse_graphml(path), reading)


def write_model(model: ModelGraph) -> bytes:
    """Check a model, and write it as GraphML."""
    drawing = from_model(model)
    nodes = {name: _with_coordinates(texts) for name, texts in drawing.nodes.items()}
    root = Element("graphml", xmlns=_NAME_SPACE)
    _declare_keys(root, "graph", [drawing.attributes])
    _declare_keys(root, "node", list(nodes.values()))
    _declare_keys(root, "edge", [arrow.attributes for arrow in drawing.arrows])
    graph = SubElement(root, "graph", edgedefault="directed")
    _add_data(graph, drawing.attributes)
    for name, texts in nodes.items():
        _add_data(SubElement(graph, "node", id=name), texts)
    for arrow in drawing.arrows:
        edge = SubElement(graph, "edge", source=arrow.source, target=arrow.target)
        _add_data(edge, arrow.attributes)
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _with_coordinates(texts: Texts) -> Texts:
    """Write a position as x and y, which is how Gephi takes it."""
    texts = dict(texts)
    if POSITION_KEY in texts:
        texts["x"], texts["y"] = texts.pop(POSITION_KEY).split(",")
    return texts


def _declare_keys(root: Element, kind: str, items: list[Texts]) -> None:
    """Declare each attribute of one kind of element: as a number, if it always is one."""
    for key in dict.fromkeys(key for texts in items for key in texts):
        values = (texts[key] for texts in items if key in texts)
        is_number = key in _QUANTITIES and all(map(_SHORT_NUMBER.fullmatch, values))
        declaration = {"id": f"{kind}_{key}", "for": kind, "attr.name": key}
        SubElement(root, "key", declaration | {"attr.type": "double" if is_number else "string"})


def _add_data(element: Element, texts: Texts) -> None:
    """Give an element its attributes."""
    for key, text in texts.items():
        SubElement(element, "data", key=f"{element.tag}_{key}").text = text
