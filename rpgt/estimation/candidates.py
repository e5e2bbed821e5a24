"""The laws that `fit` tries, each with unknown arguments and values to start from."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from rpgt.errors import ModelError, refusal
from rpgt.estimation.likelihood import Likelihood
from rpgt.estimation.maximum import Maximum, maximise
from rpgt.estimation.samples import Sample
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values
from rpgt.laws import Erlang, Gamma, Hyperexponential, InverseGaussian, Law
from rpgt.numerics.distributions import Continuous

#: The laws that are ranked when none is named. Erlang is a gamma law, so it would never win.
RANKED = (
    *("exponential", "weibull", "gamma", "lognormal", "loglogistic"),
    *("inverse_gaussian", "normal", "rayleigh", "lindley"),
)


@dataclass(frozen=True)
class Template:
    """A law whose arguments are names."""

    law: Law
    starts: Mapping[str, float]
    #: Arguments that were chosen from the data, but not by a smooth search.
    chosen: Mapping[str, int] = field(default_factory=dict)

    @property
    def size(self) -> int:
        """The number of arguments that the data settle."""
        return len(self.starts) + len(self.chosen)

    def maximum(self, sample: Sample) -> Maximum:
        """Fit it."""
        likelihood = Likelihood(tuple(self.starts), (sample.term(self.law),), {})
        return maximise(likelihood, self.starts, self._is_valid)

    def _is_valid(self, name: str, value: float) -> bool:
        try:
            self.law.check(exact_values({**self.starts, name: value}))
        except ModelError:
            return False
        return True

    def filled(self, values: Mapping[str, float]) -> Law:
        """Give the law with these values in the place of the names."""
        known = Values({name: Fraction(repr(value)) for name, value in values.items()})

        def number(expression: Expression) -> Expression:
            return parse(float(known(expression))) if expression.names else expression

        arguments = {
            each.name: list(map(number, each.values)) if each.is_list else number(each.values[0])
            for each in self.law.given_arguments()
        }
        return type(self.law)(**arguments)


def exact_values(values: Mapping[str, float]) -> Values:
    """Give floats as the values of parameters."""
    return Values({name: Fraction(value) for name, value in values.items()})


def template_of(family: type[Law], sample: Sample) -> Template:
    """Make the template of a family, with a start that suits the times."""
    mean = sample.total_time / max(len(sample.observed), 1)
    if family is Erlang:
        return _best_erlang(sample, mean)
    if family is Hyperexponential:
        law = Hyperexponential(["p", "1 - p"], ["rate1", "rate2"])
        return Template(law, {"p": 0.5, "rate1": 3 / mean, "rate2": 0.5 / mean})
    usual = {"rate": 1 / mean, "theta": 1 / mean, "mu": math.log(mean), "sigma": 1.0}
    if family is not InverseGaussian:  # whose shape is a time
        usual["shape"] = 1.0
    starts = {name: usual.get(name, mean) for name in family.ranges}
    return Template(family(*family.ranges), starts)


def own_template(law: Law) -> Template:
    """Make the template of a law that the user wrote with names, as in weibull(2, scale=s)."""
    names = [name for expression in law.expressions() for name in expression.names]
    if not names:
        raise refusal(
            f"{law} has no unknown argument.", f"Give only its name, {law.family}.", "law"
        )
    template = Template(law, dict.fromkeys(names, 1.5))
    for name in template.starts:
        near = {**template.starts, name: 1.499}
        if not is_smooth_change(law, exact_values(template.starts), exact_values(near)):
            raise refusal(
                f"{name} cannot be estimated: it is a whole number, or an end of the law's range.",
                "Give a number in its place.",
                "law",
            )
    return template


def is_smooth_change(law: Law, *settings: Values) -> bool:
    """Tell whether a law has a density whose ends and corners are the same at two settings."""
    try:
        for each in settings:
            law.check(each)
        here, near = (law.distribution(each) for each in settings)
    except ModelError:
        return False
    return isinstance(here, Continuous) and np.array_equal(here.kinks(), near.kinks())


def _best_erlang(sample: Sample, mean: float) -> Template:
    """Choose the number of stages. The best is one of the two beside the best gamma shape."""
    free = Template(Gamma("shape", "rate"), {"shape": 1.0, "rate": 1 / mean}).maximum(sample)
    best = free.values["shape"]
    templates = [
        Template(Erlang(stages, "rate"), {"rate": stages / mean}, {"shape": stages})
        for stages in {max(1, math.floor(best)), math.ceil(best)}
    ]
    return max(templates, key=lambda each: each.maximum(sample).height)
