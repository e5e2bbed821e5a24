"""The states that a program can reach, and its transitions, by the rules of the PRISM manual."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from rpgt import limits
from rpgt.errors import ModelError, located, refusal
from rpgt.faults import Place
from rpgt.formats.prism_files.evaluation import Evaluator, Function, State, Value, applied
from rpgt.formats.prism_files.program import Command, Operation, Program, conjuncts


class Transition(NamedTuple):
    """One way out of a state, with its rate or probability."""

    action: str
    target: State
    weight: Value


class _Outcome(NamedTuple):
    """An update, with each variable under its position in the state."""

    weight: Function
    assignments: dict[int, Function]


@dataclass(frozen=True)
class _Rule:
    """A command that is ready to run."""

    command: Command
    guard: Function
    outcomes: list[_Outcome]


class Explorer:
    """Runs the commands of a program."""

    def __init__(self, program: Program, evaluator: Evaluator) -> None:
        self._program = program
        self._evaluator = evaluator
        self._positions = {each.name: number for number, each in enumerate(program.variables)}
        self._ranges = [
            range(int(evaluator.value(each.low, ())), int(evaluator.value(each.high, ())) + 1)
            for each in program.variables
        ]
        #: The modules that must all take part in each action.
        self._modules: dict[str, set[str]] = defaultdict(set)
        #: The rules by a position and the value that they need there. Many files have a command
        #: for each state, and to try them all in every state would take quadratic time.
        self._rules: dict[tuple[int, object] | None, list[_Rule]] = defaultdict(list)
        for command in program.commands:
            self._modules[command.action].add(command.module)
            self._rules[self._need(command)].append(self._rule(command))
        #: In discrete time, the probabilities of each command, and a state where it has them.
        self.distributions: dict[tuple[Value, ...], State] = {}

    def name(self, state: State) -> int | str:
        """Name a state by its variables, or by its one number."""
        if len(state) == 1 and not isinstance(state[0], bool):
            return state[0]
        pairs = zip(self._positions, state, strict=True)
        return " ".join(f"{name}={str(value).lower()}" for name, value in pairs)

    def explore(self) -> dict[State, list[Transition]]:
        """Search breadth first from the initial state."""
        queue = [self._initial()]
        found: dict[State, list[Transition]] = {queue[0]: []}
        count = 0
        for state in queue:
            with located(Place.state(self.name(state))):
                for transition in self._transitions(state):
                    found[state].append(transition)
                    if transition.target not in found:
                        found[transition.target] = []
                        queue.append(transition.target)
                    count += 1
                    if count > limits.PRISM_TRANSITIONS:
                        break
            if len(found) > limits.PRISM_STATES or count > limits.PRISM_TRANSITIONS:
                raise refusal(
                    f"it has more than {limits.PRISM_STATES:,} states or "
                    f"{limits.PRISM_TRANSITIONS:,} transitions.",
                    "Make the ranges of its variables smaller, or count alike units in one.",
                )
        return found

    def _need(self, command: Command) -> tuple[int, object] | None:
        """Find a condition such as x=3 that a command's guard has."""
        for condition in conjuncts(command.guard):
            match condition:
                case Operation("EQUAL", (str(name), int(value))) if name in self._positions:
                    return self._positions[name], value
        return None

    def _rule(self, command: Command) -> _Rule:
        """Make the functions of a command."""
        function = self._evaluator.function
        outcomes = []
        for update in command.updates:
            changes = update.assignments.items()
            assignments = {self._positions[name]: function(each) for name, each in changes}
            outcomes.append(_Outcome(function(update.weight), assignments))
        return _Rule(command, function(command.guard), outcomes)

    def _initial(self) -> State:
        """Find the one initial state."""
        value = self._evaluator.value
        if self._program.initial is None:
            starts = (each.initial for each in self._program.variables if each.initial is not None)
            return tuple(self._checked(k, value(each, ())) for k, each in enumerate(starts))
        remedy = "Give each variable its own init, in place of init ... endinit."
        if math.prod(map(len, self._ranges)) > limits.EXPLORED_STATES:
            raise refusal("there are too many states to search for the initial one.", remedy)
        states = list(
            filter(self._evaluator.function(self._program.initial), product(*self._ranges))
        )
        if len(states) != 1:
            raise refusal(f"it has {len(states):,} initial states, and not one.", remedy)
        return tuple(self._checked(k, each) for k, each in enumerate(states[0]))

    def _checked(self, position: int, value: int) -> int:
        """Refuse a value outside its variable's range."""
        variable = self._program.variables[position]
        allowed = self._ranges[position]
        if value != int(value) or int(value) not in allowed:
            problem = (
                f"{variable.name} becomes {value}, outside [{allowed.start}..{allowed.stop - 1}]."
            )
            raise refusal(problem, "Widen the range, or guard the command.")
        return bool(value) if isinstance(variable.low, bool) else int(value)

    def _choices(self, state: State) -> Iterator[tuple[_Rule, ...]]:
        """Give each command that acts alone, and each set of commands that act together."""
        shared: dict[str, dict[str, list[_Rule]]] = {}
        for key in (None, *enumerate(state)):
            for rule in self._rules.get(key, ()):
                if not rule.guard(state):
                    continue
                if rule.command.action:
                    by_module = shared.setdefault(rule.command.action, {})
                    by_module.setdefault(rule.command.module, []).append(rule)
                else:
                    yield (rule,)
        for action, by_module in shared.items():
            if len(by_module) == len(self._modules[action]):
                yield from product(*by_module.values())

    def _transitions(self, state: State) -> Iterator[Transition]:
        """Multiply the weights of commands that act together. A DTMC makes each choice as often."""
        choices = list(self._choices(state))
        for rules in choices:
            share: Value = 1
            if self._program.is_discrete:
                share = applied("DIVIDE", 1, len(choices))
                for rule in rules:
                    weights = tuple(outcome.weight(state) for outcome in rule.outcomes)
                    self.distributions.setdefault(weights, state)
            for outcomes in product(*(rule.outcomes for rule in rules)):
                weight = share
                for outcome in outcomes:
                    factor = outcome.weight(state)
                    weight = factor if weight == 1 else applied("TIMES", weight, factor)
                if weight != 0:
                    yield Transition(rules[0].command.action, self._target(state, outcomes), weight)

    def _target(self, state: State, outcomes: tuple[_Outcome, ...]) -> State:
        """Make all the assignments at once."""
        target = list(state)
        assigned = set()
        for outcome in outcomes:
            for position, function in outcome.assignments.items():
                if position in assigned:
                    raise self._conflict(position)
                assigned.add(position)
                target[position] = self._checked(position, function(state))
        return tuple(target)

    def _conflict(self, position: int) -> ModelError:
        """Make the error for a global variable that two modules set."""
        name = self._program.variables[position].name
        return refusal(f"two modules set {name} in one action.", "Set it in only one.")
