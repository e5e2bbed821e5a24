"""A derivative from finite differences, in full precision, or the two slopes at a kink.

Difference quotients at steps h, h/2 and h/4 are combined by Richardson extrapolation (Bender and
Orszag, 1999), and h shrinks until the estimate settles. Work inside `precise()`.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from flint import arf

from rpgt.errors import ModelError, refusal

# The relative error at which the search stops, and the greatest that is accepted.
_SETTLED = 1e-9
_USABLE = 1e-4
#: The usual first step, as a share of the parameter's scale.
FIRST_STEP = Fraction(1, 1000)
# The first step is divided by each of these in turn. A longer one than usual shrinks more slowly.
_DIVISORS = tuple(10**power for power in range(0, 16, 3))
_LONG_STEP_DIVISORS = (1, 4, 16)
# If noise may be this share of a slope, longer steps are tried, each this many times the last.
_NOISY = 1e-6
_GROWTH = 100
_LONGEST_STEP = Fraction(1, 10)
# Each estimate is made from the step divided by these.
_SHRINKS = (1, 2, 4)
# Two slopes differ if they are further apart than this many times their errors.
_CLEAR_GAP = 10
# The extrapolation magnifies the error of the function's values by about this much.
_NOISE_GAIN = 4
# The share of the bound on that error that rounding is sure to cause.
_SURE_NOISE = 1e-3


class _Stencil(NamedTuple):
    """The two points of a difference quotient, in steps from 0."""

    low: int
    high: int
    #: The factor by which halving the step divides the leading term of the error.
    gain: int


_CENTRAL = _Stencil(-1, 1, gain=4)
_FORWARD = _Stencil(0, 1, gain=2)
_BACKWARD = _Stencil(-1, 0, gain=2)


class _Slope(NamedTuple):
    """An estimate of the derivative, with an estimate of its absolute error."""

    value: arf
    error: arf
    #: The slope that the error of the function's values could produce by itself.
    noise: arf

    def is_within(self, tolerance: float) -> bool:
        """Tell whether the relative error is at most `tolerance`."""
        return bool(self.error <= tolerance * abs(self.value))

    def is_noise(self) -> bool:
        """Tell whether noise alone could give this estimate."""
        return bool(abs(self.value) <= self.noise and self.error <= self.noise)

    def is_better_than(self, other: _Slope) -> bool:
        """Tell whether the relative error is less than another's."""
        return bool(self.error * abs(other.value) < other.error * abs(self.value))

    def differs_from(self, other: _Slope) -> bool:
        """Tell whether two estimates are too far apart to be of one slope."""
        errors = self.error + other.error + self.noise + other.noise
        return bool(abs(self.value - other.value) > _CLEAR_GAP * errors)


class Sides(NamedTuple):
    """The one-sided derivatives where there is no other. None stands for a jump or a cusp."""

    below: arf | None
    above: arf | None


