"""A scene as PNG or PDF, drawn by matplotlib in the fonts of the plots."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Literal

from rpgt.errors import ModelWarning
from rpgt.reporting import fonts
from rpgt.reporting.drawing import style
from rpgt.reporting.drawing.layout.geometry import Curve
from rpgt.reporting.drawing.metrics import font_file
from rpgt.reporting.drawing.scene import Oval, Polygon, Scene, Stroke
from rpgt.reporting.shared_state import exclusively

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

PictureFormat = Literal["svg", "png", "pdf"]

_DPI = 300
#: A large diagram gets fewer dots to the inch, so that the image keeps a usable size.
_MOST_PIXELS = 6000


def rendered(scene: Scene, kind: Literal["png", "pdf"]) -> bytes:
    """Make the content of a file."""
    from matplotlib import rcParams
    from matplotlib import style as matplotlib_style

    from rpgt.reporting.plotting.style import styled

    dpi = min(_DPI, _MOST_PIXELS * style.POINTS_PER_INCH / max(scene.page.size))
    # A PDF has no date in it, so that the same diagram gives the same bytes.
    metadata = {"CreationDate": None} if kind == "pdf" else None
    out = io.BytesIO()
    # The user's own settings, such as a dark background, are for plots.
    with exclusively(), matplotlib_style.context("default"), styled():
        rcParams["text.hinting"] = "no_hinting"  # hinting would change the measured widths
        figure = _figure(scene)
        if not all(font.path.lower().endswith(".ttf") for font in _choose_fonts(figure, scene)):
            rcParams["pdf.fonttype"] = 3  # type 42 can embed only a TrueType font
        with exclusively(ignoring=UserWarning, message="Glyph .* missing|Matplotlib currently"):
            figure.savefig(out, format=kind, dpi=dpi, metadata=metadata)
    return out.getvalue()


def _figure(scene: Scene) -> Figure:
    """Put a scene on a figure of its own size."""
    from matplotlib.figure import Figure
    from matplotlib.transforms import Affine2D

    width, height = scene.page.size
    figure = Figure((width / style.POINTS_PER_INCH, height / style.POINTS_PER_INCH))
    low = scene.page.low
    in_inches = Affine2D().translate(-low.real, -low.imag).scale(1 / style.POINTS_PER_INCH)
    transform = in_inches + figure.dpi_scale_trans
    for stroke in scene.strokes:
        patch = _patch(stroke)
        patch.set_transform(transform)
        figure.add_artist(patch)
    for run in scene.runs:
        figure.text(
            run.at.real,
            run.at.imag,
            run.characters,
            transform=transform,
            fontsize=run.size,
            fontstyle="italic" if run.italic else "normal",
            parse_math=False,
        )
    return figure


def _patch(stroke: Stroke) -> Patch:
    """Make a line or an outline."""
    from matplotlib import patches
    from matplotlib.path import Path

    patch: Patch
    match stroke.path:
        case Oval(centre, half):
            patch = patches.Ellipse((centre.real, centre.imag), 2 * half.real, 2 * half.imag)
        case Polygon(corners):
            patch = patches.Polygon([(corner.real, corner.imag) for corner in corners])
        case Curve(start, first, second, end):
            points = [(point.real, point.imag) for point in (start, first, second, end)]
            patch = patches.PathPatch(Path(points, [Path.MOVETO, *[Path.CURVE4] * 3]))
    pen = stroke.pen
    patch.set(
        facecolor=stroke.fill or "none", edgecolor=pen.colour, linewidth=pen.width, snap=False
    )
    if pen.is_dashed:
        patch.set_linestyle((0, (style.DASH / pen.width, style.DASH_GAP / pen.width)))
    return patch


def _choose_fonts(figure: Figure, scene: Scene) -> list[fonts.Font]:
    """Give the text the further fonts that it needs, and list them. Warn if there are none."""
    from rpgt.reporting.plotting import lettering

    # A diagram has a warning of its own, with one more remedy.
    with exclusively(ignoring=ModelWarning, message="No installed font"):
        further = lettering.choose_fonts(figure)
    text = "".join(run.characters for run in scene.runs)
    found = fonts.fonts_for(text, [font_file(lettering.FAMILY), *(font.path for font in further)])
    fonts.warn_of_boxes("the diagram", text, found, "An .svg file keeps the text.")
    return further
