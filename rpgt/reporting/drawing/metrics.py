"""The room that text takes, and the place of each of its pieces. Lengths are in points.

The widths come from fonts that matplotlib brings, so a layout does not depend on those installed.
One layout serves every format, so text gets room for the wider of Times and TeX's own font.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from rpgt.notation.characters import is_wide, takes_no_room
from rpgt.reporting.drawing.style import SMALL_TEXT, TEXT
from rpgt.reporting.drawing.text import Role, Span, Text
from rpgt.reporting.shared_state import exclusively

if TYPE_CHECKING:
    from matplotlib.ft2font import FT2Font

# These are shares of the font size.
_ASCENT = 0.72
_DESCENT = 0.23
_SCRIPT_SIZE = 0.72
_SUBSCRIPT_DROP = 0.2
_SUPERSCRIPT_RISE = 0.42
#: A subscript and a superscript on one letter each give way by this much.
_SCRIPTS_APART = 0.08
_BAR_HEIGHT = 0.8
_BAR_INSET = 0.07
_ITALIC_LEAN = 0.04
_UNKNOWN_WIDTH = 0.8
#: The widths in TeX of Greek letters, and of the signs that it puts space around.
_TEX_GREEK = 0.62
_TEX_SIGNS = {"·": 0.73, "×": 1.23, "+": 0.78, "−": 0.78, "•": 0.5, "′": 0.3, " ": 0.33}
#: TeX's small sizes have wider letters.
_TEX_SMALL_WIDENING = 1.03
_TEX_SCRIPT_WIDENING = 1.15

_LINE_GAP = 1.5
_PROBE_SIZE = 100


@dataclass(frozen=True)
class Run:
    """Characters in one font and size, and the left end of their baseline."""

    characters: str
    at: complex
    size: float
    italic: bool


@dataclass(frozen=True)
class Bar:
    """The bar over a letter."""

    left: complex
    width: float


@dataclass
class Setting:
    """A line that has been set, with its baseline from the origin."""

    runs: list[Run] = field(default_factory=list)
    bars: list[Bar] = field(default_factory=list)
    width: float = 0.0
    ascent: float = 0.0
    descent: float = 0.0
    #: The width to leave for it, in any format.
    room: float = 0.0


@lru_cache(maxsize=4096)
def set_line(line: Text) -> Setting:
    """Place the pieces of a line. The result is shared, and must not be changed."""
    size = SMALL_TEXT if line.small else TEXT
    setting = Setting(ascent=_ASCENT * size, descent=_DESCENT * size)
    setting.width = _place(line, 0j, size, setting)
    widening = _TEX_SMALL_WIDENING if line.small else 1
    setting.room = max(setting.width, size * widening * _tex_width(line))
    return setting


def half_size(lines: Sequence[Text]) -> complex:
    """Give half the width and half the height of some lines, one below the other."""
    settings = [set_line(line) for line in lines]
    height = sum(each.ascent + each.descent + _LINE_GAP for each in settings) - _LINE_GAP
    return complex(max(each.room for each in settings), height) / 2


def origins(lines: Sequence[Text], centre: complex) -> list[complex]:
    """Find where each line's baseline starts, when the lines are centred on a point."""
    y = half_size(lines).imag
    found = []
    for setting in map(set_line, lines):
        found.append(centre + complex(-setting.width / 2, y - setting.ascent))
        y -= setting.ascent + setting.descent + _LINE_GAP
    return found


def _place(text: Text, start: complex, size: float, setting: Setting) -> float:
    """Add text to a setting, and give its width."""
    at = start
    for span in text.spans:
        italic = span.role is Role.LETTER
        font = "STIXGeneralItalic" if italic else "STIXGeneral"
        width = size * sum(_advance(font, char) for char in span.characters)
        setting.runs.append(Run(span.characters, at, size, italic))
        setting.ascent = max(setting.ascent, at.imag + _ASCENT * size)
        setting.descent = max(setting.descent, _DESCENT * size - at.imag)
        if span.barred:
            left = at + size * complex(_BAR_INSET, _BAR_HEIGHT)
            setting.bars.append(Bar(left, width - 2 * _BAR_INSET * size))
            setting.ascent = max(setting.ascent, left.imag)
        at += width + _ITALIC_LEAN * size if italic else width
        script = _SCRIPT_SIZE * size
        apart = _SCRIPTS_APART if span.subscript and span.superscript else 0
        below = _place(span.subscript, at - 1j * (_SUBSCRIPT_DROP + apart) * size, script, setting)
        above = _place(
            span.superscript, at + 1j * (_SUPERSCRIPT_RISE + apart) * size, script, setting
        )
        at += max(below, above)
    return (at - start).real


def _tex_width(text: Text) -> float:
    """Estimate the width of text in TeX, as a share of the font size."""
    width = 0.0
    for span in text.spans:
        width += sum(_tex_advance(span, char) for char in span.characters)
        scripts = max(_tex_width(span.subscript), _tex_width(span.superscript))
        width += _SCRIPT_SIZE * _TEX_SCRIPT_WIDENING * scripts
    return width


def _tex_advance(span: Span, char: str) -> float:
    """Estimate the width of one character in TeX."""
    if char in _TEX_SIGNS:
        return _TEX_SIGNS[char]
    if not char.isascii():
        return max(_TEX_GREEK, _advance("STIXGeneral", char))
    if span.role is Role.LETTER:
        return _advance("cmmi10", char) + _ITALIC_LEAN
    return _advance("cmr10", char)


@cache
def _advance(font: str, char: str) -> float:
    """Give the width of a character, as a share of the font size."""
    if takes_no_room(char):
        return 0.0
    with exclusively():  # a face holds the glyph that was loaded last
        face = _face(font)
        if face.get_char_index(ord(char)):
            return float(face.load_char(ord(char)).linearHoriAdvance) / 2**16 / _PROBE_SIZE
    return 1.0 if is_wide(char) else _UNKNOWN_WIDTH


def font_file(font: str) -> str:
    """Find one of matplotlib's own fonts."""
    import matplotlib

    return str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{font}.ttf"))


@cache
def _face(font: str) -> FT2Font:
    """Open one of matplotlib's own fonts, at the size at which it is measured."""
    from matplotlib.ft2font import FT2Font

    face = FT2Font(font_file(font))
    face.set_size(_PROBE_SIZE, 72)
    return face
