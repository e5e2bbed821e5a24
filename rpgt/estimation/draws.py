"""Quasi-random draws of the parameters, which visit a heavy tail more often and weigh it less."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats import qmc

from rpgt.estimation.sources import Source, Tail

#: The draws are so many independent sets, whose differences give the error of a mean.
SETS = 8
#: A measure that grows as u^-β is drawn with that density, if β is within these.
_STRETCHED = (0.1, 0.9)
_RAREST = 1e-40


@dataclass(frozen=True)
class Draws:
    """A row of values for each draw, and its weight."""

    settings: np.ndarray
    weights: np.ndarray

    def mean(self, values: np.ndarray) -> tuple[float, float]:
        """Give the weighted mean of a value at each draw, and its standard error."""
        if not np.isfinite(values).all():
            with np.errstate(invalid="ignore"):
                return float(values.sum()), 0.0
        sums = (values * self.weights).reshape(SETS, -1).sum(axis=1)
        totals = self.weights.reshape(SETS, -1).sum(axis=1)
        error = (sums / totals).std(ddof=1) / np.sqrt(SETS)
        return float(sums.sum() / totals.sum()), float(error)


def draw(
    sources: Sequence[Source], exponents: Mapping[Tail, float], count: int, seed: int
) -> Draws:
    """Draw from scrambled Sobol' sequences. `count` is a power of 2."""
    generator = np.random.default_rng(seed)
    sequences = (qmc.Sobol(len(sources), bits=52, seed=generator) for _ in range(SETS))
    uniform = np.vstack([each.random(count // SETS) for each in sequences])
    heavy = {
        (tail.name, tail.is_upper): min(exponent, _STRETCHED[1])
        for tail, exponent in exponents.items()
        if exponent >= _STRETCHED[0]
    }
    columns = []
    weights = np.ones(count)
    for source, below in zip(sources, uniform.T, strict=True):
        above = 1 - below
        low, high = (heavy.get((source.names[0], side), 0.0) for side in (False, True))
        if source.is_by_quantile and (low or high):
            # u has the beta density u^-low·(1 - u)^-high, and the weight undoes that.
            below, above = (
                special.betaincinv(1 - low, 1 - high, below),
                special.betaincinv(1 - high, 1 - low, above),
            )
            weights *= below**low * above**high
        columns.append(source.draw(np.maximum(below, _RAREST), np.maximum(above, _RAREST)))
    return Draws(np.hstack(columns), weights / weights.sum())
