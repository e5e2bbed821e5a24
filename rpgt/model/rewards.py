"""The user's own rewards: amounts for each unit of time in a state, and for each transition.

An amount may have any size and sign. So a reward is found as a profit is: the sum of each distinct
amount times the share of time, or the frequency, with which it is earned. No solver sees an amount.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import brief, located, refusal, warn
from rpgt.expressions.names import squeeze
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import ONE, ZERO, Expression, Name, total
from rpgt.model.measures import LongRunReward, Profit, TimeShare, TransitionCount

if TYPE_CHECKING:
    from rpgt.model.system import StateKind, System, TransitionKind


class Earning(NamedTuple):
    """What a state or a transition adds to one reward."""

    reward: str
    amount: Expression


def read_earnings(value: object) -> tuple[Earning, ...]:
    """Read the attribute `reward`: a table of names and amounts."""
    if not isinstance(value, Mapping):
        # It may be there for another tool.
        warn(f"reward = {brief(value)} is ignored. rpgt reads a table, such as {{ cost = 5 }}.")
        return ()
    earnings: dict[str, Earning] = {}
    for key, amount in value.items():
        name = squeeze(key) if isinstance(key, str) else ""
        if not name or name in earnings:
            raise refusal(f"{brief(key)} is not a name, or is given twice.", "Give another name.")
        with located(name):
            earnings[name] = Earning(name, parse(amount))
    return tuple(earnings.values())


@dataclass(frozen=True)
class EarningTime(TimeShare):
    """The fraction of time in the states that earn one amount."""

    earning: Earning
    number: int

    @property
    def name(self) -> str:
        return f"time.{self.earning.reward}_{self.number}"

    @property
    def title(self) -> str:
        return f"Fraction of time with {self.earning.reward} {self.earning.amount}"

    def state_rewards(self, system: System) -> list[Expression]:
        return [ONE if self.earning in kind.reward else ZERO for kind in system.state_kinds]


@dataclass(frozen=True)
class EarningCount(TransitionCount):
    """The frequency of the transitions that earn one amount."""

    earning: Earning
    number: int

    @property
    def name(self) -> str:
        return f"frequency.{self.earning.reward}_{self.number}"

    @property
    def title(self) -> str:
        return f"Frequency of transitions with {self.earning.reward} {self.earning.amount}"

    def transition_rewards(self, system: System) -> NDArray[np.int_]:
        earns = [self.earning in kind.reward for kind in system.transition_kinds]
        return system.edges_where(earns).astype(int)


@dataclass(frozen=True)
class Reward(Profit):
    """The amount of one reward per unit of time, in the long run."""

    label: str
    #: The amount that each of `uses` multiplies.
    amounts: tuple[Expression, ...]

    family = "reward"
    letter = None  # type: ignore[assignment]
    #: Most rewards are costs.
    more_is_better = False
    headline = False

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"{self.family}.{self.label}"

    @property
    def title(self) -> str:
        return f"Reward {self.label}"


def rewards_of(system: System) -> list[Reward]:
    """Make a measure for each name in the attributes `reward`."""
    parts: dict[str, dict[LongRunReward, Expression]] = {}
    owners: list[tuple[type[EarningTime | EarningCount], Sequence[StateKind | TransitionKind]]]
    owners = [(EarningTime, system.state_kinds), (EarningCount, system.transition_kinds)]
    for part, kinds in owners:
        for earning in dict.fromkeys(each for kind in kinds for each in kind.reward):
            amounts = parts.setdefault(earning.reward, {})
            amounts[part(earning, len(amounts) + 1)] = earning.amount
    rewards = []
    for label, amounts in parts.items():
        terms = [amount * Expression.of(Name(each.name)) for each, amount in amounts.items()]
        rewards.append(Reward(total(terms), tuple(amounts), label, tuple(amounts.values())))
    return rewards
