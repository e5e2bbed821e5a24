"""Laws with their values put in: densities, survival functions, fixed times and random draws."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from rpgt.numerics.density_table import EPSILON
from rpgt.numerics.standard_forms import StandardForm, standard_form

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.stats import rv_continuous

_Function: TypeAlias = Literal["pdf", "cdf", "sf"]

_NO_ATOMS = np.empty(0)
# Landmarks lie within a factor of e³ of the median. 60 doublings reach that from any width.
_WIDEST_LOG_STEP = 3
_MOST_DOUBLINGS = 60
# Two times just after a kink: each as a relative step, and as a time after 0.
_JUST_AFTER = ((1e-14, 1e-200), (1e-12, 1e-150))
_POWER_OF_DISTANCE = 1e-4
# Landmarks close in on a pole by these shares of its time, until the mass between them is enough.
_POLE_GRADING = 4.0 ** -np.arange(1, 15)


class Distribution(ABC):
    """A random time T, which is either continuous or one of a few possible times."""

    @property
    def atoms(self) -> np.ndarray:
        """The times that have a positive probability, in rising order."""
        return _NO_ATOMS

    @property
    def masses(self) -> np.ndarray:
        """The probability of each atom."""
        return _NO_ATOMS

    @property
    @abstractmethod
    def low(self) -> float:
        """The shortest possible time."""

    @property
    @abstractmethod
    def high(self) -> float:
        """The longest possible time, which may be infinite."""

    @abstractmethod
    def pdf(self, t: np.ndarray) -> np.ndarray:
        """Give the density, which leaves out the atoms."""

    @abstractmethod
    def cdf(self, t: np.ndarray) -> np.ndarray:
        """Give P(T ≤ t)."""

    @abstractmethod
    def sf(self, t: np.ndarray) -> np.ndarray:
        """Give P(T > t), computed in its own right so that a small value keeps its digits."""

    @abstractmethod
    def cumulative_hazard(self, t: np.ndarray) -> np.ndarray:
        """Give H(t) = -log P(T > t), also where that probability is too small for a double."""

    @abstractmethod
    def mean(self) -> float:
        """Give E[T], which may be infinite."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """Draw independent times."""

    @abstractmethod
    def landmarks(self) -> np.ndarray:
        """Give the kinks, and other times between which the law has no narrow peak."""

    def pdf_from_right(self, t: np.ndarray) -> np.ndarray:
        """Give the density just after each time. It is infinite at a pole."""
        density = self.pdf(t)
        at_kink = np.isin(t, self.kinks())
        if at_kink.any():
            # There it tends to a limit, or is a power of the distance: which two points tell apart.
            near, far = (
                self.pdf(np.maximum(t[at_kink] * (1 + step), least)) for step, least in _JUST_AFTER
            )
            limit = np.where(near < far * (1 - _POWER_OF_DISTANCE), 0.0, near)
            density[at_kink] = np.where(near > far * (1 + _POWER_OF_DISTANCE), np.inf, limit)
        return density

    def kinks(self) -> np.ndarray:
        """Give, in rising order, only the times at which the density is not smooth.

        They are the finite ends of the support (0 too, if it is one), poles, corners, jumps and
        atoms.
        """
        ends = np.array([self.low, self.high])
        return np.union1d(ends[np.isfinite(ends)], self.atoms)

    @abstractmethod
    def rescaled(self, scale: float) -> Distribution:
        """Give the distribution of scale·T."""


@dataclass(frozen=True)
class Discrete(Distribution):
    """Equally likely times, of which some may be the same."""

    times: tuple[float, ...]

    @classmethod
    def standardised(cls, time: float) -> tuple[Discrete, float]:
        """Write one fixed time as the time 1 and a scale. The time 0 has no scale."""
        if time == 0:
            return cls((0.0,)), 1.0
        return cls((1.0,)), time

    @cached_property
    def atoms(self) -> np.ndarray:
        return np.unique(self.times)

    @cached_property
    def masses(self) -> np.ndarray:
        return np.diff(self._counts) / len(self.times)

    @property
    def low(self) -> float:
        shortest: float = self.atoms[0]
        return shortest

    @property
    def high(self) -> float:
        longest: float = self.atoms[-1]
        return longest

    @cached_property
    def _counts(self) -> np.ndarray:
        """0, and then the number of times up to each atom."""
        _, repeats = np.unique(self.times, return_counts=True)
        return np.concatenate([[0], np.cumsum(repeats)])

    def _count_up_to(self, t: np.ndarray) -> np.ndarray:
        """Count the times that are at most t. Whole counts keep both tails exact."""
        return self._counts[np.searchsorted(self.atoms, t, side="right")]

    def pdf(self, t: np.ndarray) -> np.ndarray:
        return np.zeros_like(t)

    def cdf(self, t: np.ndarray) -> np.ndarray:
        below: np.ndarray = self._count_up_to(t) / len(self.times)
        return below

    def sf(self, t: np.ndarray) -> np.ndarray:
        above: np.ndarray = (len(self.times) - self._count_up_to(t)) / len(self.times)
        return above

    def cumulative_hazard(self, t: np.ndarray) -> np.ndarray:
        hazard: np.ndarray = -np.log(self.sf(t))
        return hazard

    def mean(self) -> float:
        return float(self.atoms @ self.masses)

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return rng.choice(self.times, size)

    def landmarks(self) -> np.ndarray:
        return self.atoms

    def rescaled(self, scale: float) -> Discrete:
        if scale == 1:
            return self
        return Discrete(tuple(time * scale for time in self.times))


@dataclass(frozen=True)
class Part:
    """One SciPy distribution in a mixture. It is not frozen, since freezing one is slow."""

    generator: rv_continuous
    shapes: tuple[float, ...] = ()
    loc: float = 0.0
    scale: float = 1.0
    weight: float = 1.0

    @cached_property
    def _form(self) -> StandardForm:
        """The distribution at location 0 and scale 1, without any negative time."""
        with np.errstate(all="ignore"):
            low, _ = self.generator.support(*self.shapes)
        return standard_form(self.generator, self.shapes, max(float(low), -self.loc / self.scale))

    @cached_property
    def low(self) -> float:
        """The shortest possible time. One that is 0 but for rounding is 0."""
        low = self.loc + self.scale * self._form.low
        return low if low > 4 * EPSILON * abs(self.loc) else 0.0

    @cached_property
    def high(self) -> float:
        """The longest possible time."""
        return self.loc + self.scale * self._form.high

    def __call__(self, function: _Function, at: ArrayLike) -> np.ndarray:
        """Evaluate the density, the distribution function or the survival function."""
        t = np.asarray(at, dtype=float)
        with np.errstate(all="ignore"):
            x = np.atleast_1d((t - self.loc) / self.scale)
            values = getattr(self._form, function)(x).reshape(t.shape)
            if function == "pdf":
                return np.asarray(values / self.scale)
        # Beside a pole, the rounding of x would move a real mass outside the support.
        before, after = (0.0, 1.0) if function == "cdf" else (1.0, 0.0)
        return np.where(t <= self.low, before, np.where(t >= self.high, after, values))

    def mean(self) -> float:
        """Give the mean, which may be infinite."""
        return self.loc + self.scale * self._form.mean()

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        """Draw independent times."""
        with np.errstate(all="ignore"):
            draws: np.ndarray = self.generator.rvs(
                *self.shapes, loc=self.loc, scale=self.scale, size=size, random_state=rng
            )
        return np.asarray(np.maximum(draws, 0))

    def log_survival(self, t: np.ndarray) -> np.ndarray:
        """Give log P(T > t), also far in the tail."""
        with np.errstate(all="ignore"):
            x = np.atleast_1d((t - self.loc) / self.scale)
            return self._form.log_survival(x).reshape(np.shape(t))

    def kinks(self) -> np.ndarray:
        """Give the ends of the support, and the corners and jumps between them."""
        times = np.array([self.low, *(self.loc + self.scale * self._form.corners()), self.high])
        return np.asarray(times[np.isfinite(times)])

    @cached_property
    def landmarks(self) -> np.ndarray:
        """The kinks, and steps away from the median that double in the log of the time past `low`.

        The first step is half the distance between the quartiles, so a narrow peak is not missed.
        """
        form = self._form
        lower, median, upper = np.maximum(self.scale * (form.quartiles - form.low), 1e-300)
        log_width = max(math.log(upper / lower), 1e-15)
        steps = log_width / 2 * 2.0 ** np.arange(_MOST_DOUBLINGS)
        steps = steps[steps < _WIDEST_LOG_STEP]
        body = self.low + median * np.exp([0, *steps, *-steps])
        # After a long delay, the whole tail is narrow in log t.
        tail = median * 2.0 ** np.arange(1, _MOST_DOUBLINGS)
        tail = self.low + tail[tail < 4 * self.low]
        tail = tail[: np.count_nonzero(self("sf", tail)) + 1]
        peaks = self.loc + self.scale * form.peaks()
        times = np.concatenate([body, tail, peaks, self._graded(self.low, 1)])
        times = np.append(times, self._graded(self.high, -1))
        return np.append(self.kinks(), times[(times > self.low) & (times < self.high)])

    def _graded(self, end: float, inwards: int) -> np.ndarray:
        """Give times that close in on an end, if the density is a fractional power there."""
        if not 0 < end < math.inf:
            return np.empty(0)
        times = end * (1 + inwards * _POLE_GRADING)
        nearer, nearest = self("pdf", times[-2:])
        if min(nearer, nearest) <= 0:
            return np.empty(0)
        power = math.log(nearer / nearest, 4)
        is_smooth = power > -0.5 and abs(power - round(power)) < 1e-4
        return np.empty(0) if is_smooth else times


@dataclass(frozen=True)
class Continuous(Distribution):
    """A mixture of continuous distributions, most often of only one."""

    parts: tuple[Part, ...]

    @cached_property
    def low(self) -> float:
        return min(part.low for part in self.parts)

    @cached_property
    def high(self) -> float:
        return max(part.high for part in self.parts)

    def _mixed(self, function: _Function, t: np.ndarray) -> np.ndarray:
        """Give the weighted sum of one function over the parts."""
        terms = (part.weight * part(function, t) for part in self.parts)
        mixed: np.ndarray = reduce(add, terms)
        return mixed

    def pdf(self, t: np.ndarray) -> np.ndarray:
        return self._mixed("pdf", t)

    def cdf(self, t: np.ndarray) -> np.ndarray:
        return self._mixed("cdf", t)

    def sf(self, t: np.ndarray) -> np.ndarray:
        return self._mixed("sf", t)

    def cumulative_hazard(self, t: np.ndarray) -> np.ndarray:
        from scipy.special import logsumexp

        logs = [math.log(part.weight) + part.log_survival(t) for part in self.parts]
        late = np.where(t < self.high, -logsumexp(logs, axis=0), np.inf)
        # Before the median the distribution function is the small number, and holds the digits.
        below = self.cdf(t)
        return np.where(below < 0.5, -np.log1p(-below), late)

    def mean(self) -> float:
        return sum(part.weight * part.mean() for part in self.parts)

    def sample(self, rng: np.random.Generator, size: int) -> np.ndarray:
        draws = [part.sample(rng, size) for part in self.parts]
        if len(draws) == 1:
            return draws[0]
        chosen = rng.choice(len(draws), size, p=[part.weight for part in self.parts])
        return np.array(draws)[chosen, np.arange(size)]

    def landmarks(self) -> np.ndarray:
        return np.unique(np.concatenate([part.landmarks for part in self.parts]))

    def kinks(self) -> np.ndarray:
        return np.unique(np.concatenate([part.kinks() for part in self.parts]))

    def rescaled(self, scale: float) -> Continuous:
        if scale == 1:
            return self
        parts = (
            replace(part, loc=part.loc * scale, scale=part.scale * scale) for part in self.parts
        )
        return Continuous(tuple(parts))
