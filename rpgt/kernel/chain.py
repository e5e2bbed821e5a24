"""The kernel as the two exact methods read it: the embedded chain, and the rewards on it.

In a Markov regenerative process, the states entered at the regeneration points form a Markov chain.
Every long-run measure follows from that chain and from the mean reward between two regenerations;
see German (2001).
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from rpgt.errors import ModelError, refusal
from rpgt.expressions.tree import ONE, ZERO
from rpgt.kernel.caveats import Caveats
from rpgt.kernel.overlap.resolution import Resolution
from rpgt.kernel.overlap.stays import OverlappingStays
from rpgt.kernel.stays import Dynamics, Stays
from rpgt.laws import Exponential, Law
from rpgt.model.measures import LongRunReward, TimeShare, TransitionCount
from rpgt.model.system import System
from rpgt.numerics.arithmetic import Arithmetic, Number
from rpgt.numerics.graphs import closed_classes, reachable
from rpgt.numerics.sparse import Sparse


@dataclass(frozen=True, eq=False)
class Chain:
    """The regenerative states, and the transition probabilities between them."""

    #: The number of the system's states. In a first passage, state `size` stands for failure.
    size: int
    #: Each state that the chain can start in, and its probability.
    initial: Mapping[int, Number]
    #: (i, j) -> p_ij, the probability that a regeneration in i is followed by one in j.
    p: Sparse
    #: (i, k) -> the mean time in k, from a regeneration in i to the next regeneration.
    occupancy: Sparse
    arithmetic: Arithmetic

    @cached_property
    def states(self) -> np.ndarray:
        """The regenerative states that the chain can reach."""
        reached = reachable(self.size + 1, self.p.row, self.p.column, list(self.initial))
        return np.flatnonzero(reached[: self.size])

    @cached_property
    def time(self) -> np.ndarray:
        """μ′_i = Σ_j m_ij: the mean time from each state to the next regeneration."""
        return self.occupancy.row_sums(self.size, self.arithmetic)

    @cached_property
    def classes(self) -> list[np.ndarray]:
        """The closed classes, in the order of their first states."""
        return closed_classes(self.size + 1, self.p.row, self.p.column, list(self.initial))

    @cached_property
    def recurrent(self) -> np.ndarray:
        """The states of all the closed classes, in order."""
        return np.sort(np.concatenate(self.classes))

    @cached_property
    def transient(self) -> np.ndarray:
        """The states that are in no closed class."""
        return np.setdiff1d(self.states, self.recurrent)

    @property
    def fails_surely(self) -> bool:
        """Whether failure is the only closed class."""
        return [members[0] for members in self.classes] == [self.size]

    @property
    def starts_failed(self) -> bool:
        """Whether a first passage is over at time 0."""
        return list(self.initial) == [self.size]

    @property
    def root(self) -> int:
        """The one initial state of a `rooted` chain."""
        (root,) = self.initial
        return root

    @cached_property
    def rooted(self) -> Chain:
        """The chain with one initial state: a distribution becomes a state that takes no time."""
        if len(self.initial) == 1:
            return self
        # The new state takes the number of the failure, which moves up by one.
        root = self.size
        entering = {(root, state): p for state, p in self.initial.items()}
        p = Sparse.joined([self.p, Sparse.of(entering, self.arithmetic)])
        p = replace(p, column=p.column + (p.column == root))
        return replace(self, size=root + 1, initial={root: self.arithmetic.one}, p=p.summed())

    def into(self, targets: np.ndarray | list[int]) -> np.ndarray:
        """Find, for each state, the probability that the next regeneration is in `targets`."""
        entering = self.p.where(np.isin(self.p.column, targets))
        return entering.row_sums(self.size, self.arithmetic)


@dataclass(frozen=True)
class Route:
    """One way from a regeneration to the next: a paper's p_ij, or its p_ij^(k) via k."""

    start: int
    #: The state that the last transition leaves.
    last: int
    target: int
    #: The states, other than the start, that the system can pass through on the way.
    via: tuple[int, ...]


