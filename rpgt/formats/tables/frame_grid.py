"""A pandas frame as a grid. pandas itself is never imported."""

from __future__ import annotations

import sys
from datetime import date
from typing import Any

import numpy as np

from rpgt.errors import ModelError
from rpgt.expressions.parser import parse
from rpgt.faults import Fault
from rpgt.formats.tables.cells import CellValue, Grid
from rpgt.formats.tables.names import names_text
from rpgt.model.attributes import is_blank


def is_frame(value: object) -> bool:
    """Tell a DataFrame. Until pandas is imported, there can be none."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def read_frame(frame: Any) -> Grid:
    """Read a frame, with the labels of its columns as the first row."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [str(label) for label in frame.columns]
    index = frame.index

    def address(row: int, column: int) -> str:
        place = f"column {headings[column - 1]}"
        return place if row == 1 else f"row {index[row - 2]}, {place}"

    grid = Grid(address)
    columns = (frame.iloc[:, column].array for column in range(len(headings)))
    for row, values in enumerate([headings, *zip(*columns, strict=True)], 1):
        for column, value in enumerate(values, 1):
            if is_blank(value):
                continue
            try:
                grid.add(row, column, _stored(value))
            except TypeError:
                problem = f"it holds a {type(value).__name__}."
                grid.add(row, column, str(value), Fault(problem, "Give a number or text."))
    return grid


def _stored(value: object) -> CellValue:
    """Convert a value to what a cell can hold, or raise TypeError."""
    if isinstance(value, np.floating):
        return float(str(value))  # so that a float32 keeps the digits that it shows
    if isinstance(value, np.integer | np.bool_):
        return value.item()
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value):
        return names_text(value)
    if isinstance(value, tuple):
        return str(value)
    try:
        return parse(value).text
    except ModelError:
        raise TypeError from None
