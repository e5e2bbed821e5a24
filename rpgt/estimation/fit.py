"""`fit`: the law of some times, by maximum likelihood."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from rpgt.errors import ModelError, brief, listing, refusal, suggest, warn
from rpgt.estimation.bounded import fit_bounded
from rpgt.estimation.candidates import RANKED, Template, own_template, template_of
from rpgt.estimation.given_times import read_sample
from rpgt.estimation.maximum import Maximum
from rpgt.estimation.region import Interval, Region, read_level
from rpgt.estimation.samples import BAD_FIT, Sample
from rpgt.estimation.wording import DIGITS, interval_table, limit_notes, percent
from rpgt.expressions.values import Values
from rpgt.laws import Exponential, Law
from rpgt.laws.calls import normal_name
from rpgt.laws.reading import parse_law
from rpgt.laws.registry import find_law, law_names
from rpgt.notation.document import Block, Inline, Table
from rpgt.notation.results import Printable

#: Laws whose AICc is within this of the best have about as much support.
_CLOSE = 2.0


def fit(
    times: Any,
    law: str | Law | type[Law] | None = None,
    censored: Iterable[bool] | None = None,
    *,
    level: float = 0.95,
    event: str | None = None,
) -> Fit:
    """Fit a law to some times by maximum likelihood, with an interval for each argument.

    Parameters
    ----------
    times : list of float, file name or pandas.DataFrame
        The times. A file or a frame has the column Time, and may have Censored and Event.
    law : str or Law, optional
        A law's name, such as "weibull". To hold an argument, write the law with names for the
        others: "weibull(shape=2, scale=s)". By default, nine laws are ranked by AICc.
    censored : list of bool, optional
        For each time, True if it ended before the event did. The true time is then longer.
    level : float, default 0.95
        The confidence level of the intervals.
    event : str, optional
        In a file with several events, the one to fit.

    Returns
    -------
    Fit
        Its `.law` is ready to be a clock.

    Raises
    ------
    ModelError
        If a time is invalid, or the times are too few to determine the law.

    Warns
    -----
    ModelWarning
        If the law fits badly.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.fit([31, 12, 77, 45, 35], "exponential", censored=[0, 0, 0, 0, 1]).law
    exponential(rate=0.02)
    """
    level = read_level(level)
    sample = read_sample(times, censored, event)
    chosen = _read_law(law)
    if isinstance(chosen, type) and (bounded := fit_bounded(chosen.family, sample, level)):
        size = len(bounded.parameters)
        candidate = _candidate(bounded.law, bounded.log_likelihood, size, sample)
        return Fit(sample, [candidate], bounded.parameters, level, [])
    attempts = _ranked(sample) if chosen is None else [_attempt(chosen, sample)]
    best = attempts[0]
    parameters = Region(best.maximum, level).intervals()
    notes = limit_notes(parameters, level)
    for note in notes:
        warn(note)
    for name, number in best.template.chosen.items():
        parameters = {name: Interval(number, number, number), **parameters}
        notes.append(f"{name} is the most likely whole number. The intervals take it as known.")
    return Fit(sample, [each.candidate for each in attempts], parameters, level, notes)


class Candidate(NamedTuple):
    """One of the laws that `fit` tried.

    Attributes
    ----------
    name : str
        The law's family, such as "weibull".
    law : Law
        The law, with its estimates.
    aicc : float
        Akaike's criterion, corrected for a small sample. Less is better.
    log_likelihood : float
        The greatest log-likelihood.
    """

    name: str
    law: Law
    aicc: float
    log_likelihood: float


@dataclass(frozen=True)
class _Attempt:
    template: Template
    maximum: Maximum
    candidate: Candidate


def _read_law(given: object) -> Law | type[Law] | None:
    """Read a family, or a law that has names for its unknown arguments."""
    if given is None or (isinstance(given, type) and issubclass(given, Law)):
        return given
    if isinstance(given, str) and "(" not in given:
        if family := find_law(normal_name(given)):
            return family
        raise refusal(f"unknown law {brief(given)}.", suggest(given, law_names()), "law")
    if not isinstance(given, str | Law):
        raise refusal(f"{brief(given)} is not a law.", 'Give a name, such as "weibull".', "law")
    return parse_law(given)


def _attempt(law: Law | type[Law], sample: Sample) -> _Attempt:
    """Fit one law."""
    template = own_template(law) if isinstance(law, Law) else None
    is_exponential = law is Exponential or isinstance(law, Exponential)
    if not len(sample.observed) and not is_exponential:
        problem = "every time is censored, so the times show no law."
        raise refusal(problem, "Fit the law exponential, to get an upper limit for its rate.")
    if not is_exponential and not sample.observed.all():
        raise refusal(
            f"a time is 0, which the {law.title} law cannot give.",
            "If it was rounded down, give about half the unit that it was rounded to.",
        )
    if template is None:
        assert isinstance(law, type)
        template = template_of(law, sample)
    maximum = template.maximum(sample)
    fitted = template.filled(maximum.values)
    return _Attempt(template, maximum, _candidate(fitted, maximum.height, template.size, sample))


def _candidate(law: Law, height: float, size: int, sample: Sample) -> Candidate:
    spare = len(sample) - size - 1
    correction = 2 * size * (size + 1) / spare if spare > 0 else math.inf
    return Candidate(law.family, law, 2 * size - 2 * height + correction, height)


def _ranked(sample: Sample) -> list[_Attempt]:
    """Fit each of the usual laws that the times determine, and put the best first."""
    if len(sample) < 3 or not len(sample.observed):
        problem = "to choose a law, at least 3 times are needed, and one that is not censored."
        raise refusal(problem, "Name a law, such as exponential.")
    if not sample.observed.all():
        problem = "a time is 0, which most laws cannot give."
        raise refusal(problem, "Give about half the unit that it was rounded to, or name a law.")
    attempts = []
    for family in filter(None, map(find_law, RANKED)):
        with suppress(ModelError):
            attempts.append(_attempt(family, sample))
    return sorted(attempts, key=lambda each: each.candidate.aicc)


class Fit(Printable):
    """A law that was fitted to some times.

    Attributes
    ----------
    law : Law
        The law with its estimates, ready to be a clock.
    parameters : dict
        Argument -> its `Interval`.
    ranking : list of Candidate
        The laws that were tried, the best first.
    p_value : float or None
        Of a χ² test of the law. Below 0.01 the law fits badly. It is None with under 10 events.
    level : float
        The confidence level.
    notes : tuple of str
        Any caveats.
    """

    _heading = "The fitted law"

    def __init__(
        self,
        sample: Sample,
        ranking: list[Candidate],
        parameters: dict[str, Interval],
        level: float,
        notes: list[str],
    ) -> None:
        self.sample = sample
        self.ranking = ranking
        self.law = ranking[0].law
        self.parameters = parameters
        self.level = level
        self.p_value = None
        if len(sample.observed) and math.isfinite(ranking[0].log_likelihood):
            self.p_value = sample.p_value(self.law.distribution(Values({})))
        for note in self._bad_fit():
            warn(note)
        self.notes = (*self._bad_fit(), *notes, *self._doubts())

    def _bad_fit(self) -> list[str]:
        if self.p_value is None or self.p_value >= BAD_FIT:
            return []
        which = "Even the best law" if len(self.ranking) > 1 else "The law"
        return [
            f"{which}, {self.law.title}, fits badly (p = {self.p_value:.1g}). Look at the plot. "
            "The times may mix several kinds of event, or be coarsely rounded."
        ]

    def _doubts(self) -> list[str]:
        notes = []
        best, *others = self.ranking
        if close := [each.law.title for each in others if each.aicc < best.aicc + _CLOSE]:
            notes.append(f"The times support these laws about as well: {listing(close)}.")
        if self.p_value is None and math.isfinite(best.log_likelihood):
            notes.append("The events are too few to test whether the law fits.")
        return notes

    def _blocks(self) -> list[Block]:
        counts = f"{len(self.sample):,} times, {len(self.sample.censored):,} of them censored"
        blocks: list[Block] = [f"{self.law}, from {counts}."]
        if self.parameters:
            caption = f"Estimates, with {percent(self.level)} confidence intervals"
            blocks.append(interval_table("argument", self.parameters, caption))
        if len(self.ranking) > 1:
            least = self.ranking[0].aicc
            rows: list[tuple[Inline, ...]] = [
                (each.law.title, each.log_likelihood, each.aicc, round(each.aicc - least, 2))
                for each in self.ranking
            ]
            header = ("law", "log-likelihood", "AICc", "above the best")
            blocks.append(Table(header, rows, "The laws that were tried", digits=DIGITS + 1))
        return blocks

    def _data(self) -> dict[str, object]:
        return {
            "law": str(self.law),
            "level": self.level,
            "parameters": {name: each._asdict() for name, each in self.parameters.items()},
            "ranking": [each._asdict() for each in self.ranking],
            "p_value": self.p_value,
        }
