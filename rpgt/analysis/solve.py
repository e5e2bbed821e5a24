"""The measures as numbers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal
from functools import cached_property

from rpgt.analysis.exact import Analysis, LoopRule, Method
from rpgt.analysis.in_time import CurveValues, least_accurate_method, measures_at
from rpgt.analysis.notes import (
    PRODUCT_RULE,
    accuracy_notes,
    shortfall_notes,
    structure_notes,
    warn_if_unreachable,
)
from rpgt.analysis.refinement import numeric_kernel
from rpgt.analysis.results import ExactResult
from rpgt.errors import refusal, warn
from rpgt.model.cautions import impulse_notes
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import Measure
from rpgt.model.reader import read
from rpgt.model.time_measures import by_kind
from rpgt.notation.document import Block, Table
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.floats import in_range, precise, to_decimal, to_float

# No smaller relative error is claimed for a curve.
_LEAST_ERROR = 1e-15
_USELESS_ERROR = 0.1


def solve(
    model: ModelGraph,
    method: Method = "rpgt",
    base: Hashable | None = None,
    loops: LoopRule = "exact",
    *,
    measures: str | Iterable[str] | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Solution:
    """Compute every measure of a model.

    These are the mean time to system failure, the availability and unavailability, each
    repairman's busy period and visits, the failure frequency, the mean down time and the profit.

    The clocks may have any laws, and may overlap or be paused. If regeneration points then do not
    recur, the long-run measures are found directly, and the result says so.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram, with a value for every parameter and a law for every clock.
    method : {"rpgt", "regenerative"}, default "rpgt"
        The regenerative point graphical technique, or the conventional regenerative point
        technique, which may also be called "conventional". Both are exact.
    base : state, optional
        The base state, in place of the method's own choice. It never changes an exact result.
    loops : {"exact", "product"}, default "exact"
        "product" applies the RPGT paper's inexact loop rule, to reproduce published numbers.
    measures : str or list of str, optional
        The measures to give. By default, the usual ones. "mtsf" alone needs nothing that follows a
        failure. Others are given only on request, such as "reliability(100)", "total.profit(T)",
        "interval_reliability(inf, 8)", "failure_time_variance", "mean_up_time" and "state.NAME".
    values, clocks : mapping, optional
        Parameter values and laws that replace the model's own.

    Returns
    -------
    Solution
        A read-only mapping from each measure's name to a float.

    Raises
    ------
    ModelError
        If the model is invalid, or so many clocks overlap that the work is beyond a limit.

    Warns
    -----
    ModelWarning
        If some states are unreachable, or the numbers are less accurate than usual.

    Examples
    --------
    >>> import rpgt
    >>> model = rpgt.example("cold_standby")
    >>> round(rpgt.solve(model)["availability"], 6)
    0.967742
    >>> round(rpgt.solve(model, values={"lambda": 0.2})["mtsf"], 6)
    22.5
    """
    system = read(model, values, clocks, numeric=True, measures=measures)
    with precise():
        return solve_and_warn(Analysis(numeric_kernel(system, system.asked), method, base, loops))


def solve_and_warn(analysis: Analysis) -> Solution:
    """Compute the measures asked for, and raise as warnings the notes that bear on the numbers."""
    solution = Solution(analysis)
    warn_if_unreachable(analysis.kernel)
    caveats = analysis.kernel.caveats
    accuracy = [*accuracy_notes(caveats.error), *shortfall_notes(caveats.overlap)]
    for note in [*solution._warnings, *accuracy]:
        warn(note)
    if analysis.product:
        warn(PRODUCT_RULE)
    return solution


def accuracy_of(solution: Solution) -> list[str]:
    """List the notes on the accuracy of a solution's own measures."""
    return solution._warnings


def _require_some_accuracy(measure: Measure, found: CurveValues) -> None:
    """Refuse a probability that may be almost anything."""
    if measure.bounds == (0, 1) and found.values.error[0] > _USELESS_ERROR:
        raise refusal(
            f"{measure.name} cannot be resolved: the curve jumps near that time, or oscillates "
            "too long.",
            "Use simulate.",
        )


