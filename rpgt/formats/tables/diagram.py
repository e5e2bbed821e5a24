"""The transitions in a grid, which holds either a table of them or a matrix."""

from __future__ import annotations

from rpgt.errors import ModelError, refusal
from rpgt.formats.tables.cells import Grid
from rpgt.formats.tables.diagonal import add_matrix
from rpgt.formats.tables.draft import Draft, warn_of_hidden
from rpgt.formats.tables.headers import find_table
from rpgt.formats.tables.matrix_grid import read_matrix
from rpgt.formats.tables.matrix_layout import find_matrix
from rpgt.formats.tables.transitions import TRANSITIONS, add_transitions, warn_of_dead_ends
from rpgt.model.graph import Model


def finished(grid: Grid, draft: Draft) -> Model:
    """Add the transitions in a grid, and give the checked model."""
    warn_of_hidden(grid)
    if table := find_table(grid, TRANSITIONS):
        add_transitions(table, draft)
    elif layout := find_matrix(grid):
        add_matrix(read_matrix(grid, layout, draft), draft)
    else:
        raise no_diagram(grid)
    model = draft.finish()
    if table and draft.listed is None:
        warn_of_dead_ends(draft)
    return model


def no_diagram(grid: Grid) -> ModelError:
    """Make the error for a grid that holds neither."""
    columns = {cell.column for cell in grid.cells()}
    size = f"Its values are in {len(grid.rows):,} rows and {len(columns):,} columns."
    places = [f"sheet {grid.title}"] if grid.title else []
    return refusal(
        f"it has no header with From and To, and no square matrix with clear states. {size}",
        "Give a table the headings From, To and Rate. Give a matrix the names of its states above "
        "it and to its left.",
        *places,
    )
