"""A model as the sheets of a workbook that loads back to the same model."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeAlias

from rpgt import limits
from rpgt.errors import refusal
from rpgt.expressions.parser import parse_name
from rpgt.faults import visible
from rpgt.formats.state_ids import reads_back, state_id
from rpgt.formats.tables import sheets
from rpgt.formats.tables.cells import CellValue
from rpgt.formats.tables.fields import field_cell
from rpgt.formats.tables.quantities import written
from rpgt.formats.tables.transitions import transition_rows
from rpgt.formats.to_toml import diagram_laws, state_keys, warn_of_one_size
from rpgt.model.attributes import STATE_KEYS
from rpgt.model.discrete import CONTINUOUS, DISCRETE, TIMES, is_discrete
from rpgt.model.graph import ModelGraph
from rpgt.model.keys import TIME_KEY
from rpgt.model.positions import POSITION_KEY, positions_of
from rpgt.model.reader import read
from rpgt.model.system import STATUSES
from rpgt.notation.writers.xlsx import Sheet

_Row: TypeAlias = Mapping[str, CellValue | None]
_Names: TypeAlias = Mapping[Hashable, CellValue]

_SETTING_NOTES = {
    "name": "The title of the model.",
    "source": "A citation, for reports.",
    "initial": "The state at time 0. If empty, it is the first state.",
    "profit": "An expression such as 1000*availability - 50*busy.repairman.",
    "restart": "yes, if every clock starts afresh on every transition.",
    TIME_KEY: f"{' or '.join(TIMES)}. If empty, it is {CONTINUOUS}.",
}


def model_sheets(model: ModelGraph) -> list[Sheet]:
    """Check a model, and give every sheet, even those with no rows yet."""
    system = read(model)
    graph = model.graph
    names = _state_names(model)
    parameters = [
        {"parameter": _parameter_name(name), "value": None if value is None else written(value)}
        for name, value in (graph.get("parameters") or {}).items()
    ]
    laws = diagram_laws(model, system)
    warn_of_one_size(system)
    found = [
        _sheet(sheets.MODEL_SHEET, _settings(model, names)),
        _sheet(sheets.STATES_SHEET, _states(model, names)),
        _sheet(sheets.TRANSITIONS_SHEET, transition_rows(model, names)),
        _sheet(sheets.PARAMETERS_SHEET, parameters),
        _sheet(sheets.CLOCKS_SHEET, [{"clock": name, "law": law} for name, law in laws.items()]),
        _sheet(sheets.PRINTED_SHEET, map(_printed, graph.get("printed") or ())),
    ]
    size = sum(cell is not None for sheet in found for row in sheet.rows for cell in row)
    if size > limits.TABLE_CELLS:
        problem = f"the workbook would have more than {limits.TABLE_CELLS:,} cells."
        raise refusal(problem, "Build so large a model in Python.")
    return found


def _sheet(kind: sheets.SheetKind, given: Iterable[_Row]) -> Sheet:
    """Lay out rows under their headings. An id has a column only if a state needs one."""
    rows = list(given)
    unused = {POSITION_KEY} if any("id" in row for row in rows) else {POSITION_KEY, "id"}
    keys = [*(key for key in kind.columns.keys if key not in unused), "note"]
    return Sheet(
        kind.title,
        header=[key.capitalize() for key in keys],
        rows=[[row.get(key) for key in keys] for row in rows],
        above=[kind.help],
        is_form=True,
        choices={"Status": STATUSES},
    )


def _state_names(model: ModelGraph) -> _Names:
    """Give each state a name of its own that a cell can hold."""
    names: dict[Hashable, CellValue] = {}
    keys = state_keys(model)
    taken = set(keys.values())
    for state, key in keys.items():
        name = visible(key)
        while name != key and name in taken:
            name += "'"
        taken.add(name)
        names[state] = name
    return names


def _parameter_name(name: object) -> str:
    return name if isinstance(name, str) else parse_name(name)


def _settings(model: ModelGraph, names: _Names) -> list[_Row]:
    graph = model.graph
    values = {key: field_cell(key, graph.get(key)) for key in ("name", "source", "restart")}
    if graph.get("initial") is not None and not isinstance(graph["initial"], Mapping):
        values["initial"] = names[graph["initial"]]
    if graph.get("profit") is not None:
        values["profit"] = written(graph["profit"])
    if is_discrete(graph):
        values[TIME_KEY] = DISCRETE
    notes = _SETTING_NOTES.items()
    return [{"setting": key, "value": values.get(key), "note": note} for key, note in notes]


def _states(model: ModelGraph, names: _Names) -> list[_Row]:
    positions = positions_of(model)
    initial = model.graph.get("initial")
    rows: list[_Row] = []
    for state, attributes in model.nodes(data=True):
        row = {key: field_cell(key, attributes.get(key)) for key in STATE_KEYS}
        row["state"] = names[state]
        if state in positions:
            row["x"], row["y"] = positions[state]
        if isinstance(initial, Mapping) and state in initial:
            row[sheets.INITIAL_PROBABILITY] = written(initial[state])
        if not reads_back(state, str(names[state])):
            # A space is escaped, since the spaces in a cell are tidied when it is read.
            text = json.dumps(state_id(state), default=int, separators=(",", ":"))
            row["id"] = text.replace(" ", r"\u0020")
        rows.append(row)
    return rows


def _printed(entry: Mapping[str, object]) -> _Row:
    values = entry.get("set")
    pairs = values.items() if isinstance(values, Mapping) else ()
    return {
        "measure": field_cell("measure", entry.get("measure")),
        "value": field_cell("value", entry.get("value")),
        "set": "; ".join(f"{name} = {written(value)}" for name, value in pairs) or None,
    }
