"""Bayes estimates: the posterior law of the parameters, carried through to the measures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from rpgt.errors import listing, refusal
from rpgt.estimation.coordinates import FromEnd, Logarithm
from rpgt.estimation.marginals import Marginal
from rpgt.estimation.maximum import Maximum, gamma_form
from rpgt.estimation.posterior import posterior_of
from rpgt.estimation.sources import Source
from rpgt.estimation.uncertainty import Uncertainty, propagate
from rpgt.expressions.values import Values
from rpgt.laws import Gamma
from rpgt.model.system import System


def bayes_estimates(
    system: System,
    maxima: Sequence[Maximum],
    priors: Mapping[str, Marginal],
    level: float,
    seed: int,
) -> Uncertainty:
    """Give the posterior means and the credible intervals. The system has the estimates."""
    estimated = [name for each in maxima for name in each.likelihood.names]
    sources: list[Source] = []
    notes = []
    for maximum in maxima:
        _require_proper(maximum, priors)
        if exact := _conjugate(maximum, priors):
            notes.append(f"The posterior law of {exact.names[0]} is {exact.law}.")
        sources.append(exact or posterior_of(maximum, priors, seed))
    sources += [prior for name, prior in priors.items() if name not in estimated]
    if flat := [name for name in estimated if name not in priors]:
        notes.append(
            f"These have no prior, and get one that is flat in the logarithm: {listing(flat)}."
        )
    result = propagate(system, sources, level, seed)
    result.mean_is, result.interval_is = "Bayes estimate", "credible intervals"
    result.notes += tuple(notes)
    return result


def _require_proper(maximum: Maximum, priors: Mapping[str, Marginal]) -> None:
    for name, coordinate in zip(maximum.likelihood.names, maximum.coordinates, strict=True):
        if isinstance(coordinate, FromEnd) and name not in priors:
            problem = f"{name} has no prior, and its records alone give it no posterior law."
            raise refusal(problem, "Give it a prior.", "priors")
        if name in priors and len(priors[name].distribution.atoms):
            problem = f"the prior of {name} has no density."
            raise refusal(problem, "Give one such as gamma(shape=2, rate=100).", "priors")


def _conjugate(maximum: Maximum, priors: Mapping[str, Marginal]) -> Marginal | None:
    """Give the posterior of a rate whose prior is a gamma law, or is flat in its logarithm."""
    name, *others = maximum.likelihood.names
    coordinate = maximum.coordinates[0]
    if others or coordinate.ends != Logarithm.ends:
        return None
    near = maximum.values[name] or float(coordinate.value(np.ones(1))[0])
    form = gamma_form(maximum.likelihood, near)
    if form is None or form.exposure <= 0:
        return None
    shape, rate = form
    if name in priors:
        mixture = priors[name].law.gamma_mixture(lambda each: float(Values({})(each)))
        if mixture is None or len(mixture) > 1:
            return None
        shape, rate = shape + mixture[0].shape, rate + mixture[0].rate
    law = Gamma(f"{shape:.11g}", f"{rate:.11g}")
    return Marginal(name, law, law.distribution(Values({})))
