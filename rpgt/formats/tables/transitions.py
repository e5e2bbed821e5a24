"""A table with a row for each transition."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping

from rpgt.errors import brief, closest, refusal, warn
from rpgt.faults import Place
from rpgt.formats.tables.cells import Cell, CellValue, first_cell
from rpgt.formats.tables.draft import Draft
from rpgt.formats.tables.fields import field_cell, read_fields
from rpgt.formats.tables.headers import Columns, Record, Table
from rpgt.formats.tables.quantities import Quantities
from rpgt.model.attributes import EDGE_KEYS
from rpgt.model.discrete import DISCRETE, is_discrete
from rpgt.model.graph import Model, ModelGraph
from rpgt.model.keys import TIME_KEY

#: The heading by which a table says that its time is discrete.
PER_STEP = "probability per step"
TRANSITIONS = Columns(
    required=("from", "to"),
    optional=EDGE_KEYS,
    synonyms=dict.fromkeys(("source", "from state", "source state", "origin"), "from")
    | dict.fromkeys(("target", "to state", "target state", "destination"), "to")
    | dict.fromkeys(("rates", "transition rate"), "rate")
    | dict.fromkeys(("p", "prob", "transition probability", PER_STEP), "probability")
    | {"visits": "visit"},
    spanning=("from", "to"),
)


def add_transitions(table: Table, draft: Draft) -> None:
    """Add a transition for each row."""
    _take_time(table, draft)
    quantities = Quantities(table.grid)
    seen: dict[Hashable, Cell] = {}
    for record in table.records(draft.faults):
        start = record.cells["from"]
        if (first := seen.setdefault(record.whole, start)) is not start:
            warn(
                f"{start.address}: this row is the same as that of {first.address}, so the "
                "transition counts twice. Delete one, or give the two different notes."
            )
        _add_transition(record, quantities, draft)
    draft.faults.raise_any()
    corner = first_cell(table.header)
    if not seen and draft.listed is None:
        raise corner.refusal("there are no transitions under this header.", "Add a row for each.")
    if _has_only_probabilities(draft.model) and draft.reading.time is None:
        raise corner.refusal(
            "the transitions have probabilities, but no rates, clocks or times.",
            'If they are per step, give --time discrete (time="discrete" in Python). '
            "If not, add a column Sojourn with the mean times.",
        )


def _take_time(table: Table, draft: Draft) -> None:
    """Make the time discrete if a heading says so."""
    for cell in table.header.values():
        if TRANSITIONS.key_of(cell.shown) == "probability" and "step" in cell.shown.lower():
            draft.model.graph.setdefault(TIME_KEY, DISCRETE)
            if not is_discrete(draft.model.graph):
                problem = "the heading is for discrete time, but the model's time is not discrete."
                raise cell.refusal(problem, "Change one of the two.")


def _add_transition(record: Record, quantities: Quantities, draft: Draft) -> None:
    ends = []
    for cell in (record.cells["from"], record.cells["to"]):
        with draft.faults.at(cell.address):
            ends.append(draft.state(cell))
    attributes = read_fields(record, EDGE_KEYS, quantities, draft.faults)
    if len(ends) == 2:
        draft.model.add_edges_from([(ends[0], ends[1], attributes)])
        draft.note(Place.transition(*ends), record.cells)


def _has_only_probabilities(model: Model) -> bool:
    """Tell whether nothing in a model says how long a transition takes."""
    parts = [*model.nodes.values(), *(edge for _, _, edge in model.edges(data=True))]
    keys = {key for part in parts for key in part}
    is_timed = TIME_KEY in model.graph or not keys.isdisjoint(("rate", "clock", "sojourn"))
    return "probability" in keys and not is_timed


def warn_of_dead_ends(draft: Draft) -> None:
    """Warn of a state that is up for ever. With no list of states, a slip in a name makes one."""
    model = draft.model
    for state, attributes in model.nodes.items():
        if attributes["status"] == "up" and not model.succ[state]:
            meant = closest(state, (other for other in model if other != state))
            remedy = f"Did you mean {meant!r}?" if meant else "Check its name."
            problem = f"no transition leaves {brief(state)}, so the system stays up there for ever."
            warn(draft.located(refusal(problem, remedy, Place.state(state)).faults[0]))
            return


def transition_rows(
    model: ModelGraph, names: Mapping[Hashable, CellValue]
) -> list[dict[str, CellValue | None]]:
    """Write each transition as a row. A repeated one gets a note, to show that it is meant."""
    rows = []
    counts: Counter[Hashable] = Counter()
    for source, target, attributes in model.edges(data=True):
        row: dict[str, CellValue | None] = {"from": names[source], "to": names[target]}
        row |= {key: field_cell(key, attributes.get(key)) for key in EDGE_KEYS}
        whole = tuple(row.values())
        counts[whole] += 1
        if counts[whole] > 1:
            row["note"] = f"parallel transition {counts[whole]}"
        rows.append(row)
    return rows
