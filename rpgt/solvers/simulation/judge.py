"""From independent samples to estimates, each widened or withheld for what the run has missed."""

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
    student_draws,
)
from rpgt.solvers.simulation.loop import Totals
from rpgt.solvers.simulation.machine import Machine
from rpgt.solvers.simulation.rewards import Lifetimes, Rewards, Samples
from rpgt.solvers.simulation.scales import TimeScales
from rpgt.solvers.simulation.unseen import MOST_UNSEEN, WELL_SAMPLED, rare_excursions

_ROUNDING = 1e-12


class Judge:
    """Decides what some samples support."""

    def __init__(
        self, machine: Machine, scales: TimeScales, rewards: Rewards | Lifetimes, stop: np.ndarray
    ) -> None:
        self.rewards = rewards
        self._machine = machine
        self._scales = scales
        #: By edge: whether it ends a run.
        self.stop = stop

    def may_suffice(self, samples: Samples, wanted: np.ndarray, precision: float) -> bool:
        """Tell quickly, with no probes, whether the measures `wanted` may have that precision."""
        error = np.linalg.norm(samples.residuals, axis=0) / len(samples.lengths)
        is_narrow = NORMAL_QUANTILE * error <= precision * samples.mean
        is_normal = self._lyapunov_ratio(samples) <= SETTLED_RATIO
        return bool((is_narrow & is_normal & self._is_frequent(samples))[wanted].all())

    def estimates(self, samples: Samples, unfinished: Totals | None = None) -> Estimates:
        """Estimate each measure. `unfinished` is a last sample that the budget cut short."""
        machine = self._machine
        mean = samples.mean
        size = self.rewards.magnitude(mean)
        length = np.sum(samples.lengths)
        rare = rare_excursions(machine, samples.totals, samples.visits >= WELL_SAMPLED, self.stop)
        if rare is None:
            return Estimates.withheld(len(mean), Shortfall.SLOW_STATES)
        if unfinished is not None:
            rare.add(unfinished)
        tails = self._scales.unseen_tails(samples.totals, self.stop)
        of_states = self.rewards.shift(rare, mean) / length
        of_tails = self.rewards.shift(tails, mean) / length
        # Samples that are all equal do not prove that the next one would be equal too.
        least = size / samples.trials + _ROUNDING * size

        deviations = np.asarray(np.linalg.qr(samples.residuals, mode="r"))
        draws = student_draws(mean, deviations, len(samples.lengths), machine.rng)
        draws += (of_states + of_tails + least) * normal_noise(machine.rng, len(mean))

        # A later reason replaces an earlier one, as the more exact.
        found = Estimates(draws, {})
        found.withhold(self._lyapunov_ratio(samples) > GREATEST_RATIO, Shortfall.UNEVEN)
        found.withhold(~(of_states <= MOST_UNSEEN * mean), Shortfall.SLOW_STATES)
        found.withhold(~(of_tails <= MOST_UNSEEN * mean), Shortfall.HEAVY_TAIL)
        found.withhold(~self._is_frequent(samples), Shortfall.RARE)
        return found

    def _is_frequent(self, samples: Samples) -> np.ndarray:
        """By measure: whether the events that decide it have happened often enough."""
        return self.rewards.occurrences(samples.totals.taken) >= FEWEST_OCCURRENCES

    def _lyapunov_ratio(self, samples: Samples) -> np.ndarray:
        """By measure: how far a few samples decide the result. Rounding errors do not count."""
        residuals = np.abs(samples.residuals)
        norm = np.linalg.norm(residuals, axis=0)
        negligible = (
            _ROUNDING * samples.mean + self.rewards.magnitude(samples.mean) / samples.trials / 10
        )
        varies = norm / len(residuals) > negligible
        return np.where(varies, ((residuals / norm) ** 3).sum(axis=0), 0)
