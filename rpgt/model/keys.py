"""The keys of the attributes that rpgt reads, and how to tell other keys from slips for them."""

from __future__ import annotations

from collections.abc import Iterable

from rpgt.errors import closest
from rpgt.faults import Fault

#: The attributes of a graph that hold one value each, and those that hold tables.
SCALAR_KEYS = ("name", "source", "initial", "profit", "restart")
GRAPH_KEYS = (*SCALAR_KEYS, "parameters", "clocks", "printed")
# `time` is not listed: a key such as `times` is no slip for it. See discrete.py.
TIME_KEY = "time"
# `pos` is not listed: a key such as `post` is no slip for it. See positions.py.
STATE_KEYS = ("status", "capacity", "busy", "visit", "label", "sojourn", "paused", "reward")
EDGE_KEYS = ("rate", "clock", "probability", "sojourn", "visit", "restart", "reward")

# Attributes that other networkx tools use, and that look like misspellings of ours.
_LOOKALIKES = frozenset(
    {"state", "states", "labels", "start", "xlabel", "probabilities", "visited"}
)
# The usual attributes of networkx, Graphviz and the graph editors.
_FOREIGN = _LOOKALIKES | frozenset(
    """
    alpha arrowhead arrowsize arrowtail bgcolor bipartite capacity color colour comment community
    constraint demand description dir distance edge edge_color fillcolor font_color font_size
    fontcolor fontname fontsize graph group headlabel height id key label layer layout length
    multigraph_input name node node_color node_size nodesep note notes penwidth peripheries pos
    position rank rankdir ranksep shape size splines style subset tag tags taillabel title
    tooltip url viz weight width x y z
    """.split()  # noqa: SIM905
)
# Words from the papers and from other tools, for attributes of ours.
_SYNONYMS = {
    "p": "probability",
    "fuzziness": "capacity",
    "law": "clock",
    "distribution": "clock",
    "reset": "restart",
    "frozen": "paused",
}
_SHORTEST_ABBREVIATION = 3
# Words of the field. Whoever writes one on a graph expects it to change the answer.
_FIELD_WORDS = frozenset(
    """
    absorbing coverage delay discrete down duration failed failure_rate guard mean mtbf mttf mttr
    preempt preemptive priority repair_rate repairman repairmen resume rewards time timer
    """.split()  # noqa: SIM905
)
_HOMES = {"the model": GRAPH_KEYS, "a state": STATE_KEYS, "a transition": EDGE_KEYS}


def misspelt_keys(given: Iterable[str], keys: tuple[str, ...]) -> list[Fault]:
    """List the near misses of our `keys`. Any other attribute may be there for another tool."""
    faults = []
    for key in _unknown(given, keys):
        if meant := _key_meant(key, keys):
            faults.append(Fault(f"unknown key {key!r}.", f"Did you mean {meant!r}?"))
    return faults


def ignored_keywords(given: Iterable[str], keys: tuple[str, ...]) -> list[str]:
    """Give a note on each unknown keyword of a call. A near miss is left to be refused."""
    return [_ignored(key, keys) for key in _unknown(given, keys) if not _key_meant(key, keys)]


def ignored_attributes(given: Iterable[str], keys: tuple[str, ...]) -> list[str]:
    """Give a note on each attribute of a graph that seems meant for rpgt, but has no effect."""
    ours = [key for key in _unknown(given, keys) if key in _FIELD_WORDS or _homes(key)]
    return ignored_keywords(ours, keys)


def _unknown(given: Iterable[str], keys: tuple[str, ...]) -> list[str]:
    """Leave out our `keys`, and the usual attributes of other tools."""
    ours = (*keys, TIME_KEY) if keys is GRAPH_KEYS else keys
    return [key for key in given if key not in ours and key not in _FOREIGN]


def _homes(key: str) -> list[str]:
    """Name the parts of a graph on which a key has a meaning."""
    # networkx's readers and writers use "source" for the start of an edge.
    return [part for part, keys in _HOMES.items() if key in keys and key != "source"]


def _ignored(key: str, keys: tuple[str, ...]) -> str:
    """Say that a key has no effect, and what to do."""
    here = next(part for part, known in _HOMES.items() if known == keys)
    remedy = f"The keys that rpgt reads there are: {', '.join(keys)}."
    if homes := _homes(key):
        remedy = f"It belongs on {' or '.join(homes)}."
    return f"{key!r} has no effect on {here}, and is ignored. {remedy}"


def _key_meant(key: object, keys: tuple[str, ...]) -> str | None:
    """Find the key of ours that `key` shortens, misspells or is another word for."""
    # A key such as `rewards` has always been left to other tools.
    keys = tuple(each for each in keys if each != "reward")
    word = str(key).lower()
    stem = _SYNONYMS.get(word, word.removesuffix("s"))
    if len(stem) >= _SHORTEST_ABBREVIATION:
        for ours in keys:
            if ours.startswith(stem):
                return ours
    return closest(key, keys, cutoff=0.8)
