"""A model from the tables of a TOML file: a diagram, a plant or a replacement policy."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from rpgt.errors import Faults, brief, located, refusal
from rpgt.expressions.names import squeeze
from rpgt.faults import Place
from rpgt.formats.toml_keys import (
    ARROW,
    FORMAT,
    MOVE_TO_TOP,
    NEWEST_FORMAT,
    TOP_LEVEL,
    Table,
    keyed,
    state_key,
)
from rpgt.model.attributes import EDGE_KEYS, GRAPH_KEYS, STATE_KEYS
from rpgt.model.discrete import is_discrete
from rpgt.model.graph import Description, Model
from rpgt.model.keys import TIME_KEY
from rpgt.model.positions import POSITION_KEY, read_position
from rpgt.model.reader import as_table, read

# Each section, and the way of describing a system that it belongs to. A file uses one way.
_SECTIONS = {
    "states": "diagram",
    "transitions": "diagram",
    "plant": "plant",
    "replacement": "replacement",
}
_PRINTED_KEYS = ("measure", "value", "set")
_PLANT_KEYS = ("subsystems", "repairmen", "priority", "preemptive", POSITION_KEY)
_STATE_KEYS = (*STATE_KEYS, POSITION_KEY, "id")


def from_tables(document: Table) -> Model | Description:
    """Build and check the model, or the replacement policy, that a parsed file describes."""
    require_format(document)
    faults = Faults()
    top = keyed(document, ("format", TIME_KEY, *GRAPH_KEYS, *_SECTIONS), TOP_LEVEL, faults)
    top.pop("format", None)
    sections = _pop_sections(top)
    _check_titles(top, faults)
    if "printed" in top:
        entries = top["printed"] if isinstance(top["printed"], list) else [top["printed"]]
        top["printed"] = [keyed(entry, _PRINTED_KEYS, "printed", faults) for entry in entries]

    if "replacement" in sections:
        from rpgt.formats.policies import policy_from_tables

        return policy_from_tables(top, sections["replacement"], faults)
    if "plant" in sections:
        model = _plant(top, sections["plant"], faults)
    else:
        model = _DiagramReader(top, faults).read(sections)
    if len(model) == 0:
        # A misspelt [states] explains an empty model better than "it has no states".
        faults.raise_any()
    read(model, faults=faults)
    return model


def require_format(document: Table) -> None:
    """Refuse another version of the format, before its keys are reported as unknown."""
    version = next((value for key, value in document.items() if key.lower() == "format"), FORMAT)
    # In Python, true and 1.0 both equal 1.
    is_whole = type(version) is int
    if is_whole and FORMAT <= version <= NEWEST_FORMAT:
        return
    remedy = f"Write format = {FORMAT}."
    if is_whole and version > NEWEST_FORMAT:
        remedy = "It was written by a newer rpgt: upgrade to read it."
    problem = (
        f"this version of rpgt reads formats {FORMAT} to {NEWEST_FORMAT}, not {brief(version)}."
    )
    raise refusal(problem, remedy, "format")


def _pop_sections(top: Table) -> Table:
    """Take out the sections that describe the system, and leave the attributes of the graph."""
    sections = {key: top.pop(key) for key in _SECTIONS if key in top}
    if len({_SECTIONS[key] for key in sections}) > 1:
        headers = " and ".join(f"[{key}]" for key in sections)
        raise refusal(f"the file has both {headers}.", "Keep a diagram, a plant or a replacement.")
    return sections


def _check_titles(top: Table, faults: Faults) -> None:
    """Report a name or a source that is not text, and remove it."""
    for key in ("name", "source"):
        if key in top and not isinstance(top[key], str):
            faults.add(key, f"{brief(top[key])} is not text.", "Put it in quotes.")
            del top[key]


class _DiagramReader:
    """Builds a graph from [states] and [transitions]. Their values are left for `read` to check."""

    def __init__(self, top: Table, faults: Faults) -> None:
        self._model = Model()
        self._model.graph.update(top)
        self._faults = faults
        #: The attribute that a transition with a lone value has.
        self._bare_key = "probability" if is_discrete(top) else "rate"
        #: The state that each key names. The two differ where a state has an `id`.
        self._states: dict[Hashable, Hashable] = {}

    def read(self, sections: Table) -> Model:
        """Add the states and the transitions, and give the graph."""
        for key, entry in as_table(sections.get("states"), "states", self._faults).items():
            with self._faults.at(Place.state(key)):
                self._add_state(key, entry)
        self._resolve_initial()
        transitions = as_table(sections.get("transitions"), "transitions", self._faults)
        for key, entries in transitions.items():
            self._add_transitions(key, entries)
        return self._model

    def _add_state(self, key: str, entry: object) -> None:
        """Add a state from a table of attributes, or from its status alone."""
        if isinstance(entry, dict):
            attributes = keyed(entry, _STATE_KEYS, Place.state(key), self._faults)
            # A key that was left out may be a misspelt status. One slip gives one fault.
            has_bad_key = len(attributes) < len(entry)
            attributes.setdefault("status", "up" if has_bad_key else None)
        else:
            attributes = {"status": entry}
        if isinstance(attributes["status"], str):
            attributes["status"] = squeeze(attributes["status"]).lower()
        if POSITION_KEY in attributes:
            _check_position(key, attributes[POSITION_KEY], self._faults)

        name = state_key(key)
        state = _state_from_id(attributes.pop("id", name))
        if state in self._model or name in self._states:
            raise refusal("it is declared twice.", "Keep one.")
        self._states[name] = state
        self._model.add_node(state, **attributes)

    def _resolve_initial(self) -> None:
        """Replace the key of each initial state by the state itself."""
        initial = self._model.graph.get("initial")
        if isinstance(initial, str | int) and not isinstance(initial, bool):
            self._model.graph["initial"] = self._states.get(state_key(str(initial)), initial)
        elif isinstance(initial, dict):
            states = [self._states.get(state_key(key), key) for key in initial]
            if len(set(states)) < len(states):
                self._faults.add("initial", "it names a state twice.", "Keep one.")
            self._model.graph["initial"] = dict(zip(states, initial.values(), strict=True))

    def _add_transitions(self, key: str, entries: object) -> None:
        """Add the transition under a key "from -> to", or each of a list of them."""
        ends = ARROW.split(squeeze(key))
        if len(ends) != 2 or not all(ends):
            remedy = 'Write it as "from -> to", with one arrow.'
            if key.lower() in GRAPH_KEYS:
                remedy = MOVE_TO_TOP
            problem = "its key does not name two states."
            self._faults.add(f"transition {brief(key)}", problem, remedy)
            return
        source, target = (self._states.get(name, name) for name in map(state_key, ends))
        # An empty list goes on as a rate, and is refused as one.
        parallel = entries if isinstance(entries, list) and entries else [entries]
        for entry in parallel:
            attributes = self._edge_attributes(source, target, entry)
            self._model.add_edge(source, target, **attributes)

    def _edge_attributes(self, source: Hashable, target: Hashable, entry: object) -> Table:
        """Take a transition's table of attributes, or its rate alone."""
        if not isinstance(entry, dict):
            return {self._bare_key: entry}
        attributes = keyed(entry, EDGE_KEYS, Place.transition(source, target), self._faults)
        # A key that was left out may be a misspelt rate or clock. One slip gives one fault.
        has_bad_key = len(attributes) < len(entry)
        if has_bad_key and "rate" not in attributes and "clock" not in attributes:
            return {self._bare_key: 1}
        return attributes


