"""What all plots share. Curves differ in line and marker, so that they read in black and white."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rpgt.model.measures import Measure
from rpgt.notation.characters import in_lines
from rpgt.notation.symbols import typeset
from rpgt.reporting.plotting import lettering
from rpgt.reporting.shared_state import exclusively

BLUE = "#0b5cad"
RED = "#b5401c"
GREY = "0.4"
_COLOURS = ("#000000", BLUE, RED, "#1a7a46", "#6b3fa0")
_LINES = ("-", "--", "-.", ":")
_MARKERS = "os^DvP<>Xhp*"
MOST_CURVES = len(_MARKERS)

_MARKERS_ON_A_CURVE = 12
#: With more curves than this, the legend goes beside the plot.
_MOST_KEYS_INSIDE = 5
_DPI = 200
_OVERFLOW_INCHES = 0.03
_LABEL_COLUMNS = 40
#: A file has no date in it, so that the same plot gives the same bytes.
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}

# Matplotlib's type for these keys is private, and differs between its versions.
_SETTINGS: dict[Any, object] = {
    "font.family": lettering.FAMILY,
    "mathtext.fontset": "stix",
    "font.size": 12,
    "axes.titlesize": 12,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "0.92",
    "axes.axisbelow": True,
    "legend.edgecolor": "0.8",
    "legend.fancybox": False,
    "axes.formatter.useoffset": False,
    "text.usetex": False,
    "svg.hashsalt": "rpgt",
    "pdf.fonttype": 42,
    "axes.formatter.use_mathtext": True,
}


class Plot(Figure):
    """A matplotlib figure that shows itself in a notebook, without pyplot or a screen."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


@contextmanager
def styled() -> Iterator[None]:
    """Put the style in force. Matplotlib's settings are process-wide, so this holds the lock."""
    with exclusively(), rc_context(_SETTINGS):
        yield


def rendered(figure: Figure, suffix: str) -> bytes:
    """Make the content of a figure's file."""
    with styled():
        further = lettering.choose_fonts(figure)
        if not all(font.path.lower().endswith(".ttf") for font in further):
            rcParams["pdf.fonttype"] = 3  # type 42 can embed only a TrueType font
        # `choose_fonts` has given one warning for all the missing characters, with a remedy.
        with exclusively(ignoring=UserWarning, message="Glyph .* missing|Matplotlib currently"):
            content = _saved(figure, suffix)
            if _overflows(figure):
                content = _saved(figure, suffix, bounds="tight")
    return content


def _saved(figure: Figure, suffix: str, bounds: str | None = None) -> bytes:
    """Save a figure at its own size, or within bounds that are "tight" around all its text."""
    out = io.BytesIO()
    figure.savefig(out, format=suffix, dpi=_DPI, metadata=_UNDATED.get(suffix), bbox_inches=bounds)
    return out.getvalue()


def _overflows(figure: Figure) -> bool:
    """Tell whether a long name runs over the edge of a figure that has been laid out."""
    drawn = figure.get_tightbbox()
    page = figure.bbox_inches.padded(_OVERFLOW_INCHES)
    return not (page.contains(drawn.x0, drawn.y0) and page.contains(drawn.x1, drawn.y1))


def measure_label(measure: Measure, narrow: bool = False) -> str:
    """Name a measure on an axis, which may be that of a `narrow` panel."""
    columns = _LABEL_COLUMNS * 2 // 3 if narrow else _LABEL_COLUMNS
    return "\n".join(map(lettering.label, in_lines(measure.short_title, columns)))


def parameter_label(name: str) -> str:
    """Name a parameter on an axis."""
    return lettering.label(typeset(name))


def draw_curves(
    axes: Axes, x: np.ndarray, curves: Mapping[str, np.ndarray], marked: bool = True
) -> None:
    """Draw each labelled curve against x, with a gap where it is not finite."""
    order = np.argsort(x)
    for number, (label, y) in enumerate(curves.items()):
        axes.plot(
            x[order],
            np.where(np.isfinite(y), y, np.nan)[order],
            label=label,
            color=_COLOURS[number % len(_COLOURS)],
            linestyle=_LINES[number % len(_LINES)],
            linewidth=1.3,
            marker=_MARKERS[number] if marked else "",
            markevery=math.ceil(len(x) / _MARKERS_ON_A_CURVE),
            markersize=5,
            markerfacecolor="white",
        )
    if is_geometric(x):
        axes.set_xscale("log")
    if len(curves) > _MOST_KEYS_INSIDE:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    elif len(curves) > 1:
        axes.legend()


def is_geometric(grid: np.ndarray) -> bool:
    """Tell whether a grid needs a logarithmic axis: it is wide, and crowded at its low end."""
    if len(grid) <= 2 or grid.min() <= 0:
        return False
    return bool(grid.max() > 20 * grid.min() and np.median(grid) < grid.max() / 4)


def is_wide_ranging(values: np.ndarray) -> bool:
    """Tell whether results need a logarithmic axis: they are positive, and span several decades."""
    finite = values[np.isfinite(values)]
    if len(finite) == 0 or finite.min() <= 0:
        return False
    return bool(finite.max() > 500 * finite.min())
