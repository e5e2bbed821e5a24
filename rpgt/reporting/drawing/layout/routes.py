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
_BENDS = (0.5, 0.9, 1.3, 1.8, 2.4, 3.2, 4.4)
#: The middle of a curve moves by this share of the move of its two control points.
_BULGE = 0.75
_START_LENGTH = 18
_LOOP_LENGTH = 26
_LOOP_OPENING = 7
_DIRECTIONS = 24
#: A loop or a start likes this angle between itself and the other arrows of its state.
_ROOMY_ANGLE = math.radians(65)
_BISECTIONS = 18

# What each fault costs, where a crossing costs 1.
_THROUGH_STATE = 50
_BEND = 0.012
_CROWDING = 4
_TURN = 0.1
_SLANT = 0.15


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
    for link, (ends, arrows) in enumerate(content.links.items()):
        router.add_link(link, *ends, arrows)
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
        self._chords = Segments.of(
            Curve.between(self._centres[a], self._centres[b]) for a, b in content.links
        )
        self._bend = max(abs(shape.half) for shape in content.shapes.values())
        self.curves: dict[int, Curve] = {}

    def add_link(self, link: int, first: int, second: int, arrows: Sequence[int]) -> None:
        """Add the arrows between two states, side by side."""
        start, end = self._centres[first], self._centres[second]
        left = 1j * unit(end - start)
        near, far = self._bends(link, first, second, _LANE * (len(arrows) - 1) / 2)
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
            self.curves[index] = whole.part(*cuts) if is_forward else whole.part(*cuts[::-1])

    def _bends(self, link: int, first: int, second: int, width: float) -> tuple[float, float]:
        """Choose how far a link bends to its left, near each of its two ends."""
        start, end = self._centres[first], self._centres[second]
        if not self._blocking([Curve.between(start, end)], [first, second], width)[0]:
            return 0.0, 0.0
        bends = [
            (side * size * self._bend * near, side * size * self._bend * far)
            for size in _BENDS
            for side in (1, -1)
            for near, far in ((1, 1), (1, 0), (0, 1))
        ]
        curves = [Curve.between(start, end, *each) for each in bends]
        costs = _THROUGH_STATE * self._blocking(curves, [first, second], width)
        costs += _BEND * np.abs(bends).max(axis=1)
        # Only the best few are worth counting crossings for.
        best = np.argsort(costs.round(3), kind="stable")[:8].tolist()
        others = self._chords.where(self._chords.owners != link)
        inner = [curves[each].part(0.05, 0.95) for each in best]
        chosen: int = best[np.argmin((costs[best] + _crossings(inner, others)).round(3))]
        return bends[chosen]

    def _blocking(self, curves: Sequence[Curve], own: list[int], width: float) -> Lengths:
        """Rate how badly other states are in the way of each curve. A clear one gets 0."""
        pieces = Segments.of(curves)
        firsts = np.searchsorted(pieces.owners, np.arange(len(curves)))
        gaps = np.minimum.reduceat(pieces.gaps(self._boxes), firsts, axis=1) - width
        gaps[own] = math.inf
        return np.asarray(((gaps < 0) + np.clip(1 - gaps / _CLEARANCE, 0, 1) / 10).sum(axis=0))

    def _exit(self, curve: Curve, state: int, inside: float) -> float:
        """Find by bisection where a curve leaves the state at one of its ends."""
        shape = self._content.shape(state)
        outside = 1 - inside
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            if shape.gauge(curve.at(middle) - self._centres[state]) < 1:
                inside = middle
            else:
                outside = middle
        return outside

    def add_stub(self, index: int, arrow: Arrow) -> None:
        """Add a loop or a start, on the side of its state that has the most room."""
        state = arrow.target
        is_start = arrow.source is None
        turns = np.arange(_DIRECTIONS) * math.tau / _DIRECTIONS
        directions = (-1 if is_start else 1j) * np.exp(1j * turns)
        make = self._start if is_start else self._loop
        curves = [make(state, direction) for direction in directions.tolist()]

        # The label lies beyond the curve, and needs room too.
        size = half_size([arrow.caption])
        tips = np.array([curve.at(0 if is_start else 0.5) for curve in curves])
        labels = Boxes.sharp(tips + directions * (reach(size, directions) + _CLEARANCE), size)
        drawn = Segments.of(self.curves.values())
        costs = _THROUGH_STATE * self._blocking(curves, [state], 0) + _crossings(curves, drawn)
        costs += 2 * (labels.gaps(self._boxes) < 0).any(axis=1)
        costs += (drawn.gaps(labels) < _CLEARANCE).any(axis=1)
        for taken in self._directions_at(state):
            angles = np.abs(np.angle(directions / taken))
            costs += _CROWDING * np.maximum(1 - angles / _ROOMY_ANGLE, 0) ** 2
        costs += _TURN * np.minimum(turns, math.tau - turns)
        costs += _SLANT * (np.arange(_DIRECTIONS) % (_DIRECTIONS // 4) > 0)
        self.curves[index] = curves[int(np.argmin(costs.round(3)))]

    def _directions_at(self, state: int) -> list[complex]:
        """List the directions in which arrows leave or enter a state so far."""
        ends = []
        for index, curve in self.curves.items():
            if self._content.arrows[index].source == state:
                ends.append(curve.start)
            if self._content.arrows[index].target == state:
                ends.append(curve.end)
        return [unit(end - self._centres[state]) for end in ends]

    def _start(self, state: int, direction: complex) -> Curve:
        """Make a short arrow that comes to a state from a direction."""
        tip = self._centres[state] + self._content.shape(state).border(direction)
        return Curve.between(tip + _START_LENGTH * direction, tip)

    def _loop(self, state: int, direction: complex) -> Curve:
        """Make an arrow from a state to itself, which stands out in a direction."""
        shape = self._content.shape(state)
        turn = cmath.rect(1, _LOOP_OPENING / abs(shape.border(direction)))
        start = self._centres[state] + shape.border(direction * turn)
        end = self._centres[state] + shape.border(direction / turn)
        outwards = _LOOP_LENGTH * direction
        return Curve(start, start + outwards * (1 + 0.4j), end + outwards * (1 - 0.4j), end)


def _crossings(curves: Sequence[Curve], others: Segments) -> Lengths:
    """Count how often each curve crosses some segments."""
    pieces = Segments.of(curves)
    counts = pieces.crosses(others).sum(axis=1)
    return np.bincount(pieces.owners, counts, len(curves)).astype(float)
