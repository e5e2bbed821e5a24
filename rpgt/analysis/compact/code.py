"""Formulas and their steps as lines of Python or MATLAB, or as cells of a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple, get_args

import sympy
from sympy.core.function import AppliedUndef

from rpgt.analysis.compact.evaluation import inputs_of, trouble_with
from rpgt.errors import choose, listing, warn
from rpgt.expressions.names import as_typed, spell
from rpgt.model.system import System
from rpgt.notation import printers
from rpgt.notation.characters import romanised, without_controls
from rpgt.notation.languages import EXCEL, MATLAB, PYTHON, Assignment, Syntax
from rpgt.numerics.straight_line.naming import Written

Language = Literal["python", "matlab", "excel"]

_SYNTAX: dict[Language, Syntax] = {"python": PYTHON, "matlab": MATLAB, "excel": EXCEL}
_MARKS = {"'": "_prime", "^(": "_via_", "*": "_star"}
_LONGEST_NAME = 50


class _Line(NamedTuple):
    """A quantity, and its formula if it has one."""

    quantity: sympy.Expr
    formula: sympy.Expr | None


def as_code(written: Written, system: System, language: Language) -> str:
    """Write the parameters, then the steps, and then the measures."""
    syntax = _SYNTAX[choose("language", language, get_args(Language))]
    lines = list(_lines(written, system))
    names = _names([line.quantity for line in lines], syntax)
    assignments = []
    for quantity, formula in lines:
        if formula is not None:
            assignments.append(Assignment(names[quantity], formula.xreplace(names)))
        else:
            # A helper within it, as in g*(K₁), is shown under its name in the code.
            inner = {symbol: names[symbol] for symbol in quantity.free_symbols & names.keys()}
            assignments.append(
                Assignment(names[quantity], None, printers.text(quantity.xreplace(inner)))
            )
    code = syntax.lines(assignments)
    cautions = list(cautions_on(written, system))
    for caution in cautions:
        warn(caution)
    return "\n".join([code, *(syntax.comment + without_controls(each) for each in cautions)])


def cautions_on(written: Written, system: System) -> Iterator[str]:
    """Say which formulas cannot be trusted in doubles, at the model's own values."""
    trouble = trouble_with(written, system)
    if trouble.undefined:
        yield (
            f"At these values, the formulas of {listing(trouble.undefined)} divide by 0. To get "
            "formulas for this case, give derive the values that are 0 or equal (values=, --set)."
        )
    if trouble.inaccurate:
        yield (
            f"At these values, the code gives {listing(trouble.inaccurate)} with few correct "
            "digits or none, since it subtracts nearly equal numbers. Use solve for their values."
        )


def _lines(written: Written, system: System) -> Iterator[_Line]:
    """List every quantity before its first use."""
    measures = {sympy.Symbol(name): formula for name, formula in written.formulas.items()}
    definitions = written.steps | measures
    used = set().union(*(formula.free_symbols for formula in definitions.values()))
    position = {name: number for number, name in enumerate(system.parameters)}
    parameters = {symbol: spell(as_typed(symbol.name)) for symbol in used - definitions.keys()}
    for symbol in sorted(
        parameters, key=lambda s: (position.get(parameters[s], len(position)), s.name)
    ):
        value = system.values.known.get(parameters[symbol])
        yield _Line(symbol, None if value is None else sympy.Float(repr(float(value)), 15))
    given: set[sympy.Expr] = set()
    for symbol, formula in definitions.items():
        for quantity in inputs_of(formula):
            if quantity not in given:
                given.add(quantity)
                yield _Line(quantity, None)
        yield _Line(symbol, formula)


def _names(quantities: list[sympy.Expr], syntax: Syntax) -> dict[sympy.Expr, sympy.Symbol]:
    """Give each quantity a name of its own that is valid in the language."""
    names: dict[sympy.Expr, sympy.Symbol] = {}
    taken: set[str] = set()
    for quantity in quantities:
        name = stem = _plain_name(quantity)
        if name in syntax.reserved:
            name += "_"
        number = 1
        while name in taken:
            number += 1
            name = f"{stem}_{number}"
        taken.add(name)
        names[quantity] = sympy.Symbol(name)
    return names


def _plain_name(quantity: sympy.Expr) -> str:
    """Spell a quantity in English letters, digits and underscores."""
    if quantity.is_Symbol:
        text = spell(as_typed(quantity.name))
    elif isinstance(quantity, sympy.Integral | sympy.Sum):
        text = type(quantity).__name__.lower()
    else:
        function = min(quantity.atoms(AppliedUndef), key=str)
        text = function.name + "_derivative" * (function != quantity)
    for mark, word in _MARKS.items():
        text = text.replace(mark, word)
    name = re.sub(r"[^A-Za-z0-9]+", "_", romanised(text)).strip("_")[:_LONGEST_NAME]
    return name if name[:1].isalpha() else f"x{name}"
