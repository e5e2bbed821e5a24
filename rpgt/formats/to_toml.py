"""A model as TOML that loads back to the same model."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from rpgt.errors import Faults, listing, warn
from rpgt.expressions.values import Values
from rpgt.faults import Place
from rpgt.formats.state_ids import reads_back, state_id
from rpgt.formats.toml_keys import ARROW, DASHES, FORMAT, state_key
from rpgt.formats.toml_text import document_text, law_text
from rpgt.laws import Law
from rpgt.model.attributes import EDGE_KEYS, SCALAR_KEYS, STATE_KEYS, Attributes
from rpgt.model.discrete import DISCRETE
from rpgt.model.graph import Description, ModelGraph
from rpgt.model.keys import TIME_KEY
from rpgt.model.ordered import renamed_initial
from rpgt.model.positions import POSITION_KEY, Position, positions_of
from rpgt.model.reader import declared_clocks, read
from rpgt.model.system import System

#: The key that each state has in the file.
_Keys = dict[Hashable, str]

_Positions = dict[Hashable, Position]

_SIZED_PLANT_FORMAT = 2
_POSITIONS_FORMAT = 2
_DISCRETE_FORMAT = 2
_REWARDS_FORMAT = 2


def to_toml(model: ModelGraph | Description) -> str:
    """Check a model or a replacement policy, and write it as the text of a file."""
    if isinstance(model, Description):
        from rpgt.formats.policies import policy_to_toml

        return policy_to_toml(model)
    system = read(model)
    graph = model.graph
    keys = state_keys(model)
    top = {key: graph.get(key) for key in SCALAR_KEYS}
    if top["initial"] is not None:
        in_file = {state: state_key(key) for state, key in keys.items()}
        top["initial"] = renamed_initial(top["initial"], in_file)
    top[TIME_KEY] = DISCRETE if system.is_discrete else None
    positions = positions_of(model)
    top["format"] = max(
        format_needed(system.clocks.values(), system.values),
        _attributes_format(model),
        _POSITIONS_FORMAT if positions else FORMAT,
        _REWARDS_FORMAT if system.measures.rewards else FORMAT,
        _DISCRETE_FORMAT if system.is_discrete else FORMAT,
    )
    if system.sizing is not None and not system.sizing.is_edited:
        plant = system.sizing.blueprint.as_table(_declared_laws(model))
        return _plant_text(model, top, plant, positions)
    warn_of_one_size(system)
    tables = {
        "parameters": graph.get("parameters"),
        "clocks": diagram_laws(model, system),
        "states": _states_table(model, keys, positions),
        "transitions": _transitions_table(model, keys),
    }
    return document_text(top, tables, graph.get("printed"))


def _declared_laws(model: ModelGraph) -> dict[str, str]:
    """Write the law of each clock that a model declares."""
    clocks = declared_clocks(model.graph.get("clocks"), Faults())
    return {name: law_text(law, Place.clock(name)) for name, law in clocks.items()}


def diagram_laws(model: ModelGraph, system: System) -> dict[str, str]:
    """Write the laws of a model that is saved state by state."""
    laws = _declared_laws(model)
    if system.sizing is None:
        return laws
    first_clock = system.sizing.blueprint.first_clock
    return laws | {each: laws.get(first_clock(each), "general") for each in system.clocks}


def warn_of_one_size(system: System) -> None:
    """Warn if saving a model state by state fixes the size of a plant."""
    if system.sizing is None:
        return
    reason = "This format cannot describe a plant"
    if system.sizing.is_edited:
        reason = "The plant was changed after it was built"
    warn(
        f"{reason}, so it is saved as a diagram of one size. "
        f"In the file, {listing(system.size_parameters)} will not change that size."
    )


def _plant_text(
    model: ModelGraph, top: dict[str, object], plant: dict[str, object], positions: _Positions
) -> str:
    """Write a plant whose size is a parameter as its description, so that the size stays free."""
    subsystems = plant.pop("subsystems")
    assert isinstance(subsystems, Mapping)
    tables = {
        "parameters": model.graph.get("parameters"),
        "plant": plant,
        "plant.subsystems": subsystems,
        f"plant.{POSITION_KEY}": {str(state): _pair(each) for state, each in positions.items()},
    }
    top = top | {"format": _SIZED_PLANT_FORMAT, "initial": None}
    return document_text(top, tables, model.graph.get("printed"))


def format_needed(laws: Iterable[Law | None], values: Values) -> int:
    """Give the oldest version of the format that holds a model, so that most readers can open it.

    Each feature that format 1 lacks adds its version to the list.
    """
    versions = [FORMAT]
    versions += [law.first_format(values) for law in laws if law is not None]
    return max(versions)


def _attributes_format(model: ModelGraph) -> int:
    """Give the oldest version of the format that has the model's attributes."""
    restarts = (attributes.get("restart") for _, _, attributes in model.edges(data=True))
    names_clocks = not all(each is None or isinstance(each, bool | np.bool_) for each in restarts)
    pauses = any(each.get("paused") is not None for each in model.nodes.values())
    has_distribution = isinstance(model.graph.get("initial"), Mapping)
    return 2 if names_clocks or pauses or has_distribution or "restart" in model.graph else FORMAT


