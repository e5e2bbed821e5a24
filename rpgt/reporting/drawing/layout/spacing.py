"""How far apart the states must be, to leave room for the arrows and their labels."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from rpgt.reporting.drawing.content import Content
from rpgt.reporting.drawing.layout.geometry import Lengths, Points, reach, unit
from rpgt.reporting.drawing.metrics import half_size

#: The room for a diagram on a page, without its legend.
PAGE = complex(470, 540)
#: The greatest width or height. TeX and PDF readers take little more.
LARGEST = 14_000

_LEAST_GAP = 12
_SHORTEST_ARROW = 30
#: An arrow is longer than its label by this much.
_BEYOND_LABEL = 16


def cell_size(content: Content) -> complex:
    """Give the room for one state and an arrow, across and down."""
    halves = [shape.half for shape in content.shapes.values()]
    links = list(content.links.values())
    across = max((_arrow_length(content, arrows, 1) for arrows in links), default=_SHORTEST_ARROW)
    width = 2 * max(half.real for half in halves) + across
    height = 2 * max(half.imag for half in halves) + _SHORTEST_ARROW
    # The labels of slanting arrows need height in proportion to their width.
    return complex(math.ceil(width), math.ceil(max(height, 0.7 * width)))


def least_scale(content: Content, centres: Points) -> float:
    """Find the least factor on the centres that leaves room for each state and arrow."""
    halves = np.array([content.shape(state).half for state in range(len(centres))])
    scale = float(scales_to_part(centres, halves).max())
    for (first, second), arrows in content.links.items():
        step = complex(centres[second] - centres[first])
        hidden = abs(content.shape(first).border(step)) + abs(content.shape(second).border(step))
        scale = max(scale, (hidden + _arrow_length(content, arrows, unit(step))) / abs(step))
    return scale


def scales_to_part(centres: Points, halves: Points) -> Lengths:
    """Give, for each two boxes, the least factor on their centres that keeps them apart."""
    apart = centres[:, None] - centres
    needed = halves[:, None] + halves + _LEAST_GAP * (1 + 1j)
    with np.errstate(divide="ignore", over="ignore"):
        scales = np.minimum(needed.real / np.abs(apart.real), needed.imag / np.abs(apart.imag))
    np.fill_diagonal(scales, 0)
    return np.asarray(scales)


def extent(centres: Points) -> float:
    """Give the greater of the width and the height of some points."""
    return float(max(np.ptp(centres.real), np.ptp(centres.imag)))


def _arrow_length(content: Content, arrows: Sequence[int], direction: complex) -> float:
    """Give the length that the arrows of one link need, if they run in a direction."""
    sizes = (half_size([content.arrows[arrow].label]) for arrow in arrows)
    longest = max(2 * float(reach(size, direction)) for size in sizes)
    return max(_SHORTEST_ARROW, longest + _BEYOND_LABEL)
