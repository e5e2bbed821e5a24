"""The times that `fit` is given: a list, a file or a data frame."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from rpgt import limits
from rpgt.errors import brief, listing, located, refusal, suggest
from rpgt.estimation.samples import Sample
from rpgt.expressions.doubles import number_list
from rpgt.expressions.names import spell
from rpgt.formats.records.reader import in_source, is_table, read_records
from rpgt.formats.records.rows import Duration
from rpgt.formats.records.times import Timing

_ONE_EACH = "Give True or False for each time. True marks one that ended before the event."


def read_sample(times: Any, censored: object, event: str | None) -> Sample:
    """Read and check the times."""
    if not is_table(times):
        if event is not None:
            raise refusal("a list of times has no events to choose from.", "Leave it out.", "event")
        sample = _from_list(times, censored)
    elif censored is not None:
        raise refusal("a table marks its own censored times.", "Leave it out.", "censored")
    else:
        with in_source(times):
            sample = sample_of(_rows_of(times, event))
    if not sample.total_time:
        raise refusal("every time is 0.", "Give the times in a smaller unit.", "times")
    return sample


def sample_of(rows: Sequence[Duration]) -> Sample:
    """Split some rows into the observed and the censored times."""
    times = np.array([row.time for row in rows])
    is_censored = np.array([row.is_censored for row in rows], dtype=bool)
    return Sample(times[~is_censored], times[is_censored])


def _from_list(given: Any, censored: object) -> Sample:
    with located("times"):
        times = number_list(given.to_numpy() if hasattr(given, "to_numpy") else given, limits.TIMES)
    if (times < 0).any():
        position = int((times < 0).argmax())
        problem = f"time number {position + 1}, {times[position]:g}, is negative."
        raise refusal(problem, "Correct it.", "times")
    if censored is None:
        return Sample(times, times[:0])
    marks = list(censored) if isinstance(censored, Iterable) else []
    if len(marks) != len(times):
        raise refusal(
            f"there are {len(marks)} marks for {len(times)} times.", _ONE_EACH, "censored"
        )
    for mark in marks:
        if not isinstance(mark, int | float | np.number | np.bool_) or mark not in (0, 1):
            raise refusal(f"{brief(mark)} is neither True nor False.", _ONE_EACH, "censored")
    is_censored = np.array(marks, dtype=bool)
    return Sample(times[~is_censored], times[is_censored])


def _rows_of(table: Any, event: str | None) -> list[Duration]:
    """Give the rows of one event."""
    records = read_records(table, Timing())
    if not records.durations:
        raise refusal("it holds counts or a history, and no single times.", "Use estimate.")
    by_event: dict[str, list[Duration]] = {}
    for row in records.durations:
        by_event.setdefault(spell(row.event.shown) if row.event else "", []).append(row)
    if event is None and len(by_event) == 1:
        return records.durations
    if event is None:
        problem = f"it has the times of several events: {listing(by_event)}."
        raise refusal(problem, "Choose one with --event (event= in Python).")
    if spell(str(event)) not in by_event:
        raise refusal(f"it has no event {brief(event)}.", suggest(event, filter(None, by_event)))
    return by_event[spell(str(event))]
