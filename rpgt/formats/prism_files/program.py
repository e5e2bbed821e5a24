"""A PRISM program, with its formulas expanded and its renamed modules written out."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

Number: TypeAlias = bool | int | Fraction


@dataclass(frozen=True)
class Operation:
    """An operator, under Storm's name for it, and its operands."""

    operator: str
    operands: tuple[Formula, ...]


#: Text is the name of a variable or of a constant.
Formula: TypeAlias = Number | str | Operation


@dataclass(frozen=True)
class Variable:
    """A part of the state. A Boolean one runs from False to True."""

    name: str
    low: Formula
    high: Formula
    initial: Formula | None


@dataclass(frozen=True)
class Update:
    """One outcome of a command, with its rate or probability."""

    weight: Formula
    assignments: dict[str, Formula]


@dataclass(frozen=True)
class Command:
    """What one module may do where a guard holds. With no action, it acts alone."""

    module: str
    action: str
    guard: Formula
    updates: list[Update]


@dataclass(frozen=True)
class RewardItem:
    """An amount where a guard holds: for time if the action is None, and else for the action."""

    reward: str
    action: str | None
    guard: Formula
    amount: Formula


@dataclass(frozen=True)
class Program:
    """All that a model needs of a file."""

    is_discrete: bool
    #: None for a constant that has no value.
    constants: dict[str, Formula | None]
    variables: list[Variable]
    #: The condition of `init ... endinit`.
    initial: Formula | None
    commands: list[Command]
    #: The condition for each status. The first that holds counts, and otherwise a state is up.
    statuses: dict[str, Formula]
    rewards: list[RewardItem]


def names_in(formula: Formula | None) -> set[str]:
    """Collect the variables and constants that a formula uses."""
    if isinstance(formula, Operation):
        return set().union(*map(names_in, formula.operands))
    return {formula} if isinstance(formula, str) else set()


def conjuncts(formula: Formula) -> list[Formula]:
    """List the conditions that & joins."""
    if isinstance(formula, Operation) and formula.operator == "AND":
        return [each for operand in formula.operands for each in conjuncts(operand)]
    return [formula]
