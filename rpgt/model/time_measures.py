"""Measures that depend on time: each as a curve in t, and as its value at one time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from rpgt.expressions.tree import Expression
from rpgt.model.measures import LongRunReward, Measure, Profit, TimeShare

# Within this range, the powers and reciprocals of a time stay in the range of doubles.
SHORTEST_TIME = 1e-100
LONGEST_TIME = 1e100
#: What goes before the name of a curve, to name its integral over (0, t].
TOTAL = "total."


class Curve(Measure):
    """A function of the time t. Its name leaves t out."""

    @property
    def family(self) -> str:
        """Its name without any argument."""
        return self.name


class Reliability(Curve):
    """R(t): the probability that the system enters no failed state up to time t."""

    name = "reliability"
    bounds = (0.0, 1.0)
    more_is_better = True

    @property
    def complement(self) -> Curve:
        return UNRELIABILITY


class Unreliability(Curve):
    """1 − R(t), found in its own right."""

    name = "unreliability"
    bounds = (0.0, 1.0)


@dataclass(frozen=True)
class PointValue(Curve):
    """The expected reward per unit of time at t: a probability, or the rate of some events."""

    reward: LongRunReward

    @property
    def name(self) -> str:
        return self.reward.name

    @property
    def title(self) -> str:
        return self.reward.title_in_time

    @property
    def bounds(self) -> tuple[float, float]:
        return self.reward.bounds

    @property
    def more_is_better(self) -> bool:
        return self.reward.more_is_better

    @property
    def complement(self) -> Curve | None:
        other = self.reward.complement
        return PointValue(other) if isinstance(other, TimeShare) else None


@dataclass(frozen=True)
class Total(Curve):
    """The expected reward in (0, t]: a time, or a number of events."""

    reward: LongRunReward

    @property
    def name(self) -> str:
        return TOTAL + self.reward.name

    @property
    def title(self) -> str:
        return self.reward.title_of_total

    @property
    def more_is_better(self) -> bool:
        return self.reward.more_is_better


@dataclass(frozen=True)
class ProfitCurve(Curve):
    """A profit that is linear in long-run rewards: per unit of time at t, or in (0, t]."""

    is_total: bool
    #: What is earned in each unit of time, whatever happens.
    constant: Expression
    coefficients: tuple[Expression, ...]
    #: The curve that each coefficient multiplies.
    terms: tuple[PointValue | Total, ...]
    #: The name of the profit, or of a reward, which is found in the same way.
    measure: str = Profit.name

    bounds = Profit.bounds

    @property
    def more_is_better(self) -> bool:
        return self.measure == Profit.name

    @property
    def name(self) -> str:
        return TOTAL + self.measure if self.is_total else self.measure

    @property
    def title(self) -> str:
        words = self.measure.replace(".", " ", 1)
        if self.is_total:
            return f"Expected {words}"
        return f"{words[0].upper()}{words[1:]} per unit of time"

    @property
    def parts(self) -> tuple[Curve, ...]:
        return self.terms


@dataclass(frozen=True)
class IntervalReliability(Curve):
    """The probability of being in no failed state from t to t + x."""

    #: x.
    length: Expression

    family = "interval_reliability"
    title = "Interval reliability"
    bounds = (0.0, 1.0)
    more_is_better = True

    @property
    def name(self) -> str:
        return f"{self.family}({self.length})"

    @property
    def arguments(self) -> tuple[Expression, ...]:
        return (self.length,)


@dataclass(frozen=True)
class AtTime(Measure):
    """A curve's value at one time, such as reliability(100)."""

    curve: Curve
    #: None stands for the long run, which only the interval reliability has.
    time: Expression | None
    #: All that is between the brackets, as the user wrote it.
    written: str

    @property
    def name(self) -> str:
        return f"{self.curve.family}({self.written})"

    @property
    def title(self) -> str:
        time = "∞" if self.time is None else self.time
        if isinstance(self.curve, IntervalReliability):
            return f"{self.curve.title} R({time}, {self.curve.length})"
        is_total = self.curve.name.startswith(TOTAL)
        return f"{self.curve.title} in (0, {time}]" if is_total else f"{self.curve.title} at {time}"

    @property
    def bounds(self) -> tuple[float, float]:
        return self.curve.bounds

    @property
    def more_is_better(self) -> bool:
        return self.curve.more_is_better

    @property
    def arguments(self) -> tuple[Expression, ...]:
        return self.curve.arguments if self.time is None else (self.time, *self.curve.arguments)

    @property
    def complement(self) -> AtTime | None:
        other = self.curve.complement
        return replace(self, curve=other) if isinstance(other, Curve) else None


RELIABILITY = Reliability()
UNRELIABILITY = Unreliability()


def by_kind(measures: Iterable[Measure]) -> tuple[list[Measure], list[AtTime]]:
    """Separate the measures that the kernel gives from those at a time."""
    measures = list(measures)
    timed = [measure for measure in measures if isinstance(measure, AtTime)]
    return [measure for measure in measures if not isinstance(measure, AtTime)], timed
