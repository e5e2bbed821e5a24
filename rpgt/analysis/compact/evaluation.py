"""What goes wrong when formulas are evaluated at the model's own values.

A right formula may still be 0/0 there, or lose its digits in doubles: 1 − g*(λ) does for a small λ.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from rpgt.expressions.names import as_typed, spell
from rpgt.model.system import System
from rpgt.numerics.straight_line.naming import Written

#: What has no value until the user gives one: g*(λ), or an integral.
_INPUTS = (AppliedUndef, sympy.Derivative, sympy.Subs, sympy.Integral, sympy.Sum)
_DOUBLE_DIGITS, _FULL_DIGITS = 15, 120
_TOLERANCE = 1e-8


class Trouble(NamedTuple):
    """The measures that divide by 0, and those whose doubles are inaccurate."""

    undefined: list[str]
    inaccurate: list[str]


def inputs_of(formula: sympy.Basic) -> Iterator[sympy.Expr]:
    """Find the outermost parts of a formula whose values the user must give."""
    if isinstance(formula, _INPUTS):
        yield formula
    else:
        for part in formula.args:
            yield from inputs_of(part)


def trouble_with(written: Written, system: System) -> Trouble:
    """Evaluate the formulas in doubles and in many digits, and compare."""
    exact, is_complete = _evaluated(written, system, _FULL_DIGITS)
    undefined = [name for name, value in exact.items() if value.has(sympy.nan, sympy.zoo)]
    if not is_complete:
        return Trouble(undefined, [])
    rough, _ = _evaluated(written, system, _DOUBLE_DIGITS)
    inaccurate = [
        name
        for name, value in exact.items()
        if value.is_finite and not (rough[name].is_finite and _agree(rough[name], value))
    ]
    return Trouble(undefined, inaccurate)


def _agree(rough: sympy.Expr, exact: sympy.Expr) -> bool:
    """Tell whether a double has enough digits."""
    return bool(abs(rough - exact) <= _TOLERANCE * abs(exact))


def _evaluated(written: Written, system: System, digits: int) -> tuple[dict[str, sympy.Expr], bool]:
    """Give each measure's value, and whether the model gives every quantity that it needs."""
    known: dict[sympy.Expr, sympy.Expr] = {}
    is_complete = True

    def value_of(formula: sympy.Expr) -> sympy.Expr:
        nonlocal is_complete
        for part in sorted({*inputs_of(formula), *formula.free_symbols} - known.keys(), key=str):
            given = system.values.known.get(spell(as_typed(part.name))) if part.is_Symbol else None
            is_complete = is_complete and given is not None
            # Any ordinary number shows whether a divisor is 0 whatever that quantity is.
            number = sympy.log(len(known) + 2) / 7 if given is None else sympy.Rational(given)
            known[part] = number.evalf(digits)
        try:
            return formula.xreplace(known).evalf(digits)
        except ZeroDivisionError:
            return sympy.nan

    for symbol, formula in written.steps.items():
        known[symbol] = value_of(formula)
    return {name: value_of(formula) for name, formula in written.formulas.items()}, is_complete
