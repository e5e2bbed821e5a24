"""A staggered stay in numbers: each layer's φ by the upwind Galerkin rule on fine panels of time.

There is only one axis, so the panels can follow every tail and kink. A race that is almost never
won keeps its relative accuracy.
"""

from __future__ import annotations

import math
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from rpgt.kernel.overlap.expansion import Course
from rpgt.kernel.overlap.staggered import Layer, Staggered
from rpgt.numerics.floats import to_float
from rpgt.numerics.panels import Outline
from rpgt.numerics.quadrature import TINY
from rpgt.numerics.time_panels import TimePanels

#: A layer is solved as one dense system on each panel.
_MOST_STATES = 12
#: Panels of this many mean times follow exp(-rate·t) down to the smallest double.
_DECAY_STEPS = np.arange(4.0, 700.0, 4.0)
#: The share of a law's mean that may lie beyond the panels.
_LOST_MEAN = 1e-11
_ORDER_FOR_THE_MEAN = 10
_NEGLIGIBLE = 1e-16
_TOWARDS_ZERO = 10.0 ** -np.arange(1, 200, 3)


class _Curve(NamedTuple):
    """A function of time: at each panel's nodes, and at each end, before any jump of φ."""

    inside: np.ndarray
    before: np.ndarray


class _Measure(NamedTuple):
    """A measure on time: its mass at each panel's nodes, and at each end of a panel."""

    inside: np.ndarray
    ends: np.ndarray


class CourseInTime(NamedTuple):
    """The course of a stay at some times. Each array is (time, state) or (time, edge)."""

    probability: np.ndarray
    #: The rate at which each edge is taken.
    rate: np.ndarray
    #: The totals of those two since time 0.
    time: np.ndarray
    taken: np.ndarray


