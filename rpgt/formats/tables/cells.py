"""A file as a grid of typed cells, each of which knows its address."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

from rpgt import limits
from rpgt.errors import ModelError, refusal
from rpgt.expressions.names import squeeze
from rpgt.faults import Fault

CellValue: TypeAlias = str | int | float | bool
#: Writes a row and a column, both counted from 1, as the user would look for them.
Addressing: TypeAlias = Callable[[int, int], str]

#: The flaw of a cell that a spreadsheet shows as a date. It stores a number of days.
DATE = Fault(
    "it holds a date or a time of day. Excel makes a date from a fraction such as 1/15.",
    "Set the cell's format to Text, and type the value again.",
)
_DASHES = frozenset("-–—−")


@dataclass(frozen=True, slots=True)
class Cell:
    """A cell that is not blank."""

    row: int
    column: int
    stored: CellValue
    addressing: Addressing
    #: Why it has no usable value, as for #DIV/0!. That matters only if the cell is read.
    flaw: Fault | None = None

    @property
    def address(self) -> str:
        """Where it is, as in "sheet States, cell B4"."""
        return self.addressing(self.row, self.column)

    @property
    def value(self) -> CellValue:
        """What it holds. A cell with a flaw is refused."""
        if self.flaw is not None:
            raise ModelError(self.flaw)
        return self.stored

    @property
    def shown(self) -> str:
        """What it holds as one line of text, even if it has a flaw."""
        if isinstance(self.stored, float):
            return repr(self.stored).removesuffix(".0")
        return squeeze(str(self.stored))

    @property
    def text(self) -> str:
        """What it holds as one line of text. A cell with a flaw is refused."""
        return squeeze(self.value) if isinstance(self.value, str) else self.shown

    @property
    def is_dash(self) -> bool:
        """Whether it holds only a dash, which people type for "nothing here"."""
        return self.shown in _DASHES

    def refusal(self, problem: str, remedy: str) -> ModelError:
        """Make the error for a fault in this cell."""
        return refusal(problem, remedy, self.address)


#: The cells of one row, by column and from left to right.
Row: TypeAlias = dict[int, Cell]


@dataclass(frozen=True)
class Merge:
    """A block of cells that a spreadsheet shows as one. Only the first holds the value."""

    rows: range
    columns: range


@dataclass
class Grid:
    """The cells of a CSV file, a sheet or a frame. Blank cells and blank rows are left out."""

    addressing: Addressing
    #: The sheet's name, in a workbook.
    title: str = ""
    rows: dict[int, Row] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    #: What separates the cells, in a text file.
    delimiter: str = ""
    #: The number of cells in each row of a text file, with the blank ones.
    widths: dict[int, int] = field(default_factory=dict)
    size: int = 0
    #: Every sheet of the same workbook.
    workbook: list[Grid] = field(default_factory=list, repr=False, compare=False)

    def add(self, row: int, column: int, value: CellValue, flaw: Fault | None = None) -> None:
        """Add the next cell, unless it is blank."""
        if flaw is None and isinstance(value, str) and not squeeze(value):
            return
        self.size += 1
        require_few_cells(self.size)
        self.rows.setdefault(row, {})[column] = Cell(row, column, value, self.addressing, flaw)

    def cells(self) -> Iterator[Cell]:
        """Give every cell, row by row."""
        for row in self.rows.values():
            yield from row.values()

    def merge_refusal(self, merge: Merge) -> ModelError:
        """Make the error for merged cells among the values."""
        return refusal(
            "it is merged with other cells, so it is not clear where its value belongs.",
            "Unmerge the cells, and give each one its own value.",
            self.addressing(merge.rows[0], merge.columns[0]),
        )

    def first_hidden(self) -> Cell | None:
        """Find a cell that the user cannot see."""
        for cell in self.cells():
            in_hidden_column = any(cell.column in span for span in self.hidden_columns)
            if self.is_hidden or in_hidden_column or cell.row in self.hidden_rows:
                return cell
        return None


def first_cell(row: Row) -> Cell:
    """Give the leftmost cell of a row."""
    return next(iter(row.values()))


def require_few_cells(count: int) -> None:
    """Refuse a file with too many cells."""
    if count > limits.TABLE_CELLS:
        raise refusal(
            f"it has more than {limits.TABLE_CELLS:,} cells.",
            "Write a large matrix as a table of transitions, or give it to rpgt.from_matrix.",
        )
