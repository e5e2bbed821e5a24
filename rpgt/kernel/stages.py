"""Blocks whose clock is a mixture of Erlang laws. Their integrals are powers of (βI - Q)⁻¹, in any arithmetic."""

from __future__ import annotations

from rpgt.arithmetic.base import Arithmetic, Number
from rpgt.arithmetic.sparse import Sparse
from rpgt.kernel.block import Block, Integrals
from rpgt.model.distributions import stages
from rpgt.model.laws import Law

Mixture = list[tuple[Number, int, Number]]
MOST_STAGES = 100


def erlang_mixture(law: Law | None, arithmetic: Arithmetic) -> Mixture | None:
    """The law as (weight, number of stages, rate) triples, if it is a mixture of Erlang laws of modest length."""
    mixture = []
    for weight, shape, rate in (law and stages(law, arithmetic.value)) or []:
        count = shape if isinstance(shape, int) else arithmetic.whole(shape)
        if count is None or count > MOST_STAGES:
            return None
        mixture.append((arithmetic.one * weight, count, rate))
    return mixture or None


class Resolvent:
    """(shift·I - Q)⁻¹, by elimination that never subtracts: each pivot is the sum of the rates out of its state."""

    def __init__(self, rows: dict[int, dict[int, Number]], leak: dict[int, Number]) -> None:
        into: dict[int, set[int]] = {state: set() for state in rows}
        for state, row in rows.items():
            for target in row:
                into[target].add(state)
        self.steps: list[tuple[int, Number, dict[int, Number], dict[int, Number]]] = []
        for state in list(rows):
            row = rows.pop(state)
            pivot = sum(row.values(), leak[state])
            onward = {target: rate / pivot for target, rate in row.items()}
            inflow = {source: rows[source].pop(state) for source in sorted(into[state]) if source in rows}
            for source, rate in inflow.items():
                leak[source] = leak[source] + rate * leak[state] / pivot
                for target, share in onward.items():
                    if target != source:
                        rows[source][target] = rows[source].get(target, 0) + rate * share
                        into[target].add(source)
            self.steps.append((state, pivot, onward, inflow))

    def apply(self, vector: dict[int, Number]) -> dict[int, Number]:
        """The row vector times the inverse."""
        vector = dict(vector)
        for state, _, onward, _ in self.steps:
            if state in vector:
                for target, share in onward.items():
                    vector[target] = vector.get(target, 0) + vector[state] * share
        result: dict[int, Number] = {}
        for state, pivot, _, inflow in reversed(self.steps):
            terms = [result[source] * rate for source, rate in inflow.items() if source in result]
            if terms or state in vector:
                result[state] = sum(terms, vector.get(state, 0)) / pivot
        return result


def staged_integrals(block: Block, mixture: Mixture, arithmetic: Arithmetic) -> Integrals:
    """The integrals for one clock with this mixture. A single stage of rate 0 stands for no clock."""
    time: dict[tuple[int, int], Number] = {}
    ring: dict[tuple[int, int], Number] = {}
    leaks = arithmetic.scalars(block.leak)
    for weight, count, rate in mixture:
        rows = block.inner.rows(range(len(block)), arithmetic)
        resolvent = Resolvent(rows, {state: leak + rate for state, leak in enumerate(leaks)})
        for start in block.starts.tolist():
            entering = {start: weight}
            for stage in range(1, count + 1):
                spent = resolvent.apply(entering)
                entering = {state: value * rate for state, value in spent.items()}
                if block.order:
                    spent = {state: value * stage for state, value in resolvent.apply(spent).items()}
                for state, value in spent.items():
                    time[start, state] = time.get((start, state), 0) + value
                    if stage == count:
                        ring[start, state] = ring.get((start, state), 0) + value * rate
    return Integrals(Sparse.of(time, arithmetic), dict.fromkeys(block.clocks, Sparse.of(ring, arithmetic)))
