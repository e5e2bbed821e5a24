"""exp(Qt) with every entry accurate relative to its own size, by sums of non-negative terms only."""

from __future__ import annotations

import numpy as np
from scipy import special


def poisson(mean: np.ndarray, terms: int) -> np.ndarray:
    """P(N = n) for n below `terms`: a row for each mean."""
    n = np.arange(terms)
    logarithm = np.log(np.maximum(mean, 1e-320))[:, None] * n - mean[:, None] - special.gammaln(n + 1)
    return np.exp(logarithm, out=np.zeros_like(logarithm), where=logarithm > -708)


class Propagator:
    """exp(Qt) of a small chain, however stiff, given the rates between its states and those out of it.

    A short step is a Poisson mixture of powers of the jump matrix, and is then squared up to t. Squaring doubles any
    error in the row sums, so each square is scaled back to a stochastic matrix, with one more state for "left".
    """

    def __init__(self, rates: np.ndarray, leak: np.ndarray) -> None:
        self.size = size = len(leak)
        jump = np.zeros((size + 1, size + 1))
        jump[:size, :size], jump[:size, size] = rates, leak
        np.fill_diagonal(jump, 0)
        self.out = jump.sum(axis=1)
        self.rate = float(self.out.max()) or 1.0
        jump = (jump + np.diag(self.rate - self.out)) / self.rate
        powers = [np.eye(size + 1)]
        for _ in range(min(size + 20, 170)):  # every path's first term, and enough after it
            powers.append(powers[-1] @ jump)
        self.powers = np.array(powers).reshape(len(powers), -1)

    def __call__(self, t: np.ndarray) -> np.ndarray:
        """The matrices (time, from, to); the last column is the chance of having left."""
        if self.size == 1:
            exponent = -self.out[0] * t
            return np.stack([np.exp(exponent), -np.expm1(exponent)], axis=-1)[:, None, :]
        squarings = np.maximum(np.frexp(self.rate * t)[1], 0)
        step = poisson(np.ldexp(self.rate * t, -squarings), len(self.powers)) @ self.powers
        result = step.reshape(len(t), self.size + 1, self.size + 1)
        for done in range(squarings.max(initial=0)):
            going = squarings > done
            square = result[going]
            square = square @ square
            result[going] = square / square.sum(axis=2, keepdims=True)
        return result[:, : self.size]
