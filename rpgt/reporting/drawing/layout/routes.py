"""The course of each arrow: straight where it can be, and curved around a state in its way."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from rpgt.reporting.drawing import style
from rpgt.reporting.drawing.content import Arrow, Content
from rpgt.reporting.drawing.layout.geometry import (
    Boxes,
    Curve,
    Lengths,
    Points,
    Segments,
    reach,
    unit,
)
from rpgt.reporting.drawing.metrics import half_size

#: The distance between the two straight arrows of a pair.
_LANE = 7.0
#: An arrow keeps this far from the states that it passes.
_CLEARANCE = 4.0
#: The sideways moves of a detour's control points, in sizes of the largest state.
_BENDS = (0.5, 0.9, 1.3, 1.8, 2.5, 3.4)
#: Further ones, as shares of the link's length, for a long way past many states.
_WIDE_BENDS = (0.15, 0.25, 0.4)
#: The middle of a curve moves by this share of the move of its two control points.
_BULGE = 0.75
#: A longer start takes its label out from between crowded arrows.
_START_LENGTHS = (18, 36, 54, 110, 220)
_LOOP_LENGTH = 26
_LOOP_OPENING = 7
_DIRECTIONS = 24
#: A loop or a start likes this angle between itself and the other arrows of its state.
_ROOMY_ANGLE = math.radians(65)
_DETOURS_COMPARED = 8

# What each fault costs, where a crossing costs 1.
_THROUGH_STATE = 50
_BEND = 0.012
_CROWDING = 4
_NO_ROOM = 2
_TURN = 0.1
_SLANT = 0.15
_LONGER_START = 0.4


def state_boxes(content: Content, centres: Points) -> Boxes:
    """Give a rounded box around each state, with room for a double or a bold outline."""
    shapes = [content.shape(state) for state in range(len(centres))]
    radii = np.array([shape.rounding for shape in shapes])
    halves = np.array([shape.half for shape in shapes]) - radii * (1 + 1j)
    return Boxes(centres, halves, radii + style.RING_GAP)


def states_met(content: Content, centres: Points, curves: Sequence[Curve]) -> int:
    """Count the times that an arrow touches a state other than its own."""
    pieces = Segments.of(curves)
    states, touching = np.nonzero(pieces.gaps(state_boxes(content, centres)) < 0)
    meetings = set(zip(states.tolist(), pieces.owners[touching].tolist(), strict=True))
    arrows = content.arrows
    return sum(state not in (arrows[k].source, arrows[k].target) for state, k in meetings)


def route(content: Content, centres: Points) -> list[Curve]:
    """Give each arrow's curve, from the outline of its source to that of its target."""
    router = _Router(content, centres)
    blocked = [link for link in content.links if router.is_blocked(*link)]
    for link in content.links:
        if link not in blocked:
            router.add_link(*link, 0, 0)
    # A detour avoids the arrows that are there already, so the short ones go first.
    for link in sorted(blocked, key=lambda link: round(abs(centres[link[0]] - centres[link[1]]))):
        router.add_link(*link, *router.detour(*link))
    # Loops and starts take the room that is left.
    for index, arrow in enumerate(content.arrows):
        if index not in router.curves:
            router.add_stub(index, arrow)
    return [router.curves[index] for index in range(len(content.arrows))]


