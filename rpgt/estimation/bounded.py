"""The laws whose range is set by their arguments. Their likelihood has no smooth maximum."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from rpgt.errors import refusal
from rpgt.estimation.region import Interval
from rpgt.estimation.samples import Sample
from rpgt.laws import Deterministic, Empirical, Law, Uniform


class BoundedFit(NamedTuple):
    """A law, and the intervals of its arguments."""

    law: Law
    parameters: dict[str, Interval]
    #: It is NaN for a law that has no density.
    log_likelihood: float = math.nan


def _uniform(sample: Sample, level: float) -> BoundedFit:
    """Take the least and the greatest time. Each misses its end by a gap whose law is known."""
    least, greatest = float(sample.observed.min()), float(sample.observed.max())
    if least == greatest:
        raise refusal("all the times are the same.", "Fit the law deterministic.")
    width = greatest - least
    # P(gap > c·width) = (1 + c)^-(n - 1).
    gap = width * ((1 - level) ** (-1 / (len(sample) - 1)) - 1)
    parameters = {
        "low": Interval(least, max(0.0, least - gap), least),
        "high": Interval(greatest, greatest, greatest + gap),
    }
    return BoundedFit(Uniform(least, greatest), parameters, -len(sample) * math.log(width))


def _deterministic(sample: Sample, level: float) -> BoundedFit:
    time = float(sample.observed[0])
    if (sample.observed != time).any():
        raise refusal("the times differ, so they are not a fixed time.", "Choose another law.")
    return BoundedFit(Deterministic(time), {"value": Interval(time, time, time)})


def _empirical(sample: Sample, level: float) -> BoundedFit:
    return BoundedFit(Empirical(sample.observed.tolist()), {})


def _triangular(sample: Sample, level: float) -> BoundedFit:
    raise refusal(
        "the triangular law is not fitted: its likelihood has a corner at every time, and gives "
        "no sound interval.",
        "Fit weibull or normal, or write the three times by hand.",
    )


_METHODS: dict[str, Callable[[Sample, float], BoundedFit]] = {
    "uniform": _uniform,
    "deterministic": _deterministic,
    "empirical": _empirical,
    "triangular": _triangular,
}


def fit_bounded(family: str, sample: Sample, level: float) -> BoundedFit | None:
    """Fit a law, if it is one of these."""
    if family not in _METHODS:
        return None
    if len(sample.censored):
        problem = f"the {family} law cannot be fitted to censored times."
        raise refusal(problem, "Choose a law such as weibull, or name none.")
    return _METHODS[family](sample, level)
