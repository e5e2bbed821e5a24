"""What the search needs to know of the links between states, whatever their directions."""

from __future__ import annotations

from collections.abc import Collection

import networkx as nx
import numpy as np

from rpgt.reporting.drawing.content import Content
from rpgt.reporting.drawing.layout.annealing import Network
from rpgt.reporting.drawing.layout.geometry import Points

#: A failed state with one neighbour is held closer than any other.
_LEAF_PULL = 8.0


def mirrored_links(at: Points, network: Network) -> int:
    """Count the links that have a mirror image, in the upright or the level axis of the whole."""
    centred = at - complex(at.real.min() + at.real.max(), at.imag.min() + at.imag.max()) / 2

    centred = centred.round(6)

    def links(points: Points) -> set[frozenset[complex]]:
        return set(map(frozenset, zip(points[network.first], points[network.second], strict=True)))

    return max(len(links(centred) & links(sign * centred.conjugate())) for sign in (1, -1))


def network_of(content: Content) -> Network:
    """Put the links into arrays."""
    ends = np.array(list(content.links), dtype=np.int64).reshape(-1, 2)
    degrees = np.bincount(ends.ravel(), minlength=len(content.states))
    is_leaf = (degrees == 1) & [state.status == "failed" for state in content.states]
    arrows = np.array([len(each) for each in content.links.values()], dtype=float)
    starts = (arrow.target for arrow in content.arrows if arrow.source is None)
    return Network(
        first=ends[:, 0].copy(),
        second=ends[:, 1].copy(),
        pull=np.where(is_leaf[ends].any(axis=1), _LEAF_PULL, np.sqrt(arrows)),
        width=arrows,
        offsets=np.concatenate([[0], degrees.cumsum()]).astype(np.int64),
        links=np.argsort(ends.ravel(), kind="stable").astype(np.int64) // 2,
        start=next(starts, 0),
    )


def twins_of(content: Content, pinned: Collection[int]) -> list[list[int]]:
    """Group the free states that could change places: they have the same shape and neighbours."""
    groups: dict[object, list[int]] = {}
    for state, drawn in enumerate(content.states):
        sources = frozenset(arrow.source for arrow in content.arrows if arrow.target == state)
        targets = frozenset(arrow.target for arrow in content.arrows if arrow.source == state)
        if state not in pinned:
            groups.setdefault((drawn.status, sources, targets), []).append(state)
    return [group for group in groups.values() if len(group) > 1]


def connected(content: Content) -> nx.Graph[int]:
    """Give the links as a graph. Separate pieces are joined, or they would drift far apart."""
    graph: nx.Graph[int] = nx.empty_graph(len(content.states))
    graph.add_edges_from(content.links)
    nx.add_path(graph, [min(piece) for piece in nx.connected_components(graph)])
    return graph


def sketch(graph: nx.Graph[int]) -> Points:
    """Spread the states over the unit square by Kamada and Kawai's springs, for a first guess."""
    springs = nx.kamada_kawai_layout(graph)
    points = np.array([springs[state] for state in graph])
    x, y = ((points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-3)).T
    return np.asarray(x + 1j * y)