class StaggeredNumbers:
    """The laws of a staggered stay, and the panels of time that suit them all."""

    def __init__(self, stay: Staggered) -> None:
        self._stay = stay
        system = stay.dynamics.system
        self._weights = [to_float(weight) for weight in stay.dynamics.weight]
        self._laws = {clock: system.distribution(clock) for clock in sorted(stay.layers[0].clocks)}

    def course(self, order: int, power: int) -> Course | None:
        """Give the time by state, and the count by edge, weighted by t^power.

        Give None if this method does not suit the stay.
        """
        if self._ends is None:
            return None
        return self._solution(TimePanels(self._ends, order)).course(power)

    def in_time(self, times: np.ndarray, order: int) -> CourseInTime | None:
        """Give the course at each time, or None if the method does not suit."""
        if not self._is_suitable():
            return None
        ends = np.union1d(self._cuts(until=times[-1]), times)
        solution = self._solution(TimePanels(ends, order))
        densities = {clock: law.pdf_from_right(ends) for clock, law in self._laws.items()}
        asked = np.searchsorted(ends, times)
        return CourseInTime(*(each[asked] for each in solution.in_time(densities)))

    def _solution(self, panels: TimePanels) -> _Solution:
        """Solve every layer on some panels."""
        survivals = {
            clock: _Curve(law.sf(panels.nodes), law.sf(panels.ends))
            for clock, law in self._laws.items()
        }
        return _Solution(self._stay, self._weights, panels, survivals, self._measures(panels))

    @cached_property
    def _ends(self) -> np.ndarray | None:
        """The ends of the panels, or None if a tail is too heavy for them."""
        if not self._is_suitable():
            return None
        ends = self._cuts()
        panels = TimePanels(ends, _ORDER_FOR_THE_MEAN)
        for law in self._laws.values():
            if not np.sum(law.sf(panels.nodes) * panels.weights) >= law.mean() * (1 - _LOST_MEAN):
                return None
        return ends

    def _is_suitable(self) -> bool:
        """Leave large layers, times of 0 and possible ties to the general method."""
        laws = self._laws.values()
        if any(len(layer.states) > _MOST_STATES for layer in self._stay.layers):
            return False
        if any(0 in law.atoms for law in laws):
            return False
        return not any(len(np.intersect1d(a.atoms, b.atoms)) for a, b in combinations(laws, 2))

    def _cuts(self, until: float | None = None) -> np.ndarray:
        """Cut at each law's outline, geometrically from near 0, and where the rates decay."""
        dynamics = self._stay.dynamics
        edges = [edge for layer in self._stay.layers for edge in layer.edges]
        rates = [self._weights[edge] * dynamics.by_rate[edge] for edge in edges]
        fastest = float(np.bincount(dynamics.system.source[edges], rates).max())
        times = np.concatenate([Outline(law).times for law in self._laws.values()])
        last = min(times.max(), max(law.high for law in self._laws.values()))
        if until is not None:
            last = until
        first = self._first_end(min(times[times > 0].min(), 1 / fastest if fastest else math.inf))
        cuts = [np.array([0.0, last]), times, 2.0 ** np.arange(math.log2(first), math.log2(last))]
        if fastest:
            cuts.append(_DECAY_STEPS / fastest)
        ends = np.unique(np.concatenate(cuts))
        return np.asarray(ends[ends <= last])

    def _first_end(self, shortest: float) -> float:
        """Find a time before which at most one clock has any real probability."""
        times = shortest * _TOWARDS_ZERO
        below = np.sort([law.cdf(times) for law in self._laws.values()], axis=0)
        rough = np.count_nonzero(below[-2] > _NEGLIGIBLE) if len(below) > 1 else 0
        return max(float(times[min(rough, len(times) - 1)]), TINY)

    def _measures(self, panels: TimePanels) -> dict[str | None, _Measure]:
        """Give each clock's law, and under None the measure dt."""
        no_atoms = np.zeros_like(panels.ends)
        measures: dict[str | None, _Measure] = {None: _Measure(panels.weights, no_atoms)}
        for clock, law in self._laws.items():
            atoms = no_atoms.copy()
            inside = law.atoms <= panels.ends[-1]
            atoms[np.searchsorted(panels.ends, law.atoms[inside])] = law.masses[inside]
            measures[clock] = _Measure(panels.masses(law), atoms)
        return measures


