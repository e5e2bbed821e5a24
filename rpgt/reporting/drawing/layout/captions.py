"""The place of each arrow's label: beside its own arrow, and clear of everything else."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpgt.reporting.drawing import style
from rpgt.reporting.drawing.content import Arrow, Content
from rpgt.reporting.drawing.layout.geometry import Boxes, Curve, Lengths, Points, Segments, reach
from rpgt.reporting.drawing.layout.routes import state_boxes
from rpgt.reporting.drawing.metrics import half_size

#: The places along an arrow that are tried, the best first.
_ALONG = (0.5, *(0.5 + side * step * 0.06 for step in range(1, 8) for side in (-1, 1)))
_OWN_GAP = 1.8
_LEAST_GAP = 0.8
#: A label that is closer than this to another arrow could be read as that arrow's.
_DOUBTFUL = 10.0
_ROOMY = 4.0
_PASSES = 4

# What each fault costs, where the end of an arrow costs about 1 more than its middle.
_OVER_TEXT = 300
_OVER_ARROW = 100
_DOUBT = 6
_CROWDING = 2
_OFF_CENTRE = 2
_BELOW = 0.05


@dataclass(frozen=True)
class Caption:
    """The box of a label, and the parameter of the point on its arrow that it belongs to."""

    centre: complex
    half: complex
    along: float


@dataclass(frozen=True)
class Captions:
    """The labels by the numbers of their arrows, and how well they could be placed."""

    placed: dict[int, Caption]
    #: The labels that touch a state, an arrow or another label.
    overlaps: int
    #: The labels that are hardly nearer to their own arrow than to another.
    doubtful: int


@dataclass(frozen=True)
class _Options:
    """The places that one label could take."""

    boxes: Boxes
    along: Lengths
    #: What each costs, whatever the other labels do.
    costs: Lengths
    #: The gap from each to the nearest other arrow.
    gaps: Lengths


def place_captions(content: Content, centres: Points, curves: Sequence[Curve]) -> Captions:
    """Give each label its cheapest place in turn, until none wants to move."""
    labelled = [index for index, arrow in enumerate(content.arrows) if arrow.caption]
    states = state_boxes(content, centres)
    pieces = Segments.of(curves)
    heads = _heads(curves)
    options = [_options(k, content.arrows[k], curves[k], states, heads, pieces) for k in labelled]
    chosen = [int(np.argmin(each.costs)) for each in options]
    at = np.array([each.boxes.centres[k] for each, k in zip(options, chosen, strict=True)], complex)
    halves = np.array([each.boxes.halves[0] for each in options], complex)
    paid = np.zeros(len(options))
    for _ in range(_PASSES):
        before = list(chosen)
        for label, each in enumerate(options):
            gaps = each.boxes.gaps(Boxes.sharp(at, halves))
            gaps[:, label] = np.inf
            costs = each.costs + _cost(gaps, _OVER_TEXT, _CROWDING, 2 * _ROOMY)
            chosen[label] = int(np.argmin(costs.round(2)))
            at[label] = each.boxes.centres[chosen[label]]
            paid[label] = costs[chosen[label]]
        if chosen == before:
            break
    placed = {
        index: Caption(complex(at[k]), complex(halves[k]), float(options[k].along[chosen[k]]))
        for k, index in enumerate(labelled)
    }
    doubtful = sum(each.gaps[k] < 2 * _OWN_GAP for each, k in zip(options, chosen, strict=True))
    return Captions(placed, int((paid >= _OVER_ARROW).sum()), int(doubtful))


def _heads(curves: Sequence[Curve]) -> Boxes:
    """Give a disc around the wide end of each arrowhead."""
    backs = [curve.shortened(style.HEAD_LENGTH - 1).end for curve in curves]
    radii = np.full(len(backs), style.HEAD_WIDTH / 2 - _LEAST_GAP)
    return Boxes(np.array(backs, complex), np.zeros(len(backs), complex), radii)


def _options(
    index: int, arrow: Arrow, curve: Curve, states: Boxes, heads: Boxes, pieces: Segments
) -> _Options:
    """List the places on both sides of an arrow. A start's label is best behind its tail."""
    half = half_size([arrow.caption])
    along = np.repeat(_ALONG, 2)
    points = np.repeat([curve.at(t) for t in _ALONG], 2)
    outwards = np.outer([curve.direction(t) for t in _ALONG], [1j, -1j]).ravel()
    costs = _OFF_CENTRE * np.abs(along - 0.5) + _BELOW * (outwards.imag + outwards.real / 9 < 0)
    if arrow.source is None:
        along = np.append(along, 0)
        points = np.append(points, curve.start)
        outwards = np.append(outwards, -curve.direction(0))
        costs = np.append(costs + _CROWDING, 0)
    gap = _OWN_GAP + (style.BOLD_LINE - style.LINE) * arrow.is_bold
    boxes = Boxes.sharp(points + _offsets(half, outwards, gap), half)

    nearby = pieces.near(boxes.centres, half + _DOUBTFUL * (1 + 1j))
    gaps = nearby.gaps(boxes)
    is_own = nearby.owners == index
    nearest = gaps[:, ~is_own].min(axis=1, initial=np.inf)
    costs += _cost(nearest[:, None], _OVER_ARROW, _DOUBT, _DOUBTFUL)
    costs += _OVER_ARROW * (gaps[:, is_own] < _LEAST_GAP).any(axis=1)
    costs += _OVER_ARROW * (boxes.gaps(heads) < _LEAST_GAP).any(axis=1)
    costs += _cost(boxes.gaps(states), _OVER_TEXT, _CROWDING, _ROOMY)
    return _Options(boxes, along, costs.round(2), nearest)


def _offsets(half: complex, outwards: Points, gap: float) -> Points:
    """Move a box off a line, until its nearest corner is a gap away."""
    return np.asarray(outwards * (reach(half, outwards) + gap))


def _cost(gaps: Lengths, touching: float, crowding: float, roomy: float) -> Lengths:
    """Charge each row for the gaps that are closed, and a little for those that are narrow."""
    narrowness = np.clip(1 - gaps / roomy, 0, 1)
    return np.asarray((touching * (gaps < _LEAST_GAP) + crowding * narrowness).sum(axis=1))
