"""Which of a model's parameters the records determine."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from rpgt import limits
from rpgt.errors import Faults, ModelError, listing, refusal, warn
from rpgt.estimation.candidates import is_smooth_change
from rpgt.estimation.evidence import Evidence, Series
from rpgt.estimation.likelihood import roots_of
from rpgt.estimation.shares import Ties, tie_shares
from rpgt.estimation.terms import RivalsTerm, Term, TimesTerm
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values, evaluate_parameters
from rpgt.laws import Law
from rpgt.model.system import System

#: The first value of a parameter that has none. It is valid as a rate and as a probability.
_START = 0.25
#: Times are rounded, so one may lie so far outside the range of its law.
_ROUNDING = 0.02


@dataclass
class Unknowns:
    """The parameters to estimate."""

    names: list[str] = field(default_factory=list)
    ties: Ties = field(default_factory=Ties)
    #: A start for each that has no value.
    values: dict[str, Expression] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def choose_unknowns(system: System, evidence: Evidence, with_priors: Collection[str]) -> Unknowns:
    """Find the parameters that the terms depend on, and that are free to move."""
    terms = evidence.terms
    unknowns = Unknowns(ties=tie_shares(system, terms, with_priors))
    for name, remainder in unknowns.ties.remainders.items():
        unknowns.notes.append(f"{name} is {remainder}, so that the shares add up to 1.")
    definitions = system.parameters | unknowns.ties.definitions
    touched = roots_of([each for term in terms for each in term.expressions], definitions)
    held = system.fixed.union(system.whole_parameters)
    known = [*system.names, *unknowns.ties.helpers]
    free = [name for name in known if name in touched and name not in held]
    laws = [law for term in terms for law in _laws_in(term)]
    unknowns.values = _starts([name for name in free if name not in definitions], laws, definitions)
    definitions |= unknowns.values

    rough = [name for name in free if not all(_is_smooth(law, name, definitions) for law in laws)]
    unknowns.names = [name for name in free if name not in rough]
    if rough:
        unknowns.notes.append(
            "A fixed time, a whole number or an end of a law's range is not estimated, so these "
            f"keep their values: {listing(rough)}."
        )
    _require_use_of_events(system, evidence, unknowns, definitions)
    if missing := [name for name in rough if name not in system.parameters]:
        problem = f"{listing(missing)} cannot be estimated, and has no value."
        raise refusal(problem, "Give a value. For an end of a law's range, `fit` helps.")
    if not unknowns.names:
        remedy = "Write its rates and its laws' arguments as parameters, and hold fewer of them."
        raise refusal("the records bear on no parameter that is free to move.", remedy)
    if len(unknowns.names) > limits.ESTIMATED_PARAMETERS:
        problem = f"the records bear on more than {limits.ESTIMATED_PARAMETERS} parameters."
        raise refusal(problem, "Hold some with --set (values= in Python).")
    return unknowns


def _starts(
    names: list[str], laws: list[Law], definitions: dict[str, Expression]
) -> dict[str, Expression]:
    """Choose a first value for each of some parameters."""
    starts = dict.fromkeys(names, parse(_START))
    for law in laws:
        try:
            law.check(_values_of(definitions | starts))
        except ModelError:  # as for a log-logistic shape, which must be above 1 to have a mean
            own = starts.keys() & roots_of(law.expressions(), definitions)
            starts |= dict.fromkeys(own, parse(1 / _START))
    return starts


def _laws_in(term: Term) -> list[Law]:
    if isinstance(term, RivalsTerm):
        return [rival.law for rival in term.rivals]
    return [term.law] if isinstance(term, TimesTerm) else []


def _is_smooth(law: Law, name: str, definitions: dict[str, Expression]) -> bool:
    if name not in roots_of(law.expressions(), definitions):
        return True
    moved = definitions | {name: definitions[name] * parse(0.999)}
    here, near = (_values_of(each) for each in (definitions, moved))
    return is_smooth_change(law, here, near)


def _values_of(definitions: dict[str, Expression]) -> Values:
    return evaluate_parameters(definitions, Faults())[1]


def _require_use_of_events(
    system: System, evidence: Evidence, unknowns: Unknowns, definitions: dict[str, Expression]
) -> None:
    """Refuse records of an event that can change nothing, or that its law cannot give."""
    for event, expressions in evidence.named.items():
        roots = roots_of(expressions, definitions)
        if set(roots).isdisjoint([*unknowns.names, *system.fixed]):
            raise refusal(
                f"the law of {event}, {system.clocks.get(event, event)}, has no parameter that "
                "its records can determine.",
                f'Give it one that has, as in --clock "{event}=weibull(shape=k, scale=eta)". '
                "`rpgt fit` helps to choose it.",
            )
    values = _values_of(definitions)
    for series in evidence.series:
        if all(map(values.has, series.law.expressions())) and series.law.constant_rate is None:
            _check_range(series, values, unknowns)


def _check_range(series: Series, values: Values, unknowns: Unknowns) -> None:
    """Report a time that lies outside the range of its law."""
    law = series.law.distribution(values)
    observed = series.sample.observed
    times = np.concatenate([observed, series.sample.censored])
    early = observed[observed < law.low * (1 - _ROUNDING)]
    outside = [*early, *times[times > law.high * (1 + _ROUNDING)]]
    if not outside:
        return
    problem = f"{series.event} has the time {outside[0]:.6g}, which {series.law} cannot give."
    remedy = "Check the records, or give the clock another law."
    if series.is_named:
        raise refusal(problem, remedy)
    warn(f"{problem} {remedy}")
    unknowns.notes.append(problem)
