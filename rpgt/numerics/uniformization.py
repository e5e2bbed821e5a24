"""Integrals of exp(Qt) against a race of clocks, as a series in the jump matrix P = I + Q/Λ.

By uniformization (Jensen, 1953), exp(Qt) = Σₙ Poisson(n; Λt)·Pⁿ. So only the Poisson weights need
to be integrated. Every term is non-negative, and the matrices stay sparse.
"""

from __future__ import annotations

import math
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from rpgt.numerics.graphs import components
from rpgt.numerics.poisson_weights import at_times
from rpgt.numerics.quadrature import TINY, Race

_FIRST_TERMS = 64
# The number of terms is multiplied by 4 up to here, and then by 2.
_MANY_TERMS = 4096
# A slightly larger Λ puts a loop on every state, so the powers of a cyclic chain do not oscillate.
_CYCLIC_MARGIN = 1.05
# The weight of the tail that may be ignored, relative to the smallest entry of the result.
_NEGLIGIBLE_TAIL = 1e-14
# The relative change between two numbers of terms at which the series has converged.
_CONVERGED = 1e-11
# The least share of Λ that a rate needs for its effect to show in that change.
_VISIBLE = 1e-10
_LONGEST_STRIDE = 128
# A dense product is about this many times faster than a sparse one, for each multiplication.
_DENSE_SPEEDUP = 100
# Below this cost, a sparse product is quick enough.
_SMALL_PRODUCT = 10**7


def series(
    rates: sparse.csr_matrix,
    exit_rate: np.ndarray,
    starts: np.ndarray,
    race: Race,
    order: int,
    most_terms: int,
) -> tuple[list[sparse.csr_matrix], float] | None:
    """Integrate t^order·exp(Qt) against each of the race's measures.

    Q has these `rates` between its states, and these rates out of them. The result is a matrix
    (start, state) for each measure, and their relative error. It is None if the series needs more
    than `most_terms` terms.
    """
    rate, jump = _uniformized(rates, exit_rate)
    source, target = rates.nonzero()
    largest_component = np.bincount(components(len(exit_rate), source, target, "weak")).max()
    # A far slower transition changes the powers too little to be seen.
    slowest = np.concatenate([rates.data, exit_rate[exit_rate > 0]]).min(initial=rate)
    can_settle = slowest > _VISIBLE * rate
    terms = _FIRST_TERMS
    previous = None
    while terms <= most_terms:
        weights, error = race.integrate(partial(at_times, rate, terms), rate, order)
        polynomial = _MatrixPolynomial(jump, starts, terms + 1)
        sums = [polynomial(coefficients) for coefficients in weights]
        tails = weights[:, -1]
        # With fewer terms than states, an entry at the end of a long path could still be missing.
        reaches_all = terms >= largest_component or tails.max() < TINY
        if reaches_all and all(map(_is_negligible, tails, sums)):
            return sums, error
        # A long tail does no harm once the powers have stopped changing.
        if can_settle and previous is not None and all(map(_agree, sums, previous)):
            return sums, error
        previous = sums
        terms *= 4 if terms < _MANY_TERMS else 2
    return None


def _uniformized(
    rates: sparse.csr_matrix, exit_rate: np.ndarray
) -> tuple[float, sparse.csr_matrix]:
    """Give the uniformization rate Λ and the jump matrix P."""
    size = len(exit_rate)
    total_rate = np.asarray(rates.sum(axis=1)).ravel() + exit_rate
    # Any rate will do for a chain with no transitions.
    rate = float(total_rate.max()) or 1.0
    source, target = rates.nonzero()
    strong_components = components(size, source, target, "strong").max() + 1
    if strong_components < size:
        rate *= _CYCLIC_MARGIN
    jump = sparse.csr_matrix((rates + sparse.diags(rate - total_rate)) / rate)
    jump.eliminate_zeros()
    return rate, jump


def _is_negligible(tail: float, total: sparse.csr_matrix) -> bool:
    """Say whether the tail's weight is too small to change any entry of the sum."""
    return bool(tail < max(_NEGLIGIBLE_TAIL * total.data.min(initial=1), TINY))


def _agree(new: sparse.csr_matrix, old: sparse.csr_matrix) -> bool:
    """Say whether every entry has converged, relative to its own size."""
    excess = abs(new - old) - _CONVERGED * new
    return bool((excess.data < TINY).all())


class _MatrixPolynomial:
    """Gives the rows `starts` of Σₙ cₙ·Pⁿ, for any `length` coefficients c.

    By Paterson and Stockmeyer (1973), this takes about 2√length matrix products. The powers below
    a stride s are kept. Each group of s terms is a linear combination of them, and the groups are
    joined by Horner's rule in Pˢ.
    """

    def __init__(self, jump: sparse.csr_matrix, starts: np.ndarray, length: int) -> None:
        size = jump.shape[0]
        self._shape = (len(starts), size)
        self._stride = min(math.isqrt(length), _LONGEST_STRIDE)
        power = sparse.identity(size, format="csr")
        low_powers = []
        for _ in range(self._stride):
            low_powers.append(power[starts].tocoo())
            power = power @ jump
        self._stride_power = power

        # The low powers become the columns of one matrix, with a row for each place that any of
        # them fills. A linear combination of them is then a matrix times a vector.
        places = np.concatenate([low.row.astype(np.int64) * size + low.col for low in low_powers])
        values = np.concatenate([low.data for low in low_powers])
        exponents = np.repeat(np.arange(self._stride), [low.nnz for low in low_powers])
        pattern, positions = np.unique(places, return_inverse=True)
        self._low_powers = sparse.csr_matrix(
            (values, (positions, exponents)), shape=(len(pattern), self._stride)
        )
        self._rows, self._columns = np.divmod(pattern, size)
        self._row_starts = np.searchsorted(self._rows, np.arange(len(starts) + 1))

    def __call__(self, coefficients: np.ndarray) -> sparse.csr_matrix:
        """Evaluate the polynomial that has these coefficients, the constant first."""
        padded = np.pad(coefficients, (0, -len(coefficients) % self._stride))
        total = sparse.csr_matrix(self._shape)
        for group in padded.reshape(-1, self._stride)[::-1]:
            if sparse.issparse(total) and self._is_faster_dense(total):
                total = total.toarray()
            values = self._low_powers @ group
            if sparse.issparse(total):
                part = sparse.csr_matrix((values, self._columns, self._row_starts), self._shape)
                total = total @ self._stride_power + part
            else:
                total = total @ self._dense_stride_power
                total[self._rows, self._columns] += values
        result = sparse.csr_matrix(total)
        result.eliminate_zeros()
        return result

    @cached_property
    def _dense_stride_power(self) -> np.ndarray:
        """Pˢ as a dense matrix."""
        return np.asarray(self._stride_power.toarray())

    def _is_faster_dense(self, total: sparse.csr_matrix) -> bool:
        """Say whether the sum has filled in so far that dense products will be faster."""
        starts, size = self._shape
        # Both costs are multiplied by the number of states.
        sparse_cost = total.nnz * self._stride_power.nnz
        dense_cost = starts * size**3 / _DENSE_SPEEDUP
        return bool(sparse_cost > dense_cost > _SMALL_PRODUCT)