class _Router:
    """Finds the curves one by one."""

    def __init__(self, content: Content, centres: Points) -> None:
        self._content = content
        self._centres: list[complex] = centres.tolist()
        self._boxes = state_boxes(content, centres)
        self._drawn = Segments.of([])
        self._bend = max(abs(shape.half) for shape in content.shapes.values())
        self.curves: dict[int, Curve] = {}

    def add_link(self, first: int, second: int, near: float, far: float) -> None:
        """Add the arrows between two states, side by side, and bent so far to the left."""
        arrows = self._content.links[first, second]
        start, end = self._centres[first], self._centres[second]
        left = 1j * unit(end - start)
        # Two labels go outside a pair. More need room between the arrows.
        fan = 0.0
        if len(arrows) > 2:
            sizes = (half_size([self._content.arrows[index].label]) for index in arrows)
            fan = (max(2 * float(reach(size, left)) for size in sizes) + _LANE) / _BULGE
        for place, index in enumerate(arrows):
            lane = (len(arrows) - 1) / 2 - place
            shift = left * lane * min(_LANE, 2 * _LANE / max(len(arrows) - 1, 1))
            whole = Curve.between(start + shift, end + shift, near + fan * lane, far + fan * lane)
            cuts = self._exit(whole, first, 0), self._exit(whole, second, 1)
            is_forward = self._content.arrows[index].source == first
            self._add(index, whole.part(*cuts) if is_forward else whole.part(*cuts[::-1]))

    def _add(self, index: int, curve: Curve) -> None:
        """Settle the curve of one arrow."""
        self.curves[index] = curve
        self._drawn += Segments.of([curve])

    def _half_width(self, first: int, second: int) -> float:
        """Measure from the middle of a link to its outermost arrow."""
        return _LANE * min(len(self._content.links[first, second]) - 1, 2) / 2

    def is_blocked(self, first: int, second: int) -> bool:
        """Tell whether a state is in the straight way between two others."""
        line = Curve.between(self._centres[first], self._centres[second])
        return bool(self._blocking([line], [first, second], self._half_width(first, second))[0])

    def detour(self, first: int, second: int) -> tuple[float, float]:
        """Choose how far a link bends to its left, near each of its two ends."""
        start, end = self._centres[first], self._centres[second]
        sizes = [size * self._bend for size in _BENDS]
        sizes += [share * abs(end - start) for share in _WIDE_BENDS]
        bends = [
            (side * size * near, side * size * far)
            for size in sizes
            for side in (1, -1)
            for near, far in ((1, 1), (1, 0), (0, 1))
        ]
        curves = [Curve.between(start, end, *each) for each in bends]
        width = self._half_width(first, second)
        costs = _THROUGH_STATE * self._blocking(curves, [first, second], width)
        costs += _BEND * np.abs(bends).max(axis=1)
        # Only the best few are worth counting crossings for.
        best = np.argsort(costs.round(3), kind="stable")[:_DETOURS_COMPARED].tolist()
        crossings = _crossings([curves[each] for each in best], self._drawn)
        chosen: int = best[np.argmin((costs[best] + crossings).round(3))]
        return bends[chosen]

    def _blocking(self, curves: Sequence[Curve], own: list[int], width: float) -> Lengths:
        """Rate how badly other states are in the way of each curve. A clear one gets 0."""
        pieces = Segments.of(curves)
        firsts = np.searchsorted(pieces.owners, np.arange(len(curves)))
        gaps = np.minimum.reduceat(pieces.gaps(self._boxes), firsts, axis=1) - width
        gaps[own] = math.inf
        return np.asarray(((gaps < 0) + np.clip(1 - gaps / _CLEARANCE, 0, 1) / 10).sum(axis=0))

    def _exit(self, curve: Curve, state: int, inside: float) -> float:
        """Find where a curve leaves the state at one of its ends."""
        shape = self._content.shape(state)
        centre = self._centres[state]
        return curve.boundary(lambda point: shape.gauge(point - centre) < 1, inside, 1 - inside)

    def add_stub(self, index: int, arrow: Arrow) -> None:
        """Add a loop or a start, on the side of its state that has the most room."""
        state = arrow.target
        is_start = arrow.source is None
        lengths = _START_LENGTHS if is_start else (_LOOP_LENGTH,)
        longer, steps = np.divmod(np.arange(len(lengths) * _DIRECTIONS), _DIRECTIONS)
        turns = steps * math.tau / _DIRECTIONS
        directions = (-1 if is_start else 1j) * np.exp(1j * turns)
        make = self._start if is_start else self._loop
        curves = [make(state, each) for each in (directions * np.take(lengths, longer)).tolist()]

        # The label lies beyond the curve, and needs room too.
        size = half_size([arrow.caption])
        tips = np.array([curve.at(0 if is_start else 0.5) for curve in curves])
        labels = Boxes.sharp(tips + directions * (reach(size, directions) + _CLEARANCE), size)
        drawn = self._drawn
        costs = _THROUGH_STATE * self._blocking(curves, [state], 0) + _crossings(curves, drawn)
        gaps = drawn.gaps(labels).min(axis=1, initial=math.inf)
        costs += _NO_ROOM * ((labels.gaps(self._boxes) < 0).any(axis=1) | (gaps < 0))
        costs += gaps < _CLEARANCE
        for taken in self._directions_at(state):
            angles = np.abs(np.angle(directions / taken))
            costs += _CROWDING * np.maximum(1 - angles / _ROOMY_ANGLE, 0) ** 2
        costs += _TURN * np.minimum(turns, math.tau - turns)
        costs += _SLANT * (steps % (_DIRECTIONS // 4) > 0) + _LONGER_START * longer
        self._add(index, curves[int(np.argmin(costs.round(3)))])

    def _directions_at(self, state: int) -> list[complex]:
        """List the directions in which arrows leave or enter a state so far."""
        ends = []
        for index, curve in self.curves.items():
            if self._content.arrows[index].source == state:
                ends.append(curve.start)
            if self._content.arrows[index].target == state:
                ends.append(curve.end)
        return [unit(end - self._centres[state]) for end in ends]

    def _start(self, state: int, outwards: complex) -> Curve:
        """Make a short arrow that comes to a state from outside."""
        tip = self._centres[state] + self._content.shape(state).border(outwards)
        return Curve.between(tip + outwards, tip)

    def _loop(self, state: int, outwards: complex) -> Curve:
        """Make an arrow from a state to itself."""
        shape = self._content.shape(state)
        turn = cmath.rect(1, _LOOP_OPENING / abs(shape.border(outwards)))
        start = self._centres[state] + shape.border(outwards * turn)
        end = self._centres[state] + shape.border(outwards / turn)
        return Curve(start, start + outwards * (1 + 0.4j), end + outwards * (1 - 0.4j), end)


def _crossings(curves: Sequence[Curve], others: Segments) -> Lengths:
    """Count how often each curve crosses some segments."""
    pieces = Segments.of(curves)
    counts = pieces.crosses(others.near(np.append(pieces.starts, pieces.ends), 0)).sum(axis=1)
    return np.bincount(pieces.owners, counts, len(curves)).astype(float)
