"""The sheets of an Excel workbook as grids. No formula is run: its stored value is taken."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.rich_text import CellRichText
from openpyxl.styles.numbers import is_date_format
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from rpgt import limits
from rpgt.errors import ModelError, refusal
from rpgt.faults import Fault
from rpgt.formats.disk import read_bytes
from rpgt.formats.tables.cells import DATE, Grid, Merge, require_few_cells

_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
_NEVER_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_PERCENT_AS_TEXT = re.compile(r'"\s*%\s*"|\\%')
_RAISED = dict(zip(map(ord, "0123456789+-−–"), "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻", strict=True))
_TRUE = ("1", "true")

_NO_STORED_VALUE = Fault(
    "it holds a formula whose value is not stored in the file.",
    "Open the file in Excel or LibreOffice, recalculate it and save it, or type the value.",
)
_FALSE_PERCENT = Fault(
    "its format shows a % sign, but the number is not a percentage.",
    "Set the cell's format to General, and write 0.05 for 5 %.",
)


class _SheetParser(WorkSheetParser):
    """openpyxl's parser, which also tells which cells have formulas.

    Its public readers will not do. One gives no merged or hidden cells, and the other fills memory
    with every cell of a merged block. Neither gives a formula together with its value.
    """

    def parse_cell(self, element: Any) -> Any:
        cell = super().parse_cell(element)
        cell["is_formula"] = element.find(FORMULA_TAG) is not None
        return cell


def read_xlsx(path: Path) -> list[Grid]:
    """Read each sheet that is not empty."""
    data = read_bytes(path)
    if data.startswith(_OLD_OR_LOCKED):
        problem = "it has a password, or is in the old .xls format."
        raise refusal(problem, "Save it as an Excel Workbook (.xlsx), with no password.")
    try:
        with warnings.catch_warnings():
            # openpyxl warns of the styles and extensions that it leaves out.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _grids(data)
    except ModelError:
        raise
    except Exception:  # zipfile, the XML parser and openpyxl each have many kinds
        raise refusal(
            "it is not an Excel workbook, or it is damaged.",
            "Open it, and save it as an Excel Workbook (.xlsx). If it is text, name it .csv.",
        ) from None


def _grids(data: bytes) -> list[Grid]:
    """Check the sizes, and then read the sheets."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _require_small(archive)
        books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
        is_stale = any(_NEVER_CALCULATED.search(archive.read(name)) for name in books)
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, keep_links=False, rich_text=True
    )
    grids: list[Grid] = []
    for sheet in book.worksheets:
        grids.append(_grid(sheet, is_stale))
        require_few_cells(sum(grid.size for grid in grids))
    for grid in grids:
        grid.workbook = grids
    return [grid for grid in grids if grid.rows]


def _require_small(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that is too large. zipfile never unpacks more than the stated sizes."""
    if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
        raise refusal(
            f"unpacked, it is larger than {limits.UNPACKED_BYTES // 10**6} MB.",
            "Copy only the model to a new workbook, or save its transitions as CSV.",
        )
    sheets = (name for name in archive.namelist() if "worksheets/" in name)
    require_few_cells(sum(archive.read(name).count(b"</c>") for name in sheets))


def _grid(sheet: Any, is_stale: bool) -> Grid:
    """Read one sheet."""
    title = str(sheet.title)

    def address(row: int, column: int) -> str:
        return f"sheet {title}, cell {get_column_letter(column)}{row}"

    grid = Grid(address, title, is_hidden=sheet.sheet_state != "visible")
    with sheet._get_source() as source:
        parser = _SheetParser(source, sheet._shared_strings, data_only=True, rich_text=True)
        for _, cells in parser.parse():
            for parsed in cells:
                is_formula = parsed.pop("is_formula")
                _add(grid, ReadOnlyCell(sheet, **parsed), is_formula, is_stale)
    for block in parser.merged_cells.mergeCell if parser.merged_cells else ():
        rows = range(block.min_row, block.max_row + 1)
        grid.merges.append(Merge(rows, range(block.min_col, block.max_col + 1)))
    grid.hidden_rows = {int(row) for row, each in parser.row_dimensions.items() if _hidden(each)}
    for each in filter(_hidden, parser.column_dimensions.values()):
        grid.hidden_columns.append(range(int(each["min"]), int(each["max"]) + 1))
    return grid


def _hidden(dimension: Mapping[str, str]) -> bool:
    return dimension.get("hidden") in _TRUE


def _add(grid: Grid, cell: Any, is_formula: bool, is_stale: bool) -> None:
    """Add a cell, with the reason if its value cannot be used."""
    value = cell.value
    if isinstance(value, CellRichText):
        value = "".join(map(_with_height, value))
    # A formula may give empty text. Programs that cannot calculate store nothing, or 0.
    lacks_value = (value is None and cell.data_type != "str") or (is_stale and value in (0, "0"))
    if is_formula and lacks_value:
        grid.add(cell.row, cell.column, "=", _NO_STORED_VALUE)
    elif value is not None:
        stored = value if isinstance(value, str | int | float) else str(value)
        grid.add(cell.row, cell.column, stored, _flaw(cell))


def _with_height(run: Any) -> str:
    """Write a run of formatted text. A superscript must stay one, or 10⁻³ would be 10 - 3."""
    text = str(run)
    if isinstance(run, str) or run.font is None or run.font.vertAlign != "superscript":
        return text
    raised = text.strip().translate(_RAISED)
    return raised if set(raised) <= set(_RAISED.values()) else f"^({text})"


def _flaw(cell: Any) -> Fault | None:
    """Say why a stored value is not what the user typed or sees."""
    if cell.data_type == "e":
        return Fault(f"it holds the error {cell.value}.", "Correct its formula.")
    if cell.data_type == "d":
        return DATE
    if cell.data_type == "n" and (style := cell.number_format) != "General":
        if is_date_format(style):
            return DATE
        if _PERCENT_AS_TEXT.search(style):
            return _FALSE_PERCENT
    return None
