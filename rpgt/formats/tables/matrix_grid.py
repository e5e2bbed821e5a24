"""The states and the entries of a matrix in a grid."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from rpgt.errors import brief, refusal
from rpgt.faults import Place
from rpgt.formats.tables.cells import Grid
from rpgt.formats.tables.draft import Draft
from rpgt.formats.tables.matrix import Matrix
from rpgt.formats.tables.matrix_layout import Layout
from rpgt.formats.tables.quantities import Quantities
from rpgt.formats.tables.units import require_no_scale

#: What R and NumPy write for an empty diagonal.
_NO_DIAGONAL = ("na", "nan")


def read_matrix(grid: Grid, layout: Layout, draft: Draft) -> Matrix:
    """Read the states and the entries."""
    require_no_scale(grid, layout.rows[0])
    states: list[Hashable] = []
    for cell in layout.labels:
        with draft.faults.at(cell.address):
            states.append(draft.state(cell))
    if not layout.labels:
        states = _numbered_states(len(layout.rows), draft)
    draft.faults.raise_any()
    for merge in grid.merges:
        if set(layout.rows) & set(merge.rows) and set(layout.columns) & set(merge.columns):
            raise grid.merge_refusal(merge)

    quantities = Quantities(grid)
    position = {column: index for index, column in enumerate(layout.columns)}
    entries: dict[tuple[int, int], object] = {}
    for source, row in enumerate(layout.rows):
        for column, cell in grid.rows[row].items():
            target = position.get(column)
            if target is None and column > min(position):
                problem = f"{brief(cell.shown)} is in the column of no state."
                draft.faults.add(cell.address, problem, "Delete it, or name its column.")
            elif target == source and cell.shown.lower() in _NO_DIAGONAL:
                continue
            elif target is not None and not cell.is_dash:
                with draft.faults.at(cell.address):
                    entries[source, target] = 0.0 if cell.text == "0" else quantities.typed(cell)
                if cell.shown != "0":
                    draft.note(Place.transition(states[source], states[target]), {"entry": cell})
    draft.faults.raise_any()

    def address(source: int, target: int) -> str:
        return grid.addressing(layout.rows[source], layout.columns[target])

    rows, columns = np.array(list(entries), dtype=int).reshape(-1, 2).T
    return Matrix(states, rows, columns, list(entries.values()), address)


def _numbered_states(size: int, draft: Draft) -> list[Hashable]:
    """Give the states of a matrix with no labels: those that a sheet lists, or else 0, 1, 2..."""
    if draft.listed is None:
        return list(range(size))
    if len(draft.listed) != size:
        problem = f"the matrix has {size} rows, but {len(draft.listed)} states are listed."
        raise refusal(problem, "Give each state a row and a column.")
    return list(draft.listed.values())
