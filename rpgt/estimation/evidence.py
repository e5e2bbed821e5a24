"""What records say of a model: the terms of the likelihood, and a summary to print."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from rpgt.errors import refusal
from rpgt.estimation.samples import Sample
from rpgt.estimation.terms import RateTerm, Term
from rpgt.expressions.tree import Expression
from rpgt.laws import Law
from rpgt.model.system import System


class Tally(NamedTuple):
    """One line of the summary."""

    subject: str
    events: int
    time_at_risk: float
    #: None where the records have no single times.
    censored: int | None = None


class Series(NamedTuple):
    """The times of one event, and the law that the model gives them."""

    event: str
    law: Law
    sample: Sample
    #: Whether the records name the event, and so mean it to be fitted.
    is_named: bool


@dataclass
class Evidence:
    """It is filled in as the records are read."""

    tallies: list[Tally] = field(default_factory=list)
    series: list[Series] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: For each event that the records name, the expressions that it bears on.
    named: dict[str, list[Expression]] = field(default_factory=dict)
    _rates: dict[Expression, RateTerm] = field(default_factory=dict)
    _others: list[Term] = field(default_factory=list)

    @property
    def terms(self) -> list[Term]:
        """The terms, with one for each distinct rate."""
        return [*self._rates.values(), *self._others]

    def add(self, term: Term, even_if_empty: bool = False) -> None:
        """Add a term."""
        if not isinstance(term, RateTerm):
            if term.rows:
                self._others.append(term)
        elif term.count or term.exposure or even_if_empty:
            before = self._rates.get(term.rate, RateTerm(term.rate, 0))
            count, exposure = before.count + term.count, before.exposure + term.exposure
            self._rates[term.rate] = RateTerm(term.rate, count, exposure)

    def add_series(self, series: Series) -> None:
        """Add the times of one event."""
        sample = series.sample
        self.series.append(series)
        self.add(sample.term(series.law))
        tally = Tally(series.event, len(sample.observed), sample.total_time, len(sample.censored))
        self.tallies.append(tally)


def law_of(clock: str, system: System) -> Law:
    """Give the law of a clock that is to be fitted."""
    if (law := system.clocks[clock]) is None:
        raise refusal(
            f"the clock {clock} has no law to fit.",
            f'Give it one with parameters, as in --clock "{clock}=weibull(shape=k, scale=eta)". '
            "`rpgt fit` helps to choose it.",
        )
    return law


ZERO_TIME = "If it was rounded down, give about half the unit that it was rounded to."
