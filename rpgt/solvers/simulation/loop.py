"""The event loops, compiled with numba.

Each pass of a loop is one event. The transitions with rates compete as one exponential time. That
time and the remaining time of each running clock are compared, and the least one ends the sojourn.
A uniform draw then selects one of the transitions that belong to it.

What an edge does to the ages of clocks is not decided here, but in `clock_rule`.

Each loop first takes its arrays out of their tuples, and passes no tuple of arrays to a helper.
Otherwise numba counts references to the arrays at every event, which halves the speed.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numba import njit

from rpgt.numerics.jit import compiled

#: In place of the number of a clock or a slot.
NONE = -1
#: The remaining time of a clock that is not running.
STOPPED = -1.0
# A clock with no more than this fraction of its time left expires with the one that has expired.
_TIE_TOLERANCE = 1e-12
# States and edges are unsigned here, which spares numba its test for a negative index.
_ONE = np.uint64(1)


class Reason(IntEnum):
    """Why a loop returned."""

    #: The time is used up, or all the runs have ended.
    FINISHED = 0
    OUT_OF_EVENTS = 1
    #: A clock must start, and all the samples of its law are used.
    OUT_OF_SAMPLES = 2
    #: Two clocks expire at the same instant.
    TIE = 3


class Tables(NamedTuple):
    """A system as flat arrays.

    A *slot* is one clock in one state. A *group* is a range of edges of which one is selected:
    those with rates from one state, or the branches of one slot.
    """

    #: By state: the first edge of its group with rates.
    first_rate_edge: np.ndarray
    #: By state: the mean time to a transition with a rate, or infinity if it has none.
    mean_wait: np.ndarray
    #: By state: its first slot. Its slots end where those of the next state begin.
    first_slot: np.ndarray
    #: By slot: its clock.
    slot_clock: np.ndarray
    #: By slot: the first edge of its group.
    first_branch: np.ndarray
    #: By edge: the cumulative probability within its group. One more entry, 1, ends the array.
    threshold: np.ndarray
    #: By edge: the state that it enters.
    target: np.ndarray
    #: By edge: where its part of `ended_clock` begins. It ends where the next edge's begins.
    first_ended: np.ndarray
    #: The clocks that forget their ages, edge after edge.
    ended_clock: np.ndarray
    #: By clock: whether some fixed time has a positive probability, so that a tie is possible.
    has_atoms: np.ndarray
    #: Whether time counts steps. A wait is then an exponential time rounded up, which is geometric.
    in_steps: bool


class Clocks(NamedTuple):
    """The clocks of one copy of the system, and the samples from which they start."""

    #: By clock: the time until it expires, or STOPPED.
    remaining: np.ndarray
    #: By clock: the time with which it started, which is the scale of its rounding error.
    started_with: np.ndarray
    #: By clock: a random label of the last event at a continuous time before it started, from which
    #: only fixed times led to its start. Clocks with different labels tie with probability 0.
    #: One more entry holds the label for a clock that starts next.
    origin: np.ndarray
    #: (clock, sample): times drawn beforehand, because compiled code cannot call a law.
    samples: np.ndarray
    #: By clock: its first unused sample.
    next_sample: np.ndarray


class Runs(NamedTuple):
    """Runs from the state `start` to any edge of the mask `stop`, and room for their results."""

    start: int
    stop: np.ndarray
    durations: np.ndarray
    last_states: np.ndarray


class Totals(NamedTuple):
    """The time spent in each state, and how often each edge was taken."""

    time_in: np.ndarray
    taken: np.ndarray

    def add(self, other: Totals) -> None:
        """Add other totals to these, in place."""
        self.time_in[:] += other.time_in
        self.taken[:] += other.taken


class Position(NamedTuple):
    """How far a copy of the system has come. A loop can go on from here."""

    state: int
    time_left: float
    #: The time since the present run began.
    run_time: float
    runs_ended: int


class Outcome(NamedTuple):
    """What a loop returns."""

    reason: Reason
    position: Position
    events_left: int
    #: The clock that is out of samples, or one of two that tie.
    clock: int
    #: The other of two clocks that tie.
    rival: int


@njit(inline="always")
def _select(threshold: np.ndarray, first_edge: int, uniform: float) -> np.uint64:
    """Select an edge of a group by inverse transform. The last threshold of a group is 1."""
    edge = np.uint64(first_edge)
    # The first two steps of the search have no branch for the processor to mispredict.
    past_first = threshold[edge] <= uniform
    past_second = past_first & (threshold[edge + _ONE] <= uniform)
    edge += np.uint64(past_first) + np.uint64(past_second)
    while threshold[edge] <= uniform:
        edge += _ONE
    return edge


@njit(inline="always")
def _slots(first_slot: np.ndarray, state: np.uint64) -> range:
    """Give the slots of the clocks that run in a state."""
    return range(first_slot[state], first_slot[state + _ONE])


@compiled(nogil=True, error_model="numpy")
def advance(
    tables: Tables,
    clocks: Clocks,
    runs: Runs,
    totals: Totals,
    position: Position,
    events: int,
    rng: np.random.Generator,
) -> Outcome:
    """Simulate from `position` until the time or the events are used up, or all runs have ended.

    The arrays of `clocks`, `runs` and `totals` are changed in place.
    """
    first_rate_edge = tables.first_rate_edge
    mean_wait = tables.mean_wait
    first_slot = tables.first_slot
    slot_clock = tables.slot_clock
    first_branch = tables.first_branch
    threshold = tables.threshold
    target = tables.target
    first_ended = tables.first_ended
    ended_clock = tables.ended_clock
    has_atoms = tables.has_atoms
    in_steps = tables.in_steps
    remaining, started_with, origin, samples, next_sample = clocks
    present_origin = origin[-1]
    start, stop, durations, last_states = runs
    time_in, taken = totals
    _, time_left, run_time, runs_ended = position
    state = np.uint64(position.state)
    reason = Reason.OUT_OF_EVENTS
    clock = NONE
    while events > 0:
        # Find what ends the sojourn: a rate, or the clock in the slot `winner`.
        slots = _slots(first_slot, state)
        wait = rng.standard_exponential() * mean_wait[state]
        if in_steps:
            wait = np.floor(wait) + 1
        winner = NONE
        for slot in slots:
            clock = slot_clock[slot]
            if remaining[clock] < 0:
                if next_sample[clock] == samples.shape[1]:
                    reason = Reason.OUT_OF_SAMPLES
                    break
                remaining[clock] = started_with[clock] = samples[clock, next_sample[clock]]
                next_sample[clock] += 1
                origin[clock] = present_origin
            # A wait of 0·∞ is NaN. The comparisons with it are negated so that it acts as ∞.
            if not remaining[clock] >= wait:
                wait = remaining[clock]
                winner = slot
        if reason == Reason.OUT_OF_SAMPLES:
            break

        # Let that time pass, or as much of it as is left.
        if not wait < time_left:
            wait = time_left
            reason = Reason.FINISHED
        time_in[state] += wait
        time_left -= wait
        run_time += wait
        for slot in slots:
            remaining[slot_clock[slot]] -= wait
        if reason == Reason.FINISHED:
            break

        # Take one of the winner's transitions.
        uniform = rng.random()
        present_origin = uniform
        if winner == NONE:
            first_edge = first_rate_edge[state]
        else:
            first_edge = first_branch[winner]
            clock = slot_clock[winner]
            if has_atoms[clock]:
                present_origin = origin[clock]
                for slot in slots:
                    other = slot_clock[slot]
                    in_step = other != clock and has_atoms[other] and origin[other] == origin[clock]
                    scale = max(started_with[other], started_with[clock])
                    if in_step and remaining[other] <= _TIE_TOLERANCE * scale:
                        position = Position(int(np.int64(state)), time_left, run_time, runs_ended)
                        return Outcome(Reason.TIE, position, events, clock, other)
        edge = _select(threshold, first_edge, uniform)
        taken[edge] += 1
        events -= 1
        state = np.uint64(target[edge])

        for entry in range(first_ended[edge], first_ended[edge + _ONE]):
            remaining[ended_clock[entry]] = STOPPED

        # At the end of a run, record it and begin the next.
        if stop[edge]:
            durations[runs_ended] = run_time
            last_states[runs_ended] = state
            runs_ended += 1
            run_time = 0.0
            if runs_ended == len(durations):
                reason = Reason.FINISHED
                break
            state = np.uint64(start)
            for each in range(len(remaining)):
                remaining[each] = STOPPED
    origin[-1] = present_origin
    position = Position(int(np.int64(state)), time_left, run_time, runs_ended)
    return Outcome(reason, position, events, clock, NONE)


@compiled(nogil=True, error_model="numpy")
def advance_by_rates(
    tables: Tables,
    runs: Runs,
    totals: Totals,
    position: Position,
    events: int,
    rng: np.random.Generator,
) -> Outcome:
    """Do what `advance` does, for a system that has only rates.

    This loop is kept apart for speed: with no clocks, its variables all fit in registers.
    """
    first_rate_edge = tables.first_rate_edge
    mean_wait = tables.mean_wait
    threshold = tables.threshold
    target = tables.target
    start, stop, durations, last_states = runs
    time_in, taken = totals
    state = np.uint64(position.state)
    time_left = position.time_left
    run_time = position.run_time
    runs_ended = np.uint64(position.runs_ended)
    # By edge: the state from which the simulation goes on, which is the start if a run has ended.
    next_state = np.where(stop, start, target).astype(np.uint64)
    reason = Reason.OUT_OF_EVENTS
    while events > 0:
        wait = rng.standard_exponential() * mean_wait[state]
        if not wait < time_left:
            time_in[state] += time_left
            run_time += time_left
            time_left = 0.0
            reason = Reason.FINISHED
            break
        time_in[state] += wait
        time_left -= wait
        run_time += wait

        edge = _select(threshold, first_rate_edge[state], rng.random())
        taken[edge] += 1
        events -= 1
        state = np.uint64(target[edge])

        # A run may last only one or two events, so a branch on its end would often be
        # mispredicted. Its record is written at every event, and kept only when it has ended.
        ended = stop[edge]
        durations[runs_ended] = run_time
        last_states[runs_ended] = state
        runs_ended += np.uint64(ended)
        run_time *= 1.0 - ended
        if runs_ended == np.uint64(len(durations)):
            reason = Reason.FINISHED
            break
        state = next_state[edge]
    position = Position(int(np.int64(state)), time_left, run_time, int(np.int64(runs_ended)))
    return Outcome(reason, position, events, NONE, NONE)
