"""The plots of fitted laws, of estimates with their intervals, and of uncertain measures."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation, MaxNLocator, NullFormatter

from rpgt.analysis.results import measure_of, system_of
from rpgt.errors import choose
from rpgt.estimation.fit import Fit
from rpgt.estimation.result import Estimation, series_of
from rpgt.estimation.samples import Sample
from rpgt.estimation.sources import quantiles
from rpgt.estimation.uncertainty import Uncertainty
from rpgt.estimation.wording import percent
from rpgt.expressions.values import Values
from rpgt.numerics.distributions import Distribution
from rpgt.reporting.plotting import lettering, style

_MOST_PANELS = 12
_PANEL_INCHES = 2.5
_LAWS_SHOWN = 3
_CURVE_STYLES = ((style.BLUE, "-"), (style.RED, "--"), (style.GREY, "-."))
_MOST_MARKS = 200
_BARS = 40
#: A histogram shows this much of the probability.
_SHOWN = 0.995


def plot_fit(axes: Axes, result: Fit) -> None:
    """Draw the best laws against the Kaplan–Meier estimate."""
    laws = (each.law for each in result.ranking[:_LAWS_SHOWN])
    _plot_survival(axes, result.sample, {law.title: law.distribution(Values({})) for law in laws})
    axes.set_xlabel("Time $t$")
    axes.set_ylabel("Probability of lasting beyond $t$")


def plot_estimation(figure: Figure, axes: Axes, result: Estimation) -> None:
    """Draw each event's law against its times or, if there are none, the parameters' intervals."""
    series = series_of(result)[:_MOST_PANELS]
    system = system_of(result)
    if not series or system is None:
        _plot_intervals(figure, axes, result)
        return
    for panel, each in zip(_panels(figure, axes, len(series)), series, strict=True):
        _plot_survival(panel, each.sample, {each.law.title: each.law.distribution(system.values)})
        is_parameter = each.event not in system.clocks
        name = style.parameter_label(each.event) if is_parameter else lettering.label(each.event)
        panel.set_xlabel(f"Time of {name}")
        panel.set_ylabel("Survival")


def plot_uncertainty(figure: Figure, axes: Axes, result: Uncertainty, name: str | None) -> None:
    """Draw a histogram of one measure, or of each of the main ones."""
    names = [choose("measure", name, result)] if name else list(result)
    if len(names) > 4:
        names = [each for each in names if measure_of(result, each).headline] or names
    names = names[:_MOST_PANELS]
    for panel, each in zip(_panels(figure, axes, len(names)), names, strict=True):
        _plot_histogram(panel, result, each)
        panel.set_xlabel(style.measure_label(measure_of(result, each), narrow=len(names) > 1))
    handles, labels = max(
        (each.get_legend_handles_labels() for each in figure.axes), key=lambda pair: len(pair[0])
    )
    figure.legend(handles, labels, loc="outside lower center", ncols=3, fontsize=10, frameon=False)


def _panels(figure: Figure, axes: Axes, count: int) -> list[Axes]:
    """Make a grid of panels, two abreast. `axes` becomes the first."""
    if count == 1:
        return [axes]
    rows = math.ceil(count / 2)
    figure.set_figheight(0.6 + _PANEL_INCHES * rows)
    grid = figure.add_gridspec(rows, 2)
    axes.set_subplotspec(grid[0])
    return [axes, *(figure.add_subplot(grid[index]) for index in range(1, count))]


def _plot_survival(axes: Axes, sample: Sample, laws: Mapping[str, Distribution]) -> None:
    times, shares = sample.kaplan_meier()
    axes.step([0, *times], [1, *shares], where="post", color="black", lw=1, label="Kaplan–Meier")
    if 0 < len(sample.censored) <= _MOST_MARKS:
        heights = shares[np.searchsorted(times, sample.censored)]
        axes.plot(sample.censored, heights, "k|", markersize=7, label="censored")
    grid = np.linspace(0, 1.1 * times.max(), 400)
    for (title, law), (colour, line) in zip(laws.items(), _CURVE_STYLES, strict=False):
        axes.plot(grid, law.sf(grid), color=colour, linestyle=line, lw=1.5, label=title)
    axes.set_xlim(0, grid[-1])
    axes.legend(fontsize=9)


def _plot_intervals(figure: Figure, axes: Axes, result: Estimation) -> None:
    """Draw a bar for each parameter. An end that is missing runs to the edge."""
    table = np.array(list(result.parameters.values()))
    shown = table[np.isfinite(table) & (table != 0)]
    if (table >= 0).all() and len(shown):
        axes.set_xscale("log")
        edges = shown.min() / 3, shown.max() * 3
    else:
        edges = shown.min(initial=0) - 1, shown.max(initial=0) + 1
    rows = np.arange(len(table))
    axes.hlines(rows, *np.clip(table[:, 1:], *edges).T, color=style.BLUE, linewidth=2)
    axes.plot(table[:, 0], rows, "o", color="black", markerfacecolor="white")
    axes.set_yticks(rows, list(map(style.parameter_label, result.parameters)))
    axes.set_xlim(*edges)
    axes.set_ylim(len(table) - 0.4, -0.6)
    axes.set_xlabel(f"Estimate, with its {percent(result.level)} confidence interval")
    figure.set_figheight(1.4 + 0.3 * max(len(table), 3))


def _plot_histogram(axes: Axes, result: Uncertainty, name: str) -> None:
    spread = result[name]
    values = result.samples[name]
    low, high, _ = quantiles(values, result.weights, max(_SHOWN, result.level))
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    if not (math.isfinite(high - low) and high - low > 1e-12 * abs(high)):
        axes.set_xticks([])
        axes.text(0.5, 0.5, f"median {spread.median:.7g}", ha="center", transform=axes.transAxes)
        return
    edges = np.linspace(low, high, _BARS + 1)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    if low > 0 and high > 30 * low:
        edges = np.geomspace(low, high, _BARS + 1)
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(LogFormatterSciNotation())
        axes.xaxis.set_minor_formatter(NullFormatter())
    masses, _ = np.histogram(values, edges, weights=result.weights)
    axes.stairs(masses, edges, fill=True, color=style.BLUE, alpha=0.35)
    axes.axvline(spread.median, color="black", lw=1.2, label="median")
    axes.axvline(
        spread.low, color="black", lw=1, ls="--", label=f"{percent(result.level)} interval"
    )
    axes.axvline(spread.high, color="black", lw=1, ls="--")
    if low <= spread.mean <= high:
        axes.axvline(spread.mean, color=style.RED, lw=1.4, ls=":", label="mean")
