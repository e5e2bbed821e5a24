"""SciPy's distributions at location 0 and scale 1, checked against their own densities."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from rpgt.errors import refusal
from rpgt.numerics.density_table import UNDERFLOW, DensityTable

if TYPE_CHECKING:
    from scipy.stats import rv_continuous

# SciPy computes both tails and the mean of these laws directly.
# The densities of the last two are too slow and too rough to tabulate.
_RELIABLE = (
    "expon",
    "gamma",
    "erlang",
    "weibull_min",
    "lognorm",
    "rayleigh",
    "invgauss",
    "ksone",
    "kstwo",
)
# SciPy computes these laws' log survival directly. For others it may take the log of an underflow.
_EXACT_LOG_SURVIVAL = ("weibull_min", "lognorm", "rayleigh")
#: The corners inside the support, from a law's shapes. Those of other laws are searched for.
_CORNERS: dict[str, Callable[..., Iterable[float]]] = {
    "triang": lambda c: [c],
    "trapezoid": lambda c, d: [c, d],
    "loglaplace": lambda c: [1.0],
    "irwinhall": lambda n: np.arange(1, min(n, 100)),
    "ksone": lambda n: np.arange(1, min(n, 100)) / n,
    "kstwo": lambda n: np.arange(1, min(2 * n, 100)) / (2 * n),
}

# SciPy's value is used where it is this near to the table's.
_AGREEMENT = 1e-12
# A density whose mass is farther from 1 is refused.
_MASS_TOLERANCE = 1e-6
_LEAST_TRUSTED_LOG = -550
# Below this, a difference of two log densities has no correct digits.
_LEAST_RESOLVED_LOG = -1e12
_RELATIVE_STEP = 1e-5
_LAGUERRE_ORDER = 30
_QUANTILES = (0.001, 0.02, 0.25, 0.5, 0.75, 0.98, 0.999)


class StandardForm:
    """A distribution whose functions SciPy computes well. It is not frozen, which would be slow."""

    def __init__(self, generator: rv_continuous, shapes: tuple[float, ...], low: float) -> None:
        self._generator = generator
        self._shapes = shapes
        self._name = _stock_name(generator)
        self.low = low
        self.high = float(generator.support(*shapes)[1])

    def scipy(self, function: str, x: np.ndarray) -> np.ndarray:
        """Evaluate one of SciPy's functions, with NaN where it fails."""
        try:
            with np.errstate(all="ignore"):
                return np.asarray(getattr(self._generator, function)(x, *self._shapes), float)
        except (ArithmeticError, RuntimeError, ValueError):
            # One extreme point must not lose the others.
            if x.size <= 1:
                return np.full(x.shape, np.nan)
            halves = [self.scipy(function, half) for half in np.array_split(x.ravel(), 2)]
            return np.concatenate(halves).reshape(x.shape)

    def pdf(self, x: np.ndarray) -> np.ndarray:
        """Give the density. Far in a tail SciPy may give 0·∞ for 0."""
        values = self.scipy("pdf", x)
        return np.where(np.isfinite(values) & (values > 0), values, 0.0)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        """Give P(X ≤ x)."""
        return self._probability("cdf", x, x > self.quartiles[1])

    def sf(self, x: np.ndarray) -> np.ndarray:
        """Give P(X > x)."""
        return self._probability("sf", x, x < self.quartiles[1])

    def _probability(self, function: str, x: np.ndarray, limit: np.ndarray) -> np.ndarray:
        """Give a tail's probability, with its limit, 0 or 1, where SciPy overflows."""
        values = self.scipy(function, x)
        return np.where(np.isfinite(values), values, limit)

    def mean(self) -> float:
        """Give the mean, which may be infinite."""
        with np.errstate(all="ignore"):
            mean = float(self._generator.mean(*self._shapes))
        return math.inf if math.isnan(mean) else mean

    @cached_property
    def quartiles(self) -> np.ndarray:
        """The three quartiles."""
        return self.scipy("ppf", np.array([0.25, 0.5, 0.75]))

    def corners(self) -> np.ndarray:
        """Give the points inside the support where the density is not smooth."""
        listed = _CORNERS[self._name](*self._shapes) if self._name in _CORNERS else ()
        # A histogram's density jumps at every bin edge. SciPy has no public name for the edges.
        points = np.array([*listed, *getattr(self._generator, "_hbins", ())], dtype=float)
        return np.asarray(points[(points > self.low) & (points < self.high)])

    def peaks(self) -> np.ndarray:
        """Give points that resolve the peaks which the quartiles do not show."""
        return np.empty(0)

    def log_survival(self, x: np.ndarray) -> np.ndarray:
        """Give log P(X > x), also far in the tail."""
        if self._name in _EXACT_LOG_SURVIVAL:
            return self.scipy("logsf", x)
        logs = np.array(np.log(self.sf(x)))
        far = logs < _LEAST_TRUSTED_LOG
        if far.any():
            logs[far] = self._log_tail(x[far])
        return logs

    def _log_tail(self, x: np.ndarray) -> np.ndarray:
        """Integrate the density g beyond x, in logarithms.

        Far in a tail, g falls almost exponentially at the local rate r = -(log g)'. Then
        P(X > x) = g(x)/r · ∫ exp(-u)·[exp(u)·g(x + u/r)/g(x)] du, where the bracket is close to 1.
        That suits the Gauss-Laguerre rule.
        """
        nodes, weights = _laguerre_rule()
        log_density = self.scipy("logpdf", x)
        step = x * _RELATIVE_STEP
        rate = (log_density - self.scipy("logpdf", x + step)) / step
        beyond = self.scipy("logpdf", x[:, None] + nodes / rate[:, None])
        integral = np.exp(beyond - log_density[:, None] + nodes) @ weights
        integral = np.where(log_density > _LEAST_RESOLVED_LOG, integral, 1)
        estimate = log_density + np.log(integral / rate)
        logs: np.ndarray = np.nan_to_num(estimate, nan=-np.inf, neginf=-np.inf)
        return logs


