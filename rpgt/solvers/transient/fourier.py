"""Laplace inversion by the Fourier-series method (Abate and Whitt, 1992).

The trapezoidal rule with step 2π/T, applied to the Bromwich integral along Re s = a, gives

    f(t) ≈ (2/T)·exp(at)·Re Σ′ f*(a + 2πik/T)·exp(2πikt/T),    k = 0, 1, 2, …

where the prime halves the first term. The rule's error is the aliasing Σₙ exp(-anT)·f(t + nT).

Three choices complete the method:

- The line passes just right of the saddle point of exp(st)·f*(s). There the terms are of the size
  of f(t) itself, so a very small f keeps its relative accuracy.
- The series is cut off by a smooth filter, and is doubled in length until the cut-off at half of
  its terms gives the same sum. The difference between the two sums estimates the error. It is taken
  before the real part, since near a kink the real part swings through 0. Where the differences fall
  slowly, those still to come are added as a geometric series.
- Its least length comes from the cycles of the process: see `oscillation`.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from rpgt.errors import refusal
from rpgt.solvers.transient.curves import NEGLIGIBLE, Approximation
from rpgt.solvers.transient.oscillation import highest_frequency
from rpgt.solvers.transient.points import BromwichLine, RealPoints
from rpgt.solvers.transient.renewal import RenewalEquations

# The usual relative error: for smooth curves, and for those with jumps or kinks.
_SMOOTH_TOLERANCE = 1e-6
_KINKED_TOLERANCE = 1e-4

# The horizon of the sojourns and the period T, as multiples of the last time of a group.
HORIZON = 2
_PERIOD = 4
# The line is this many times 1/T right of the saddle point, so aliasing is damped by exp(-25).
_DAMPING = 25.0
# The values of s·t among which the saddle point is looked for. They avoid the pole at s = 0.
_SADDLE_GRID = np.arange(-250, 251) + 0.5

# The length of the series. Only a process that oscillates gets more than the usual most.
_FEWEST_TERMS = 128
_USUAL_MOST_TERMS = 2**17
_MOST_TERMS = 2**19
# The slope of the filter, at which it is 1 at the first term and 0 at the last, within rounding.
_FILTER_SLOPE = 12
# The greatest ratio of one difference to the one before that the geometric series is given.
_SLOWEST_DECAY = 0.98

# Relative errors: of the direct term, of one term of the series, and from aliasing and quadrature.
_DIRECT_ERROR = 1e-12
_TERM_ERROR = 2e-14
# It also covers SciPy's roughest densities: the mass of kstwobign's is off by 9e-10.
_RULE_ERROR = 1e-9
# A group of times is not split if its last time is within this factor of its first.
_NARROWEST_GROUP = 1.05


class _Sums(NamedTuple):
    """The series at some times."""

    value: np.ndarray
    #: An estimate of what the terms that are cut off would add.
    truncation: np.ndarray
    #: A bound on the rounding error.
    rounding: np.ndarray


def tolerance(equations: RenewalEquations) -> float:
    """Give the relative error within which the inversion usually keeps."""
    return _KINKED_TOLERANCE if equations.has_atoms else _SMOOTH_TOLERANCE


def invert(equations: RenewalEquations, times: np.ndarray) -> Approximation:
    """Find f at increasing times."""
    zero_until = min(equations.earliest_reward, times[-1])
    curve = Approximation.exact(np.zeros(len(times)))
    first = int(np.searchsorted(times, zero_until, side="right"))
    if first:
        # For so short a time the direct term may be separable, although it is not for all times.
        curve.value[:first] = equations.until(zero_until).direct_term(times[:first])
        curve.error[:first] = _DIRECT_ERROR * curve.value[:first]

    # The times within a factor of 2 form a group, which shares one line and its transforms.
    end = len(times)
    while end > first:
        begin = max(first, int(np.searchsorted(times, times[end - 1] / 2)))
        curve[begin:end] = _invert_group(equations, times[begin:end])
        end = begin
    return curve


def _invert_group(equations: RenewalEquations, times: np.ndarray) -> Approximation:
    """Find f at increasing times within a factor of 2."""
    saddle = _saddle_point(equations, times)
    if saddle is None:
        direct = equations.direct_term(times)
        return Approximation(direct, _DIRECT_ERROR * direct)

    curve, lost_digits = _converged_series(equations, times, saddle)
    if lost_digits and times[-1] > _NARROWEST_GROUP * times[0]:
        # A steep curve has no one saddle point for all these times, so each half gets its own.
        middle = int(np.searchsorted(times, np.sqrt(times[0] * times[-1])))
        curve[:middle] = _invert_group(equations, times[:middle])
        curve[middle:] = _invert_group(equations, times[middle:])
    return curve


def _saddle_point(equations: RenewalEquations, times: np.ndarray) -> float | None:
    """Find the real s at which exp(st)·f*(s) is least for the middle time; None if f* is 0."""
    s = _SADDLE_GRID / times[-1]
    value, converges = equations.transform(RealPoints(s), HORIZON * times[-1])
    # A transform exists only to the right of every point at which it diverges.
    exists = np.logical_and.accumulate((converges & np.isfinite(value))[::-1])[::-1]
    usable = exists & (value > 0)
    if not usable.any():
        return None
    logarithm = s[usable] * (times[0] + times[-1]) / 2 + np.log(value[usable])
    return float(s[usable][np.argmin(logarithm)])


def _converged_series(
    equations: RenewalEquations, times: np.ndarray, saddle: float
) -> tuple[Approximation, bool]:
    """Double the series until f has converged, and tell whether rounding spoiled some value."""
    allowed = tolerance(equations)
    period = _PERIOD * times[-1]
    count = _least_terms(equations, times)
    many_terms = 8 * count
    most_terms = min(max(_USUAL_MOST_TERMS, many_terms), _MOST_TERMS)

    direct = equations.direct_term(times)
    curve = Approximation.exact(np.zeros(len(times)))
    unsettled = np.arange(len(times))
    lost_digits = False
    while len(unsettled) and count < most_terms:
        count *= 2
        line = BromwichLine(saddle + _DAMPING / period, period, count)
        terms = equations.transform(line, HORIZON * times[-1]).value
        sums = _sum_series(line, terms, times[unsettled])
        value = sums.value + direct[unsettled]
        error = 2 * sums.truncation + sums.rounding + _RULE_ERROR * np.abs(value)
        curve[unsettled] = Approximation(value, error)

        size = np.maximum(np.abs(value), NEGLIGIBLE)
        lost_digits |= bool((sums.rounding > allowed / 10 * size).any())
        # Near a kink the series converges slowly, so a long series stops with a smaller margin.
        margin = 100 if count < many_terms else 10
        unsettled = unsettled[sums.truncation > np.maximum(allowed / margin * size, sums.rounding)]
    return curve, lost_digits


def _least_terms(equations: RenewalEquations, times: np.ndarray) -> int:
    """Find a power of 2 of terms that reaches four times the highest frequency, or refuse."""
    frequency = highest_frequency(equations.sojourns, times[0], HORIZON * times[-1])
    period = _PERIOD * times[-1]
    needed = max(4 * frequency * period / (2 * np.pi), _FEWEST_TERMS)
    if needed > _MOST_TERMS / 2:
        raise refusal(
            f"at t = {times[-1]:g} the system is still nearly periodic, after too many cycles "
            "to follow.",
            "Ask for shorter times; solve gives the long-run average.",
        )
    return 1 << int(np.ceil(np.log2(needed)))


def _sum_series(line: BromwichLine, transform: np.ndarray, times: np.ndarray) -> _Sums:
    """Sum the filtered series at each time, from the transform at the points of the line."""
    terms = transform.copy()
    terms[0] /= 2
    filters = _filters(line.count)
    filtered = terms[:, None] * filters
    sums = np.array([np.exp(1j * line.s.imag * time) @ filtered for time in times])
    scale = 2 / line.period * np.exp(line.abscissa * times)
    whole, half, quarter = sums.T * scale
    rounding = _TERM_ERROR * np.abs(terms).sum() * scale

    # At a kink, the error of an erfc filter falls as 1/terms. Richardson extrapolation from a
    # filter of half the width cancels that error.
    value = 2 * whole - half
    change = np.abs(value - (2 * half - quarter))
    last, previous = np.abs(whole - half), np.abs(half - quarter)
    decay = np.where(last > rounding, np.minimum(last / previous, _SLOWEST_DECAY), 0.0)
    return _Sums(value.real, change * np.maximum(decay / (1 - decay), 1), rounding)


@cache
def _filters(count: int) -> np.ndarray:
    """Give the weights (term, filter) that cut the series off at all, 1/2 and 1/4 of `count`."""
    position = np.outer(np.arange(count) / count, [1, 2, 4])
    weights: np.ndarray = special.erfc(_FILTER_SLOPE * (position - 0.5)) / 2
    return weights