class Kernel:
    """A system's kernel in one arithmetic. Each part is worked out when it is first used.

    Parameters
    ----------
    system
        The model.
    arithmetic
        The kind of number to compute with.
    laws
        Each clock's law, or None to leave it general. By default they are the model's own.
    fast
        Whether to take every exponential clock as a plain rate; see `Dynamics`.
    resolution
        How finely to resolve overlapping clocks. The default gives little more than the shape.
    """

    def __init__(
        self,
        system: System,
        arithmetic: Arithmetic,
        laws: Mapping[str, Law | None] | None = None,
        fast: bool = False,
        resolution: Resolution | None = None,
    ) -> None:
        self.system = system
        self.arithmetic = arithmetic
        self.dynamics = Dynamics(system, arithmetic, system.clocks if laws is None else laws, fast)
        #: A mask of the transitions that do not regenerate, because a clock keeps its age.
        self.carries = self.dynamics.regeneration.carries
        #: The caveats of the parts that have been worked out so far. See also `settled_caveats`.
        self.caveats = self.dynamics.caveats
        self.resolution = resolution or Resolution()
        self._overlapping = OverlappingStays(self.dynamics, self.resolution)

    @classmethod
    def sketch(cls, system: System, arithmetic: Arithmetic) -> Kernel:
        """Make a kernel of the right shape with no integrals: each general clock gets rate 1."""
        stand_in = Exponential(1)
        laws = {
            name: law if name in system.exponential_rates else stand_in
            for name, law in system.clocks.items()
        }
        return cls(system, arithmetic, laws)

    @cached_property
    def stays(self) -> Stays:
        """The course of the system from each regeneration to the next."""
        return self._stays(self.dynamics.starts(self.dynamics.live), self.carries)

    @property
    def regenerates(self) -> bool:
        """Whether each regeneration is sure to be followed by another, or by absorption."""
        if not self.dynamics.regeneration.has_overlap:
            return True  # and no integral is needed to know it
        return not np.isin(self.stays.endless, self.embedded.states).any()

    def require_regeneration(self, what: str) -> None:
        """Refuse to give `what`, unless the system regenerates again and again."""
        if not self.regenerates:
            raise refusal(
                f"the system has no regeneration points that recur, and so no {what}: some clock "
                "always keeps its age.",
                "Use solve, which gives the measures directly.",
            )

    @cached_property
    def embedded(self) -> Chain:
        """The embedded chain, for the long run."""
        chain = self._chain(self.stays, self.carries, self.system.target, self._initial())
        if self.stays.caveats.error and len(chain.classes) > 1:
            self._check_no_class_is_split(chain)
        return chain

    @cached_property
    def first_passage(self) -> Chain:
        """The embedded chain up to the first failure, which leads to one absorbing state."""
        return self._chain_to_failure(self._stays_to_failure)

    @cached_property
    def timed_first_passage(self) -> Chain:
        """`first_passage`, with each entry weighted by the time since the regeneration.

        So its `p` holds m_ij, and its `time` half the second moment of the time to a regeneration.
        """
        starts = self.first_passage.states
        bare = np.flatnonzero(self.dynamics.bare & np.isin(self.system.source, starts))
        if len(bare):
            raise refusal(
                "it has only a mean sojourn time, and a variance needs the law of that time.",
                "Give it a rate or a clock.",
                self.system.edge_place(bare[0]),
            )
        goes_on = self.carries & ~self._enters_failure
        return self._chain_to_failure(self._stays(starts, goes_on, order=1, to_failure=True))

    def _chain_to_failure(self, stays: Stays) -> Chain:
        """Make the chain of some stays that end at a failure."""
        target = np.where(self._enters_failure, len(self.system), self.system.target)
        goes_on = self.carries & ~self._enters_failure
        return self._chain(stays, goes_on, target, self._initial_to_failure())

    def _initial(self) -> dict[int, Number]:
        """Give the initial distribution."""
        return self.dynamics.initial

    def _initial_to_failure(self) -> dict[int, Number]:
        """Give the initial distribution, with the failed states merged into the last."""
        initial: dict[int, Number] = {}
        for state, p in self._initial().items():
            column = len(self.system) if self.system.failed[state] else state
            initial[column] = initial[column] + p if column in initial else p
        return initial

    def settled_caveats(self) -> Caveats:
        """Give the caveats of `embedded` and `first_passage`, whatever else has been read."""
        caveats = self.caveats.standing()
        # A part that is refused gives no result, and so needs no caveat.
        with suppress(ModelError):
            caveats |= self.stays.caveats
        with suppress(ModelError):
            caveats |= self._stays_to_failure.caveats
        return caveats

    def reward(self, measure: LongRunReward) -> np.ndarray:
        """Find a measure's mean reward from each regenerative state to the next regeneration."""
        if isinstance(measure, TimeShare):
            return self._timed(measure)
        assert isinstance(measure, TransitionCount)
        return self.counted(measure, measure.transition_rewards(self.system))

    def counted(self, measure: TransitionCount, counts: np.ndarray) -> np.ndarray:
        """Find the mean total of `counts`, one for each transition, up to the next regeneration.

        A subclass may use `measure` to name a total that it cannot work out.
        """
        taken = self.stays.taken
        # The counts are small, so an entry is repeated in place of a product in the arithmetic.
        most = counts.max(initial=1)
        copies = [taken.where(counts[taken.column] > copy) for copy in range(most)]
        return Sparse.joined(copies).row_sums(len(self.system), self.arithmetic)

    @cached_property
    def routes(self) -> dict[Route, Number]:
        """The probability of each route: p_ij, or p_ij^(k) via k."""
        self.require_regeneration("transition probabilities between them")
        return self._by_route(self.stays)

    @cached_property
    def route_times(self) -> dict[Route, Number]:
        """m_ij = ∫ t dQ_ij(t) for each route."""
        self.require_regeneration("mean times between them")
        return self._by_route(self._stays(self.stays.starts, self.carries, order=1))

    @cached_property
    def sojourns(self) -> np.ndarray:
        """μ_i: the mean time in each regenerative state until it is left, or regenerates."""
        return self._first_steps.time.row_sums(len(self.system), self.arithmetic)

    @cached_property
    def steps(self) -> dict[tuple[int, int], Number]:
        """The probability of each first transition that does not regenerate: the papers' p_12."""
        taken = self._first_steps.taken
        taken = taken.where(self._inner[taken.column])
        steps = Sparse(taken.row, self.system.target[taken.column], taken.value).summed()
        return {(start, target): p for start, target, p in steps.entries(self.arithmetic)}

    @cached_property
    def _enters_failure(self) -> np.ndarray:
        """A mask of the transitions into a failed state."""
        return np.asarray(self.system.failed[self.system.target])

    @cached_property
    def _inner(self) -> np.ndarray:
        """A mask of the transitions that change the state and do not regenerate."""
        return np.asarray(self.carries & (self.system.source != self.system.target))

    @cached_property
    def _stays_to_failure(self) -> Stays:
        """The stays, cut short at a failure."""
        fails = self._enters_failure
        if not (self.carries & fails).any() and not self.dynamics.regeneration.has_overlap:
            return self.stays
        return self._stays(self.dynamics.starts(~fails), self.carries & ~fails, to_failure=True)

    @cached_property
    def _first_steps(self) -> Stays:
        """The stays, cut short where they first leave their state."""
        if not self._inner.any():
            return self.stays
        return self._stays(self.stays.starts, self.carries & ~self._inner)

    def _stays(
        self, starts: np.ndarray, goes_on: np.ndarray, order: int = 0, *, to_failure: bool = False
    ) -> Stays:
        """Work out the stays: by one integral where the clocks have one age, else each apart."""
        overlapping = self.dynamics.overlapping(starts, goes_on)
        parts = [self.dynamics.stays(np.setdiff1d(starts, overlapping), goes_on, order)]
        for start in overlapping.tolist():
            parts.append(self._overlapping.stay(start, goes_on, order, to_failure=to_failure))
            self.caveats.record(parts[-1].caveats)
        return Stays.joined(parts) if len(parts) > 1 else parts[0]

    def _chain(
        self, stays: Stays, goes_on: np.ndarray, target: np.ndarray, initial: Mapping[int, Number]
    ) -> Chain:
        """Add up the transitions that end each stay, by the state in `target` that they enter."""
        taken = stays.taken
        ends = taken.where(~goes_on[taken.column] & ~np.isin(taken.row, stays.endless))
        p = Sparse(ends.row, target[ends.column], ends.value).summed()
        if self.arithmetic.holds_doubles:
            p = p.where(p.value > 0)  # A product of doubles can underflow.
        return Chain(len(self.system), initial, p, stays.time, self.arithmetic)

    def _check_no_class_is_split(self, chain: Chain) -> None:
        """Refuse a chain in which quadrature split a closed class by rounding a p_ij to 0."""
        dynamics = self.dynamics
        # Where clocks race, a transition may truly never be taken.
        ageing = dynamics.regeneration.ageing.values()
        if any(len(clocks - dynamics.rates.keys()) > 1 for clocks in ageing):
            return
        source = self.system.source[dynamics.live]
        target = self.system.target[dynamics.live]
        firsts = [members[0] for members in chain.classes]
        for members in closed_classes(len(self.system), source, target, list(dynamics.initial)):
            if np.isin(firsts, members).sum() > 1:
                raise refusal(
                    "parts of the diagram are joined only by transitions with a probability below "
                    "1e-300, too small to weigh against each other.",
                    "Check the units of the rates and times.",
                )

    def _timed(self, measure: TimeShare) -> np.ndarray:
        """Weigh the mean time in each state by the reward rate of its kind."""
        arithmetic = self.arithmetic
        rewards = measure.state_rewards(self.system)
        kind_of = self.system.kind_of_state
        rates = arithmetic.array(map(arithmetic.value, rewards))
        time = self.embedded.occupancy
        rewarded = arithmetic.nonzero(rates)[kind_of] & measure.counted_states(self.system)
        time = time.where(rewarded[time.column])
        if not set(rewards) <= {ZERO, ONE}:
            time = Sparse(time.row, time.column, time.value * rates[kind_of[time.column]])
        return time.row_sums(len(self.system), arithmetic)

    def _by_route(self, stays: Stays) -> dict[Route, Number]:
        """Add up the transitions that end each stay by route, with each state's shortest first."""
        system = self.system
        source = system.source[self._inner]
        target = system.target[self._inner]
        ahead = cache(lambda state: reachable(len(system), source, target, state))
        behind = cache(lambda state: reachable(len(system), target, source, state))
        totals: dict[Route, Number] = {}
        ends = stays.taken.where(~self.carries[stays.taken.column]).summed()
        for start, edge, value in ends.entries(self.arithmetic):
            last = int(system.source[edge])
            via: tuple[int, ...] = ()
            if start in self.dynamics.regeneration.ageing:
                between = np.flatnonzero(ahead(start) & behind(last))
                via = tuple(state for state in between.tolist() if state != start)
            route = Route(start, last, int(system.target[edge]), via)
            totals[route] = value + totals[route] if route in totals else value
        order = sorted(totals, key=lambda route: (route.start, len(route.via), route.target))
        return {route: totals[route] for route in order}
