"""Parameter values as exact fractions, so that 0.1 + 0.2 + 0.7 is 1, and 1 - p keeps its digits."""

from __future__ import annotations

import decimal
import math
from collections.abc import Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from rpgt import limits
from rpgt.errors import Faults, brief, refusal
from rpgt.expressions.tree import Algebra, Expression
from rpgt.faults import Place

# Irrational results, and fractions that grow too long, are rounded to far more digits than a float.
_DECIMAL = decimal.Context(
    prec=150,
    Emax=limits.DIGITS,
    Emin=-limits.DIGITS,
    traps=[decimal.Overflow, decimal.InvalidOperation, decimal.DivisionByZero],
)
_DECIMAL_FUNCTIONS = {"exp": _DECIMAL.exp, "log": _DECIMAL.ln, "sqrt": _DECIMAL.sqrt}
_MOST_BITS = int(limits.DIGITS * math.log2(10))
_MOST_VALUES_SHOWN = 6
_DOUBLE_EXPONENT = 1000


class Values(Algebra[Fraction]):
    """The value of every parameter that has one. Called with an expression, it evaluates it."""

    def __init__(self, known: Mapping[str, Fraction]) -> None:
        #: Names may be added, but no value is ever changed.
        self.known = dict(known)
        self._found: dict[Expression, Fraction] = {}

    def has(self, expression: Expression) -> bool:
        """Tell whether every name in an expression has a value."""
        return all(name in self.known for name in expression.names)

    def __call__(self, expression: Expression) -> Fraction:
        """Give an expression's value, or refuse if that is no real number of a usable size."""
        try:
            if (value := self._found.get(expression)) is None:
                value = self._found[expression] = self.evaluate(expression)
            return value
        except ZeroDivisionError:
            problem = "divides by zero"
        except (decimal.Overflow, OverflowError):
            bounds = f"at most {limits.DIGITS} digits, and powers up to {limits.POWER}"
            problem = f"is too large ({bounds})"
        except (decimal.InvalidOperation, ValueError):
            problem = "is not a real number"
        raise refusal(
            f"{brief(expression.text)} {problem}{self.context(expression)}.",
            "Change the expression, or the values of its parameters.",
        )

    def changed_from(self, other: Values) -> set[str]:
        """Collect the names that have another value there, or none."""
        before = other.known.get
        # Comparing fractions is slow, and most values are the very same objects.
        return {
            name
            for name, value in self.known.items()
            if value is not before(name) and value != before(name)
        }

    def context(self, expression: Expression) -> str:
        """Word the values that an expression depends on, for a message: " when p = 0.5"."""
        names = [name for name in expression.names[:_MOST_VALUES_SHOWN] if name in self.known]
        if not names:
            return ""
        return " when " + ", ".join(f"{name} = {show(self.known[name])}" for name in names)

    def number(self, value: Fraction) -> Fraction:
        return value

    def name(self, name: str) -> Fraction:
        return self.known[name]

    def add(self, left: Fraction, right: Fraction) -> Fraction:
        return _bounded(left + right)

    def multiply(self, left: Fraction, right: Fraction) -> Fraction:
        return _bounded(left * right)

    def divide(self, left: Fraction, right: Fraction) -> Fraction:
        return _bounded(left / right)

    def power(self, base: Fraction, exponent: Fraction) -> Fraction:
        if base == 0 and exponent < 0:
            raise ZeroDivisionError
        # A whole power is exact if its result is short enough, which is known in advance.
        if exponent.denominator == 1 and abs(exponent) * _bits(base) <= _MOST_BITS:
            return base ** int(exponent)
        return Fraction(_DECIMAL.power(_decimal(base), _decimal(exponent)))

    def call(self, function: str, argument: Fraction) -> Fraction:
        if function == "Gamma":  # which `decimal` lacks, so it has a double's accuracy
            return Fraction(math.gamma(argument))
        if function == "log" and argument == 0:  # for which `decimal` gives -∞ and no error
            raise ValueError
        return Fraction(_DECIMAL_FUNCTIONS[function](_decimal(argument)))


def _bits(value: Fraction) -> int:
    """Measure a fraction by the longer of its two parts."""
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _decimal(value: Fraction) -> decimal.Decimal:
    """Round a fraction to the working precision."""
    return _DECIMAL.divide(decimal.Decimal(value.numerator), decimal.Decimal(value.denominator))


def _bounded(value: Fraction) -> Fraction:
    """Round a fraction that has grown too long, so that repeated squaring cannot fill memory."""
    return value if _bits(value) <= _MOST_BITS else Fraction(_decimal(value))


def is_between(low: float, value: Fraction, high: float) -> bool:
    """Tell whether low ≤ value ≤ high. Doubles decide that much sooner, if they can."""
    if _bits(value) < _DOUBLE_EXPONENT and low < float(value) < high:
        return True
    return low <= value <= high


def show(value: Fraction) -> str:
    """Write a value for a message, even one outside the range of a double."""
    if value == 0 or 1e-300 < abs(value) < 1e300:
        return f"{float(value):.15g}"
    return f"{_decimal(value):.6g}"


def definition_order(parameters: Mapping[str, Expression]) -> list[str]:
    """List the parameters, each after those that define it, or refuse a circular definition."""
    sorter = TopologicalSorter({name: value.names for name, value in parameters.items()})
    try:
        return [name for name in sorter.static_order() if name in parameters]
    except CycleError as error:
        circle = " → ".join(reversed(error.args[1]))
        problem = f"each of these is defined by the next: {circle}."
        raise refusal(problem, "Give one of them a number.") from None


def evaluate_parameters(
    parameters: Mapping[str, Expression], faults: Faults
) -> tuple[dict[str, Expression], Values]:
    """Put the parameters in the order of their definitions, and evaluate each that has a value."""
    order = list(parameters)
    with faults.at("parameters"):
        defined = {name: each for name, each in parameters.items() if each.names}
        ranked = definition_order(parameters) if defined else []
        # Plain numbers come first, in the user's own order.
        order = [name for name in parameters if name not in defined]
        order += [name for name in ranked if name in defined]
    values = Values({})
    for name in order:
        if (constant := parameters[name].constant) is not None:
            values.known[name] = constant
            continue
        with faults.at(Place.parameter(name)):
            if values.has(parameters[name]):
                values.known[name] = values(parameters[name])
    return {name: parameters[name] for name in order}, values
