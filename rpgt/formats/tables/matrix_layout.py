"""Find a matrix in a grid, with the names of its states above it, beside it, both or neither."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from rpgt.errors import brief
from rpgt.formats.tables.cells import Cell, Grid, Row, first_cell
from rpgt.formats.tables.headers import HEADER_ROWS
from rpgt.formats.tables.names import folded
from rpgt.formats.toml_keys import state_key

_NUMERIC = re.compile(r"[-−–+=(]?[0-9.,][-+0-9.,eE/%() ]*|[-−–—].*")
_OPERATOR = re.compile(r"[-−+*/^·×]")
_SENTENCE = re.compile(r"[^\W\d]{2} +\w|:")
_R_COLUMN = re.compile("[VX][0-9]+")
_TRANSPOSED_CORNER = re.compile(r"to\W+from", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The row and the column of the grid that each state has."""

    rows: Sequence[int]
    columns: Sequence[int]
    #: The cell that names each state. Without names, the states are numbered from 0.
    labels: Sequence[Cell] = ()


def find_matrix(grid: Grid) -> Layout | None:
    """Find where a matrix is. One that has a slip in its labels is refused."""
    rows = list(grid.rows.values())
    for top, header in enumerate(rows[:HEADER_ROWS]):
        if layout := _with_both_labels(header, rows[top + 1 :]):
            return layout
        if sum(map(_is_numeric, header.values())) > 1:
            break  # this row is no title, so no header comes after it
    for _ in range(HEADER_ROWS):
        if rows and _is_title(rows[0], rows[1:]):
            del rows[0]
    if len(rows) < 2:
        return None
    if layout := _with_numbered_rows(rows[0], rows[1:]):
        return layout
    _refuse_unlike_labels(rows[0], rows[1:])
    return _with_fewer_labels(rows)


def _with_both_labels(header: Row, below: list[Row]) -> Layout | None:
    """Take a row as the header, if the rows below it begin with the same names."""
    if len(below) < 2:
        return None
    side = first_cell(below[0]).column
    corner = header.get(side)
    across = {_name(cell): cell.column for cell in header.values() if cell.column > side}
    count = sum(column > side for column in header)
    if corner and len(below) == count + 1 and all(map(_is_name, header.values())):
        # R leaves out the corner, so that each name is one column to the left of its numbers.
        shifted = {_name(cell): cell.column + 1 for cell in header.values()}
        if shifted.keys() == {_name(first_cell(row)) for row in below}:
            across, count, corner = shifted, count + 1, None
    labels = [first_cell(row) for row in below[:count]]
    if not 2 <= count == len(across) or {_name(cell) for cell in labels} != across.keys():
        return None
    if any(cell.column != side for cell in labels):
        return None
    columns = [across[_name(cell)] for cell in labels]
    layout = Layout([cell.row for cell in labels], columns, labels)
    if not _is_labelled(corner, layout, below):
        return None
    for row in below[count:]:
        # One cell under the labels is a footnote.
        if row.keys() != {side}:
            problem = "this row is below the matrix, and no column has its name."
            raise first_cell(row).refusal(problem, "Delete it, or give it a column.")
    return layout


def _with_numbered_rows(header: Row, below: list[Row]) -> Layout | None:
    """Find a matrix as R and pandas write it: names above it, and the rows' numbers beside it."""
    across = list(header.values())
    down = [first_cell(row) for row in below]
    side = down[0].column
    if side >= across[0].column or any(cell.column != side for cell in down):
        return None
    if len(across) != len(down) or not _counts_up(down):
        return None
    if not all(map(_is_name, across)) or not _are_labels(across):
        return None
    columns = [cell.column for cell in across]
    # With two names and an empty diagonal, this may as well be a matrix with three states.
    if len(across) == 2 and columns[0] not in below[0]:
        return None
    has_own_names = not all(_R_COLUMN.fullmatch(cell.shown) for cell in across)
    return Layout([cell.row for cell in down], columns, across if has_own_names else down)


