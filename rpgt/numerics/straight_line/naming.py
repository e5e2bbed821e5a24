"""The parts of a program that get names, and the program as SymPy expressions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy

from rpgt.numerics.straight_line.conversion import argument_of, at_argument, atoms_within
from rpgt.numerics.straight_line.terms import Atom, Term
from rpgt.numerics.to_sympy import product_of, sum_of

#: A part as short as λ + μ gets a name only if it is used this often.
_USES_IF_SHORT = 4
#: Brackets are nested no deeper than this.
_DEEPEST = 30


class Written(NamedTuple):
    """Some formulas, and the definition of each helper symbol before its first use."""

    formulas: dict[str, sympy.Expr]
    steps: dict[sympy.Symbol, sympy.Expr]


class Naming:
    """Decides which parts of some terms are named: those that are shared, unless they are tiny."""

    def __init__(self, terms: Sequence[Term]) -> None:
        #: The atoms in the order in which the terms need them.
        self.atoms: dict[Atom, None] = {}
        for term in terms:
            self.atoms |= dict.fromkeys(atoms_within([term], self.atoms))
        self.named: set[Atom] = set()
        #: The number of operations in all, with each named part counted once.
        self.size = sum(term.operations for term in terms)
        uses = Counter(atom for term in terms for atom in term.powers)
        for atom in reversed(self.atoms):
            if not atom.weight:
                continue
            if atom.argument is None and uses[atom] >= (2 if atom.weight > 1 else _USES_IF_SHORT):
                self.named.add(atom)
            copies = 1 if atom in self.named else uses[atom]
            self.size += copies * _own_operations(atom)
            for term in atom.parts():
                for part in term.powers:
                    uses[part] += copies


def _own_operations(atom: Atom) -> int:
    """Count the operations of an atom, without those of the atoms within it."""
    if not atom.parts():
        return int(atom.weight)
    inner = sum(term.operations for term in atom.parts())
    return inner + (len(atom.terms) - 1 if atom.terms else 1)


def written(terms: Mapping[str, Term], names: Iterator[sympy.Symbol]) -> Written:
    """Write some terms in SymPy, with each shared part under the next of `names`."""
    naming = Naming(list(terms.values()))
    formulas: dict[Atom, sympy.Expr] = {}
    depths: dict[Atom, int] = {}
    steps: dict[sympy.Symbol, sympy.Expr] = {}
    for atom in naming.atoms:
        formula = _formula_of(atom, formulas)
        inner = (depths[part] for term in atom.parts() for part in term.powers)
        depth = 1 + max(inner, default=0)
        if not formula.is_Atom and (atom in naming.named or depth > _DEEPEST):
            name = next(names)
            steps[name] = formula
            formula, depth = name, 0
        formulas[atom], depths[atom] = formula, depth
    return Written({name: _product(term, formulas) for name, term in terms.items()}, steps)


def written_out(term: Term) -> sympy.Expr:
    """Write a short term with no names."""
    formulas: dict[Atom, sympy.Expr] = {}
    for atom in atoms_within([term]):
        formulas[atom] = _formula_of(atom, formulas)
    return _product(term, formulas)


def _formula_of(atom: Atom, formulas: Mapping[Atom, sympy.Expr]) -> sympy.Expr:
    """Write an atom whose parts have been written."""
    if atom.meaning is None:
        return sum_of([_product(term, formulas) for term in atom.terms])
    if atom.argument is None:
        return atom.meaning
    argument = _product(atom.argument, formulas)
    is_same = argument == argument_of(atom.meaning)
    return atom.meaning if is_same else at_argument(atom.meaning, argument)


def _product(term: Term, formulas: Mapping[Atom, sympy.Expr]) -> sympy.Expr:
    """Write a term whose atoms have been written."""
    number = sympy.Rational(int(term.coefficient.p), int(term.coefficient.q))
    return product_of(number, [(formulas[atom], power) for atom, power in term.powers.items()])
