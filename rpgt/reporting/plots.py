"""`plot`: a result as a figure, fit to print."""

from __future__ import annotations

from typing import Literal

from matplotlib.figure import Figure

from rpgt.analysis.results import measure_of
from rpgt.analysis.sensitivity import Sensitivity
from rpgt.analysis.sweep import Sweep
from rpgt.analysis.transient import Transient
from rpgt.errors import choose, refusal
from rpgt.estimation.fit import Fit
from rpgt.estimation.result import Estimation
from rpgt.estimation.uncertainty import Uncertainty
from rpgt.model.measures import Availability, Measure, Profit
from rpgt.notation.characters import in_lines, without_controls
from rpgt.notation.writers.saving import PathLike, suffix_of, write_file
from rpgt.replacement.results import Replacement, ReplacementSweep
from rpgt.reporting.plotting.estimates import plot_estimation, plot_fit, plot_uncertainty
from rpgt.reporting.plotting.lettering import choose_fonts
from rpgt.reporting.plotting.policies import plot_best_n, plot_cost_rate
from rpgt.reporting.plotting.sensitivity import plot_sensitivity
from rpgt.reporting.plotting.style import Plot, rendered, styled
from rpgt.reporting.plotting.sweeps import plot_contours, plot_curves
from rpgt.reporting.plotting.transient import plot_transient

PlotKind = Literal["curves", "contour"]
Plottable = (
    Sweep
    | Transient
    | Sensitivity
    | Replacement
    | ReplacementSweep
    | Fit
    | Estimation
    | Uncertainty
)

_KINDS: tuple[PlotKind, ...] = ("curves", "contour")
_FORMATS = ("png", "svg", "pdf")
_SIZE_IN_INCHES = (6.2, 4.0)
_TITLE_COLUMNS = 64


def plot(
    result: Plottable,
    path: PathLike | None = None,
    *,
    measure: str | None = None,
    kind: PlotKind = "curves",
) -> Figure:
    """Plot a result. No screen is needed, and the curves can be told apart in black and white.

    Parameters
    ----------
    result : a result
        What `sweep`, `transient`, `sensitivity`, `fit`, `estimate`, `uncertainty`,
        `replacement.solve` or `replacement.sweep` gave.
    path : str or Path, optional
        A file to write: .png, .svg or .pdf.
    measure : str, optional
        For a sweep, the measure to show: by default the profit, or else the availability. For a
        transient, the one curve to show: by default all, but 1 - R(t) not beside R(t). For an
        uncertainty, the one measure to show: by default the main ones.
    kind : {"curves", "contour"}, default "curves"
        For a sweep, a family of curves against its first parameter, or contours over its two.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which can be changed further. It shows itself in a notebook.

    Raises
    ------
    ModelError
        If the result cannot be plotted in that way, or the file cannot be written.

    Examples
    --------
    >>> import rpgt
    >>> swept = rpgt.sweep(rpgt.example("cold_standby"), {"lambda": [0.1, 0.2, 0.3]})
    >>> rpgt.plot(swept, measure="mtsf").axes[0].get_ylabel()
    'MTSF'
    """
    if path is None:
        figure = unlettered_plot(result, measure, kind)
        with styled():
            choose_fonts(figure)
        return figure
    suffix = suffix_of(path, "a plot", _FORMATS)
    figure = unlettered_plot(result, measure, kind)
    write_file(path, rendered(figure, suffix))
    return figure


def unlettered_plot(
    result: object, measure: str | None = None, kind: PlotKind = "curves"
) -> Figure:
    """Draw the plot that suits a result. Its fonts are chosen when it is rendered."""
    kind = choose("kind of plot", kind, _KINDS)
    with styled():
        figure = Plot(figsize=_SIZE_IN_INCHES, layout="constrained")
        axes = figure.add_subplot()
        match result:
            case Sweep() if kind == "contour":
                plot_contours(axes, result, _swept_measure(result, measure))
            case Sweep():
                plot_curves(axes, result, _swept_measure(result, measure))
            case Transient():
                plot_transient(figure, axes, result, measure)
            case Sensitivity():
                plot_sensitivity(figure, axes, result)
            case Replacement():
                plot_cost_rate(axes, result)
            case ReplacementSweep():
                plot_best_n(axes, result)
            case Fit():
                plot_fit(axes, result)
            case Estimation():
                plot_estimation(figure, axes, result)
            case Uncertainty():
                plot_uncertainty(figure, axes, result, measure)
            case _:
                raise refusal(
                    f"cannot plot a {type(result).__name__}.",
                    "Give the result of sweep, transient, sensitivity, fit, estimate, uncertainty, "
                    "replacement.solve or replacement.sweep; for a model, use draw.",
                )
        # Matplotlib's own wrapping reads $…$ as mathematics, and needs spaces, which Chinese lacks.
        title = in_lines(without_controls(result.name), _TITLE_COLUMNS)
        if isinstance(result, Estimation | Uncertainty) and len(figure.axes) > 1:
            figure.suptitle("\n".join(title), parse_math=False, fontsize="medium")
        else:
            axes.set_title("\n".join(title), parse_math=False)
    return figure


def _swept_measure(sweep: Sweep, name: str | None) -> Measure:
    """Find the measure to plot: the one named, or the profit, the availability, or the first."""
    if not name:
        name = next(each for each in (Profit.name, Availability.name, *sweep) if each in sweep)
    return measure_of(sweep, choose("measure", name, sweep))
