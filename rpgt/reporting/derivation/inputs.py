"""What the user gave, as a report shows it: the laws and the parameters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import sympy

from rpgt.analysis.formulas import as_sympy
from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values
from rpgt.laws import Law
from rpgt.notation import printers
from rpgt.notation.document import Block, Inline
from rpgt.notation.lettering import Lettering
from rpgt.notation.symbols import DIGITS, Math, number
from rpgt.numerics.formulas import Formulas
from rpgt.reporting.derivation.lines import EQUALS, in_columns, joined

#: A list, such as the times of an empirical law, is cut short after this many items.
_MOST_ITEMS = 8


def as_formula(expression: Expression) -> sympy.Expr:
    """Turn an expression into a formula in which every name stays a symbol."""
    return as_sympy(Formulas({}).value(expression))


def _written(expression: Expression, lettering: Lettering) -> Math:
    """Write one of the user's expressions."""
    return printers.formula(lettering.shown(as_formula(expression)))


def law_in_words(law: Law | None, lettering: Lettering) -> Inline:
    """Describe a law: "exponential, with rate α"."""
    if law is None:
        return "general"
    parts: list[Inline] = [law.title]
    for position, argument in enumerate(law.given_arguments()):
        items = [_written(item, lettering) for item in argument.values[:_MOST_ITEMS]]
        parts.append(" and " if position else ", with ")
        parts += [f"{argument.name} ", joined(items, ", ")]
        if len(argument.values) > _MOST_ITEMS:
            parts.append(", …")
    return tuple(parts)


def parameter_table(
    parameters: Mapping[str, Expression], values: Values, lettering: Lettering, digits: int | None
) -> Iterator[Block]:
    """List each parameter with its value, after its definition if others define it."""
    cells: list[Inline] = []
    for name, definition in parameters.items():
        cell: list[Inline] = [lettering.users(name)]
        if definition.names:
            cell += [EQUALS, _written(definition, lettering)]
        if name in values.known:
            cell += [EQUALS, number(float(values.known[name]), digits or DIGITS)]
        cells.append(tuple(cell))
    if cells:
        yield in_columns(cells, "Values of the parameters.", label="parameters")
