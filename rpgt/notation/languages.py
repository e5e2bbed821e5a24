"""Assignments in Python, MATLAB and Excel. SymPy finds each `_print_<Class>` method by its name."""

from __future__ import annotations

import keyword
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy
from sympy.printing.octave import OctaveCodePrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pycode import PythonCodePrinter
from sympy.printing.str import StrPrinter

from rpgt.errors import refusal
from rpgt.notation.characters import without_controls

#: The functions that all three languages have, each with its name in Excel.
_FUNCTIONS = {"exp": "EXP", "log": "LN", "gamma": "GAMMA", "erf": "ERF", "erfc": "ERFC"}
_FUNCTIONS |= {"sin": "SIN", "cos": "COS", "Abs": "ABS"}
_MATLAB_WORDS = """
    break case catch classdef continue else elseif end for function global if otherwise parfor
    persistent return spmd switch try while exp log gamma erf erfc sin cos abs sqrt pi inf NaN
"""
_LONGEST_CELL = 8_192


class Assignment(NamedTuple):
    """A name and its formula. With no formula, the user must give the value of `meaning`."""

    name: sympy.Symbol
    formula: sympy.Expr | None
    meaning: str = ""

    @property
    def request(self) -> str:
        """The words that ask for the value."""
        return f"give the value of {without_controls(self.meaning)}"


class Syntax(NamedTuple):
    """A language: the names that it keeps for itself, its writer, and how a comment begins."""

    reserved: frozenset[str]
    lines: Callable[[Sequence[Assignment]], str]
    comment: str


class _Numbers:
    """Writes a decimal with the fewest digits that give it back."""

    def _print_Float(self, number: sympy.Float) -> str:
        return repr(float(number)).removesuffix(".0")


class _Python(_Numbers, PythonCodePrinter):
    """Python, with the module `math`."""


class _Matlab(_Numbers, OctaveCodePrinter):
    """MATLAB, with operators that work on arrays too."""


class _Excel(_Numbers, StrPrinter):
    """The formula of a cell. Its symbols are the names of cells."""

    def _print_Function(self, call: sympy.Function) -> str:
        return f"{_FUNCTIONS[type(call).__name__]}({self._print(call.args[0])})"

    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        if power.exp == -1:
            return f"1/{self.parenthesize(power.base, PRECEDENCE['Mul'], strict=False)}"
        base, exponent = (self.parenthesize(each, PRECEDENCE["Pow"]) for each in power.args)
        # To Excel, -x^2 is (-x)^2. The brackets keep a minus sign outside.
        return f"({base}^{exponent})"

    def _print_Pi(self, _: sympy.Expr) -> str:
        return "PI()"

    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "EXP(1)"

    def _print_Infinity(self, _: sympy.Expr) -> str:
        return '"inf"'

    def _print_NegativeInfinity(self, _: sympy.Expr) -> str:
        return '"-inf"'


def _checked(assignment: Assignment) -> sympy.Expr:
    """Give an assignment's formula, or refuse one that the languages cannot work out."""
    formula = assignment.formula
    assert formula is not None
    names = {type(call).__name__ for call in formula.atoms(sympy.Function)}
    if formula.has(sympy.I):
        names.add("a complex number")
    if lacking := sorted(names - _FUNCTIONS.keys()):
        raise refusal(
            f"{assignment.name} needs {lacking[0]}, which cannot be written as code here.",
            'Use terms="transforms", or sympy.lambdify on the formulas.',
        )
    return formula


def _python(assignments: Sequence[Assignment]) -> str:
    """Write a line of Python for each."""
    printer = _Python()
    lines = [
        f"{each.name} = None  # {each.request}"
        if each.formula is None
        else f"{each.name} = {printer.doprint(_checked(each))}"
        for each in assignments
    ]
    imports = ["import math", ""] if printer.module_imports else []
    return "\n".join([*imports, *lines])


def _matlab(assignments: Sequence[Assignment]) -> str:
    """Write a line of MATLAB for each."""
    printer = _Matlab()
    return "\n".join(
        f"{each.name} = NaN;  % {each.request}"
        if each.formula is None
        else f"{each.name} = {printer.doprint(_checked(each))};"
        for each in assignments
    )


def _excel(assignments: Sequence[Assignment]) -> str:
    """Write a row for each, with tabs between its cells."""
    cells = {each.name: sympy.Symbol(f"B{row}") for row, each in enumerate(assignments, 1)}
    printer = _Excel()
    rows = []
    for each in assignments:
        if each.formula is None:
            rows.append(f"{each.name}\t=NA()\t{each.request}")
            continue
        formula = printer.doprint(_checked(each).xreplace(cells)).replace(" ", "")
        if len(formula) >= _LONGEST_CELL:
            raise refusal(
                f"{each.name} has {len(formula):,} characters, and a cell takes {_LONGEST_CELL:,}.",
                "Use the compact form, or Python or MATLAB.",
            )
        rows.append(f"{each.name}\t{formula if each.formula.is_Float else '=' + formula}")
    return "\n".join(rows)


PYTHON = Syntax(frozenset([*keyword.kwlist, "math", "float", "abs"]), _python, "# ")
MATLAB = Syntax(frozenset(_MATLAB_WORDS.split()), _matlab, "% ")
EXCEL = Syntax(frozenset(), _excel, "")
