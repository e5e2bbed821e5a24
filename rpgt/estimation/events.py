"""Records that name their events: times, and counts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from rpgt.errors import Faults, brief, listing, refusal, suggest
from rpgt.estimation.evidence import ZERO_TIME, Evidence, Series, Tally, law_of
from rpgt.estimation.given_times import sample_of
from rpgt.estimation.likelihood import algebra_at, roots_of
from rpgt.estimation.terms import RateTerm
from rpgt.expressions.names import as_typed, spell
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression
from rpgt.formats.records.rows import Count, Duration, Records
from rpgt.formats.tables.cells import Cell
from rpgt.laws import Exponential, Law
from rpgt.model.system import System

Row = TypeVar("Row", Duration, Count)

#: Values of a parameter at which the form of a rate shows. Other parameters have `_ANY_VALUE`.
_TRIALS = np.array([0.1, 0.2, 0.3])
_ANY_VALUE = 0.37


def add_events(records: Records, system: System, evidence: Evidence) -> None:
    """Add the times and the counts."""
    faults = Faults()
    times = _by_event(records.durations, system, faults)
    counts = _by_event(records.counts, system, faults)
    laws = {}
    for event, (cell, _) in {**counts, **times}.items():
        with faults.at(cell.address):
            laws[event] = _law_of_event(event, system)
            evidence.named[event] = laws[event].expressions()
    faults.raise_any()
    for event, (_, durations) in times.items():
        _add_times(event, laws[event], durations, system, evidence)
    for event, (cell, rows) in counts.items():
        if (rate := laws[event].constant_rate) is None:
            problem = f"a count does not determine the law of {event}, which is {laws[event]}."
            raise cell.refusal(problem, "Give its single times, or make its law exponential.")
        tally = Tally(event, sum(row.count for row in rows), sum(row.time for row in rows))
        _add_tally(tally, rate, cell, system, evidence)


def _by_event(
    rows: Sequence[Row], system: System, faults: Faults
) -> dict[str, tuple[Cell, list[Row]]]:
    """Group rows by the model's name for their event, each group with its first cell."""
    by_text: dict[str, list[Row]] = defaultdict(list)
    cells: dict[str, Cell] = {}
    for row in rows:
        if row.event is None:
            problem = "the records have no column Event, and no column State."
            raise refusal(problem, "Name the rate or the clock of each time. For one law, use fit.")
        by_text[row.event.shown].append(row)
        cells.setdefault(row.event.shown, row.event)
    groups: dict[str, tuple[Cell, list[Row]]] = {}
    for text, own in by_text.items():
        with faults.at(cells[text].address):
            groups.setdefault(_event_named(text, system), (cells[text], []))[1].extend(own)
    return groups


def _event_named(text: str, system: System) -> str:
    """Find a clock or a parameter. Letter case is ignored if that leaves no doubt."""
    known = list(dict.fromkeys([*system.clocks, *system.names]))
    spellings = {text, spell(as_typed(text))}
    folded = {each.casefold() for each in spellings}
    for matches in (
        [name for name in known if name in spellings],
        [name for name in known if name.casefold() in folded],
    ):
        if len(matches) == 1:
            return matches[0]
    events = [*system.clocks, *roots_of(_rates(system), system.parameters)]
    problem = f"unknown event {brief(text)}: it is no rate parameter and no clock."
    raise refusal(problem, suggest(text, events))


def _rates(system: System) -> list[Expression]:
    """List the constant rates, without the probabilities of their branches."""
    own = [kind.rate for kind in system.transition_kinds if kind.rate is not None]
    return [*own, *system.exponential_rates.values()]


def _law_of_event(event: str, system: System) -> Law:
    """Give a clock's law, or the exponential law of a parameter that is a rate or a mean."""
    if event in system.clocks:
        return law_of(event, system)
    definitions = dict.fromkeys(system.names, parse(_ANY_VALUE)) | system.parameters
    algebra = algebra_at({event: _TRIALS}, definitions)
    with np.errstate(all="ignore"):
        rates = [np.broadcast_to(algebra.evaluate(each), len(_TRIALS)) for each in _rates(system)]
    branches = [kind.probability for kind in system.transition_kinds]
    is_share = any(np.ndim(algebra.evaluate(each)) for each in branches)
    # In discrete time, 1 - p may well be a probability per step beside p.
    is_share |= not system.is_discrete and any(_slope(rate) < 0 for rate in rates)
    if not is_share and any(_slope(rate) > 0 for rate in rates):
        return Exponential(event)
    if not is_share and any(
        rate[0] and np.allclose(rate / rate[0], _TRIALS[0] / _TRIALS) for rate in rates
    ):
        return Exponential(mean=event)
    raise refusal(f"{event} is not the rate of an event.", _remedy(event, system, definitions))


def _slope(values: np.ndarray) -> float:
    """Give the slope of values that lie on a line, and 0 for any others."""
    first, second = np.diff(values)
    return float(first) if abs(first - second) < 1e-6 * abs(first) else 0.0


def _remedy(parameter: str, system: System, definitions: Mapping[str, Expression]) -> str:
    clocks = [
        clock
        for clock, law in system.clocks.items()
        if law is not None and parameter in roots_of(law.expressions(), definitions)
    ]
    if clocks:
        return f"Name the clock that it belongs to: {listing(clocks)}."
    return "Name a rate or a clock. A probability is estimated from a history of states."


def _add_times(
    event: str, law: Law, rows: list[Duration], system: System, evidence: Evidence
) -> None:
    needs_length = law.constant_rate is None or system.is_discrete
    for row in rows:
        if system.is_discrete and not row.time.is_integer():
            raise row.cell.refusal("it is not a whole number of steps.", "Correct it.")
        if needs_length and not row.time and not row.is_censored:
            raise row.cell.refusal(f"the time is 0, which {event} cannot give.", ZERO_TIME)
    sample = sample_of(rows)
    if not sample.total_time:
        raise rows[0].cell.refusal(f"every time of {event} is 0.", ZERO_TIME)
    if system.is_discrete and law.constant_rate is not None:
        tally = Tally(event, len(sample.observed), sample.total_time, len(sample.censored))
        _add_tally(tally, law.constant_rate, rows[0].cell, system, evidence)
    else:
        evidence.add_series(Series(event, law, sample, is_named=True))


def _add_tally(
    tally: Tally, rate: Expression, cell: Cell, system: System, evidence: Evidence
) -> None:
    """Add a count: Poisson in continuous time, and binomial in discrete time."""
    evidence.tallies.append(tally)
    if not system.is_discrete:
        evidence.add(RateTerm(rate, tally.events, tally.time_at_risk))
        return
    if tally.events > tally.time_at_risk:
        raise cell.refusal("it has more events than steps.", "Correct the count or the time.")
    evidence.add(RateTerm(rate, tally.events))
    evidence.add(RateTerm(rate.complement(), tally.time_at_risk - tally.events))
