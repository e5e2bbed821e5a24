"""A model's measures at many settings of its parameters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import compress

import numpy as np
from flint import arf

from rpgt import limits
from rpgt.analysis.notes import accuracy_notes, shortfall_notes, warn_if_unreachable
from rpgt.analysis.prepared import Prepared, Primaries, any_base
from rpgt.analysis.refinement import numeric_kernel, rough_kernel
from rpgt.analysis.settings import Point, Points, at_point, count_of, point_at
from rpgt.analysis.sizes import sized_groups
from rpgt.analysis.timed_points import TimedEvaluator
from rpgt.errors import ModelError, warn
from rpgt.kernel.caveats import OverlapAccuracy
from rpgt.kernel.chain import Kernel
from rpgt.kernel.overlap.resolution import Resolution
from rpgt.kernel.regeneration import has_overlap
from rpgt.model.blueprint import Size
from rpgt.model.cautions import age_notes
from rpgt.model.measures import Measure
from rpgt.model.reader import reassigned
from rpgt.model.system import System
from rpgt.model.time_measures import AtTime, by_kind
from rpgt.notation.progress import progress
from rpgt.numerics.arithmetic import Arithmetic, Number
from rpgt.numerics.arrays import Arrays, Uneven
from rpgt.numerics.floats import Floats, in_range, precise, to_float
from rpgt.numerics.precise_arrays import PreciseArrays
from rpgt.numerics.tape import OffTape

#: Below this many points, one at a time is as quick, and it works in full precision.
FEWEST_TOGETHER = 4

# The most points in one batch, and the most numbers that it may hold.
_BATCH = 20_000
_BATCH_NUMBERS = 10_000_000


class Evaluator:
    """Computes some measures at any settings of a system's parameters.

    It works on whole arrays of doubles wherever that is as accurate as `solve`, and point by point
    elsewhere. Its results are keyed by the measures' names.
    """

    def __init__(self, system: System, measures: Sequence[Measure]) -> None:
        self.system = system
        self.measures, at_a_time = by_kind(dict.fromkeys(measures))
        self._names = [measure.name for measure in measures]
        #: None if no measure depends on time.
        self.timed = TimedEvaluator(system, at_a_time) if at_a_time else None
        self._lost_digits: list[str] = []
        #: The greatest relative error of quadrature so far.
        self.error = 0.0
        self._overflowed = False
        #: The worst accuracy of overlapping clocks so far, against its aim.
        self._overlap: OverlapAccuracy | None = None
        self._held_order: int | None = None
        self._recordings: dict[Size, Prepared | None] = {}

    def is_costly(self) -> bool:
        """Tell whether inversion, or overlapping clocks, make each point slow to solve."""
        if self.timed is not None:
            from rpgt.solvers.transient.choice import has_erlang_laws  # SciPy is slow to import

            return not has_erlang_laws(self.system) or len(self.system) > limits.SMALL_STATES
        if not has_overlap(self.system):
            return False
        try:
            with precise():
                return numeric_kernel(self.system, self.measures).caveats.overlap is not None
        except ModelError:
            return True

    @property
    def is_recorded(self) -> bool:
        """Whether every point repeats one recorded solution, so that more points cost little."""
        return self.timed is None and self._prepared(self.system) is not None

    def hold_resolution(self) -> OverlapAccuracy | None:
        """Keep the resolution of overlapping clocks, so that near points differ smoothly."""
        if self._overlap is not None:
            self._held_order = self._overlap.order
        return self._overlap

    def at(self, point: Point) -> dict[str, Number]:
        """Compute the measures at one point, in full precision. Call it inside `precise()`."""
        with at_point(point):
            system = reassigned(self.system, point)
            results = self._solve_one(system) if self.measures else {}
            if self.timed is not None:
                results |= {name: arf(each) for name, each in self.timed.at(system, point).items()}
        return results

    def at_each(self, points: Sequence[Point]) -> list[dict[str, Number] | None]:
        """Compute what `at` gives at several points, or None where it is no quicker to ask here."""
        systems = {}
        if self.timed is None and self._prepared(self.system) is not None:
            for index, point in enumerate(points):
                with suppress(ModelError):
                    if (system := reassigned(self.system, point)).size == self.system.size:
                        systems[index] = system
        found = self._solve_together(systems)
        return [found.get(index) for index in range(len(points))]

    def _solve_together(self, systems: Mapping[int, System]) -> dict[int, dict[str, Number]]:
        """Solve in full precision those of some systems that have the recorded diagram."""
        if not systems or (prepared := self._prepared(self.system)) is None:
            return {}
        arithmetic = PreciseArrays([system.values for system in systems.values()])
        try:
            primaries = prepared.run(arithmetic)
        except Uneven as uneven:
            kept = compress(systems.items(), ~uneven.mask)
            return self._solve_together(dict(kept))
        except (OffTape, ModelError):
            return {}
        columns = {each: arithmetic.at_each(value) for each, value in primaries.values.items()}
        found = {}
        for position, (index, system) in enumerate(systems.items()):
            own = {each: column[position] for each, column in columns.items()}
            with suppress(ModelError):
                floats = arithmetic.points[position]
                found[index] = self._finished(Primaries(own, primaries.error), system, floats)
        return found

    def _prepared(self, system: System) -> Prepared | None:
        """Give the solution to repeat for a system: the one at its size that was recorded first."""
        if system.size not in self._recordings:
            with precise():
                first = self.system if system.size == self.system.size else system
                self._recordings[system.size] = Prepared.of(first, self.measures)
        return self._recordings[system.size]

    def _repeated(self, system: System, arithmetic: Arithmetic) -> dict[str, Number] | None:
        """Repeat the recorded solution, if there is one and it holds at these values."""
        if (prepared := self._prepared(system)) is None:
            return None
        try:
            return self._finished(prepared.run(arithmetic), system, arithmetic)
        except OffTape:
            return None

    def _finished(
        self, primaries: Primaries, system: System, arithmetic: Arithmetic
    ) -> dict[str, Number]:
        """Compute the measures from those that a solver gives."""
        self.error = max(self.error, primaries.error)
        return {each.name: primaries.value(each, system, arithmetic) for each in self.measures}

    def _solve_one(self, system: System) -> dict[str, Number]:
        """Compute the measures that do not depend on time, in full precision."""
        results = self._repeated(system, Floats(system.values)) or self._solve(self._kernel(system))
        self._overflowed |= not all(map(in_range, results.values()))
        return results

    def _kernel(self, system: System) -> Kernel:
        """Make the kernel at one point."""
        if self._held_order is None:
            return numeric_kernel(system, self.measures)
        return rough_kernel(system, Resolution(self._held_order))

    def over(self, points: Points, title: str = "Solving") -> dict[str, np.ndarray]:
        """Compute the measures at each of these valid points, with `title` on the progress bar."""
        results = {} if self.timed is None else self.timed.over(points, title)
        if self.measures:
            results |= self._over_kernels(points, title)
        return {name: results[name] for name in self._names}

    def _over_kernels(self, points: Points, title: str) -> dict[str, np.ndarray]:
        """Compute the measures that do not depend on time, in batches."""
        results = {measure.name: np.empty(count_of(points)) for measure in self.measures}
        with progress(title, count_of(points)) as advance, precise():
            for system, indices in sized_groups(self.system, points):
                for where, found in self._in_batches(system, points, indices):
                    for name, column in found.items():
                        results[name][where] = np.asarray(column)
                    advance(len(indices[where] if isinstance(where, slice) else where))
        return results

    def _in_batches(
        self, system: System, points: Points, indices: np.ndarray
    ) -> Iterator[tuple[slice | np.ndarray, Mapping[str, Number]]]:
        """Solve some of the points, and give where each batch is, and its measures."""
        step = self._batch_size(system)
        parts = [slice(start, start + step) for start in reversed(range(0, len(indices), step))]
        # A stack of batches, with the first on top. A slice of all the points copies nothing.
        is_all = len(indices) == count_of(points)
        pending: list[slice | np.ndarray] = [part if is_all else indices[part] for part in parts]
        while pending:
            where = pending.pop()
            batch = {name: column[where] for name, column in points.items()}
            try:
                found = self._solve_batch(system, batch)
            except (Uneven, FloatingPointError, ModelError) as obstacle:
                if count_of(batch) < FEWEST_TOGETHER:
                    raise
                failed = indices[where] if isinstance(where, slice) else where
                pending += reversed(_split(failed, obstacle))
            else:
                yield where, found

    def report_caveats(self, overflow_matters: bool = True) -> tuple[str, ...]:
        """Give the notes on the work so far, and raise as warnings those that bear on numbers."""
        notes = [*accuracy_notes(self.error), *shortfall_notes(self._overlap), *self._lost_digits]
        if self.timed is not None:
            notes += self.timed.shortfall_notes()
        if self._overflowed and overflow_matters:
            notes.append("Some results are beyond the range of a float, and show as inf or 0.")
        for note in notes:
            warn(note)
        with precise():
            warn_if_unreachable(rough_kernel(self.system))
        # The other notes on the structure may not hold at every point.
        in_time = [] if self.timed is None else self.timed.other_notes()
        return (*notes, *in_time, *age_notes(self.system))

    def _batch_size(self, system: System) -> int:
        """Choose how many points to solve at once, within a bound on the memory."""
        numbers = len(system)
        if any(law and law.constant_rate is None for law in system.clocks.values()):
            numbers **= 2  # quadrature holds a matrix for each point
        if (prepared := self._prepared(system)) is not None:
            numbers = max(numbers, prepared.tape.size)
        return min(_BATCH, _BATCH_NUMBERS // numbers + FEWEST_TOGETHER)

    def _solve_batch(self, system: System, points: Points) -> Mapping[str, Number]:
        """Solve a batch together, or point by point if it is very small."""
        if count_of(points) < FEWEST_TOGETHER:
            rows = []
            for index in range(count_of(points)):
                point = point_at(points, index)
                with at_point(point):
                    rows.append(self._solve_one(reassigned(system, point)))
            return {name: np.array([to_float(row[name]) for row in rows]) for name in rows[0]}
        if len(system) > limits.SWEEP_STATES:
            raise FloatingPointError  # so that the batch is split down to single points
        arrays = Arrays(system.parameters, system.values, points)
        # Nothing is subtracted, so doubles are accurate unless a number leaves their range.
        with np.errstate(all="raise"):
            results = self._repeated(system, arrays)
            return results or self._solve(Kernel(system, arrays, fast=True))

    def _solve(self, kernel: Kernel) -> dict[str, Number]:
        """Compute the measures from a kernel."""
        analysis = any_base(kernel, self.measures)
        results = {measure.name: analysis.measure(measure) for measure in self.measures}
        self._lost_digits = self._lost_digits or analysis.lost_digits
        self.error = max(self.error, kernel.caveats.error)
        found = filter(None, (self._overlap, kernel.caveats.overlap))
        self._overlap = max(found, key=lambda each: each.error / each.aim, default=None)
        return results


def with_most_digits(system: System, measure: Measure, point: Point) -> Measure:
    """Choose a probability or its complement. Near 1, only the complement shows a small change."""
    if measure.complement is None:
        return measure
    if isinstance(measure, AtTime):
        # A curve has the digits of a double, and may be near either end of its range.
        with suppress(ModelError), precise():
            if to_float(Evaluator(system, [measure]).at(point)[measure.name]) < 0.5:
                return measure
    return measure.complement


def _split(indices: np.ndarray, obstacle: Exception) -> list[np.ndarray]:
    """Split a batch that cannot be solved together: where the obstacle says, or else in halves."""
    if isinstance(obstacle, Uneven):
        return [indices[obstacle.mask], indices[~obstacle.mask]]
    half = len(indices) // 2
    return [indices[:half], indices[half:]]
