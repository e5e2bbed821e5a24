"""The profit from the other measures, as a formula."""

from __future__ import annotations

import sympy

from rpgt.analysis.profit import Parts, is_infinite
from rpgt.errors import listing, located, refusal
from rpgt.model.measures import Profit
from rpgt.numerics.arithmetic import Arithmetic, Number
from rpgt.numerics.formulas import Formulas
from rpgt.numerics.rational import Ratio
from rpgt.numerics.to_sympy import to_sympy


def profit_formula(profit: Profit, parts: Parts, formulas: Arithmetic) -> Number:
    """Find the profit as a ratio, or as a SymPy expression if it is infinite."""
    assert isinstance(formulas, Formulas)
    finite = {name: value for name, value in parts.items() if isinstance(value, Ratio)}
    infinite = [name for name, value in parts.items() if is_infinite(value)]
    with located("profit"):
        # An infinite measure stays a symbol until like terms have been collected.
        ratio = formulas.evaluate(profit.expression, finite)
        if not infinite:
            return ratio
        limit = sympy.expand(to_sympy(ratio)).subs(
            {sympy.Symbol(name): sympy.oo for name in infinite}
        )
        if limit.has(sympy.nan, sympy.zoo):
            raise refusal(
                f"it has no value when {listing(infinite)} is infinite.",
                "Leave that measure out of it.",
            )
    if limit.has(sympy.oo, -sympy.oo):
        infinity: Number = limit
        return infinity
    return formulas.from_sympy(limit)
