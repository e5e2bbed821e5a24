"""Find the tables of records in a file or a data frame."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rpgt.errors import ModelError, listing, refusal, warn
from rpgt.formats.records.forms import COLUMNS, add_records
from rpgt.formats.records.rows import Records
from rpgt.formats.records.times import Timing
from rpgt.formats.tables.cells import Cell, Grid
from rpgt.formats.tables.csv_grid import read_csv
from rpgt.formats.tables.draft import warn_of_hidden
from rpgt.formats.tables.frame_grid import is_frame, read_frame
from rpgt.formats.tables.headers import Table, find_table
from rpgt.formats.tables.quantities import NUMBER
from rpgt.model.arguments import wrong_type
from rpgt.notation.writers.saving import as_path, suffix_of


def is_table(data: object) -> bool:
    """Tell a file's name or a data frame."""
    return isinstance(data, str | os.PathLike) or is_frame(data)


@contextmanager
def in_source(data: object) -> Iterator[None]:
    """Name the file of the records in any ModelError raised inside."""
    try:
        yield
    except ModelError as error:
        source = str(data) if isinstance(data, str | os.PathLike) else "data"
        raise ModelError(*error.faults, source=source) from None


def read_records(data: Any, timing: Timing) -> Records:
    """Read every table of records."""
    grids = _grids(data, timing)
    tables = [table for grid in grids if (table := _table_in(grid))]
    if not tables:
        raise refusal(
            "it has no header with Time.",
            "Give the headings Event, Time and Censored; or Event, Count and Time; or Time and "
            "State.",
        )
    records = Records()
    for table in tables:
        warn_of_hidden(table.grid)
        add_records(table, timing, records)
    titles = [table.grid.title for table in tables]
    if len(tables) > 1:
        note = f"The records on the sheets {listing(titles)} are added together."
        warn(f"{note} If one only sums up another, delete it.")
        records.notes.append(note)
    if unread := [grid.title for grid in grids if grid.title not in titles]:
        records.notes.append(
            f"These sheets have no heading Time, and are not read: {listing(unread)}."
        )
    return records


def _grids(data: Any, timing: Timing) -> list[Grid]:
    if is_frame(data):
        return [read_frame(_with_numeric_lengths(data, timing))]
    if not is_table(data):
        raise wrong_type(data, "a file's name or a pandas DataFrame", "Give one of those.", "data")
    if suffix_of(data, "a file of records", ("csv", "tsv", "txt", "xlsx")) != "xlsx":
        return [read_csv(as_path(data), lambda text: COLUMNS.key_of(text) is not None)]
    from rpgt.formats.tables.xlsx_grid import read_xlsx  # openpyxl is slow to load

    return read_xlsx(as_path(data))


def _with_numeric_lengths(frame: Any, timing: Timing) -> Any:
    """Write each column of pandas' time differences in the model's unit."""
    for position, (name, column) in enumerate(frame.items()):
        if column.dtype.kind == "m":
            frame = frame.copy()
            frame.isetitem(position, column.dt.total_seconds() / timing.seconds(f"column {name}"))
    return frame


def _table_in(grid: Grid) -> Table | None:
    """Find the header. One column of numbers needs none."""
    if table := find_table(grid, COLUMNS):
        return table
    columns = {cell.column for cell in grid.cells()}
    if len(columns) != 1 or not NUMBER.fullmatch(next(grid.cells()).shown):
        return None
    (column,) = columns
    grid.widths[0] = column
    return Table(grid, COLUMNS, {column: Cell(0, column, "time", grid.addressing)})
