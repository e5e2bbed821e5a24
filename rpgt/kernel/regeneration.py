"""Which entries into a state are regeneration points.

Clocks that start together and end together all have one age, the time since the last regeneration.
Anything else is an *overlap*: a clock starts, ends or is paused while it or another keeps its age.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rpgt.expressions.tree import Expression
from rpgt.model.system import System
from rpgt.numerics.graphs import reachable

_NO_CLOCKS: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Regeneration:
    """Where a system regenerates."""

    #: A mask of the states that can be reached.
    reached: np.ndarray
    #: A mask of the transitions that can be taken.
    live: np.ndarray
    #: A mask of the transitions over which a clock keeps its age. Every other entry regenerates.
    carries: np.ndarray
    #: The clocks whose age counts, in each state that has any.
    ageing: dict[int, frozenset[str]]
    #: Exponential clocks that overlap others, and so are taken as plain rates.
    overlapping: frozenset[str]
    #: A mask of the transitions on which some clocks keep their ages while others start or end.
    overlaps: np.ndarray
    #: The states in which a clock whose age counts is paused.
    pausing: list[int]

    @cached_property
    def has_overlap(self) -> bool:
        """Whether the clocks ever have different ages."""
        return bool(self.pausing or self.overlaps.any())


def find_regeneration(
    system: System,
    initial: list[int],
    live: np.ndarray,
    exponential: Collection[str],
    ageless: Collection[str],
) -> Regeneration:
    """Find the regeneration points.

    Parameters
    ----------
    system
        The model.
    initial
        The states whose probability at time 0 is not 0.
    live
        A mask of the transitions whose rate or probability is not 0.
    exponential
        The clocks whose ages may be ignored, where that removes an overlap.
    ageless
        The clocks whose ages are always ignored.
    """
    reached = reachable(len(system), system.source[live], system.target[live], initial)
    live = live & reached[system.source]
    overlapping: set[str] = set()
    while True:
        ageing = _ageing(system, ignored=overlapping.union(ageless))
        carries, overlaps = _carried_ages(system, live, ageing)
        pausing = [
            state
            for state, paused in system.paused.items()
            if reached[state] and paused & ageing.get(state, _NO_CLOCKS)
        ]
        ends = [*system.source[overlaps].tolist(), *system.target[overlaps].tolist()]
        involved = _NO_CLOCKS.union(
            *(ageing[state] for state in ends),
            *(ageing[state] & system.paused[state] for state in pausing),
        )
        # An exponential clock has no memory, so to forget its age changes no measure.
        memoryless = involved.intersection(exponential)
        if not memoryless:
            found = frozenset(overlapping)
            return Regeneration(reached, live, carries, ageing, found, overlaps, pausing)
        overlapping |= memoryless


def has_overlap(system: System) -> bool:
    """Tell whether clocks that are not exponential overlap, at the values that a system has."""
    rates = system.exponential_rates
    if len(system.clocks) - len(rates) < 2 and not system.paused:
        return False
    possible = [not _vanishes(kind.weight(rates), system) for kind in system.transition_kinds]
    initial = [state for state, each in system.initial.items() if not _vanishes(each, system)]
    return find_regeneration(
        system, initial, system.edges_where(possible), rates, rates
    ).has_overlap


def _vanishes(weight: Expression, system: System) -> bool:
    """Say whether a rate or a probability is known to be 0."""
    return system.values.has(weight) and system.values(weight) == 0


def _ageing(system: System, ignored: set[str]) -> dict[int, frozenset[str]]:
    """Find the clocks whose age counts, in each state that has any."""
    held = system.held.items()
    return {state: clocks - ignored for state, clocks in held if not clocks <= ignored}


def _carried_ages(
    system: System, live: np.ndarray, ageing: dict[int, frozenset[str]]
) -> tuple[np.ndarray, np.ndarray]:
    """Mark the transitions over which an age that counts is kept, and those that overlap."""
    carries = np.zeros(len(live), dtype=bool)
    overlaps = np.zeros(len(live), dtype=bool)
    for edge in np.flatnonzero(live & np.isin(system.source, list(ageing))).tolist():
        before = ageing[system.source.item(edge)]
        kept = system.clock_rule(edge).kept & before
        if not kept:
            continue
        carries[edge] = True
        after = ageing.get(system.target.item(edge), _NO_CLOCKS)
        overlaps[edge] = kept != before or kept != after
    return carries, overlaps
