"""A law's arguments, and the ranges in which they are valid."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from rpgt.errors import refusal
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values, is_between, show

# The integrals of a law are computed in doubles, so its arguments must fit them with room to spare.
_SMALLEST = 1e-300
_LARGEST = 1e300


@dataclass(frozen=True)
class Argument:
    """One argument of a law: a single expression, or a list of them."""

    name: str
    values: tuple[Expression, ...]
    is_list: bool = False

    @classmethod
    def read(cls, name: str, given: object, is_list: bool = False) -> Argument:
        """Parse what a user gave for this argument."""
        if not is_list:
            return cls(name, (parse(given),))
        if isinstance(given, Iterable) and not isinstance(given, str):
            values = tuple(map(parse, given))
            if values:
                return cls(name, values, is_list=True)
        raise refusal("it must be a list with at least one number.", "Write, say, [0.5, 1.5].")

    def __str__(self) -> str:
        text = ", ".join(map(str, self.values))
        return f"{self.name}=[{text}]" if self.is_list else f"{self.name}={text}"


@dataclass(frozen=True)
class Range:
    """The values that an argument may take, with words that complete "Make it ..."."""

    accepts: Callable[[Fraction], bool]
    description: str

    def check(self, subject: str, expression: Expression, values: Values) -> None:
        """Refuse a value outside the range. `subject` names it, as in "weibull shape"."""
        number = values(expression)
        if not self.accepts(number):
            problem = f"{subject} is {show(number)}{values.context(expression)}."
            raise refusal(problem, f"Make it {self.description}.")
        if number and not is_between(_SMALLEST, abs(number), _LARGEST):
            raise refusal(f"{subject} is {show(number)}, outside 1e-300 to 1e300.", "Change units.")


POSITIVE = Range(lambda number: number > 0, "above 0")
NON_NEGATIVE = Range(lambda number: number >= 0, "0 or more")
