"""The long-run measures within one closed class: by cycles if it regenerates, else by replicas."""

from __future__ import annotations

import numpy as np

from rpgt.errors import refusal
from rpgt.solvers.simulation.cycles import Cycles
from rpgt.solvers.simulation.evidence import Estimates, Shortfall
from rpgt.solvers.simulation.judge import Judge
from rpgt.solvers.simulation.machine import Machine, Replica
from rpgt.solvers.simulation.replications import REPLICAS, Replications
from rpgt.solvers.simulation.rewards import Rewards
from rpgt.solvers.simulation.scales import TimeScales

_PILOT_EVENTS = 2_000
# The pilot run may take one part in this many of the events, and so may the arrivals in the class.
_PILOT_PARTS = 16
# Cycles are used if the pilot run has this many, which promises some hundreds within the budget.
_FEWEST_CYCLES = 20
_FIRST_ROUND_EVENTS = 100


class ClosedClass:
    """A set of states that the system never leaves."""

    def __init__(
        self, machine: Machine, scales: TimeScales, rewards: Rewards, states: np.ndarray
    ) -> None:
        self._machine = machine
        self._scales = scales
        self._rewards = rewards
        self._inside = np.isin(np.arange(len(machine.system)), states)
        self._edges_inside = self._inside[machine.edges.source]
        #: By measure: whether some edge of the class can change it.
        self.varies = rewards.occurrences(self._edges_inside.astype(float)) > 0
        #: By measure: its value if it is constant, or else NaN.
        self.exact = np.where(self.varies, np.nan, rewards.by_state[:, states[0]])

    def estimate(self, recurrent: np.ndarray, events: int, precision: float) -> Estimates:
        """Estimate the measures. `recurrent` marks the states of all the closed classes."""
        found = Estimates.withheld(len(self.exact), Shortfall.FATE)
        if self.varies.any():
            found = self._simulate(recurrent, events, precision)
        found.replace(~self.varies, self.exact)
        return found

    def _simulate(self, recurrent: np.ndarray, events: int, precision: float) -> Estimates:
        """Make a pilot run, and then use the method that suits the class."""
        machine = self._machine
        last_event = machine.events + events
        pilot = self._arrival(recurrent, events // _PILOT_PARTS)
        base, event_time = self._search(pilot, events // _PILOT_PARTS)
        if base is not None:
            stop = machine.effects.regenerates & (machine.edges.target == base)
            judge = Judge(machine, self._scales, self._rewards, stop)
            cycles = Cycles(machine, judge, base, is_probe=pilot.is_probe)
            return cycles.estimate(self.varies, last_event - machine.events, precision)

        replicas = [self._arrival(recurrent, events // (4 * REPLICAS)) for _ in range(REPLICAS)]
        # Fixed times may keep for ever the phases with which they entered the class.
        if any(each.is_probe for each in replicas) and machine.has_atoms:
            return Estimates.withheld(len(self.exact), Shortfall.FATE)
        judge = Judge(machine, self._scales, self._rewards, np.zeros_like(self._edges_inside))
        method = Replications(machine, judge, replicas, self._scales.memory(self._inside))
        events = last_event - machine.events
        round_events = min(_FIRST_ROUND_EVENTS, events / (64 * REPLICAS))
        return method.estimate(self.varies, events, precision, round_events * event_time)

    def _arrival(self, recurrent: np.ndarray, events: int) -> Replica:
        """Bring a replica from the initial state into the class, so that its ages are true ones.

        If that takes too long, the replica starts inside the class, with new clocks.
        """
        machine = self._machine
        last_event = machine.events + events
        stop = recurrent[machine.edges.target]
        for _ in range(_PILOT_EVENTS):
            replica = machine.replica(int(machine.draw_starts(1)[0]))
            if not recurrent[replica.state]:
                machine.run(replica, last_event - machine.events, stop=stop)
            if self._inside[replica.state]:
                return replica
            if machine.events >= last_event:
                break
        return machine.replica(int(np.argmax(self._inside)), is_probe=True)

    def _search(self, pilot: Replica, events: int) -> tuple[int | None, float]:
        """Find the state that regenerates most often, if any does, and the mean time per event."""
        machine = self._machine
        regenerates = machine.effects.regenerates & self._edges_inside
        totals = machine.total()
        base = None
        used = 0
        while base is None and used < events:
            more = min(max(used, _PILOT_EVENTS), events - used)
            totals.add(machine.run(pilot, more).totals)
            used += more
            entries = np.bincount(machine.edges.target, totals.taken * regenerates)
            if entries.max() >= _FEWEST_CYCLES:
                base = int(entries.argmax())
            if not regenerates.any():
                break
        if used and not totals.time_in.any():
            raise refusal(
                "the system makes transitions without end in zero time, so it has no long run.",
                "Give a clock a time above 0.",
            )
        return base, float(totals.time_in.sum() / used)
