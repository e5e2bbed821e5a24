"""A matrix or a table of transitions in a CSV file."""

from __future__ import annotations

import csv
import io
from collections.abc import Hashable, Iterator
from pathlib import Path

from rpgt.errors import listing, refusal, warn
from rpgt.expressions.names import squeeze
from rpgt.expressions.tree import ONE, ZERO
from rpgt.formats.reading import Reading
from rpgt.formats.tables.cells import CellValue
from rpgt.formats.tables.csv_grid import guarded, read_csv
from rpgt.formats.tables.diagram import finished
from rpgt.formats.tables.draft import Draft
from rpgt.formats.tables.names import folded
from rpgt.formats.tables.transitions import PER_STEP, TRANSITIONS, transition_rows
from rpgt.formats.toml_keys import state_key
from rpgt.model.graph import Model, ModelGraph
from rpgt.model.reader import read
from rpgt.model.system import System
from rpgt.notation.writers import csv_file

_WHOLE_MODEL = "To keep the whole model, save it as .xlsx or .toml."


def read_model(path: Path, reading: Reading) -> Model:
    """Read and check a file."""
    grid = read_csv(path, lambda text: TRANSITIONS.key_of(text) in TRANSITIONS.required)
    return finished(grid, Draft(Model(), reading))


def write_model(model: ModelGraph, delimiter: str = ",") -> bytes:
    """Write a table of transitions. Refuse a model whose table would give other numbers."""
    system = read(model)
    if needed := list(_needed(model, system)):
        problem = f"a table of transitions cannot hold {listing(needed)}."
        raise refusal(problem, _WHOLE_MODEL)
    names: dict[Hashable, CellValue] = {state: str(state_key(str(state))) for state in model}
    rows = transition_rows(model, names)
    # The first state in the table is the start.
    (start,) = system.initial
    rows.sort(key=lambda row: row["from"] != names[system.states[start]])
    keys = [
        key for key in (*TRANSITIONS.keys, "note") if any(row.get(key) is not None for row in rows)
    ]
    headings = {"probability": PER_STEP} if system.is_discrete else {}

    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator="\n")
    writer.writerow(headings.get(key, key).capitalize() for key in keys)
    for row in rows:
        cells = (row.get(key) for key in keys)
        writer.writerow(guarded(cell) if isinstance(cell, str) else cell for cell in cells)
    failed = [
        str(names[state])
        for state, is_failed in zip(model, system.failed, strict=True)
        if is_failed
    ]
    warn(
        f"A table of transitions does not hold {listing(_left_out(model))}. Load it with "
        f'--failed "{",".join(failed)}" (failed= in Python). {_WHOLE_MODEL}'
    )
    return csv_file(out.getvalue())


def _needed(model: ModelGraph, system: System) -> Iterator[str]:
    """Name each part of a model without which its table would silently be another model."""
    kinds = system.state_kinds
    if any(kind.status == "idle" for kind in kinds):
        yield "the status idle"
    if any(kind.capacity != (ONE if kind.status in ("up", "reduced") else ZERO) for kind in kinds):
        yield "capacities"
    if any(kind.paused for kind in kinds):
        yield "paused clocks"
    if any(kind.sojourn is not None for kind in kinds):
        yield "the sojourn of a state"
    if any(kind.visit for kind in kinds):
        yield "the visits of a state"
    if any(kind.reward for kind in kinds):
        yield "the rewards of a state"
    if system.restart:
        yield "the model's restart"
    if len(system.initial) > 1:
        yield "an initial distribution"
    elif not model.succ[system.states[next(iter(system.initial))]]:
        yield "a start that no transition leaves"
    if any(not model.succ[state] and not model.pred[state] for state in model):
        yield "a state with no transitions"
    spellings = {folded(squeeze(str(state))) for state in model}
    if len(spellings - {""}) < len(model):
        yield "states whose names are empty, or differ only in capitals, spaces or type"


def _left_out(model: ModelGraph) -> Iterator[str]:
    """Name the other parts that a table lacks. No number changes silently without them."""
    yield "the statuses"
    for key in ("name", "source", "profit", "parameters", "clocks", "printed"):
        if model.graph.get(key):
            yield f"the model's {key}"
    for key in ("busy", "label", "pos"):
        if any(attributes.get(key) is not None for attributes in model.nodes.values()):
            yield f"the states' {key}"
