"""Measures at a time, at many settings of the parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from rpgt.analysis.in_time import CurveValues, measures_at, measures_over
from rpgt.analysis.settings import Point, Points, at_point, count_of, point_at
from rpgt.model.cautions import impulse_notes
from rpgt.model.reader import reassigned
from rpgt.model.system import System
from rpgt.model.time_measures import AtTime, ProfitCurve
from rpgt.notation.progress import progress
from rpgt.numerics.arrays import Arrays
from rpgt.numerics.graphs import grouped
from rpgt.solvers.transient.curves import Approximation


class TimedEvaluator:
    """Computes some measures at a time, and keeps account of their accuracy."""

    def __init__(self, system: System, measures: Sequence[AtTime]) -> None:
        self._system = system
        self._measures = measures
        #: By name: the values and errors of the last call.
        self.latest: dict[str, Approximation] = {}
        self.forget_shortfalls()

    def forget_shortfalls(self) -> None:
        """Leave the points so far out of the notes."""
        self._shortfalls = 0
        self._worst = 1.0
        self._worst_note = ""

    def at(self, system: System, point: Point) -> dict[str, float]:
        """Compute the measures for the system at one point."""
        found = measures_at(system, self._measures)
        self._record(found, {name: np.array([float(value)]) for name, value in point.items()})
        self.latest = {measure.name: each.values for measure, each in found.items()}
        return {name: float(each.value[0]) for name, each in self.latest.items()}

    def over(self, points: Points, title: str) -> dict[str, np.ndarray]:
        """Compute the measures at valid points. Those that differ only in time share one curve."""
        size = count_of(points)
        arrays = Arrays(self._system.parameters, self._system.values, points)
        times = {
            measure: np.zeros(size) + (0 if measure.time is None else arrays.value(measure.time))
            for measure in self._measures
        }
        latest = {each.name: Approximation.exact(np.zeros(size)) for each in self._measures}
        with progress(title, size) as advance:
            for indices in self._curve_groups(arrays):
                point = point_at(points, indices[0])
                with at_point(point):
                    system = reassigned(self._system, point)
                    found = measures_over(system, {m: each[indices] for m, each in times.items()})
                self._record(found, {name: column[indices] for name, column in points.items()})
                for measure, each in found.items():
                    latest[measure.name][indices] = each.values
                advance(len(indices))
        self.latest = latest
        return {name: each.value for name, each in latest.items()}

    def shortfall_notes(self) -> list[str]:
        """Give a note on the least accurate value so far, if it falls short."""
        if self._shortfalls < 2:
            return [self._worst_note] if self._shortfalls else []
        return [f"{self._worst_note} In all, {self._shortfalls:,} values fall short."]

    def other_notes(self) -> list[str]:
        """Give the notes that hold at every point."""
        return impulse_notes(self._system, [measure.curve for measure in self._measures])

    def _curve_groups(self, arrays: Arrays) -> list[np.ndarray]:
        """Group the points by the parameters on which the curves depend."""
        expressions = self._system.diagram_expressions()
        for measure in self._measures:
            expressions += measure.curve.arguments
            if isinstance(measure.curve, ProfitCurve):
                expressions += [measure.curve.constant, *measure.curve.coefficients]
        names = sorted({name for each in expressions for name in arrays.leaders(each)})
        table = np.column_stack([np.zeros(arrays.size), *(arrays.points[name] for name in names)])
        _, group = np.unique(table, axis=0, return_inverse=True)
        return grouped(np.arange(arrays.size), group.ravel())

    def _record(self, found: Mapping[AtTime, CurveValues], points: Points) -> None:
        """Count the values that fall short, and word the worst."""
        for measure, each in found.items():
            self._shortfalls += int(np.count_nonzero(each.shortfall > 1))
            worst = int(each.shortfall.argmax())
            if each.shortfall[worst] > self._worst:
                self._worst = each.shortfall[worst]
                setting = point_at(points, worst).items()
                where = ", ".join(f"{name} = {value:g}" for name, value in setting)
                accuracy = each.accuracy(measure.name, worst)
                self._worst_note = f"At {where}, {accuracy}" if where else accuracy