def _is_labelled(corner: Cell | None, layout: Layout, below: list[Row]) -> bool:
    """Tell labels from the first row and column of a symmetric matrix."""
    if corner is not None and _TRANSPOSED_CORNER.match(corner.shown):
        problem = "the corner says that each row is for the state that is entered."
        raise corner.refusal(problem, "Transpose the matrix: a row is for the state that is left.")
    if corner is not None and not _is_numeric(corner):
        return not _OPERATOR.search(corner.shown) or corner.shown[0].isalpha()
    names = [cell.shown for cell in layout.labels]
    if corner is not None and not corner.is_dash:
        is_unclear = corner.shown == "0" and _counts_up(layout.labels)
        is_labelled = False
    else:
        pairs = zip(below, layout.columns, strict=False)
        has_diagonal = any(column in row and not row[column].is_dash for row, column in pairs)
        is_labelled = has_diagonal or "0" in names or not all(map(_is_numeric, layout.labels))
        is_unclear = not is_labelled and all(name.isdigit() for name in names)
    if is_unclear:
        raise layout.labels[0].refusal(
            "the first row and the first column may hold the names of states, or rates.",
            "If they are names, write 'state' in the corner. If not, add a row and a column of "
            "names.",
        )
    return is_labelled


def _is_title(row: Row, below: list[Row]) -> bool:
    """Tell whether a row above a matrix holds only words."""
    cell = first_cell(row)
    if _is_numeric(cell):
        return False
    if len(row) == 1:
        # One word further to the right may be the only rate out of the first state.
        is_beside = all(len(each) == len(below) for each in below)
        return cell.column == 1 or is_beside or bool(_SENTENCE.search(cell.shown))
    return cell.shown.endswith(":") or cell.shown.startswith("# ")


def _refuse_unlike_labels(header: Row, below: list[Row]) -> None:
    """Refuse a matrix that has names above and beside it, which are not the same."""
    side = min(first_cell(row).column for row in below)
    corner = header.get(side)
    across = [cell for cell in header.values() if cell.column > side]
    down = [row[side] for row in below if side in row]
    if len(across) < 2 or (corner is not None and _is_numeric(corner)):
        return
    shared = {_name(cell) for cell in across} & {_name(cell) for cell in down}
    are_words = not any(map(_is_numeric, [*across, *down]))
    are_names = are_words and all(map(_is_name, across)) and bool(shared or corner)
    if not are_names and not (_counts_up(across) and (shared or corner is None)):
        return
    remedy = "Give each state one row and one column, under the same name."
    if corner is None:
        remedy += " If these are not names, write 0 in the corner."
    for cells, missing in ((down, "column"), (across, "row")):
        seen = set()
        for cell in cells:
            if _name(cell) not in shared:
                raise cell.refusal(f"the matrix has no {missing} for {brief(cell.shown)}.", remedy)
            if _name(cell) in seen:
                raise cell.refusal(f"the state {brief(cell.shown)} is named twice.", remedy)
            seen.add(_name(cell))
    unnamed = next((row for row in below if side not in row), header)
    raise first_cell(unnamed).refusal("this row of the matrix has no name.", remedy)


def _with_fewer_labels(rows: list[Row]) -> Layout | None:
    """Find a matrix that has names on one side, or none."""
    numbers = [first_cell(row).row for row in rows]
    columns = sorted({column for row in rows for column in row})
    # A blank row or column may be a gap, or a state that is never left or never entered.
    has_gap = any(each[-1] - each[0] >= len(each) for each in (numbers, columns))
    if (has_gap or columns[0] > 1) and any(len(row) < len(columns) for row in rows):
        return None
    across = list(rows[0].values())
    if len(numbers) == len(columns):
        is_header = len(across) == len(columns) > 2 and all(map(_is_name, across))
        return None if is_header else Layout(numbers, columns)
    if len(numbers) - 1 == len(columns) == len(across) and _are_labels(across):
        return Layout(numbers[1:], columns, across)
    down = [row[columns[0]] for row in rows if columns[0] in row]
    if len(columns) - 1 == len(numbers) == len(down) and _are_labels(down):
        return Layout(numbers, columns[1:], down)
    return None


def _are_labels(cells: Sequence[Cell]) -> bool:
    are_distinct = len(set(map(_name, cells))) == len(cells) > 1
    return are_distinct and (all(map(_is_name, cells)) or _counts_up(cells))


def _counts_up(cells: Sequence[Cell]) -> bool:
    """Tell whether cells hold 0, 1, 2... or 1, 2, 3..."""
    names = list(map(_name, cells))
    return names in (list(range(len(names))), list(range(1, len(names) + 1)))


def _name(cell: Cell) -> Hashable:
    return state_key(folded(cell.shown))


def _is_numeric(cell: Cell) -> bool:
    return _NUMERIC.fullmatch(cell.shown) is not None


def _is_name(cell: Cell) -> bool:
    return not _is_numeric(cell) and not _OPERATOR.search(cell.shown)
