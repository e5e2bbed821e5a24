"""Regular arrangements, which a random search seldom finds. Lengths are in cells."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import fmean

import networkx as nx
import numpy as np

from rpgt.reporting.drawing.layout.geometry import Points

#: The distance between neighbours on a ring. It keeps two cells apart at any angle.
_RING_STEP = math.sqrt(2)
_SIDES = 4


def patterns(graph: nx.Graph[int], start: int, columns: int) -> Iterator[Points]:
    """Arrange the states of a connected graph in each regular way."""
    size = len(graph)
    for rows in (1, 2, 3):
        yield _in_rows(size, min(columns, math.ceil(size / rows)))
    layers = _in_layers(graph, start)
    for gap in (1, 1.5, 2):
        yield np.asarray(gap * layers.real + 1j * layers.imag, complex)
    if size > 2:
        yield _ring(size)


def star(graph: nx.Graph[int]) -> Points | None:
    """Put many states around their one neighbour, as for units in series, if that is the graph."""
    leaves = len(graph) - 1
    hub = max(graph, key=lambda state: len(graph[state]))
    if leaves <= _SIDES or not leaves == len(graph[hub]) == graph.number_of_edges():
        return None
    # Half a step leaves room on the left for the start.
    return np.insert(_ring(leaves) * np.exp(-1j * math.pi / leaves), hub, 0)


def _in_rows(size: int, columns: int) -> Points:
    """Lay the states out in their order, to and fro, which suits a chain."""
    row, column = np.divmod(np.arange(size), columns)
    return np.asarray(np.where(row % 2, columns - 1 - column, column) - 1j * row)


def _in_layers(graph: nx.Graph[int], start: int) -> Points:
    """Put the states in columns by their distance from the start, each near its neighbours."""
    at: dict[int, complex] = {}

    def depth(state: int) -> float:
        return -fmean([at[other].imag for other in graph[state] if other in at] or [0])

    for column, layer in enumerate(nx.bfs_layers(graph, [start])):
        for row, state in enumerate(sorted(sorted(layer), key=depth)):
            at[state] = complex(column, (len(layer) - 1) / 2 - row)
    return np.array([at[state] for state in graph])


def _ring(size: int) -> Points:
    """Put states on a circle, clockwise from the left."""
    radius = max(_RING_STEP / (2 * math.sin(math.pi / size)), _RING_STEP)
    return np.asarray((-radius * np.exp(-1j * math.tau * np.arange(size) / size)).round(9))
