"""The driver of the event loops, which moves copies of a system forward and counts the events."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rpgt.errors import ModelError, refusal
from rpgt.faults import Place
from rpgt.model.system import System
from rpgt.solvers.simulation.loop import (
    STOPPED,
    Clocks,
    Outcome,
    Position,
    Reason,
    Runs,
    Totals,
    advance,
    advance_by_rates,
)
from rpgt.solvers.simulation.paths import Paths, observe
from rpgt.solvers.simulation.signals import signals_held
from rpgt.solvers.simulation.tables import ageing_laws, effects_of, live_edges, make_tables

# A loop returns after this many events, so that progress is shown and Ctrl-C takes effect.
_EVENTS_PER_CALL = 4_000_000
# Samples are drawn in batches. Large ones are faster, but all of them must fit in memory.
_JUST_AFTER = 1 + 1e-12
_SMALLEST_BATCH = 256
_LARGEST_BATCH = 16_384
_SAMPLES_HELD = 4_000_000
# An event takes about as long as this many terms of a sum.
_TERMS_PER_EVENT = 20


class Start(NamedTuple):
    """A distribution over the states."""

    states: np.ndarray
    probabilities: np.ndarray


@dataclass
class Replica:
    """One copy of the system."""

    state: int
    #: By clock: the time until it expires, or STOPPED.
    remaining: np.ndarray
    #: As in `Clocks`.
    started_with: np.ndarray
    origin: np.ndarray
    #: Whether it was put in its state with ages that it might never have there. A tie is then no
    #: fault of the model, and the first clock wins it.
    is_probe: bool


@dataclass(frozen=True)
class Record:
    """What happened to a replica in one call of `Machine.run`."""

    totals: Totals
    #: The duration of each run that ended, and the state in which it ended.
    durations: np.ndarray
    last_states: np.ndarray
    #: Whether it got as far as was asked, before its events were used up.
    complete: bool

    @property
    def time(self) -> float:
        """The time that was simulated."""
        return float(self.totals.time_in.sum())


class Machine:
    """Simulates replicas of one system from one stream of random numbers.

    `report` is called with the number of events simulated since its last call.
    """

    def __init__(
        self, system: System, rng: np.random.Generator, report: Callable[[float], None]
    ) -> None:
        self.system = system
        self.rng = rng
        #: The number of events simulated so far.
        self.events = 0
        self._report = report
        self._laws = ageing_laws(system)
        self.edges = live_edges(system, self._laws)
        #: The distribution of each clock that is not exponential.
        self.laws = list(self._laws.values())
        self.effects = effects_of(system, self.edges, list(self._laws))
        self._tables = make_tables(system, self.edges, self._laws, self.effects)
        self._probe_tables = self._tables._replace(has_atoms=np.zeros(len(self.laws), dtype=bool))
        weights = system.initial_weights()
        #: The states at time 0, and their probabilities.
        self.initial = Start(
            np.array(list(weights)), np.array(list(weights.values())) / sum(weights.values())
        )
        self._no_edges = np.zeros(len(self.edges), dtype=bool)

        # Every batch begins as used up, so a law is sampled only if its clock starts.
        clocks = len(self._laws)
        batch = max(_SMALLEST_BATCH, min(_LARGEST_BATCH, _SAMPLES_HELD // (clocks + 1)))
        self._samples = np.empty((clocks, batch))
        self._next_sample = np.full(clocks, batch)

    @property
    def has_atoms(self) -> bool:
        """Whether some clock has a fixed time with a positive probability."""
        return bool(self._tables.has_atoms.any())

    @property
    def may_block(self) -> bool:
        """Whether a clock might always expire before another, whose edges are then never taken."""
        tables = self._tables
        slots = np.diff(tables.first_slot)
        racing = np.unique(tables.slot_clock[np.repeat(slots > 1, slots)])
        return any(np.isfinite(self.laws[clock].high) for clock in racing)

    def replica(self, state: int, *, is_probe: bool = False) -> Replica:
        """Make a copy of the system that has just entered `state`, with new clocks."""
        clocks = len(self.laws)
        remaining = np.full(clocks, STOPPED)
        return Replica(state, remaining, np.zeros(clocks), np.zeros(clocks + 1), is_probe)

    def draw_starts(self, runs: int) -> np.ndarray:
        """Draw the initial state of each of some runs."""
        states, probabilities = self.initial
        if len(states) == 1:
            return np.repeat(states, runs)
        return np.asarray(self.rng.choice(states, runs, p=probabilities))

    def visited(self, totals: Totals) -> np.ndarray:
        """Mark the states in which some totals were gathered, if only for an instant."""
        visited = totals.time_in > 0
        visited[self.edges.source[totals.taken > 0]] = True
        return visited

    def total(self, parts: Iterable[Totals] = ()) -> Totals:
        """Add up some totals. With none, give zeros."""
        totals = Totals(np.zeros(len(self.system)), np.zeros(len(self.edges), dtype=np.int64))
        for part in parts:
            totals.add(part)
        return totals

    def run(
        self,
        replica: Replica,
        events: int,
        time: float = np.inf,
        stop: np.ndarray | None = None,
        runs: int = 1,
    ) -> Record:
        """Move a replica forward for `time`, in at most `events` events.

        With a mask `stop`, it makes `runs` runs. Each begins in the replica's present state, and
        ends on taking an edge of `stop`.
        """
        if stop is None:
            stop = self._no_edges
        if self.system.is_discrete:
            time = np.ceil(time) * _JUST_AFTER  # only just after a step has the system no memory
        totals = self.total()
        plan = Runs(replica.state, stop, np.empty(runs), np.empty(runs, dtype=int))
        tables = self._probe_tables if replica.is_probe else self._tables
        clocks = self._clocks_of(replica)
        position = Position(replica.state, time_left=time, run_time=0.0, runs_ended=0)

        def step(position: Position, allowed: int) -> Outcome:
            outcome: Outcome
            if self._laws or tables.in_steps:
                outcome = advance(tables, clocks, plan, totals, position, allowed, self.rng)
            else:
                outcome = advance_by_rates(tables, plan, totals, position, allowed, self.rng)
            return outcome

        position, complete = self._drive(step, position, events)

        replica.state = position.state
        ended = position.runs_ended
        return Record(totals, plan.durations[:ended], plan.last_states[:ended], complete)

    def run_from_start(self, ends: np.ndarray, runs: int, events: int) -> Record:
        """Make runs from time 0, each until it is in one of the states of the mask `ends`."""
        last_event = self.events + events
        records = []
        for state, count in zip(
            *np.unique(self.draw_starts(runs), return_counts=True), strict=True
        ):
            if ends[state]:
                records.append(Record(self.total(), np.zeros(count), np.full(count, state), True))
            else:
                stop = ends[self.edges.target]
                replica = self.replica(int(state))
                records.append(self.run(replica, last_event - self.events, stop=stop, runs=count))
        return Record(
            self.total(each.totals for each in records),
            np.concatenate([np.empty(0), *(each.durations for each in records)]),
            np.concatenate([np.empty(0, dtype=int), *(each.last_states for each in records)]),
            complete=all(each.complete for each in records),
        )

    def observe(
        self,
        starts: np.ndarray,
        gaps: np.ndarray,
        by_state: np.ndarray,
        by_edge: np.ndarray,
        events: int,
    ) -> Paths:
        """Make a run from each start, as `Paths` describes. Give those that the events allow."""
        shape = len(starts), len(gaps)
        states, earned = np.empty(shape, dtype=int), np.empty((*shape, len(by_state)))
        ages = np.empty((len(starts), len(self.laws)))
        paths = Paths(starts, gaps, by_state, by_edge, states, earned, ages, np.zeros(1, dtype=int))
        clocks = self._clocks_of(self.replica(int(starts[0])))
        endless = Runs(0, self._no_edges, np.empty(1), np.empty(1, dtype=int))
        totals = self.total()

        def step(position: Position, allowed: int) -> Outcome:
            plan = self._tables, clocks, endless, totals, paths
            outcome: Outcome = observe(*plan, position, allowed, self.rng)
            return outcome

        self._drive(step, Position(int(starts[0]), float(gaps[0]), 0.0, 0), events)
        # An observation takes time even if nothing happens, so it counts as some events.
        made = int(paths.made[0])
        self._count(made * (1 + (by_state.size + by_edge.size) // _TERMS_PER_EVENT))
        runs = made // len(gaps)
        return paths._replace(
            starts=starts[:runs], states=states[:runs], earned=earned[:runs], ages=ages[:runs]
        )

    def _clocks_of(self, replica: Replica) -> Clocks:
        """Give a replica's clocks, with the samples that all replicas share."""
        ages = replica.remaining, replica.started_with, replica.origin
        return Clocks(*ages, self._samples, self._next_sample)

    def _drive(
        self, step: Callable[[Position, int], Outcome], position: Position, events: int
    ) -> tuple[Position, bool]:
        """Call a loop until it has finished, or the events are used up; and say which it was."""
        last_event = self.events + events
        while self.events < last_event:
            allowed = min(last_event - self.events, _EVENTS_PER_CALL)
            with signals_held():
                outcome = step(position, allowed)
            self._count(allowed - outcome.events_left)
            position = outcome.position
            if outcome.reason is Reason.TIE:
                raise self._tie(outcome)
            if outcome.reason is Reason.OUT_OF_SAMPLES:
                self._draw_samples(outcome.clock)
            if outcome.reason is Reason.FINISHED:
                return position, True
        return position, False

    def _count(self, events: int) -> None:
        """Count some events, and report them."""
        self.events += events
        self._report(events)

    def _draw_samples(self, clock: int) -> None:
        """Draw a new batch of times for a clock."""
        law = self.laws[clock]
        self._samples[clock] = law.sample(self.rng, self._samples.shape[1])
        self._next_sample[clock] = 0

    def _tie(self, outcome: Outcome) -> ModelError:
        """Make the error for two clocks that expire together."""
        names = list(self._laws)
        first, second = (names[clock] for clock in sorted((outcome.clock, outcome.rival)))
        return refusal(
            f"clocks {first} and {second} expire at the same instant, and the diagram does not "
            "say which is first.",
            "Make one a little longer, or use one clock with two branches.",
            Place.state(self.system.states[outcome.position.state]),
        )
