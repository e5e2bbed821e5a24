"""The continuous-time Markov chain of a model whose laws are all mixtures of Erlang laws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rpgt import limits
from rpgt.kernel.integrals.stages import ErlangPart
from rpgt.kernel.overlap.expansion import NO_EDGE, Moves
from rpgt.kernel.overlap.phases import PhaseRules
from rpgt.model.system import System
from rpgt.numerics.graphs import reachable
from rpgt.solvers.transient.curves import Reward


@dataclass(frozen=True)
class PhaseChain:
    """A continuous-time Markov chain on the phases that can be reached."""

    #: (phase, phase): the transition rates, with zeros on the diagonal.
    rates: sparse.csr_matrix
    #: By phase: its probability at time 0.
    initial: np.ndarray
    #: By phase: its state in the system.
    state: np.ndarray
    #: (phase, edge): the rate at which each edge of the system is taken.
    edge_rates: sparse.csr_matrix

    def reward_rates(self, reward: Reward) -> np.ndarray:
        """Give the mean reward per unit of time in each phase."""
        return np.asarray(reward.by_state[self.state] + self.edge_rates @ reward.by_edge)


def stages_of(system: System, clock: str) -> list[ErlangPart] | None:
    """Write a clock's law as a mixture of Erlang laws of modest order, if it is one."""
    law = system.clocks[clock]
    mixture = None if law is None else law.gamma_mixture(system.values)
    if not mixture:
        return None
    parts = []
    rates: dict[float, float] = {}  # equal rates become one object, and so share their stages
    for weight, shape, rate in mixture:
        if shape != int(shape) or int(shape) > limits.TRANSIENT_DENSE:
            return None
        if weight:
            shared = rates.setdefault(float(rate), float(rate))
            parts.append(ErlangPart(float(weight), int(shape), shared))
    return parts


def phase_chain(system: System) -> PhaseChain | None:
    """Find the phases; None if a law has no stages or the phases are too many."""
    rates = system.exponential_rates
    by_kind = [float(system.values(kind.weight(rates))) for kind in system.transition_kinds]
    weights = np.array(by_kind)[system.kind_of_edge]
    mixtures = {}
    for clock in system.clocks.keys() - rates.keys():
        stages = stages_of(system, clock)
        if stages is None:
            return None
        mixtures[clock] = stages
    if not mixtures:
        return _chain_of_states(system, weights)
    rules = PhaseRules(system, mixtures, weights.tolist(), live=weights > 0, goes_on=weights > 0)
    graph = rules.graph(system.initial_weights(), max(len(system), limits.TRANSIENT_PHASES))
    if graph is None:
        return None
    initial = np.zeros(len(graph.moves.state))
    initial[list(graph.initial)] = np.array(list(graph.initial.values()), dtype=float)
    return _chain(system, graph.moves, np.array(graph.rates, dtype=float), initial)


def _chain_of_states(system: System, rates: np.ndarray) -> PhaseChain:
    """Make the chain of a system that has only rates. Each state that it reaches is one phase."""
    starts = system.initial_weights()
    live = rates > 0
    reached = reachable(len(system), system.source[live], system.target[live], list(starts))
    edges = np.flatnonzero(live & reached[system.source])
    phase_of = np.cumsum(reached) - 1
    ends = phase_of[system.source[edges]], phase_of[system.target[edges]]
    initial = np.zeros(len(system))
    initial[list(starts)] = list(starts.values())
    moves = Moves(np.flatnonzero(reached), *ends, edges)
    return _chain(system, moves, rates[edges], initial[reached])


def _chain(system: System, moves: Moves, rates: np.ndarray, initial: np.ndarray) -> PhaseChain:
    """Put the rates of the moves into matrices."""
    size = len(initial)

    def matrix(kept: np.ndarray, columns: np.ndarray, width: int) -> sparse.csr_matrix:
        return sparse.csr_matrix((rates[kept], (moves.source[kept], columns[kept])), (size, width))

    between = matrix(moves.source != moves.target, moves.target, size)
    edge_rates = matrix(moves.edge != NO_EDGE, moves.edge, len(system.source))
    return PhaseChain(between, initial / initial.sum(), moves.state, edge_rates)
