"""Formulas made to fit a page: sums break across lines, and long or shared parts get names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count

import sympy

from rpgt.analysis.compact.formulas import helper_letter
from rpgt.notation import printers
from rpgt.notation.document import Block, Equation, Inline
from rpgt.notation.lettering import Lettering
from rpgt.notation.symbols import Math
from rpgt.numerics.straight_line.naming import Written
from rpgt.reporting.derivation.lines import (
    LINE_WIDTH,
    Side,
    Summand,
    broken_sum,
    displays,
    factors_of,
    formula_width,
)


def provisional_names() -> Iterator[sympy.Symbol]:
    """Give helper symbols for formulas that a typesetter is to adopt."""
    return (sympy.Dummy() for _ in count())


class Typesetter:
    """Sets the formulas of one report.

    Each long or shared part is named once, K₁, K₂, …, and keeps its name through the report. The
    letter is one that none of the user's names starts with.
    """

    def __init__(self, lettering: Lettering) -> None:
        self._lettering = lettering
        self._letter = helper_letter(lettering.names)
        self._names: dict[sympy.Expr, sympy.Symbol] = {}
        #: The number and the definition of each name that has not been defined on the page.
        self._undefined: dict[sympy.Symbol, tuple[int, sympy.Expr]] = {}
        self._used: set[sympy.Symbol] = set()

    def shown(self, formula: sympy.Expr) -> sympy.Expr:
        """Rename the parts of a formula that would be read as something else."""
        return self._lettering.shown(formula.xreplace(self._lettering.bound_variables))

    def adopted(
        self, written: Written, own: Mapping[str, sympy.Symbol] | None = None
    ) -> dict[str, sympy.Expr]:
        """Give formulas in steps the report's names. A step that is one of them keeps its `own`."""
        keys = {formula: key for key, formula in written.formulas.items() if key in (own or {})}
        formulas = dict(written.formulas)
        names: dict[sympy.Symbol, sympy.Symbol] = {}
        for helper, definition in written.steps.items():
            if own and helper in keys:
                formulas[keys[helper]] = definition
                names[helper] = own[keys[helper]]
            else:
                names[helper] = self._name_of(self.shown(definition.xreplace(names)))
        return {key: formula.xreplace(names) for key, formula in formulas.items()}

    def cell(self, formula: sympy.Expr, room: float) -> Math:
        """Set a formula for a table, where it cannot break. Put `definitions` after the table."""
        math = printers.formula(self._shortened(self.shown(formula), room))
        if r"\frac" in math.latex:
            return Math(math.text, r"\displaystyle " + math.latex)
        return math

    def line(self, left: Inline, *sides: sympy.Expr | Side) -> list[Equation]:
        """Set an equation. Put `definitions` after it, or after the last of several."""
        broken = [
            side if isinstance(side, list) else self._side(self.shown(side)) for side in sides
        ]
        return displays(left, broken)

    def equation(self, left: Inline, *sides: sympy.Expr | Side) -> list[Block]:
        """Set an equation, and then the definitions of any new names in it."""
        return [*self.line(left, *sides), *self.definitions()]

    def definitions(self) -> list[Block]:
        """Define each name that has been used but not yet defined."""
        found: dict[int, list[Equation]] = {}
        # A definition may bring in further names.
        while pending := self._used & self._undefined.keys():
            for name in sorted(pending, key=lambda each: self._undefined[each][0]):
                number, part = self._undefined.pop(name)
                found[number] = displays(name, [self._side(part)])
        equations = [equation for number in sorted(found) for equation in found[number]]
        return ["where", *equations] if found else []

    def _side(self, formula: sympy.Expr) -> Side:
        """Break a formula into lines, with each term short enough for one."""
        terms = [self._shortened(term, LINE_WIDTH) for term in printers.terms(formula)]
        return broken_sum([Summand.of_formula(term) for term in terms])

    def _shortened(self, formula: sympy.Expr, room: float) -> sympy.Expr:
        """Name the longest part of a formula, again and again, until the formula fits."""
        if formula_width(formula) > room:
            known = {part: name for part, name in self._names.items() if part != formula}
            formula = formula.xreplace(known)
        while formula_width(formula) > room:
            if formula.is_Add:
                formula = self._name_of(formula)
                break
            parts = _parts(formula)
            # A name for an exponential would hide its time.
            sums = [part for part in parts if part.is_Add and not part.has(sympy.exp)]
            longest = max(sums or parts, key=formula_width, default=sympy.S.One)
            if longest.is_Atom:
                break
            formula = formula.xreplace({longest: self._name_of(longest)})
        self._used |= formula.free_symbols
        return formula

    def _name_of(self, part: sympy.Expr) -> sympy.Symbol:
        """Give a part its name, which is a new one the first time."""
        if part not in self._names:
            number = len(self._names) + 1
            name = self._names[part] = sympy.Symbol(f"{self._letter}_{number}")
            self._undefined[name] = number, part
        return self._names[part]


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
