"""The attributes of a state or a transition, from their cells and back."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from rpgt.errors import Faults
from rpgt.formats.graphs.values import decoded, encoded
from rpgt.formats.tables.cells import Cell, CellValue
from rpgt.formats.tables.headers import Record
from rpgt.formats.tables.names import FLAGS, names_text, read_names
from rpgt.formats.tables.quantities import Quantities, written

_QUANTITIES = ("rate", "probability", "sojourn", "capacity")
_NAMES = ("busy", "visit", "paused", "restart")


def read_fields(
    record: Record, keys: Iterable[str], quantities: Quantities, faults: Faults
) -> dict[str, object]:
    """Read the attributes that a row has. A dash is no value, except as a label."""
    fields = {}
    for key in keys:
        cell = record.cells.get(key)
        if cell is not None and (key == "label" or not cell.is_dash):
            with faults.at(cell.address):
                fields[key] = read_field(key, cell, quantities)
    return fields


def read_field(key: str, cell: Cell, quantities: Quantities) -> object:
    """Read one attribute. What it may be is left for `read` to check."""
    if key in _QUANTITIES:
        return quantities.read(cell)
    if key == "restart" and cell.text.lower() in FLAGS:
        return FLAGS[cell.text.lower()]
    if key in _NAMES:
        return read_names(cell.text)
    if key == "reward":
        quantities.check_numbers_in(cell.text)
        return decoded(key, cell.text)
    if key == "status":
        return cell.text.lower()
    if key in ("label", "name", "source") and isinstance(cell.value, str):
        return cell.value.strip()
    return cell.text


def field_cell(key: str, value: Any) -> CellValue | None:
    """Write one attribute, so that `read_field` gives it back."""
    if value is None:
        return None
    if key in _QUANTITIES:
        return written(value)
    if key == "restart" and isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if key in _NAMES:
        return names_text(value)
    return encoded(key, value) if key == "reward" else str(value)
