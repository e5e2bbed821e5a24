"""Measures over a grid of parameter values."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from rpgt import limits
from rpgt.analysis.points import Evaluator
from rpgt.analysis.results import SystemResult
from rpgt.analysis.settings import read_varying
from rpgt.analysis.validity import Validity
from rpgt.errors import ModelError, choose, located, refusal
from rpgt.expressions.doubles import number_list
from rpgt.faults import Place
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import Profit
from rpgt.model.system import System
from rpgt.notation.document import Block, Inline, Table
from rpgt.notation.symbols import setting, typeset
from rpgt.notation.writers import as_markdown, table_csv, table_latex
from rpgt.numerics.floats import precise, to_float

if TYPE_CHECKING:
    import pandas

_MOST_PARAMETERS = 20
_MOST_POINTS_SHOWN = 2_000
_DIGITS = 7


def sweep(
    model: ModelGraph,
    grid: Mapping[str, Iterable[float]],
    measures: str | Iterable[str] | None = None,
    *,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Sweep:
    """Compute measures at every combination of some parameters' values.

    The points are solved together, and each is as accurate as `solve`.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram.
    grid : mapping
        Parameter -> the values that it takes.
    measures : str or list of str, optional
        The measures to compute, as for `solve`. The time in one, as in "reliability(t)", may be
        swept.
    values, clocks : mapping, optional
        Parameter values and laws that replace the model's own.

    Returns
    -------
    Sweep
        A read-only mapping from each measure's name to an array, with one axis for each parameter.

    Raises
    ------
    ModelError
        If the grid is too large, or the model is invalid at a point. The message gives the point.

    Examples
    --------
    >>> import rpgt
    >>> grid = {"lambda": [0.1, 0.2], "alpha": [0.5, 1]}
    >>> rpgt.sweep(rpgt.example("cold_standby"), grid)["mtsf"].round(6).tolist()
    [[70.0, 120.0], [22.5, 35.0]]
    """
    given_axes = _read_grid(grid)
    starts = {name: float(axis[0]) for name, axis in given_axes.items()}
    system, names = read_varying(model, starts, values, clocks, measures)
    axes = dict(zip(names, given_axes.values(), strict=True))
    evaluator = Evaluator(system, system.asked)
    points = _all_points(axes)
    Validity(system, names).require(points)
    columns = evaluator.over(points, "Sweeping")
    return Sweep(system, axes, columns, evaluator.report_caveats())


def _read_grid(grid: object) -> dict[str, np.ndarray]:
    """Read each parameter's values, and check the size of the grid."""
    if not isinstance(grid, Mapping) or not 0 < len(grid) <= _MOST_PARAMETERS:
        raise refusal(
            f"a sweep takes 1 to {_MOST_PARAMETERS} parameters.",
            'Give each with its values, as in {"lambda": [0.1, 0.2]}.',
        )
    axes = {}
    for name, given in grid.items():
        with located(Place.parameter(name)):
            axes[name] = number_list(given, limits.SWEEP_POINTS)
    size = math.prod(map(len, axes.values()))
    if size > limits.SWEEP_POINTS:
        raise refusal(
            f"the sweep has {size:,} points; the limit is {limits.SWEEP_POINTS:,}.",
            "Use a coarser grid.",
        )
    return axes


