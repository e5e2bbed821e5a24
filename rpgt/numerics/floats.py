"""Numbers at one setting of the parameters.

They are FLINT's binary floats, `arf`. Their exponent has no bound, so no product of probabilities
underflows. All work on them belongs inside `precise()`.
"""

from __future__ import annotations

import copyreg
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from flint import arf, ctx

from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values
from rpgt.numerics.arithmetic import BaseArithmetic, Number

#: The length of the mantissa: about 77 decimal digits.
BITS = 256
# Below this a double is subnormal, or nearly so, and has fewer than 53 bits.
_SMALLEST_DOUBLE = 2.3e-308
_DECIMAL_DIGITS = 16
_DECIMAL_EXPONENT = 10**15

T = TypeVar("T")

_precision_lock = threading.RLock()


@contextmanager
def precise() -> Iterator[None]:
    """Set FLINT's precision to `BITS` for a while. All work on `arf` and `arb` goes inside.

    The precision is one setting for the whole process. A thread that left this context would
    lower it under a thread that is still inside, so only one thread is inside at a time. The
    context may be nested. Do not wait for another thread or yield from a generator inside it.
    """
    with _precision_lock, ctx.workprec(BITS):
        yield


class precise_property(cached_property[T]):
    """A cached property that is worked out inside `precise()`.

    In Python 3.11 a cached property has a lock of its own. It must be taken second, or two threads
    could wait for each other.
    """

    if not TYPE_CHECKING:  # which would lose the types of the property's values

        def __get__(self, instance, owner=None):
            with precise():
                return super().__get__(instance, owner)


def _renew_lock() -> None:
    """Give a forked process its own lock: the thread that held the parent's is not in the child."""
    global _precision_lock
    _precision_lock = threading.RLock()


if hasattr(os, "register_at_fork"):  # Windows does not fork.
    os.register_at_fork(after_in_child=_renew_lock)


class Floats(BaseArithmetic[arf]):
    """The arithmetic of FLINT's floats, at the given values of the parameters."""

    def __init__(self, values: Values) -> None:
        self.values = values
        super().__init__()

    def number(self, value: Fraction | float) -> arf:
        """Convert a constant, rounding a fraction to the working precision."""
        if isinstance(value, Fraction):
            return arf(value.numerator) / arf(value.denominator)
        return arf(value)

    def evaluate(self, expression: Expression) -> arf:
        """Work out an expression, exactly where it is rational, and round it once."""
        return self.number(self.values(expression))

    def whole(self, number: arf) -> int | None:
        """Give the number as an int, if its nearest double is a whole number."""
        value = to_float(number)
        return int(value) if value.is_integer() else None

    def is_zero(self, number: arf) -> bool:
        """Say whether the number is exactly 0."""
        return bool(number.is_zero())


class Doubles(Floats):
    """For large models: arrays hold machine doubles, but single numbers are still FLINT's."""

    dtype = np.float64
    holds_doubles = True

    def array(self, numbers: Iterable[Number]) -> np.ndarray:
        """Round the numbers to an array of doubles."""
        return np.fromiter(map(to_float, numbers), dtype=float)

    def scalars(self, array: np.ndarray) -> list[Number]:
        """List an array's entries as FLINT's floats."""
        return list(map(arf, array.tolist()))

    def nonzero(self, array: np.ndarray) -> np.ndarray:
        """Mark the entries that are not exactly 0."""
        return np.asarray(array != 0)


class Structural(Floats):
    """For the shape of a diagram alone: an expression is 0 if it `vanishes`, and otherwise 1."""

    def __init__(self, vanishes: Callable[[Expression], bool]) -> None:
        self.vanishes = vanishes
        super().__init__(Values({}))

    def evaluate(self, expression: Expression) -> arf:
        """Give 0 or 1. Any positive number would give the same shape."""
        return self.zero if self.vanishes(expression) else self.one


def to_float(number: arf | float) -> float:
    """Round to the nearest double.

    `float()` would round towards 0, and would turn an overflow into the largest double.
    """
    if not isinstance(number, arf) or not number.is_finite():
        return float(number)
    mantissa, exponent = _mantissa_and_exponent(number)
    try:
        return math.ldexp(float(mantissa), exponent)
    except OverflowError:
        return math.copysign(math.inf, mantissa)


def to_fraction(number: arf) -> Fraction:
    """Give a finite number's exact value."""
    mantissa, exponent = _mantissa_and_exponent(number)
    return Fraction(mantissa << max(exponent, 0), 1 << max(-exponent, 0))


def to_decimal(number: arf) -> Decimal:
    """Round a finite number to 16 digits, also where it is outside the range of a double."""
    mantissa, exponent = _mantissa_and_exponent(number)
    context = Context(prec=_DECIMAL_DIGITS, Emax=_DECIMAL_EXPONENT, Emin=-_DECIMAL_EXPONENT)
    return context.multiply(Decimal(mantissa), context.power(2, exponent))


def in_range(number: arf | float) -> bool:
    """Say whether a double holds the number to full accuracy."""
    if not isinstance(number, arf) or number.is_zero() or not number.is_finite():
        return True
    return _SMALLEST_DOUBLE < abs(to_float(number)) < math.inf


def _mantissa_and_exponent(number: arf) -> tuple[int, int]:
    """Give the whole numbers m and e for which the number is m·2ᵉ."""
    mantissa, exponent = number.man_exp()
    return int(mantissa), int(exponent)


def _pickled(number: arf) -> tuple[type, tuple[object]]:
    """Tell pickle how to build the number again."""
    if number.is_finite():
        return arf, (_mantissa_and_exponent(number),)
    return arf, (float(number),)


# A result holds these numbers, and must be able to come back from a worker process.
copyreg.pickle(arf, _pickled)
