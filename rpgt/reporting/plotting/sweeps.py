"""Plots of a sweep: a family of curves, or contours."""

from __future__ import annotations

from itertools import product

import numpy as np
from matplotlib.axes import Axes

from rpgt.analysis.sweep import Sweep
from rpgt.errors import refusal
from rpgt.model.measures import Measure, Profit
from rpgt.notation.document import Inline
from rpgt.notation.symbols import Math, number, setting, typeset
from rpgt.reporting.plotting import lettering, style

_MOST_CUT_OFFS_IN_A_LABEL = 3
_CONTOUR_LEVELS = 10

#: A value for each of some parameters.
Setting = dict[str, float]


def plot_curves(axes: Axes, sweep: Sweep, measure: Measure) -> None:
    """Plot a measure against the first parameter, with a curve for each setting of the others."""
    first, *others = sweep.axes
    grids = [sweep.axes[name] for name in others]
    settings = [dict(zip(others, values, strict=True)) for values in product(*grids)]
    if len(settings) > style.MOST_CURVES:
        raise refusal(
            f"{len(settings)} curves are too many to tell apart; the limit is {style.MOST_CURVES}.",
            "Put the parameter with the most values first, or ask for a contour plot "
            '(kind="contour", --contour).',
        )
    cut_offs = sweep.cut_offs() if type(measure) is Profit else []
    if cut_offs:
        _mark_cut_offs(axes, [point[first] for point in cut_offs])

    x = sweep.axes[first]
    values = sweep[measure.name]
    labels = [_curve_label(each, first, cut_offs) for each in settings]
    style.draw_curves(axes, x, dict(zip(labels, values.reshape(len(x), -1).T, strict=True)))
    if len(labels) == 1 and labels[0]:
        axes.legend()
    axes.set(xlabel=style.parameter_label(first), ylabel=style.measure_label(measure))
    if style.is_wide_ranging(values):
        axes.set_yscale("log")


def _mark_cut_offs(axes: Axes, positions: list[float]) -> None:
    """Draw the line of zero profit, with a cross where each curve meets it."""
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    axes.plot(
        positions,
        np.zeros(len(positions)),
        "kx",
        markersize=8,
        markeredgewidth=1.6,
        zorder=5,
        label="cut-off point",
    )


def _curve_label(fixed: Setting, varied: str, cut_offs: list[Setting]) -> str:
    """Name a curve by the parameters that are fixed along it, and give its own cut-off points."""
    parts: list[Inline] = []
    if fixed:
        parts += [", ", setting(fixed, 6)]
    own = [point[varied] for point in cut_offs if fixed.items() <= point.items()]
    if own:
        first, *further = map(_rounded, own[:_MOST_CUT_OFFS_IN_A_LABEL])
        parts += [", ", "cut-off ", typeset(varied), " = ", first]
        parts += [(", ", value) for value in further]
    return lettering.label(tuple(parts[1:]))


def _rounded(value: float) -> Math:
    """Write four digits, with no power of ten below a million."""
    four_digits = float(f"{value:.4g}")
    return number(four_digits, 6)


def plot_contours(axes: Axes, sweep: Sweep, measure: Measure) -> None:
    """Plot a measure over two parameters. The contour at 0, such as break-even, is bold."""
    if len(sweep.axes) != 2 or min(map(len, sweep.axes.values())) < 2:
        raise refusal(
            "a contour plot needs a sweep of two parameters, each with two or more values.",
            "Sweep two parameters, or plot curves.",
        )
    (across, x), (up, y) = sweep.axes.items()
    values = sweep[measure.name]
    heights = np.ma.masked_invalid(values[np.ix_(np.argsort(x), np.argsort(y))].T)
    if not heights.count():
        problem = f"{measure.name} is infinite throughout, so there is nothing to plot."
        raise refusal(problem, "Choose another measure.")

    surface = (np.sort(x), np.sort(y), heights)
    if style.is_wide_ranging(values):
        filled = axes.contourf(*surface, cmap="Blues", alpha=0.55, norm="log")
    else:
        filled = axes.contourf(*surface, cmap="Blues", alpha=0.55, levels=_CONTOUR_LEVELS)
    axes.figure.colorbar(filled, label=style.measure_label(measure))
    axes.set(xlabel=style.parameter_label(across), ylabel=style.parameter_label(up))
    axes.set_xscale("log" if style.is_geometric(x) else "linear")
    axes.set_yscale("log" if style.is_geometric(y) else "linear")

    levels = [level for level in np.asarray(filled.levels) if heights.min() < level < heights.max()]
    if levels:
        widths = [2.0 if level == 0 else 0.6 for level in levels]
        lines = axes.contour(*surface, levels=levels, colors="black", linewidths=widths)
        axes.clabel(lines, fmt="%g", fontsize=9)
    axes.grid(False)
