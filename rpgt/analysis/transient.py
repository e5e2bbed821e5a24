"""`transient`, and its result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

import numpy as np

from rpgt import limits
from rpgt.analysis.in_time import CurveValues, curves_at, least_accurate_method
from rpgt.analysis.results import about
from rpgt.errors import listing, located, refusal, warn
from rpgt.expressions.doubles import number_list
from rpgt.model.cautions import age_notes, impulse_notes
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.reader import read
from rpgt.model.time_measures import LONGEST_TIME, SHORTEST_TIME, Curve
from rpgt.notation.curves import curve_label
from rpgt.notation.document import Block, Table
from rpgt.notation.results import Result

# No smaller relative error is claimed for a double.
_LEAST_ERROR = 1e-15


class Transient(Result[str, np.ndarray]):
    """The result of `transient`: a mapping from the name of each curve to its values.

    By default the names are "reliability", "unreliability" and "availability".

    Attributes
    ----------
    name : str
        The name of the model.
    times : numpy.ndarray
        The times, in the order in which they were given.
    errors : dict of str to numpy.ndarray
        For each curve, an estimate of the absolute error at each time.
    error : float
        An estimate of the greatest relative error.
    method : str
        "the matrix exponential", "Laplace inversion" or "integration in time".
    notes : tuple of str
        Caveats, such as a value that has less than the usual accuracy.

    Examples
    --------
    >>> import rpgt
    >>> curves = rpgt.transient(rpgt.example("cold_standby"), [0, 10])
    >>> list(curves)
    ['reliability', 'unreliability', 'availability']
    >>> curves.error < 1e-8
    True
    """

    _heading: ClassVar[str] = "Measures in time"

    def __init__(
        self,
        name: str,
        times: np.ndarray,
        curves: Mapping[Curve, CurveValues],
        notes: Sequence[str],
    ) -> None:
        self.name = name
        self.times = times
        self.method = least_accurate_method(list(curves.values()))
        self.notes = tuple(notes)
        self.errors = {curve.name: found.values.error for curve, found in curves.items()}
        self.error = float(max(found.values.relative_error.max() for found in curves.values()))
        self._curves = tuple(curves)
        self._values = {curve.name: found.values.value for curve, found in curves.items()}

    def _blocks(self) -> list[Block]:
        header = ("t", *map(curve_label, self._curves))
        rows = np.column_stack([self.times, *self.values()]).tolist()
        error = max(self.error, _LEAST_ERROR)
        return [
            Table(header, rows),
            f"By {self.method}. The relative error is at most about {error:.0e}.",
        ]

    def _data(self) -> dict[str, object]:
        return {"times": self.times, **self, "errors": self.errors, "error": self.error}


def curves_of(result: Transient) -> tuple[Curve, ...]:
    """Give the object for each curve of a result."""
    return result._curves


def transient(
    model: ModelGraph,
    times: Iterable[float] | float,
    *,
    measures: str | Iterable[str] | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Transient:
    """Find measures as functions of time: by default R(t), 1 - R(t) and the availability A(t).

    R(t) is the probability that the system enters no failed state up to time t, and A(t) is its
    expected capacity at time t. At a jump, a curve takes its value from the right.

    If every law is a mixture of Erlang laws, the curves come from the matrix exponential, by
    uniformization [1]_, to a relative error of 1e-8. Otherwise they come from the Markov renewal
    equations, by the Fourier-series method of Laplace inversion [2]_, to 1e-6; or to 1e-4 if a
    clock has a fixed time, or if clocks overlap.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram. Each transition must have a rate or a clock.
    times : float or iterable of float
        The times, in any order. None may be negative.
    measures : str or list of str, optional
        The curves to give, with t left out of their names: such as "busy.NAME", "total.profit" and
        "interval_reliability(5)". R(t) needs nothing that follows a failure.
    values : mapping, optional
        Values of parameters, in place of those in the model.
    clocks : mapping, optional
        Laws of clocks, in place of those in the model.

    Returns
    -------
    Transient
        An array for each curve.

    Raises
    ------
    ModelError
        If the model or a time has a fault, if a value or a law is missing, if a law's functions
        disagree, or if the work is beyond a limit.

    Warns
    -----
    ModelWarning
        If a value has less than the usual accuracy.

    References
    ----------
    .. [1] A. Jensen (1953). Markoff chains as an aid in the study of Markoff processes.
       Skandinavisk Aktuarietidskrift 36, 87-91.
    .. [2] J. Abate and W. Whitt (1992). The Fourier-series method for inverting transforms of
       probability distributions. Queueing Systems 10, 5-87.

    Examples
    --------
    >>> import rpgt
    >>> curves = rpgt.transient(rpgt.example("cold_standby"), [0, 10])
    >>> curves["reliability"].round(4).tolist()
    [1.0, 0.883]
    """
    system = read(model, values, clocks, numeric=True, measures=measures, as_curves=True)
    chosen = [curve for curve in system.asked if isinstance(curve, Curve)]
    asked = _read_times(times)
    curves = curves_at(system, chosen, asked)
    shortfalls = [note for curve in chosen for note in _shortfall(asked, curve, curves[curve])]
    for note in shortfalls:
        warn(note)
    notes = [*shortfalls, *impulse_notes(system, chosen), *age_notes(system)]
    return about(system, Transient(system.name, asked, curves, notes))


def _read_times(times: Iterable[float] | float) -> np.ndarray:
    """Read the times as an array, or refuse them."""
    with located("times"):
        asked = number_list(times, limits.TRANSIENT_POINTS)
        positive = asked[asked != 0]
        outside = positive[(positive < SHORTEST_TIME) | (positive > LONGEST_TIME)]
        if len(outside):
            raise refusal(
                f"the time {outside[0]:g} is negative or out of range.",
                f"Each must be 0, or from {SHORTEST_TIME:g} to {LONGEST_TIME:g}.",
            )
    return asked


def _shortfall(times: np.ndarray, curve: Curve, found: CurveValues) -> list[str]:
    """Write a note on the worst value of a curve, if that is less accurate than usual."""
    worst = int(found.shortfall.argmax())
    if found.shortfall[worst] <= 1:
        return []
    note = f"At t = {times[worst]:g}, {found.accuracy(curve.name, worst)}"
    others = np.setdiff1d(times[found.shortfall > 1], times[worst])
    if len(others):
        note += f" It also falls short at t = {listing((f'{time:g}' for time in others), 6)}."
    return [note]
