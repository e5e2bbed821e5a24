"""Which of a model's parameters the records determine."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from rpgt import limits
from rpgt.errors import Faults, listing, refusal, warn
from rpgt.estimation.candidates import is_smooth_change
from rpgt.estimation.evidence import Evidence, Series
from rpgt.estimation.likelihood import roots_of
from rpgt.estimation.terms import RateTerm, RivalsTerm, Term, TimesTerm
from rpgt.expressions.linear import linear_form
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import ONE, ZERO, Expression
from rpgt.expressions.values import Values, evaluate_parameters
from rpgt.laws import Law
from rpgt.model.cautions import loose_shares, tie
from rpgt.model.system import System

#: The first value of a parameter that has none. It is valid as a rate and as a probability.
_START = 0.25
#: Times are rounded, so one may lie so far outside the range of its law.
_ROUNDING = 0.02


@dataclass
class Unknowns:
    """The parameters to estimate."""

    names: list[str] = field(default_factory=list)
    #: A start for each that has no value, and a definition for the last share of each sum.
    values: dict[str, Expression] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def choose_unknowns(system: System, evidence: Evidence) -> Unknowns:
    """Find the parameters that the terms depend on, and that are free to move."""
    unknowns = Unknowns()
    terms = evidence.terms
    _tie_shares(system, terms, unknowns)
    definitions = system.parameters | unknowns.values
    touched = roots_of([each for term in terms for each in term.expressions], definitions)
    held = system.fixed.union(system.whole_parameters)
    free = [name for name in system.names if name in touched and name not in held]
    unknowns.values |= {name: parse(_START) for name in free if name not in definitions}
    definitions |= unknowns.values

    laws = [law for term in terms for law in _laws_in(term)]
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


def _tie_shares(system: System, terms: list[Term], unknowns: Unknowns) -> None:
    """Define one of each set of shares by the others, so that their sum stays at 1."""
    counts: dict[str, float] = {}
    for term in terms:
        for name in roots_of(term.expressions, system.parameters):
            counts[name] = counts.get(name, 0) + (term.count if isinstance(term, RateTerm) else 0)
    for shares in [*filter(None, map(_plain_shares, system.sums)), *loose_shares(system)]:
        definitions = system.parameters | unknowns.values
        if any(definitions.get(name, ONE).names for name in shares):
            continue
        free = [name for name in shares if name not in system.fixed]
        if counts.keys().isdisjoint(free):
            continue
        # The share with the most events is the furthest from 0, where it could not be defined so.
        last = max(reversed(free), key=lambda name: counts.get(name, 0))
        unknowns.values[last] = parse(tie((*(name for name in shares if name != last), last)))
        unknowns.notes.append(f"{last} is {unknowns.values[last]}, so that the shares add up to 1.")


def _plain_shares(total: Expression) -> tuple[str, ...]:
    """Give the names in a sum such as p + q, or none if it has any other form."""
    form = linear_form(total, total.names)
    if form is None or form.constant != ZERO or set(form.coefficients.values()) != {ONE}:
        return ()
    return total.names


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
