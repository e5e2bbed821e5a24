"""Integrals of exp(Qt) against a race of clocks, for many small chains at once.

This is uniformization with dense matrices. The series stops at the power N, which stands in for
all later ones. No later power differs from it by more than the probability of still being in a
state that can be left, and that bounds the error.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rpgt.numerics.poisson_weights import WeightRule, Weights, weight_rule
from rpgt.numerics.quadrature import TINY, Race

#: The most states of a chain. The first number of terms must cover its longest path.
MOST_STATES = 30
_FIRST_TERMS = 32
_MOST_TERMS = 512
#: What may be left out, and by how much two rules may differ, relative to each entry.
_NEGLIGIBLE = 1e-14
_AGREEMENT = 1e-12
#: The rounding error of each term, and the worst error of the weights that is accepted.
_TERM_ERROR = 1e-15
_WORST_ERROR = 1e-11
#: The most numbers that are held at once.
_NUMBERS = 1_000_000


class Chains(NamedTuple):
    """Some Markov chains on the same states. The first axis of each array is the chain."""

    #: The rates between the states, with 0 on the diagonal.
    rates: np.ndarray
    exit_rate: np.ndarray
    starts: np.ndarray


class ChainIntegrals(NamedTuple):
    """The integrals of the chains that the series resolves."""

    #: By chain, measure, start and state.
    values: np.ndarray
    #: A mask of those chains. The values of the others mean nothing.
    resolved: np.ndarray
    error: float


def integrate_chains(chains: Chains, race: Race, order: int) -> ChainIntegrals:
    """Integrate t^order·exp(Qt), with more terms or more nodes for the chains that need them."""
    count, size = chains.exit_rate.shape
    values = np.zeros((count, len(race.laws) + 1, len(chains.starts), size))
    resolved = np.zeros(count, dtype=bool)
    error = 0.0
    pending = np.arange(count)
    terms = _FIRST_TERMS
    with np.errstate(all="ignore"):
        rule = weight_rule(race, order)
        while rule is not None and terms <= _MOST_TERMS and len(pending):
            found = _attempt(chains, pending, rule, terms)
            is_done = found.is_possible & found.has_terms & found.has_nodes
            values[pending[is_done]] = found.values[is_done]
            resolved[pending[is_done]] = True
            error = max(error, found.error[is_done].max(initial=0.0))
            if (found.is_possible & ~found.has_terms).any():
                terms *= 4
            if (found.is_possible & found.has_terms & ~found.has_nodes).any():
                rule = rule.finer()
            pending = pending[found.is_possible & ~is_done]
    return ChainIntegrals(values, resolved, float(error))


class _Attempt(NamedTuple):
    """The sums of one series for each chain, and what they lack."""

    values: np.ndarray
    error: np.ndarray
    #: Whether the rule has weights for the chain, and whether its terms and its nodes are enough.
    is_possible: np.ndarray
    has_terms: np.ndarray
    has_nodes: np.ndarray


def _attempt(chains: Chains, chosen: np.ndarray, rule: WeightRule, terms: int) -> _Attempt:
    """Sum the series of the chosen chains, a few at a time."""
    step = _NUMBERS // (terms * (len(chains.starts) * chains.exit_rate.shape[1] + 4)) + 1
    parts = []
    for first in range(0, len(chosen), step):
        some = chosen[first : first + step]
        total_rate = chains.rates[some].sum(axis=2) + chains.exit_rate[some]
        weights = rule.weights(total_rate.max(axis=1), terms)
        jump = chains.rates[some] / weights.rate[:, None, None]
        diagonal = np.arange(jump.shape[1])
        jump[:, diagonal, diagonal] = np.maximum(1 - total_rate / weights.rate[:, None], 0)
        parts.append(_summed(_powers(jump, chains.starts, terms), weights, total_rate > 0))
    return parts[0] if len(parts) == 1 else _Attempt(*map(np.concatenate, zip(*parts, strict=True)))


def _powers(jump: np.ndarray, starts: np.ndarray, last: int) -> np.ndarray:
    """Give the rows `starts` of P⁰ to P^last, by chain, power, start and state."""
    count, size, _ = jump.shape
    rows = len(starts)
    powers = np.zeros((count, (last + 1) * rows, size))
    powers[:, np.arange(rows), starts] = 1
    # The first n powers times Pⁿ are the next n. `last` is a power of 2.
    known = rows
    while known < last * rows:
        powers[:, known : 2 * known] = powers[:, :known] @ jump
        jump = jump @ jump
        known *= 2
    powers[:, known:] = jump[:, starts]
    return powers.reshape(count, last + 1, rows, size)


def _summed(powers: np.ndarray, weights: Weights, can_be_left: np.ndarray) -> _Attempt:
    """Weigh the powers, and judge each chain's sums against their smallest entries."""
    count, length, starts, size = powers.shape
    _, rules, measures, _ = weights.terms.shape
    sums = weights.terms.reshape(count, -1, length) @ powers.reshape(count, length, -1)
    sums = sums.reshape(count, rules, measures, starts, size)
    values = sums[:, 0]
    counts = values > TINY
    allowed = _NEGLIGIBLE * np.where(counts, values, np.inf).min(axis=3)
    allowed = np.where(counts.any(axis=3), np.maximum(allowed, TINY), TINY)

    last = powers[:, -1]
    unsettled = (last * can_be_left[:, None]).sum(axis=2)
    left_out = weights.terms[:, 0, :, -1, None] * unsettled[:, None]
    left_out += weights.unseen[:, :, None] * last.sum(axis=2)[:, None]
    change = np.where(counts, np.abs(sums[:, -1] / values - 1), 0).max(axis=(1, 2, 3))
    return _Attempt(
        values=np.where(counts, values, 0),
        error=change + weights.error + length * _TERM_ERROR,
        is_possible=np.isfinite(weights.unseen).all(axis=1) & (weights.error <= _WORST_ERROR),
        has_terms=(left_out <= allowed).all(axis=(1, 2)),
        has_nodes=change <= _AGREEMENT,
    )
