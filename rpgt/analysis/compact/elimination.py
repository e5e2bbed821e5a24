"""State elimination, arranged so that its steps are short and few."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from rpgt.expressions.tree import ZERO
from rpgt.kernel.chain import Chain, Kernel
from rpgt.numerics.arithmetic import Arithmetic, Number
from rpgt.numerics.straight_line.program import Program, as_term
from rpgt.numerics.straight_line.terms import UNIT, Term, common_powers
from rpgt.solvers.graphical.elimination import ReducedChain
from rpgt.solvers.graphical.factors import Factors, Rows
from rpgt.solvers.graphical.method import Graphical
from rpgt.solvers.graphical.passage import Passage

_Rows = dict[int, dict[int, Term]]

#: In a chain with more states than this, a product that is used again is kept whole at once.
_FEW_STATES = 12
#: In any chain, that is done with a product of so many operations.
_LONG_PRODUCT = 6


class Eliminating(Graphical):
    """RPGT's formulas, with each V from state elimination.

    The state `last` is not eliminated. With `apart`, the up states are added up apart from the
    others, so that the up time is a part of the whole time.
    """

    title = "state elimination"

    def __init__(
        self, kernel: Kernel, base: int | None = None, last: int | None = None, apart: bool = True
    ) -> None:
        super().__init__(kernel, base)
        self._apart = apart
        self._last = last

    def notes(self) -> list[str]:
        """Give no note, since this method has only one way."""
        return []

    def _passage(self, chain: Chain, states: np.ndarray, root: int) -> Passage:
        return _Elimination(chain, states, root, self._last)

    def _weighted(self, factors: Factors, amounts: np.ndarray) -> Number:
        """Find Σ_j V(ξ, j)·amounts[j]."""
        system = self.kernel.system
        parts: dict[bool, list[Number]] = {True: [], False: []}
        for state, factor in factors.items():
            if not self.arithmetic.is_zero(amounts[state]):
                is_up = state < len(system) and system.state_kind(state).capacity != ZERO
                parts[is_up and self._apart].append(factor * amounts[state])
        return self.arithmetic.total(map(self.arithmetic.total, parts.values()))


class _DeferredSums(ReducedChain):
    """A chain that adds up each probability when it is complete, so as to group its terms."""

    def __init__(self, p: Rows, arithmetic: Arithmetic) -> None:
        super().__init__(p, arithmetic)
        self._later: dict[tuple[int, int], list[Number]] = defaultdict(list)

    def increase(self, source: int, target: int, amount: Number) -> None:
        if target in self.p[source]:
            self._later[source, target].append(amount)
        else:
            self.p[source][target] = amount

    def shares(self, state: int) -> Factors:
        entries = [(state, target) for target in self.p[state]]
        entries += [(source, state) for source in self.sources[state]]
        for source, target in entries:
            if later := self._later.pop((source, target), None):
                self.p[source][target] = self.arithmetic.total([self.p[source][target], *later])
        return super().shares(state)


class _Elimination(Passage):
    """A passage that lists no paths."""

    def __init__(self, chain: Chain, states: np.ndarray, root: int, last: int | None) -> None:
        super().__init__(chain, states, root, product=False)
        assert isinstance(chain.arithmetic, Program)
        self._program = chain.arithmetic
        self._last = last if last is not None and last in states else root

    def _find_paths(self) -> None:
        return None

    def factors(self) -> Factors:
        """Find numbers in proportion to V."""
        rates, scales = self._scaled_rows()
        first = self._first_factor() * scales[self._last]
        found = self._by_detailed_balance(rates, first) or self._by_steps(rates, first)
        return {state: found[state] / scales[state] for state in rates}

    def _by_steps(self, rates: _Rows, first: Term) -> dict[int, Term]:
        """Eliminate every state but the last, and then substitute back."""
        program = self._program
        chain = _DeferredSums({state: dict(row) for state, row in rates.items()}, program)
        eliminated = []
        for state in chain.cheapest_first(keep=self._last):
            uses = len(chain.p[state]) + 1
            shares = chain.shares(state)
            multipliers = {source: self._reused(each, uses) for source, each in shares.items()}
            chain.remove(state, multipliers)
            eliminated.append((state, multipliers))
        found = {self._last: first}
        for state, multipliers in reversed(eliminated):
            factor = program.total(found[source] * each for source, each in multipliers.items())
            found[state] = self._reused(factor, len(rates[state]) + 1)
        return found

    def _by_detailed_balance(self, rates: _Rows, first: Term) -> dict[int, Term] | None:
        """Give each factor as a product of ratios of rates, if the chain is reversible.

        A birth-and-death chain is, and so is a system of independent units.
        """
        if any(source not in rates[target] for source, row in rates.items() for target in row):
            return None
        found = {self._last: first}
        queue = [self._last]
        for source in queue:
            for target, rate in rates[source].items():
                factor = found[source] * rate / rates[target][source]
                if target not in found:
                    found[target] = self._reused(factor, uses=2)
                    queue.append(target)
                elif found[target].residue != factor.residue:
                    return None
        return found

    def _scaled_rows(self) -> tuple[_Rows, dict[int, Term]]:
        """Divide each row of p by what its entries share. An exponential state keeps its rates.

        The elimination needs each row only up to a factor, and then gives V times that factor.
        """
        rows: _Rows = {}
        scales = {}
        for state, row in self._closed().rows(self.states.tolist(), self._program).items():
            onward = {target: as_term(p) for target, p in row.items() if target != state}
            common = common_powers(list(onward.values())) if onward else {}
            scales[state] = self._program.one.product(UNIT, common)
            inverse = scales[state] ** -1
            rows[state] = {target: p * inverse for target, p in onward.items()}
        return rows, scales

    def _first_factor(self) -> Term:
        """Choose V of the last state. With a time of 1 there, the others are ratios such as λ/w."""
        if self._last < len(self.chain.time):
            time = as_term(self.chain.time[self._last])
            if time.residue and all(power < 0 for power in time.powers.values()):
                return time**-1
        return self._program.one

    def _reused(self, number: Number, uses: int) -> Term:
        """Keep a product whole, if that saves more than cancelling its factors is likely to."""
        term = as_term(number)
        is_worth_it = len(self.states) > _FEW_STATES and uses > 2 and term.operations > 0
        if is_worth_it or term.operations >= _LONG_PRODUCT:
            return self._program.kept_whole(term)
        return term
