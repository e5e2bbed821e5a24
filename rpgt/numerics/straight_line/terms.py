"""The parts of a straight-line program: atoms, and products of their powers.

Each has a residue: its value modulo a large prime, with a fixed random value for each variable.
Equal formulas have equal residues, however they are written. Two that differ have the same one with
a probability of about their degree over the prime, which is below 1e-25.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy
from flint import fmpq

if TYPE_CHECKING:
    from collections.abc import Callable

PRIME = 2**127 - 25
UNIT = fmpq(1)


@dataclass(eq=False, slots=True)
class Atom:
    """A variable, or a sum. A sum of one term is a product that is kept whole."""

    #: Its place in the program. Its own parts come earlier.
    number: int
    residue: int
    #: The number of its operations, if it is written out with no names.
    weight: float = 0.0
    terms: Sequence[Term] = ()
    #: What a variable stands for: a symbol, or something that is not rational, such as g*(λ).
    meaning: sympy.Expr | None = None
    #: The argument of such a function, which may get a name of its own.
    argument: Term | None = None
    #: The value of a variable that follows from others, as the last p_ij of a state does.
    definition: Term | None = None

    def parts(self) -> Sequence[Term]:
        """Give the terms that are written within it."""
        return self.terms if self.argument is None else [self.argument]


Powers = dict[Atom, int]


class Term:
    """A rational number times whole powers of atoms. It is never changed."""

    __slots__ = ("_total", "coefficient", "powers", "residue")

    def __init__(
        self,
        total: Callable[[Sequence[Term]], Term],
        coefficient: fmpq,
        powers: Powers,
        residue: int,
    ) -> None:
        self._total = total  # a sum is a new atom, which only the program can make
        self.coefficient = coefficient
        self.powers = powers if residue else {}
        self.residue = residue

    def constant(self, value: fmpq) -> Term:
        """Make a number of the same program."""
        residue = int(value.p) if value.q == 1 else int(value.p) * pow(int(value.q), -1, PRIME)
        return Term(self._total, value, {}, residue % PRIME)

    def product(self, coefficient: fmpq, powers: Powers) -> Term:
        """Make a product of the same program."""
        above, below = int(coefficient.p), int(coefficient.q)
        for atom, power in powers.items():
            if power > 0:
                above = above * pow(atom.residue, power, PRIME) % PRIME
            else:
                below = below * pow(atom.residue, -power, PRIME) % PRIME
        if below != 1:
            above *= pow(below, -1, PRIME)
        return Term(self._total, coefficient, powers, above % PRIME)

    @property
    def operations(self) -> int:
        """The number of its own operations."""
        return operations(self.coefficient, self.powers.values())

    @property
    def weight(self) -> float:
        """The number of its operations, if it is written out with no names."""
        return self.operations + sum(atom.weight for atom in self.powers)

    def _coerced(self, other: Term | int) -> Term:
        """Bring the other side of an operator into the program."""
        return other if isinstance(other, Term) else self.constant(fmpq(other))

    def __add__(self, other: Term | int) -> Term:
        return self._total([self, self._coerced(other)])

    def __mul__(self, other: Term | int) -> Term:
        other = self._coerced(other)
        powers = dict(self.powers)
        for atom, power in other.powers.items():
            if power := powers.pop(atom, 0) + power:
                powers[atom] = power
        residue = self.residue * other.residue % PRIME
        return Term(self._total, self.coefficient * other.coefficient, powers, residue)

    def __pow__(self, exponent: int) -> Term:
        if exponent < 0 and not self.residue:
            raise ZeroDivisionError
        powers = {atom: power * exponent for atom, power in self.powers.items() if exponent}
        residue = pow(self.residue, exponent, PRIME)
        return Term(self._total, self.coefficient**exponent, powers, residue)

    def __neg__(self) -> Term:
        return Term(self._total, -self.coefficient, self.powers, -self.residue % PRIME)

    def __sub__(self, other: Term | int) -> Term:
        return self + -other

    def __rsub__(self, other: int) -> Term:
        return -self + other

    def __truediv__(self, other: Term | int) -> Term:
        return self * self._coerced(other) ** -1

    def __rtruediv__(self, other: int) -> Term:
        return self**-1 * other

    __radd__ = __add__
    __rmul__ = __mul__


def operations(coefficient: fmpq, powers: Iterable[int]) -> int:
    """Count the multiplications, divisions and powers of a product, as `sympy.count_ops` does."""
    above = int(abs(coefficient.p) != 1)
    count = int(coefficient.q != 1)
    for power in powers:
        above += power > 0
        count += (power < 0) + (abs(power) > 1)
    return count + max(above - 1, 0)


def common_powers(terms: Sequence[Term]) -> Powers:
    """Find the greatest powers that all the terms have, above the line or below it."""
    common = terms[0].powers
    for term in terms[1:]:
        shared = {}
        for atom, power in common.items():
            other = term.powers.get(atom, 0)
            if power * other > 0:
                shared[atom] = min(power, other, key=abs)
        if not shared:
            return {}
        common = shared
    return common
