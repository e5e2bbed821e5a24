"""Curves of a continuous-time Markov chain, from p(t) = p(0)·exp(Qt).

The matrix exponential is found by uniformization (Jensen, 1953). With Λ the greatest exit rate,
P = I + Q/Λ is a stochastic matrix, and

    exp(Qt) = Σₙ exp(-Λt)·(Λt)ⁿ/n!·Pⁿ.

No term is negative, so a very small probability keeps its relative accuracy. The series has about
Λt terms. For a small or stiff chain it is summed for one short step, which is then squared.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from scipy import sparse

from rpgt import limits
from rpgt.errors import refusal
from rpgt.faults import Fault, Place
from rpgt.model.system import System
from rpgt.numerics.propagator import Propagator, poisson_window
from rpgt.solvers.transient.curves import Approximation, FoundCurve, Reward
from rpgt.solvers.transient.phases import PhaseChain, stages_of

_TOLERANCE = 1e-8
# Squaring a dense matrix is faster with fewer phases than this, or with more jumps Λt than this.
_FEW_PHASES = 200
_MANY_JUMPS = 5_000
# The fixed cost of one product with a sparse matrix, as a number of its entries.
_STEP_OVERHEAD = 5_000
# Bounds on the relative rounding error: of either way, and what each term of the series adds.
_ROUNDING = 1e-12
_ROUNDING_PER_STEP = 1e-15


class MatrixExponential:
    """The curves of a system whose laws have Erlang stages, from its chain of phases."""

    title: ClassVar[str] = "the matrix exponential"

    def __init__(self, system: System, chain: PhaseChain) -> None:
        self._system = system
        self._chain = chain

    @classmethod
    def obstacles(cls, system: System) -> list[Fault]:
        """Say why the method does not apply: a law is missing, or has no Erlang stages."""
        problem = (
            f"its law is not a mixture of Erlang laws with at most {limits.TRANSIENT_DENSE:,} "
            "stages."
        )
        without_stages = [
            Fault(problem, "Give it an exponential or Erlang law.", Place.clock(clock))
            for clock in system.clocks
            if stages_of(system, clock) is None
        ]
        return [*system.law_obstacles("transient"), *without_stages]

    def solve(self, rewards: Sequence[Reward], times: np.ndarray) -> list[FoundCurve]:
        """Find the curve of each reward at increasing times."""
        table = np.column_stack([self._chain.reward_rates(reward) for reward in rewards])
        is_total = np.array([reward.is_total for reward in rewards])
        values, error = _expected_rewards(self._chain, table, is_total, times)
        return [self._found(each, error) for each in values.T]

    def interval_reliability(self, length: float, times: np.ndarray) -> FoundCurve:
        """Find the probability of no failed state from each time until `length` later."""
        # The probability of that from each phase is one more reward.
        working = (~self._system.failed[self._chain.state]).astype(float)
        until_failure = sparse.csr_matrix(sparse.diags(working) @ self._chain.rates)
        lasting, first_error = _from_each_phase(until_failure, working, length)
        values, error = _expected_rewards(self._chain, lasting[:, None], np.array([False]), times)
        return self._found(values[:, 0], first_error + error)

    def _found(self, values: np.ndarray, relative_error: float) -> FoundCurve:
        """Give a curve with its error."""
        return FoundCurve(Approximation(values, relative_error * values), self.title, _TOLERANCE)


class _Uniformized:
    """A chain as a stochastic jump matrix, and the rate Λ of its jumps."""

    def __init__(self, rates: sparse.csr_matrix) -> None:
        self._rates = rates
        self._exit_rate = np.asarray(rates.sum(axis=1)).ravel()
        # Any Λ will do for a chain with no transitions.
        self.rate = float(self._exit_rate.max()) or 1.0

    def prefers_squaring(self, time: float) -> bool:
        """Tell whether a dense matrix is the quicker way to this time."""
        size = len(self._exit_rate)
        is_quicker = size < _FEW_PHASES or self.rate * time > _MANY_JUMPS
        return size <= limits.TRANSIENT_DENSE and is_quicker

    def jump_matrix(self) -> sparse.csr_matrix:
        """Give P = I + Q/Λ."""
        staying = sparse.diags(self.rate - self._exit_rate)
        return sparse.csr_matrix((self._rates + staying) / self.rate)


def _expected_rewards(
    chain: PhaseChain, rewards: np.ndarray, is_total: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, float]:
    """Find p(t)·rewards, or its integral, as (time, reward); and a bound on its relative error."""
    uniformized = _Uniformized(chain.rates)
    if uniformized.prefers_squaring(times[-1]):
        propagator = Propagator(chain.rates, np.zeros(len(rewards)), chain.initial)
        values = np.empty((len(times), len(is_total)))
        if not is_total.all():
            # The propagator's last column is the probability of having left the chain, which is 0.
            values[:, ~is_total] = propagator(times)[:, :-1] @ rewards[:, ~is_total]
        if is_total.any():
            values[:, is_total] = propagator.accumulated(times, rewards[:, is_total])
        return values, _ROUNDING

    steps = _series_length(chain.rates, uniformized.rate * times[-1])
    # P is transposed, so that each step is a matrix times a column.
    jump_matrix = sparse.csr_matrix(uniformized.jump_matrix().T)
    after_jumps = np.empty((steps, rewards.shape[1]))
    probabilities = chain.initial
    for step in range(steps):
        after_jumps[step] = probabilities @ rewards
        probabilities = jump_matrix @ probabilities
    # A total has the mean time 1/Λ at each of the steps before the last jump.
    earlier = np.vstack([np.zeros(len(is_total)), np.cumsum(after_jumps[:-1], axis=0)])
    after_jumps = np.where(is_total, earlier / uniformized.rate, after_jumps)

    # The number of jumps up to time t has the Poisson distribution with mean Λt.
    windows = (poisson_window(mean) for mean in (uniformized.rate * times).tolist())
    means = [weights @ after_jumps[counts[0] : counts[-1] + 1] for counts, weights in windows]
    return np.array(means), _ROUNDING + _ROUNDING_PER_STEP * steps


def _from_each_phase(
    rates: sparse.csr_matrix, reward: np.ndarray, time: float
) -> tuple[np.ndarray, float]:
    """Find exp(Qt)·reward, and a bound on its relative error."""
    uniformized = _Uniformized(rates)
    if uniformized.prefers_squaring(time):
        nothing = np.zeros(len(reward))
        return Propagator(rates, nothing, nothing).from_each_state(time, reward), _ROUNDING

    steps = _series_length(rates, uniformized.rate * time)
    counts, weights = poisson_window(uniformized.rate * time)
    jump_matrix = uniformized.jump_matrix()
    mean = np.zeros(len(reward))
    for step in range(steps):
        if step >= counts[0]:
            mean += weights[step - counts[0]] * reward
        reward = jump_matrix @ reward
    return mean, _ROUNDING + _ROUNDING_PER_STEP * steps


def _series_length(rates: sparse.csr_matrix, jumps: float) -> int:
    """Find how many terms the series needs when Λt is `jumps`, or refuse that much work."""
    counts, _ = poisson_window(jumps)
    steps = int(counts.max()) + 1
    if steps * (rates.nnz + _STEP_OVERHEAD) > limits.TRANSIENT_WORK:
        raise refusal(
            f"the curves need about {steps:,} steps through {rates.shape[0]:,} states.",
            "Ask for shorter times; solve gives the values that the curves tend to.",
        )
    return steps
