"""A system as a Markov regenerative process: one sojourn from each regenerative state."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from scipy import sparse

from rpgt import limits
from rpgt.errors import listing, refusal
from rpgt.faults import Place
from rpgt.kernel.stays import Dynamics
from rpgt.kernel.subchain import Subchain
from rpgt.numerics.distributions import Distribution
from rpgt.numerics.graphs import reachable
from rpgt.numerics.propagator import Propagator
from rpgt.numerics.quadrature import Race
from rpgt.solvers.transient.curves import Reward
from rpgt.solvers.transient.meshes import Meshes
from rpgt.solvers.transient.sojourns import ClockedSojourn, ExponentialSojourn, Sojourn


class RegenerativeProcess:
    """The process of a system, whose `dynamics` are in doubles."""

    def __init__(self, dynamics: Dynamics, meshes: Meshes) -> None:
        self._dynamics = dynamics
        self._meshes = meshes
        self._target = dynamics.system.target
        #: By edge: whether the sojourn goes on.
        self._continues = dynamics.regeneration.carries

    def sojourns(self, reward: Reward) -> dict[int, Sojourn]:
        """Find the sojourn from each regenerative state, with the reward that it earns."""
        dynamics = self._dynamics
        sojourns: dict[int, Sojourn] = {}
        starts = dynamics.starts(dynamics.live)
        for states, subchain in dynamics.subchains(starts, self._continues):
            laws = {name: dynamics.system.distribution(name) for name in subchain.clocks}
            if laws:
                sojourns.update(self._clocked(states, subchain, laws, reward))
            else:
                sojourns.update(self._exponential(states[subchain.starts], reward))
        return sojourns

    def _exponential(self, starts: np.ndarray, reward: Reward) -> Iterator[tuple[int, Sojourn]]:
        """Give the sojourns from states in which no general clock runs."""
        rewards = self._by_cause(reward, [self._dynamics.by_rate])
        for state in starts.tolist():
            targets, exits = self._exits([state], [self._dynamics.by_rate])
            yield state, ExponentialSojourn(targets, exits[0, 0], rewards[0, state])

    def _clocked(
        self,
        states: np.ndarray,
        subchain: Subchain,
        laws: Mapping[str, Distribution],
        reward: Reward,
    ) -> Iterator[tuple[int, Sojourn]]:
        """Give the sojourns that start in a subchain, whose states in the system are `states`."""
        causes = [self._dynamics.by_rate, *map(self._dynamics.on_expiry_of, laws)]
        rewards = self._by_cause(reward, causes)
        size = len(subchain)
        inner = subchain.inner
        breaks = self._meshes.breaks(laws)
        rates = sparse.csr_matrix((inner.value, (inner.row, inner.column)), shape=(size, size))
        for start in subchain.starts.tolist():
            reached = np.flatnonzero(reachable(size, inner.row, inner.column, start))
            _check_size(len(reached), list(laws))
            initial = (reached == start).astype(float)
            chain = Propagator(rates[reached][:, reached], subchain.exit_rate[reached], initial)
            targets, exits = self._exits(states[reached].tolist(), causes)
            sojourn = ClockedSojourn(
                Race(laws), chain, targets, exits, rewards[:, states[reached]], breaks
            )
            yield int(states[start]), sojourn

    def _by_cause(self, reward: Reward, causes: list[np.ndarray]) -> np.ndarray:
        """Find the reward (cause, state): per unit of time, and then for each clock's expiry."""
        system = self._dynamics.system
        earned = reward.by_edge * self._dynamics.weight
        rewards = np.array(
            [np.bincount(system.source, earned * mask, len(system)) for mask in causes], dtype=float
        )
        rewards[0] += reward.by_state
        return rewards

    def _exits(self, states: list[int], causes: list[np.ndarray]) -> tuple[list[int], np.ndarray]:
        """Find the targets of a sojourn in `states`, and the weights (cause, state, target).

        Each cause is a mask of the edges: those with rates, or those of one clock.
        """
        dynamics = self._dynamics
        ends = [
            (row, edge)
            for row, state in enumerate(states)
            for edge in dynamics.system.edges_from(state)
            if dynamics.live[edge] and not self._continues[edge]
        ]
        targets = sorted({int(self._target[edge]) for _, edge in ends})
        exits = np.zeros((len(causes), len(states), len(targets)))
        for row, edge in ends:
            cause = [mask[edge] for mask in causes].index(True)
            exits[cause, row, targets.index(self._target[edge])] += dynamics.weight[edge]
        return targets, exits


def _check_size(states: int, clocks: Iterable[str]) -> None:
    """Refuse clocks that keep their ages through too many states."""
    if states > limits.TRANSIENT_CLOCK_STATES:
        first, *others = clocks
        together = f", with {listing(others)}," if others else ""
        raise refusal(
            f"it keeps its age{together} through {states} states; for curves the limit is "
            f"{limits.TRANSIENT_CLOCK_STATES}.",
            "Give it an exponential or Erlang law.",
            Place.clock(first),
        )
