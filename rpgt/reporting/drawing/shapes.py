"""The shapes of states. A point is a complex number, and a size is half the width and height."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

from rpgt.model.graph import Status

_LEAST_HALF_HEIGHT = 12
_PADDING = 2.5
#: How far a hexagon's point stands out, as a share of half its height.
_POINT = math.tan(math.radians(30))


@dataclass(frozen=True)
class Shape(ABC):
    """A convex outline around the origin."""

    half: complex
    dot_name: ClassVar[str]
    tikz_name: ClassVar[str]

    @classmethod
    @abstractmethod
    def around(cls, text: complex) -> Self:
        """Make the shape that holds text of this size. TikZ's rule gives none that is larger."""

    @abstractmethod
    def gauge(self, point: complex) -> float:
        """Give a point's distance from the centre, as a multiple of the outline's on that ray."""

    @property
    @abstractmethod
    def rounding(self) -> float:
        """The radius by which the corners of its bounding box can be rounded, and still hold it."""

    @abstractmethod
    def corners(self, margin: float) -> list[complex]:
        """List the corners of the outline moved outwards by a margin. A round one has none."""

    def border(self, direction: complex) -> complex:
        """Find the point of the outline in a direction."""
        return direction / self.gauge(direction)


class Ellipse(Shape):
    """The shape of a reduced state."""

    dot_name = "ellipse"
    tikz_name = "ellipse"
    #: It must not be mistaken for a circle.
    _LEAST_ASPECT = 1.5

    @classmethod
    def around(cls, text: complex) -> Self:
        height = max(math.sqrt(2) * text.imag + _PADDING / 2, _LEAST_HALF_HEIGHT)
        width = max(math.sqrt(2) * text.real + _PADDING, cls._LEAST_ASPECT * height)
        return cls(complex(math.ceil(width), math.ceil(height)))

    def gauge(self, point: complex) -> float:
        return math.hypot(point.real / self.half.real, point.imag / self.half.imag)

    @property
    def rounding(self) -> float:
        return min(self.half.real, self.half.imag)

    def corners(self, margin: float) -> list[complex]:
        return []


class Circle(Ellipse):
    """The shape of an up state."""

    dot_name = "circle"
    tikz_name = "circle"

    @classmethod
    def around(cls, text: complex) -> Self:
        radius = math.ceil(max(abs(text) + 0.8 * _PADDING, _LEAST_HALF_HEIGHT))
        return cls(complex(radius, radius))


class Box(Shape):
    """The shape of a failed state."""

    dot_name = "box"
    tikz_name = "rectangle"

    @classmethod
    def around(cls, text: complex) -> Self:
        height = max(text.imag + _PADDING, _LEAST_HALF_HEIGHT)
        width = max(text.real + _PADDING, _LEAST_HALF_HEIGHT)
        return cls(complex(math.ceil(width), math.ceil(height)))

    def gauge(self, point: complex) -> float:
        return max(abs(point.real) / self.half.real, abs(point.imag) / self.half.imag)

    @property
    def rounding(self) -> float:
        return 0.0

    def corners(self, margin: float) -> list[complex]:
        corner = self.half + complex(margin, margin)
        return [corner, -corner.conjugate(), -corner, corner.conjugate()]


class Hexagon(Shape):
    """The shape of an idle state."""

    dot_name = "hexagon"
    tikz_name = "signal, signal to=east and west, signal pointer angle=120"

    @classmethod
    def around(cls, text: complex) -> Self:
        box = Box.around(text).half
        return cls(complex(math.ceil(box.real + _POINT * box.imag), box.imag))

    def gauge(self, point: complex) -> float:
        across = (abs(point.real) + _POINT * abs(point.imag)) / self.half.real
        return max(across, abs(point.imag) / self.half.imag)

    @property
    def rounding(self) -> float:
        return _POINT * self.half.imag

    def corners(self, margin: float) -> list[complex]:
        tip = self.half.real + margin * math.hypot(1, _POINT)
        height = self.half.imag + margin
        corner = complex(tip - _POINT * height, height)
        return [tip, corner, -corner.conjugate(), -tip, -corner, corner.conjugate()]


SHAPES: dict[Status, type[Shape]] = {
    "up": Circle,
    "reduced": Ellipse,
    "idle": Hexagon,
    "failed": Box,
}
