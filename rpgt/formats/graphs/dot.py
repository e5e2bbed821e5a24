"""A model in DOT, the language of Graphviz."""

from __future__ import annotations

from pathlib import Path

from rpgt.errors import refusal
from rpgt.formats.disk import read_text
from rpgt.formats.graphs.dot_parser import parse_dot
from rpgt.formats.graphs.dot_text import quoted
from rpgt.formats.graphs.drawing import Drawing, Texts
from rpgt.formats.graphs.from_model import from_model
from rpgt.formats.graphs.to_model import to_model
from rpgt.formats.reading import Reading
from rpgt.model.graph import Model, ModelGraph

#: How Graphviz draws each status. The reader takes no meaning from a look.
_LOOKS = {
    "reduced": {"fillcolor": "lightyellow"},
    "idle": {"shape": "hexagon", "fillcolor": "lightgrey"},
    "failed": {"shape": "box", "fillcolor": "mistyrose"},
}


def read_model(path: Path, reading: Reading) -> Model:
    """Read and check a DOT file."""
    drawing = parse_dot(read_text(path))
    if _is_picture(drawing):
        raise refusal(
            "it is a picture that draw wrote, and does not hold the whole model.",
            "Load the model's own file. To write a model as DOT, use export (save in Python).",
        )
    return to_model(drawing, reading)


def write_model(model: ModelGraph) -> str:
    """Check a model, and write it as DOT."""
    drawing = from_model(model)
    lines = [f"{key}={quoted(text)};" for key, text in drawing.attributes.items()]
    lines += ["rankdir=LR;", "node [style=filled, fillcolor=white];"]
    for name, texts in drawing.nodes.items():
        look = _LOOKS.get(texts["status"].lower(), {})
        lines.append(f"{quoted(name)} [{_listed(texts | look)}];")
    for arrow in drawing.arrows:
        ends = f"{quoted(arrow.source)} -> {quoted(arrow.target)}"
        lines.append(f"{ends} [{_listed(arrow.attributes)}];")
    return "digraph {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"


def _listed(texts: Texts) -> str:
    """Write the attributes of a node or an edge."""
    return ", ".join(f"{key}={quoted(text)}" for key, text in texts.items())


def _is_picture(drawing: Drawing) -> bool:
    """Know the DOT of `draw` by the limits that it sets on Graphviz's search for a layout."""
    has_limits = {"nslimit", "mclimit", "pad"} <= drawing.attributes.keys()
    return has_limits and not any("status" in texts for texts in drawing.nodes.values())
