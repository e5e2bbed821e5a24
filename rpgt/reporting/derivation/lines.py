"""How wide a formula is, and how a sum breaks into lines. Widths are in characters."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy

from rpgt.notation import printers
from rpgt.notation.document import Equation, Inline, Table
from rpgt.notation.symbols import Math
from rpgt.notation.writers import LINE_BREAK

LINE_WIDTH = 62
#: The width of the + or − between two terms.
SIGN_WIDTH = 2
EQUALS = Math(" = ", " = ")

_BRACKETS_WIDTH = 2
_INTEGRAL_WIDTH = 4
_FACTOR_GAP = 0.2
_ORDINARY_WIDTH = 1.1
_NARROW_WIDTH = 0.7
_THIN_WIDTH = 0.3
_NARROW = "₀₁₂₃₄₅₆₇₈₉⁰¹²³⁴⁵⁶⁷⁸⁹(),′*"
_THIN = "·_ ⁽⁾"
#: A display cannot break across pages, so it has at most this many lines.
_LINES_IN_A_DISPLAY = 8

#: One side of an equation, as the part of it in each display.
Side = list[Math]


class Summand(NamedTuple):
    """One term of a sum, with its sign, and its width on the page."""

    math: Math
    width: float

    @classmethod
    def of(cls, math: Math) -> Summand:
        """Measure a term that has no fraction."""
        return cls(math, text_width(math.text))

    @classmethod
    def of_formula(cls, formula: sympy.Expr) -> Summand:
        """Write and measure a term."""
        return cls(printers.formula(formula), formula_width(formula))


def text_width(text: str) -> float:
    """Estimate the width of plain text when it is set as mathematics."""
    return sum(map(_character_width, text))


def _character_width(character: str) -> float:
    """Give less room to subscripts, brackets and marks."""
    if character in _NARROW:
        return _NARROW_WIDTH
    if character in _THIN:
        return _THIN_WIDTH
    return _ORDINARY_WIDTH


@lru_cache(maxsize=20_000)
def formula_width(formula: sympy.Expr) -> float:
    """Estimate the width of a formula. A fraction is as wide as the wider of its two parts."""
    if formula.is_Add:
        return sum(formula_width(term) + SIGN_WIDTH for term in formula.args) - SIGN_WIDTH
    if isinstance(formula, sympy.Integral):
        return formula_width(formula.function) + _INTEGRAL_WIDTH
    if not formula.is_Mul and not _is_whole_power(formula):
        return text_width(printers.text(formula))
    if tall := printers.tall_factors(formula):
        rest = sympy.Mul(*(each for each in sympy.Mul.make_args(formula) if each not in tall))
        sums = (formula_width(each.as_base_exp()[0]) + 2 * _BRACKETS_WIDTH for each in tall)
        return formula_width(rest) + sum(sums)
    numerator = denominator = 0.0
    for base, power in factors_of(formula):
        width = formula_width(base)
        if base.is_Add:
            width += _BRACKETS_WIDTH
        if abs(power) > 1:
            width += _NARROW_WIDTH
        if power < 0:
            denominator += width + _FACTOR_GAP
        else:
            numerator += width + _FACTOR_GAP
    return max(numerator, denominator)


def factors_of(formula: sympy.Expr) -> list[tuple[sympy.Expr, int]]:
    """Split a product into bases, each with its whole power."""
    return [
        (factor.base, int(factor.exp)) if _is_whole_power(factor) else (factor, 1)
        for factor in sympy.Mul.make_args(formula)
    ]


def _is_whole_power(formula: sympy.Expr) -> bool:
    """Tell whether a formula is a power with an integer exponent."""
    return bool(formula.is_Pow and formula.exp.is_Integer)


def broken_sum(terms: Sequence[Summand]) -> Side:
    """Break a sum into lines, and the lines into displays."""
    lines = [""]
    used = 0.0
    for position, term in enumerate(terms):
        if used and used + term.width > LINE_WIDTH:
            lines.append("")
            used = 0.0
        if position and not term.math.latex.lstrip().startswith("-"):
            lines[-1] += " + "
        lines[-1] += term.math.latex
        used += term.width + SIGN_WIDTH
    text = " + ".join(term.math.text for term in terms).replace("+ -", "- ")
    return [
        Math(text, LINE_BREAK.join(lines[first : first + _LINES_IN_A_DISPLAY]))
        for first in range(0, len(lines), _LINES_IN_A_DISPLAY)
    ]


def displays(left: Inline, sides: Sequence[Side]) -> list[Equation]:
    """Set left = sides[0] = sides[1] …, where a long side continues in further displays."""
    equations = [Equation(left, [])]
    for first, *further in sides:
        last = equations[-1]
        equations[-1] = Equation(last.left, [*last.right, first], last.continued)
        equations += [Equation("", [part], continued=True) for part in further]
    return equations


def joined(parts: Sequence[Math], between: str, latex: str | None = None) -> Math:
    """Join pieces of mathematics. `latex` is the separator in LaTeX, if that differs."""
    if latex is None:
        latex = between
    return Math(between.join(part.text for part in parts), latex.join(part.latex for part in parts))


def bracketed(math: Math, opening: str = "(", closing: str = ")") -> Math:
    """Put brackets around a piece of mathematics."""
    return Math(opening + math.text + closing, opening + math.latex + closing)


def in_columns(
    cells: Sequence[Inline], caption: Inline, columns: int = 4, label: str = ""
) -> Table:
    """Arrange short items in a table, row by row."""
    padded = list(cells)
    columns = min(columns, len(cells))
    while len(padded) % columns:
        padded.append("")
    rows = [padded[first : first + columns] for first in range(0, len(padded), columns)]
    return Table([""] * columns, rows, caption, label=label)
