"""Reachability and closed classes, on states numbered from 0 and edges given as two arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_matrix


def adjacency(size: int, source: np.ndarray, target: np.ndarray) -> Any:
    return csr_matrix((np.ones(len(source), dtype=bool), (source, target)), shape=(size, size))


def reachable(size: int, source: np.ndarray, target: np.ndarray, starts: Any) -> np.ndarray:
    """A mask of the states that some path from `starts` reaches, the starts included."""
    starts = np.atleast_1d(starts).astype(int)
    graph = adjacency(size + 1, np.append(source, np.full(len(starts), size)), np.append(target, starts))
    mask = np.zeros(size + 1, dtype=bool)
    mask[csgraph.breadth_first_order(graph, size, return_predecessors=False)] = True
    return mask[:size]


def components(size: int, source: np.ndarray, target: np.ndarray, connection: str) -> np.ndarray:
    """Each state's "weak" or "strong" component, as a number."""
    return csgraph.connected_components(adjacency(size, source, target), connection=connection)[1]


def closed_classes(size: int, source: np.ndarray, target: np.ndarray, start: int) -> list[np.ndarray]:
    """The sets of states, reachable from `start`, that once entered are never left; by their first state."""
    component = components(size, source, target, "strong")
    leaky = component[source[component[source] != component[target]]]
    states = np.flatnonzero(reachable(size, source, target, start) & ~np.isin(component, leaky))
    return sorted(grouped(states, component[states]), key=lambda members: members[0])


def grouped(items: np.ndarray, keys: np.ndarray) -> list[np.ndarray]:
    """The items that share each key, in their given order."""
    order = np.argsort(keys, kind="stable")
    return np.split(items[order], np.flatnonzero(np.diff(keys[order])) + 1) if len(items) else []
