"""A scene as SVG. Its text stays text, which the reader's own fonts set."""

from __future__ import annotations

import html

from rpgt.reporting.drawing import style
from rpgt.reporting.drawing.layout.geometry import Curve
from rpgt.reporting.drawing.metrics import Run
from rpgt.reporting.drawing.scene import Oval, Polygon, Scene, Stroke


def as_svg(scene: Scene) -> str:
    """Write the whole file."""
    width, height = scene.page.size
    corner = complex(scene.page.low.real, scene.page.high.imag)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt"'
        f' viewBox="0 0 {width} {height}">',
        f'<rect width="{width}" height="{height}" fill="{style.WHITE}"/>',
        *(_stroke(stroke, corner) for stroke in scene.strokes),
        f'<g font-family="{style.FONT}">',
        *(_run(run, corner) for run in scene.runs),
        "</g>",
        "</svg>",
    ]
    return "\n".join(lines) + "\n"


def _coordinates(point: complex, corner: complex) -> tuple[str, str]:
    """Write x and y from the upper left corner, with y downwards."""
    return f"{point.real - corner.real:.2f}", f"{corner.imag - point.imag:.2f}"


def _stroke(stroke: Stroke, corner: complex) -> str:
    """Write a line or an outline."""

    def listed(*points: complex) -> str:
        return " ".join(",".join(_coordinates(point, corner)) for point in points)

    match stroke.path:
        case Oval(centre, half):
            x, y = _coordinates(centre, corner)
            element = f'ellipse cx="{x}" cy="{y}" rx="{half.real:g}" ry="{half.imag:g}"'
        case Polygon(corners):
            element = f'polygon points="{listed(*corners)}"'
        case Curve(start, _, _, end) if stroke.path.is_straight:
            element = f'path d="M{listed(start)} L{listed(end)}"'
        case Curve(start, first, second, end):
            element = f'path d="M{listed(start)} C{listed(first, second, end)}"'
    element += f' fill="{stroke.fill or "none"}"'
    if stroke.pen.width:
        element += f' stroke="{stroke.pen.colour}" stroke-width="{stroke.pen.width}"'
    if stroke.pen.is_dashed:
        element += f' stroke-dasharray="{style.DASH},{style.DASH_GAP}"'
    return f"<{element}/>"


def _run(run: Run, corner: complex) -> str:
    """Write a piece of text. Each has its own place, since programs differ on subscripts."""
    x, y = _coordinates(run.at, corner)
    element = f'text x="{x}" y="{y}" font-size="{run.size:.3g}"'
    if run.italic:
        element += ' font-style="italic"'
    if run.characters.startswith(" "):
        element += ' xml:space="preserve"'
    return f"<{element}>{html.escape(run.characters, quote=False)}</text>"
