"""The plot of curves in time. Curves with different units get a panel each."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rpgt.analysis.transient import Transient, curves_of
from rpgt.errors import choose
from rpgt.model.time_measures import RELIABILITY, UNRELIABILITY, Curve
from rpgt.notation.curves import curve_symbol, curve_unit
from rpgt.reporting.plotting import lettering, style

#: From this many times on, a curve is smooth and needs no markers.
_MANY_TIMES = 25
_INCHES_PER_PANEL = 2.3


def plot_transient(figure: Figure, axes: Axes, result: Transient, name: str | None) -> None:
    """Plot the curve of this name, or else all of them. `axes` becomes the top panel."""
    shown = list(curves_of(result))
    if name:
        name = choose("curve", name, result)
        shown = [curve for curve in shown if curve.name == name]
    elif RELIABILITY in shown:
        shown = [curve for curve in shown if curve != UNRELIABILITY]
    by_unit: dict[str, list[Curve]] = {}
    for curve in shown:
        by_unit.setdefault(curve_unit(curve), []).append(curve)

    panels = [axes]
    if len(by_unit) > 1:
        figure.set_figheight(_INCHES_PER_PANEL * len(by_unit))
        grid = figure.add_gridspec(len(by_unit), 1)
        axes.set_subplotspec(grid[0])
        panels += [figure.add_subplot(grid[row], sharex=axes) for row in range(1, len(by_unit))]
    for panel, (unit, curves) in zip(panels, by_unit.items(), strict=True):
        _plot_panel(panel, result, curves, unit)
        panel.tick_params(labelbottom=panel is panels[-1])
    panels[-1].set_xlabel("Time $t$")


def _plot_panel(axes: Axes, result: Transient, curves: list[Curve], unit: str) -> None:
    """Plot some curves that have one unit."""
    lines = {_label(curve): result[curve.name] for curve in curves}
    style.draw_curves(axes, result.times, lines, marked=len(result.times) < _MANY_TIMES)
    if len(curves) > 1:
        axes.set_ylabel(unit)
        return
    # A lone curve has no legend, so its axis must name it.
    (curve,) = curves
    axes.set_ylabel(
        _label(curve) if curve_symbol(curve) else style.measure_label(curve, narrow=True)
    )
    # The unreliability starts at 0, which must not rule out a logarithmic axis.
    values = result[curve.name]
    if curve.bounds == RELIABILITY.bounds and style.is_wide_ranging(values[values > 0]):
        axes.set_yscale("log", nonpositive="mask")


def _label(curve: Curve) -> str:
    """Name a curve by its symbol, or else in words."""
    return lettering.label(curve_symbol(curve) or curve.title)
