"""The Markov renewal equations f = M + Q∗f of an expected reward rate f(t).

The kernel is Q = Qa + Qc: its atoms, which come from fixed times, and its continuous part. With Ua
the renewal measure of Qa alone,

    f = Ua∗M + Ua∗Qc∗f.

The first term, the *direct term*, holds every jump of f and is summed in the time domain. The
second term is continuous, so its Laplace transform can be inverted accurately.

A count of transitions on a fixed clock gives M itself atoms, Ma. Then Ua∗Ma is a train of impulses,
which only the total has, and the rate has further jumps in Ua∗Qc∗Ua∗Ma. For a total, the direct
term is the sum of those impulses alone.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import networkx as nx
import numpy as np

from rpgt.numerics.arithmetic import Number
from rpgt.numerics.resolvent import Resolvent
from rpgt.solvers.transient.points import Masses, Points
from rpgt.solvers.transient.sojourns import (
    KERNEL,
    REWARD,
    SURVIVAL,
    ExponentialSojourn,
    Sojourn,
    Transforms,
)

# With more atoms than this in Ua, the direct term is not separated and the whole of f is inverted.
_MOST_ATOMS = 100_000
_MOST_PAIRS = 4_000_000
_LEAST_PROBABILITY = 1e-200
# Times are stretched by this factor, so that one within rounding of a jump is after the jump.
_RIGHT_CONTINUOUS = 1 + 1e-12
# An age below this share of the time is the rounding error of an age of 0.
_ROUNDING = 1e-15
_SAME_TIME = 1e-14
# The direct term is summed over about this many pairs of a time and an atom at once.
_PAIRS_AT_ONCE = 200_000

#: By state: a transform, as an array of its values at the points.
Vector = dict[int, Number]


class Transform(NamedTuple):
    """The Laplace transform of the continuous term, at some points."""

    value: np.ndarray
    #: At real points: whether the series of the renewal measure converges.
    converges: np.ndarray


class RenewalEquations:
    """The equations for f(t), or for its integral, for times up to `latest`."""

    def __init__(
        self,
        sojourns: Mapping[int, Sojourn],
        initial: Mapping[int, float],
        latest: float,
        is_total: bool,
    ) -> None:
        graph = _least_times(sojourns, initial)
        self._initial = initial
        self._is_total = is_total
        earliest = nx.multi_source_dijkstra_path_length(graph, set(initial))
        #: Before this time, f is 0.
        self.earliest_reward: float = min(
            time + sojourns[state].earliest_reward for state, time in earliest.items()
        )
        #: The sojourns in the order of state elimination, which is the farthest first.
        self.sojourns = {state: sojourns[state] for state in reversed(earliest)}

        # Where no more reward is possible, the rest of the process does not matter. It is removed,
        # because its poles would keep the line of inversion away from the saddle point.
        rewarded = [state for state, sojourn in self.sojourns.items() if sojourn.has_reward]
        layers = nx.bfs_layers(graph.reverse(copy=False), rewarded)
        self._ended = set(self.sojourns).difference(*layers)
        for state in self._ended:
            self.sojourns[state] = ExponentialSojourn.absorbing(reward=0.0)

        self._fixed_entries = _fixed_entries(self.sojourns, initial, latest)
        self._delayed_impulses = None if is_total else self._find_delayed_impulses(latest)

    @property
    def has_atoms(self) -> bool:
        """Whether some sojourn can end at a fixed time, which gives f jumps or kinks."""
        return any(len(sojourn.atoms.times) for sojourn in self.sojourns.values())

    def until(self, latest: float) -> RenewalEquations:
        """Give the same equations for times up to `latest`."""
        return RenewalEquations(self.sojourns, self._initial, latest, self._is_total)

    def direct_term(self, times: np.ndarray) -> np.ndarray:
        """Find the part of the curve that has its jumps, or zeros if that is not separated."""
        if self._fixed_entries is None:
            return np.zeros(len(times))
        if self._is_total:
            impulses = _impulses(self.sojourns, self._fixed_entries)
            passed = np.searchsorted(impulses.times, times * _RIGHT_CONTINUOUS, side="right")
            return np.asarray(np.append(0.0, np.cumsum(impulses.weights))[passed])
        shifts = {(state, REWARD): entries for state, entries in self._fixed_entries.items()}
        total = np.zeros(len(times))
        for (state, column), masses in (shifts | (self._delayed_impulses or {})).items():
            total += _shifted_density(self.sojourns[state], column, masses, times)
        return total

    def transform(self, points: Points, horizon: float) -> Transform:
        """Find the transform of the curve less its direct term, in the initial row."""
        parts = {state: each.transforms(points, horizon) for state, each in self.sojourns.items()}
        deficits = {state: self._deficit(state, part, points) for state, part in parts.items()}

        # Each of these is the start, and then the process after one more continuous time.
        entering: list[Vector] = [
            {state: np.full_like(points.s, p) for state, p in self._initial.items()}
        ]
        for_density, for_impulses = self._separated_steps()
        for _ in range(max(for_density, for_impulses)):
            entering.append(self._after_first_continuous(entering[-1], parts, deficits))

        kernel = {state: self._kernel_row(state, parts[state]) for state in parts}
        resolvent = Resolvent(kernel, deficits)
        value = np.zeros_like(points.s)
        for state, entries in resolvent.apply(entering[for_density]).items():
            if self.sojourns[state].has_reward:
                value = value + entries * parts[state].continuous[REWARD]
        if self._has_impulses:
            for state, entries in resolvent.apply(entering[for_impulses]).items():
                value = value + entries * parts[state].atoms[REWARD]
        # Σ qⁿ converges exactly when all the pivots of I - q are positive.
        converges = np.all([np.asarray(step.pivot).real > 0 for step in resolvent.steps], axis=0)
        if self._is_total:
            return Transform(value / points.s, converges & (points.s.real > 0))
        return Transform(value, converges)

    @property
    def _has_impulses(self) -> bool:
        """Whether some reward is earned at a fixed time after a regeneration."""
        return any(each.atoms.weights[:, REWARD].any() for each in self.sojourns.values())

    def _separated_steps(self) -> tuple[int, int]:
        """Count the factors Ua∗Qc before the term that is inverted: of M's density, and of Ma."""
        if self._fixed_entries is None:
            return 0, 0
        if self._is_total:
            return 0, int(self._has_impulses)
        return 1, 2 if self._delayed_impulses else 1

    def _find_delayed_impulses(self, latest: float) -> dict[tuple[int, int], Masses] | None:
        """Find Ua∗Ua∗Ma around each column of Qc, by state and column; None if that is too long."""
        if self._fixed_entries is None or not self._has_impulses:
            return None
        delayed = {}
        for state, entries in self._fixed_entries.items():
            for column, target in enumerate(self.sojourns[state].targets):
                later = _fixed_entries(self.sojourns, {target: 1.0}, latest)
                if later is None:
                    return None
                impulses = _impulses(self.sojourns, later)
                if len(entries.times) * len(impulses.times) > _MOST_PAIRS:
                    return None
                delayed[state, column] = _merged([_convolved(entries, impulses)]).until(
                    latest * _RIGHT_CONTINUOUS
                )
        return delayed

    def _deficit(self, state: int, part: Transforms, points: Points) -> Number:
        """Find 1 - Σ_j q_ij(s) with no subtraction, as s times the survival's transform."""
        if state in self._ended:
            return np.ones_like(points.s)
        deficit: np.ndarray = points.s * part.continuous[SURVIVAL] + part.cut_off
        return deficit

    def _kernel_row(self, state: int, part: Transforms) -> Vector:
        """Find q_ij(s) for j ≠ i. State elimination needs no diagonal: the deficit implies it."""
        return {
            target: part.continuous[column] + part.atoms[column]
            for column, target in enumerate(self.sojourns[state].targets)
            if target != state
        }

    def _atom_row(self, state: int, part: Transforms) -> Vector:
        """Find qa_ij(s) for each j ≠ i that has an atom."""
        sojourn = self.sojourns[state]
        return {
            target: part.atoms[column]
            for column, target in enumerate(sojourn.targets)
            if target != state and sojourn.atoms.weights[:, column].any()
        }

    def _after_first_continuous(
        self, start: Vector, parts: Mapping[int, Transforms], deficits: Vector
    ) -> Vector:
        """Find start·(I - qa)⁻¹·qc: any number of fixed times, and then one that is not fixed."""
        atoms = {state: self._atom_row(state, part) for state, part in parts.items()}
        atom_deficits = {
            state: deficits[state] + part.continuous[KERNEL].sum(axis=0)
            for state, part in parts.items()
        }
        entering: Vector = {}
        for state, entries in Resolvent(atoms, atom_deficits).apply(start).items():
            row = parts[state].continuous[KERNEL]
            for target, continuous in zip(self.sojourns[state].targets, row, strict=True):
                entering[target] = entering.get(target, 0) + entries * continuous
        return entering


