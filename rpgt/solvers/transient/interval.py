"""The interval reliability with any laws, from the panels of the clocks' remaining times.

What happens from t to t + x depends on the ages of the clocks at t. So the backward equations first
give the probability of a failure within x from each phase, by one inversion in x. That is a reward
for each phase, and its mean at t comes from a second inversion.

An inversion has an absolute error. A small probability of lasting is therefore found in several
steps of x, each of which makes it only a little smaller.
"""

from __future__ import annotations

import numpy as np

from rpgt.kernel.overlap.backward import BackwardNetwork
from rpgt.kernel.overlap.flow import transform
from rpgt.kernel.overlap.network import Occupancy
from rpgt.kernel.regeneration import has_overlap
from rpgt.model.system import System
from rpgt.numerics.phase_type import PhaseType
from rpgt.solvers.transient.curves import Approximation, FoundCurve
from rpgt.solvers.transient.filtered_series import FilteredSeries, series_weights
from rpgt.solvers.transient.overlap import SOLVER_TOLERANCE, PanelInversion

_SMOOTH_TOLERANCE = 1e-6
#: The numbers of steps that are tried in turn, each with the value below which it may help.
_STEPS = ((1, 0.5), (4, 0.1), (16, 1e-3))
#: The series in x has at least so many terms for each order of the panels: both are refined.
_TERMS_PER_ORDER = 14
#: A jump in x is seen at these multiples of the length. The first is the length itself.
_PROBES = np.array([1.0, 0.96, 0.985, 1.015, 1.04])
#: Both series have a longer period than is usual, by this factor. That magnifies noise less.
_STRETCH = 1.25
#: The noise of one inversion in x, relative to its result.
_NOISE = 1e-8


def interval_reliability(
    system: System, start: int, length: float, times: np.ndarray
) -> FoundCurve:
    """Find the interval reliability from one state, at increasing times above 0."""
    solver = _Lasting(system, start, length, steps=0)
    found = solver.estimate(times).complement()
    for steps, below in _STEPS:
        small = (found.value < below) & (found.relative_error > solver.tolerance)
        if not small.any():
            break
        again = _Lasting(system, start, length, steps).estimate(times[small])
        is_better = again.error < found.error[small] / 2
        if steps > 1 and not is_better.any():
            break  # the error comes from a jump, and not from the size of the value
        found[np.flatnonzero(small)[is_better]] = again[is_better]
    return FoundCurve(found, solver.title, solver.tolerance)


class _Lasting(PanelInversion):
    """The probability of lasting for `length`, in so many `steps`. With none, that of failing."""

    def __init__(self, system: System, start: int, length: float, steps: int) -> None:
        super().__init__(system, start, np.ones(len(_PROBES), dtype=bool))
        self._failed = system.failed[[node.state for node in self._timers.region.nodes]]
        self._length = length
        self._steps = steps
        if not self._is_sharp:
            self._is_probability = self._is_probability[:1]
        if not has_overlap(system):
            # With one age, a finer solution costs little.
            self._aim = _SMOOTH_TOLERANCE
            self.tolerance = self.tolerance if self._is_sharp else _SMOOTH_TOLERANCE

    def estimate(self, times: np.ndarray) -> Approximation:
        """Find the probability at increasing times, with the worst error beside its length."""
        curves = self.solve(times)
        value = curves[0].value
        noise = _NOISE * max(self._steps, 1) * np.abs(value)
        return Approximation(value, np.max([curve.error for curve in curves], axis=0) + noise)

    def _at_start(self) -> np.ndarray:
        return np.full(len(self._is_probability), np.nan)  # no time is 0

    def _size(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(np.abs(values if self._steps else 1 - values))

    def _series(self, order: int, terms: int, end: float) -> FilteredSeries:
        laws = self._laws(order, terms, end + self._length)
        network = self._network(laws)
        ahead = self._ahead(laws, max(terms, _TERMS_PER_ORDER * order))

        def of_probes(s: complex) -> np.ndarray:
            occupancy = transform(network, s, SOLVER_TOLERANCE)
            time, _ = network.totals(occupancy)
            means = [
                sum(np.sum(occupancy[node] * values[node]) for node in self._nodes)
                for values in ahead
            ]
            return np.asarray(np.array(means) * self._rescaling(time, s))

        return FilteredSeries(of_probes, _STRETCH * end)

    def _ahead(self, laws: list[list[PhaseType]], terms: int) -> list[Occupancy]:
        """Find the probability from each phase, for each probe."""
        network = BackwardNetwork(self._timers.region, laws, self._failed, self._effort.spend)
        function = network.constant(~self._failed if self._steps else self._failed)
        step = self._length / max(self._steps, 1)
        for _ in range(self._steps - 1):
            (function,) = _later(network, function, np.array([step]), terms)
        return _later(network, function, step * _PROBES[: len(self._is_probability)], terms)


def _later(
    network: BackwardNetwork, function: Occupancy, times: np.ndarray, terms: int
) -> list[Occupancy]:
    """Find a function's mean from each phase, after each of some times that are near the first."""
    points, weights = series_weights(2 * _STRETCH * times[0], times, terms)
    sums = [{node: np.zeros_like(array) for node, array in function.items()} for _ in times]
    for s, column in zip(points.tolist(), weights.T, strict=True):
        values = network.transform(function, s, SOLVER_TOLERANCE)
        for total, weight in zip(sums, column, strict=True):
            for node, array in values.items():
                total[node] += weight * array
    return [network.real_part(total) for total in sums]
