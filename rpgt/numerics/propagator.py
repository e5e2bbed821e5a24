"""The transition probabilities exp(Qt) of a Markov chain, each accurate relative to its own size.

The method is uniformization (Jensen, 1953). Let Λ be the largest total rate out of a state. Then
the jump matrix P = I + Q/Λ is stochastic, and exp(Qt) = Σₙ Poisson(n; Λt)·Pⁿ. No term is
negative, so no digits are lost by cancellation.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse, special

# Subnormal doubles are slow to compute with, so anything near them is set to 0.
_SMALLEST_LOGARITHM = -708
_SMALLEST_PROBABILITY = 1e-305
# Stands for a mean of 0, which has no logarithm.
_SMALLEST_MEAN = 1e-320
# 1/n! is below the range of a double for any larger n.
_LARGEST_FACTORIAL = 170
# A normal density falls to about 1e-300 of its peak at this many standard deviations.
_DEVIATIONS = 38
# Past this mean the window would be too long to hold, and only the mode is given.
_LARGEST_WINDOW_MEAN = 1e9
_LARGEST_COUNT = 1e18

# The series needs one term for each transition on the longest path, and then these.
_EXTRA_TERMS = 20
_MOST_STATES_DENSE = 100
_MOST_STATES_CACHED = 200


def poisson(mean: np.ndarray, terms: int) -> np.ndarray:
    """Give the Poisson probabilities of 0, 1, …, terms - 1: a row for each mean."""
    counts = np.arange(terms)
    log_mean = np.log(np.maximum(mean, _SMALLEST_MEAN))
    logarithm = log_mean[:, None] * counts - mean[:, None] - special.gammaln(counts + 1)
    probabilities: np.ndarray = np.zeros_like(logarithm)
    np.exp(logarithm, out=probabilities, where=logarithm > _SMALLEST_LOGARITHM)
    return probabilities


def poisson_window(mean: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the counts around the mean that hold all but about 1e-300, and their probabilities.

    As in Fox and Glynn (1988), the weights are ratios outward from the mode, scaled to add up
    to 1. That keeps full accuracy, which a difference of log-gamma functions would lose.
    """
    mode = int(min(mean, _LARGEST_COUNT))
    if mean < _LARGEST_WINDOW_MEAN:
        reach = _DEVIATIONS * math.sqrt(mean) + _LARGEST_FACTORIAL
        counts = np.arange(int(max(mean - reach, 0)), int(mean + reach))
    else:
        counts = np.array([mode])
    peak = mode - counts[0]
    # P(n - 1) = P(n)·n/mean
    below = np.cumprod(counts[peak:0:-1] / mean)[::-1]
    above = np.cumprod(mean / counts[peak + 1 :])
    weights = np.concatenate([below, [1.0], above])
    return counts, weights / weights.sum()


