"""Formulas made to fit a page: sums break across lines, and long factors get names."""

from __future__ import annotations

from collections import deque

import sympy

from rpgt.notation import printers
from rpgt.notation.document import Block, Inline
from rpgt.notation.lettering import Lettering
from rpgt.notation.symbols import Math
from rpgt.reporting.derivation.lines import (
    LINE_WIDTH,
    Side,
    Summand,
    broken_sum,
    displays,
    factors_of,
    formula_width,
)

#: A formula with more terms than this, in all its sums, is not printed.
_MOST_TERMS = 250
_TOO_LONG = Math("too long to print", r"\text{too long to print}")
#: The letters for the names of long parts, in order of preference.
_LETTERS = "KZUJ"


class Typesetter:
    """Sets the formulas of one report.

    Each long part is named once, K₁, K₂, …, and keeps its name through the report. The letter is
    one that none of the user's names starts with.
    """

    def __init__(self, lettering: Lettering, letters: str = _LETTERS) -> None:
        self._lettering = lettering
        initials = {name[:1] for name in lettering.names}
        self._letter = next((letter for letter in letters if letter not in initials), "Part")
        self._names: dict[sympy.Expr, sympy.Symbol] = {}
        self._undefined: deque[sympy.Expr] = deque()
        #: Whether any formula was too long to print.
        self.omitted = False

    def shown(self, formula: sympy.Expr) -> sympy.Expr:
        """Rename the parts of a formula that would be read as something else."""
        return self._lettering.shown(formula.xreplace(self._lettering.bound_variables))

    def cell(self, formula: sympy.Expr, room: float) -> Math:
        """Set a formula for a table, where it cannot break. Put `definitions` after the table."""
        if _is_too_long(formula):
            self.omitted = True
            return _TOO_LONG
        math = printers.formula(self._shortened(self.shown(formula), room))
        if r"\frac" in math.latex:
            return Math(math.text, r"\displaystyle " + math.latex)
        return math

    def equation(self, left: Inline, *sides: sympy.Expr | Side) -> list[Block]:
        """Set an equation, and then the definitions of any new names in it."""
        broken = [
            side if isinstance(side, list) else self._side(self.shown(side)) for side in sides
        ]
        return displays(left, broken) + self.definitions()

    def definitions(self) -> list[Block]:
        """Define each name that has been used but not yet defined."""
        if not self._undefined:
            return []
        blocks: list[Block] = ["where"]
        while self._undefined:  # a definition may bring in further names
            part = self._undefined.popleft()
            blocks += displays(self._names[part], [self._side(part)])
        return blocks

    def _side(self, formula: sympy.Expr) -> Side:
        """Break a formula into lines, with each term short enough for one."""
        if _is_too_long(formula):
            self.omitted = True
            return [_TOO_LONG]
        terms = [self._shortened(term, LINE_WIDTH) for term in printers.terms(formula)]
        return broken_sum([Summand.of_formula(term) for term in terms])

    def _shortened(self, formula: sympy.Expr, room: float) -> sympy.Expr:
        """Name the longest part of a formula, again and again, until the formula fits."""
        while formula_width(formula) > room:
            if formula.is_Add:
                return self._name_of(formula)
            longest = max(_parts(formula), key=formula_width, default=sympy.S.One)
            if longest.is_Atom:
                break
            formula = formula.xreplace({longest: self._name_of(longest)})
        return formula

    def _name_of(self, part: sympy.Expr) -> sympy.Symbol:
        """Give a part its name, which is a new one the first time."""
        if part not in self._names:
            self._names[part] = sympy.Symbol(f"{self._letter}_{len(self._names) + 1}")
            self._undefined.append(part)
        return self._names[part]


def _is_too_long(formula: sympy.Expr) -> bool:
    """Tell whether a formula would fill pages."""
    return sum(len(total.args) for total in formula.atoms(sympy.Add)) > _MOST_TERMS


def _parts(formula: sympy.Expr) -> list[sympy.Expr]:
    """List what could be named: the factors of a product, or the arguments of a function."""
    bases = [base for base, _ in factors_of(formula)]
    if bases != [formula]:
        return bases
    if isinstance(formula, sympy.Integral):  # a name for its integrand would hide the variable
        return []
    if isinstance(formula, sympy.Subs):  # a derivative at a point
        return list(formula.point)
    return [part for part in formula.args if isinstance(part, sympy.Expr)]
