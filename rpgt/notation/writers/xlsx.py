"""Tables as an Excel workbook. Import this only to write one, since openpyxl is slow to load."""

from __future__ import annotations

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, TypeAlias

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from rpgt import limits
from rpgt.errors import brief, refusal
from rpgt.notation.characters import without_controls
from rpgt.notation.document import Block, Heading, Inline, Table
from rpgt.notation.writers.text import as_text, plain_text

Value: TypeAlias = str | int | float | None

_LONGEST_TEXT = 32_767
_LARGEST_EXACT_INTEGER = 10**15
_NARROWEST = 13
_WIDEST = 62
_LINE_HEIGHT = 15
_MEASURED_ROWS = 200
_TEXT_FORMAT = "@"
_HEADER_FONT = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
_HEADER_FILL = PatternFill("solid", fgColor="1F4E78")
_REMARK_FONT = Font(name="Calibri", size=11, italic=True, color="595959")
_WRAPPED = Alignment(horizontal="left", wrap_text=True, vertical="top")


@dataclass(frozen=True)
class Sheet:
    """One table, with lines of text above and below it."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    above: Sequence[str] = ()
    below: Sequence[str] = ()
    #: A form is for typing in. Its cells have the format Text, or Excel would make 1/15 a date.
    is_form: bool = False
    #: The words that Excel offers under a heading.
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)


def result_sheets(name: str, blocks: Iterable[Block]) -> list[Sheet]:
    """Give each table a sheet, with every sentence of the result below it."""
    blocks = [block for block in blocks if not isinstance(block, Heading)]
    tables = [block for block in blocks if isinstance(block, Table)]
    if not tables:
        raise refusal("this result has no table.", "Print it, or use to_dict().")
    remarks = [as_text([block]) for block in blocks if not isinstance(block, Table)]
    return [
        Sheet(
            "Results" if len(tables) == 1 else f"Results {number}",
            header=[plain_text(heading) for heading in table.header],
            rows=[[_value(cell) for cell in row] for row in table.rows],
            above=list(filter(None, [name, plain_text(table.caption)])),
            below=remarks,
        )
        for number, table in enumerate(tables, 1)
    ]


def _value(cell: Inline) -> Value:
    """Keep a number as a number, if Excel has room for it."""
    if isinstance(cell, Decimal):
        return str(cell)
    return cell if isinstance(cell, int | float) else plain_text(cell)


def require_few_rows(count: int) -> None:
    """Refuse a table that is longer than a sheet."""
    if count > limits.SHEET_ROWS:
        problem = f"the table has {count:,} rows; the limit for a sheet is {limits.SHEET_ROWS:,}."
        raise refusal(problem, "Write it as CSV.")


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    """Write the content of an .xlsx file."""
    for sheet in sheets:
        require_few_rows(len(sheet.rows))
        for value in (value for row in sheet.rows for value in row):
            if isinstance(value, str) and len(value) > _LONGEST_TEXT:
                problem = f"{brief(value)} is longer than a cell's {_LONGEST_TEXT:,} characters."
                raise refusal(problem, "Choose another format.")
    book = Workbook(write_only=True)
    for sheet in sheets:
        _fill(book.create_sheet(sheet.title), sheet)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _fill(page: Any, sheet: Sheet) -> None:
    """Write one sheet. Its layout must be set before its first row."""
    header_row = len(sheet.above) + 1
    width = _lay_out(page, sheet, header_row)
    last_column = get_column_letter(len(sheet.header))
    for row, line in enumerate(sheet.above, 1):
        page.merged_cells.add(f"A{row}:{last_column}{row}")
        page.row_dimensions[row].height = _LINE_HEIGHT * (math.ceil(len(line) / width) + 0.5)
        page.append([_cell(page, line, font=_REMARK_FONT, alignment=_WRAPPED)])
    page.append([_cell(page, each, font=_HEADER_FONT, fill=_HEADER_FILL) for each in sheet.header])
    style = {"number_format": _TEXT_FORMAT, "alignment": _WRAPPED} if sheet.is_form else {}
    for values in sheet.rows:
        page.append([None if each is None else _cell(page, each, **style) for each in values])
    if sheet.below:
        page.append([])
    for line in sheet.below:
        page.append([_cell(page, line, font=_REMARK_FONT)])


def _lay_out(page: Any, sheet: Sheet, header_row: int) -> float:
    """Set the columns, and give their whole width in characters."""
    page.freeze_panes = f"A{header_row + 1}"
    page.page_setup.orientation = "landscape"
    page.page_setup.fitToHeight = 0
    page.sheet_properties.pageSetUpPr.fitToPage = True
    whole = 0
    for index, heading in enumerate(sheet.header):
        letter = get_column_letter(index + 1)
        texts = [heading, *(str(row[index] or "") for row in sheet.rows[:_MEASURED_ROWS])]
        column = page.column_dimensions[letter]
        column.width = min(max(max(map(len, texts)) + 3, _NARROWEST), _WIDEST)
        whole += column.width
        if sheet.is_form:
            column.number_format = _TEXT_FORMAT
        if words := sheet.choices.get(heading):
            offer = DataValidation(type="list", formula1=f'"{",".join(words)}"', allow_blank=True)
            offer.add(f"{letter}{header_row + 1}:{letter}{limits.SHEET_ROWS}")
            page.data_validations.append(offer)
    return whole


def _cell(page: Any, value: Value, **style: object) -> Any:
    """Make a cell whose type is set by us: openpyxl takes text such as =1+1 for a formula."""
    if isinstance(value, float):
        is_number = math.isfinite(value)
        # openpyxl itself would write 16 digits, and a float needs 17.
        text = repr(float(value))
    else:
        is_number = type(value) is int and abs(value) < _LARGEST_EXACT_INTEGER
        text = "\n".join(map(without_controls, str(value).split("\n")))
    cell = WriteOnlyCell(page, text)
    cell.data_type = "n" if is_number else "s"
    if text.startswith(("=", "+", "-", "@")) and not is_number:
        cell.quotePrefix = True  # so that it also stays text when it is edited
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell
