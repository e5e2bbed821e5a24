"""A model that is being read from cells, and the cell that each of its parts came from."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Mapping

from rpgt.errors import Faults, ModelError, brief, refusal, suggest, warn
from rpgt.faults import Fault, Place
from rpgt.formats.reading import Reading, warn_of_failed_start
from rpgt.formats.tables.cells import Cell, Grid
from rpgt.formats.tables.names import folded
from rpgt.formats.toml_keys import state_key
from rpgt.model.graph import Model
from rpgt.model.reader import read

_MOST_CELLS_NAMED = 3
_WHOLE_AS_DECIMAL = re.compile(r"^([0-9]+)\.0$")


class Draft:
    """A model, with the faults found so far."""

    def __init__(self, model: Model, reading: Reading) -> None:
        self.model = model
        self.reading = reading
        self.faults = Faults()
        #: The state that each name stands for, if a sheet lists the states.
        self.listed: dict[Hashable, Hashable] | None = None
        self._origins: dict[Place, list[Mapping[str, Cell]]] = defaultdict(list)
        self._spellings: dict[str, Hashable] = {}

    def note(self, place: Place, cells: Mapping[str, Cell]) -> None:
        """Record the cell of each attribute of a part. The first stands for the whole part."""
        self._origins[place].append(cells)

    def state(self, cell: Cell) -> Hashable:
        """Give the state that a cell names. With no list of states, a new name adds one."""
        name = state_key(cell.text)
        if self.listed is not None:
            if name not in self.listed:
                problem = f"the state {brief(name)} is not on the sheet of states."
                raise refusal(problem, suggest(name, self.listed))
            return self.listed[name]
        if name not in self.model:
            # pandas writes the state 1 as 1.0 in a column that has blanks.
            spelling = _WHOLE_AS_DECIMAL.sub(r"\1", folded(cell.text))
            first = self._spellings.setdefault(spelling, name)
            if first != name:
                problem = f"{brief(name)} and {brief(first)} look like the same name."
                raise refusal(problem, "Spell one state in one way, or give two clearer names.")
            self.model.add_node(name)
            self.note(Place.state(name), {"state": cell})
        return name

    def finish(self) -> Model:
        """Apply `failed` and `time`, and check the model."""
        self.faults.raise_any()
        try:
            self.reading.settle_time(self.model)
            self.reading.settle_statuses(self.model)
            read(self.model)
        except ModelError as error:
            raise ModelError(*map(self.located, error.faults)) from None
        warn_of_failed_start(self.model)
        return self.model

    def located(self, fault: Fault) -> Fault:
        """Put the address of its cell before a fault."""
        place = next((each for each in fault.places if each in self._origins), None)
        if place is not None:
            cells = [_cell_meant(fault, each) for each in self._origins[place]]
        else:
            cells = self._cells_holding(fault)
        addresses = [cell.address for cell in cells[:_MOST_CELLS_NAMED]]
        return fault.within(" or ".join(addresses)) if addresses else fault

    def _cells_holding(self, fault: Fault) -> list[Cell]:
        """Find the cells for a fault whose place is an expression, or a clock with no row."""
        texts = {str(place.key).removeprefix("expression ") for place in fault.places}
        parts = (cells for rows in self._origins.values() for cells in rows)
        return [cell for cells in parts for cell in cells.values() if cell.shown in texts]


def _cell_meant(fault: Fault, cells: Mapping[str, Cell]) -> Cell:
    """Choose the cell of the attribute that a fault speaks of, or else the first."""
    words = [str(place) for place in fault.places] + re.findall(r"\w+", fault.problem)
    attributes = (word for word in words if word in cells and word not in ("from", "to"))
    return cells[next(attributes, next(iter(cells)))]


def warn_of_hidden(grid: Grid) -> None:
    """Say that hidden cells are read, since the user may think them deleted."""
    if cell := grid.first_hidden():
        warn(
            f"{cell.address}: it is hidden. Hidden sheets, rows and columns are read like the "
            "others. Delete any that are not part of the model."
        )