def _impulses(sojourns: Mapping[int, Sojourn], entries: Mapping[int, Masses]) -> Masses:
    """Find the rewards that are earned a fixed time after some entries, in the order of time."""
    parts = []
    for state, masses in entries.items():
        delays, weights = sojourns[state].atoms
        earns = weights[:, REWARD] > 0
        parts.append(_convolved(masses, Masses(delays[earns], weights[earns, REWARD])))
    return _merged(parts)


def _convolved(first: Masses, second: Masses) -> Masses:
    """Add each time of one measure to each time of another."""
    times = np.add.outer(first.times, second.times)
    return Masses(times.ravel(), np.outer(first.weights, second.weights).ravel())


def _merged(parts: list[Masses]) -> Masses:
    """Add up some measures, in the order of time. Times within rounding of each other are one."""
    times = np.concatenate([part.times for part in parts])
    order = np.argsort(times)
    times, weights = times[order], np.concatenate([part.weights for part in parts])[order]
    is_new = np.diff(times, prepend=-1.0) > _SAME_TIME * times
    return Masses(times[is_new], np.bincount(np.cumsum(is_new) - 1, weights))


def _shifted_density(
    sojourn: Sojourn, column: int, shifts: Masses, times: np.ndarray
) -> np.ndarray:
    """Convolve the density of one of a sojourn's measures with some atoms."""
    total = np.zeros(len(times))
    chunks = 1 + len(times) * len(shifts.times) // _PAIRS_AT_ONCE
    for chunk in np.array_split(np.arange(len(times)), chunks):
        row, shift = np.nonzero(times[chunk, None] * _RIGHT_CONTINUOUS >= shifts.times)
        if len(row):
            ages = _ages(times[chunk][row], shifts.times[shift], sojourn.jumps)
            values = sojourn.density(column, ages) * shifts.weights[shift]
            total[chunk] += np.bincount(row, values, minlength=len(chunk))
    return total


