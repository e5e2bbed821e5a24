"""The sheets of a model's workbook, on which its reader and its writer must agree."""

from __future__ import annotations

from dataclasses import dataclass, replace

from rpgt.errors import refusal, warn
from rpgt.formats.tables.cells import Grid
from rpgt.formats.tables.diagram import no_diagram
from rpgt.formats.tables.headers import Columns, Table, find_table, plain_heading
from rpgt.formats.tables.matrix_layout import find_matrix
from rpgt.formats.tables.transitions import TRANSITIONS
from rpgt.model.attributes import STATE_KEYS

INITIAL_PROBABILITY = "initial probability"
#: The titles of sheets that the user keeps for remarks.
_REMARKS = ("note", "notes", "help", "readme", "read me", "about")


@dataclass(frozen=True, eq=False)
class SheetKind:
    """One sheet of the workbook."""

    title: str
    columns: Columns
    help: str

    def is_title_of(self, grid: Grid) -> bool:
        """Tell whether a sheet has this title, in any letter case, singular or plural."""
        return plain_heading(grid.title).removesuffix("s") == self.title.lower().removesuffix("s")

    def table_in(self, grid: Grid) -> Table | None:
        """Find this kind of table. On a sheet with its title, the first column may be Name."""
        columns = self.columns
        if not self.is_title_of(grid):
            # Without the title, one heading is too little to go by.
            signs = replace(columns, required=columns.keys[:2], optional=columns.keys[2:])
            found = find_table(grid, signs)
            return found and replace(found, columns=columns)
        by_name = replace(columns, synonyms={**columns.synonyms, "name": columns.required[0]})
        return find_table(grid, columns) or find_table(grid, by_name)


MODEL_SHEET = SheetKind(
    "Model",
    Columns(("setting",), ("value",), {"key": "setting"}),
    "Settings of the whole model. Each may be empty. Do not change the headings on any sheet.",
)
STATES_SHEET = SheetKind(
    "States",
    Columns(
        ("state",),
        (*STATE_KEYS, "x", "y", INITIAL_PROBABILITY, "id", "pos"),
        {"states": "state", "visits": "visit", "position": "pos"},
    ),
    "One row for each state. Status is up, reduced, idle or failed. The other columns may be "
    "empty. Put commas between the names under Busy, Visit and Paused. X and Y place the state in "
    "a diagram.",
)
TRANSITIONS_SHEET = SheetKind(
    "Transitions",
    TRANSITIONS,
    "One row for each transition. Give a Rate, such as 0.01, 1/15 or 2*lambda, or else a Clock. "
    "Probability is the share of this branch. In discrete time, give only a Probability.",
)
PARAMETERS_SHEET = SheetKind(
    "Parameters",
    Columns(("parameter",), ("value",), {"parameters": "parameter"}),
    "One row for each parameter. Its Value is a number, or an expression such as 1 - p.",
)
CLOCKS_SHEET = SheetKind(
    "Clocks",
    Columns(("clock",), ("law",), {"clocks": "clock", "distribution": "law"}),
    "One row for each clock. Its Law is the distribution of its time, such as "
    "weibull(shape=2, scale=10) or deterministic(value=2).",
)
PRINTED_SHEET = SheetKind(
    "Printed",
    Columns(("measure",), ("value", "set")),
    "Results as a paper prints them, for rpgt audit. This sheet may be empty. Under Set, give any "
    "other parameter values, as in lambda = 0.1; p = 0.9.",
)
SHEETS = (
    MODEL_SHEET,
    STATES_SHEET,
    TRANSITIONS_SHEET,
    PARAMETERS_SHEET,
    CLOCKS_SHEET,
    PRINTED_SHEET,
)


@dataclass(frozen=True)
class Contents:
    """What a workbook holds."""

    #: The sheet with the transitions, as a table or as a matrix.
    diagram: Grid
    tables: dict[SheetKind, Table]


def contents_of(grids: list[Grid]) -> Contents:
    """Tell the sheets apart by their titles, or else by their headings."""
    if not grids:
        raise refusal(
            "the workbook is empty.", "Run `rpgt example cold_standby -o x.xlsx` for one."
        )
    found: dict[SheetKind, Grid] = {}
    for grid in grids:
        for kind in SHEETS:
            # People also call the one sheet of a matrix Model.
            if kind.is_title_of(grid) and (kind is not MODEL_SHEET or kind.table_in(grid)):
                _claim(found, kind, grid)
    titled = set(found)
    others = [grid for grid in grids if not any(grid is each for each in found.values())]
    unknown = []
    for grid in (grid for grid in others if not grid.is_hidden):
        shown = _kind_shown(grid, TRANSITIONS_SHEET not in titled)
        if shown is None or shown in titled:
            unknown.append(grid)
        else:
            _claim(found, shown, grid)
    if TRANSITIONS_SHEET not in found:
        raise no_diagram(max(unknown or grids, key=lambda grid: grid.size))
    diagram = found.pop(TRANSITIONS_SHEET)
    tables = {kind: _table(kind, grid) for kind, grid in found.items()}
    for grid in unknown:
        if plain_heading(grid.title) not in _REMARKS:
            warn(f"The sheet {grid.title} is not read. To hide this warning, name it Notes.")
    return Contents(diagram, tables)


def _kind_shown(grid: Grid, may_be_matrix: bool) -> SheetKind | None:
    """Tell a sheet by what it holds."""
    for kind in (TRANSITIONS_SHEET, *SHEETS):
        if kind is not PRINTED_SHEET and kind.table_in(grid):
            return kind
    is_remarks = plain_heading(grid.title) in _REMARKS
    return TRANSITIONS_SHEET if may_be_matrix and not is_remarks and find_matrix(grid) else None


def _claim(found: dict[SheetKind, Grid], kind: SheetKind, grid: Grid) -> None:
    if kind in found:
        raise refusal(
            f"the sheets {found[kind].title} and {grid.title} may both hold the "
            f"{kind.title.lower()}.",
            f"Name the right one {kind.title}, and give the other a different name.",
        )
    found[kind] = grid


def _table(kind: SheetKind, grid: Grid) -> Table:
    if table := kind.table_in(grid):
        return table
    headings = " and ".join(key.capitalize() for key in kind.columns.keys[:2])
    remedy = f"Add a row with the headings {headings}."
    raise refusal("it has no header.", remedy, f"sheet {grid.title}")
