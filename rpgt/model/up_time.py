"""A system that also times how long it has been free of failure.

In the long run, the time since the last failure has the same law as the time to the next. So the
long-run interval reliability for a length x is the fraction of time at which the system has been
in no failed state for x or more. One more fixed clock makes that the time in some states.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from rpgt.expressions.parser import parse
from rpgt.laws import Deterministic
from rpgt.model.measures import TIME_NOT_FAILED, StateProbability, TimeShare
from rpgt.model.system import System, TransitionKind

#: No clock of a user's can have this name.
_CLOCK = "of the interval"
#: The new clock is longer by this factor, so that it never ties with a fixed time of the model.
_NO_TIE = 1 + Fraction(1, 10**10)


def with_up_time(system: System, length: Fraction) -> tuple[System, TimeShare]:
    """Give the system with that clock, and the measure that is the interval reliability.

    The states keep their numbers. A copy of each, numbered after them, holds the system from the
    clock's expiry to the next failure.
    """
    if not length:
        return system, TIME_NOT_FAILED
    if any(len(system.distribution(clock).atoms) for clock in system.clocks):
        length *= _NO_TIE
    working = np.flatnonzero(~system.failed)
    copy_of = np.arange(len(system))
    copy_of[working] = len(system) + np.arange(len(working))
    copied = np.flatnonzero(~system.failed[system.source])

    # A transition that restarts every clock must not restart the new one.
    kinds = [
        replace(kind, restart=False, restarted=tuple(system.clocks))
        if system.restart or kind.restart
        else kind
        for kind in system.transition_kinds
    ]
    source = np.concatenate([system.source, working, copy_of[system.source[copied]]])
    target = np.concatenate([system.target, copy_of[working], copy_of[system.target[copied]]])
    expiries = np.full(len(working), len(kinds))
    kind_of_edge = np.concatenate([system.kind_of_edge, expiries, system.kind_of_edge[copied]])
    by_source = np.argsort(source, kind="stable")
    timed = replace(
        system,
        states=[*system.states, *(system.states[state] for state in working.tolist())],
        kind_of_state=np.concatenate([system.kind_of_state, system.kind_of_state[working]]),
        transition_kinds=[*kinds, TransitionKind(clock=_CLOCK)],
        kind_of_edge=kind_of_edge[by_source],
        source=source[by_source],
        target=target[by_source],
        clocks={**system.clocks, _CLOCK: Deterministic(parse(length))},
        restart=False,
        asked=(),
    )
    return timed, StateProbability("lasting", tuple(copy_of[working].tolist()))