class Propagator:
    """start·exp(Qt) as a function of t, for a chain of any stiffness.

    Time is counted in steps of 1/Λ. The fraction of a step is covered by uniformization, and the
    whole steps by repeated squaring, so the work grows only as log(Λt). One more state, the last,
    stands for having left the chain. That makes every matrix stochastic.

    Parameters
    ----------
    rates : sparse matrix
        The rates between the states. The diagonal is ignored.
    exit_rate : ndarray
        Each state's rate of leaving the chain.
    start : ndarray
        A distribution at time 0, or several as rows.

    Attributes
    ----------
    size : int
        The number of states, without the extra one.
    rate : float
        The uniformization rate Λ.
    """

    def __init__(self, rates: sparse.csr_matrix, exit_rate: np.ndarray, start: np.ndarray) -> None:
        self.size = len(exit_rate)
        self.rate, jump = _uniformized(rates, exit_rate)
        self._jump = sparse.csr_matrix(jump) if self.size > _MOST_STATES_DENSE else jump
        self._terms = min(self.size + _EXTRA_TERMS, _LARGEST_FACTORIAL)
        not_yet_left = np.zeros((*start.shape[:-1], 1))
        powers = [np.concatenate([start, not_yet_left], axis=-1)]
        for _ in range(self._terms - 1):
            powers.append(powers[-1] @ self._jump)
        self._shape = powers[0].shape
        # Row n is start·Pⁿ, flattened.
        self._powers = np.array(powers).reshape(self._terms, -1)
        self._squares: list[np.ndarray] = []

    def __call__(self, t: np.ndarray) -> np.ndarray:
        """Give the probabilities, indexed by time, by start if there are several, and by state."""
        steps, fraction = np.divmod(self.rate * t, 1)
        result: np.ndarray = poisson(fraction, self._terms) @ self._powers
        result = result.reshape(len(t), *self._shape)
        squares = self._repeated_squares()
        # Each binary digit of the number of steps says whether to apply the next square.
        while steps.any():
            steps, digit = np.divmod(steps, 2)
            chosen = np.flatnonzero(digit)
            advanced = result[chosen].reshape(-1, self.size + 1) @ next(squares)
            result[chosen] = advanced.reshape(-1, *self._shape)
        return result

    def accumulated(self, t: np.ndarray, rewards: np.ndarray) -> np.ndarray:
        """Integrate the mean of each (state, reward) from 0 to each time, for a single start."""
        rewards = np.vstack([rewards, np.zeros(rewards.shape[1])])
        steps, fraction = np.divmod(self.rate * t, 1)
        counts = np.arange(1, self._terms + 1)
        # The mean time after exactly n jumps is P(more than n jumps)/Λ.
        total: np.ndarray = special.gammainc(counts, fraction[:, None]) @ self._powers @ rewards
        of_square = self._series(special.gammainc(counts, 1.0), rewards)
        probabilities = poisson(fraction, self._terms) @ self._powers
        squares = self._repeated_squares()
        while steps.any():
            steps, digit = np.divmod(steps, 2)
            chosen = np.flatnonzero(digit)
            square = next(squares)
            total[chosen] += probabilities[chosen] @ of_square
            probabilities[chosen] = probabilities[chosen] @ square
            of_square = of_square + square @ of_square
        return np.asarray(total / self.rate)

    def from_each_state(self, t: float, reward: np.ndarray) -> np.ndarray:
        """Give exp(Qt)·reward: the mean reward at time t, from each state in turn."""
        steps, fraction = divmod(self.rate * t, 1)
        mean = self._series(poisson(np.array([fraction]), self._terms)[0], np.append(reward, 0))
        squares = self._repeated_squares()
        while steps:
            steps, digit = divmod(steps, 2)
            square = next(squares)
            if digit:
                mean = square @ mean
        return np.asarray(mean[:-1])

    def _series(self, weights: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Sum weightₙ·Pⁿ·columns by Horner's rule."""
        total = np.zeros_like(columns)
        for weight in weights[::-1].tolist():
            total = weight * columns + self._jump @ total
        return total

    def _repeated_squares(self) -> Iterator[np.ndarray]:
        """Yield exp(Q·2ᵏ/Λ) for k = 0, 1, …"""
        yield from self._squares
        square = self._squares[-1] @ self._squares[-1] if self._squares else self._one_step()
        while True:
            # Squaring doubles any error in the row sums, so each row is scaled to add up to 1.
            scaled = square / square.sum(axis=1, keepdims=True)
            square = np.where(square > _SMALLEST_PROBABILITY, scaled, 0)
            if self.size <= _MOST_STATES_CACHED:
                self._squares.append(square)
            yield square
            square = square @ square

    def _one_step(self) -> np.ndarray:
        """Sum Pⁿ/n! by Horner's rule. That is exp(Q/Λ), but for a factor of e."""
        identity = np.eye(self.size + 1)
        total = identity
        for term in range(self._terms, 0, -1):
            total = identity + self._jump @ total / term
        return total


def _uniformized(rates: sparse.csr_matrix, exit_rate: np.ndarray) -> tuple[float, np.ndarray]:
    """Give Λ and the dense jump matrix, with a last state for having left the chain."""
    size = len(exit_rate)
    between = np.zeros((size + 1, size + 1))
    between[:size, :size] = rates.toarray()
    between[:size, size] = exit_rate
    np.fill_diagonal(between, 0)
    total_rate = between.sum(axis=1)
    # Any rate will do for a chain with no transitions.
    rate = float(total_rate.max()) or 1.0
    return rate, (between + np.diag(rate - total_rate)) / rate
