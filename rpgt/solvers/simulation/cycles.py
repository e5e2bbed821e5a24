"""The regenerative method (Glynn 2006): estimates from independent cycles, with no warm-up.

A cycle begins in one state with new clocks, and ends on one of some edges. Cycles are simulated in
batches of equal number, so that the event loop adds up nothing for a single cycle.
"""

from __future__ import annotations

import numpy as np

from rpgt.solvers.simulation.evidence import FEWEST_OCCURRENCES, Estimates, Shortfall
from rpgt.solvers.simulation.judge import Judge
from rpgt.solvers.simulation.machine import Machine, Record
from rpgt.solvers.simulation.rewards import Lifetimes, Samples

# At twice this number of batches, they are merged in pairs.
_BATCHES = 128
# The precision is tested each time that this many more batches have ended.
_TEST_EVERY = 32
_FIRST_BATCH_EVENTS = 400
_PILOT_CYCLES = 16
_CYCLES_PER_CALL = 65_536


class Cycles:
    """Independent cycles from the state `start`, each to an edge that ends a run of the judge's.

    With no `start`, they are the runs from time 0 to the first failure.
    """

    def __init__(
        self, machine: Machine, judge: Judge, start: int | None, *, is_probe: bool
    ) -> None:
        self._machine = machine
        self._judge = judge
        self._start = start
        self._is_probe = is_probe
        self.samples = Samples(machine.total(), np.zeros(len(machine.system), dtype=int))

    def estimate(self, wanted: np.ndarray, events: int, precision: float) -> Estimates:
        """Estimate the measures `wanted` to a relative `precision`, or as `events` allow."""
        machine = self._machine
        samples = self.samples
        last_event = machine.events + events
        cycles = self._first_batch(events)
        next_probe = 0
        unfinished = None
        # The last batch may overrun the budget: to drop it would favour short cycles.
        hard_end = last_event + events // 10
        while machine.events < last_event:
            batch = self._batch(cycles, hard_end)
            if not batch.complete:
                unfinished = batch.totals
                break
            self._add(batch, cycles)
            count = len(samples.lengths)
            is_due = count >= _BATCHES and count % _TEST_EVERY == 0 and samples.trials >= next_probe
            if is_due and self._judge.may_suffice(samples, wanted, precision):
                found = self._judge.estimates(samples)
                if found.are_within(precision, wanted):
                    return found
                next_probe = samples.trials * 3 // 2
            if count == 2 * _BATCHES:
                samples.merge_pairs()
                cycles *= 2
        if len(samples.lengths) < FEWEST_OCCURRENCES:
            is_lifetime = isinstance(self._judge.rewards, Lifetimes)
            reason = Shortfall.RARE if is_lifetime else Shortfall.SLOW_STATES
            return Estimates.withheld(len(wanted), reason)
        return self._judge.estimates(samples, unfinished)

    def _first_batch(self, events: int) -> int:
        """Find a number of cycles whose events take longer than adding up their totals."""
        machine = self._machine
        pilot = self._batch(_PILOT_CYCLES, machine.events + events // 100)
        if not pilot.complete:
            return 1
        wanted = min(max(_FIRST_BATCH_EVENTS, len(machine.edges)), events // (4 * _BATCHES))
        return max(1, int(wanted * _PILOT_CYCLES // max(pilot.totals.taken.sum(), 1)))

    def _batch(self, cycles: int, last_event: int) -> Record:
        """Simulate some cycles. The record holds only their totals."""
        machine = self._machine
        totals = machine.total()
        complete = True
        while cycles and complete:
            runs = min(cycles, _CYCLES_PER_CALL)
            events = last_event - machine.events
            if self._start is None:
                record = machine.run_from_start(machine.system.failed, runs, events)
            else:
                replica = machine.replica(self._start, is_probe=self._is_probe)
                record = machine.run(replica, events, stop=self._judge.stop, runs=runs)
            totals.add(record.totals)
            complete = record.complete
            cycles -= runs
        return Record(totals, np.empty(0), np.empty(0), complete)

    def _add(self, batch: Record, cycles: int) -> None:
        """Take a batch as one more sample."""
        samples = self.samples
        rewards = self._judge.rewards
        samples.rewards.append(rewards.accumulated(batch.totals))
        samples.lengths.append(cycles if isinstance(rewards, Lifetimes) else batch.time)
        samples.totals.add(batch.totals)
        samples.visits += self._machine.visited(batch.totals)
        samples.trials += cycles
