"""The numbers of a plant's units and repairmen, which may be parameters."""

from __future__ import annotations

from rpgt.errors import located, refusal, whole_number
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values, show

# A grid such as numpy.geomspace(2, 16, 4) misses its whole numbers by rounding.
_ROUNDING = 1e-13


def count_expression(given: object) -> Expression | None:
    """Read a count that uses parameters. Give None for any other."""
    if isinstance(given, str | Expression) or hasattr(given, "free_symbols"):
        expression = parse(given)
        if expression.names:
            return expression
    return None


def count_value(what: str, given: object, values: Values, most: int) -> int:
    """Evaluate a count, which must be a whole number from 1 to `most`."""
    with located(what):
        expression = count_expression(given)
        if expression is not None:
            return _evaluated(expression, values, most)
    return whole_number(what, given, 1, most)


def _evaluated(expression: Expression, values: Values, most: int) -> int:
    """Evaluate a count that uses parameters."""
    if not values.has(expression):
        raise refusal(
            f"{expression} has no value, and the diagram depends on it.",
            "Give it one under parameters. A study or --set can then change it.",
        )
    value = values(expression)
    count = round(value)
    if abs(value - count) > _ROUNDING * count or not 1 <= count <= most:
        context = "" if expression.names == (expression.text,) else values.context(expression)
        raise refusal(
            f"{expression} is {show(value)}{context}, and not a whole number from 1 to {most:,}.",
            "Give one that is.",
        )
    return count
