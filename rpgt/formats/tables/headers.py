"""Find a table in a grid by its header row, and give each of its rows by heading."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

from rpgt.errors import Faults, brief, closest, refusal, warn
from rpgt.expressions.names import squeeze
from rpgt.formats.tables.cells import Cell, Grid, Row, first_cell
from rpgt.formats.tables.units import SCALE, require_no_scale, require_one_unit

#: The header is looked for in so many rows that are not blank.
HEADER_ROWS = 50
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
#: Columns for the user's own remarks.
_REMARKS = re.compile(r"(note|comment|description|remark|meaning|unit|label|name)s?|id|no|#|index|")
_DIGITS = re.compile("-?[0-9]+")


@dataclass(frozen=True)
class Columns:
    """The columns that a kind of table has, each under its key."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    #: Other headings, and the key of each.
    synonyms: Mapping[str, str] = field(default_factory=dict)
    #: The columns in which a cell that is merged downwards stands for each of its rows.
    spanning: tuple[str, ...] = ()

    @property
    def keys(self) -> tuple[str, ...]:
        """Every key, in order."""
        return (*self.required, *self.optional)

    def key_of(self, heading: str) -> str | None:
        """Find the key for a heading, in any letter case and with any unit after it."""
        words = plain_heading(heading)
        return words if words in self.keys else self.synonyms.get(words)


@dataclass(frozen=True)
class Record:
    """One row of a table, with a cell for every required column."""

    cells: Mapping[str, Cell]
    #: All its text, with that in the columns which are not read.
    whole: tuple[tuple[int, str], ...]


@dataclass(frozen=True)
class Table:
    """The rows of a grid below a header."""

    grid: Grid
    columns: Columns
    header: Row

    def records(self, faults: Faults) -> Iterator[Record]:
        """Give each row that is complete, and report the others."""
        keys = self._keys(faults)
        faults.raise_any()
        rows = self._rows_below(keys)
        self._check_units(rows)
        header_text = _text_of(self.header)
        for number, row in rows.items():
            whole = _text_of(row)
            is_comment = first_cell(row).shown.startswith("#") and len(row) == 1
            if whole == header_text or (is_comment and first_cell(row).flaw is None):
                continue
            cells = {keys[column]: cell for column, cell in row.items() if column in keys}
            earlier_faults = len(faults.found)
            self._check_within_header(row, keys, faults)
            for column, key in keys.items():
                if cells and key in self.columns.required and key not in cells:
                    problem = f"the cell under {self.header[column].shown!r} is empty."
                    remedy = "Fill it in, or delete the row."
                    faults.add(self.grid.addressing(number, column), problem, remedy)
            if cells and len(faults.found) == earlier_faults:
                yield Record(cells, whole)

    def _keys(self, faults: Faults) -> dict[int, str]:
        """Give the key of each column that is read."""
        keys: dict[int, str] = {}
        for column, cell in self.header.items():
            with faults.at(cell.address):
                key = self.columns.key_of(cell.text)
                if key is None:
                    self._pass_over(cell)
                    continue
                if key in keys.values():
                    raise refusal(f"it is a second column for {key!r}.", "Keep one.")
                if SCALE.search(cell.text):
                    problem = f"the heading {brief(cell.text)} gives its numbers a scale."
                    raise refusal(problem, "Remove that, and write each number in full.")
                keys[column] = key
        return keys

    def _check_units(self, rows: Mapping[int, Row]) -> None:
        """Refuse a title or a column of units that would change the numbers."""
        require_no_scale(self.grid, first_cell(self.header).row)
        for column, heading in self.header.items():
            words = plain_heading(heading.shown)
            if words in ("unit", "units") and self.columns.key_of(words) is None:
                require_one_unit(row[column] for row in rows.values() if column in row)

    def _pass_over(self, heading: Cell) -> None:
        """Refuse a misspelt heading, and warn of any other that is not for remarks."""
        words = plain_heading(heading.text)
        if _REMARKS.fullmatch(words) or words.startswith("unnamed"):
            return
        problem = f"unknown heading {brief(heading.text)}."
        if meant := closest(words, self.columns.keys, cutoff=0.75):
            raise refusal(problem, f"Did you mean {meant!r}?")
        known = ", ".join(self.columns.keys)
        warn(f"{heading.address}: {problem} The column is ignored. rpgt reads: {known}.")

    def _rows_below(self, keys: Mapping[int, str]) -> dict[int, Row]:
        """Give the rows under the header, with each merged cell in all the rows that it spans."""
        top = first_cell(self.header).row
        rows = {number: row for number, row in self.grid.rows.items() if number > top}
        for merge in self.grid.merges:
            value = rows.get(merge.rows[0], {}).get(merge.columns[0])
            if value is None or not any(column in merge.columns for column in keys):
                continue
            if len(merge.columns) > 1 or keys[value.column] not in self.columns.spanning:
                raise self.grid.merge_refusal(merge)
            for number in rows.keys() & merge.rows:
                rows[number] = rows[number] | {value.column: value}
        return rows

    def _check_within_header(self, row: Row, keys: Mapping[int, str], faults: Faults) -> None:
        """Report a value under no heading. To the left of the table, it only numbers the row."""
        header = first_cell(self.header)
        widths = self.grid.widths
        is_long = self.grid.delimiter == "," and widths[first_cell(row).row] > widths[header.row]
        for column, cell in row.items():
            is_value = keys.get(column) in self.columns.optional and column + 1 in row
            if is_long and is_value and _are_digits(cell, row[column + 1]):
                number = f"{cell.shown},{row[column + 1].shown}"
                problem = f"the row is longer than the header, and {number} may be one number."
                faults.add(cell.address, problem, "Write decimals with a point.")
                return
            if column > header.column and column not in self.header:
                remedy = "Give its column a heading, such as Note, or delete it."
                faults.add(cell.address, f"{brief(cell.shown)} is under no heading.", remedy)


def find_table(grid: Grid, columns: Columns) -> Table | None:
    """Find the first row that has every required heading. The rows above it are titles."""
    for row in islice(grid.rows.values(), HEADER_ROWS):
        if {columns.key_of(cell.shown) for cell in row.values()}.issuperset(columns.required):
            return Table(grid, columns, row)
    return None


def plain_heading(heading: str) -> str:
    """Write a heading in lower case, with single spaces and without a unit in brackets."""
    return squeeze(re.sub("[-_:.*]", " ", _UNIT.sub("", squeeze(heading)))).lower()


def unit_in_heading(heading: str) -> str:
    """Give what a heading has in brackets at its end, if anything."""
    found = _UNIT.search(squeeze(heading))
    return found[1] if found else ""


def _text_of(row: Row) -> tuple[tuple[int, str], ...]:
    return tuple((column, cell.shown) for column, cell in row.items())


def _are_digits(*cells: Cell) -> bool:
    return all(_DIGITS.fullmatch(cell.shown) for cell in cells)
