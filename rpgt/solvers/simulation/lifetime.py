"""The MTSF, from independent runs up to the first failure."""

from __future__ import annotations

import numpy as np

from rpgt.numerics.graphs import reachable
from rpgt.solvers.simulation.cycles import Cycles
from rpgt.solvers.simulation.evidence import Estimates, Shortfall
from rpgt.solvers.simulation.judge import Judge
from rpgt.solvers.simulation.machine import Machine
from rpgt.solvers.simulation.rewards import Lifetimes
from rpgt.solvers.simulation.scales import TimeScales

_SEARCH_RUNS = 100_000


def lifetime(machine: Machine, scales: TimeScales, events: int, precision: float) -> Estimates:
    """Estimate the MTSF to a relative `precision`, or as well as `events` events allow."""
    system = machine.system
    target = machine.edges.target
    starts = machine.initial.states
    if system.failed[starts].all():
        return Estimates.exact(0.0)
    safe = _safe_states(machine)
    if safe[starts].any() or (safe.any() and not machine.may_block):
        return Estimates.exact(np.inf)
    if safe.any():
        # A path to a safe state makes the MTSF infinite only if a run can take it.
        record = machine.run_from_start(system.failed | safe, _SEARCH_RUNS, events)
        if safe[record.last_states].any():
            return Estimates.exact(np.inf)
        return Estimates.withheld(1, Shortfall.FATE)
    judge = Judge(machine, scales, Lifetimes(), system.failed[target])
    cycles = Cycles(machine, judge, start=None, is_probe=False)
    return cycles.estimate(np.ones(1, dtype=bool), events, precision)


def _safe_states(machine: Machine) -> np.ndarray:
    """Mark the states that can be reached before a failure, and from which none is possible."""
    system = machine.system
    working = ~system.failed[machine.edges.source]
    source = machine.edges.source[working]
    target = machine.edges.target[working]
    reached = reachable(len(system), source, target, machine.initial.states)
    can_fail = reachable(len(system), target, source, np.flatnonzero(system.failed))
    safe: np.ndarray = reached & ~can_fail
    return safe
