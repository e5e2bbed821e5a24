"""A system that is solved once, and then evaluated quickly at other values of its parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rpgt import limits
from rpgt.analysis.derived import INFINITE, derived_value
from rpgt.analysis.exact import Analysis
from rpgt.analysis.profit import is_infinite
from rpgt.errors import ModelError
from rpgt.kernel.chain import Kernel
from rpgt.model.measures import (
    FAILURE_TIME_VARIANCE,
    Measure,
    Profit,
    Quotient,
    needs_long_run,
    primary_measures,
)
from rpgt.model.system import System
from rpgt.numerics.arithmetic import Arithmetic, Number
from rpgt.numerics.floats import Floats
from rpgt.numerics.tape import OffTape, Recorder, Tape


def any_base(kernel: Kernel, measures: Sequence[Measure]) -> Analysis:
    """Make an analysis that counts no circuits: every base state gives the same values."""
    base = None
    if needs_long_run(measures) and kernel.regenerates:
        base = kernel.system.states[kernel.embedded.classes[0][0]]
    return Analysis(kernel, base=base)


class Primaries(NamedTuple):
    """The measures that a solver gives directly, and the relative error of their quadrature."""

    values: Mapping[Measure, Number]
    error: float

    def value(self, measure: Measure, system: System, arithmetic: Arithmetic) -> Number:
        """Give one of these measures, or one that follows from them."""
        if not isinstance(measure, Quotient | Profit):
            return self.values[measure]
        return derived_value(
            measure, lambda part: self.value(part, system, arithmetic), system, arithmetic
        )


@dataclass(frozen=True)
class Prepared:
    """The recorded solution of one system."""

    tape: Tape
    #: The measures that the tape gives, and those that the diagram makes infinite.
    finite: list[Measure]
    infinite: list[Measure]

    @classmethod
    def of(cls, system: System, measures: Sequence[Measure]) -> Prepared | None:
        """Record the solution at the system's own values, if it can be. Use `precise()`."""
        primary = primary_measures(measures)
        # A variance is a difference, and is checked for lost digits at each point.
        if len(system) > limits.SMALL_STATES or FAILURE_TIME_VARIANCE in primary:
            return None
        recorder = Recorder(Floats(system.values))
        try:
            kernel = Kernel(system, recorder, fast=True)
            if kernel.dynamics.regeneration.has_overlap:
                return None
            analysis = any_base(kernel, primary)
            infinite = [each for each in primary if is_infinite(analysis.measure(each))]
        except (OffTape, ModelError):
            return None
        finite = [each for each in primary if each not in infinite]
        return cls(recorder.tape(map(analysis.measure, finite)), finite, infinite)

    def run(self, arithmetic: Arithmetic) -> Primaries:
        """Evaluate at the values of an arithmetic. Raise OffTape if they change the diagram."""
        numbers, caveats = self.tape.run(arithmetic)
        values = dict(zip(self.finite, numbers, strict=True))
        values |= dict.fromkeys(self.infinite, INFINITE)
        return Primaries(values, max((each.error for each in caveats), default=0.0))
