"""The layout of a diagram: of several, the one with the fewest overlaps and crossings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rpgt.reporting.drawing.content import Content
from rpgt.reporting.drawing.layout.captions import Captions, place_captions
from rpgt.reporting.drawing.layout.geometry import Curve, Points, Segments
from rpgt.reporting.drawing.layout.routes import route, states_met
from rpgt.reporting.drawing.layout.spacing import LARGEST, PAGE, extent, least_scale

#: The arrows of all the arrangements that are drawn in full, which bounds the time.
_ARROWS_TRIED = 250
_MOST_TRIED = 4
_MOST_WIDENINGS = 9
#: The widening stops once the curves that were drawn have so many points, which bounds the time.
_WIDENING_WORK = 15_000
#: Doubtful labels are worth so many steps of widening.
_WIDENINGS_FOR_DOUBT = 2
_LEAST_WIDENING = 1.08
_GREATEST_WIDENING = 1.6
#: Lettering stays legible when a diagram is made smaller by this factor.
_LEGIBLE = 0.82
#: Past that, a diagram of twice the size is as bad as so many crossings.
_SHRINKING_COST = 40
#: What the search's cost would have to fall by, to pay for a diagram of twice the size.
_WIDENING_COST = 30
_ROWS_AT_ONCE = 500


@dataclass(frozen=True)
class Layout:
    """The place of every state, arrow and label, in points."""

    content: Content
    centres: Points
    curves: Sequence[Curve]
    captions: Captions
    #: How much wider than the least the states had to be spread.
    widening: float

    @cached_property
    def overlaps(self) -> int:
        """The labels that touch something, and the times that an arrow touches another state."""
        return self.captions.overlaps + states_met(self.content, self.centres, self.curves)

    @cached_property
    def crossings(self) -> int:
        """The number of points at which two arrows cross."""
        pieces = Segments.of(self.curves)
        blocks = np.arange(len(pieces.owners)) // _ROWS_AT_ONCE
        count = 0
        for block in np.unique(blocks):
            some = pieces.where(blocks == block)
            count += int((some.crosses(pieces) & (some.owners[:, None] < pieces.owners)).sum())
        return count

    @cached_property
    def corners(self) -> tuple[complex, complex]:
        """The lower left and the upper right corner of all that is drawn."""
        points = [point for curve in self.curves for point in curve.points]
        for state, centre in enumerate(self.centres.tolist()):
            half = self.content.shape(state).half
            points += [centre - half, centre + half]
        for caption in self.captions.placed.values():
            points += [caption.centre - caption.half, caption.centre + caption.half]
        xs = [point.real for point in points]
        ys = [point.imag for point in points]
        return complex(min(xs), min(ys)), complex(max(xs), max(ys))


def best_layout(content: Content, pins: Mapping[int, complex]) -> Layout:
    """Place the states that are not pinned, and then the arrows and their labels."""
    count = len(content.states)
    if len(pins) == count or count == 1:
        return _fitted(content, np.array([pins.get(state, 0j) for state in range(count)]))
    # The search needs numba, which is slow to load.
    from rpgt.reporting.drawing.layout.search import arrangements

    tried = min(max(_ARROWS_TRIED // max(len(content.arrows), 1), 1), _MOST_TRIED)
    best = arrangements(content, pins)[:tried]
    layouts = [(_fitted(content, each.centres), each.cost) for each in best]
    layout, _ = min(layouts, key=lambda pair: _rank(*pair))
    return layout


def _rank(layout: Layout, cost: float) -> tuple[float, ...]:
    """Rate a layout: by its overlaps, then its crossings and its fit to a page, then its looks."""
    low, high = layout.corners
    pages = max((high - low).real / PAGE.real, (high - low).imag / PAGE.imag)
    too_large = max(_LEGIBLE * pages - 1, 0)
    looks = cost + _WIDENING_COST * (layout.widening - 1) + layout.captions.doubtful
    return layout.overlaps, round(layout.crossings + _SHRINKING_COST * too_large), round(looks, 3)


def _fitted(content: Content, centres: Points) -> Layout:
    """Scale the centres uniformly, and by as little as leaves nothing overlapping."""
    centres = centres - complex(centres.real.min(), centres.imag.min())
    centres = centres * least_scale(content, centres)
    widening = 1.0
    layouts = []
    work = 0
    for step in range(_MOST_WIDENINGS + 1):
        layout = _drawn(content, centres, widening)
        layouts.append(layout)
        is_clear = not layout.captions.doubtful or step >= _WIDENINGS_FOR_DOUBT
        if not layout.overlaps and is_clear:
            break
        # The more that overlaps, the longer the step.
        share = layout.overlaps / len(content.arrows)
        widening *= min(_LEAST_WIDENING + step * (0.02 + 2 * share), _GREATEST_WIDENING)
        work += sum(len(curve.points) for curve in layout.curves)
        if work > _WIDENING_WORK or widening * extent(centres) > LARGEST:
            break
    return min(layouts, key=lambda each: (each.overlaps, each.captions.doubtful))


def _drawn(content: Content, centres: Points, widening: float) -> Layout:
    """Add the arrows and the labels to states that have their places."""
    # Rounding lets the same geometry, given at another scale, make the same picture.
    centres = (centres * widening).round(6)
    curves = route(content, centres)
    return Layout(content, centres, curves, place_captions(content, centres, curves), widening)