class UniformForm(StandardForm):
    """The uniform law on (0, 1). SciPy's checks of its arguments take far longer than it does."""

    def pdf(self, x: np.ndarray) -> np.ndarray:
        return np.where((x >= 0) & (x <= 1), 1.0, 0.0)

    def cdf(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.clip(x, 0.0, 1.0))

    def sf(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.clip(1 - x, 0.0, 1.0))


class MendedForm(StandardForm):
    """A distribution whose tails and mean come from its density wherever SciPy's differ."""

    def __init__(self, generator: rv_continuous, shapes: tuple[float, ...], low: float) -> None:
        super().__init__(generator, shapes, low)
        # SciPy warns of the extreme points at which the table tries it.
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            self._table = table = DensityTable(super().pdf, low, self.high, self._marks())
            self._require_unit_mass()
            doubt_below = np.cumsum(table.doubt)[:-1]
            doubt_above = np.cumsum(table.doubt[::-1])[::-1][1:]
            self._trusted = {
                "cdf": self._trusted_range("cdf", table.below, doubt_below),
                "sf": self._trusted_range("sf", table.above, doubt_above),
            }

    def _marks(self) -> np.ndarray:
        """Give the first edges: some quantiles, doubling steps from the median, and the corners."""
        quantiles = self.scipy("ppf", np.array(_QUANTILES))
        _, _, lower, median, upper, _, _ = quantiles
        steps = (upper - lower) * 2.0 ** np.arange(60)
        steps = steps[steps < median - self.low]
        # The lowest quantiles may be many powers of ten apart.
        shrinking = self.low + (quantiles[-1] - self.low) / 4.0 ** np.arange(500)
        shrinking = shrinking[shrinking > quantiles[0]]
        near = [*quantiles, *shrinking, *(median - steps), *(median + steps)]
        marks = np.unique([*near, *super().corners()])
        marks = marks[(marks > self.low) & (marks < self.high)]
        # Right beside an end that is not 0, a double cannot resolve the density.
        for end in filter(math.isfinite, (self.low, self.high)):
            marks = marks[abs(marks - end) > 1e-7 * abs(end)]
        if len(marks):
            return marks
        return np.array([self.low + min((self.high - self.low) / 2, 1 + abs(self.low))])

    def _require_unit_mass(self) -> None:
        """Refuse a density that is not one, or that cannot be integrated."""
        mass = self._table.above[0] + self._table.head.mass
        if not abs(mass - 1) <= _MASS_TOLERANCE:
            raise refusal(
                f"the density of the SciPy distribution {self._generator.name} integrates to "
                f"{mass:.7g}, not 1.",
                "Check the density and its arguments, or use a law with a milder peak.",
            )

    def _trusted_range(
        self, function: str, expected: np.ndarray, doubt: np.ndarray
    ) -> tuple[float, float]:
        """Find the range around the median in which SciPy's function agrees with the table."""
        edges = self._table.edges
        middle = int(np.argmax(self._table.below >= 0.5))
        allowed = _AGREEMENT * expected + doubt + UNDERFLOW
        wrong = np.flatnonzero(~(abs(self.scipy(function, edges) - expected) <= allowed))
        before, after = wrong[wrong <= middle], wrong[wrong >= middle]
        if middle in wrong:
            return math.inf, -math.inf
        start = edges[before[-1] + 1] if len(before) else self.low
        end = edges[after[0] - 1] if len(after) else self.high
        return start, edges[-1] if math.isinf(end) else end

    def _probability(self, function: str, x: np.ndarray, limit: np.ndarray) -> np.ndarray:
        start, end = self._trusted[function]
        trusted = (x >= start) & (x <= end)
        values = np.empty(x.shape)
        if trusted.any():
            values[trusted] = super()._probability(function, x[trusted], limit[trusted])
        if not trusted.all():
            tabulated = self._table.sf if function == "sf" else self._table.cdf
            values[~trusted] = tabulated(x[~trusted])
        return np.asarray(np.clip(values, 0, 1))

    def pdf(self, x: np.ndarray) -> np.ndarray:
        """Give the density, with the table's power law far in an endless tail."""
        tail = self._table.tail
        if math.isfinite(self.high):
            return super().pdf(x)
        return np.where(x > tail.edge, tail.density(x), super().pdf(np.minimum(x, tail.edge)))

    def mean(self) -> float:
        """Give the density's own mean. SciPy's may be NaN, or a rough integral."""
        return self._table.mean

    @cached_property
    def quartiles(self) -> np.ndarray:
        """The three quartiles, roughly."""
        return np.asarray(np.interp([0.25, 0.5, 0.75], self._table.below, self._table.edges))

    def corners(self) -> np.ndarray:
        """Give the listed corners, and those that the table found."""
        return np.union1d(super().corners(), self._table.kinks)

    def peaks(self) -> np.ndarray:
        """Give the table's edges in the body of the law."""
        table = self._table
        return np.asarray(table.edges[np.minimum(table.below, table.above) > 1e-4])

    def _log_tail(self, x: np.ndarray) -> np.ndarray:
        tail = self._table.tail
        if tail.mass and math.isinf(self.high):
            return np.where(x > tail.edge, tail.log_mass_past(x), np.log(self.sf(x)))
        return super()._log_tail(x)


