"""The words of a report on estimates: how they were made, and what their figure shows."""

from __future__ import annotations

from rpgt.estimation.fit import Fit
from rpgt.estimation.result import Estimation, series_of
from rpgt.estimation.uncertainty import Uncertainty
from rpgt.estimation.wording import percent

_PROFILE = (
    "Each interval is a profile-likelihood interval, with a correction of Bartlett's kind for the "
    "small number of events."
)


def method_of(result: Fit | Estimation | Uncertainty) -> str:
    """Say how a result was found."""
    if isinstance(result, Uncertainty):
        return (
            "The parameters below are taken as independent random variables. The model is solved "
            "at quasi-random draws of them. Each interval leaves the same probability on each side."
        )
    if isinstance(result, Fit):
        ranked = " The laws are ranked by the corrected Akaike criterion, AICc."
        method = f"The law is fitted by maximum likelihood. {_PROFILE}"
        return method + ranked if len(result.ranking) > 1 else method
    method = (
        "The parameters are estimated by maximum likelihood. A time that ended before its event "
        f"is censored. {_PROFILE} The interval of a measure is its range over the joint "
        "confidence region of the parameters."
    )
    bayes = " The Bayes estimates are posterior means, and their intervals are equal-tailed."
    return method + bayes if result.bayes else method


def caption_of(result: Fit | Estimation | Uncertainty) -> str:
    """Give the caption of a result's plot."""
    level = percent(result.level)
    if isinstance(result, Uncertainty):
        return f"The laws of the measures, with their medians and {level} intervals."
    if isinstance(result, Estimation) and not series_of(result):
        return f"The estimates of the parameters, with their {level} confidence intervals."
    return "The fitted survival functions against the Kaplan–Meier estimates."
