"""`Simulator`: measures of a system, as draws from the distribution of each estimate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from rpgt.errors import located
from rpgt.faults import Fault
from rpgt.model.measures import (
    FAILURE_TIME_VARIANCE,
    MTSF,
    LongRunReward,
    MeanUpTime,
    Measure,
    Profit,
    Quotient,
    primary_measures,
)
from rpgt.model.profit import float_profit
from rpgt.model.system import System
from rpgt.model.time_measures import AtTime, IntervalReliability, by_kind
from rpgt.model.up_time import with_up_time
from rpgt.solvers.simulation.evidence import (
    Estimates,
    Shortfall,
    constant_draws,
    is_constant,
    relative_width,
)
from rpgt.solvers.simulation.in_time import at_time
from rpgt.solvers.simulation.lifetime import lifetime
from rpgt.solvers.simulation.long_run import long_run
from rpgt.solvers.simulation.machine import Machine
from rpgt.solvers.simulation.scales import TimeScales
from rpgt.solvers.simulation.spread import lifetime_variance

# The normal approximation does not support an interval with a relative half-width as large as this.
_TOO_WIDE = 0.6


class _Experiment(NamedTuple):
    """Some measures that are observed in the same runs."""

    measures: Sequence[Measure]
    #: Takes a budget of events, and the precision.
    run: Callable[[int, float], Estimates]


class Simulator:
    """Discrete-event simulation, which allows any laws and any overlap of clocks.

    `report` is called with the number of events simulated since its last call.
    """

    title: ClassVar[str] = "simulation"

    def __init__(self, system: System, seed: int, report: Callable[[float], None]) -> None:
        self._system = system
        self._report = report
        self._machine = Machine(system, np.random.Generator(np.random.SFC64(seed)), report)
        self._scales = TimeScales(self._machine)
        #: The draws of each measure that is observed directly.
        self.observed: dict[Measure, np.ndarray] = {}
        #: Why each of them has no estimate, if it has none.
        self.shortfalls: dict[Measure, Shortfall] = {}

    def shortfall(self, measure: Measure) -> Shortfall:
        """Say why a measure has no estimate: its own reason, or that of one of its parts."""
        reasons = (self.shortfalls.get(part) for part in (measure, *primary_measures([measure])))
        return next(filter(None, reasons), Shortfall.RARE)

    @classmethod
    def obstacles(cls, system: System) -> list[Fault]:
        """Say why a system cannot be simulated: the law of some time is not given."""
        return system.law_obstacles("simulate")

    @property
    def events(self) -> int:
        """The number of events simulated so far."""
        return self._machine.events

    def draws(self, events: int, precision: float) -> dict[Measure, np.ndarray]:
        """Estimate each measure asked for, to a relative `precision` or as `events` allow."""
        last_event = self.events + events
        experiments = self._experiments(primary_measures(self._system.asked))
        for done, (measures, run) in enumerate(experiments):
            # The events that are left are divided equally among the experiments that are left.
            found = run(max(last_event - self.events, 0) // (len(experiments) - done), precision)
            for column, measure in enumerate(measures):
                self.observed[measure] = _unless_too_wide(measure, found.draws[:, column])
                if column in found.shortfalls:
                    self.shortfalls[measure] = found.shortfalls[column]
        return {measure: self._draws_of(measure) for measure in self._system.asked}

    def _experiments(self, measures: Sequence[Measure]) -> list[_Experiment]:
        """Group the measures by the runs that observe them."""
        machine, scales = self._machine, self._scales
        experiments = []
        if MTSF in measures or FAILURE_TIME_VARIANCE in measures:
            experiments.append(_Experiment([MTSF], partial(lifetime, machine, scales)))
        if FAILURE_TIME_VARIANCE in measures:
            experiments.append(_Experiment([FAILURE_TIME_VARIANCE], self._variance))
        if rewards := [each for each in measures if isinstance(each, LongRunReward)]:
            experiments.append(_Experiment(rewards, partial(long_run, machine, scales, rewards)))
        by_time: dict[float, list[AtTime]] = {}
        for measure in by_kind(measures)[1]:
            if measure.time is None:
                experiments.append(_Experiment([measure], partial(self._lasting, measure)))
            else:
                by_time.setdefault(float(self._system.values(measure.time)), []).append(measure)
        for time, group in by_time.items():
            curves = [measure.curve for measure in group]
            experiments.append(_Experiment(group, partial(at_time, machine, scales, curves, time)))
        return experiments

    def _variance(self, events: int, precision: float) -> Estimates:
        """Estimate the variance of the time to failure, once its mean has been estimated."""
        mean = self.observed[MTSF]
        if is_constant(mean):  # 0 or infinity
            return Estimates.exact(mean[0])
        if np.isnan(mean).any():
            return Estimates.withheld(1, self.shortfall(MTSF))
        return lifetime_variance(self._machine, self._scales, events, precision)

    def _lasting(self, measure: AtTime, events: int, precision: float) -> Estimates:
        """Estimate the interval reliability in the long run, with one more clock in the system."""
        assert isinstance(measure.curve, IntervalReliability)
        timed, share = with_up_time(self._system, self._system.values(measure.curve.length))
        machine = Machine(timed, self._machine.rng, self._report)
        with located(f"measure {measure}"):
            found = long_run(machine, TimeScales(machine), [share], events, precision)
        self._machine.events += machine.events
        return found

    def _draws_of(self, measure: Measure) -> np.ndarray:
        """Give the draws of a measure, from those of its parts if it is not observed."""
        if isinstance(measure, Quotient):
            numerator = self.observed[measure.numerator]
            quotient = numerator / self.observed[measure.denominator]
            if isinstance(measure, MeanUpTime):
                return np.asarray(quotient)
            # With no time in failed states, the mean down time is 0 and not 0/0.
            return np.where(numerator == 0, 0.0, quotient)
        if isinstance(measure, Profit):
            system = self._system
            profit = float_profit(
                system, measure, lambda name: self._draws_of(system.measures[name])
            )
            # A profit that uses no measure is one number, which the sum turns into draws.
            return np.asarray(profit + constant_draws(0.0))
        return self.observed[measure]


def _unless_too_wide(measure: Measure, draws: np.ndarray) -> np.ndarray:
    """Withhold an estimate whose interval is too wide to be trusted. A profit may be near 0."""
    least, _ = measure.bounds
    return draws if least < 0 or relative_width(draws) < _TOO_WIDE else constant_draws(np.nan)
