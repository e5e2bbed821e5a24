"""A drawing that holds a whole model."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping

from rpgt.errors import listing, located, warn
from rpgt.expressions.names import squeeze
from rpgt.formats.graphs.drawing import OWN_NAME, Arrow, Drawing, Texts, require_size
from rpgt.formats.graphs.values import encoded, is_plain, to_json
from rpgt.formats.state_ids import reads_back, state_id
from rpgt.formats.to_toml import diagram_laws
from rpgt.model.discrete import CONTINUOUS, DISCRETE
from rpgt.model.graph import ModelGraph
from rpgt.model.keys import EDGE_KEYS, GRAPH_KEYS, STATE_KEYS, TIME_KEY
from rpgt.model.positions import POSITION_KEY, positions_of
from rpgt.model.reader import read
from rpgt.model.system import System


def from_model(model: ModelGraph) -> Drawing:
    """Check a model, and give every attribute that rpgt reads as text."""
    system = read(model)
    require_size(len(system.source))
    names = _node_names(model)
    drawing = Drawing(_graph_texts(model, system, names))
    positions = positions_of(model)
    for state, attributes in model.nodes(data=True):
        texts = _texts(attributes, STATE_KEYS)
        if not _reads_back(state, names[state]):
            texts[OWN_NAME] = to_json(state_id(state))
        if state in positions:
            texts[POSITION_KEY] = f"{positions[state].x!r},{positions[state].y!r}"
        drawing.nodes[names[state]] = texts
    for source, target, attributes in model.edges(data=True):
        texts = _texts(attributes, EDGE_KEYS)
        drawing.arrows.append(Arrow(names[source], names[target], texts | {"label": _label(texts)}))
    return drawing


def _graph_texts(model: ModelGraph, system: System, names: Mapping[Hashable, str]) -> Texts:
    """Write the attributes of the model itself."""
    graph = dict(model.graph)
    if system.sizing is not None:
        warn(
            "A graph file holds a plant as a diagram of one size. "
            f"In the file, {listing(system.size_parameters)} will not change that size."
        )
    parameters = (graph.get("parameters") or {}).items()
    graph["parameters"] = {name: value for name, value in parameters if value is not None} or None
    graph["clocks"] = diagram_laws(model, system) or None
    initial = graph.pop("initial", None)
    texts = _texts(graph, GRAPH_KEYS)
    # An editor may change the order of the nodes, so the start is always named.
    if isinstance(initial, Mapping):
        texts["initial"] = to_json({names[state]: each for state, each in initial.items()})
    else:
        texts["initial"] = names[system.states[next(iter(system.initial))]]
    texts[TIME_KEY] = DISCRETE if system.is_discrete else CONTINUOUS
    return texts


def _texts(attributes: Mapping[str, object], keys: Iterable[str]) -> Texts:
    """Write the attributes that are among `keys`."""
    texts = {}
    for key in keys:
        value = attributes.get(key)
        if value is not None:
            with located(key):
                texts[key] = encoded(key, str(value) if key in ("label", "name") else value)
    return texts


def _label(texts: Texts) -> str:
    """Write what a picture shows on an arrow. The reader takes the other attributes."""
    timing = f"{texts['clock']}(t)" if "clock" in texts else texts.get("rate")
    factors = [each for each in (texts.get("probability"), timing) if each is not None]
    if len(factors) == 1:
        return factors[0]
    return " · ".join(f"({each})" if "+" in each or "-" in each else each for each in factors)


def _node_names(model: ModelGraph) -> dict[Hashable, str]:
    """Give each state a node name of its own, as near to its name as can be."""
    # A state whose name reads back as itself has the first claim: 1 comes before "1".
    names = {state: str(state) for state in model if _reads_back(state, str(state))}
    taken = set(names.values())
    for number, state in enumerate(model):
        if state not in names:
            name = squeeze(str(state))
            if not _is_node_name(name):
                name = f"state {number}"
            while name in taken:
                name += "'"
            names[state] = name
            taken.add(name)
    return names


def _is_node_name(name: str) -> bool:
    """Tell whether text can name a node. Graphviz keeps names that start with % for itself."""
    return is_plain(name) and not name.startswith(("%", "{"))


def _reads_back(state: Hashable, name: str) -> bool:
    """Tell whether a node of this name is read as this state."""
    return _is_node_name(name) and reads_back(state, name)