def _ours(attributes: Attributes, keys: tuple[str, ...]) -> dict[str, object]:
    """Keep the attributes that rpgt reads, in the order of `keys`."""
    return {key: attributes[key] for key in keys if attributes.get(key) is not None}


def shortened(entry: dict[str, object], key: str) -> object:
    """Write an entry that has only this key as its bare value."""
    return entry[key] if entry.keys() == {key} else entry


def _pair(position: Position) -> list[float]:
    """Write a position, with no decimal point in a whole number."""
    return [int(each) if repr(each).endswith(".0") else each for each in position]


def _states_table(model: ModelGraph, keys: _Keys, positions: _Positions) -> dict[str, object]:
    """Make the table [states]."""
    table = {}
    for state, attributes in model.nodes(data=True):
        entry = _ours(attributes, STATE_KEYS)
        if "label" in entry:
            entry["label"] = str(entry["label"])
        if state in positions:
            entry[POSITION_KEY] = _pair(positions[state])
        if not reads_back(state, keys[state]):
            entry["id"] = state_id(state)
        table[keys[state]] = shortened(entry, "status")
    return table


def _transitions_table(model: ModelGraph, keys: _Keys) -> dict[str, object]:
    """Make the table [transitions]. Transitions between the same two states share a key."""
    parallel: dict[str, list[object]] = {}
    for source, target, attributes in model.edges(data=True):
        entry = shortened(_ours(attributes, EDGE_KEYS), "rate")
        parallel.setdefault(f"{keys[source]} -> {keys[target]}", []).append(entry)
    return {key: entries if len(entries) > 1 else entries[0] for key, entries in parallel.items()}


def state_keys(model: ModelGraph) -> _Keys:
    """Give each state a key of its own, as near to its name as can be."""
    natural = {state: str(state_key(str(state))) for state in model}
    keys = {}
    taken: set[str] = set()
    # A state whose name reads back as itself has the first claim: 1 comes before "1".
    for state, key in natural.items():
        if _is_free(key, taken) and state == state_key(key):
            keys[state] = key
            taken.add(key)
    for number, (state, key) in enumerate(natural.items()):
        if state in keys:
            continue
        if not _is_free(key, taken):
            key = f"state {number}"
        while key in taken:
            key += "'"
        keys[state] = key
        taken.add(key)
    return keys


def _is_free(key: str, taken: set[str]) -> bool:
    """Say whether a key is new, and cannot be confused with the arrow in "from -> to"."""
    if not key or key in taken:
        return False
    return ARROW.search(key) is None and key[-1] not in DASHES
