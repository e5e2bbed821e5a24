"""A checked model from a PRISM program."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache

from rpgt.errors import Faults, refusal, warn
from rpgt.expressions.nodes import text_of
from rpgt.expressions.tree import Expression
from rpgt.expressions.values import evaluate_parameters, show
from rpgt.faults import Place
from rpgt.formats.prism_files.evaluation import Evaluator, Function, State, Value, as_node, summed
from rpgt.formats.prism_files.exploration import Explorer
from rpgt.formats.prism_files.exported import restore
from rpgt.formats.prism_files.program import Command, Operation, Program, conjuncts
from rpgt.formats.prism_files.source import Source
from rpgt.formats.reading import Reading
from rpgt.laws import SUM_TOLERANCE
from rpgt.model.catalogue import PLAIN_MEASURES
from rpgt.model.graph import Model
from rpgt.model.reader import read, read_parameters

#: Names that a constant may have in PRISM, but a parameter may not.
_TAKEN = (*PLAIN_MEASURES, "nan", "inf", "infinity")


def to_model(program: Program, source: Source, reading: Reading) -> Model:
    """Find the states of a program, and build its diagram."""
    model = Model(time="discrete" if program.is_discrete else "continuous")
    reading.settle_time(model)
    if not program.is_discrete:
        program = replace(program, commands=list(map(_without_rate_guard, program.commands)))
    evaluator = Evaluator(program, _own_names(program, source))
    model.graph["parameters"] = {
        name: _plain(each) for name, each in evaluator.parameters().items()
    }
    explorer = Explorer(program, evaluator)
    found = explorer.explore()
    _check_distributions(explorer, model)

    names = {state: explorer.name(state) for state in found}
    statuses = {status: evaluator.function(each) for status, each in program.statuses.items()}
    rewards = _Rewards(program, evaluator)
    key = "probability" if program.is_discrete else "rate"
    plain = cache(_plain)
    for state, name in names.items():
        status = next((status for status, holds in statuses.items() if holds(state)), "up")
        model.add_node(name, status=status, reward=rewards.earned(state, None))
    for state, transitions in found.items():
        for action, target, weight in transitions:
            reward = rewards.earned(state, action)
            # To stay put changes nothing, unless it earns something. A negative weight is a fault.
            if target != state or reward or (isinstance(weight, int | Fraction) and weight < 0):
                model.add_edge(names[state], names[target], **{key: plain(weight)}, reward=reward)
    model.graph["initial"] = next(iter(model))

    if source.is_export and reading.failed is None:
        restore(model, source)
    for attributes in (*model.nodes.values(), *model.edges.values()):
        if not attributes["reward"]:
            del attributes["reward"]
    has_failed = any(each["status"] == "failed" for each in model.nodes.values())
    if not has_failed and program.statuses["failed"] is not False:
        warn("The condition for the failed states holds in no state that can be reached.")
    read(model)
    return model


class _Rewards:
    """The reward structures, by action. Items that hold together add up."""

    def __init__(self, program: Program, evaluator: Evaluator) -> None:
        self._items: dict[str | None, list[tuple[str, Function, Function]]] = defaultdict(list)
        for item in program.rewards:
            guard, amount = map(evaluator.function, (item.guard, item.amount))
            self._items[item.action].append((item.reward, guard, amount))

    def earned(self, state: State, action: str | None) -> dict[str, object]:
        """Give the amounts for an action out of a state, or with None for the time in it."""
        amounts: dict[str, list[Value]] = defaultdict(list)
        for name, guard, amount in self._items[action]:
            if guard(state):
                amounts[name].append(amount(state))
        totals = {name: summed(each) for name, each in amounts.items()}
        return {name: _plain(total) for name, total in totals.items() if total != 0}


def _own_names(program: Program, source: Source) -> dict[str, str]:
    """Name the parameter of each constant."""
    names: dict[str, str] = {}
    for constant in program.constants:
        name = source.parameters.get(constant, constant)
        while name.lower() in _TAKEN or (name != constant and name in program.constants):
            name += "_"
        names[constant] = name
    return names


def _without_rate_guard(command: Command) -> Command:
    """Drop a condition that the rate is above 0. It changes nothing, but would fix constants."""
    if len(command.updates) != 1:
        return command
    is_positive = Operation("GREATER", (command.updates[0].weight, 0))
    conditions = conjuncts(command.guard)
    if len(conditions) != 2 or conditions[1] != is_positive:
        return command
    # With a variable in it, the condition may be what keeps the rate from being negative.
    is_ours = command.module == "diagram"
    return replace(command, guard=conditions[0]) if is_ours else command


def _plain(value: Value) -> int | float | str:
    """Give a value as it would be typed: a number if that is exact, and otherwise text."""
    if isinstance(value, int | Fraction):
        if value.denominator == 1:
            return int(value)
        decimal = Decimal(value.numerator) / value.denominator
        if abs(decimal.adjusted()) < 300 and Fraction(repr(float(decimal))) == value:
            return float(decimal)
    return text_of(as_node(value))


def _check_distributions(explorer: Explorer, model: Model) -> None:
    """Refuse a command of a DTMC whose probabilities do not add up to 1."""
    faults = Faults()
    _, values = evaluate_parameters(read_parameters(model.graph["parameters"], faults), faults)
    faults.raise_any()
    for weights, state in explorer.distributions.items():
        total = Expression.of(as_node(summed(list(weights))))
        if values.has(total) and abs(values(total) - 1) > SUM_TOLERANCE:
            raise refusal(
                f"the probabilities of a command add up to {show(values(total))}.",
                "Make them add up to 1.",
                Place.state(explorer.name(state)),
            )