@lru_cache(maxsize=256)
def standard_form(generator: rv_continuous, shapes: tuple[float, ...], low: float) -> StandardForm:
    """Give a distribution from `low` on, mended unless SciPy is known to compute it well."""
    name = _stock_name(generator)
    if name == "uniform":
        return UniformForm(generator, shapes, low)
    is_cut_normal = name == "truncnorm" and shapes[0] <= 0 and math.isinf(shapes[1])
    if name in _RELIABLE or is_cut_normal or _lacks_density(generator):
        return StandardForm(generator, shapes, low)
    return MendedForm(generator, shapes, low)


def _lacks_density(generator: rv_continuous) -> bool:
    """Say whether the density is only SciPy's difference quotient, which can mend nothing."""
    from scipy import stats

    return getattr(type(generator), "_pdf", None) is stats.rv_continuous._pdf


def _stock_name(generator: rv_continuous) -> str:
    """Give the name of one of SciPy's own distributions. A user's may have any name."""
    return str(generator.name) if type(generator).__module__.startswith("scipy.") else ""


@lru_cache(maxsize=1)
def _laguerre_rule() -> tuple[np.ndarray, np.ndarray]:
    """Give the nodes and weights for ∫ exp(-x)·f(x) dx over x > 0."""
    return np.polynomial.laguerre.laggauss(_LAGUERRE_ORDER)
