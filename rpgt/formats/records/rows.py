"""The rows of maintenance records. Each keeps a cell, so that a later fault can name its row."""

from __future__ import annotations

from dataclasses import dataclass, field

from rpgt.formats.tables.cells import Cell


@dataclass(frozen=True, slots=True)
class Duration:
    """The time until an event, or until the watching ended without one."""

    #: None if the table has no column of events.
    event: Cell | None
    time: float
    is_censored: bool
    cell: Cell


@dataclass(frozen=True, slots=True)
class Count:
    """The number of events in a total time at risk."""

    event: Cell
    count: int
    time: float


@dataclass(frozen=True, slots=True)
class Entry:
    """One line of a history: the state from this time on."""

    #: None where the history ends.
    state: Cell | None
    time: float
    cell: Cell


@dataclass
class Records:
    """All that a file or a frame holds."""

    durations: list[Duration] = field(default_factory=list)
    counts: list[Count] = field(default_factory=list)
    #: For each system that was watched, its entries in the order of time.
    histories: list[list[Entry]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
