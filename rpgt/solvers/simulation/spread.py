"""The variance of the time to the first failure, from independent runs."""

from __future__ import annotations

import numpy as np

from rpgt.solvers.simulation.evidence import FEWEST_OCCURRENCES, Estimates, Shortfall
from rpgt.solvers.simulation.loop import Totals
from rpgt.solvers.simulation.machine import Machine
from rpgt.solvers.simulation.moments import RunningMoments
from rpgt.solvers.simulation.scales import TimeScales
from rpgt.solvers.simulation.unseen import MOST_UNSEEN, WELL_SAMPLED, rare_excursions

_FIRST_BATCH = 2_000
_MOST_RUNS = 8_000_000
#: With fewer runs, the law of a sample variance is too skew for a symmetric interval.
_FEWEST_RUNS = 10 * FEWEST_OCCURRENCES


def lifetime_variance(
    machine: Machine, scales: TimeScales, events: int, precision: float
) -> Estimates:
    """Estimate the variance, where failure is certain, as well as `events` events allow."""
    last_event = machine.events + events
    totals = machine.total()
    lives = np.empty(0)
    found = Estimates.withheld(1, Shortfall.RARE)
    while machine.events < last_event and len(lives) < _MOST_RUNS:
        # A batch that the budget cuts short is dropped, so it is sized to fit.
        runs = max(len(lives) // 2, _FIRST_BATCH) if len(lives) else _FEWEST_RUNS
        if len(lives):
            affordable = (last_event - machine.events) * len(lives) / (totals.taken.sum() + 1)
            runs = min(runs, int(0.8 * affordable))
        record = machine.run_from_start(machine.system.failed, runs, last_event - machine.events)
        if not record.complete or runs < _FEWEST_RUNS:
            break
        totals.add(record.totals)
        lives = np.append(lives, record.durations)
        found, is_over = _judged(machine, scales, lives, totals, precision)
        if is_over:
            break
    return found


def _judged(
    machine: Machine, scales: TimeScales, lives: np.ndarray, totals: Totals, precision: float
) -> tuple[Estimates, bool]:
    """Estimate the variance from the lives so far, and say whether that is precise enough."""
    squares = np.square(lives - lives.mean()) * len(lives) / (len(lives) - 1)
    moments = RunningMoments(squares[:, None])
    stop = machine.system.failed[machine.edges.target]
    of_states = _unseen_squares(machine, totals, stop, lives.mean()) / len(lives)
    of_tails = scales.unseen_squares(totals, stop) / len(lives)
    unseen = np.array([of_states + of_tails])
    found = moments.estimates(unseen, machine.rng)
    found.withhold(~(of_states <= MOST_UNSEEN * moments.mean), Shortfall.SLOW_STATES)
    found.withhold(~(of_tails <= MOST_UNSEEN * moments.mean), Shortfall.HEAVY_TAIL)
    return found, moments.suffice(unseen, precision)


def _unseen_squares(machine: Machine, totals: Totals, stop: np.ndarray, mean: float) -> float:
    """Estimate what the states that are seldom entered would add to the sum of squares."""
    edges = machine.edges
    size = len(machine.system)
    well_sampled = np.bincount(edges.source, totals.taken, size) >= WELL_SAMPLED
    rare = rare_excursions(machine, totals, well_sampled, stop)
    if rare is None:
        return np.inf
    # A time is taken as exponential: that in each state, or else that of a whole excursion.
    leaving = np.bincount(edges.source, rare.taken, size)
    by_state = np.sum(rare.time_in[leaving > 0] ** 2 / leaving[leaving > 0])
    excursions = rare.taken[stop | well_sampled[edges.target]].sum()
    time = rare.time_in.sum()
    return float(2 * max(by_state, time**2 / excursions if excursions else 0) + 2 * mean * time)
