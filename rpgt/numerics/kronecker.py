"""The mean time in each combination of phases, by substitution through a Kronecker sum.

Each clock has an upper triangular generator T, so their Kronecker sum is triangular too. A few
states that have the same clocks, and exponential transitions between them, are solved together.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rpgt.numerics.jit import compiled


class KroneckerSum(NamedTuple):
    """The generators of some clocks, one for each axis of an array."""

    #: By axis: its number of phases.
    shape: np.ndarray
    #: (axis, phase, earlier phase): the rate from the earlier phase, and on the diagonal its own.
    columns: np.ndarray
    #: (axis, phase): the first phase that has a rate into it.
    first: np.ndarray

    @classmethod
    def of(cls, generators: Sequence[np.ndarray]) -> KroneckerSum:
        """Pack the generators. With no clock there is one axis, of one phase."""
        shape = np.array([len(generator) for generator in generators] or [1])
        columns = np.zeros((len(shape), shape.max(), shape.max()), dtype=complex)
        first = np.zeros(columns.shape[:2], dtype=np.int64)
        for axis, generator in enumerate(generators):
            size = len(generator)
            columns[axis, :size, :size] = generator.T
            first[axis, :size] = (generator != 0).argmax(axis=0)
        return cls(shape, columns, first)


@compiled(nogil=True, error_model="numpy")
def occupy(
    values: np.ndarray,
    clocks: KroneckerSum,
    running: np.ndarray,
    rates: np.ndarray,
    exit_rate: np.ndarray,
) -> None:
    """Turn the inflow into each state and phase into the mean time there, in place.

    `values` is (state, all axes but the last, last axis), and `running` is (state, axis). `rates`
    holds the transitions between the states, and `exit_rate` those out of them all.
    """
    shape, columns, first = clocks
    states, lines, width = values.shape
    last = len(shape) - 1
    shift = np.empty(states, dtype=np.complex128)
    leaving = np.empty(states, dtype=np.complex128)
    inflow = np.empty(states, dtype=np.complex128)
    work = np.empty((states, states), dtype=np.complex128)
    for line in range(lines):
        # The inflow along the other axes comes from whole lines that are already solved.
        for state in range(states):
            shift[state] = exit_rate[state]
            row = values[state, line]
            stride = 1
            for axis in range(last - 1, -1, -1):
                phase = line // stride % shape[axis]
                if running[state, axis]:
                    shift[state] -= columns[axis, phase, phase]
                    for earlier in range(first[axis, phase], phase):
                        rate = columns[axis, phase, earlier]
                        source = values[state, line - (phase - earlier) * stride]
                        for place in range(width):
                            row[place] += rate * source[place]
                stride *= shape[axis]

        for phase in range(width):
            for state in range(states):
                total = values[state, line, phase]
                out = shift[state]
                if running[state, last]:
                    out -= columns[last, phase, phase]
                    for earlier in range(first[last, phase], phase):
                        total += columns[last, phase, earlier] * values[state, line, earlier]
                inflow[state] = total
                leaving[state] = out
            if states == 1:
                values[0, line, phase] = inflow[0] / leaving[0]
                continue
            _balance(rates, leaving, inflow, work)
            for state in range(states):
                values[state, line, phase] = inflow[state]


@compiled(nogil=True, error_model="numpy")
def _balance(rates: np.ndarray, leaving: np.ndarray, inflow: np.ndarray, work: np.ndarray) -> None:
    """Turn `inflow` into mean times by state elimination, with each pivot found as a sum."""
    states = len(inflow)
    for source in range(states):
        for target in range(states):
            work[source, target] = rates[source, target]
    for state in range(states):
        pivot = leaving[state]
        for target in range(state + 1, states):
            pivot += work[state, target]
        inverse = 1 / pivot
        inflow[state] *= inverse
        for other in range(state + 1, states):
            inflow[other] += inflow[state] * work[state, other]
            if work[other, state] != 0:
                work[other, state] *= inverse
                leaving[other] += work[other, state] * leaving[state]
                for target in range(state + 1, states):
                    work[other, target] += work[other, state] * work[state, target]
    for state in range(states - 2, -1, -1):
        for source in range(state + 1, states):
            inflow[state] += inflow[source] * work[source, state]
