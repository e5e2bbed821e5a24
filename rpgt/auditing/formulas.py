"""Checks of printed formulas, by exact algebra in the model's parameters."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import sympy
from sympy.core.function import AppliedUndef

from rpgt.analysis.exact import Analysis
from rpgt.analysis.formulas import Terms, as_sympy, readable, symbolic_kernel
from rpgt.auditing.clock_terms import ClockTerm, with_laws
from rpgt.auditing.counterexample import TOLERANCE, Counterexample, weigh
from rpgt.auditing.entries import Entry
from rpgt.auditing.findings import Finding
from rpgt.auditing.reader import PrintedFormula, Reader
from rpgt.auditing.reference import is_measure, product_bases, right_value
from rpgt.auditing.symbols import KernelSymbols
from rpgt.errors import ModelError, refusal
from rpgt.model.cautions import loose_shares, tie
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.reader import read
from rpgt.model.system import System
from rpgt.numerics.formulas import Formulas, as_ratio
from rpgt.numerics.rational import Ratio

#: Two formulas of different forms agree only if they could be compared at so many points.
_LEAST_MATCHES = 4


def check_formula(
    model: ModelGraph, entry: Entry, values: ParameterValues, clocks: ClockLaws | None
) -> Finding:
    """Check that a formula is identical to the right one.

    A paper that splits a rate as pλ and qλ may use p + q = 1 without saying so. So a formula that
    differs is checked again, with such shares held to a sum of 1.
    """
    system = read(model, values, clocks)
    finding = _check(system, entry)
    if finding.agrees:
        return finding
    free_shares = [names for names in loose_shares(system) if system.fixed.isdisjoint(names)]
    ties = {names[-1]: tie(names) for names in free_shares}
    if not ties:
        return finding
    tied = _check(read(model, {**values, **ties}, clocks), entry)
    given = ", ".join(f"{name} = {value}" for name, value in ties.items())
    return replace(tied, remark=f"This takes {given}. {tied.remark}".strip())


def _check(system: System, entry: Entry) -> Finding:
    """Check a formula against one system, with the model's own laws put in."""
    exact = _analysis(system, "parameters")
    value = right_value(exact, entry.measure)
    right = as_sympy(value)
    formula = _read(exact, entry, right)
    printed = _printed_ratio(exact, formula)
    finding = entry.finding(_is_right(exact, entry, printed), right)
    finding = _in_the_papers_terms(exact, entry, formula, finding)
    if finding.agrees:
        return finding

    assert isinstance(exact.arithmetic, Formulas)
    finite = value if isinstance(value, Ratio) else None
    evidence = weigh(system, exact.arithmetic, printed, finite)
    if evidence.counterexample is not None:
        bases = product_bases(exact, lambda inexact: _is_right(inexact, entry, printed))
        used = {symbol.name for symbol in as_sympy(printed).free_symbols | right.free_symbols}
        finding = replace(finding, product_bases=bases)
        finding = _with_counterexample(finding, system, evidence.counterexample, used)
        if evidence.same_at_first and system.is_complete:
            remark = "It is exact at the model's own values, and so may hold for a range of them."
            finding = replace(finding, remark=remark)
        return finding
    # For rational functions of the parameters, the algebra's verdict is a proof.
    is_rational = all(isinstance(variable, sympy.Symbol) for variable in printed.field.variables)
    if evidence.differ or is_rational:
        remark = f"The two differ, by less than a relative {TOLERANCE:g} at every point tried."
        return replace(finding, remark=remark)
    # The algebra takes exp(a) and exp(2a) as unrelated, so there only numbers can tell.
    if evidence.matches < _LEAST_MATCHES:
        raise refusal(
            "it has another form than the right formula, and the two could be compared at too few "
            "points.",
            "Give the parameters values, and check that the formula has a value there.",
        )
    remark = "The two have different forms, and agree at every point tried."
    return replace(finding, agrees=True, remark=remark)


