"""Discrete time, in which each transition has a probability per step and the rest of 1 stays put.

Take each such probability as a rate. The chain in continuous time then makes the same transitions,
with the same mean sojourn times, and so has the same MTSF and the same long-run measures. A
`System` therefore holds the probabilities as rates. Only what needs the law of a time asks whether
it `is_discrete`: the curves, the variance and the simulator.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rpgt.errors import Faults, brief, closest, refusal, warn
from rpgt.expressions.names import squeeze
from rpgt.expressions.tree import ONE, Expression, total
from rpgt.model.keys import TIME_KEY
from rpgt.model.system import System, TransitionKind

CONTINUOUS, DISCRETE = TIMES = ("continuous", "discrete")
_MOST_PLACES = 5
#: A double holds every whole number up to here.
_MOST_STEPS = 2**53


def is_discrete(attributes: Mapping[str, object]) -> bool:
    """Tell whether a graph's attributes say that its time is discrete."""
    return squeeze(str(attributes.get(TIME_KEY))).lower() == DISCRETE


def check_time(attributes: Mapping[str, object], faults: Faults) -> None:
    """Refuse a slip in the kind of time. Any other value, such as a unit, is for another tool."""
    given = attributes.get(TIME_KEY)
    if given is None or squeeze(str(given)).lower() in TIMES:
        return
    if meant := closest(str(given).lower(), TIMES, cutoff=0.7):
        faults.add(TIME_KEY, f"unknown time {brief(given)}.", f"Did you mean {meant!r}?")
    else:
        warn(f"time = {brief(given)} is ignored. rpgt reads only 'continuous' and 'discrete'.")


def in_steps(system: System, faults: Faults) -> System:
    """Take the probabilities of a discrete-time model as rates, and list each state's total."""
    kinds = []
    for number, kind in enumerate(system.transition_kinds):
        if not kind.bare or kind.sojourn is not None:
            attribute = "a sojourn" if kind.bare else "a rate" if kind.clock is None else "a clock"
            problem = f"it has {attribute}, but in discrete time it takes only a probability."
            for edge in np.flatnonzero(system.kind_of_edge == number)[:_MOST_PLACES].tolist():
                faults.add(system.edge_place(edge), problem, "Give its probability per step.")
        kinds.append(TransitionKind(rate=kind.probability, visit=kind.visit, reward=kind.reward))
    has_sojourn = system.states_where([kind.sojourn is not None for kind in system.state_kinds])
    for state in np.flatnonzero(has_sojourn)[:_MOST_PLACES].tolist():
        problem = "it has a sojourn, but in discrete time its transitions set that."
        faults.add(system.state_place(state), problem, "Remove it.")
    faults.raise_any()
    system = replace(system, transition_kinds=kinds, clocks={}, is_discrete=True)
    return replace(system, step_totals={each: state for state, each in reversed(leaving(system))})


def leaving(system: System) -> list[tuple[int, Expression]]:
    """Give each state that has transitions, with the sum of their probabilities."""
    totals: dict[bytes, Expression] = {}
    found = []
    for state in np.unique(system.source).tolist():
        edges = system.edges_from(state)
        kinds = system.kind_of_edge[edges.start : edges.stop]
        # Many states have the same transitions.
        if (key := kinds.tobytes()) not in totals:
            totals[key] = total(system.transition_kinds[kind].rate or ONE for kind in kinds)
        found.append((state, totals[key]))
    return found


def whole_steps(times: np.ndarray) -> np.ndarray:
    """Give some times as numbers of steps, or refuse one that is not whole."""
    steps = np.round(times)
    faulty = times[(np.abs(times - steps) > 1e-13 * steps) | (steps > _MOST_STEPS)]
    if len(faulty):
        raise refusal(
            f"the time {faulty[0]:.15g} is not a whole number of steps, up to {_MOST_STEPS:.0e}.",
            "In discrete time, give times such as 0, 1, 2.",
        )
    return steps.astype(np.int64)
