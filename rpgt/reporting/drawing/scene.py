"""A page as plain strokes and runs of text, from which SVG, PNG and PDF are all made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from rpgt.reporting.drawing import style
from rpgt.reporting.drawing.layout.geometry import Curve, unit
from rpgt.reporting.drawing.legend import ArrowSample, Page, PlacedKey, StateSample
from rpgt.reporting.drawing.metrics import Run, origins, set_line
from rpgt.reporting.drawing.shapes import Shape
from rpgt.reporting.drawing.text import Text

_BAR_LINE = 0.45
#: The notch at the back of an arrowhead, as a share of its length.
_NOTCH = 0.25
_BOLD_HEAD = 1.3


@dataclass(frozen=True)
class Pen:
    """The line of a stroke. One of width 0 is not drawn."""

    colour: str = style.BLACK
    width: float = style.LINE
    is_dashed: bool = False


@dataclass(frozen=True)
class Oval:
    """An ellipse, with half its width and height."""

    centre: complex
    half: complex


@dataclass(frozen=True)
class Polygon:
    """A closed outline of straight sides."""

    corners: Sequence[complex]


@dataclass(frozen=True)
class Stroke:
    """A line or an outline, and the colour inside it."""

    path: Curve | Oval | Polygon
    pen: Pen
    fill: str | None = None


class Scene:
    """All that is drawn, in order. The text goes on top."""

    def __init__(self, page: Page, palette: style.Palette) -> None:
        self.page = page
        self.strokes: list[Stroke] = []
        self.runs: list[Run] = []
        self._palette = palette
        layout = page.layout
        content = layout.content
        for arrow, curve in zip(content.arrows, layout.curves, strict=True):
            pen = replace(self._pen(arrow.is_bold), is_dashed=arrow.is_dashed)
            target = content.states[arrow.target]
            self._add_arrow(curve, pen, _beyond_outline(target.is_base, target.is_bold))
        # The states cover the tails of the arrows, which would show inside a double outline.
        for index, (state, centre) in enumerate(zip(content.states, layout.centres, strict=True)):
            fill = palette.fills[state.status]
            pen = self._pen(state.is_bold)
            self._add_state(content.shape(index), centre, pen, fill, state.is_base)
            self._add_lines(state.lines, centre)
        for index, caption in layout.captions.placed.items():
            self._add_lines([content.arrows[index].caption], caption.centre)
        for placed in page.keys:
            self._add_key(placed)

    def _pen(self, is_bold: bool) -> Pen:
        """Choose the pen for a plain or a highlighted state or arrow."""
        return Pen(self._palette.highlight, style.BOLD_LINE) if is_bold else Pen()

    def _add_state(self, shape: Shape, centre: complex, pen: Pen, fill: str, is_base: bool) -> None:
        """Add an outline. The two of the base state lie either side of the usual one."""
        if not is_base:
            self.strokes.append(Stroke(_outline(shape, centre, 0), pen, fill))
            return
        margin = (style.RING_GAP + pen.width) / 2
        self.strokes.append(Stroke(_outline(shape, centre, margin), pen, style.WHITE))
        self.strokes.append(Stroke(_outline(shape, centre, -margin), pen, fill))

    def _add_arrow(self, curve: Curve, pen: Pen, short_by: float) -> None:
        """Add a line and its head, which stops a little short of the end."""
        size = _BOLD_HEAD if pen.width > style.LINE else 1
        length = size * style.HEAD_LENGTH
        # The line ends inside the head, or it would blunt the point.
        line = curve.shortened(short_by + (1 - _NOTCH) * length)
        notch = line.end
        forwards = unit(curve.end - notch)
        tip = curve.end - short_by * forwards
        back = tip - length * forwards
        wing = 0.5j * size * style.HEAD_WIDTH * forwards
        self.strokes.append(Stroke(line, pen))
        head = Polygon([tip, back + wing, notch, back - wing])
        self.strokes.append(Stroke(head, Pen(pen.colour, 0), pen.colour))

    def _add_lines(self, lines: Sequence[Text], centre: complex) -> None:
        """Add lines of text around a centre."""
        for line, origin in zip(lines, origins(lines, centre), strict=True):
            self._add_line(line, origin)

    def _add_line(self, line: Text, origin: complex) -> None:
        """Add a line of text from the start of its baseline."""
        setting = set_line(line)
        self.runs += [replace(r, at=r.at + origin) for r in setting.runs if r.characters.strip()]
        for bar in setting.bars:
            left = origin + bar.left
            self.strokes.append(Stroke(Curve.between(left, left + bar.width), Pen(width=_BAR_LINE)))

    def _add_key(self, placed: PlacedKey) -> None:
        """Add one entry of the legend."""
        match placed.key.sample:
            case StateSample(shape, status):
                fill = self._palette.fills[status] if status else style.WHITE
                self._add_state(shape, placed.left + shape.half.real, Pen(), fill, not status)
            case ArrowSample(is_dashed, width):
                line = Curve.between(placed.left, placed.left + width)
                self._add_arrow(line, Pen(is_dashed=is_dashed), 0)
        self._add_line(placed.key.meaning, placed.words_at)


def _beyond_outline(is_base: bool, is_bold: bool) -> float:
    """Measure how far the ink of a state reaches past its shape."""
    width = style.BOLD_LINE if is_bold else style.LINE
    return style.RING_GAP / 2 + width if is_base else width / 2


def _outline(shape: Shape, centre: complex, margin: float) -> Oval | Polygon:
    """Give the outline of a shape, moved outwards by a margin."""
    if corners := shape.corners(margin):
        return Polygon([centre + corner for corner in corners])
    return Oval(centre, shape.half + complex(margin, margin))
