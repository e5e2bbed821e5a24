"""The measures of a system's performance, each as an object that knows what it is.

A solver needs to know only the kinds: a moment of the time to failure, a long-run reward, a
quotient of two such rewards, and the profit. `time_measures` adds the measures at a time. To add a
measure of one of these kinds, define it here and name it in `catalogue`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.expressions.tree import ONE, ZERO, Expression

if TYPE_CHECKING:
    from rpgt.model.system import System


class RenewalWords(NamedTuple):
    """How the papers write a measure's Markov renewal equations, X_i = Y_i + Σ_j q_ij * X_j."""

    #: The letter of X_i(t), the measure at time t after a regeneration in state i.
    unknown: str
    #: The letter of Y_i(t), the part of X_i(t) that comes before the next regeneration.
    first: str
    #: What X_i(t) is, as the words that follow its symbol in a sentence.
    meaning: str


@dataclass(frozen=True)
class Measure(ABC):
    """A number that says how well a system performs."""

    #: Whether a short summary of a system gives it.
    headline: ClassVar[bool] = False
    #: Its letter in the papers, or None if they do not derive it.
    letter: ClassVar[str | None] = None
    renewal: ClassVar[RenewalWords | None] = None

    @property
    @abstractmethod
    def name(self) -> str:
        """Its key in a result, and its name in a profit."""

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value that it can have."""
        return 0.0, math.inf

    @property
    def more_is_better(self) -> bool:
        """Whether the best system has the greatest value."""
        return False

    @property
    def arguments(self) -> tuple[Expression, ...]:
        """The times in its name."""
        return ()

    @property
    def title(self) -> str:
        """Its name in a heading or a table."""
        return self.name.replace("_", " ").capitalize()

    @property
    def short_title(self) -> str:
        """Its name on the axis of a plot."""
        return self.title

    @property
    def subject(self) -> str:
        """The repairman or state that it is about, or "" if it is about the whole system."""
        return ""

    @property
    def complement(self) -> Measure | None:
        """The measure that is 1 minus this one, and keeps the digits when this one is near 1."""
        return None

    @property
    def parts(self) -> tuple[Measure, ...]:
        """The measures that it is computed from. There are none if a solver gives it directly."""
        return ()

    def __str__(self) -> str:
        return self.name


class MeanTimeToFailure(Measure):
    """The mean first-passage time from the initial state to the failed states."""

    name = "mtsf"
    title = "Mean time to system failure"
    short_title = "MTSF"
    letter = "T"
    more_is_better = True
    headline = True


class FailureTimeVariance(Measure):
    """The variance of the time to the first failure."""

    name = "failure_time_variance"
    title = "Variance of the time to failure"


class LongRunReward(Measure):
    """The reward per unit of time, in the long run."""

    @property
    def title_in_time(self) -> str:
        """The title of its value at a time t."""
        return self.title

    @property
    def title_of_total(self) -> str:
        """The title of its total in (0, t]."""
        return f"Total of {self.name}"

    @abstractmethod
    def reward_key(self, system: System) -> Hashable:
        """Give a key that is equal for measures with the same rewards, and so the same value."""


class TimeShare(LongRunReward):
    """A long-run fraction of time, in which each state has a weight from 0 to 1."""

    bounds = (0.0, 1.0)

    @abstractmethod
    def state_rewards(self, system: System) -> list[Expression]:
        """Give the reward per unit of time for each of `system.state_kinds`."""

    def state_weights(self, system: System) -> NDArray[np.float64]:
        """Give the reward per unit of time in each state, as a number."""
        weights = [float(system.values(reward)) for reward in self.state_rewards(system)]
        return np.where(self.counted_states(system), np.array(weights)[system.kind_of_state], 0.0)

    def counted_states(self, system: System) -> NDArray[np.bool_]:
        """Mark the states whose rewards count."""
        return np.ones(len(system), dtype=bool)

    def reward_key(self, system: System) -> Hashable:
        return tuple(self.state_rewards(system))


class TransitionCount(LongRunReward):
    """A long-run number of events per unit of time, where events happen on transitions."""

    @abstractmethod
    def transition_rewards(self, system: System) -> NDArray[np.int_]:
        """Give the number of events on each edge."""

    def reward_key(self, system: System) -> Hashable:
        return self.transition_rewards(system).tobytes()


class Availability(TimeShare):
    """The fraction of time that the system works, with each state weighted by its capacity."""

    name = "availability"
    title_of_total = "Expected up time"
    letter = "A"
    more_is_better = True
    headline = True
    renewal = RenewalWords(
        "A", "M", "is the probability that the system is up at t, weighted by capacity,"
    )

    @property
    def complement(self) -> Measure:
        return UNAVAILABILITY

    def state_rewards(self, system: System) -> list[Expression]:
        return [kind.capacity for kind in system.state_kinds]


class Unavailability(TimeShare):
    """One minus the availability. It has its own rewards, so that no subtraction loses digits."""

    name = "unavailability"
    title_of_total = "Expected down time"

    def state_rewards(self, system: System) -> list[Expression]:
        return [kind.capacity.complement() for kind in system.state_kinds]


class TimeFailed(TimeShare):
    """The fraction of time in failed states. Idle and reduced states do not count."""

    name = "failed"
    title = "Fraction of time failed"

    def state_rewards(self, system: System) -> list[Expression]:
        return [ONE if kind.status == "failed" else ZERO for kind in system.state_kinds]


class TimeNotFailed(TimeShare):
    """The fraction of time in states that are not failed, whatever their capacity."""

    name = "not_failed"
    title = "Fraction of time not failed"

    def state_rewards(self, system: System) -> list[Expression]:
        return [ZERO if kind.status == "failed" else ONE for kind in system.state_kinds]


@dataclass(frozen=True)
class StateProbability(TimeShare):
    """The fraction of time in some states, which have one name."""

    label: str
    states: tuple[int, ...]

    family = "state"

    @property
    def name(self) -> str:
        return f"{self.family}.{self.label}"

    @property
    def title(self) -> str:
        return f"Probability of state {self.label}"

    @property
    def title_of_total(self) -> str:
        return f"Expected time in state {self.label}"

    @property
    def subject(self) -> str:
        return self.label

    def state_rewards(self, system: System) -> list[Expression]:
        return [ONE] * len(system.state_kinds)

    def counted_states(self, system: System) -> NDArray[np.bool_]:
        return np.isin(np.arange(len(system)), self.states)

    def reward_key(self, system: System) -> Hashable:
        return self.states


@dataclass(frozen=True)
class BusyPeriod(TimeShare):
    """The fraction of time that one repairman is busy."""

    repairman: str

    family = "busy"
    letter = "B"
    renewal = RenewalWords("B", "W", "is the probability of being busy at t")

    @property
    def name(self) -> str:
        return f"{self.family}.{self.repairman}"

    @property
    def title(self) -> str:
        return f"Busy period of {self.repairman}"

    @property
    def title_in_time(self) -> str:
        return f"Probability that {self.repairman} is busy"

    @property
    def title_of_total(self) -> str:
        return f"Expected busy time of {self.repairman}"

    @property
    def subject(self) -> str:
        return self.repairman

    def state_rewards(self, system: System) -> list[Expression]:
        return [ONE if self.repairman in kind.busy else ZERO for kind in system.state_kinds]


@dataclass(frozen=True)
class Visits(TransitionCount):
    """The number of visits by one repairman per unit of time."""

    repairman: str

    family = "visits"
    letter = "nu"
    renewal = RenewalWords("nu", "H", "is the expected number of visits by t")

    @property
    def name(self) -> str:
        return f"{self.family}.{self.repairman}"

    @property
    def title(self) -> str:
        return f"Expected visits of {self.repairman}"

    @property
    def title_in_time(self) -> str:
        return f"Rate of visits of {self.repairman}"

    @property
    def title_of_total(self) -> str:
        return self.title

    @property
    def subject(self) -> str:
        return self.repairman

    def transition_rewards(self, system: System) -> NDArray[np.int_]:
        # A visit counts once for a tag on the transition, and once for a tag on its target.
        who = self.repairman
        on_edge = system.edges_where([who in kind.visit for kind in system.transition_kinds])
        on_entry = system.states_where([who in kind.visit for kind in system.state_kinds])
        return np.asarray(on_edge.astype(int) + on_entry[system.target], dtype=int)


class FailureFrequency(TransitionCount):
    """The number of system failures per unit of time."""

    name = "failure_frequency"
    title_of_total = "Expected number of failures"

    def transition_rewards(self, system: System) -> NDArray[np.int_]:
        # A transition between two failed states is not a new failure.
        fails = system.failed[system.target] & ~system.failed[system.source]
        return np.asarray(fails, dtype=int)


@dataclass(frozen=True)
class Quotient(Measure):
    """One long-run reward over another, such as the time failed per failure."""

    key: str
    numerator: LongRunReward
    denominator: LongRunReward

    @property
    def name(self) -> str:
        return self.key

    @property
    def parts(self) -> tuple[Measure, ...]:
        return self.numerator, self.denominator


class MeanUpTime(Quotient):
    """The long-run mean time from a recovery to the next failure."""

    more_is_better = True


@dataclass(frozen=True)
class Profit(Measure):
    """The user's own expression in the other measures and the parameters."""

    expression: Expression
    #: The measures that the expression names, in order of first use.
    uses: tuple[Measure, ...]

    name = "profit"
    letter = "P"
    bounds = (-math.inf, math.inf)
    more_is_better = True
    headline = True

    @property
    def parts(self) -> tuple[Measure, ...]:
        return self.uses


MTSF = MeanTimeToFailure()
AVAILABILITY = Availability()
UNAVAILABILITY = Unavailability()
FAILURE_FREQUENCY = FailureFrequency()
#: Results do not list it: it serves the mean down time.
TIME_FAILED = TimeFailed()
MEAN_DOWN_TIME = Quotient("mean_down_time", TIME_FAILED, FAILURE_FREQUENCY)
TIME_NOT_FAILED = TimeNotFailed()
MEAN_UP_TIME = MeanUpTime("mean_up_time", TIME_NOT_FAILED, FAILURE_FREQUENCY)
FAILURE_TIME_VARIANCE = FailureTimeVariance()


def primary_measures(measures: Iterable[Measure]) -> list[Measure]:
    """List the measures that a solver must give, for these to follow from them."""
    primary: list[Measure] = []
    for measure in measures:
        is_derived = isinstance(measure, Quotient | Profit)
        primary += primary_measures(measure.parts) if is_derived else [measure]
    return list(dict.fromkeys(primary))


def needs_long_run(measures: Iterable[Measure]) -> bool:
    """Tell whether any of these measures depends on what follows the first failure."""
    return any(isinstance(each, LongRunReward) for each in primary_measures(measures))