class _Solution:
    """φ of each state, on one set of panels."""

    def __init__(
        self,
        stay: Staggered,
        weights: list[float],
        panels: TimePanels,
        survivals: dict[str, _Curve],
        measures: dict[str | None, _Measure],
    ) -> None:
        self._stay = stay
        self._system = stay.dynamics.system
        self._weights = weights
        self._panels = panels
        self._survivals = survivals
        self._measures = measures
        self._curves: dict[int, _Curve] = {}
        nothing = _Measure(np.zeros_like(panels.nodes), np.zeros_like(panels.ends))
        self._inflows = {state: nothing for layer in stay.layers for state in layer.states}
        self._inflows[stay.start] = _Measure(nothing.inside, (panels.ends == 0).astype(float))
        for layer in stay.layers:
            self._solve(layer)
            for edge in layer.edges:
                if stay.goes_on[edge] and not stay.is_inner(edge, layer):
                    self._pass_on(edge, layer)

    def in_time(self, densities: dict[str, np.ndarray]) -> CourseInTime:
        """Give the course just after each end of a panel, from each clock's density there."""
        shape = len(self._panels.ends), len(self._system)
        by_edge = len(self._panels.ends), len(self._system.source)
        found = CourseInTime(np.zeros(shape), np.zeros(by_edge), np.zeros(shape), np.zeros(by_edge))
        for layer in self._stay.layers:
            for state in layer.states:
                found.probability[:, state] = self._just_after(state, layer.clocks)
                found.time[:, state] = _cumulative(self._flow(state, None, layer.clocks))
            for edge in layer.edges:
                source = self._system.source.item(edge)
                cause = self._stay.cause(edge)
                rate = self._just_after(source, layer.clocks - {cause})
                if cause is not None:
                    rate = np.where(rate == 0, 0.0, rate * densities[cause])
                count = _cumulative(self._flow(source, cause, layer.clocks - {cause}))
                found.rate[:, edge] = self._weights[edge] * rate
                found.taken[:, edge] = self._weights[edge] * count
        return found

    def _just_after(self, state: int, surviving: frozenset[str]) -> np.ndarray:
        """Multiply a state's φ just after each end of a panel by some survival functions."""
        survivals = (self._survivals[clock].before for clock in sorted(surviving))
        phi = self._curves[state].before + self._inflows[state].ends
        return np.asarray(math.prod(survivals, start=phi))

    def course(self, power: int) -> Course:
        """Integrate the time in each state, and the flow on each edge."""
        stay = self._stay
        arithmetic = stay.dynamics.arithmetic
        time = {}
        count = {}
        for layer in stay.layers:
            for state in layer.states:
                time[state] = self._total(self._flow(state, None, layer.clocks), power)
            for edge in layer.edges:
                cause = stay.cause(edge)
                flow = self._flow(self._system.source.item(edge), cause, layer.clocks - {cause})
                count[edge] = self._weights[edge] * self._total(flow, power)
        return Course(
            {state: arithmetic.number(each) for state, each in time.items() if each > TINY},
            {edge: arithmetic.number(each) for edge, each in count.items() if each > TINY},
        )

    def _solve(self, layer: Layer) -> None:
        """Find φ in one layer, whose inflow is complete."""
        place = {state: number for number, state in enumerate(layer.states)}
        generator = np.zeros((len(place), len(place)))
        for edge in layer.edges:
            source, target = self._system.source.item(edge), self._system.target.item(edge)
            is_inner = self._stay.is_inner(edge, layer)
            if self._stay.cause(edge) is None and not (is_inner and source == target):
                generator[place[source], place[source]] -= self._weights[edge]
                if is_inner:
                    generator[place[source], place[target]] += self._weights[edge]
        inflows = [self._inflows[state] for state in layer.states]
        inside, before = self._panels.propagate(
            generator,
            np.stack([inflow.inside for inflow in inflows], axis=-1),
            np.stack([inflow.ends for inflow in inflows], axis=-1),
        )
        for state, number in place.items():
            self._curves[state] = _Curve(inside[..., number], before[..., number])

    def _pass_on(self, edge: int, layer: Layer) -> None:
        """Add an edge's flow to the inflow of a later layer."""
        stay = self._stay
        source, target = self._system.source.item(edge), self._system.target.item(edge)
        flow = self._flow(source, stay.cause(edge), stay.dropped(edge, layer))
        known = self._inflows[target]
        weight = self._weights[edge]
        self._inflows[target] = _Measure(
            known.inside + weight * flow.inside, known.ends + weight * flow.ends
        )

    def _flow(self, state: int, cause: str | None, surviving: frozenset[str]) -> _Measure:
        """Multiply a state's φ by the measure of a cause, and by some survival functions."""
        curves = [self._curves[state], *(self._survivals[clock] for clock in sorted(surviving))]
        measure = self._measures[cause]
        return _Measure(
            math.prod((curve.inside for curve in curves), start=measure.inside),
            math.prod((curve.before for curve in curves), start=measure.ends),
        )

    def _total(self, measure: _Measure, power: int) -> float:
        """Integrate t^power. A sign is lost only where the panels resolve nothing."""
        inside = np.sum(measure.inside * self._panels.nodes**power)
        return abs(float(inside + measure.ends @ self._panels.ends**power))


def _cumulative(measure: _Measure) -> np.ndarray:
    """Give the mass up to each end of a panel, with that end's own."""
    return np.cumsum(measure.ends + np.append(0.0, measure.inside.sum(axis=1)))
