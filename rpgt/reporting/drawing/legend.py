"""The legend of a diagram, in centred rows below it. Lengths are in points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from rpgt.model.graph import Status
from rpgt.reporting.drawing import labels
from rpgt.reporting.drawing.content import Content
from rpgt.reporting.drawing.layout.choice import Layout
from rpgt.reporting.drawing.marks import Marks
from rpgt.reporting.drawing.metrics import set_line
from rpgt.reporting.drawing.part import Part
from rpgt.reporting.drawing.plant_letters import PlantLetters
from rpgt.reporting.drawing.shapes import SHAPES, Circle, Shape
from rpgt.reporting.drawing.text import Text

_FIRST_ROW = 20
_ROW_HEIGHT = 15
_LEAST_ROW_WIDTH = 400
_KEY_GAP = 13
_SAMPLE_GAP = 5
#: The baseline lies this far below the middle of its row.
_BASELINE = 2.6
_MARGIN = 4
_SAMPLE_SIZES: dict[Status, complex] = {
    "up": 5 + 5j,
    "reduced": 8 + 4.5j,
    "idle": 8 + 4.5j,
    "failed": 6 + 4.5j,
}


@dataclass(frozen=True)
class StateSample:
    """A small state. One with no status shows the double outline of the base state."""

    shape: Shape
    status: Status | None

    @property
    def width(self) -> float:
        """The room that it takes in a row."""
        return 2 * self.shape.half.real


@dataclass(frozen=True)
class ArrowSample:
    """A short arrow."""

    is_dashed: bool
    width: float = 22


@dataclass(frozen=True)
class Key:
    """One entry of the legend: a meaning, after a sample of what it explains."""

    meaning: Text
    sample: StateSample | ArrowSample | None = None

    @property
    def indent(self) -> float:
        """The distance from its left end to its words."""
        return self.sample.width + _SAMPLE_GAP if self.sample else 0

    @property
    def width(self) -> float:
        """The room that it takes in a row."""
        return self.indent + set_line(self.meaning).room


#: Groups of keys, each of which begins a row.
Legend: TypeAlias = Sequence[Sequence[Key]]


@dataclass(frozen=True)
class PlacedKey:
    """A key, and the middle of its left end."""

    key: Key
    left: complex

    @property
    def words_at(self) -> complex:
        """Where the baseline of its words starts."""
        return self.left + complex(self.key.indent, -_BASELINE)


@dataclass(frozen=True)
class Page:
    """A diagram with its legend, and the lower left and upper right corners of the whole."""

    layout: Layout
    keys: Sequence[PlacedKey]
    low: complex
    high: complex

    @classmethod
    def of(cls, layout: Layout, legend: Legend) -> Page:
        """Put the legend below a diagram."""
        low, high = layout.corners
        middle = (low.real + high.real) / 2
        width = high.real - low.real
        rows = [row for keys in legend for row in _rows(keys, max(width, _LEAST_ROW_WIDTH))]
        placed = []
        bottom = low.imag
        for level, row in enumerate(rows):
            at = complex(middle - _width(row) / 2, low.imag - _FIRST_ROW - _ROW_HEIGHT * level)
            width = max(width, _width(row))
            bottom = at.imag - _ROW_HEIGHT / 2
            for key in row:
                placed.append(PlacedKey(key, at))
                at += key.width + _KEY_GAP
        low = complex(middle - width / 2 - _MARGIN, bottom - _MARGIN)
        return cls(layout, placed, low, complex(middle + width / 2, high.imag) + _MARGIN * (1 + 1j))

    @property
    def size(self) -> tuple[float, float]:
        """The width and the height."""
        return round((self.high - self.low).real, 2), round((self.high - self.low).imag, 2)


def legend_for(part: Part, content: Content, marks: Marks, letters: PlantLetters) -> Legend:
    """List a key for each shape, mark and letter that the diagram uses."""
    keys = [
        _key(status, StateSample(SHAPES[status](_SAMPLE_SIZES[status]), status))
        for status in content.shapes
    ]
    if marks.regenerative.intersection(part.states):
        keys.append(Key((labels.DOT + Text.of(" regeneration point")).smaller()))
    if marks.base in part.states:
        keys.append(_key("base state", StateSample(Circle(4.5 + 4.5j), None)))
    if marks.age_keeping.intersection(part.edges):
        keys.append(_key("clock continues", ArrowSample(is_dashed=True)))
    if part.system.restart and part.system.clocks:
        keys.append(_key("every clock restarts", ArrowSample(is_dashed=False)))
    plant = (letters.subsystems, letters.forms)
    return [keys, *([Key(line.smaller()) for line in lines] for lines in plant if lines)]


def _key(meaning: str, sample: StateSample | ArrowSample) -> Key:
    """Make the key for a sample."""
    return Key(Text.of(meaning).smaller(), sample)


def _width(row: Sequence[Key]) -> float:
    """Measure a row of keys."""
    return sum(key.width + _KEY_GAP for key in row) - _KEY_GAP


def _rows(keys: Sequence[Key], width: float) -> list[list[Key]]:
    """Break keys into as few rows as fit, and share them out evenly."""
    rows = _filled(keys, width)
    while len(rows) > 1 and width > 0:
        width -= _KEY_GAP
        narrower = _filled(keys, width)
        if len(narrower) > len(rows):
            break
        rows = narrower
    return rows


def _filled(keys: Sequence[Key], width: float) -> list[list[Key]]:
    """Fill each row with as many keys as fit."""
    rows: list[list[Key]] = []
    for key in keys:
        if rows and _width([*rows[-1], key]) <= width:
            rows[-1].append(key)
        else:
            rows.append([key])
    return rows
