"""Curves, and the gaps and crossings between many segments and boxes at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Points: TypeAlias = NDArray[np.complex128]
Lengths: TypeAlias = NDArray[np.float64]
Where = TypeVar("Where", complex, Points)

_PIECES = 14
_BISECTIONS = 18
_STRAIGHT = 1e-6


def unit(vector: complex) -> complex:
    """Give the direction of a vector."""
    return vector / abs(vector) if vector else 1 + 0j


def reach(half: complex, direction: Where) -> Lengths:
    """Measure how far a box extends from its centre, along a direction of length 1."""
    return np.asarray(half.real * np.abs(direction.real) + half.imag * np.abs(direction.imag))


@dataclass(frozen=True)
class Curve:
    """A cubic Bézier curve: its start, its two control points and its end."""

    start: complex
    first: complex
    second: complex
    end: complex

    @classmethod
    def between(cls, start: complex, end: complex, first: float = 0, second: float = 0) -> Curve:
        """Join two points, with the control points moved so far to the left of the line."""
        step = (end - start) / 3
        left = 1j * unit(step)
        return cls(start, start + step + first * left, end - step + second * left, end)

    def _blossom(self, a: float, b: float, c: float) -> complex:
        """Run de Casteljau's algorithm, with its own parameter at each of the three steps."""
        p = self.start + a * (self.first - self.start)
        q = self.first + a * (self.second - self.first)
        r = self.second + a * (self.end - self.second)
        p, q = p + b * (q - p), q + b * (r - q)
        return p + c * (q - p)

    def at(self, t: float) -> complex:
        """Find the point for a parameter from 0 to 1."""
        return self._blossom(t, t, t)

    def direction(self, t: float) -> complex:
        """Find the direction of travel."""
        return unit(self._blossom(t, t, 1) - self._blossom(t, t, 0))

    def part(self, begin: float, end: float) -> Curve:
        """Cut out the part between two parameters. It runs backwards if they fall."""
        first = self._blossom(begin, begin, end)
        second = self._blossom(begin, end, end)
        return Curve(self.at(begin), first, second, self.at(end))

    def shortened(self, distance: float) -> Curve:
        """Cut off the end, from where it comes within a distance of its last point."""
        return self.part(0, self.boundary(lambda point: abs(point - self.end) < distance, 1, 0.5))

    def boundary(self, holds: Callable[[complex], bool], inside: float, outside: float) -> float:
        """Find by bisection the parameter at which it leaves a region."""
        for _ in range(_BISECTIONS):
            middle = (inside + outside) / 2
            if holds(self.at(middle)):
                inside = middle
            else:
                outside = middle
        return outside

    @property
    def is_straight(self) -> bool:
        """Whether it is a line that is travelled at a constant speed."""
        step = (self.end - self.start) / 3
        return abs(self.start + step - self.first) + abs(self.end - step - self.second) < _STRAIGHT

    @cached_property
    def points(self) -> list[complex]:
        """The corners of a broken line that follows it closely."""
        if self.is_straight:
            return [self.start, self.end]
        return [self.at(piece / _PIECES) for piece in range(_PIECES + 1)]


@dataclass(frozen=True)
class Boxes:
    """Upright boxes, each with a radius by which it is thickened all round."""

    centres: Points
    halves: Points
    radii: Lengths

    @classmethod
    def sharp(cls, centres: Points, half: complex | Points) -> Boxes:
        """Make boxes with square corners."""
        return cls(centres, np.broadcast_to(half, centres.shape), np.zeros(len(centres)))

    def gaps(self, others: Boxes) -> Lengths:
        """Measure from each box, in rows, to each other one. An overlap is negative."""
        apart = self.centres[:, None] - others.centres
        both = self.halves[:, None] + others.halves
        x = np.abs(apart.real) - both.real
        y = np.abs(apart.imag) - both.imag
        distance = np.where((x > 0) & (y > 0), np.hypot(x, y), np.maximum(x, y))
        return np.asarray(distance - self.radii[:, None] - others.radii)


@dataclass(frozen=True)
class Segments:
    """The straight pieces of some curves."""

    starts: Points
    ends: Points
    #: The curve that each belongs to.
    owners: NDArray[np.int_]

    @classmethod
    def of(cls, curves: Iterable[Curve]) -> Segments:
        """Break curves into pieces."""
        pieces = [list(pairwise(curve.points)) for curve in curves]
        ends = np.array([piece for each in pieces for piece in each], dtype=complex).reshape(-1, 2)
        owners = np.repeat(np.arange(len(pieces)), [len(each) for each in pieces])
        return cls(ends[:, 0], ends[:, 1], owners)

    def where(self, kept: NDArray[np.bool_]) -> Segments:
        """Keep some of the pieces."""
        return Segments(self.starts[kept], self.ends[kept], self.owners[kept])

    def __add__(self, others: Segments) -> Segments:
        starts = np.concatenate([self.starts, others.starts])
        ends = np.concatenate([self.ends, others.ends])
        return Segments(starts, ends, np.concatenate([self.owners, others.owners]))

    def near(self, points: Points, margin: complex) -> Segments:
        """Keep the pieces that come within a margin of the box around some points."""
        low = complex(points.real.min(), points.imag.min())
        high = complex(points.real.max(), points.imag.max())
        box = Boxes.sharp(np.array([(low + high) / 2]), (high - low) / 2 + margin)
        return self.where(self.gaps(box)[0] <= 0)

    def gaps(self, boxes: Boxes) -> Lengths:
        """Measure from each box, in rows, to each piece. An overlap is negative.

        This is the widest gap along a separating axis, so it is never more than the distance.
        """
        step = (self.ends - self.starts) / 2
        apart = boxes.centres[:, None] - (self.starts + step)
        width = boxes.halves.real[:, None]
        height = boxes.halves.imag[:, None]
        x = np.abs(apart.real) - width - np.abs(step.real)
        y = np.abs(apart.imag) - height - np.abs(step.imag)
        area = np.abs(_cross(step, apart)) - width * np.abs(step.imag) - height * np.abs(step.real)
        across = area / np.maximum(np.abs(step), _STRAIGHT)
        return np.asarray(np.maximum(np.maximum(x, y), across) - boxes.radii[:, None])

    def crosses(self, others: Segments) -> NDArray[np.bool_]:
        """Tell whether each piece, in rows, crosses each other one."""
        ours = (self.ends - self.starts)[:, None]
        theirs = others.ends - others.starts
        apart = others.starts - self.starts[:, None]
        # The ends of each lie on opposite sides of the other.
        parts_them = (_cross(ours, apart) > _STRAIGHT) != (_cross(ours, apart + theirs) > _STRAIGHT)
        parts_us = (_cross(apart, theirs) > _STRAIGHT) != (_cross(apart - ours, theirs) > _STRAIGHT)
        return np.asarray(parts_them & parts_us)


def _cross(first: Points, second: Points) -> Lengths:
    """Give the cross product, which is positive if the second vector points to the left."""
    return first.real * second.imag - first.imag * second.real
