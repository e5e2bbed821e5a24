"""A page in TikZ, for an author to edit: the styles, then the states, the arrows and the legend.

An arrow is tied to its two states, and a label to its arrow. So both follow a state that is moved.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

from rpgt.errors import refusal, warn
from rpgt.notation.characters import named, romanised
from rpgt.notation.tex_characters import is_native
from rpgt.notation.writers.latex import text_latex
from rpgt.reporting.drawing import style
from rpgt.reporting.drawing.layout.choice import Layout
from rpgt.reporting.drawing.legend import ArrowSample, Page, PlacedKey, StateSample
from rpgt.reporting.drawing.shapes import Shape
from rpgt.reporting.drawing.tex_text import as_latex
from rpgt.reporting.drawing.text import Text

#: The lines that a document needs in its preamble, to hold a diagram.
PREAMBLE = (
    r"\usepackage[T1]{fontenc}",
    r"\usepackage{amsmath}",
    r"\usepackage{tikz}",
    r"\usetikzlibrary{arrows.meta, bending, shapes.geometric, shapes.symbols}",
)
#: TeX holds no length above 16,384 points.
_LARGEST = 16_000


def as_tikz(page: Page, palette: style.Palette) -> str:
    """Write the environment `tikzpicture`."""
    if max(page.size) > _LARGEST:
        raise refusal(
            f"the diagram is {max(page.size):,.0f} points across, which is too large for TeX.",
            "Space the pinned states more evenly, or shorten the longest label.",
        )
    layout = page.layout
    body = [
        rf"\def\detail{{{_font(style.SMALL_TEXT)}}}",
        "% States",
        *(_state(layout, index) for index in range(len(layout.centres))),
        "% Transitions",
        *(_arrow(layout, index) for index in range(len(layout.curves))),
    ]
    if page.keys:
        body += ["% Legend", *(line for placed in page.keys for line in _key(placed))]
    lines = [
        r"\begin{tikzpicture}[",
        *(f"    {option}," for option in _options(layout, palette)),
        "  ]",
        *(f"  {line}" for line in body),
        r"\end{tikzpicture}",
    ]
    return "\n".join(lines) + "\n"


def standalone(picture: str) -> str:
    """Put a picture in a document of its own, which pdfLaTeX compiles."""
    lines = [
        r"\documentclass[border=4pt]{standalone}",
        r"\usepackage{lmodern}",
        *PREAMBLE,
        *_stand_ins(picture),
        r"\begin{document}",
        picture + r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def _stand_ins(picture: str) -> Iterator[str]:
    """Give pdfLaTeX Latin letters for the characters that its fonts lack, and warn of them."""
    lacking = [char for char in dict.fromkeys(picture) if not is_native(char)]
    if not lacking:
        return
    warn(
        f"LaTeX's standard fonts do not have {named(lacking)}, so pdfLaTeX shows Latin letters in "
        r"their place. To keep them, add \usepackage{fontspec}\setmainfont{NAME} with a font that "
        "has them, and compile with XeLaTeX."
    )
    yield r"\ifdefined\DeclareUnicodeCharacter"
    for char in lacking:
        yield rf"  \DeclareUnicodeCharacter{{{ord(char):04X}}}{{{text_latex(romanised(char))}}}"
    yield r"\fi"


def _options(layout: Layout, palette: style.Palette) -> Iterator[str]:
    """Set the units, the font, and a style for each kind of thing."""
    yield f"x=1pt, y=1pt, line width={style.LINE}pt, inner sep=0pt"
    yield f"font={_font(style.TEXT)}"
    yield "state/.style={draw, align=center}"
    for status, shape in layout.content.shapes.items():
        fill = _colour(palette.fills[status])
        yield f"{status}/.style={{state, {shape.tikz_name}, {_size(shape)}, fill={fill}}}"
    ring = style.RING_GAP / 2 + style.LINE
    yield f"base state/.style={{double, double distance={style.RING_GAP}pt, outer sep={ring:g}pt}}"
    head = f"Stealth[length={style.HEAD_LENGTH}pt, width={style.HEAD_WIDTH}pt]"
    yield f"transition/.style={{-{{{head}}}}}"
    yield f"keeps age/.style={{dash pattern=on {style.DASH}pt off {style.DASH_GAP}pt}}"
    yield f"highlight/.style={{draw={_colour(palette.highlight)}, line width={style.BOLD_LINE}pt}}"
    yield f"key/.style={{anchor=base west, font={_font(style.SMALL_TEXT)}}}"


def _state(layout: Layout, index: int) -> str:
    """Write a state as a named node."""
    state = layout.content.states[index]
    styles: list[str] = [state.status]
    if state.is_base:
        styles.append("base state")
    if state.is_bold:
        styles.append("highlight")
    text = r" \\ ".join(map(_line, state.lines))
    return (
        rf"\node[{', '.join(styles)}] ({state.node}) at {_point(layout.centres[index])} {{{text}}};"
    )


def _arrow(layout: Layout, index: int) -> str:
    """Write an arrow with its label."""
    arrow = layout.content.arrows[index]
    curve = layout.curves[index]
    styles = ["transition"]
    if arrow.is_dashed:
        styles.append("keeps age")
    if arrow.is_bold:
        styles.append("highlight")
    end = _anchor(layout, arrow.target, curve.end)
    if arrow.source is None:
        start = f"{end} ++{_point(curve.start - curve.end)}"
    else:
        start = _anchor(layout, arrow.source, curve.start)
    way = "--"
    if not curve.is_straight:
        first = _point(curve.first - curve.start)
        second = _point(curve.second - curve.end)
        way = f".. controls +{first} and +{second} .."
    label = ""
    if caption := layout.captions.placed.get(index):
        shift = _point(caption.centre - curve.at(caption.along))
        label = f" node[pos={caption.along:.2g}, shift={{{shift}}}] {{{_line(arrow.caption)}}}"
    return rf"\draw[{', '.join(styles)}] {start} {way} {end}{label};"


def _key(placed: PlacedKey) -> Iterator[str]:
    """Write one entry of the legend."""
    match placed.key.sample:
        case StateSample(shape, status):
            look: str = status or "state, circle, base state"
            yield rf"\node[{look}, {_size(shape)}] at {_point(placed.left + shape.half.real)} {{}};"
        case ArrowSample(is_dashed, width):
            look = "transition, keeps age" if is_dashed else "transition"
            yield rf"\draw[{look}] {_point(placed.left)} -- ++{_point(width)};"
    yield rf"\node[key] at {_point(placed.words_at)} {{{as_latex(placed.key.meaning)}}};"


def _anchor(layout: Layout, state: int, point: complex) -> str:
    """Name a point on a state's outline, by its angle."""
    angle = round(math.degrees(cmath.phase(point - layout.centres[state])), 1) % 360
    return f"({layout.content.states[state].node}.{angle:g})"


def _line(line: Text) -> str:
    """Write a line of text in its size."""
    return rf"\detail {as_latex(line)}" if line.small else as_latex(line)


def _point(point: complex) -> str:
    """Write a coordinate. Adding 0 turns -0.0 into 0.0."""
    return f"({round(point.real, 1) + 0:g}, {round(point.imag, 1) + 0:g})"


def _size(shape: Shape) -> str:
    """Write the size of a node."""
    return f"minimum width={2 * shape.half.real:g}pt, minimum height={2 * shape.half.imag:g}pt"


def _font(size: int) -> str:
    """Fix the size of the text, since the layout would not fit a document's larger one."""
    return rf"\fontsize{{{size}}}{{{size + 2}}}\selectfont"


def _colour(colour: str) -> str:
    """Write a colour in a way that needs no definition."""
    if name := {style.BLACK: "black", style.WHITE: "white"}.get(colour):
        return name
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"{{rgb,255:red,{red}; green,{green}; blue,{blue}}}"
