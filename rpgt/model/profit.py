"""The profit in machine doubles, at one setting or at an array of them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rpgt.expressions.doubles import Doubles, FloatAlgebra
from rpgt.model.measures import Profit
from rpgt.model.system import System


def float_profit(
    system: System,
    profit: Profit,
    measure: Callable[[str], object],
    parameter: Callable[[str], object] | None = None,
) -> Doubles:
    """Evaluate the profit. It is infinite or NaN, with no warning, where the measures make it so.

    `measure` and `parameter` give the value of a name, as a number or an array. By default, the
    parameters have the system's own values.
    """
    parameter_value = parameter or system.values.name

    def value(name: str) -> Doubles:
        found = measure(name) if name in system.measures else parameter_value(name)
        return np.asarray(found, dtype=np.float64)

    with np.errstate(all="ignore"):
        return FloatAlgebra(value).evaluate(profit.expression)
