"""A document as the tables of a TOML file."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from rpgt.builders.plant import SUBSYSTEM_KEYS
from rpgt.errors import Faults, located
from rpgt.expressions.names import squeeze
from rpgt.faults import Fault, Place, PlaceKind
from rpgt.formats.graphs.values import decoded
from rpgt.formats.to_toml import shortened
from rpgt.formats.toml_keys import ARROW, DASHES, Table, state_key
from rpgt.laws.registry import find_law
from rpgt.model.positions import POSITION_KEY
from rpgt.web import document as keys
from rpgt.web.document import Clock, Document, Fields, Row, State
from rpgt.web.lists import split_list, with_decimal_point

#: The keys that lead to a table, such as ("plant", "subsystems").
Path = tuple[str, ...]

_BEFORE_A_PAIR = re.compile(r",(?=\s*\w+\s*=)")
_FLAGS = {"true": True, "false": False}


@dataclass
class Tables:
    """All that the page edits in a file."""

    content: Table = field(default_factory=dict)
    #: For each table, the key that each of its entries had when the file was read.
    origins: dict[Path, dict[str, str]] = field(default_factory=dict)


def name_of(row: Row) -> str:
    """Give a row's name, as a file has it."""
    return squeeze(row["fields"].get("name", ""))


def law_text(clock: Clock) -> str:
    """Write a clock's law. It is "" if none has been chosen, or if one of its fields is empty."""
    chosen = clock["fields"].get("law", "")
    if chosen == keys.AS_TEXT:
        return clock["fields"].get("text", "").strip()
    if (family := find_law(chosen)) is None:
        return chosen
    arguments = []
    for name, text in clock["arguments"].items():
        is_list = family.listed and text.strip()
        value = f"[{', '.join(split_list(text))}]" if is_list else with_decimal_point(text)
        arguments.append(f"{name}={value}")
    return f"{chosen}({', '.join(arguments)})"


def tables_of(document: Document) -> Tables:
    """Write the tables. Refuse only what a file cannot hold, such as two states of one name."""
    return _Writer(document).tables()


def _value(key: str, text: str) -> Any:
    """Read the text of a field."""
    if key in ("name", "source", "label"):
        return text
    if key == "id":
        return json.loads(text)
    if key == "preemptive":
        return _FLAGS.get(text, text)
    if key == "priority":
        names = decoded("busy", text.strip())
        return names if isinstance(names, list) else [names]
    with located(key):
        if key == "reward" and not text.startswith("{"):
            text = _BEFORE_A_PAIR.sub(";", text)
        return decoded(key, text.strip())


def _entry(fields: Fields, names: Iterable[str]) -> Table:
    return {name: _value(name, fields[name]) for name in names if fields.get(name, "").strip()}


def _position(state: State) -> list[float] | None:
    position = state["position"]
    return position and [int(each) if float(each).is_integer() else each for each in position]


class _Writer:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._tables = Tables()
        self._faults = Faults()
        self._names = {state["key"]: name_of(state) for state in document["states"]}

    def tables(self) -> Tables:
        document = self._document
        self._tables.content = _entry(document["fields"], keys.MODEL_FIELDS)
        self._check_names(document["parameters"], "parameter")
        for row in document["parameters"]:
            if text := row["fields"].get("value", "").strip():
                self._put(("parameters",), name_of(row), _value("value", text), row)
        if document["plant"] is None:
            self._add_diagram()
        else:
            self._add_plant()
        self._faults.raise_any()
        return self._tables

    def _put(self, path: Path, name: str, value: object, row: Row) -> None:
        table = self._tables.content
        for key in path:
            table = table.setdefault(key, {})
        table[name] = value
        origins = self._tables.origins.setdefault(path, {})
        if row["origin"] and row["origin"] not in origins.values():
            origins.setdefault(name, row["origin"])

    def _check_names(self, rows: Sequence[Row], kind: PlaceKind) -> None:
        """Report a name that cannot be a key."""
        seen = set()
        for row in rows:
            name = name_of(row)
            problem = ""
            if not name and (kind in ("state", "other") or any(row["fields"].values())):
                problem = "it has no name."
            elif name and name in seen:
                problem = "another has the same name."
            elif kind == "state" and (ARROW.search(name) or name[-1] in DASHES):
                problem = "its name has an arrow, or ends in a dash."
            if problem:
                place = Place(kind, f"subsystem {name}" if kind == "other" else name)
                remedy = "Give it a name of its own."
                self._faults.found.append(Fault(problem, remedy, place, "name"))
            seen.add(name)

    def _add_diagram(self) -> None:
        document = self._document
        self._check_names(document["states"], "state")
        self._check_names(document["clocks"], "clock")
        self._add_start()
        for clock in document["clocks"]:
            with self._faults.at(Place.clock(name_of(clock))):
                if law := law_text(clock):
                    self._put(("clocks",), name_of(clock), law, clock)
        for state in document["states"]:
            with self._faults.at(Place.state(name_of(state))):
                entry = _entry(state["fields"], keys.STATE_FIELDS)
                if name_of(state) != state["origin"]:
                    entry.pop("id", None)
                if position := _position(state):
                    entry[POSITION_KEY] = position
                self._put(("states",), name_of(state), shortened(entry, "status"), state)
        self._add_transitions()

    def _add_start(self) -> None:
        shares = {
            name_of(state): _value("share", text)
            for state in self._document["states"]
            if (text := state["fields"].get(keys.INITIAL_SHARE, "").strip())
        }
        if shares:
            self._tables.content["initial"] = shares
        elif (start := self._document["start"]) is not None:
            self._tables.content["initial"] = state_key(self._names[start])

    def _add_transitions(self) -> None:
        bare = "probability" if self._document["fields"].get("time") == "discrete" else "rate"
        parallel: dict[str, list[object]] = {}
        for row in self._document["transitions"]:
            source, target = self._names[row["source"]], self._names[row["target"]]
            with self._faults.at(Place.transition(source, target)):
                name = f"{source} -> {target}"
                entries = parallel.setdefault(name, [])
                entries.append(shortened(_entry(row["fields"], keys.TRANSITION_FIELDS), bare))
                self._put(("transitions",), name, entries if entries[1:] else entries[0], row)

    def _add_plant(self) -> None:
        plant = self._document["plant"]
        assert plant is not None
        self._tables.content["plant"] = _entry(plant["fields"], keys.PLANT_FIELDS)
        self._check_names(plant["subsystems"], "other")
        for row in plant["subsystems"]:
            entry = _entry(row["fields"], (key for key in SUBSYSTEM_KEYS if key != "name"))
            self._put(("plant", "subsystems"), name_of(row), entry, row)
        for state in self._document["states"]:
            if position := _position(state):
                self._put(("plant", POSITION_KEY), name_of(state), position, state)
