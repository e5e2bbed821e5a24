"""A system's kernel in formulas, and the arithmetic for it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, get_args

import sympy

from rpgt import limits
from rpgt.analysis.profit import is_infinite
from rpgt.errors import choose, listing, refusal
from rpgt.expressions.tree import Expression
from rpgt.kernel.chain import Kernel
from rpgt.kernel.probabilities import NamedKernel, ProbabilityKernel
from rpgt.laws import SUM_TOLERANCE
from rpgt.model.cautions import untied
from rpgt.model.system import System
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.floats import Structural, precise
from rpgt.numerics.formulas import Formulas
from rpgt.numerics.rational import Ratio, too_large
from rpgt.numerics.to_sympy import to_sympy

Terms = Literal["parameters", "transforms", "probabilities"]


def symbolic_kernel(
    system: System, terms: Terms, work: int = limits.FORMULA_WORK
) -> tuple[Kernel, list[str]]:
    """Make the kernel in formulas, with a budget of `work`, and give notes on its symbols."""
    terms = choose("terms", terms, get_args(Terms))
    if len(system) > limits.FORMULA_STATES:
        raise too_large(
            f"the model has {len(system):,} states, and the limit is {limits.FORMULA_STATES}"
        )
    formulas, notes = formulas_with_notes(system)
    formulas.field.budget = work
    if terms == "parameters":
        return Kernel(system, formulas), notes
    if terms == "transforms":
        general_laws = dict.fromkeys(system.clocks)
        return Kernel(system, formulas, general_laws), notes
    # Each p_ij is a symbol of its own, so only the diagram's shape is needed.
    with precise():
        structure = Structural(lambda expression: formulas.value(expression).is_zero())
        return ProbabilityKernel(Kernel.sketch(system, structure), formulas), notes


def formulas_with_notes(system: System) -> tuple[Formulas, list[str]]:
    """Make the arithmetic for a system's formulas, with all the notes on its symbols."""
    formulas, notes = formulas_for(system)
    notes += _undeclared_notes(system)
    notes += untied(system, system.parameters.keys() - system.fixed)
    return formulas, notes


def as_sympy(value: Number) -> sympy.Expr:
    """Turn a ratio or an infinite measure into a SymPy expression."""
    if isinstance(value, Ratio):
        return to_sympy(value)
    return sympy.oo if is_infinite(value) else value


def readable(kernel: Kernel, value: Number) -> sympy.Expr:
    """Turn a value in a kernel's formulas into a SymPy expression, in its shortest form."""
    if isinstance(kernel, NamedKernel):
        return kernel.readable(as_sympy(value))
    return as_sympy(value)


def _undeclared_notes(system: System) -> list[str]:
    """Give a note on names that may be misspelt, in a model that does declare parameters."""
    declared = {
        *system.parameters,
        *(name for each in system.measure_arguments() for name in each.names),
    }
    for fixed in system.fixed:
        declared.update(system.parameters[fixed].names)  # a name in `values` is meant as a symbol
    undeclared = [name for name in system.names if name not in declared]
    if not system.parameters or not undeclared:
        return []
    return [
        "These names are not among the model's parameters, and stay symbols: "
        f"{listing(undeclared)}."
    ]


def formulas_for(system: System) -> tuple[Formulas, list[str]]:
    """Make the arithmetic for a system's formulas, with a note on each parameter eliminated.

    With p and q given as two numbers, p + q = 1 is part of the model, so q becomes 1 - p.
    """
    definitions = {
        name: value
        for name, value in system.parameters.items()
        if value.names or name in system.fixed
    }
    formulas = Formulas(definitions)
    eliminated: dict[str, sympy.Expr] = {}
    notes = []
    for total, place in system.sums.items():
        excess = to_sympy(formulas.value(total) - 1)
        free = sorted((symbol.name for symbol in excess.free_symbols), key=system.names.index)
        problem = f"the probabilities ({total}) add up to {excess + 1}, not 1."
        if not free:
            if abs(excess) > SUM_TOLERANCE:
                raise refusal(problem, "Correct one.", place)
            continue
        if len(free) == 1 and not system.values.has(total):
            raise refusal(problem, "Add the missing branch.", place)

        solution = _solve_for_last(excess, free)
        if solution is None:
            notes.append(f"The formulas hold where {total} = 1.")
            continue
        symbol, value = solution
        eliminated = {name: earlier.subs(symbol, value) for name, earlier in eliminated.items()}
        eliminated[symbol.name] = value
        formulas = _substituting(eliminated, definitions)
        notes.append(
            f"{symbol} is written as {value}, since the probabilities at {place} add up to 1."
        )
    return formulas, notes


def _solve_for_last(excess: sympy.Expr, names: list[str]) -> tuple[sympy.Symbol, sympy.Expr] | None:
    """Solve `excess` = 0 for the last parameter in which it is linear, with a constant slope."""
    for symbol in map(sympy.Symbol, reversed(names)):
        slope = excess.diff(symbol)
        if slope.is_Rational and slope:
            return symbol, sympy.expand(symbol - excess / slope)
    return None


def _substituting(
    eliminated: Mapping[str, sympy.Expr], definitions: Mapping[str, Expression]
) -> Formulas:
    """Make an arithmetic that puts in the eliminated parameters, also within the definitions."""
    formulas = Formulas({})
    formulas.known = {name: formulas.from_sympy(value) for name, value in eliminated.items()}
    for name, definition in definitions.items():
        formulas.known[name] = formulas.evaluate(definition)
    return formulas
