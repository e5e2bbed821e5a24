"""Curves, and measures at a time, as numbers that carry their errors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpgt.analysis.exact import Analysis
from rpgt.analysis.refinement import numeric_kernel
from rpgt.errors import ModelError, located, refusal
from rpgt.expressions.parser import parse
from rpgt.model.measures import TIME_NOT_FAILED, TransitionCount
from rpgt.model.system import System
from rpgt.model.time_measures import (
    RELIABILITY,
    AtTime,
    Curve,
    IntervalReliability,
    PointValue,
    ProfitCurve,
)
from rpgt.model.up_time import with_up_time
from rpgt.numerics.floats import precise, to_float
from rpgt.solvers.transient.curves import NEGLIGIBLE, Approximation, FoundCurve

_ROUNDING = 4.5e-16
#: The usual relative error of the long-run interval reliability, unless all laws are exponential.
_LONG_RUN_TOLERANCE = 1e-4


@dataclass(frozen=True)
class CurveValues:
    """A curve at some times."""

    values: Approximation
    method: str
    #: The relative error within which that method usually keeps.
    tolerance: float
    #: What that error is relative to: the value, or for a profit the sum of its terms' sizes.
    size: np.ndarray

    def __getitem__(self, index: np.ndarray) -> CurveValues:
        return replace(self, values=self.values[index], size=self.size[index])

    @property
    def shortfall(self) -> np.ndarray:
        """At each time, the error as a multiple of the usual one."""
        error = self.values.error
        return np.asarray(error / np.maximum(self.size, error + NEGLIGIBLE) / self.tolerance)

    def accuracy(self, name: str, position: int) -> str:
        """Say how accurate one value is, that falls short."""
        return (
            f"{name} is known only to within {self.values.error[position]:.0e}. The usual error is "
            f"at most {self.tolerance:.0e} of the value."
        )

    def relative_error(self, position: int) -> float:
        """Bound the relative error of one value, however small the value is."""
        value, error = abs(self.values.value[position]), self.values.error[position]
        return float(min(error / value, 1.0) if value else error / (error + NEGLIGIBLE))


def curves_at(
    system: System, curves: Sequence[Curve], times: np.ndarray
) -> dict[Curve, CurveValues]:
    """Find some curves at times in any order."""
    from rpgt.solvers.transient.choice import find_curves  # SciPy is slow to import

    _require_laws(system)
    increasing, position = np.unique(times, return_inverse=True)
    terms = [term for each in curves if isinstance(each, ProfitCurve) for term in each.terms]
    basic = [curve for curve in [*curves, *terms] if not isinstance(curve, ProfitCurve)]
    # Transforms overflow where they diverge, so only the final values are checked.
    with np.errstate(all="ignore"):
        found = find_curves(system, list(dict.fromkeys(basic)), increasing)
        values = {curve: _in_bounds(curve, each) for curve, each in found.items()}
        for curve in curves:
            if isinstance(curve, ProfitCurve):
                values[curve] = _profit(system, curve, increasing, values)
    return {curve: values[curve][position] for curve in curves}


def measures_at(system: System, measures: Sequence[AtTime]) -> dict[AtTime, CurveValues]:
    """Find each measure at its own time. Each result holds one value."""
    times = {
        measure: np.array([0.0 if measure.time is None else float(system.values(measure.time))])
        for measure in measures
    }
    return measures_over(system, times)


def measures_over(system: System, times: dict[AtTime, np.ndarray]) -> dict[AtTime, CurveValues]:
    """Find each measure at the times given for it. Those with the same times are found together."""
    groups: dict[bytes, list[AtTime]] = {}
    found = {}
    for measure, own in times.items():
        if measure.time is None:
            found[measure] = _in_the_long_run(system, measure)[np.zeros(len(own), dtype=int)]
        else:
            groups.setdefault(own.tobytes(), []).append(measure)
    # A curve at several times costs little more than at one.
    by_curves: dict[frozenset[Curve], list[list[AtTime]]] = {}
    for group in groups.values():
        by_curves.setdefault(frozenset(each.curve for each in group), []).append(group)
    for alike in by_curves.values():
        joined = np.concatenate([times[group[0]] for group in alike])
        curves = curves_at(system, [each.curve for each in alike[0]], joined)
        first = 0
        for group in alike:
            places = first + np.arange(len(times[group[0]]))
            found |= {measure: curves[measure.curve][places] for measure in group}
            first += len(places)
    return {measure: found[measure] for measure in times}


def least_accurate_method(found: Sequence[CurveValues]) -> str:
    """Name the method behind some results. Of two, the less accurate is named."""
    return max(found, key=lambda each: each.tolerance).method


def _require_laws(system: System) -> None:
    """Refuse a system that gives only the mean of some time."""
    if missing_laws := system.law_obstacles("transient"):
        raise ModelError(*missing_laws)


def _in_bounds(curve: Curve, found: FoundCurve) -> CurveValues:
    """Put a curve within its bounds. A value that is no greater than its error is given as 0."""
    value, error = found.values.value, found.values.error
    if isinstance(curve, PointValue) and isinstance(curve.reward, TransitionCount):
        error = np.where(value == np.inf, 0.0, error)  # at a pole of a density
    if np.isnan(value).any() or not np.isfinite(error).all():
        raise refusal(
            "the curves overflow at these times.", "Ask for shorter times, or change the units."
        )
    is_significant = value > error
    # The true value may be above the one found, so what is dropped counts as error.
    error = error + np.where(is_significant, 0.0, np.maximum(value, 0))
    value = np.clip(np.where(is_significant, value, 0.0), *curve.bounds)
    return CurveValues(Approximation(value, error), found.method, found.tolerance, value)


def _profit(
    system: System, profit: ProfitCurve, times: np.ndarray, found: dict[Curve, CurveValues]
) -> CurveValues:
    """Add up the terms of a profit."""
    with located("profit"):
        constant = float(system.values(profit.constant))
        prices = [float(system.values(each)) for each in profit.coefficients]
    total = Approximation.exact(times if profit.is_total else np.ones(len(times))) * constant
    size = np.abs(total.value)
    terms = [found[term] for term in profit.terms]
    for price, term in zip(prices, terms, strict=True):
        if price:
            total += term.values * price
            size = size + abs(price) * term.size
    values = Approximation(total.value, total.error + _ROUNDING * np.nan_to_num(size, posinf=0))
    if not terms:
        return CurveValues(values, "the profit's own formula", 2 * _ROUNDING, size)
    tolerance = max(term.tolerance for term in terms)
    return CurveValues(values, least_accurate_method(terms), tolerance, size)


def _in_the_long_run(system: System, measure: AtTime) -> CurveValues:
    """Find the interval reliability from a time that is chosen at random in the long run."""
    assert isinstance(measure.curve, IntervalReliability)
    _require_laws(system)
    length = system.values(measure.curve.length)
    if system.clocks.keys() <= system.exponential_rates.keys():
        return _reliability_from_the_long_run(system, float(length))
    timed, share = with_up_time(system, length)
    with located(f"measure {measure}"), precise():
        analysis = Analysis(numeric_kernel(timed, [share]))
        value = np.array([to_float(analysis.measure(share))])
        error = (analysis.relative_error([share]) + 1e-10) * value
    method = "renewal theory"
    return CurveValues(Approximation(value, error), method, _LONG_RUN_TOLERANCE, value)


def _reliability_from_the_long_run(system: System, length: float) -> CurveValues:
    """Find R(length) for a Markov chain that starts with its long-run probabilities."""
    with precise():
        analysis = Analysis(numeric_kernel(system))
        shares = enumerate(map(to_float, analysis.probabilities()))
        error = analysis.relative_error([TIME_NOT_FAILED])
    settled = replace(system, initial={state: parse(share) for state, share in shares if share})
    found = curves_at(settled, [RELIABILITY], np.array([length]))[RELIABILITY]
    values = found.values
    return replace(found, values=Approximation(values.value, values.error + error * values.value))
