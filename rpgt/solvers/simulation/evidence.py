"""From samples to confidence intervals, and the reasons to give none.

An estimate is held as *draws* from its sampling distribution, with the estimate itself first. Any
function of estimates, such as the profit, then gets its interval in the same way: from the
percentiles of its draws. Draws of NaN mean that the simulation gives no estimate.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

#: The estimate, and 4,000 pairs of draws on either side of it.
DRAWS = 8_001
#: Fewer occurrences of an event than this support no interval.
FEWEST_OCCURRENCES = 40

#: Lyapunov's ratio Σ|z|³/(Σz²)^1.5 bounds the error of the normal approximation. It is 1.6/√n for
#: n normal samples, and near 1 if one sample decides the result.
SETTLED_RATIO = 0.27
GREATEST_RATIO = 0.45
NORMAL_QUANTILE = 1.96

_PERCENTILES = (2.5, 97.5)


class Shortfall(Enum):
    """Why a measure has no estimate."""

    RARE = "the failures or other events that decide them are too rare to see, or cannot happen"
    SLOW_STATES = "the system stays for long in states that it enters too seldom"
    SLOW_CLOCK = "the system seldom or never regenerates, and its clocks do not forget their start"
    HEAVY_TAIL = "the tail of a law is too heavy to sample"
    UNEVEN = "a few rare cycles decide the result, and too few of them happen"
    FATE = "the states in which the system ends could not be found"
    INSTANT = "the rate of a transition on a fixed time cannot be observed at time 0"


@dataclass
class Estimates:
    """The estimates of some measures."""

    #: (draw, measure)
    draws: np.ndarray
    #: By the column of a measure with no estimate: the reason.
    shortfalls: dict[int, Shortfall]

    @classmethod
    def exact(cls, value: float) -> Estimates:
        """Give one measure that has no sampling error."""
        return cls(constant_draws(value)[:, None], {})

    @classmethod
    def withheld(cls, measures: int, reason: Shortfall) -> Estimates:
        """Give no estimate of any measure."""
        return cls(np.full((DRAWS, measures), np.nan), dict.fromkeys(range(measures), reason))

    def withhold(self, which: np.ndarray, reason: Shortfall) -> None:
        """Take back the estimates of the measures of a mask."""
        self.draws[:, which] = np.nan
        self.shortfalls.update(dict.fromkeys(np.flatnonzero(which).tolist(), reason))

    def replace(self, which: np.ndarray, values: np.ndarray) -> None:
        """Give the measures of a mask their exact values."""
        self.draws[:, which] = values[which]
        self.shortfalls = {key: why for key, why in self.shortfalls.items() if not which[key]}

    def take(self, columns: np.ndarray, part: Estimates) -> None:
        """Give some of the measures new estimates."""
        self.shortfalls = {key: why for key, why in self.shortfalls.items() if key not in columns}
        self.draws[:, columns] = part.draws
        self.shortfalls |= {int(columns[each]): why for each, why in part.shortfalls.items()}

    def are_within(self, precision: float, which: np.ndarray) -> bool:
        """Tell whether the measures of a mask all have that relative precision."""
        return all(relative_width(each) <= precision for each in self.draws.T[which])


def constant_draws(value: float) -> np.ndarray:
    """Give the draws of a value that has no sampling error, or of NaN for no estimate."""
    return np.full(DRAWS, value)


def is_constant(draws: np.ndarray) -> bool:
    """Tell whether all the draws are the same number."""
    return bool((draws == draws[0]).all())


def student_draws(
    mean: np.ndarray, deviations: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Give draws (draw, measure) for the means of `count` independent samples, by Student's t.

    `deviations` is any matrix D for which DᵀD is the samples' matrix of sums of squares and
    products about the mean. So the draws keep the correlation between the measures.
    """
    pairs = DRAWS // 2
    freedom = count - 1
    noise = rng.standard_normal((pairs, len(deviations))) @ deviations / np.sqrt(count * freedom)
    noise /= np.sqrt(rng.chisquare(freedom, (pairs, 1)) / freedom)
    # Antithetic pairs make the interval symmetric about the mean.
    return np.vstack([mean, mean + noise, mean - noise])


def normal_noise(rng: np.random.Generator, measures: int) -> np.ndarray:
    """Give the draws (draw, measure) of independent standard normal errors, estimated as 0."""
    noise = rng.standard_normal((DRAWS // 2, measures))
    return np.vstack([np.zeros(measures), noise, -noise])


def interval(draws: np.ndarray) -> tuple[float, float]:
    """Find the ends of the 95 % interval."""
    low, high = np.percentile(draws, _PERCENTILES)
    return float(low), float(high)


def relative_width(draws: np.ndarray) -> float:
    """Find half the width of the 95 % interval, divided by the estimate."""
    if is_constant(draws):
        return 0.0
    if np.isnan(draws).any() or draws[0] == 0:
        return np.inf
    low, high = interval(draws)
    return float((high - low) / 2 / abs(draws[0]))
