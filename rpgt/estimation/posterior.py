"""A posterior law that has no closed form."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from scipy import integrate, stats

from rpgt.errors import ModelError, listing, refusal
from rpgt.estimation.coordinates import Coordinate, Logarithm, LogOdds, Plain, values_at
from rpgt.estimation.marginals import DEPTHS, Marginal
from rpgt.estimation.maximum import Maximum
from rpgt.estimation.newton import climb
from rpgt.estimation.sources import Descent, Source, Spread, Tail, quantiles

_PROPOSALS = 16_384
_DEGREES_OF_FREEDOM = 4
#: Below this effective number of draws, importance sampling has missed the posterior.
_FEWEST_EFFECTIVE = 500
_GRID_POINTS = 8_001
_GRID_REACH = 120.0


class _Between(Coordinate):
    """For a parameter whose prior has two ends."""

    def __init__(self, low: float, high: float) -> None:
        self.ends = (low, high)
        self._share = LogOdds()

    def value(self, x: np.ndarray) -> np.ndarray:
        low, high = self.ends
        return np.asarray(low + (high - low) * self._share.value(x))

    def of(self, value: float) -> float:
        return self._share.of((value - self.ends[0]) / (self.ends[1] - self.ends[0]))

    def log_slope(self, x: np.ndarray) -> np.ndarray:
        return self._share.log_slope(x)


class _Posterior(Source):
    """The likelihood times the priors, in coordinates."""

    _settings: np.ndarray
    _weights: np.ndarray

    def __init__(self, maximum: Maximum, priors: Mapping[str, Marginal], seed: int) -> None:
        self.names = maximum.likelihood.names
        self._likelihood = maximum.likelihood
        self._priors = priors
        self._coordinates = list(map(self._coordinate, self.names, maximum.coordinates))
        self._mode, covariance = self._peak(maximum)
        (self.centre,) = values_at(self._coordinates, self._mode[np.newaxis])
        self._tabulate(covariance, seed)

    @abstractmethod
    def _tabulate(self, covariance: np.ndarray, seed: int) -> None:
        """Find `_settings` and their `_weights`."""

    def _coordinate(self, name: str, own: Coordinate) -> Coordinate:
        if name not in self._priors:
            return own
        law = self._priors[name].distribution
        if math.isfinite(high := min(law.high, own.ends[1])):
            return _Between(law.low, high)
        return Logarithm()

    def _peak(self, maximum: Maximum) -> tuple[np.ndarray, np.ndarray]:
        """Find the mode, from the estimates or from the priors' medians."""
        medians = {name: float(each.centre[0]) for name, each in self._priors.items()}
        starts = np.array(
            [
                [
                    each.of(values[name])
                    for name, each in zip(self.names, self._coordinates, strict=True)
                ]
                for values in (maximum.values, maximum.values | medians)
            ]
        )
        peak = climb(self._log_density, starts[self._log_density(starts).argmax()])
        if peak.covariance is None:
            raise self._too_wide()
        return peak.point, peak.covariance

    def _too_wide(self) -> ModelError:
        problem = f"the posterior law of {listing(self.names)} cannot be sampled well."
        return refusal(problem, "Give each of them a gamma prior, or a narrower one.", "priors")

    def _log_density(self, points: np.ndarray) -> np.ndarray:
        settings = values_at(self._coordinates, points)
        total = self._likelihood(settings)
        for index, name in enumerate(self.names):
            if name in self._priors:
                with np.errstate(divide="ignore"):
                    total += np.log(self._priors[name].distribution.pdf(settings[:, index]))
                total += self._coordinates[index].log_slope(points[:, index])
        return np.where(np.isfinite(total), total, -np.inf)

    def tails(self) -> list[Tail]:
        """Go out along each coordinate. There the density falls as the probability beyond does."""
        tails = []
        for index, name in enumerate(self.names):
            for sign in () if isinstance(self._coordinates[index], Plain) else (-1, 1):
                points = np.tile(self._mode, (2 * len(DEPTHS), 1))
                points[:, index] -= sign * np.log(np.array(DEPTHS, dtype=float).ravel())
                heights = self._log_density(points).reshape(-1, 2)
                values = self._coordinates[index].value(points[:, index]).reshape(-1, 2)
                descents = tuple(
                    Descent(Fraction(near), Fraction(far), max(float(higher - lower), 1e-3))
                    for (near, far), (higher, lower) in zip(values, heights, strict=True)
                    if lower > -math.inf and higher - lower < 1e3
                )
                if descents:
                    tails.append(Tail(name, sign > 0, descents, self.shoulder(sign > 0)))
        return tails

    def spreads(self, level: float) -> dict[str, Spread]:
        possible = self._weights > 0
        weights = self._weights[possible]
        return {
            name: Spread(float(values @ weights), *quantiles(values, weights, level))
            for name, values in zip(self.names, self._settings[possible].T, strict=True)
        }


