"""The event loop, compiled with numba."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import njit

#: Why the loop returned.
REACHED, SPENT, HUNGRY, TIED = range(4)


@njit(cache=True, nogil=True, error_model="numpy")
def advance(
    tables: Any, stop: np.ndarray, start: int, walker: Any, draws: Any, tally: Any, ends: Any, rng: Any
) -> tuple[int, int, int]:
    """Run one walker until its time or its events are used up, or `ends` is full. Gives a reason and two clocks.

    On entering a `stop` state the walker records that run in `ends`, and begins another at `start`.
    """
    first_rate, first_bell, hold, bell_clock, first_branch, threshold, target, restart, discrete = tables
    counts, times, remaining, drawn_at = walker
    buffer, cursor = draws
    time_in, taken = tally
    durations, last_states = ends
    state, events, finished = counts[0], counts[1], counts[2]
    left, elapsed = times[0], times[1]
    reason, clock, other = SPENT, -1, -1
    while events > 0:
        wait, bell = np.inf, -1
        bells = range(first_bell[state], first_bell[state + 1])
        for candidate in bells:
            clock = bell_clock[candidate]
            if remaining[clock] < 0:
                if cursor[clock] == buffer.shape[1]:
                    reason = HUNGRY
                    break
                remaining[clock] = drawn_at[clock] = buffer[clock, cursor[clock]]
                cursor[clock] += 1
            if remaining[clock] < wait:
                wait, bell = remaining[clock], candidate
        if reason == HUNGRY:
            break
        if hold[state] < np.inf:
            chance = rng.standard_exponential() * hold[state]
            if chance < wait:
                wait, bell = chance, -1
        if wait >= left:
            wait, reason = left, REACHED
        time_in[state] += wait
        left, elapsed = left - wait, elapsed + wait
        for candidate in bells:
            remaining[bell_clock[candidate]] -= wait
        if reason == REACHED:
            break
        if bell < 0:
            edge, last = first_rate[state], first_rate[state + 1] - 1
        else:
            edge, last, clock = first_branch[bell], first_branch[bell + 1] - 1, bell_clock[bell]
            if discrete[clock]:
                for candidate in bells:
                    other = bell_clock[candidate]
                    if other != clock and discrete[other] and remaining[other] <= 1e-13 * drawn_at[other]:
                        return TIED, clock, other
            remaining[clock] = -1.0
        if edge < last:
            pick, first = rng.random(), edge
            if last - first > 8:
                edge += np.searchsorted(threshold[first:last], pick, side="right")
            else:
                for passed in range(first, last):  # counted, not searched: a branch here would be mispredicted
                    edge += threshold[passed] <= pick
        taken[edge] += 1
        state = target[edge]
        events -= 1
        for candidate in bells:
            clock, kept = bell_clock[candidate], False
            for onward in range(first_bell[state], first_bell[state + 1]):
                kept |= bell_clock[onward] == clock
            if restart[edge] or not kept:
                remaining[clock] = -1.0
        if stop[state]:
            durations[finished], last_states[finished] = elapsed, state
            finished, elapsed = finished + 1, 0.0
            if finished == len(durations):
                reason = REACHED
                break
            state = start
            remaining[:] = -1.0
    counts[0], counts[1], counts[2] = state, events, finished
    times[0], times[1] = left, elapsed
    return reason, clock, other
