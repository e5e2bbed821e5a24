"""Faults and things still to do, each tied to the rows and the field that it is about."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, TypedDict

from rpgt.errors import ModelError
from rpgt.expressions.parser import parse_name
from rpgt.faults import Fault, Place
from rpgt.web import document as keys
from rpgt.web.document import Document, Row
from rpgt.web.to_file import name_of

_FIELDS = {"name", "initial", *keys.MODEL_FIELDS, *keys.STATE_FIELDS, *keys.TRANSITION_FIELDS}
_ONLY_FIELD = {"parameter": "value", "clock": "law"}


class Remark(TypedDict):
    """A fault, or a step that an unfinished diagram still needs."""

    kind: Literal["fault", "todo"]
    text: str
    remedy: str
    #: The keys of its rows. With none, it is about the whole model.
    rows: list[int]
    field: str


def todo(text: str, rows: Sequence[Row] = (), field: str = "") -> Remark:
    """Make the remark for a step that is still to do."""
    return Remark(kind="todo", text=text, remedy="", rows=[row["key"] for row in rows], field=field)


def remark_on(fault: Fault, document: Document) -> Remark:
    """Find where a fault is."""
    rows = _rows_at(fault.place, document) if fault.place else []
    words = [str(place) for place in fault.places] + re.findall(r"\w+", fault.problem)
    field = next((word for word in words if word in _FIELDS), "")
    if fault.place and field != "name":
        field = _ONLY_FIELD.get(fault.place.kind, field)
    places = (str(place).replace(" -> ", " → ").strip() for place in fault.places)
    text = "".join(f"{place}: " for place in places) + fault.problem
    return Remark(
        kind="fault",
        text=text[:1].upper() + text[1:] if fault.places else text,
        remedy=fault.remedy,
        rows=[row["key"] for row in rows],
        field=field,
    )


def spelt(row: Row) -> str:
    """Give a parameter's name as the model has it: λ is lambda."""
    with suppress(ModelError):
        return parse_name(name_of(row))
    return name_of(row)


def _rows_at(place: Place, document: Document) -> Sequence[Row]:
    names = {state["key"]: name_of(state) for state in document["states"]}
    match place.kind, place.key:
        case "state", name:
            return [row for row in document["states"] if name_of(row) == str(name)]
        case "transition", (source, target):
            ends = (str(source), str(target))
            transitions = document["transitions"]
            return [
                row for row in transitions if (names[row["source"]], names[row["target"]]) == ends
            ]
        case "clock", name:
            return [row for row in document["clocks"] if name_of(row) == name]
        case "parameter", name:
            return [row for row in document["parameters"] if name in (spelt(row), name_of(row))]
    return []
