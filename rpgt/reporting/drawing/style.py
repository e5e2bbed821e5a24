"""How states and transitions look, in every format. Lengths are in points."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from rpgt.model.graph import Status
from rpgt.model.system import STATUSES

StyleName = Literal["color", "bw"]

FONT = "Times New Roman,Times,Liberation Serif,STIXGeneral,serif"
TEXT = 10
SMALL_TEXT = 9
POINTS_PER_INCH = 72

LINE = 0.6
BOLD_LINE = 1.5
DASH = 3
DASH_GAP = 2
HEAD_LENGTH = 6
HEAD_WIDTH = 4.2
#: The white between the two outlines of the base state.
RING_GAP = 1.4

BLACK = "#000000"
WHITE = "#ffffff"


@dataclass(frozen=True)
class Palette:
    """The colours of a diagram. The shapes differ too, so nothing is told by colour alone."""

    fills: Mapping[Status, str]
    highlight: str


PALETTES: dict[StyleName, Palette] = {
    # The fills are pale, to keep the text legible.
    "color": Palette(
        {"up": "#dcefdc", "reduced": "#fff2c4", "idle": "#dde8f7", "failed": "#f8dad6"}, "#0b5cad"
    ),
    "bw": Palette(dict.fromkeys(STATUSES, WHITE), BLACK),
}
