"""What a run may have missed in the states that it has entered seldom or never.

A state that is entered once in a billion events can hold the system for most of its life. So probe
runs are started in the rare states next to the well sampled ones, then in the rare states next to
those that the probes saw, and so on. Probes only widen or withhold an interval.
"""

from __future__ import annotations

import numpy as np

from rpgt.solvers.simulation.loop import NONE, Totals
from rpgt.solvers.simulation.machine import Machine

#: A state is well sampled when this many independent samples have been in it.
WELL_SAMPLED = 10
#: No interval is given if a run may have missed this fraction of a measure.
MOST_UNSEEN = 0.2
# The rule of three: if an event is not seen, 3 is a 95 % bound on its expected count.
_UNSEEN_ENTRIES = 3.0
_STATES_PER_LEVEL = 30
_MOST_PROBES = 300
_PROBE_RUNS = 30
_FEWEST_PROBE_EVENTS = 100_000


def rare_excursions(
    machine: Machine, totals: Totals, well_sampled: np.ndarray, stop: np.ndarray
) -> Totals | None:
    """Estimate the totals that rare states add to a run, or give None if a probe did not return.

    A probe ends in a well sampled state, or on an edge of the mask `stop`.
    """
    edges = machine.edges
    stop = stop | well_sampled[edges.target]
    last_event = machine.events + max(int(totals.taken.sum()) // 4, _FEWEST_PROBE_EVENTS)
    unseen = Totals(np.zeros(len(well_sampled)), np.zeros(len(edges)))
    known = well_sampled.copy()
    frontier = known[edges.source] & ~stop
    entries = _expected_entries(machine, totals, frontier)
    probes = 0
    while entries.any() and probes < _MOST_PROBES:
        states, weights = _chosen(entries, machine.rng)
        probes += len(states)
        known[states] = True
        entries = np.zeros(len(known))
        for state, weight in zip(states.tolist(), weights / _PROBE_RUNS, strict=True):
            replica = machine.replica(state, is_probe=True)
            probe = machine.run(replica, last_event - machine.events, stop=stop, runs=_PROBE_RUNS)
            if not probe.complete:
                return None
            unseen.add(Totals(weight * probe.totals.time_in, weight * probe.totals.taken))
            seen = machine.visited(probe.totals)
            frontier = seen[edges.source] & ~seen[edges.target] & ~stop
            entries += weight * _expected_entries(machine, probe.totals, frontier)
        entries[known] = 0
    return unseen


def _chosen(entries: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Choose the states to probe, and give the number of entries for which each stands."""
    rare = np.flatnonzero(entries)
    chosen = rng.permutation(rare)[:_STATES_PER_LEVEL]
    return chosen, entries[chosen] * len(rare) / len(chosen)


def _expected_entries(machine: Machine, totals: Totals, frontier: np.ndarray) -> np.ndarray:
    """Estimate the expected number of entries into each state over the edges `frontier`."""
    edges = machine.edges
    # The edges on one clock from one state share its expiries, by their probabilities.
    group = np.cumsum(edges.begins_group)
    expiries = np.bincount(group, totals.taken)[group] + _UNSEEN_ENTRIES
    exposure = np.where(edges.clock == NONE, totals.time_in[edges.source], expiries)
    expected = (edges.weight * exposure)[frontier]
    return np.bincount(edges.target[frontier], expected, minlength=len(totals.time_in))