def _check_position(key: str, value: object, faults: Faults) -> None:
    """Report a faulty `pos`. In a file it can only be meant for rpgt."""
    with faults.at(Place.state(key)), located(POSITION_KEY):
        read_position(value)


def _state_from_id(value: object) -> Hashable:
    """Give the state that an `id` stands for. A list stands for a tuple."""
    if isinstance(value, dict):
        raise refusal("its id is a table.", "Give text, a number, or a list of those.")
    if isinstance(value, list):
        return tuple(map(_state_from_id, value))
    return value


def _plant(top: Table, table: object, faults: Faults) -> Model:
    """Build the diagram of a [plant]."""
    from rpgt.builders.plant import SUBSYSTEM_KEYS, Subsystem, plant

    options = keyed(table, _PLANT_KEYS, "plant", faults)
    entries = as_table(options.pop("subsystems", None), "plant subsystems", faults)
    positions = as_table(options.pop(POSITION_KEY, None), f"plant {POSITION_KEY}", faults)
    # `plant` reports a required argument that is None. Python would raise TypeError without it.
    required: Table = {"failure": None, "repair": None}
    subsystems = []
    for name, entry in entries.items():
        fields = keyed(entry, SUBSYSTEM_KEYS, f"subsystem {name}", faults)
        subsystems.append(Subsystem(name, **(required | fields)))
    for key in ("initial", "clocks"):
        if key in top:
            problem = "a plant starts with every unit good, and takes its laws in its subsystems."
            faults.add(key, problem, "Remove it.")
    faults.raise_any()
    with located("plant"):
        model = plant(subsystems, parameters=top.get("parameters"), **options)
    model.graph.update(top)
    _pin_states(model, positions, faults)
    return model


def _pin_states(model: Model, positions: Mapping[str, object], faults: Faults) -> None:
    """Give the states of a plant their positions from [plant.pos]."""
    for key, value in positions.items():
        if state_key(key) in model:
            _check_position(key, value, faults)
            model.nodes[state_key(key)][POSITION_KEY] = value
        else:
            remedy = f"The plant's states are numbered from 0 to {len(model) - 1}."
            faults.add(f"plant {POSITION_KEY}", f"there is no state {brief(key)}.", remedy)
