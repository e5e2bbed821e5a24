"""An Excel workbook: a whole model, or only a matrix or a table of transitions."""

from __future__ import annotations

from pathlib import Path

from rpgt.formats.reading import Reading
from rpgt.formats.tables import from_sheets, sheets
from rpgt.formats.tables.diagram import finished
from rpgt.formats.tables.draft import Draft, warn_of_hidden
from rpgt.formats.tables.to_sheets import model_sheets
from rpgt.formats.tables.xlsx_grid import read_xlsx
from rpgt.model.graph import Model, ModelGraph
from rpgt.notation.writers.xlsx import workbook_bytes

# The states come first, since the settings name one.
_READERS = {
    sheets.STATES_SHEET: from_sheets.add_states,
    sheets.MODEL_SHEET: from_sheets.add_settings,
    sheets.PARAMETERS_SHEET: from_sheets.add_parameters,
    sheets.CLOCKS_SHEET: from_sheets.add_clocks,
    sheets.PRINTED_SHEET: from_sheets.add_printed,
}


def read_model(path: Path, reading: Reading) -> Model:
    """Read and check a workbook."""
    contents = sheets.contents_of(read_xlsx(path))
    draft = Draft(Model(), reading)
    for kind, add in _READERS.items():
        if table := contents.tables.get(kind):
            warn_of_hidden(table.grid)
            add(table, draft)
    return finished(contents.diagram, draft)


def write_model(model: ModelGraph) -> bytes:
    """Check a model, and write it as a workbook to fill in."""
    return workbook_bytes(model_sheets(model))