def _read(exact: Analysis, entry: Entry, right: sympy.Expr) -> PrintedFormula:
    """Read a formula, which may quote from the right one, for the model's laws or general ones."""
    reader = Reader(exact)
    try:
        return reader.read(entry.text, [right])
    except ModelError:
        if not any(exact.system.clocks.values()):
            raise
    general = right_value(_analysis(exact.system, "transforms"), entry.measure)
    return reader.read(entry.text, [right, as_sympy(general)])


def _analysis(system: System, terms: Terms) -> Analysis:
    """Set up the exact analysis of a system in formulas."""
    kernel, _ = symbolic_kernel(system, terms)
    return Analysis(kernel)


def _is_right(analysis: Analysis, entry: Entry, printed: Ratio) -> bool:
    """Tell whether the analysis gives just the printed formula. An infinite measure does not."""
    right = right_value(analysis, entry.measure)
    return isinstance(right, Ratio) and (right - printed).is_zero()


def _printed_ratio(
    analysis: Analysis, formula: PrintedFormula, general_laws: bool = False
) -> Ratio:
    """Put the diagram's own values into a printed formula, for its symbols and transforms."""
    formulas = analysis.arithmetic
    assert isinstance(formulas, Formulas)
    symbols = KernelSymbols(analysis)
    bound = {name: as_ratio(symbols[name]) for name in _symbols(formula, analysis.system)}
    laws = {} if general_laws else analysis.system.clocks
    for name, part in formula.parts.items():
        general = part.formula(formulas) if isinstance(part, ClockTerm) else part
        bound[name] = formulas.from_sympy(with_laws(general, laws, formulas))
    return formulas.evaluate(formula.expression, bound)


def _symbols(formula: PrintedFormula, system: System) -> list[str]:
    """List the names in a formula that can only be symbols of the kernel."""
    names = formula.expression.names
    return [name for name in names if name not in formula.parts and name not in system.names]


def _in_the_papers_terms(
    exact: Analysis, entry: Entry, formula: PrintedFormula, finding: Finding
) -> Finding:
    """Restate the right formula in transforms, or in p_ij and μ_i, if the printed one uses them."""
    system = exact.system
    uses_symbols = bool(_symbols(formula, system))
    uses_clocks = any(map(_speaks_of_a_clock, formula.parts.values()))
    # Where such a form is refused, the one that was found before it stands.
    with suppress(ModelError):
        if (uses_symbols or uses_clocks) and any(system.clocks.values()):
            general = _analysis(system, "transforms")
            finding = replace(finding, right=as_sympy(right_value(general, entry.measure)))
            if _is_right(general, entry, _printed_ratio(general, formula, general_laws=True)):
                finding = replace(finding, agrees=True)
            elif finding.agrees:
                remark = "It is right for the model's laws, but not for general ones."
                finding = replace(finding, remark=remark)
        if uses_symbols and is_measure(system, entry.measure):
            in_symbols = _analysis(system, "probabilities")
            right = readable(in_symbols.kernel, right_value(in_symbols, entry.measure))
            finding = replace(finding, right=right)
    return finding


def _speaks_of_a_clock(part: ClockTerm | sympy.Expr) -> bool:
    """Tell whether a part of a formula holds a clock's transform, moment or density."""
    return isinstance(part, ClockTerm) or bool(part.atoms(AppliedUndef))


def _with_counterexample(
    finding: Finding, system: System, counterexample: Counterexample, used: set[str]
) -> Finding:
    """Add to a finding the values that a reader needs to confirm it."""
    trial = counterexample.system
    general_clocks = [clock for clock, law in system.clocks.items() if law is None]
    # A parameter may hide inside a general transform, so then all of them are given.
    names = [name for name in trial.names if name in used or general_clocks]
    laws = "; ".join(f"{clock} = {trial.clocks[clock]}" for clock in general_clocks)
    return replace(
        finding,
        point={name: float(trial.values.known[name]) for name in names},
        printed_there=counterexample.printed,
        right_there=counterexample.right,
        remark=f"The values are for {laws}." if laws else "",
    )
