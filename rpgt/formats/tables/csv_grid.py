"""A CSV file as a grid, whatever separates its cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from rpgt.errors import ModelError, refusal
from rpgt.formats.disk import read_text
from rpgt.formats.tables.cells import Grid, require_few_cells

# A comma comes last, since it may also be the decimal mark.
_DELIMITERS = "\t;|,"
_SAMPLE_ROWS = 200
#: The first line by which Excel is told the delimiter.
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
#: The apostrophe that keeps a spreadsheet from running text as a formula.
_GUARD = re.compile(r"'(?='*[-=+@])")


def read_csv(path: Path, is_heading: Callable[[str], bool]) -> Grid:
    """Read a file. The headings that the caller knows help to find the delimiter."""
    text = read_text(path)
    if stated := _STATED_DELIMITER.match(text):
        delimiter = stated[1]
        text = text[stated.end() - 1 :]
    else:
        delimiter = _delimiter(text, is_heading)
    text = _without_comment_mark(text, delimiter)
    require_few_cells(text.count(delimiter))
    grid = Grid(_address, delimiter=delimiter)
    for row, fields in enumerate(_rows(text, delimiter), 1):
        if fields:
            grid.widths[row] = len(fields)
        for column, field in enumerate(fields, 1):
            grid.add(row, column, field[1:] if _GUARD.match(field) else field)
    return grid


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. `read_csv` takes it off."""
    return f"'{text}" if _GUARD.match(f"'{text}") else text


def _without_comment_mark(text: str, delimiter: str) -> str:
    """Take the # off a header as NumPy writes it: one word for each column."""
    header, _, rest = text.partition("\n")
    words = header.removeprefix("# ").split(delimiter)
    fits = len(words) == rest.partition("\n")[0].count(delimiter) + 1 > 1
    is_header = delimiter != " " and fits and all(len(word.split()) == 1 for word in words)
    return text.removeprefix("# ") if is_header else text


def _address(row: int, column: int) -> str:
    return f"row {row}, column {column}"


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """Split text into rows of cells."""
    # Spaces after a closing quote would stop the strict reader, which notices a missing quote.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|$)', '"', text) if delimiter != " " else text
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    row = 1
    try:
        for fields in reader:
            yield fields
            row += 1
    except csv.Error:
        problem = 'a cell is too long, or its quotation marks (") do not match.'
        raise refusal(problem, "Correct that cell.", f"row {row}") from None


def _delimiter(text: str, is_heading: Callable[[str], bool]) -> str:
    """Choose the delimiter that gives a header, or else the first that splits most rows."""
    split_rows = dict.fromkeys(_DELIMITERS, 0)
    for delimiter in _DELIMITERS:
        # The wrong delimiter may meet quotes in the middle of a cell.
        with suppress(ModelError):
            for fields in islice(filter(None, _rows(text, delimiter)), _SAMPLE_ROWS):
                if sum(map(is_heading, fields[:_SAMPLE_ROWS])) > 1:
                    return delimiter
                split_rows[delimiter] += len(fields) > 1
    most = max(split_rows.values())
    # MATLAB and NumPy put only spaces between numbers.
    return next((each for each in _DELIMITERS if 2 * split_rows[each] > most), " ")
