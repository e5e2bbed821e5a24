"""Many runs from time 0, each observed at the same few times. The loop is compiled with numba."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rpgt.numerics.jit import compiled
from rpgt.solvers.simulation.loop import (
    NONE,
    STOPPED,
    Clocks,
    Outcome,
    Position,
    Reason,
    Runs,
    Tables,
    Totals,
    advance,
)


class Paths(NamedTuple):
    """A plan for some runs, and room for what is seen of them."""

    #: By run: its initial state.
    starts: np.ndarray
    #: By observation: the time since the one before.
    gaps: np.ndarray
    #: (reward, state) and (reward, edge).
    by_state: np.ndarray
    by_edge: np.ndarray
    #: (run, observation): the state then.
    states: np.ndarray
    #: (run, observation, reward): the total since time 0.
    earned: np.ndarray
    #: (run, clock): the age at the first observation, of each clock that runs then.
    ages: np.ndarray
    #: The number of observations that have been made, over all the runs.
    made: np.ndarray


@compiled(nogil=True, error_model="numpy")
def observe(
    tables: Tables,
    clocks: Clocks,
    endless: Runs,
    totals: Totals,
    paths: Paths,
    position: Position,
    events: int,
    rng: np.random.Generator,
) -> Outcome:
    """Go on with the runs from `position`, until all have ended or `advance` cannot go on.

    `endless` is a plan in which no edge ends a run.
    """
    starts, gaps, by_state, by_edge, states, earned, ages, made = paths
    time_in, taken = totals
    while True:
        outcome: Outcome = advance(tables, clocks, endless, totals, position, events, rng)
        if outcome.reason != Reason.FINISHED:
            return outcome
        events = outcome.events_left
        state = outcome.position.state
        run, observation = divmod(made[0], len(gaps))
        states[run, observation] = state
        if observation == 0:
            for clock in range(ages.shape[1]):
                ages[run, clock] = clocks.started_with[clock] - clocks.remaining[clock]
        for reward in range(len(by_state)):
            total = 0.0
            for each in range(len(time_in)):
                total += by_state[reward, each] * time_in[each]
            for each in range(len(taken)):
                total += by_edge[reward, each] * taken[each]
            earned[run, observation, reward] = total

        made[0] += 1
        run, observation = divmod(made[0], len(gaps))
        if run == len(starts):
            return Outcome(Reason.FINISHED, outcome.position, events, NONE, NONE)
        if observation == 0:
            state = starts[run]
            time_in[:] = 0.0
            taken[:] = 0
            clocks.remaining[:] = STOPPED
            clocks.origin[:] = 0.0
        position = Position(state, gaps[observation], 0.0, 0)
