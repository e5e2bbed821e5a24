"""Where each stay spends its time, and how often it takes each transition.

A stay is the course of the system from one regeneration point to the next.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

import numpy as np

from rpgt.errors import listing
from rpgt.expressions.tree import ZERO, Expression
from rpgt.kernel.caveats import CaveatLog, Caveats
from rpgt.kernel.integrals.choice import integrate
from rpgt.kernel.regeneration import find_regeneration
from rpgt.kernel.subchain import Subchain
from rpgt.laws import Law
from rpgt.model.system import System
from rpgt.numerics.arithmetic import Arithmetic
from rpgt.numerics.graphs import reachable
from rpgt.numerics.sparse import Sparse


@dataclass(frozen=True)
class Stays:
    """The mean course of the stays from some regenerative states."""

    starts: np.ndarray
    #: (start, state) -> the mean time there.
    time: Sparse
    #: (start, transition) -> the mean number of times that it is taken.
    taken: Sparse
    caveats: Caveats
    #: The starts after which the system may never regenerate. Their times and counts are those of
    #: one unit of time in the long run.
    endless: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))

    @classmethod
    def joined(cls, parts: Sequence[Stays]) -> Stays:
        """Put together the stays from different starts."""
        return cls(
            starts=np.sort(np.concatenate([part.starts for part in parts])),
            time=Sparse.joined(part.time for part in parts),
            taken=Sparse.joined(part.taken for part in parts),
            caveats=reduce(or_, (part.caveats for part in parts)),
            endless=np.concatenate([part.endless for part in parts]),
        )


class Dynamics:
    """A system's transitions in one arithmetic, with the clocks' laws as they are to be taken.

    Parameters
    ----------
    system
        The model.
    arithmetic
        The kind of number to compute with.
    laws
        Each clock's law, or None to leave it general.
    fast
        Whether every exponential clock is a plain rate. The measures are the same, but more states
        are regenerative than with general laws.
    """

    def __init__(
        self, system: System, arithmetic: Arithmetic, laws: Mapping[str, Law | None], fast: bool
    ) -> None:
        self.system = system
        self.arithmetic = arithmetic
        self.laws = laws
        self.caveats = CaveatLog()
        #: The rate of each clock that is taken as exponential.
        self.rates = _constant_rates(laws)

        initial = {state: arithmetic.value(each) for state, each in system.initial.items()}
        #: Each state that the system can start in, and its probability.
        self.initial = {state: p for state, p in initial.items() if not arithmetic.is_zero(p)}

        exponential = system.exponential_rates
        possible = arithmetic.nonzero(self._kind_weights())[system.kind_of_edge]
        ageless = exponential if fast else self._stopped_clocks()
        self.regeneration = find_regeneration(
            system, list(self.initial), possible, exponential, ageless
        )
        self._put_in_overlapping_laws()

        #: Each transition's rate if it has one, and otherwise its probability.
        self.weight = self._kind_weights()[system.kind_of_edge]
        #: A mask of the transitions that can be taken.
        self.live = self.regeneration.live
        kinds = system.transition_kinds
        has_rate = [kind.rate_given(self.rates) is not None for kind in kinds]
        #: Those of them that have a constant rate.
        self.by_rate = self.live & system.edges_where(has_rate)
        #: Those of them that have only a probability and a mean sojourn time.
        self.bare = self.live & system.edges_where([kind.bare for kind in kinds])

    def _kind_weights(self) -> np.ndarray:
        """Work out the rate, or else the probability, of each kind of transition."""
        weights = (kind.weight(self.rates) for kind in self.system.transition_kinds)
        return self.arithmetic.array(map(self.arithmetic.value, weights))

    def _stopped_clocks(self) -> list[str]:
        """List the clocks of rate 0, which never expire."""
        value = self.arithmetic.value
        return [name for name, rate in self.rates.items() if self.arithmetic.is_zero(value(rate))]

    def _put_in_overlapping_laws(self) -> None:
        """Give a clock its exponential law where it would overlap another if left general."""
        names = sorted(self.regeneration.overlapping - self.rates.keys())
        if names:
            self.rates |= {name: self.system.exponential_rates[name] for name in names}
            self.caveats.add(
                f"Clock {listing(names)} overlaps another, so its exponential law is put in."
            )

    def on_expiry_of(self, clock: str) -> np.ndarray:
        """Mark the transitions that can be taken when a clock expires."""
        on_clock = [kind.clock == clock for kind in self.system.transition_kinds]
        return np.asarray(self.live & self.system.edges_where(on_clock))

    def starts(self, usable: np.ndarray) -> np.ndarray:
        """List the regenerative states that are reached over the transitions `usable`."""
        system = self.system
        usable = usable & self.live
        source = system.source[usable]
        reached = reachable(len(system), source, system.target[usable], list(self.initial))
        regenerating = usable & reached[system.source] & ~self.regeneration.carries
        return np.union1d(system.target[regenerating], list(self.initial))

    def overlapping(self, starts: np.ndarray, goes_on: np.ndarray) -> np.ndarray:
        """List the `starts` from which a stay over `goes_on` can come to an overlap or a pause."""
        system = self.system
        regeneration = self.regeneration
        states = np.union1d(system.source[regeneration.overlaps & goes_on], regeneration.pausing)
        if not len(states):
            return starts[:0]
        before = reachable(len(system), system.target[goes_on], system.source[goes_on], states)
        return np.asarray(starts[before[starts]])

    def subchains(
        self, starts: np.ndarray, goes_on: np.ndarray, order: int = 0
    ) -> list[tuple[np.ndarray, Subchain]]:
        """Divide the stays from `starts` into subchains, and give each with its states.

        The stays continue over the transitions `goes_on`, and none may be `overlapping`. The first
        subchain holds all those that have no clock and that any transition ends. Each of the others
        has one set of clocks.
        """
        system = self.system
        exit_rate = self._matrix(self.by_rate & ~goes_on).row_sums(len(system), self.arithmetic)
        inner = self._matrix(goes_on & (system.source != system.target))
        is_start = _marked(starts, len(system))
        can_move = _marked(inner.row, len(system))
        is_simple = is_start & ~_marked(system.source[self.bare], len(system))
        clocked = []
        for names, members in self._states_by_clocks().items():
            general = names - self.rates.keys()
            clocks = {name: law for name, law in self.laws.items() if name in general}
            own_starts = np.compress(is_start[members], members)
            if not clocks:
                # With only exponential clocks, a stay that cannot leave its state is simple.
                own_starts = own_starts[can_move[own_starts]]
            if not len(own_starts):
                continue
            is_simple[own_starts] = False
            is_reached = reachable(len(system), inner.row, inner.column, own_starts)
            states = np.flatnonzero(is_reached)
            local_starts = np.searchsorted(states, own_starts)
            rates = _renumbered(inner.where(is_reached[inner.row]), states)
            subchain = Subchain(rates, exit_rate[states], local_starts, clocks, order)
            clocked.append((states, subchain))
        simple = np.flatnonzero(is_simple)
        no_rates = Sparse.of({}, self.arithmetic)
        unclocked = Subchain(no_rates, exit_rate[simple], np.arange(len(simple)), {}, order)
        return [(simple, unclocked), *clocked]

    def stays(self, starts: np.ndarray, goes_on: np.ndarray, order: int = 0) -> Stays:
        """Work out the stays from `starts`, which end on any transition that is not in `goes_on`.

        With `order` 1, each count of a transition is weighted by the time at which it is taken.
        """
        times = []
        taken = []
        caveats = Caveats()
        for states, subchain in self.subchains(starts, goes_on, order):
            integrals = integrate(subchain, self.arithmetic)
            caveats |= integrals.caveats
            # A transition's mean count is its rate times the mean time in its source, or its
            # probability times the probability that its clock expires there.
            time = self._placed(integrals.time, states, subchain)
            times.append(time)
            taken.append(self._flows(time, self.by_rate))
            for clock, expiry in integrals.expiries.items():
                placed = self._placed(expiry, states, subchain)
                taken.append(self._flows(placed, self.on_expiry_of(clock)))
        bare = self._bare_stays(starts, order)
        self.caveats.record(caveats)
        time = Sparse.joined([*times, bare.time])
        return Stays(starts, time, Sparse.joined([*taken, bare.taken]), caveats)

    def _bare_stays(self, starts: np.ndarray, order: int) -> Stays:
        """Give the stays for which the model itself states p_ij and the mean sojourn times."""
        edges = np.flatnonzero(self.bare)
        if len(edges):
            edges = edges[np.isin(self.system.source[edges], starts)]
        source = self.system.source[edges]
        sojourns = (self.arithmetic.value(self._sojourn(edge)) for edge in edges.tolist())
        p = self.weight[edges]
        m = p * self.arithmetic.array(sojourns)
        taken = Sparse(source, edges, m if order else p)
        return Stays(starts, Sparse(source, source, m).summed(), taken, Caveats())

    def _sojourn(self, edge: int) -> Expression:
        """Give the mean time before a bare transition: its own, or else that of its source."""
        own = self.system.transition_kind(edge).sojourn
        return own or self.system.state_kind(self.system.source[edge]).sojourn or ZERO

    def _states_by_clocks(self) -> dict[frozenset[str], list[int]]:
        """Group the states by the set of clocks that age in them."""
        groups: dict[frozenset[str], list[int]] = {}
        ageing = self.regeneration.ageing
        for state in sorted(ageing):
            groups.setdefault(ageing[state], []).append(state)
        return groups

    def _matrix(self, mask: np.ndarray) -> Sparse:
        """Give (source, target) -> weight, for the transitions in `mask`."""
        return Sparse(self.system.source[mask], self.system.target[mask], self.weight[mask])

    def _placed(self, integral: Sparse, states: np.ndarray, subchain: Subchain) -> Sparse:
        """Give a subchain's integral in the system's own numbering of the states."""
        placed = Sparse(states[integral.row], states[integral.column], integral.value)
        if not subchain.clocks:
            return placed
        # A clock can make an entry exactly 0, as when it always loses a race.
        return placed.where(self.arithmetic.nonzero(placed.value))

    def _flows(self, amounts: Sparse, mask: np.ndarray) -> Sparse:
        """Turn (start, state) -> amount into (start, transition) -> amount × weight.

        Each entry is repeated for every transition in `mask` that leaves its state.
        """
        edges = np.flatnonzero(mask)
        # Transitions are sorted by source: state k has edges[pointers[k]:pointers[k + 1]].
        pointers = np.searchsorted(self.system.source[edges], np.arange(len(self.system) + 1))
        counts = pointers[amounts.column + 1] - pointers[amounts.column]
        entry = np.repeat(np.arange(len(amounts)), counts)
        first_copy = np.cumsum(counts) - counts
        offset = pointers[amounts.column] - first_copy
        edge = edges[offset[entry] + np.arange(len(entry))]
        return Sparse(amounts.row[entry], edge, amounts.value[entry] * self.weight[edge])


def _constant_rates(laws: Mapping[str, Law | None]) -> dict[str, Expression]:
    """Give the rate of each clock whose law is exponential."""
    rates = {name: law.constant_rate for name, law in laws.items() if law is not None}
    return {name: rate for name, rate in rates.items() if rate is not None}


def _marked(states: np.ndarray, size: int) -> np.ndarray:
    """Make a mask of some states."""
    mask = np.zeros(size, dtype=bool)
    mask[states] = True
    return mask


def _renumbered(rates: Sparse, states: np.ndarray) -> Sparse:
    """Give the rates within a sorted set of states, numbered from 0."""
    row = np.searchsorted(states, rates.row)
    column = np.searchsorted(states, rates.column)
    return Sparse(row, column, rates.value).summed()