class Curve:
    """A function near 0, which raises ModelError where it is not defined.

    `noise` gives the relative error of the function's values so far.
    """

    def __init__(
        self,
        function: Callable[[Fraction], arf],
        at_zero: arf,
        noise: Callable[[], float],
        first_step: Fraction = FIRST_STEP,
        shortest_step: Fraction = Fraction(0),
    ) -> None:
        shorter = (FIRST_STEP / divisor for divisor in _DIVISORS)
        steps = [step for step in shorter if step >= shortest_step]
        longer = (first_step / divisor for divisor in _LONG_STEP_DIVISORS)
        self._steps = [*(step for step in longer if step > FIRST_STEP), *steps]
        self._function = function
        self._noise = noise
        self._known = {Fraction(0): at_zero}

    def supply(self, point: Fraction, value: arf) -> None:
        """Take the function's value at a point, which has been found in another way."""
        self._known[point] = value

    def first_points(self, scale: Fraction) -> list[Fraction]:
        """List the points that `derivative` tries first. Mostly they are enough."""
        step = scale * self._steps[0]
        return [side * step / shrink for side in (-1, 1) for shrink in _SHRINKS]

    def derivative(self, scale: Fraction, enough: float = 0.0) -> arf | Sides:
        """Find the derivative at 0, with steps that are small fractions of `scale`.

        An absolute error of `enough` in the elasticity ends the search at the first step.
        """
        steps = [scale * step for step in self._steps]
        try:
            if enough:
                first = self._two_sided(steps[0])
                if first.error * float(scale) <= enough * abs(self._at(Fraction(0))):
                    return first.value
            elif (longer := self._with_longer_steps(steps[0])) is not None:
                return longer.value
            central = _limit(self._two_sided, steps)
        except ModelError:
            return self._at_bound(steps)
        if central is not None and central.is_within(_SETTLED):
            return central.value

        below = _limit(partial(self._extrapolate, _BACKWARD), steps)
        above = _limit(partial(self._extrapolate, _FORWARD), steps)
        if below is not None and above is not None:
            if below.differs_from(above):
                return Sides(below.value, above.value)
            # Where only the curvature jumps, one side alone is the better estimate.
            for side in (below, above):
                if central is None or side.is_better_than(central):
                    central = side
        if central is not None:
            return central.value
        return Sides(below.value if below else None, above.value if above else None)

    def _with_longer_steps(self, step: Fraction) -> _Slope | None:
        """Find a slope that noise hides, as it does if a tiny rate acts beside ordinary ones.

        The steps may be far longer than the parameter itself, so they go one way only.
        """
        with suppress(ModelError):
            short = self._two_sided(step)
            slope = short
            while slope.noise > _NOISY * abs(slope.value) and step * _GROWTH <= _LONGEST_STEP:
                step *= _GROWTH
                slope = self._extrapolate(_FORWARD, step)
            # A long step may pass a kink, and then it disagrees with the short one.
            agrees = abs(slope.value - short.value) <= short.noise + short.error
            if slope is not short and agrees and slope.is_within(_NOISY):
                return slope
        return None

    def _at_bound(self, steps: list[Fraction]) -> arf:
        """Find the derivative at a bound of the parameter's range, where one side is valid."""
        try:
            slope = _limit(partial(self._extrapolate, _FORWARD), steps)
        except ModelError:
            slope = _limit(partial(self._extrapolate, _BACKWARD), steps)
        if slope is None:
            raise refusal(
                "the measure jumps, or is infinitely steep, at this end of its range.",
                "Use sweep to see how it varies.",
            )
        return slope.value

    def _two_sided(self, step: Fraction) -> _Slope:
        """Estimate the derivative from both sides.

        At a kink the central quotients settle too, on the mean of the two slopes. So the gap
        between the one-sided estimates, which use the same points, counts as an error.
        """
        central = self._extrapolate(_CENTRAL, step)
        gap = self._extrapolate(_FORWARD, step).value - self._extrapolate(_BACKWARD, step).value
        return central._replace(error=max(central.error, abs(gap) / 2))

    def _extrapolate(self, stencil: _Stencil, step: Fraction) -> _Slope:
        """Cancel the two leading terms of the error. The last correction estimates what is left."""
        quotients = [self._quotient(stencil, step / shrink) for shrink in _SHRINKS]
        gain = stencil.gain
        first, second = (
            (gain * fine - coarse) / (gain - 1) for coarse, fine in pairwise(quotients)
        )
        value = (gain**2 * second - first) / (gain**2 - 1)
        noise = abs(self._at(Fraction(0))) * arf(self._noise() / float(step))
        # Rounded values can make the quotients agree exactly, and that is no proof of accuracy.
        error = max(abs(value - second), noise * _SURE_NOISE)
        return _Slope(value, error, _NOISE_GAIN * noise)

    def _quotient(self, stencil: _Stencil, step: Fraction) -> arf:
        """Compute one difference quotient."""
        rise = self._at(stencil.high * step) - self._at(stencil.low * step)
        return rise * step.denominator / (step.numerator * (stencil.high - stencil.low))

    def _at(self, point: Fraction) -> arf:
        """Evaluate the function, once at each point."""
        if point not in self._known:
            self._known[point] = self._function(point)
        return self._known[point]


def _limit(estimate: Callable[[Fraction], _Slope], steps: list[Fraction]) -> _Slope | None:
    """Shrink the step until an estimate settles. Give None if it never does.

    Raises ModelError if the function is not defined at any of the steps.
    """
    slopes: list[_Slope] = []
    failure: ModelError | None = None
    for step in steps:
        try:
            slope = estimate(step)
        except ModelError as error:
            failure = error
            continue
        if not slope.value.is_finite():
            continue
        slopes.append(slope)
        if slope.is_noise():
            break  # a smaller step has only more noise
        if slope.is_within(_SETTLED):
            return slope
    if not slopes and failure is not None:
        raise failure
    return _best(slopes) if slopes else None


def _best(slopes: list[_Slope]) -> _Slope | None:
    """Choose among estimates at shrinking steps, none of which has settled."""
    first, last = slopes[0], slopes[-1]
    zero = _Slope(arf(0), arf(0), last.noise)
    if first.is_noise():
        return zero
    best = first
    for slope in slopes[1:]:
        if not slope.is_noise() and slope.is_better_than(best):
            best = slope
    if best.is_within(_USABLE):
        return best
    # A slope of 0 has no relative error. Its estimates shrink with the step.
    size = abs(first.value) + first.error
    for slope in slopes[1:]:
        if abs(slope.value) + slope.error + slope.noise <= _USABLE * size:
            return zero._replace(noise=slope.noise)
    return None