def _ages(times: np.ndarray, entries: np.ndarray, jumps: np.ndarray) -> np.ndarray:
    """Find the time since each entry. One within rounding of a jump is moved onto the jump.

    No other age is moved, since beside a pole of a density the least shift changes the survival.
    """
    ages = times - entries
    ages[ages < _ROUNDING * times] = 0.0
    ordered = np.append(0.0, np.sort(jumps))
    passed = np.searchsorted(ordered, ages + times * (_RIGHT_CONTINUOUS - 1), side="right")
    nearest = ordered[passed - 1]
    return np.asarray(np.where(ages < nearest + _ROUNDING * times, nearest, ages))


def _least_times(sojourns: Mapping[int, Sojourn], initial: Iterable[int]) -> nx.DiGraph[int]:
    """Make the graph of the regenerative states, weighted by the least time of each transition."""
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(initial)
    for state, sojourn in sojourns.items():
        for target, time in zip(sojourn.targets, sojourn.earliest.tolist(), strict=True):
            graph.add_edge(state, target, weight=time)
    return graph


def _fixed_entries(
    sojourns: Mapping[int, Sojourn], initial: Mapping[int, float], latest: float
) -> dict[int, Masses] | None:
    """Find Ua: the entries into each state after fixed times alone; None if they are too many.

    The entries are taken in the order of time, so all paths to one are merged before it is used.
    """
    pending = {(0.0, state): probability for state, probability in initial.items()}
    queue = sorted(pending)
    found: dict[int, list[tuple[float, float]]] = {}
    atoms_seen = 0
    while queue:
        time, state = heapq.heappop(queue)
        probability = pending.pop((time, state))
        found.setdefault(state, []).append((time, probability))

        sojourn = sojourns[state]
        delays, weights = sojourn.atoms
        for atom, column in zip(*np.nonzero(weights[:, KERNEL]), strict=True):
            atoms_seen += 1
            # Rounding to 15 digits merges the sums of the same times in different orders.
            arrival = float(f"{time + delays[atom]:.14e}")
            onward = probability * weights[atom, column]
            if arrival <= latest * _RIGHT_CONTINUOUS and onward > _LEAST_PROBABILITY:
                entry = arrival, sojourn.targets[column]
                if entry not in pending:
                    heapq.heappush(queue, entry)
                pending[entry] = pending.get(entry, 0.0) + onward
        if atoms_seen > _MOST_ATOMS:
            return None
    return {state: Masses(*np.array(entries).T) for state, entries in found.items()}
