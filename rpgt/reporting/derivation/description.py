"""The section that lists the model's states."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rpgt.analysis.formulas import as_sympy
from rpgt.errors import listing
from rpgt.notation import printers
from rpgt.notation.document import Block, Heading, Inline, Reference, Table
from rpgt.notation.symbols import Math
from rpgt.reporting.derivation.sources import Subject
from rpgt.reporting.drawing.plant_letters import PlantLetters

#: The room for a capacity in the table of states, in characters.
_CAPACITY_WIDTH = 15
_PLANT_LABELS = " A label gives the good units of each subsystem, and a star marks a repair."
_SUBSCRIPTED = re.compile(r"\b([A-Za-z]{1,2}_[A-Za-z0-9]{1,4})\b")


def states_section(sources: Subject) -> Iterator[Block]:
    """List the states, in a table that leaves out any empty column."""
    system = sources.system
    rows = [_state_row(sources, state) for state in range(len(system))]
    header = [column for column in rows[0] if any(row[column] for row in rows)]
    yield Heading("States and transitions", label="states-and-transitions")
    yield (
        Reference("states"),
        " lists the states",
        Reference.aside("diagram"),
        ". The system starts in ",
        *_start(sources),
        ". A state's capacity is its weight in the availability.",
        _PLANT_LABELS if PlantLetters.of(system, range(len(system))).labels else "",
    )
    cells = [[row[column] for column in header] for row in rows]
    yield Table(header, cells, "The states of the system.", label="states")
    yield from sources.typesetter.definitions()
    yield from dict.fromkeys(_clock_rules(sources))  # parallel transitions say the same


def _start(sources: Subject) -> list[Inline]:
    """Name the initial state, or each of several with its probability."""
    initial = sources.system.initial
    if len(initial) == 1:
        return [sources.state(*initial)]
    parts: list[Inline] = []
    for state, probability in initial.items():
        formula = sources.typesetter.shown(as_sympy(sources.formulas.value(probability)))
        parts += [", or in ", sources.state(state), " with probability ", printers.formula(formula)]
    return parts[1:]


def _clock_rules(sources: Subject) -> Iterator[Block]:
    """Say where the clocks depart from the usual rule for their ages."""
    system = sources.system
    if system.restart and system.clocks:
        yield "Every clock starts afresh on every transition, so the process is semi-Markov."
        return
    if any(kind.paused for kind in system.state_kinds):
        yield "A paused clock keeps its age without running, and later goes on from that age."
    for edge, source in enumerate(system.source.tolist()):
        kind = system.transition_kind(edge)
        if kind.restart or kind.restarted:
            clocks = "every clock" if kind.restart else f"clock {listing(kind.restarted)}"
            target = sources.state(system.target.item(edge))
            yield "From ", sources.state(source), " to ", target, f", {clocks} starts afresh."


def _state_row(sources: Subject, state: int) -> dict[str, Inline]:
    """Describe one state, column by column."""
    kind = sources.system.state_kind(state)
    name = sources.original_names.get(state, "")
    label = sources.system.labels.get(state, "")
    capacity = as_sympy(sources.formulas.value(kind.capacity))
    return {
        "State": sources.state(state),
        "Name": name,
        "Label": "" if label == name else _with_subscripts(label),
        "Status": kind.status,
        "Capacity": sources.typesetter.cell(capacity, _CAPACITY_WIDTH),
        "Busy": ", ".join(kind.busy),
        "Paused": ", ".join(kind.paused),
        "Regenerative": _regenerates(sources, state),
    }


def _with_subscripts(label: str) -> Inline:
    """Set the F_r of a label as F with the subscript r."""
    parts: list[Inline] = []
    for position, text in enumerate(_SUBSCRIPTED.split(label)):
        if position % 2:
            stem, subscript = text.split("_")
            parts.append(Math(text, rf"\mathrm{{{stem}}}_{{\mathrm{{{subscript}}}}}"))
        elif text:
            parts.append(text)
    return tuple(parts)


def _regenerates(sources: Subject, state: int) -> str:
    """Say whether entering a state is a regeneration. It is not when a clock keeps its age."""
    if not sources.regenerative:
        return ""
    if state not in sources.regenerative:
        return "no"
    system = sources.system
    entries = (system.target == state) & (system.source != state)
    if sources.carries[entries].any():
        return "on some entries"
    return "yes"
