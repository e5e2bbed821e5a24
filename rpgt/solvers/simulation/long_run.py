"""The long-run measures: their values in each closed class, weighted by its probability."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rpgt.model.measures import LongRunReward
from rpgt.numerics.graphs import closed_classes
from rpgt.solvers.simulation.closed_class import ClosedClass
from rpgt.solvers.simulation.evidence import (
    DRAWS,
    FEWEST_OCCURRENCES,
    Estimates,
    Shortfall,
    is_constant,
)
from rpgt.solvers.simulation.machine import Machine
from rpgt.solvers.simulation.rewards import Rewards
from rpgt.solvers.simulation.scales import TimeScales

# An unfinished run that is this many times longer than every other may never end.
_STUCK = 3
_FEWEST_EVENTS = 1_000
_MOST_ABSORPTION_RUNS = 5_000_000
# Jeffreys's prior for the probabilities of several outcomes adds this to the count of each.
_JEFFREYS_PRIOR = 0.5


def long_run(
    machine: Machine,
    scales: TimeScales,
    measures: Sequence[LongRunReward],
    events: int,
    precision: float,
) -> Estimates:
    """Estimate the measures to a relative `precision`, or as well as `events` events allow."""
    system = machine.system
    edges = machine.edges
    last_event = machine.events + events
    rewards = Rewards(machine, measures)
    members = closed_classes(len(system), edges.source, edges.target, machine.initial.states)
    recurrent = np.isin(np.arange(len(system)), np.concatenate(members))
    classes = [ClosedClass(machine, scales, rewards, states) for states in members]
    probabilities = _absorption_draws(machine, members, events // 4, precision)
    is_unknown = bool(np.isnan(probabilities).any())
    if is_unknown and machine.may_block:
        return Estimates.withheld(len(measures), Shortfall.FATE)

    mixture = Estimates(np.zeros((DRAWS, len(measures))), {})
    waiting = sum(bool(each.varies.any()) for each in classes)
    for number, each in enumerate(classes):
        # The events that are left are divided equally among the classes that are left.
        allowance = (last_event - machine.events) // max(waiting, 1)
        waiting -= bool(each.varies.any())
        found = each.estimate(recurrent, max(allowance, _FEWEST_EVENTS), precision)
        mixture.draws += probabilities[:, [number]] * found.draws
        mixture.shortfalls.update(found.shortfalls)
    if is_unknown:
        mixture = Estimates.withheld(len(measures), Shortfall.FATE)

    # A measure with the same exact value in every class does not depend on the probabilities.
    exact = np.array([each.exact for each in classes])
    mixture.replace(np.array([is_constant(values) for values in exact.T]), exact[0])
    return mixture


def _absorption_draws(
    machine: Machine, classes: Sequence[np.ndarray], events: int, precision: float
) -> np.ndarray:
    """Give draws (draw, class) for the probability that the system ends in each closed class."""
    class_of = np.full(len(machine.system), -1)
    for number, states in enumerate(classes):
        class_of[states] = number
    starts, weights = machine.initial
    draws = np.zeros((DRAWS, len(classes)))
    for start, weight in zip(starts.tolist(), weights, strict=True):
        # A path into the only class is no proof that the system arrives, if a clock can be blocked.
        if class_of[start] >= 0 or (len(classes) == 1 and not machine.may_block):
            draws[:, max(class_of[start], 0)] += weight
        else:
            draws += weight * _draws_from(
                machine, start, class_of, events // len(starts), precision
            )
    return draws


def _draws_from(
    machine: Machine, start: int, class_of: np.ndarray, events: int, precision: float
) -> np.ndarray:
    """Give those draws from one state, which is in no closed class."""
    classes = int(class_of.max()) + 1
    # With 100/precision² runs, a probability of 0.04 or more is found to that precision.
    runs = int(min(100 / precision**2, _MOST_ABSORPTION_RUNS))
    record = machine.run(
        machine.replica(start), events, stop=class_of[machine.edges.target] >= 0, runs=runs
    )
    counts = np.bincount(class_of[record.last_states], minlength=classes)
    unfinished = record.time - record.durations.sum()
    is_stuck = not record.complete and unfinished > _STUCK * record.durations.max(initial=0)
    if counts.sum() < FEWEST_OCCURRENCES or (is_stuck and machine.may_block):
        return np.full((DRAWS, classes), np.nan)
    posterior = machine.rng.dirichlet(counts + _JEFFREYS_PRIOR, DRAWS - 1)
    return np.vstack([counts / counts.sum(), posterior])
