"""The means of independent samples that come in batches, and what they support."""

from __future__ import annotations

import numpy as np

from rpgt.solvers.simulation.evidence import (
    FEWEST_OCCURRENCES,
    GREATEST_RATIO,
    NORMAL_QUANTILE,
    SETTLED_RATIO,
    Estimates,
    Shortfall,
    normal_noise,
)


class RunningMoments:
    """Sums over the samples of each measure, about the median of the first batch."""

    def __init__(self, first_batch: np.ndarray) -> None:
        self.count = 0
        self._centre = np.median(first_batch, axis=0)
        #: Σd, Σd² and Σ|d|³ of the deviations d, and the number of them that are not 0.
        self._sums = np.zeros((4, first_batch.shape[1]))
        #: The greatest size of a sample.
        self.greatest = np.zeros(first_batch.shape[1])
        self.add(first_batch)

    def add(self, batch: np.ndarray) -> None:
        """Take more samples, as (sample, measure)."""
        deviations = batch - self._centre
        sizes = np.abs(deviations)
        differ = sizes > 1e-9 * np.abs(self._centre)
        self._sums += [each.sum(axis=0) for each in (deviations, sizes**2, sizes**3, differ)]
        self.count += len(batch)
        self.greatest = np.maximum(self.greatest, np.abs(batch).max(axis=0))

    @property
    def mean(self) -> np.ndarray:
        """By measure: the estimate."""
        return np.asarray(self._centre + self._sums[0] / self.count)

    def suffice(self, unseen: np.ndarray, precision: float) -> bool:
        """Tell whether every measure has a relative `precision`."""
        error = NORMAL_QUANTILE * self._standard_error(unseen)
        is_narrow = error <= 0.95 * precision * np.abs(self.mean)
        is_sound = self._is_frequent() & (self._lyapunov_ratio() <= SETTLED_RATIO)
        return bool((is_narrow & is_sound).all())

    def estimates(self, unseen: np.ndarray, rng: np.random.Generator) -> Estimates:
        """Estimate each mean. `unseen` is the size of an error that the samples do not show."""
        noise = normal_noise(rng, len(self._centre))
        found = Estimates(self.mean + self._standard_error(unseen) * noise, {})
        found.withhold(self._lyapunov_ratio() > GREATEST_RATIO, Shortfall.UNEVEN)
        found.withhold(~self._is_frequent(), Shortfall.RARE)
        return found

    def _standard_error(self, unseen: np.ndarray) -> np.ndarray:
        """Join the error that the samples show to the one that they do not."""
        squares = np.maximum(self._sums[1] - self._sums[0] ** 2 / self.count, 0)
        return np.asarray(np.hypot(np.sqrt(squares / max(self.count - 1, 1) / self.count), unseen))

    def _is_frequent(self) -> np.ndarray:
        """By measure: whether enough samples differ from the usual one."""
        return np.asarray(self._sums[3] >= FEWEST_OCCURRENCES)

    def _lyapunov_ratio(self) -> np.ndarray:
        """By measure: how far a few samples decide the result."""
        return np.asarray(self._sums[2] / self._sums[1] ** 1.5)
