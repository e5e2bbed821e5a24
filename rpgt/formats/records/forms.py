"""The three forms of a table of records, which its headings tell apart."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import pairwise

from rpgt.errors import Faults, brief, listing, refusal
from rpgt.formats.records.rows import Count, Duration, Entry, Records
from rpgt.formats.records.times import Times, Timing, number_in, stated_unit, without_plus
from rpgt.formats.tables.cells import Cell
from rpgt.formats.tables.headers import Columns, Record, Table, plain_heading
from rpgt.formats.tables.names import FLAGS
from rpgt.formats.tables.quantities import Quantities
from rpgt.formats.tables.units import is_unit_of_time, require_one_unit

_TIME_HEADINGS = (
    *("times", "duration", "total time", "time at risk", "exposure", "time to failure"),
    *("date", "date and time", "datetime", "timestamp", "minutes", "hours", "days"),
)
COLUMNS = Columns(
    required=("time",),
    optional=("event", "censored", "count", "state", "unit"),
    synonyms=dict.fromkeys(_TIME_HEADINGS, "time")
    | dict.fromkeys(("events", "parameter", "clock"), "event")
    | dict.fromkeys(
        ("right censored", "is censored", "censored?", "suspended", "suspension"), "censored"
    )
    | dict.fromkeys(("counts", "failures", "number", "number of events"), "count")
    | dict.fromkeys(("number of failures", "no of failures", "failure count"), "count")
    | dict.fromkeys(("units", "system", "machine"), "unit"),
    spanning=("event", "unit"),
)
_CENSORED = FLAGS | {"y": True, "n": False, "x": True, "censored": True, "suspended": True}
#: In such a column, some programs write 1 for an event, and others for a censored time.
_UNCLEAR_HEADING = re.compile(r"status|observed|failed|failure|delta|f ?/ ?s|(cens|susp).*")
_LIKE_A_COUNT = re.compile(r"n|freq.*|quantity|qty|(number|no) of .*|.* count")
_ENDS = ("end", "stop")


def add_records(table: Table, timing: Timing, records: Records) -> None:
    """Read a table, in the form that its headings show."""
    headings = {COLUMNS.key_of(cell.shown): cell for cell in table.header.values()}
    _require_one_form(table, headings)
    faults = Faults()
    rows = list(table.records(faults))
    faults.raise_any()
    if not rows:
        raise headings["time"].refusal("there are no rows under this heading.", "Add the records.")
    if unread := [cell.shown for cell in table.header.values() if not COLUMNS.key_of(cell.shown)]:
        records.notes.append(f"These columns are not read: {listing(unread)}.")
    quantities = Quantities(table.grid)
    times = Times(quantities, timing, _unit_of(rows) or stated_unit(headings["time"]))
    if "state" in headings:
        records.histories += _histories(rows, times)
        return
    for row in rows:
        if "event" in headings and "event" not in row.cells:
            faults.add(row.cells["time"].address, "its row names no event.", "Fill it in.")
        elif "count" in headings:
            _add_count(row, quantities, times, records, faults)
        else:
            _add_duration(row, times, records, faults)
    faults.raise_any()


def _require_one_form(table: Table, headings: dict[str | None, Cell]) -> None:
    """Refuse headings that belong to two forms, or that may mark the censored times."""
    for cell in table.header.values():
        words = plain_heading(cell.shown)
        if "state" in headings or COLUMNS.key_of(cell.shown):
            continue
        if "count" not in headings and _LIKE_A_COUNT.fullmatch(words):
            problem = f"the column {brief(cell.shown)} may hold counts of events."
            raise cell.refusal(problem, "If it does, name it Count. If not, name it Note.")
        if _UNCLEAR_HEADING.fullmatch(words):
            raise cell.refusal(
                f"the column {brief(cell.shown)} may mark the events, or the censored times.",
                "Name it Censored, with yes for each time that ended without the event. If it "
                "holds states, name it State.",
            )
    own = [key for key in ("censored", "count", "state") if key in headings]
    if len(own) > 1 or (own == ["count"] and "event" not in headings):
        raise headings[own[-1]].refusal(
            "these headings are not those of one form of records.",
            "Give Event, Time and Censored; or Event, Count and Time; or Time and State.",
        )


def _unit_of(rows: list[Record]) -> str:
    """Give the unit of time under Unit, unless that column names machines."""
    cells = [row.cells["unit"] for row in rows if "unit" in row.cells]
    # One letter may well name a machine, if there are several.
    names = {cell.shown for cell in cells}
    are_letters = len(names) > 1 and all(len(name) == 1 and name.isupper() for name in names)
    if not names or are_letters or not all(map(is_unit_of_time, names)):
        return ""
    require_one_unit(cells)
    return cells[0].shown


def _add_duration(row: Record, times: Times, records: Records, faults: Faults) -> None:
    cell = row.cells["time"]
    bare = without_plus(cell)
    is_censored = bare is not None
    if (mark := row.cells.get("censored")) and not mark.is_dash:
        with faults.at(mark.address):
            is_censored |= _is_censored(mark)
    with faults.at(cell.address):
        time = times.length(bare or cell)
        records.durations.append(Duration(row.cells.get("event"), time, is_censored, cell))


def _is_censored(mark: Cell) -> bool:
    word = mark.text.lower().removesuffix(".0")
    if word not in _CENSORED:
        remedy = "Write yes if the time ended without the event. If not, write no or nothing."
        raise refusal(f"{brief(mark.text)} is neither yes nor no.", remedy)
    return _CENSORED[word]


def _add_count(
    row: Record, quantities: Quantities, times: Times, records: Records, faults: Faults
) -> None:
    time_cell = row.cells["time"]
    if (cell := row.cells.get("count")) is None:
        faults.add(time_cell.address, "its row has no count.", "Give one, which may be 0.")
        return
    count = time = None
    with faults.at(cell.address):
        count = number_in(cell, quantities, "count")
        if not count.is_integer():
            raise refusal(f"the count {cell.shown} is not a whole number.", "Correct it.")
    with faults.at(time_cell.address):
        time = times.length(time_cell)
        if count and not time:
            raise refusal("there are events, but no time at risk.", "Give the total time.")
    if count is not None and time is not None:
        records.counts.append(Count(row.cells["event"], int(count), time))


def _histories(rows: list[Record], times: Times) -> list[list[Entry]]:
    """Give the history of each unit."""
    cells = [row.cells["time"] for row in rows]
    has_units = not _unit_of(rows) and any("unit" in row.cells for row in rows)
    by_unit: dict[str, list[Entry]] = defaultdict(list)
    for row, cell, time in zip(rows, cells, times.instants(cells), strict=True):
        if has_units and "unit" not in row.cells:
            raise cell.refusal("its row names no unit, but other rows do.", "Fill it in.")
        unit = row.cells["unit"].shown.casefold() if has_units else ""
        by_unit[unit].append(Entry(row.cells.get("state"), time, cell))
    return [_in_order(entries) for entries in by_unit.values()]


def _in_order(entries: list[Entry]) -> list[Entry]:
    """Put the oldest entry first. A log may have the newest first, but is never sorted here."""
    rises = sum(later.time > earlier.time for earlier, later in pairwise(entries))
    falls = sum(later.time < earlier.time for earlier, later in pairwise(entries))
    if falls > rises:
        entries = entries[::-1]
    for earlier, later in pairwise(entries):
        if later.time < earlier.time:
            raise later.cell.refusal(
                f"the time {later.cell.shown} is before {earlier.cell.shown}.",
                "Put the rows in the order of time. For several systems, add a column Unit.",
            )
        if earlier.state is None:
            remedy = "Fill it in. Only the last row may have none, to end the history."
            raise earlier.cell.refusal("its row names no state.", remedy)
    return entries


def is_end(cell: Cell) -> bool:
    """Tell a word that only ends a history."""
    return cell.shown.lower() in _ENDS
