"""The value of a formula in a state: a number, or an expression in the parameters."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from rpgt import limits
from rpgt.errors import refusal
from rpgt.expressions.nodes import Call, Constant, Factor, Name, Node, Power, Product, Sum, Term
from rpgt.faults import Place
from rpgt.formats.prism_files.program import Formula, Number, Operation, Program, names_in

State: TypeAlias = tuple[int, ...]
Value: TypeAlias = Number | Node
Function: TypeAlias = Callable[[State], Any]

_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    "PLUS": operator.add,
    "MINUS": lambda left, right=None: -left if right is None else left - right,
    "TIMES": operator.mul,
    "DIVIDE": lambda left, right: Fraction(left) / right,  # in PRISM, 1/2 is a half
    "POWER": lambda base, power: (
        Fraction(base) ** power if _is_small(power) else float(base) ** power
    ),
    "LOG": math.log,
    "MODULO": lambda left, right: int(math.fmod(left, right)),  # Storm adds the rule for the sign
    "MIN": min,
    "MAX": max,
    "FLOOR": math.floor,
    "CEIL": math.ceil,
    "NOT": operator.not_,
    "XOR": operator.ne,
    "IFF": operator.eq,
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_OR_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_OR_EQUAL": operator.ge,
}
#: The operators that our own expressions have too.
_ON_NODES: dict[str, Callable[..., Node]] = {
    "PLUS": lambda left, right: Sum((Term(left), Term(right))),
    "MINUS": lambda *nodes: Sum((*map(Term, nodes[:-1]), Term(nodes[-1], negative=True))),
    "TIMES": lambda left, right: Product((Factor(left), Factor(right))),
    "DIVIDE": lambda left, right: Product((Factor(left), Factor(right, divides=True))),
    "POWER": Power,
    "LOG": lambda of, base: Product((Factor(Call("log", of)), Factor(Call("log", base), True))),
}


def _is_small(power: Number) -> bool:
    """Tell whether a power can be taken exactly."""
    return -limits.POWER <= power <= limits.POWER


def as_node(value: Value) -> Node:
    """Give a value as the tree of an expression."""
    return Constant(Fraction(value)) if isinstance(value, int | Fraction) else value


def applied(name: str, *values: Value) -> Value:
    """Apply an operator. A factor 0 or 1 and a term 0 leave no trace."""
    if all(isinstance(each, int | Fraction) for each in values):
        if name not in _ON_NUMBERS:
            raise refusal(f"the function {name.lower()} is not read.", "Write it in another way.")
        try:
            result = _ON_NUMBERS[name](*values)
            number: Number = result if isinstance(result, int) else Fraction(result)
        except (ArithmeticError, ValueError, TypeError):
            problem = f"{name.lower()}({', '.join(map(str, values))}) has no value."
            raise refusal(problem, "Guard the command against it.") from None
        return number
    if (name == "TIMES" and 0 in values) or (name == "DIVIDE" and values[0] == 0):
        return 0
    neutral = {"TIMES": 1, "PLUS": 0}.get(name)
    if neutral in values:
        return values[1] if values[0] == neutral else values[0]
    return _ON_NODES[name](*map(as_node, values))


def summed(values: list[Value]) -> Value:
    """Add some values."""
    total: Value = 0
    for value in values:
        total = applied("PLUS", total, value)
    return total


class Evaluator:
    """Knows which constants set the diagram. Those are put in, and the others stay parameters."""

    def __init__(self, program: Program, own_names: Mapping[str, str]) -> None:
        self._program = program
        self._own_names = own_names
        self._positions = {each.name: number for number, each in enumerate(program.variables)}
        self._fixed: dict[str, Value] = {}
        for formula in self._deciding_formulas():
            self._fix(formula)

    def parameters(self) -> dict[str, Value]:
        """Give the parameters that have a value."""
        return {
            self._own_names[name]: self.value(definition, ())
            for name, definition in self._program.constants.items()
            if name not in self._fixed and definition is not None
        }

    def function(self, formula: Formula) -> Function:
        """Make a function of the state. It works only once for the same values of its variables."""
        used = [self._positions[name] for name in names_in(formula) if name in self._positions]
        key_of: Function = operator.itemgetter(*used) if used else len
        known: dict[object, Value] = {}

        def function(state: State) -> Value:
            key = key_of(state)
            if key not in known:
                known[key] = self.value(formula, state)
            return known[key]

        return function

    def value(self, formula: Formula, state: State) -> Any:
        """Evaluate a formula. An operand that cannot matter is not evaluated."""
        if isinstance(formula, str):
            if formula in self._positions:
                return state[self._positions[formula]]
            if formula in self._fixed:
                return self._fixed[formula]
            return Name(self._own_names[formula])
        if not isinstance(formula, Operation):
            return formula
        values = (self.value(operand, state) for operand in formula.operands)
        match formula.operator:
            case "AND":
                return all(values)
            case "OR":
                return any(values)
            case "EQUAL" | "LESS_OR_EQUAL" | "GREATER_OR_EQUAL":
                # Most of the time goes here, and these operands are always numbers.
                return _ON_NUMBERS[formula.operator](*values)
            case "IMPLIES":
                return not next(values) or next(values)
            case "ITE":
                return self.value(formula.operands[1 if next(values) else 2], state)
        return applied(formula.operator, *values)

    def _deciding_formulas(self) -> Iterator[Formula | None]:
        """Give each formula that must be a number or a truth value."""
        program = self._program
        yield program.initial
        yield from program.statuses.values()
        for variable in program.variables:
            yield from (variable.low, variable.high, variable.initial)
        for command in program.commands:
            yield command.guard
            for update in command.updates:
                yield from update.assignments.values()
                yield from _discontinuous(update.weight)
        for item in program.rewards:
            yield item.guard
            yield from _discontinuous(item.amount)
        for name, definition in program.constants.items():
            parts = list(_discontinuous(definition))
            if isinstance(definition, bool) or parts == [definition]:
                yield name
            yield from parts

    def _fix(self, formula: Formula | None) -> None:
        """Put in the constants of a formula, and those that define them."""
        for name in sorted(names_in(formula) - self._positions.keys() - self._fixed.keys()):
            definition = self._program.constants[name]
            if definition is None:
                raise refusal(
                    "it has no value, but the states or the transitions depend on it.",
                    f"Give it one in the file, as in: const int {name} = 3;",
                    Place.parameter(name),
                )
            self._fix(definition)
            self._fixed[name] = self.value(definition, ())


def _discontinuous(formula: Formula | None) -> Iterator[Formula]:
    """Give the parts of an amount that our expressions cannot hold, such as a condition or min."""
    if not isinstance(formula, Operation):
        return
    operands = formula.operands
    if formula.operator == "ITE":
        yield operands[0]
        operands = operands[1:]
    elif formula.operator not in _ON_NODES:
        yield formula
        return
    for operand in operands:
        yield from _discontinuous(operand)
