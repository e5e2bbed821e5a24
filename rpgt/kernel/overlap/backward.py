"""The backward equations of a region: what lies ahead of each phase, up to the first failure.

A sweep here is the transpose of one in `network`. It takes the nodes in the opposite order, and
passes *values* against the direction of the moves.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from rpgt.kernel.overlap.network import Block, Network, Occupancy, Port
from rpgt.kernel.overlap.region import Region
from rpgt.numerics.gmres import gmres
from rpgt.numerics.kronecker import KroneckerSum, occupy
from rpgt.numerics.phase_type import PhaseType


class _Transposed(NamedTuple):
    """A block's equations, transposed and with every axis reversed, to be triangular again."""

    clocks: KroneckerSum
    running: np.ndarray
    rates: np.ndarray
    exit_rate: np.ndarray
    takes_time: np.ndarray


class BackwardNetwork(Network):
    """A whole region, in which the nodes that are `failed` are never left."""

    def __init__(
        self,
        region: Region,
        laws: Sequence[Sequence[PhaseType]],
        failed: np.ndarray,
        spend: Callable[[int], None],
    ) -> None:
        super().__init__(region, laws, range(len(laws)), returns=False, spend=spend)
        self._failed = failed
        self._transposed = [self._transpose(block) for block in self._blocks]

    def constant(self, by_node: np.ndarray) -> Occupancy:
        """Give the function that has one value in all the phases of each node."""
        return {
            node: np.asarray(
                reduce(np.multiply.outer, [law.ones for law in laws], by_node[node] + 0j)
            )
            for node, laws in enumerate(self._laws)
        }

    def real_part(self, values: Occupancy) -> Occupancy:
        """Give the real part of a function of the phases, whose coordinates are complex."""
        real = {}
        for node, array in values.items():
            mirrored = array.conj()
            for axis, law in enumerate(self._laws[node]):
                mirrored = np.moveaxis(np.tensordot(law.mirror, mirrored, (1, axis)), 0, axis)
            real[node] = (array + mirrored) / 2
        return real

    def transform(self, function: Occupancy, s: complex, tolerance: float) -> Occupancy:
        """Find, from each phase, the Laplace transform of a function's mean at a later time."""
        nothing = np.zeros(len(self), dtype=complex)
        right, _ = self._backward_sweep(nothing, s, function)
        size = float(np.linalg.norm(right))
        unknowns = gmres(lambda x: x - self._backward_sweep(x, s, None)[0], right, tolerance * size)
        _, values = self._backward_sweep(unknowns, s, function)
        return values

    def _transpose(self, block: Block) -> _Transposed:
        """Transpose a block. A failed node keeps its value, whatever its clocks and rates."""
        goes_on = ~self._failed[block.nodes]
        rates = block.rates * goes_on[:, None]
        np.fill_diagonal(rates, 0)
        # The diagonal is implied by the sums of the rows, which a transpose changes.
        exit_rate = block.exit_rate * goes_on + rates.sum(axis=1) - rates.sum(axis=0)
        generators = [law.generator.T[::-1, ::-1] for law in self._laws[block.nodes[0]]]
        return _Transposed(
            KroneckerSum.of(generators),
            block.running & goes_on[:, None],
            np.ascontiguousarray(rates.T),
            exit_rate,
            takes_time=~goes_on | block.takes_time,
        )

    def _backward_sweep(
        self, unknowns: np.ndarray, s: complex, function: Occupancy | None
    ) -> tuple[np.ndarray, Occupancy]:
        """Pass values back through every node. Give those at the ports that lead back, and all."""
        self._spend(self._work)
        at_ports: dict[Port, np.ndarray] = {}
        values: Occupancy = {}
        for block, transposed in zip(self._blocks[::-1], self._transposed[::-1], strict=True):
            shape = self._shape(block.nodes[0])
            arrays = np.zeros((len(block.nodes), *shape), dtype=complex)
            for row, node in enumerate(block.nodes):
                if function is not None and transposed.takes_time[row]:
                    arrays[row] += function[node]
                if not self._failed[node]:
                    arrays[row] += self._onward(node, unknowns, at_ports)
            axes = tuple(range(1, arrays.ndim))
            arrays = np.flip(arrays, axes).copy()
            lines = arrays.reshape(len(block.nodes), -1, transposed.clocks.shape[-1])
            exit_rate = transposed.exit_rate + s * transposed.takes_time
            occupy(lines, transposed.clocks, transposed.running, transposed.rates, exit_rate)
            for node, array in zip(block.nodes, np.flip(arrays, axes), strict=True):
                values[node] = np.asarray(array)
                for port, new in self._inlets[node]:
                    started = tuple(axis for axis in range(len(shape)) if axis not in port.kept)
                    at_ports[port] = np.sum(array * new, axis=started).ravel()
        return np.concatenate([at_ports[port] for port in self._back]), values

    def _onward(
        self, node: int, unknowns: np.ndarray, at_ports: dict[Port, np.ndarray]
    ) -> np.ndarray:
        """Add up each move's rate from a node, times the value at the port that it enters."""
        total = np.zeros(self._shape(node), dtype=complex)
        for outlet in self._outlets[node]:
            parts = []
            for port, weight, axes in outlet.deliveries:
                leads_back = self._rank[port.node] <= self._rank[node]
                value = unknowns[self._back[port]] if leads_back else at_ports[port]
                sizes = [len(self._laws[port.node][axis]) for axis in port.kept]
                parts.append(weight * value.reshape(sizes).transpose(np.argsort(axes)))
            spread = reduce(np.add, parts)
            for axis, vector in reversed(outlet.sums):
                spread = np.moveaxis(np.multiply.outer(vector, spread), 0, axis)
            total += spread
        return total
