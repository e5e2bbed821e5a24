"""Curves in discrete time, from the powers of the transition matrix P.

A curve's value at n is that after n steps. A rate at n counts the events of the next step. A total
in (0, n] adds up the values at 0 to n − 1, and so is the integral of the curve drawn as steps.
Nothing is subtracted but each probability of staying put, and that is done exactly.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from scipy import sparse

from rpgt import limits
from rpgt.errors import refusal
from rpgt.model.discrete import leaving, whole_steps
from rpgt.model.system import System
from rpgt.solvers.transient.curves import Approximation, FoundCurve, Reward

_ROUNDING = 2.3e-16
_TOLERANCE = 1e-8
#: One step of a vector costs about as much as this many multiplications, beside its own.
_STEP_OVERHEAD = 5_000
#: A dense product is about this many times faster than a sparse one, for each multiplication.
_DENSE_SPEEDUP = 20


class MatrixPowers:
    """The curves of a system in discrete time."""

    title: ClassVar[str] = "the powers of the transition matrix"

    def __init__(self, system: System) -> None:
        self._system = system
        size = len(system)
        weights = [float(system.values(kind.weight({}))) for kind in system.transition_kinds]
        self._probabilities = np.array(weights)[system.kind_of_edge]
        staying = np.ones(size)
        for state, total in leaving(system):
            staying[state] = max(float(1 - system.values(total)), 0)
        moves = sparse.csr_matrix(
            (self._probabilities, (system.source, system.target)), (size, size)
        )
        self._matrix = moves + sparse.diags(staying)
        self._start = np.zeros(size)
        for state, weight in system.initial_weights().items():
            self._start[state] = weight

    def solve(self, rewards: Sequence[Reward], times: np.ndarray) -> list[FoundCurve]:
        """Find the curve of each reward, at increasing times."""
        size = len(self._system)
        per_step = np.column_stack(
            [
                each.by_state
                + np.bincount(self._system.source, each.by_edge * self._probabilities, size)
                for each in rewards
            ]
        )
        steps = whole_steps(times)
        values, totals, roundings = self._walk(per_step, steps)
        return [
            self._found((totals if reward.is_total else values)[:, column], roundings)
            for column, reward in enumerate(rewards)
        ]

    def interval_reliability(self, length: float, times: np.ndarray) -> FoundCurve:
        """Find the probability of no failed state from each time until `length` steps later."""
        stopped = MatrixPowers(self._system.until_failure())
        (steps,) = whole_steps(np.array([length])).tolist()
        lasting, roundings = stopped._ahead((~self._system.failed).astype(float), steps)
        values, _, more = self._walk(lasting[:, None], whole_steps(times))
        return self._found(values[:, 0], roundings + more)

    def _found(self, values: np.ndarray, roundings: np.ndarray) -> FoundCurve:
        """Bound the errors. A value that has decayed is a high power, which magnifies them."""
        decay = np.abs(np.log(np.clip(values, np.finfo(float).tiny, 1)))
        error = _ROUNDING * (roundings + 1) * (2 + decay) * values
        return FoundCurve(Approximation(values, error), self.title, _TOLERANCE)

    def _squares(self, steps: int, times: int) -> bool:
        """Tell whether squaring is quicker than single steps, or refuse if neither is quick."""
        size = len(self._system)
        stepping = steps * (self._matrix.nnz + _STEP_OVERHEAD)
        squaring = steps.bit_length() * size**2 * (size + times) / _DENSE_SPEEDUP
        if size > limits.TRANSIENT_DENSE:
            squaring = np.inf
        if min(stepping, squaring) > limits.TRANSIENT_WORK:
            raise refusal(
                f"{steps:,} steps are too many for a model of {size:,} states.",
                "Ask for fewer steps, or use solve for the long run.",
            )
        return bool(squaring < stepping)

    def _squared(self, power: np.ndarray) -> np.ndarray:
        """Square a power of P. Its rows add up to 1, and rounding must not build up in them."""
        square = power @ power
        return np.asarray(square / square.sum(axis=1, keepdims=True))

    def _walk(
        self, per_step: np.ndarray, steps: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give the values and the totals by (time, reward), and the roundings behind each time."""
        last = int(steps[-1])
        totals = np.zeros((len(steps), per_step.shape[1]))
        if self._squares(last, len(steps)):
            # Each time takes the powers 2ᵏ that its binary digits name.
            rows = np.tile(self._start, (len(steps), 1))
            power, earned = self._matrix.toarray(), per_step
            for bit in range(last.bit_length()):
                takes = (steps >> bit) & 1 == 1
                totals[takes] += rows[takes] @ earned
                rows[takes] = rows[takes] @ power
                power, earned = self._squared(power), earned + power @ earned
            return rows @ per_step, totals, 2 * np.log2(steps + 1) * np.sqrt(len(self._start))

        values = np.zeros_like(totals)
        forward = self._matrix.T.tocsr()
        row, spent = self._start, np.zeros_like(self._start)
        for position, gap in enumerate(np.diff(steps, prepend=0).tolist()):
            for _ in range(gap):
                spent += row
                row = forward @ row
            values[position], totals[position] = row @ per_step, spent @ per_step
        return values, totals, steps + np.sqrt(len(row))

    def _ahead(self, values: np.ndarray, steps: int) -> tuple[np.ndarray, float]:
        """Give the mean of some values after so many steps from each state, and its roundings."""
        if not self._squares(steps, 1):
            for _ in range(steps):
                values = self._matrix @ values
            return values, steps
        power = self._matrix.toarray()
        for bit in range(steps.bit_length()):
            if steps >> bit & 1:
                values = power @ values
            power = self._squared(power)
        return values, 2 * steps.bit_length() * np.sqrt(len(values))
