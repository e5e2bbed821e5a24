"""A document from the tables of a TOML file. Faulty values are kept, for the user to mend."""

from __future__ import annotations

import json
import re
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from itertools import count

from rpgt.builders.plant import SUBSYSTEM_KEYS
from rpgt.errors import Faults, ModelError, brief, refusal
from rpgt.expressions.names import squeeze
from rpgt.formats.from_toml import require_format
from rpgt.formats.graphs.values import encoded
from rpgt.formats.syntax import parse_toml
from rpgt.formats.toml_keys import ARROW, TOP_LEVEL, Table, keyed, state_key
from rpgt.laws import parse_law
from rpgt.laws.registry import find_law
from rpgt.model.discrete import is_discrete
from rpgt.model.keys import GRAPH_KEYS
from rpgt.model.positions import POSITION_KEY, read_position
from rpgt.model.reader import as_table, declared_clocks
from rpgt.web import document as keys
from rpgt.web.document import Clock, Document, Fields, Plant, Row, State, Transition

_TOP_KEYS = ("format", "time", *GRAPH_KEYS, "states", "transitions", "plant", "replacement")
#: A law that the editor saved with an empty box.
_UNFINISHED_LAW = re.compile(r"(\w+)\(((?:\w+=.*, )?\w+=(?:, .*)?)\)")
_AS_TYPED = ("name", "source", "label", "failure", "repair")


def read_document(text: str) -> Document:
    """Read a file's text. Refuse one whose layout the page could not show or keep."""
    tables = parse_toml(text)
    require_format(tables)
    return _Reader(tables, text).document()


def _text(key: str, value: object) -> str:
    """Write a value for its field."""
    if key == "id":
        return json.dumps(value)
    if isinstance(value, str) and key in _AS_TYPED:
        return value
    if key in ("status", "time", "spares"):
        return squeeze(str(value)).lower()
    return encoded("busy" if key == "priority" else key, value)


def _fields(table: Table, names: Iterable[str]) -> Fields:
    return {name: _text(name, table[name]) for name in names if name in table}


class _Reader:
    def __init__(self, tables: Table, text: str) -> None:
        self._text = text
        self._faults = Faults()
        self._top = keyed(tables, _TOP_KEYS, TOP_LEVEL, self._faults)
        self._keys = count(1)
        self._states: dict[Hashable, State] = {}

    def document(self) -> Document:
        top = self._top
        if "replacement" in top:
            problem = "it is a replacement policy, and the editor takes only diagrams and plants."
            raise refusal(problem, "Use `rpgt replace`.")
        if "plant" in top and top.keys() & {"states", "transitions"}:
            raise refusal("the file has both a plant and a diagram.", "Keep one.")
        for name, entry in self._section(top, "states").items():
            self._add_state(name, entry)
        transitions = [
            transition
            for name, entries in self._section(top, "transitions").items()
            for transition in self._transitions(name, entries)
        ]
        clocks = declared_clocks(top.get("clocks"), self._faults)
        plant = self._plant() if "plant" in top else None
        document = Document(
            fields=_fields(top, keys.MODEL_FIELDS),
            start=self._start(),
            states=list(self._states.values()),
            transitions=transitions,
            parameters=[
                self._row(name, {"name": name, "value": _text("value", value)})
                for name, value in self._section(top, "parameters").items()
            ],
            clocks=[self._clock(name, law) for name, law in clocks.items()],
            plant=plant,
            base=self._text,
        )
        self._faults.raise_any()
        return document

    def _section(self, table: Table, name: str) -> Mapping[str, object]:
        return as_table(table.get(name), name, self._faults)

    def _row(self, origin: str, fields: Fields) -> Row:
        return Row(key=next(self._keys), fields=fields, origin=origin)

    def _state(self, name: object) -> State:
        """Find a state. One that is used but not declared is added, with no status."""
        known = state_key(str(name))
        if known not in self._states:
            row = self._row(str(known), {"name": str(known)})
            self._states[known] = State(**row, position=None, letters=[])
        return self._states[known]

    def _add_state(self, name: str, entry: object) -> None:
        if state_key(name) in self._states:
            self._faults.add(f"state {name}", "it is declared twice.", "Keep one.")
        given = entry if isinstance(entry, dict) else {"status": entry}
        table = keyed(given, (*keys.STATE_FIELDS, POSITION_KEY), f"state {name}", self._faults)
        state = self._state(name)
        state["fields"] |= _fields(table, keys.STATE_FIELDS)
        self._place(name, table.get(POSITION_KEY))

    def _place(self, name: str, position: object) -> None:
        if position is not None:
            with self._faults.at(f"state {name}"):
                self._state(name)["position"] = list(read_position(position))

    def _start(self) -> int | None:
        initial = self._top.get("initial")
        if not isinstance(initial, dict):
            return None if initial is None else self._state(initial)["key"]
        for name, share in initial.items():
            self._state(name)["fields"][keys.INITIAL_SHARE] = _text("share", share)
        return None

    def _transitions(self, name: str, entries: object) -> Iterable[Transition]:
        ends = ARROW.split(squeeze(name))
        if len(ends) != 2 or not all(ends):
            problem = "its key does not name two states."
            self._faults.add(f"transition {brief(name)}", problem, 'Write it as "from -> to".')
            return
        source, target = map(self._state, ends)
        bare = "probability" if is_discrete(self._top) else "rate"
        for entry in entries if isinstance(entries, list) and entries else [entries]:
            given = entry if isinstance(entry, dict) else {bare: entry}
            table = keyed(given, keys.TRANSITION_FIELDS, f"transition {name}", self._faults)
            origin = f"{source['origin']} -> {target['origin']}"
            row = self._row(origin, _fields(table, keys.TRANSITION_FIELDS))
            yield Transition(**row, source=source["key"], target=target["key"])

    def _clock(self, name: str, given: object) -> Clock:
        """Split a law into its fields, if it is one of those in the page's list."""
        fields = {"name": name, "law": keys.AS_TEXT, "text": str(given)}
        arguments = {}
        unfinished = _UNFINISHED_LAW.fullmatch(str(given))
        if unfinished and (family := find_law(unfinished[1])):
            fields = {"name": name, "law": family.family}
            pairs = (each.partition("=") for each in re.split(r", (?=\w+=)", unfinished[2]))
            arguments = {key: value.strip("[]") for key, _, value in pairs}
        with suppress(ModelError):
            law = parse_law(given)
            if law is None:
                fields = {"name": name, "law": keys.GENERAL}
            elif find_law(law.family) is type(law):
                fields = {"name": name, "law": law.family}
                arguments = {
                    each.name: ", ".join(map(str, each.values)) for each in law.given_arguments()
                }
        return Clock(**self._row(name, fields), arguments=arguments)

    def _plant(self) -> Plant:
        known = (*keys.PLANT_FIELDS, "subsystems", POSITION_KEY)
        table = keyed(self._top["plant"], known, "plant", self._faults)
        subsystems = []
        for name, entry in self._section(table, "subsystems").items():
            own = keyed(entry, SUBSYSTEM_KEYS, f"subsystem {name}", self._faults)
            subsystems.append(self._row(name, _fields(own, SUBSYSTEM_KEYS) | {"name": name}))
        for name, position in self._section(table, POSITION_KEY).items():
            self._place(name, position)
        return Plant(fields=_fields(table, keys.PLANT_FIELDS), subsystems=subsystems)
