"""`System`: a model after checking, frozen, in the form that every method reads.

States and edges are numbered in the order declared. Most states and edges of a large model look
alike, so each distinct set of attributes is stored once, as a *kind*, and the states and edges
point at their kinds.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, get_args

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import brief, located, refusal, suggest
from rpgt.expressions.tree import ONE, Expression
from rpgt.expressions.values import Values
from rpgt.faults import Fault, Place
from rpgt.laws import Law
from rpgt.model.catalogue import Measures
from rpgt.model.clocks import ClockRule
from rpgt.model.graph import Status
from rpgt.model.measures import Measure
from rpgt.model.rewards import Earning
from rpgt.numerics.distributions import Distribution

if TYPE_CHECKING:
    from rpgt.model.blueprint import Size
    from rpgt.model.sizing import Sizing

STATUSES: tuple[Status, ...] = get_args(Status)
_NO_CLOCKS: frozenset[str] = frozenset()


@dataclass(frozen=True)
class StateKind:
    """The attributes of a state, which many states may share."""

    status: Status
    #: Its weight in the availability, from 0 to 1.
    capacity: Expression
    #: The repairmen who are busy in it.
    busy: tuple[str, ...] = ()
    #: The repairmen who make a visit each time that it is entered.
    visit: tuple[str, ...] = ()
    #: Its mean sojourn time, if its transitions have bare probabilities.
    sojourn: Expression | None = None
    #: The clocks that keep their ages in it without running.
    paused: tuple[str, ...] = ()
    #: What it earns in each unit of time.
    reward: tuple[Earning, ...] = ()


@dataclass(frozen=True)
class TransitionKind:
    """How a transition happens: at a rate, when a clock expires, or with a bare probability."""

    rate: Expression | None = None
    clock: str | None = None
    #: The share of the rate, or of the clock's expiries, that takes this branch.
    probability: Expression = ONE
    #: The mean time before it, if it has a bare probability.
    sojourn: Expression | None = None
    #: The repairmen who make a visit each time that it happens.
    visit: tuple[str, ...] = ()
    #: Whether every clock of the target starts from age 0.
    restart: bool = False
    #: If not, the clocks that do.
    restarted: tuple[str, ...] = ()
    #: What it earns each time that it happens.
    reward: tuple[Earning, ...] = ()

    @property
    def bare(self) -> bool:
        """Whether it has only a probability, and so no law for its time."""
        return self.rate is None and self.clock is None

    def rate_given(self, rates: Mapping[str, Expression]) -> Expression | None:
        """Give its constant rate, if it has one when the clocks in `rates` have those rates."""
        rate = self.rate if self.clock is None else rates.get(self.clock)
        return None if rate is None else rate * self.probability

    def weight(self, rates: Mapping[str, Expression]) -> Expression:
        """Give its constant rate if it has one, and otherwise its probability."""
        return self.rate_given(rates) or self.probability


@dataclass(frozen=True, eq=False)
class System:
    """A checked model. `rpgt.model.reader.read` makes one from a graph."""

    name: str
    #: The user's name for each state.
    states: list[Hashable]
    labels: dict[int, str]
    #: Each state that the system may start in, and its probability.
    initial: dict[int, Expression]
    state_kinds: list[StateKind]
    kind_of_state: NDArray[np.int_]
    transition_kinds: list[TransitionKind]
    kind_of_edge: NDArray[np.int_]
    #: The two ends of each edge. Edges are sorted by source.
    source: NDArray[np.int_]
    target: NDArray[np.int_]
    #: The law of each clock that is used. A general clock has None.
    clocks: dict[str, Law | None]
    #: Each parameter after those that define it.
    parameters: dict[str, Expression]
    #: The parameters as the model gives them, before `values=`.
    declared: dict[str, Expression]
    #: The parameters that the caller set with `values=`.
    fixed: frozenset[str]
    profit: Expression | None
    #: Each sum of probabilities that must be 1, with its state or clock.
    sums: dict[Expression, Place]
    values: Values
    #: Whether every clock starts afresh on every transition: the semi-Markov convention.
    restart: bool = False
    #: The measures that the caller asked for. Their arguments may bring in further parameters.
    asked: tuple[Measure, ...] = ()
    #: If parameters set the size of its diagram: the way to other sizes, and the present one.
    sizing: Sizing | None = None
    size: Size = ()
    #: Repairmen who keep their measures at a size that gives them no work.
    on_call: tuple[str, ...] = ()
    #: Whether time counts steps. Each rate is then a probability per step: see discrete.py.
    is_discrete: bool = False
    #: Each sum of those that must not pass 1, with the first state that has it.
    step_totals: dict[Expression, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.states)

    # States and edges

    def state_kind(self, state: int) -> StateKind:
        """Give the attributes of a state."""
        return self.state_kinds[self.kind_of_state.item(state)]

    def transition_kind(self, edge: int) -> TransitionKind:
        """Give the attributes of an edge."""
        return self.transition_kinds[self.kind_of_edge.item(edge)]

    def states_where(self, flags: Sequence[bool]) -> NDArray[np.bool_]:
        """Make a mask of the states, from one flag for each state kind."""
        return np.array(flags, dtype=bool)[self.kind_of_state]

    def edges_where(self, flags: Sequence[bool]) -> NDArray[np.bool_]:
        """Make a mask of the edges, from one flag for each transition kind."""
        return np.array(flags, dtype=bool)[self.kind_of_edge]

    @cached_property
    def failed(self) -> NDArray[np.bool_]:
        """A mask of the failed states."""
        return self.states_where([kind.status == "failed" for kind in self.state_kinds])

    @cached_property
    def first_edge(self) -> NDArray[np.intp]:
        """Where each state's edges begin, and then the number of edges, as in a CSR matrix."""
        return np.searchsorted(self.source, np.arange(len(self) + 1))

    def edges_from(self, state: int) -> range:
        """Give the numbers of the edges that leave a state."""
        return range(self.first_edge[state], self.first_edge[state + 1])

    def index(self, state: Hashable) -> int:
        """Find a state's number. Text such as "3", from a command line, finds the state 3."""
        if isinstance(state, Hashable) and state in self.states:
            return self.states.index(state)
        printed = [str(known) for known in self.states]
        if str(state) in printed:
            return printed.index(str(state))
        raise refusal(f"there is no state {brief(state)}.", suggest(state, printed))

    def state_place(self, state: int) -> Place:
        """Point at a state, for a fault or a note."""
        return Place.state(self.states[state])

    def edge_place(self, edge: int) -> Place:
        """Point at an edge, for a fault or a note."""
        return Place.transition(self.states[self.source[edge]], self.states[self.target[edge]])

    def initial_weights(self) -> dict[int, float]:
        """Give each state that the system can start in at these values, and its probability."""
        weights = {state: float(self.values(each)) for state, each in self.initial.items()}
        return {state: weight for state, weight in weights.items() if weight}

    def diagram_contents(self) -> tuple[object, ...]:
        """List all that the diagram says, for a comparison. The names of the states come first."""
        return (
            self.states,
            self.initial,
            [self.state_kinds[kind] for kind in self.kind_of_state.tolist()],
            [self.transition_kinds[kind] for kind in self.kind_of_edge.tolist()],
            self.source.tolist(),
            self.target.tolist(),
        )

    def until_failure(self) -> System:
        """Give the same system with its failed states absorbing, and no clock in them."""
        kept = ~self.failed[self.source]
        kinds, kind_of_edge = np.unique(self.kind_of_edge[kept], return_inverse=True)
        transition_kinds = [self.transition_kinds[kind] for kind in kinds.tolist()]
        used = {kind.clock for kind in transition_kinds}
        state_kinds = []
        for kind in self.state_kinds:
            paused = [clock for clock in kind.paused if clock in used and kind.status != "failed"]
            state_kinds.append(replace(kind, paused=tuple(paused)))
        return replace(
            self,
            state_kinds=state_kinds,
            transition_kinds=transition_kinds,
            kind_of_edge=kind_of_edge,
            source=self.source[kept],
            target=self.target[kept],
            clocks={clock: law for clock, law in self.clocks.items() if clock in used},
        )

    # Clocks

    @cached_property
    def running(self) -> dict[int, frozenset[str]]:
        """The clocks that run in each state that has any: those of its outgoing edges."""
        timed = self.edges_where([kind.clock is not None for kind in self.transition_kinds])
        running: dict[int, set[str]] = {}
        for edge in np.flatnonzero(timed).tolist():
            clock = self.transition_kind(edge).clock
            assert clock is not None
            running.setdefault(self.source.item(edge), set()).add(clock)
        return {state: frozenset(clocks) for state, clocks in running.items()}

    @cached_property
    def paused(self) -> dict[int, frozenset[str]]:
        """The clocks that keep an age without running, in each state that has any.

        A clock that is said to be paused in a state, but can bring no age into it, is left out.
        """
        declares = self.states_where([bool(kind.paused) for kind in self.state_kinds])
        paused: dict[int, frozenset[str]] = {}
        pending = np.flatnonzero(declares[self.target]).tolist()
        while pending:
            edge = pending.pop()
            source, target = self.source.item(edge), self.target.item(edge)
            before = self.running.get(source, _NO_CLOCKS) | paused.get(source, _NO_CLOCKS)
            kept = self._rule(edge, before, frozenset(self.state_kind(target).paused)).kept
            if not kept <= paused.get(target, _NO_CLOCKS):
                paused[target] = kept | paused.get(target, _NO_CLOCKS)
                pending += [each for each in self.edges_from(target) if declares[self.target[each]]]
        return paused

    @cached_property
    def held(self) -> dict[int, frozenset[str]]:
        """The clocks that have an age in each state that has any: running or paused."""
        both = {
            state: clocks | self.running.get(state, _NO_CLOCKS)
            for state, clocks in self.paused.items()
        }
        return self.running | both

    def clock_rule(self, edge: int) -> ClockRule:
        """Say which clocks an edge keeps, starts and drops."""
        before = self.held.get(self.source.item(edge), _NO_CLOCKS)
        return self._rule(edge, before, self.held.get(self.target.item(edge), _NO_CLOCKS))

    def _rule(self, edge: int, before: frozenset[str], after: frozenset[str]) -> ClockRule:
        """Apply the age rule to an edge, given the clocks that have an age at its two ends."""
        kind = self.transition_kind(edge)
        restarted = after if self.restart or kind.restart else kind.restarted
        return ClockRule.between(before, after, expired=kind.clock, restarted=restarted)

    @cached_property
    def exponential_rates(self) -> dict[str, Expression]:
        """The rate of each clock whose law is exponential."""
        return {
            name: law.constant_rate
            for name, law in self.clocks.items()
            if law is not None and law.constant_rate is not None
        }

    def distribution(self, clock: str) -> Distribution:
        """Give a clock's law at the values of the parameters. A faulty density is refused here."""
        law = self.clocks[clock]
        assert law is not None
        with located(Place.clock(clock)):
            distribution = law.distribution(self.values)
            distribution.landmarks()  # a density is checked when it is first used
        return distribution

    def law_obstacles(self, work: str) -> list[Fault]:
        """List the faults that stop `work`, which needs the law of each time, not just its mean."""
        bare = np.flatnonzero(self.edges_where([kind.bare for kind in self.transition_kinds]))
        if len(bare) == 0:
            return []
        problem = (
            "it has only a probability and a mean sojourn time, "
            f"and {work} needs the law of that time."
        )
        remedy = "Give the transitions rates or clocks, or use solve."
        return [Fault(problem, remedy, self.edge_place(bare[0]))]

    # Measures

    @cached_property
    def workers(self) -> tuple[str, ...]:
        """The repairmen who are busy in some state, or are on call."""
        busy = (name for kind in self.state_kinds for name in kind.busy)
        return tuple(dict.fromkeys([*busy, *self.on_call]))

    @cached_property
    def visitors(self) -> tuple[str, ...]:
        """The repairmen who make a visit on some transition, or on entry to some state."""
        kinds: list[TransitionKind | StateKind] = [*self.transition_kinds, *self.state_kinds]
        return tuple(dict.fromkeys(name for kind in kinds for name in kind.visit))

    @cached_property
    def measures(self) -> Measures:
        """The usual measures of this system by name, and the way to find any other."""
        return Measures(self)

    # Parameters

    def diagram_expressions(self) -> list[Expression]:
        """List every expression on an edge, a state, a clock or the initial distribution."""
        found: list[Expression | None] = []
        for transition in self.transition_kinds:
            found += [transition.rate, transition.probability, transition.sojourn]
            found += [each.amount for each in transition.reward]
        for state in self.state_kinds:
            found += [state.capacity, state.sojourn]
            found += [each.amount for each in state.reward]
        for law in self.clocks.values():
            if law is not None:
                found += law.expressions()
        found += self.initial.values()
        if self.sizing is not None:
            found += [*self.sizing.blueprint.counts, *self.sizing.blueprint.quantities]
        return [expression for expression in found if expression is not None]

    @cached_property
    def size_parameters(self) -> tuple[str, ...]:
        """The parameters that set the size of the diagram, also by way of other parameters."""
        counts = () if self.sizing is None else self.sizing.blueprint.counts
        return self._behind(counts)

    @cached_property
    def whole_parameters(self) -> dict[str, str]:
        """The parameters that take only whole values, each with the reason."""
        steps = self._behind(self.measure_arguments() if self.is_discrete else ())
        sizes = dict.fromkeys(self.size_parameters, "sets the size of the plant")
        return dict.fromkeys(steps, "counts steps") | sizes

    def _behind(self, expressions: Sequence[Expression]) -> tuple[str, ...]:
        """List the parameters in some expressions, and those that define them."""
        names = dict.fromkeys(name for each in expressions for name in each.names)
        for name, definition in reversed(self.parameters.items()):
            if name in names:
                names |= dict.fromkeys(definition.names)
        return tuple(names)

    def measure_arguments(self) -> list[Expression]:
        """List the times in the measures that were asked for."""
        return [argument for measure in self.asked for argument in measure.arguments]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Every parameter, declared or only used."""
        names = list(self.parameters)
        for expression in [*self.parameters.values(), *self.diagram_expressions()]:
            names += expression.names
        if self.profit is not None:
            names += [name for name in self.profit.names if name not in self.measures]
        for expression in self.measure_arguments():
            names += expression.names
        return tuple(dict.fromkeys(names))

    @property
    def is_complete(self) -> bool:
        """Whether every parameter has a value and every clock has a law, as numbers need."""
        has_values = all(name in self.parameters for name in self.names)
        return has_values and all(law is not None for law in self.clocks.values())
