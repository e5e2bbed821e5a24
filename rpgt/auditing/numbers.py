"""Checks of printed numbers."""

from __future__ import annotations

import math
from dataclasses import replace

from rpgt.analysis.exact import Analysis
from rpgt.analysis.refinement import numeric_kernel
from rpgt.auditing.entries import Entry, PrintedNumber
from rpgt.auditing.findings import Finding
from rpgt.auditing.reference import is_measure, product_bases, right_value
from rpgt.model.system import System
from rpgt.numerics.floats import to_float

#: With so large an error, a value confirms nothing.
USELESS_ERROR = 1e-2


def is_infinity(entry: Entry) -> bool:
    """Tell whether the printed result is infinite."""
    return entry.text.lower() in ("inf", "∞", "infinity")


def check_infinity(system: System, entry: Entry) -> Finding:
    """Check a result that is printed as infinite."""
    right = to_float(right_value(_analysis(system, entry), entry.measure))
    return entry.finding(right == math.inf, right)


def check_number(system: System, entry: Entry, printed: PrintedNumber) -> Finding:
    """Check a number to its last digit. If it is wrong, see whether the product rule gives it."""

    def value(analysis: Analysis) -> float:
        return to_float(right_value(analysis, entry.measure))

    exact = _analysis(system, entry)
    right = value(exact)
    finding = entry.finding(printed.shows(right), right)
    if finding.agrees:
        return finding
    is_symbol = not is_measure(system, entry.measure)
    error = exact.relative_error([] if is_symbol else [system.measures.find(entry.measure)])
    if math.isfinite(right) and error < USELESS_ERROR and printed.may_show(right, error):
        return within_error(finding, error)
    bases = product_bases(exact, lambda inexact: printed.shows(value(inexact)))
    return replace(finding, product_bases=bases)


def within_error(finding: Finding, error: float) -> Finding:
    """Accept a number that differs by no more than the relative error of the right one."""
    remark = f"It has more digits than can be checked. It agrees to a relative {error:.0e}."
    return replace(finding, agrees=True, remark=remark)


def _analysis(system: System, entry: Entry) -> Analysis:
    """Set up an analysis that is accurate for the usual measures, and for the printed one."""
    measures = list(system.measures.values())
    if is_measure(system, entry.measure):
        measures.append(system.measures.find(entry.measure))
    return Analysis(numeric_kernel(system, measures))
