"""What a graph file holds: nodes and arrows, with attributes that are all text."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from rpgt import limits
from rpgt.errors import refusal
from rpgt.expressions.names import squeeze
from rpgt.faults import Place

Texts = dict[str, str]

#: The attribute that holds a state's own name, where the name of its node cannot.
OWN_NAME = "rpgt_id"
#: The attribute that says which ends of an arrow have a head, with Graphviz's values.
DIRECTION = "dir"


@dataclass(frozen=True)
class Arrow:
    """An edge between two nodes."""

    source: str
    target: str
    attributes: Texts

    @property
    def place(self) -> Place:
        """Where it is, for a fault."""
        return Place.transition(self.source, self.target)


@dataclass
class Drawing:
    """A graph, with its nodes in the order of the file."""

    attributes: Texts = field(default_factory=dict)
    nodes: dict[str, Texts] = field(default_factory=dict)
    arrows: list[Arrow] = field(default_factory=list)


def tidied(pairs: Iterable[tuple[str, str | None]]) -> Texts:
    """Put each key in lower case, and leave out the attributes that are blank."""
    texts: Texts = {}
    for typed, value in pairs:
        key = squeeze(typed).lower()
        if value is None or not squeeze(value):
            continue
        if texts.setdefault(key, value.strip()) != value.strip():
            raise refusal(f"the attribute {key!r} is given twice.", "Keep one.")
    return texts


def require_size(arrows: int) -> None:
    """Refuse a graph with too many arrows."""
    if arrows > limits.GRAPH_FILE_EDGES:
        problem = f"it has {arrows:,} edges; the limit is {limits.GRAPH_FILE_EDGES:,}."
        raise refusal(problem, "Build so large a model in Python, or keep it as TOML.")