def _range_notes(analysis: Analysis, measures: Sequence[Measure]) -> list[str]:
    """Give in full each measure that a float cannot hold."""
    notes = []
    for measure in measures:
        value = analysis.measure(measure)
        if not in_range(value):
            notes.append(
                f"{measure.name} is {to_decimal(value):.9e}, beyond the range of a float, and so "
                f"shows as {to_float(value):g}."
            )
    return notes


class _FloatOutput:
    """Works in full precision, and gives the nearest floats."""

    def working(self) -> AbstractContextManager[object]:
        """Give the context of full precision."""
        return precise()

    def convert(self, value: Number) -> float:
        """Round to the nearest float."""
        return to_float(value)


class Solution(ExactResult[float]):
    """A read-only mapping from each measure's name to its value, as `solve` returns it.

    Attributes
    ----------
    states : mapping
        State -> its long-run probability.
    error : float
        An estimate of the greatest relative error of the measures, which bounds the real one.
    base : state
        The base state ξ. It is None if regeneration points do not recur, and then `factors` and
        `kernel` are refused.
    factors : mapping
        Regenerative state j -> V(ξ, j). One that a float cannot hold is a `Decimal`.
    kernel : KernelTable
        The transition probabilities and mean sojourn times.
    method : str
        "rpgt" or "regenerative"; or "direct" if regeneration points do not recur.
    name : str
        The model's name.
    notes : tuple of str
        How the result was found, where that matters, and any caveats.
    """

    def __init__(self, analysis: Analysis) -> None:
        system = analysis.system
        exact, timed = by_kind(system.asked)
        with precise():
            values = {each.name: to_float(analysis.measure(each)) for each in exact}
            self.error = analysis.relative_error(exact) if exact else 0.0
        self._warnings = [*_range_notes(analysis, exact), *analysis.lost_digits]
        in_time = measures_at(system, timed)
        for measure, found in in_time.items():
            _require_some_accuracy(measure, found)
            values[measure.name] = float(found.values.value[0])
            self.error = max(self.error, found.relative_error(0), _LEAST_ERROR)
            if found.shortfall[0] > 1:
                self._warnings.append(found.accuracy(measure.name, 0))
        self._method_in_time = least_accurate_method(list(in_time.values())) if timed else None
        self._values = {each.name: values[each.name] for each in system.asked}
        impulses = impulse_notes(system, [measure.curve for measure in timed])
        notes = [*self._warnings, *impulses, *structure_notes(analysis.kernel)]
        super().__init__(analysis, _FloatOutput(), notes)

    @cached_property
    def _whole(self) -> Analysis:
        if self._has_long_run:
            return self._analysis
        kernel = numeric_kernel(self._system, self._system.measures.long_run)
        for note in shortfall_notes(kernel.caveats.overlap):
            warn(note)
        return Analysis(kernel, self._analysis.name)

    def __getstate__(self) -> dict[str, object]:
        """Leave out the read-only views, which cannot be pickled and are made again when read."""
        views = ("states", "factors", "kernel")
        return {key: value for key, value in vars(self).items() if key not in views}

    def _convert_factor(self, factor: Number) -> float | Decimal:
        return to_float(factor) if in_range(factor) else to_decimal(factor)

    def _blocks(self) -> list[Block]:
        byline = self._byline() if self._uses_kernel else f"By {self._method_in_time}."
        if self._uses_kernel and self._method_in_time:
            byline += f" The measures at a time are by {self._method_in_time}."
        if self._method_in_time or self._analysis.kernel.caveats.overlap is not None:
            byline += f" The relative error is at most about {self.error:.0e}."
        return [Table(("measure", "value"), list(self.items())), byline]

    def _data(self) -> dict[str, object]:
        steps = {"states": self.states, "base": self.base} if self._has_long_run else {}
        return {"measures": self, **steps, "method": self.method, "error": self.error}
