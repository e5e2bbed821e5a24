"""One pass of the probability through the nodes of a region: a Gauss-Seidel sweep.

A node holds an array with an axis for each timer. A move turns it into a *flux*, an array over the
timers that go on, and the target multiplies that by the initial phases of its new timers. The nodes
are solved in an order in which most moves lead forwards. So the only unknowns of the whole problem
are the fluxes of the moves that lead back, and those have at least one axis fewer than a node.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple

import networkx as nx
import numpy as np

from rpgt.kernel.overlap.region import BY_RATE, Move, Region
from rpgt.numerics.kronecker import KroneckerSum, occupy
from rpgt.numerics.phase_type import PhaseType

#: The most nodes that are solved together. The work for each grows as the square of their number.
_LARGEST_BLOCK = 16
#: What a node costs in Python, as the number of its entries that take as long.
_NODE_OVERHEAD = 2_000

#: By node: the mean time in each combination of its phases.
Occupancy = dict[int, np.ndarray]


class Port(NamedTuple):
    """Where fluxes enter: a node, and its timers that go on."""

    node: int
    kept: tuple[int, ...]


@dataclass
class _Outlet:
    """The moves from one node that have the same flux, but for a factor."""

    #: The vector that sums out each axis that ends, from the last axis to the first.
    sums: list[tuple[int, np.ndarray]]
    #: For each move: its port, its weight, and the order of the axes there.
    deliveries: list[tuple[Port, float, list[int]]] = field(default_factory=list)


@dataclass(frozen=True)
class Block:
    """Nodes with the same timers, among which exponential transitions go round."""

    nodes: list[int]
    clocks: KroneckerSum
    running: np.ndarray
    rates: np.ndarray
    exit_rate: np.ndarray
    takes_time: bool


class Network:
    """The `members` of a region, entered at the first of them with new timers.

    With `returns`, a move out of the members leads to that start again. `spend` is told the work of
    each sweep.
    """

    def __init__(
        self,
        region: Region,
        laws: Sequence[Sequence[PhaseType]],
        members: Sequence[int],
        *,
        returns: bool,
        spend: Callable[[int], None],
    ) -> None:
        self._laws = laws
        self._spend = spend
        self._start = Port(members[0], ())
        self._members = set(members)
        self.moves = {
            number: move for number, move in enumerate(region.moves) if move.source in self._members
        }
        groups = self._groups(members)
        self._rank = {node: rank for rank, nodes in enumerate(groups) for node in nodes}
        self._leaving: dict[int, list[Move]] = {node: [] for node in members}
        for move in self.moves.values():
            self._leaving[move.source].append(move)
        self._blocks = [self._block(region, nodes) for nodes in groups]
        self._work = sum(_NODE_OVERHEAD + math.prod(self._shape(node)) for node in members)

        #: Where each flux that leads back lies in the vector of unknowns. The start comes first.
        self._back = {self._start: slice(0, 1)}
        self._outlets = {node: self._outlets_of(node, returns) for node in members}
        outlets = (outlet for each in self._outlets.values() for outlet in each)
        ports = {self._start, *(port for outlet in outlets for port, _, _ in outlet.deliveries)}
        #: By node: each of its ports, with the initial phases of the timers that start there.
        self._inlets: dict[int, list[tuple[Port, np.ndarray]]] = {node: [] for node in members}
        for port in sorted(ports):
            self._inlets[port.node].append((port, self._new_timers(port)))
        #: The weight of each unknown in the total probability.
        self.ones = np.concatenate([self._port_ones(port) for port in self._back])
        #: For each unknown, the remoteness of the phase of its timers that is furthest from expiry.
        self.remoteness = np.concatenate([self._port_remoteness(port) for port in self._back])
        #: The first unknown of each flux.
        self.flux_starts = np.array([place.start for place in self._back.values()])

    def __len__(self) -> int:
        return len(self.ones)

    # The plan

    def _shape(self, node: int) -> list[int]:
        """Give the shape of a node's array."""
        return [len(law) for law in self._laws[node]]

    def _keeps_all(self, move: Move) -> bool:
        """Tell whether a move has a rate, and leaves every axis as it is."""
        if move.cause != BY_RATE or move.target not in self._members:
            return False
        laws = self._laws[move.source]
        unchanged = tuple((axis, axis) for axis in range(len(laws)))
        return move.kept == unchanged and len(self._laws[move.target]) == len(laws)

    def _groups(self, members: Sequence[int]) -> list[list[int]]:
        """Group the nodes into blocks, and order those so that few large fluxes lead back."""
        whole: nx.DiGraph[int] = nx.DiGraph()
        whole.add_nodes_from(members)
        unchanged = whole.copy()
        for move in self.moves.values():
            if move.target in self._members:
                whole.add_edge(move.source, move.target)
            if self._keeps_all(move):
                unchanged.add_edge(move.source, move.target)
        finished = nx.dfs_postorder_nodes(whole, members[0])
        position = {node: -number for number, node in enumerate(finished)}
        # A move that keeps every timer has the largest flux, so it is never made to lead back.
        cycles = nx.condensation(unchanged)
        nodes_of = {
            cycle: sorted(cycles.nodes[cycle]["members"], key=position.__getitem__)
            for cycle in cycles
        }
        order = nx.lexicographical_topological_sort(
            cycles, lambda each: position[nodes_of[each][0]]
        )
        return [
            nodes_of[cycle][first : first + _LARGEST_BLOCK]
            for cycle in order
            for first in range(0, len(nodes_of[cycle]), _LARGEST_BLOCK)
        ]

    def _is_inner(self, move: Move) -> bool:
        """Tell whether a move is solved with its block."""
        return self._keeps_all(move) and self._rank[move.source] == self._rank[move.target]

    def _block(self, region: Region, nodes: list[int]) -> Block:
        """Collect the rates within a block, and those out of it."""
        rates = np.zeros((len(nodes), len(nodes)))
        exit_rate = np.zeros(len(nodes), dtype=complex)
        for row, node in enumerate(nodes):
            for move in self._leaving[node]:
                if self._is_inner(move):
                    rates[row, nodes.index(move.target)] += move.weight
                elif move.cause == BY_RATE:
                    exit_rate[row] += move.weight
        running = np.array([region.running[node] or (False,) for node in nodes])
        clocks = KroneckerSum.of([law.generator for law in self._laws[nodes[0]]])
        return Block(nodes, clocks, running, rates, exit_rate, not region.is_instant(nodes[0]))

    def _outlets_of(self, node: int, returns: bool) -> list[_Outlet]:
        """Plan the fluxes out of a node, and give a place to each that leads back."""
        outlets: dict[tuple[int, ...], _Outlet] = {}
        for move in self._leaving[node]:
            stays = move.target in self._members
            if self._is_inner(move) or not (stays or returns):
                continue
            kept = move.kept if stays else ()
            port = Port(move.target, tuple(axis for axis, _ in kept)) if stays else self._start
            sources = sorted(axis for _, axis in kept)
            outlet = _Outlet(self._sums(node, move.cause, sources))
            outlet = outlets.setdefault((move.cause, *sources), outlet)
            outlet.deliveries.append((port, move.weight, [sources.index(axis) for _, axis in kept]))
            if self._rank[port.node] <= self._rank[node] and port not in self._back:
                first = max(place.stop for place in self._back.values())
                self._back[port] = slice(first, first + len(self._port_ones(port)))
        return list(outlets.values())

    def _sums(self, node: int, cause: int, kept: Sequence[int]) -> list[tuple[int, np.ndarray]]:
        """List the vectors that turn a node's array into a flux."""
        return [
            (axis, law.expiry if axis == cause else law.ones)
            for axis, law in reversed(list(enumerate(self._laws[node])))
            if axis not in kept
        ]

    def _port_ones(self, port: Port) -> np.ndarray:
        """Give the weight of each entry of a flux in its total."""
        return _outer([self._laws[port.node][axis].ones for axis in port.kept]).ravel()

    def _port_remoteness(self, port: Port) -> np.ndarray:
        """Give the greatest remoteness among the phases of each entry of a flux."""
        vectors = [self._laws[port.node][axis].remoteness for axis in port.kept]
        return np.asarray(reduce(np.maximum.outer, vectors, np.ones(()))).ravel()

    def _new_timers(self, port: Port) -> np.ndarray:
        """Give the initial phases of the timers that start, with length 1 on the other axes."""
        laws = enumerate(self._laws[port.node])
        return _outer([np.ones(1) if axis in port.kept else law.initial for axis, law in laws])

    # The work

    def entry(self) -> np.ndarray:
        """Give the unknowns of one entry at the start."""
        unknowns = np.zeros(len(self), dtype=complex)
        unknowns[0] = 1
        return unknowns

    def sweep(
        self,
        unknowns: np.ndarray,
        *,
        shift: complex = 0,
        sources: Mapping[int, np.ndarray] | None = None,
        occupancy: Occupancy | None = None,
    ) -> np.ndarray:
        """Pass the fluxes that lead back through every node, and give what then leads back.

        `shift` is the s of a Laplace transform, and `sources` are further inflows into the nodes.
        `occupancy`, if given, receives the nodes' arrays.
        """
        self._spend(self._work)
        arriving = {port: unknowns[place] for port, place in self._back.items()}
        returning = np.zeros_like(unknowns)
        for block in self._blocks:
            shape = self._shape(block.nodes[0])
            values = np.zeros((len(block.nodes), *shape), dtype=complex)
            for row, node in enumerate(block.nodes):
                for port, new in self._inlets[node]:
                    if (flux := arriving.pop(port, None)) is not None:
                        kept = [size // own for size, own in zip(shape, new.shape, strict=True)]
                        values[row] += flux.reshape(kept) * new
                if sources is not None:
                    values[row] += sources[node]
            lines = values.reshape(len(block.nodes), -1, block.clocks.shape[-1])
            exit_rate = block.exit_rate + shift if block.takes_time else block.exit_rate
            occupy(lines, block.clocks, block.running, block.rates, exit_rate)
            for row, node in enumerate(block.nodes):
                self._deliver(node, values[row, ...], arriving, returning)
                if occupancy is not None:
                    occupancy[node] = values[row, ...]
        return returning

    def _deliver(
        self, node: int, array: np.ndarray, arriving: dict[Port, np.ndarray], returning: np.ndarray
    ) -> None:
        """Send a node's fluxes on to later nodes, or back."""
        for outlet in self._outlets[node]:
            summed = _summed(array, outlet.sums)
            for port, weight, axes in outlet.deliveries:
                flux = weight * summed.transpose(axes).ravel()
                if self._rank[port.node] <= self._rank[node]:
                    returning[self._back[port]] += flux
                else:
                    arriving[port] = arriving[port] + flux if port in arriving else flux

    def totals(self, occupancy: Occupancy) -> tuple[dict[int, complex], dict[int, complex]]:
        """Sum the arrays to the time in each node, and the count of each move."""
        totals: dict[tuple[int, int], complex] = {}
        causes = [(move.source, move.cause) for move in self.moves.values()]
        for node, cause in {*causes, *((node, BY_RATE) for node in occupancy)}:
            totals[node, cause] = complex(_summed(occupancy[node], self._sums(node, cause, ())))
        time = {node: totals[node, BY_RATE] for node in occupancy}
        count = {
            number: move.weight * totals[move.source, move.cause]
            for number, move in self.moves.items()
        }
        return time, count


def _outer(vectors: Sequence[np.ndarray]) -> np.ndarray:
    """Multiply vectors into an array with an axis for each."""
    return np.asarray(reduce(np.multiply.outer, vectors, np.ones((), dtype=complex)))


def _summed(array: np.ndarray, sums: Sequence[tuple[int, np.ndarray]]) -> np.ndarray:
    """Sum out some axes, each against its vector."""
    for axis, vector in sums:
        before, after = array.shape[:axis], array.shape[axis + 1 :]
        if after:
            array = vector @ array.reshape(math.prod(before), len(vector), -1)
        else:
            array = array.reshape(-1, len(vector)) @ vector
        array = array.reshape(before + after)
    return array
