"""The settings, states, parameters, clocks and printed results in a workbook."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator

from rpgt.errors import brief, choose, refusal, warn
from rpgt.expressions.parser import parse_name
from rpgt.faults import Fault, Place
from rpgt.formats.json_values import read_json
from rpgt.formats.state_ids import state_from_json
from rpgt.formats.tables import sheets
from rpgt.formats.tables.cells import Cell
from rpgt.formats.tables.draft import Draft
from rpgt.formats.tables.fields import read_field, read_fields
from rpgt.formats.tables.headers import Record, Table
from rpgt.formats.tables.quantities import Quantities, as_number
from rpgt.formats.toml_keys import state_key
from rpgt.model.attributes import SCALAR_KEYS, STATE_KEYS
from rpgt.model.discrete import TIMES
from rpgt.model.keys import TIME_KEY
from rpgt.model.positions import POSITION_KEY, read_position

_ID_REMEDY = "Give text in quotes, a number or a list of those, or leave the cell empty."


def add_states(table: Table, draft: Draft) -> None:
    """Add the states, and any initial distribution."""
    listed = draft.listed = {}
    quantities = Quantities(table.grid)
    initial = {}
    for record, cell in _named_rows(table, draft, state_key):
        name = state = state_key(cell.text)
        attributes = read_fields(record, STATE_KEYS, quantities, draft.faults)
        if given := record.cells.get("id"):
            with draft.faults.at(given.address):
                state = state_from_json(read_json(given.text, _ID_REMEDY), _ID_REMEDY)
        if state in draft.model:
            draft.faults.add(cell.address, f"{brief(state)} is listed twice.", "Keep one.")
        for key in record.cells.keys() & {"x", "y", POSITION_KEY}:
            with draft.faults.at(record.cells[key].address):
                attributes[POSITION_KEY] = _position(record, key, quantities)
        if share := record.cells.get(sheets.INITIAL_PROBABILITY):
            with draft.faults.at(share.address):
                initial[state] = quantities.read(share)
            draft.note(Place("other", "initial"), {"initial": share})
            draft.note(Place("other", f"initial: {Place.state(state)}"), {"initial": share})
        listed[name] = state
        draft.model.add_nodes_from([(state, attributes)])
        draft.note(Place.state(state), record.cells)
    _warn_of_blank_status(draft)
    if initial:
        draft.model.graph["initial"] = initial
    if not listed:
        draft.listed = None


def _warn_of_blank_status(draft: Draft) -> None:
    """Warn of a blank status in a column that says which states are up."""
    statuses = dict(draft.model.nodes(data="status"))
    blank = [state for state, status in statuses.items() if status is None]
    if blank and "up" in statuses.values() and draft.reading.failed is None:
        fault = Fault("it has no status, so it is up.", "Give it one.", Place.state(blank[0]))
        warn(draft.located(fault))


def _position(record: Record, key: str, quantities: Quantities) -> list[float]:
    """Read a position, from one cell or from two."""
    cells = record.cells
    if key == POSITION_KEY:
        return list(read_position(cells[key].text.strip("[]()")))
    if "x" not in cells or "y" not in cells or POSITION_KEY in cells:
        raise refusal("a position needs both X and Y, and no Pos.", "Give both, or neither.")
    return list(read_position([quantities.read(cells["x"]), quantities.read(cells["y"])]))


def add_settings(table: Table, draft: Draft) -> None:
    """Add the attributes of the whole model. The states must be there already."""
    graph = draft.model.graph
    quantities = Quantities(table.grid)
    for record, name in _named_rows(table, draft, _setting):
        if (cell := record.cells.get("value")) is None:
            continue
        key = _setting(name.text)
        draft.note(Place("other", key), {key: cell})
        with draft.faults.at(cell.address):
            if key == "initial":
                if key in graph:
                    problem = "the states have initial probabilities too."
                    raise refusal(problem, "Keep one of the two.")
                state = state_key(cell.text)
                graph[key] = state if draft.listed is None else draft.state(cell)
            elif key == TIME_KEY:
                graph[key] = choose(key, cell.text, TIMES)
            elif key == "profit":
                graph[key] = quantities.read(cell)
            else:
                graph[key] = read_field(key, cell, quantities)


def _setting(text: str) -> str:
    return choose("setting", text, (*SCALAR_KEYS, TIME_KEY))


def add_parameters(table: Table, draft: Draft) -> None:
    """Add the parameters. One with an empty cell has no value yet."""
    quantities = Quantities(table.grid)
    for record, name in _named_rows(table, draft, parse_name):
        cell = record.cells.get("value", name)
        for spelling in {name.text, parse_name(name.text)}:
            draft.note(Place.parameter(spelling), {"value": cell})
        with draft.faults.at(cell.address):
            value = None if cell is name else quantities.read(cell)
            draft.model.graph.setdefault("parameters", {})[name.text] = value
            if isinstance(value, str):
                draft.note(Place("other", "parameters"), {"value": cell})


def add_clocks(table: Table, draft: Draft) -> None:
    """Add the clocks. One with an empty cell has a general law."""
    quantities = Quantities(table.grid)
    for record, name in _named_rows(table, draft, str):
        cell = record.cells.get("law", name)
        draft.note(Place.clock(name.text), {"law": cell})
        with draft.faults.at(cell.address):
            law = "general" if cell is name else cell.text
            quantities.check_numbers_in(law)
            draft.model.graph.setdefault("clocks", {})[name.text] = law


def add_printed(table: Table, draft: Draft) -> None:
    """Add the results that a paper prints."""
    for record in table.records(draft.faults):
        measure = record.cells["measure"]
        entry: dict[str, object] = {}
        for key, cell in record.cells.items():
            with draft.faults.at(cell.address):
                entry[key] = _assignments(cell.text) if key == "set" else cell.text
        if "value" not in record.cells:
            draft.faults.add(measure.address, "it has no value.", "Give it as the paper prints it.")
        draft.model.graph.setdefault("printed", []).append(entry)


def _assignments(text: str) -> dict[str, object]:
    """Read text such as "lambda = 0.1; p = 0.9"."""
    values: dict[str, object] = {}
    for part in filter(str.strip, text.split(";")):
        name, *value = (each.strip() for each in part.split("="))
        if len(value) != 1 or name in values:
            remedy = "Give each parameter once, as in lambda = 0.1; p = 0.9."
            raise refusal(f"cannot read {brief(text)}.", remedy)
        values[name] = as_number(value[0])
    return values


def _named_rows(
    table: Table, draft: Draft, identity: Callable[[str], Hashable]
) -> Iterator[tuple[Record, Cell]]:
    """Give each row with the cell that names it, and report a name that comes twice."""
    seen: dict[Hashable, Cell] = {}
    for record in table.records(draft.faults):
        cell = record.cells[table.columns.required[0]]
        first = None
        with draft.faults.at(cell.address):
            first = seen.setdefault(identity(cell.text), cell)
        if first is cell:
            yield record, cell
        elif first is not None:
            problem = f"{brief(cell.text)} is also in {first.address}."
            draft.faults.add(cell.address, problem, "Keep one.")
