"""Expressions in machine doubles, or arrays of them."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from rpgt.model.expressions import Algebra, Expression


class FloatAlgebra(Algebra):
    def __init__(self, lookup: Callable[[str], Any]) -> None:
        self.lookup = lookup

    def number(self, value: Fraction) -> Any:
        return np.float64(value)

    def name(self, name: str) -> Any:
        return np.float64(self.lookup(name))

    def call(self, function: str, argument: Any) -> Any:
        if function == "Gamma":
            from scipy.special import gamma

            return gamma(argument)
        return getattr(np, function)(argument)


def evaluate_floats(expression: Expression, lookup: Callable[[str], Any]) -> Any:
    """The value, which is infinite or NaN where the arithmetic makes it so."""
    with np.errstate(all="ignore"):
        return FloatAlgebra(lookup).evaluate(expression.tree)
