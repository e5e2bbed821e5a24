"""A system laid out as the flat arrays that the event loops read."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rpgt.model.system import System
from rpgt.numerics.distributions import Distribution
from rpgt.numerics.graphs import grouped
from rpgt.solvers.simulation.clock_rule import ClockEffects, clock_effects
from rpgt.solvers.simulation.loop import NONE, Tables


@dataclass(frozen=True)
class Edges:
    """The edges that can be taken: first those with rates, by state; then by state and clock.

    An exponential clock has no memory, so its edges count as edges with rates.
    """

    #: The number of each edge in the system.
    number: np.ndarray
    source: np.ndarray
    target: np.ndarray
    #: The number of its clock, or NONE for an edge with a rate.
    clock: np.ndarray
    #: Its rate; or, on a clock, its probability.
    weight: np.ndarray

    def __len__(self) -> int:
        return len(self.number)

    @property
    def begins_group(self) -> np.ndarray:
        """By edge: whether its state or its clock differs from that of the edge before."""
        new_state = np.diff(self.source, prepend=-1) != 0
        new_clock = np.diff(self.clock, prepend=NONE) != 0
        return np.asarray(new_state | new_clock)


def ageing_laws(system: System) -> dict[str, Distribution]:
    """Give the distribution of each clock that is not exponential. Their order numbers them."""
    return {
        name: law.distribution(system.values)
        for name, law in system.clocks.items()
        if law is not None and law.constant_rate is None
    }


def live_edges(system: System, laws: Mapping[str, Distribution]) -> Edges:
    """Find the edges of positive weight, and sort them into groups."""
    kinds = system.transition_kinds
    numbers: dict[str | None, int] = {name: number for number, name in enumerate(laws)}
    weights = [float(system.values(kind.weight(system.exponential_rates))) for kind in kinds]
    clocks = [numbers.get(kind.clock, NONE) for kind in kinds]
    weight = np.array(weights)[system.kind_of_edge]
    clock = np.array(clocks, dtype=int)[system.kind_of_edge]

    live = np.flatnonzero(weight > 0)
    # The last key of a lexsort is the first in importance.
    order = live[np.lexsort((clock[live], system.source[live], clock[live] != NONE))]
    return Edges(order, system.source[order], system.target[order], clock[order], weight[order])


def effects_of(system: System, edges: Edges, clocks: Sequence[str]) -> ClockEffects:
    """Find what each edge does to each clock."""
    timed = np.flatnonzero(edges.clock != NONE)
    ones = np.ones(len(timed))
    width = max(len(clocks), 1)
    expires = sparse.csr_matrix((ones, (timed, edges.clock[timed])), shape=(len(edges), width))
    slots = (edges.source[timed], edges.clock[timed])
    runs = sparse.csr_matrix((ones, slots), shape=(len(system), width)).sign()
    pauses = _marks([kind.paused for kind in system.state_kinds], clocks)[system.kind_of_state]
    holds = runs + pauses
    restarted = [
        clocks if system.restart or kind.restart else kind.restarted
        for kind in system.transition_kinds
    ]
    restarts = _marks(restarted, clocks)[system.kind_of_edge[edges.number]]
    return clock_effects(expires, holds[edges.source], holds[edges.target], restarts)


def _marks(groups: Sequence[Collection[str]], clocks: Sequence[str]) -> sparse.csr_matrix:
    """Make the matrix (group, clock) that has 1 where the clock is in the group."""
    marks = np.zeros((len(groups), max(len(clocks), 1)))
    for row, group in enumerate(groups):
        marks[row, : len(clocks)] = [clock in group for clock in clocks]
    return sparse.csr_matrix(marks)


def make_tables(
    system: System, edges: Edges, laws: Mapping[str, Distribution], effects: ClockEffects
) -> Tables:
    """Lay out the sorted edges for the event loops."""
    size = len(system)
    by_rate = edges.clock == NONE
    exit_rate = np.bincount(edges.source[by_rate], edges.weight[by_rate], minlength=size)
    if system.is_discrete:
        # The rate at which a whole step passes with the probability of staying put.
        with np.errstate(divide="ignore"):
            exit_rate = -np.log1p(-np.minimum(exit_rate, 1))

    # A group on a clock is a slot.
    begins_group = edges.begins_group
    first_branch = np.flatnonzero(begins_group & ~by_rate)

    return Tables(
        first_rate_edge=np.searchsorted(edges.source[by_rate], np.arange(size)),
        mean_wait=np.divide(1, exit_rate, out=np.full(size, np.inf), where=exit_rate > 0),
        first_slot=np.searchsorted(edges.source[first_branch], np.arange(size + 1)),
        slot_clock=edges.clock[first_branch],
        first_branch=first_branch,
        threshold=np.append(_thresholds(edges.weight, np.cumsum(begins_group)), 1.0),
        target=edges.target,
        first_ended=effects.ended.indptr.astype(np.uint64),
        ended_clock=effects.ended.indices.astype(np.uint64),
        has_atoms=np.array([len(law.atoms) > 0 for law in laws.values()], dtype=bool),
        in_steps=system.is_discrete,
    )


def _thresholds(weight: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Find the cumulative probability of each edge within its group.

    One running sum over all the edges would lose small rates beside large ones. So each group is
    summed alone, as one row of a matrix that holds all the groups of its size.
    """
    thresholds = np.empty(len(weight))
    sizes = np.bincount(group)[group]
    for members in grouped(np.arange(len(weight)), sizes):
        rows = weight[members].reshape(-1, sizes[members[0]])
        cumulative = np.cumsum(rows, axis=1)
        thresholds[members] = (cumulative / cumulative[:, -1:]).ravel()
    return thresholds
