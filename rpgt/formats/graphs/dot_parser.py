"""A drawing from DOT, by Graphviz's own parser. It settles chains, subgraphs and defaults."""

from __future__ import annotations

import os
import re
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import pygraphviz

from rpgt.errors import ModelError, located, refusal
from rpgt.faults import Place
from rpgt.formats.graphs.dot_text import prepared, unescaped
from rpgt.formats.graphs.drawing import Arrow, Drawing, Texts, require_size, tidied

_STRICT = re.compile(r"\A(\s*)strict\b", re.IGNORECASE)
_STANDARD_ERROR = 2
#: Graphviz's parser and the standard error stream both belong to the whole process.
_LOCK = threading.Lock()
#: The labels that only stand for the name of a node.
_DEFAULT_LABEL = r"\N"
_USUAL_NAMES = ("g", "graph", "")


def parse_dot(text: str) -> Drawing:
    """Read the one directed graph in a DOT file."""
    # A strict graph would keep only the last of two arrows, and say nothing.
    text, is_strict = _STRICT.subn(r"\1", prepared(text))
    graph = _graph(text)
    if not graph.is_directed():
        problem = "it is an undirected graph, but a transition has a direction."
        raise refusal(problem, "Start the file with digraph, and write each edge as a -> b.")
    edges = graph.edges()
    require_size(len(edges))

    drawing = Drawing(_texts(graph.graph_attr, list(graph.graph_attr)))
    name = graph.name or ""
    if name.lower() not in _USUAL_NAMES and not name.startswith("%"):
        drawing.attributes.setdefault("name", unescaped(name))
    # An item lists only the attributes that differ from the defaults, so each key is asked for.
    node_keys = list(graph.node_attr)
    for node in graph.nodes():
        with located(Place.state(str(node))):
            drawing.nodes[str(node)] = _texts(node.attr, node_keys)
    edge_keys = list(graph.edge_attr)
    for edge in edges:
        source, target = map(str, edge)
        with located(Place.transition(source, target)):
            drawing.arrows.append(Arrow(source, target, _texts(edge.attr, edge_keys)))
    if is_strict:
        _require_single_arrows(drawing)
    return drawing


def _texts(attributes: Any, keys: list[str]) -> Texts:
    """Take the attributes of a graph, a node or an edge."""
    given = ((key, attributes[key]) for key in keys)
    return tidied((key, unescaped(text)) for key, text in given if text and text != _DEFAULT_LABEL)


def _require_single_arrows(drawing: Drawing) -> None:
    """Refuse two arrows between the same nodes of a strict graph."""
    for place, count in Counter(arrow.place for arrow in drawing.arrows).items():
        if count > 1:
            problem = "it is given twice, but a strict graph keeps only one."
            raise refusal(problem, "Remove one, or remove the word strict to keep both.", place)


def _graph(text: str) -> Any:
    """Run the parser. Its warnings are errors here, since each means that it had to guess."""
    graph = None
    with _LOCK, tempfile.TemporaryFile() as log:
        with _errors_to(log), suppress(pygraphviz.DotError):
            graph = pygraphviz.AGraph().from_string(text)
        log.seek(0)
        message = log.read().decode(errors="replace")
    if graph is None or message:
        raise _syntax_error(message)
    return graph


@contextmanager
def _errors_to(log: IO[bytes]) -> Iterator[None]:
    """Collect what C code writes to the standard error. Graphviz reports in no other way."""
    original = os.dup(_STANDARD_ERROR)
    os.dup2(log.fileno(), _STANDARD_ERROR)
    try:
        yield
    finally:
        os.dup2(original, _STANDARD_ERROR)
        os.close(original)


def _syntax_error(message: str) -> ModelError:
    """Put Graphviz's first message in plain words."""
    first = message.partition("\n")[0]
    line = re.search(r"in line (\d+)", first)
    if line is None:
        return refusal("it holds no DOT graph.", 'Write one as digraph { a -> b [label="0.1"] }.')
    word = re.search("'(.*)'", first)
    problem = f"it is not valid DOT near {word[1]!r}." if word else "it is not valid DOT."
    remedy = (
        'Put each name and value in quotes, as in digraph { "a" -> "b" [label="2λ"] }, '
        "and close every quote and bracket."
    )
    return refusal(problem, remedy, Place.line(int(line[1])))
