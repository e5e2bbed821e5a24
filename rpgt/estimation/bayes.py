"""Bayes estimates: the posterior law of the parameters, carried through to the measures."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np
from scipy import stats

from rpgt.errors import listing, refusal
from rpgt.estimation.coordinates import Coordinate, FromEnd, Logarithm, LogOdds, Plain, values_at
from rpgt.estimation.marginals import DEPTHS, Marginal, read_laws
from rpgt.estimation.maximum import Maximum, gamma_form
from rpgt.estimation.newton import climb
from rpgt.estimation.sources import Descent, Source, Spread, Tail, quantiles
from rpgt.estimation.uncertainty import Uncertainty, propagate
from rpgt.expressions.values import Values
from rpgt.laws import Gamma
from rpgt.model.system import System

_PROPOSALS = 16_384
_DEGREES_OF_FREEDOM = 4
#: Below this effective number of draws, importance sampling has missed the posterior.
_FEWEST_EFFECTIVE = 500


def bayes_estimates(
    system: System, maxima: Sequence[Maximum], given: object, level: float, seed: int
) -> Uncertainty:
    """Give the posterior means and the credible intervals. The system has the estimates."""
    estimated = [name for each in maxima for name in each.likelihood.names]
    priors = read_laws(given, system, "priors", system.fixed.difference(estimated))
    sources: list[Source] = []
    notes = []
    for maximum in maxima:
        _require_proper(maximum, priors)
        if exact := _conjugate(maximum, priors):
            notes.append(f"The posterior law of {exact.names[0]} is {exact.law}.")
        sources.append(exact or _Posterior(maximum, priors, seed))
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
    """Any other posterior, by importance sampling from a t law at its mode."""

    def __init__(self, maximum: Maximum, priors: Mapping[str, Marginal], seed: int) -> None:
        self.names = maximum.likelihood.names
        self._likelihood = maximum.likelihood
        self._priors = priors
        self._coordinates = list(map(self._coordinate, self.names, maximum.coordinates))
        self._mode, covariance = self._peak(maximum)
        (self.centre,) = values_at(self._coordinates, self._mode[np.newaxis])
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

    def _too_wide(self) -> Exception:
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

    def draw(self, below: np.ndarray, above: np.ndarray) -> np.ndarray:
        chosen = np.searchsorted(np.cumsum(self._weights), below * self._weights.sum())
        return np.asarray(self._settings[np.minimum(chosen, len(self._weights) - 1)])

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
                    tails.append(Tail(name, sign > 0, descents))
        return tails

    def spreads(self, level: float) -> dict[str, Spread]:
        possible = self._weights > 0
        weights = self._weights[possible]
        return {
            name: Spread(float(values @ weights), *quantiles(values, weights, level))
            for name, values in zip(self.names, self._settings[possible].T, strict=True)
        }


def _t_points(size: int, seed: int) -> np.ndarray:
    """Give quasi-random points of the standard multivariate t law."""
    uniform = stats.qmc.Sobol(size + 1, bits=52, seed=seed).random(_PROPOSALS)
    radius = np.sqrt(_DEGREES_OF_FREEDOM / stats.chi2.ppf(uniform[:, :1], _DEGREES_OF_FREEDOM))
    return np.asarray(radius * stats.norm.ppf(uniform[:, 1:]))
