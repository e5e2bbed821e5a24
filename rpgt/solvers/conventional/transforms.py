"""The renewal equations in Laplace transforms, solved as N(s)/D(s) by Cramer's rule.

Nothing here assumes that a row of the kernel adds up to 1, as `equations` does at s = 0.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

import numpy as np

from rpgt.kernel.chain import Chain
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.formulas import as_ratio
from rpgt.numerics.rational import Ratio
from rpgt.numerics.series import EXACT, Series

Entry = TypeVar("Entry", Ratio, Series)


class TransformEquations(Generic[Entry]):
    """X_i = M_i + Σ_j q_ij·X_j, for the mean of X over an initial distribution.

    Parameters
    ----------
    kernel
        The q_ij, by row and column. Every column has a row.
    initial
        The probability of each state at time 0.
    one
        The number 1, of the entries' type.
    """

    def __init__(
        self, kernel: Mapping[int, Mapping[int, Entry]], initial: Mapping[int, Entry], one: Entry
    ) -> None:
        rows = {state: dict(row) for state, row in kernel.items()}
        start = dict(initial)
        self._zero: Entry = one - one
        #: D = det(I − q), which is the product of the pivots.
        self.determinant: Entry = one
        #: For each unknown in turn: what its M adds to the other equations, and to the answer.
        self._steps: list[tuple[int, dict[int, Entry], Entry | None]] = []
        while rows:
            # The unknown with the fewest uses goes first, which keeps the formulas short.
            state = min(rows, key=lambda k: len(rows[k]) * sum(k in row for row in rows.values()))
            equation = rows.pop(state)
            pivot = one - equation.pop(state) if state in equation else one
            self.determinant = self.determinant * pivot
            shares = {
                i: _substitute(row, state, equation, pivot)
                for i, row in rows.items()
                if state in row
            }
            share = _substitute(start, state, equation, pivot) if state in start else None
            self._steps.append((state, shares, share))

    def solution(self, first_terms: Mapping[int, Entry]) -> Entry:
        """Solve for X, given the M_i that are not 0."""
        sides = dict(first_terms)
        parts = []
        for state, shares, share in self._steps:
            if state not in sides:
                continue
            for other, factor in shares.items():
                term = factor * sides[state]
                sides[other] = sides[other] + term if other in sides else term
            if share is not None:
                parts.append(share * sides[state])
        return sum(parts[1:], parts[0]) if parts else self._zero


def _substitute(
    row: dict[int, Entry], state: int, equation: dict[int, Entry], pivot: Entry
) -> Entry:
    """Put one unknown's equation into a row, and give the multiple of it that was used."""
    factor = row.pop(state) / pivot
    for column, entry in equation.items():
        row[column] = row[column] + factor * entry if column in row else factor * entry
    return factor


def long_run_limit(chain: Chain) -> Callable[[np.ndarray], Ratio | None]:
    """Give the function that finds lim s·N(s)/D(s) at s = 0, from each state's M_i*(0)."""
    equations = _near_zero(chain)
    has_exit = set(chain.p.row.tolist())

    def limit(rewards: np.ndarray) -> Ratio | None:
        # In a state that is never left, M_i(t) is constant and its transform has a pole.
        first_terms = {
            state: Series.of({0: rewards[state]}, 1)
            if state in has_exit
            else Series.of({-1: rewards[state] / chain.time[state]}, EXACT)
            for state in chain.states.tolist()
            if not rewards[state].is_zero()
        }
        return _coefficient(equations.solution(first_terms), -1, chain.arithmetic.zero)

    return limit


def mtsf_limit(chain: Chain) -> Ratio | None:
    """Find lim (1 − φ(s))/s at s = 0, where φ is the transform of the time to failure."""
    failing = chain.into([chain.size])
    first_terms = {
        state: _expanded(failing[state], chain.time[state]) for state in chain.states.tolist()
    }
    slope = _coefficient(_near_zero(chain).solution(first_terms), 1, chain.arithmetic.zero)
    return None if slope is None else -slope


def _near_zero(chain: Chain) -> TransformEquations[Series]:
    """Set up the equations with each transform expanded about s = 0."""
    rows = chain.p.rows(chain.states.tolist(), chain.arithmetic)
    kernel = {
        i: {j: _expanded(p, chain.time[i]) for j, p in row.items() if j in rows}
        for i, row in rows.items()
    }
    initial = {i: Series.of({0: as_ratio(p)}, EXACT) for i, p in chain.initial.items() if i in rows}
    return TransformEquations(
        kernel, initial, Series.of({0: as_ratio(chain.arithmetic.one)}, EXACT)
    )


def _expanded(probability: Number, mean_time: Number) -> Series:
    """Give q_ij*(s) = p_ij − s·m_ij + O(s²). Only Σ_j m_ij counts, so any split of it serves."""
    return Series.of({0: as_ratio(probability), 1: -as_ratio(probability * mean_time)}, 2)


def _coefficient(series: Series, power: int, zero: Number) -> Ratio | None:
    """Give the coefficient of a power of s, if it is known."""
    return series.terms.get(power, as_ratio(zero)) if power < series.order else None