class _Sampled(_Posterior):
    """Of several parameters, by importance sampling from a t law at the mode."""

    def _tabulate(self, covariance: np.ndarray, seed: int) -> None:
        proposal = stats.multivariate_t(self._mode, 1.3 * covariance, _DEGREES_OF_FREEDOM)
        points = (
            self._mode + _t_points(len(self.names), seed) @ np.linalg.cholesky(proposal.shape).T
        )
        # In the order of one coordinate, even steps through the weights give even draws.
        points = points[np.argsort(points[:, 0])]
        logs = self._log_density(points) - proposal.logpdf(points)
        weights = np.exp(logs - logs.max())
        self._weights = weights / weights.sum()
        self._settings = values_at(self._coordinates, points)
        if 1 / (self._weights @ self._weights) < _FEWEST_EFFECTIVE:
            raise self._too_wide()

    def draw(self, below: np.ndarray, above: np.ndarray) -> np.ndarray:
        chosen = np.searchsorted(np.cumsum(self._weights), below * self._weights.sum())
        return np.asarray(self._settings[np.minimum(chosen, len(self._weights) - 1)])


class _Integrated(_Posterior):
    """Of one parameter, on a grid that is fine at the mode and reaches far into the tails."""

    is_by_quantile = True

    def _tabulate(self, covariance: np.ndarray, seed: int) -> None:
        width = math.sqrt(covariance[0, 0])
        reach = math.asinh(_GRID_REACH / width)
        self._grid = self._mode[0] + width * np.sinh(np.linspace(-reach, reach, _GRID_POINTS))
        logs = self._log_density(self._grid[:, np.newaxis])
        density = np.exp(logs - logs.max())
        density /= integrate.trapezoid(density, self._grid)
        self._below = integrate.cumulative_trapezoid(density, self._grid, initial=0)
        self._above = -integrate.cumulative_trapezoid(density[::-1], self._grid[::-1], initial=0)
        self._settings = values_at(self._coordinates, self._grid[:, np.newaxis])
        self._weights = density * np.gradient(self._grid)
        self._weights /= self._weights.sum()

    def draw(self, below: np.ndarray, above: np.ndarray) -> np.ndarray:
        lower = np.interp(below, self._below, self._grid)
        upper = np.interp(above, self._above, self._grid[::-1])
        return values_at(self._coordinates, np.where(below < 0.5, lower, upper)[:, np.newaxis])


def posterior_of(maximum: Maximum, priors: Mapping[str, Marginal], seed: int) -> Source:
    """Give the posterior of one independent part of the likelihood."""
    return (_Integrated if len(maximum.point) == 1 else _Sampled)(maximum, priors, seed)


def _t_points(size: int, seed: int) -> np.ndarray:
    """Give quasi-random points of the standard multivariate t law."""
    uniform = stats.qmc.Sobol(size + 1, bits=52, seed=seed).random(_PROPOSALS)
    radius = np.sqrt(_DEGREES_OF_FREEDOM / stats.chi2.ppf(uniform[:, :1], _DEGREES_OF_FREEDOM))
    return np.asarray(radius * stats.norm.ppf(uniform[:, 1:]))
