"""The probability factors by state elimination, for diagrams with too many paths.

To eliminate state k, replace each i → k → j by a transition of probability p_ik·p_kj/(1 - p_kk),
which is the path rule for one inner state. Back substitution then gives

    V(k) = Σ_i V(i)·p_ik/(1 - p_kk).

1 - p_kk is taken as the sum of the other probabilities out of k, so nothing is ever subtracted.
This is the GTH algorithm of Grassmann, Taksar and Heyman (1985).
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping

from rpgt.notation.progress import progress
from rpgt.numerics.arithmetic import Arithmetic, Number
from rpgt.solvers.graphical.factors import Factors, Rows


class TooManyUpdates(Exception):
    """The elimination passed its budget."""


def eliminate(p: Rows, arithmetic: Arithmetic, budget: float = math.inf) -> Factors:
    """Find numbers in proportion to V, for a chain in which every state reaches every other.

    It uses up `p`, and raises TooManyUpdates if it must update more than `budget` probabilities.
    """
    chain = ReducedChain(p, arithmetic)
    eliminated = []
    with progress("Eliminating states", len(p) - 1) as advance:
        for state in chain.cheapest_first():
            budget -= chain.cost(state)
            if budget < 0:
                raise TooManyUpdates
            multipliers = chain.shares(state)
            chain.remove(state, multipliers)
            eliminated.append((state, multipliers))
            advance(1)
    # One state is left. Each of the others follows from those that outlasted it.
    factors = dict.fromkeys(p, arithmetic.one)
    for state, multipliers in reversed(eliminated):
        factors[state] = arithmetic.total(
            factors[source] * multiplier for source, multiplier in multipliers.items()
        )
    return factors


class ReducedChain:
    """The chain on the states that are left, without its self-loops."""

    def __init__(self, p: Rows, arithmetic: Arithmetic) -> None:
        self.p = p
        self.arithmetic = arithmetic
        #: The predecessors of each state, as an ordered set.
        self.sources: dict[int, dict[int, None]] = {state: {} for state in p}
        for state, row in p.items():
            row.pop(state, None)
            for target in row:
                self.sources[target][state] = None
        # A heap of (cost, -state): among equal costs, the state declared last goes first.
        self._queue = sorted((self.cost(state), -state) for state in p)

    def cost(self, state: int) -> int:
        """Count the probabilities that a state's removal updates, after Markowitz (1957)."""
        return len(self.sources[state]) * len(self.p[state])

    def cheapest_first(self, keep: int | None = None) -> Iterator[int]:
        """Give the next state to remove, until one is left. That is `keep`, if it is given."""
        while len(self.p) > 1:
            cost, negated = heapq.heappop(self._queue)
            state = -negated
            # A state is queued again when its cost changes, so some entries are out of date.
            if state in self.p and state != keep and cost == self.cost(state):
                yield state

    def shares(self, state: int) -> Factors:
        """Give p_ik/(1 - p_kk) for each predecessor i of state k."""
        leaving = self.arithmetic.total(self.p[state].values())
        return {source: self.p[source][state] / leaving for source in self.sources[state]}

    def remove(self, state: int, multipliers: Mapping[int, Number]) -> None:
        """Eliminate a state, given its `shares`."""
        p = self.p
        onward = p.pop(state)
        for source in self.sources.pop(state):
            del p[source][state]
        for target, probability in onward.items():
            sources = self.sources[target]
            del sources[state]
            for source, multiplier in multipliers.items():
                if source != target:
                    self.increase(source, target, multiplier * probability)
                    sources[source] = None
        for neighbour in onward.keys() | multipliers.keys():
            heapq.heappush(self._queue, (self.cost(neighbour), -neighbour))

    def increase(self, source: int, target: int, amount: Number) -> None:
        """Add to one transition probability, which may be new."""
        row = self.p[source]
        row[target] = row[target] + amount if target in row else amount
