"""`estimate`: a model's parameters and measures from maintenance records."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from rpgt.errors import ModelError, listing, warn
from rpgt.estimation.bayes import bayes_estimates
from rpgt.estimation.events import add_events
from rpgt.estimation.evidence import Evidence
from rpgt.estimation.history import add_histories
from rpgt.estimation.joint import JointRegion
from rpgt.estimation.likelihood import independent_parts, roots_of
from rpgt.estimation.marginals import ParameterLaw, read_laws
from rpgt.estimation.maximum import Maximum, maximise, refuse_limit_only
from rpgt.estimation.measures import measure_intervals, share_intervals
from rpgt.estimation.region import Region, read_level
from rpgt.estimation.result import Estimation
from rpgt.estimation.samples import BAD_FIT
from rpgt.estimation.uncertainty import read_seed
from rpgt.estimation.unknowns import Unknowns, choose_unknowns
from rpgt.estimation.wording import limit_notes
from rpgt.expressions.parser import parse_name
from rpgt.expressions.tree import Expression
from rpgt.formats.files import with_overrides
from rpgt.formats.records.dates import DateOrder
from rpgt.formats.records.reader import in_source, read_records
from rpgt.formats.records.times import Timing
from rpgt.model.graph import ClockLaws, Model, ModelGraph, ParameterValues
from rpgt.model.reader import read, reassigned
from rpgt.model.system import System


def estimate(
    model: ModelGraph,
    data: Any,
    level: float = 0.95,
    seed: int | None = None,
    *,
    measures: str | Iterable[str] | None = None,
    unit: str | None = None,
    date_order: DateOrder | None = None,
    priors: Mapping[str, ParameterLaw] | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Estimation:
    """Fit a model's parameters to records, and give each measure with a confidence interval.

    The estimates are by maximum likelihood. The intervals are by profile likelihood, corrected
    for a small number of events. Parameters that the records do not touch keep their values.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram.
    data : file name or pandas.DataFrame
        A .csv or .xlsx file, or a frame, with one of these sets of columns: Event, Time and
        optionally Censored; Event, Count and Time; or Time and State. An event is a rate
        parameter or a clock.
    level : float, default 0.95
        The confidence level.
    seed : int, optional
        For the draws from the posterior, if `priors` is given. Nothing else is random.
    measures : str or list of str, optional
        The measures, as for `solve`.
    unit : str, optional
        The model's unit of time, such as "hours". Dates need it.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order in dates such as 03/04/2024, if no date in the records shows it.
    priors : mapping, optional
        A prior law for some parameters, such as ``{"lambda": "gamma(shape=2, rate=100)"}``. The
        result's `.bayes` then has the Bayes estimates and the credible intervals.
    values : mapping, optional
        Parameters to hold at these values. They are not estimated.
    clocks : mapping, optional
        Laws that replace the model's own. Their parameters need no values if the records give them.

    Returns
    -------
    Estimation
        A read-only mapping from each measure's name to its `Interval`.

    Raises
    ------
    ModelError
        If a record has a fault, with its row, or if the records do not determine a parameter.

    Warns
    -----
    ModelWarning
        If an event was never seen, or a law fits its times badly.

    Examples
    --------
    >>> import pandas, rpgt
    >>> counts = pandas.DataFrame({"event": ["lambda", "g"], "count": [4, 4], "time": [200, 10]})
    >>> result = rpgt.estimate(rpgt.example("cold_standby"), counts)
    >>> [round(each, 4) for each in result["availability"]]
    [0.9976, 0.9623, 0.9999]
    """
    level = read_level(level)
    seed = read_seed(seed)
    timing = Timing(unit, date_order)
    given = read(model, values, clocks, measures=measures)
    evidence = Evidence()
    with in_source(data):
        records = read_records(data, timing)
        add_events(records, given, evidence)
        if records.histories:
            add_histories(records.histories, given, evidence)
    with_priors = read_laws({} if priors is None else priors, given, "priors")
    unknowns = choose_unknowns(given, evidence, with_priors)
    asked = [measure.name for measure in given.asked]
    added = unknowns.values | unknowns.ties.definitions
    start = read(_with_parameters(model, added), values, clocks, numeric=True, measures=asked)

    maxima = _maxima(start, evidence, unknowns, level)
    regions = [Region(each, level) for each in maxima]
    found = {name: each for region in regions for name, each in region.intervals().items()}
    system = reassigned(start, {name: each.value for name, each in found.items()})
    joint = JointRegion(regions)
    found |= share_intervals(system, joint, list(unknowns.ties.broken))
    parameters = {name: found[name] for name in given.names if name in found}
    warnings = [*limit_notes(parameters, level), *_bad_fits(system, evidence)]
    for note in warnings:
        warn(note)

    intervals = measure_intervals(system, joint)
    intervals.shares = {
        name: unknowns.ties.in_own_names(each) for name, each in intervals.shares.items()
    }
    notes = [*warnings, *records.notes, *evidence.notes, *unknowns.notes, *intervals.notes]
    notes += _kept_notes(system, given.fixed, evidence)
    bayes = None if priors is None else bayes_estimates(system, maxima, with_priors, level, seed)
    estimates = {name: _as_value(system.values.known[name]) for name in parameters}
    fitted = _with_parameters(model, unknowns.ties.remainders | estimates)
    written = with_overrides(fitted, values, clocks)
    assert isinstance(written, Model)
    return Estimation(system, written, parameters, intervals, evidence, level, notes, bayes)


def _with_parameters(model: ModelGraph, added: Mapping[str, Expression | float | str]) -> Model:
    """Copy a model, with some more parameters or other definitions."""
    copied = Model(model)
    own = {parse_name(name): value for name, value in (model.graph.get("parameters") or {}).items()}
    written = {
        name: str(each) if isinstance(each, Expression) else each for name, each in added.items()
    }
    copied.graph["parameters"] = own | written
    return copied


def _as_value(number: Fraction) -> float | str:
    """Give a float, unless its rounding could take a sum of shares past 1."""
    return float(number) if Fraction(repr(float(number))) == number else str(number)


def _maxima(system: System, evidence: Evidence, unknowns: Unknowns, level: float) -> list[Maximum]:
    """Maximise each independent part of the likelihood."""

    def is_valid(name: str, value: float) -> bool:
        try:
            reassigned(system, {name: value})
        except ModelError:
            return False
        return True

    starts = {name: float(system.values.known[name]) for name in unknowns.names}
    parts = independent_parts(evidence.terms, unknowns.names, system.parameters)
    for part in parts:
        refuse_limit_only(part, is_valid, level)
    return [maximise(part, starts, is_valid) for part in parts]


def _bad_fits(system: System, evidence: Evidence) -> list[str]:
    """Test the law of each event against its times."""
    notes = []
    for event, law, sample, _ in evidence.series:
        if not len(sample.observed):
            continue
        distribution = law.distribution(system.values)
        p_value = None if len(distribution.atoms) else sample.p_value(distribution)
        if p_value is not None and p_value < BAD_FIT:
            notes.append(
                f"The {law.title} law fits the times of {event} badly (p = {p_value:.1g}), so the "
                "intervals may mislead. `fit` ranks other laws."
            )
    return notes


def _kept_notes(system: System, held: Collection[str], evidence: Evidence) -> Iterator[str]:
    """Say which parameters keep their values."""
    expressions = [each for term in evidence.terms for each in term.expressions]
    touched = roots_of(expressions, system.parameters)
    plain = [name for name, definition in system.parameters.items() if not definition.names]
    if untouched := [name for name in plain if name not in touched]:
        yield (
            "The records do not touch these parameters, which keep their values and are taken as "
            f"exact: {listing(untouched)}."
        )
    if given := [name for name in plain if name in touched and name in held]:
        yield f"These are held at the values given, and not estimated: {listing(given)}."