def _all_points(axes: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """List every combination of the axes' values, with the last parameter changing fastest."""
    grids = np.meshgrid(*axes.values(), indexing="ij")
    return {name: grid.ravel() for name, grid in zip(axes, grids, strict=True)}


class Sweep(SystemResult[np.ndarray]):
    """A read-only mapping from each measure's name to its array, as `sweep` returns it.

    Attributes
    ----------
    axes : dict
        Parameter -> its values. Each measure's array has one axis for each, in this order.
    name : str
        The model's name.
    notes : tuple of str
        Any caveats.
    """

    _heading = "Tables and graphs"

    def __init__(
        self,
        system: System,
        axes: dict[str, np.ndarray],
        columns: Mapping[str, np.ndarray],
        notes: tuple[str, ...],
    ) -> None:
        super().__init__(system)
        self.axes = axes
        self.notes = notes
        shape = [len(axis) for axis in axes.values()]
        self._values = {name: column.reshape(shape) for name, column in columns.items()}

    def cut_offs(self) -> list[dict[str, float]]:
        """Find the points at which the profit changes sign along the first parameter.

        Each is solved for exactly, and not interpolated between the points of the grid. A change
        of sign by a jump, at a pole or between two sizes of a plant is not a cut-off point.

        Returns
        -------
        list of dict
            For each cut-off point, parameter -> value.

        Raises
        ------
        ModelError
            If the profit is not among the measures.
        """
        profit = self._system.measures.profit
        if profit is None or profit.name not in self:
            raise refusal(
                "cut-off points need the profit, and this sweep does not have it.",
                "Give the model a profit, and include it in the measures.",
            )
        (parameter, axis), *others = self.axes.items()
        if parameter in self._system.size_parameters:
            return []
        rising = np.argsort(axis)
        profitable = self[profit.name][rising] > 0
        points: list[dict[str, float]] = []
        for step, *position in np.argwhere(profitable[:-1] != profitable[1:]).tolist():
            fixed = {
                name: float(values[index])
                for (name, values), index in zip(others, position, strict=True)
            }
            low, high = axis[rising[step : step + 2]].tolist()
            for value in self._cut_offs_between(profit, parameter, (low, high), fixed):
                point = {parameter: value, **fixed}
                if point not in points:
                    points.append(point)
        return points

    def _cut_offs_between(
        self, profit: Profit, parameter: str, ends: tuple[float, float], fixed: dict[str, float]
    ) -> list[float]:
        """Find where the profit is 0 between two neighbouring values of a parameter."""
        # These need scipy.optimize, which is slow to import.
        from rpgt.analysis.breakpoints import Breakpoints
        from rpgt.numerics.roots import HUGE, sign_chart

        evaluator = Evaluator(self._system, [profit])

        def profit_at(value: float) -> float:
            with precise():
                found = to_float(evaluator.at({parameter: value, **fixed})[profit.name])
            return min(max(found, -HUGE), HUGE)

        low, high = ends
        samples = {low: profit_at(low), high: profit_at(high)}
        if samples[low] * samples[high] > 0:  # the profit is 0, to rounding, at a point of the grid
            return [min(samples, key=lambda end: abs(samples[end]))]
        for value in Breakpoints(self._system, parameter, np.array(ends), fixed).with_sides():
            if low < value < high:
                with suppress(ModelError):  # at a jump itself, two clocks tie
                    samples[value] = profit_at(value)
        grid, profits = np.array(sorted(samples.items())).T
        return sign_chart(profit_at, grid, profits).roots

    def to_csv(self) -> str:
        """Give CSV text with a row for each point, and every digit."""
        columns = self._columns()
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return table_csv(columns, rows)

    def to_json(self) -> str:
        """Give `to_dict()` as JSON text."""
        return json.dumps(self.to_dict())

    def to_markdown(self, measure: str | None = None) -> str:
        """Give the tables of one measure, or by default of all, in Markdown."""
        return as_markdown(self._tables(measure))

    def to_latex(self, measure: str | None = None) -> str:
        """Give the tables of one measure, or by default of all, in LaTeX."""
        return "\n".join(map(table_latex, self._tables(measure)))

    def to_pandas(self) -> pandas.DataFrame:
        """Give a DataFrame with a row for each point. It needs pandas."""
        try:
            import pandas
        except ImportError:
            raise refusal(
                "to_pandas needs pandas.", "Install it with: python -m pip install pandas"
            ) from None
        return pandas.DataFrame(self._columns())

    def _columns(self) -> dict[str, np.ndarray]:
        """Give a column for each parameter and each measure, with a row for each point."""
        return _all_points(self.axes) | {name: array.ravel() for name, array in self.items()}

    def _tables(self, measure: str | None = None) -> list[Table]:
        """Tabulate one measure, or all."""
        measures = list(self) if measure is None else [choose("swept measure", measure, self)]
        if len(self.axes) == 2:
            return [self._two_way_table(name) for name in measures]
        columns = self._columns()
        rows = np.column_stack([columns[name] for name in [*self.axes, *measures]])
        header: list[Inline] = [*map(typeset, self.axes), *measures]
        return [Table(header, rows.tolist(), digits=_DIGITS)]

    def _two_way_table(self, measure: str) -> Table:
        """Tabulate a measure as the papers do: the first parameter down, the second across."""
        (down, row_values), (across, column_values) = self.axes.items()
        header = [typeset(down), *(setting({across: value}, _DIGITS) for value in column_values)]
        rows = np.column_stack([row_values, self[measure]])
        return Table(header, rows.tolist(), measure, digits=_DIGITS)

    def _blocks(self) -> list[Block]:
        size = math.prod(map(len, self.axes.values()))
        if size <= _MOST_POINTS_SHOWN:
            return list(self._tables())
        rows = [(name, float(array.min()), float(array.max())) for name, array in self.items()]
        return [
            Table(("measure", "least", "greatest"), rows),
            f"{size:,} points. Write them as CSV or JSON to see all.",
        ]

    def _sheet_blocks(self) -> list[Block]:
        """Give a row for each point, as in CSV."""
        from rpgt.notation.writers.xlsx import require_few_rows

        require_few_rows(math.prod(map(len, self.axes.values())))
        columns = self._columns()
        return [Table(list(columns), np.column_stack(list(columns.values())).tolist())]

    def _data(self) -> dict[str, object]:
        return {"parameters": self.axes, "measures": self}
