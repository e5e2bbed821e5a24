"""A model in DOT, the language of Graphviz."""

from __future__ import annotations

import re
from pathlib import Path

from rpgt.errors import brief, refusal, warn
from rpgt.formats.disk import read_text
from rpgt.formats.graphs.dot_parser import parse_dot
from rpgt.formats.graphs.dot_text import quoted
from rpgt.formats.graphs.drawing import Drawing, Texts
from rpgt.formats.graphs.from_model import from_model
from rpgt.formats.graphs.to_model import to_model
from rpgt.formats.reading import Reading
from rpgt.formats.toml_keys import state_key
from rpgt.model.graph import Model, ModelGraph

_FIRST_ARROW = re.compile(r'("[^"\n]{1,200}"|\b\w{1,200})(?::\w+){0,2}\s*->')
#: How Graphviz draws each status. The reader takes no meaning from a look.
_LOOKS = {
    "reduced": {"fillcolor": "lightyellow"},
    "idle": {"shape": "hexagon", "fillcolor": "lightgrey"},
    "failed": {"shape": "box", "fillcolor": "mistyrose"},
}


def read_model(path: Path, reading: Reading) -> Model:
    """Read and check a DOT file."""
    text = read_text(path)
    drawing = parse_dot(text)
    if _is_picture(drawing):
        raise refusal(
            "it is a picture that draw wrote, and does not hold the whole model.",
            "Load the model's own file. To write a model as DOT, use export (save in Python).",
        )
    model = to_model(drawing, reading)
    _warn_of_start_by_layout(model, text)
    return model


def _warn_of_start_by_layout(model: Model, text: str) -> None:
    """Warn if the first node is not the tail of the first arrow. Layout often puts it first."""
    first = next(iter(model))
    arrow = _FIRST_ARROW.search(text)
    if "initial" in model.graph or model.nodes[first]["status"] == "failed" or arrow is None:
        return
    tail = state_key(arrow[1].strip('"'))
    if tail != first and tail in model:
        warn(
            f"The model starts in {brief(first)}, the first node in the file, but the first arrow "
            f'leaves {brief(tail)}. To say which is the start, write initial="{tail}" or '
            f'initial="{first}".'
        )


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
