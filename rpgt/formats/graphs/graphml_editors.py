"""What the editors yEd and Gephi add to GraphML."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element

from rpgt.expressions.names import squeeze
from rpgt.formats.graphs.drawing import DIRECTION, Arrow, Drawing, Texts
from rpgt.formats.graphs.labels import plain_text

_LABELS = ("NodeLabel", "EdgeLabel", "Label", "Label.Text")
#: The direction of an arrow, by whether it has a head at its source and at its target.
_DIRECTIONS = {
    (False, True): "forward",
    (True, True): "both",
    (True, False): "back",
    (False, False): "none",
}


def local_name(element: Element) -> str:
    """Give an element's tag without its name space."""
    return element.tag.rpartition("}")[2]


def yed_texts(data: list[Element]) -> Texts:
    """Find the label, the position and the arrow heads in yEd's own elements."""
    texts = {}
    elements = [inner for each in data for child in each for inner in child.iter()]
    if label := "\n".join(_labels(elements)):
        texts["label"] = label
    for element in elements:
        if local_name(element) == "Arrows":
            at_source = element.get("source", "none") != "none"
            at_target = element.get("target", "none") != "none"
            texts[DIRECTION] = _DIRECTIONS[at_source, at_target]
        elif local_name(element) == "Geometry":
            with suppress(ValueError):
                texts["pos"] = _centre(element)
    return texts


def _labels(elements: list[Element]) -> Iterator[str]:
    """Give the text of each label that is not blank."""
    for element in elements:
        if local_name(element) in _LABELS:
            text = element.get("Text", element.text or "").strip()
            if text.lower().startswith("<html>"):
                text = plain_text(text)
            if text:
                yield text


def _centre(box: Element) -> str:
    """Give the centre of a node. In yEd, y runs downwards."""
    x, y, width, height = (float(box.get(key, "0")) for key in ("x", "y", "width", "height"))
    return f"{x + width / 2},{-(y + height / 2)}"


def named_by_labels(drawing: Drawing) -> Drawing:
    """Name each node as the editor shows it. The ids that it makes up mean nothing to the user."""
    names = {node: squeeze(texts.get("label", node)) for node, texts in drawing.nodes.items()}
    if len(set(names.values())) < len(names) or drawing.attributes.get("initial") in names:
        return drawing
    nodes = {
        names[node]: {key: text for key, text in texts.items() if key != "label"}
        for node, texts in drawing.nodes.items()
    }
    arrows = [Arrow(names[old.source], names[old.target], old.attributes) for old in drawing.arrows]
    return Drawing(drawing.attributes, nodes, arrows)
