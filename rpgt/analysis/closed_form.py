"""A measure at a time as a formula in t, where its Laplace transform is a rational function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import sympy

from rpgt.analysis.exact import Analysis
from rpgt.analysis.formulas import formulas_for, symbolic_kernel
from rpgt.analysis.transforms import LawTransforms
from rpgt.errors import ModelError, listing, located, refusal
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import ONE, Expression
from rpgt.model.discrete import whole_steps
from rpgt.model.measures import StateProbability
from rpgt.model.system import System
from rpgt.model.time_measures import (
    RELIABILITY,
    AtTime,
    Curve,
    IntervalReliability,
    PointValue,
    ProfitCurve,
)
from rpgt.numerics.formulas import as_ratio
from rpgt.numerics.in_one_variable import is_rational_in
from rpgt.numerics.modes import InSteps, InTime, Modes
from rpgt.numerics.partial_fractions import exact_inverse, numeric_inverse
from rpgt.numerics.rational import Ratio
from rpgt.numerics.to_sympy import to_sympy

#: The digits that are printed of a numeric coefficient, beside those that cancel.
_PRINTED_DIGITS = 7
_LIMIT_NOTE = (
    "Where a formula in time divides by 0, it holds as a limit. To get that case, give the "
    "parameters those values (values=, --set)."
)


@dataclass(frozen=True)
class ClosedForm:
    """A formula in time."""

    formula: sympy.Expr
    notes: tuple[str, ...] = ()
    #: If it has decimal coefficients, the number of their digits that is worth printing.
    digits: int = 0

    def rounded(self) -> sympy.Expr:
        """Give the formula as it is to be printed."""
        decimals = self.formula.atoms(sympy.Float)
        return self.formula.xreplace({each: sympy.Float(each, self.digits) for each in decimals})


def closed_form(system: System, measure: AtTime) -> ClosedForm:
    """Invert a measure's transform, in the parameters if the roots allow. Use `precise()`."""
    expressions = system.diagram_expressions()
    if isinstance(measure.curve, ProfitCurve):
        expressions += [measure.curve.constant, *measure.curve.coefficients]
    names = list(dict.fromkeys(name for each in expressions for name in each.names))
    missing = [name for name in names if name not in system.values.known]
    with located(f"measure {measure}"):
        try:
            return _assembled(system, measure, _in_parameters)
        except ModelError as error:
            if missing and not isinstance(error, _NeedsNumbers):
                raise
        if missing:
            raise refusal(
                "its poles are the roots of a polynomial of a degree above 2, and so need numbers.",
                f"Give a value to {listing(missing)} (values=, --set), or use laplace.",
            )
        found = _assembled(_with_values(system, names), measure, _in_numbers)
    free = [name for name in names if name not in system.fixed]
    note = (
        f"{measure} has no formula in the parameters, so the model's values of {listing(free)} "
        "are put in."
    )
    return replace(found, notes=(note,)) if free else found


class _NeedsNumbers(ModelError):
    """Some pole needs more than a square root."""


#: Inverts a system's transform of a curve, for a time.
_Inverter = Callable[[LawTransforms, Ratio, Modes], ClosedForm]


def _with_values(system: System, names: list[str]) -> System:
    """Fix some parameters at their values, and make every rate a plain number."""
    values = {name: parse(system.values.known[name]) for name in names}

    def number(expression: Expression | None) -> Expression | None:
        return expression and parse(system.values(expression))

    return replace(
        system,
        parameters=system.parameters | values,
        fixed=system.fixed.union(names),
        transition_kinds=[replace(k, rate=number(k.rate)) for k in system.transition_kinds],
    )


def _assembled(system: System, measure: AtTime, invert: _Inverter) -> ClosedForm:
    """Make a measure's formula from the inverses of the transforms that it needs."""

    def inverse(own: System, curve: Curve, time: Expression) -> ClosedForm:
        transforms = LawTransforms(own, "parameters")
        ratio = transforms.transform(curve)
        if not is_rational_in(transforms.s, ratio):
            raise refusal(
                "it has a closed form only if the laws are exponential, or have Erlang stages.",
                "Use laplace for its transform, or transient for its values.",
            )
        if ratio.is_zero():
            return ClosedForm(sympy.S.Zero)
        t = to_sympy(formulas_for(own)[0].value(time))
        if own.is_discrete and t.is_number:
            whole_steps(np.array([float(t)]))
        return invert(transforms, ratio, InSteps(t) if own.is_discrete else InTime(t))

    if not isinstance(measure.curve, IntervalReliability):
        assert measure.time is not None
        return inverse(system, measure.curve, measure.time)

    # Add up, over the states, the probability at t times the reliability from there.
    if system.clocks.keys() - system.exponential_rates.keys():
        raise refusal("it has a formula only if every law is exponential.", "Use solve.")
    kernel, _ = symbolic_kernel(system, "parameters")
    analysis = Analysis(kernel)
    total = ClosedForm(sympy.S.Zero)
    for state in np.flatnonzero(~system.failed).tolist():
        share = StateProbability(str(system.states[state]), (state,))
        if measure.time is None:
            there = ClosedForm(to_sympy(as_ratio(analysis.measure(share))))
        else:
            there = inverse(system, PointValue(share), measure.time)
        lasting = inverse(replace(system, initial={state: ONE}), RELIABILITY, measure.curve.length)
        total = ClosedForm(
            total.formula + there.formula * lasting.formula,
            total.notes or there.notes or lasting.notes,
            max(total.digits, there.digits + lasting.digits - _PRINTED_DIGITS, lasting.digits),
        )
    return total


def _in_parameters(transforms: LawTransforms, ratio: Ratio, modes: Modes) -> ClosedForm:
    """Invert exactly."""
    known = transforms.system.values.known
    values = {sympy.Symbol(name): sympy.Rational(*known[name].as_integer_ratio()) for name in known}

    def is_negative(discriminant: sympy.Expr) -> bool:
        return bool(discriminant.xreplace(values).is_negative)

    formula = exact_inverse(transforms.formulas, ratio, transforms.s, modes, is_negative)
    if formula is None:
        raise _NeedsNumbers
    return ClosedForm(formula, (_LIMIT_NOTE,) if _divides_by_a_difference(formula) else ())


def _in_numbers(transforms: LawTransforms, ratio: Ratio, modes: Modes) -> ClosedForm:
    """Invert with decimal poles and coefficients."""
    if any(key != transforms.s for key in ratio.field.variables):
        raise refusal(
            "a law, a probability or a price has a function or a root of a number in it.",
            "Give that number a name, as a parameter.",
        )
    formula, cancelling = numeric_inverse(ratio, transforms.s, modes)
    return ClosedForm(formula, digits=_PRINTED_DIGITS + cancelling)


def _divides_by_a_difference(formula: sympy.Expr) -> bool:
    """Tell whether some divisor could be 0."""
    divisors = [each.base for each in formula.atoms(sympy.Pow) if each.exp.is_negative]
    terms = [term for each in divisors if each.free_symbols for term in sympy.Add.make_args(each)]
    return any(term.could_extract_minus_sign() for term in terms)
