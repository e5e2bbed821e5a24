"""A `Program` from Storm's parser. No other module uses stormpy."""

from __future__ import annotations

import re
import tempfile
import threading
from fractions import Fraction
from pathlib import Path
from typing import Any

from rpgt.errors import ModelError, brief, listing, refusal
from rpgt.faults import Place
from rpgt.formats.prism_files.program import (
    Command,
    Formula,
    Operation,
    Program,
    RewardItem,
    Update,
    Variable,
)
from rpgt.formats.prism_files.source import Source
from rpgt.formats.reading import Failed

#: The level of Storm's log belongs to the whole process.
_LOCK = threading.Lock()


def parse_program(source: Source, failed: Failed) -> Program:
    """Parse a file, together with the condition for its failed states."""
    source.require_chain()
    _parsed(source.code)  # its own faults come first, with their lines
    statuses = source.statuses(failed)
    rewards = list(source.rewards())
    # stormpy gives the expression of a label, but not of a reward. So each becomes a label.
    labels = dict(statuses)
    for number, item in enumerate(rewards):
        labels[f"guard{number}"] = item.guard
        labels[f"amount{number}"] = f"({item.amount}) > 0"
    added = "".join(f'\nlabel "rpgt_{name}" = {text};' for name, text in labels.items())
    try:
        program = _parsed(source.code + added)
    except ModelError:
        if failed is None:
            raise
        raise refusal(
            f"{brief(failed)} is not a label, or a condition on the variables.",
            f"Write a condition such as x=0. The labels are: {listing(source.labels) or 'none'}.",
            "failed",
        ) from None

    def label(name: str) -> Any:
        return program.get_label_expression(f"rpgt_{name}")

    has_condition = program.has_initial_states_expression
    return Program(
        is_discrete=program.model_type.name == "DTMC",
        constants={
            each.name: _formula(each.definition) if each.defined else None
            for each in program.constants
        },
        variables=_variables(program, has_condition),
        initial=_formula(program.initial_states_expression) if has_condition else None,
        commands=[_command(each, command) for each in program.modules for command in each.commands],
        statuses={status: _formula(label(status)) for status in statuses},
        rewards=[
            RewardItem(
                item.reward,
                item.action,
                _formula(label(f"guard{number}")),
                _formula(label(f"amount{number}").get_operand(0)),
            )
            for number, item in enumerate(rewards)
        ],
    )


def _parsed(code: str) -> Any:
    """Run the parser, with its log turned off."""
    try:
        import stormpy
        from stormpy import developer
    except ImportError:
        problem = "reading a PRISM file needs the package stormpy, which is not installed."
        remedy = 'In the project\'s folder, run: python -m pip install ".[prism]".'
        raise refusal(problem, remedy) from None
    if foreign := re.search(r"[^\t\n -~]", code):
        line = Place.line(code.count("\n", 0, foreign.start()) + 1)
        raise refusal(f"PRISM has no character {foreign[0]!r}.", "Use ASCII.", line)
    with _LOCK, tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "model")
        file.write_text(code + "\n", encoding="ascii")
        level = developer.get_log_level()
        developer.set_log_level(developer.LogLevel.OFF)
        try:
            program = stormpy.parse_prism_program(file, prism_compatibility=True, simplify=False)
            return program.substitute_formulas()
        except RuntimeError as error:
            raise _fault(str(error).replace(str(file), "the file")) from None
        finally:
            developer.set_log_level(level)


def _fault(message: str) -> ModelError:
    """Make our error from Storm's."""
    line = re.search(r"error at (\d+):|line (\d+)", message)
    places = [Place.line(int(line[1] or line[2]))] if line else []
    first = re.sub(r"\A\w+Exception: (Parsing error at \S+)?", "", message).partition("\n")[0]
    reason = first.strip().removesuffix(", here:").rstrip(".")
    remedy = "Check the syntax, and that every name is declared."
    return refusal(f"it is not valid PRISM: {reason}.", remedy, *places)


def _variables(program: Any, has_condition: bool) -> list[Variable]:
    """List the global variables, and then those of each module."""
    groups = [(program.global_integer_variables, program.global_boolean_variables)]
    groups += [(module.integer_variables, module.boolean_variables) for module in program.modules]

    def initial(variable: Any) -> Formula | None:
        return None if has_condition else _formula(variable.initial_value_expression)

    variables = []
    for integers, booleans in groups:
        for each in integers:
            low, high = map(_formula, (each.lower_bound_expression, each.upper_bound_expression))
            variables.append(Variable(each.name, low, high, initial(each)))
        variables += [Variable(each.name, False, True, initial(each)) for each in booleans]
    return variables


def _command(module: Any, command: Any) -> Command:
    """Translate a command."""
    updates = [
        Update(
            _formula(update.probability_expression),
            {each.variable.name: _formula(each.expression) for each in update.assignments},
        )
        for update in command.updates
    ]
    return Command(module.name, command.action_name, _formula(command.guard_expression), updates)


def _formula(expression: Any) -> Formula:
    """Translate an expression. Its numbers stay exact."""
    if expression.is_variable():
        return str(expression.get_identifier())
    if expression.is_literal():
        if expression.has_boolean_type():
            return bool(expression.evaluate_as_bool())
        number = Fraction(str(expression))
        return number.numerator if number.denominator == 1 else number
    try:
        operator = expression.operator.name
    except (ValueError, RuntimeError):
        # stormpy has no name for a few operators.
        operator = str(expression).lstrip("(").partition("(")[0].upper()
    operands = (expression.get_operand(number) for number in range(expression.arity))
    return Operation(operator, tuple(map(_formula, operands)))
