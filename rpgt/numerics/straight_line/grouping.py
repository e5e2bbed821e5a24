"""Which factor to take out of some terms of a sum, as one would by hand."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rpgt.numerics.straight_line.terms import UNIT, Atom, Term, common_powers, operations


class _Grouping(NamedTuple):
    """Some terms that share a factor, and the operations that are saved by taking it out."""

    saving: int
    members: list[Term]


def grouped_terms(terms: Sequence[Term]) -> tuple[list[list[Term]], list[Term]]:
    """Choose groups of terms that are shorter with a factor taken out, and list the other terms."""
    sharing: dict[tuple[Atom, bool], list[Term]] = defaultdict(list)
    for term in terms:
        for atom, power in term.powers.items():
            sharing[atom, power > 0].append(term)
    candidates = [_grouping(each) for each in sharing.values() if 1 < len(each) < len(terms)]
    groups = []
    taken: set[Term] = set()
    for saving, members in sorted(candidates, key=lambda each: -each.saving):
        free = [term for term in members if term not in taken]
        if len(free) < len(members):
            saving = _grouping(free).saving if len(free) > 1 else 0
        if saving > 0:
            groups.append(free)
            taken.update(free)
    return groups, [term for term in terms if term not in taken]


def _grouping(members: list[Term]) -> _Grouping:
    """Count what is saved by taking out all that some terms share."""
    common = common_powers(members)
    saving = -operations(UNIT, [*common.values(), 1])
    for term in members:
        rest = (power - common.get(atom, 0) for atom, power in term.powers.items())
        saving += term.operations - operations(term.coefficient, rest)
    return _Grouping(saving, members)
