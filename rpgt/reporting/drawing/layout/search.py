"""Several good arrangements of the states, each from a seeded search. Pinned states stay put."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment

from rpgt.reporting.drawing.content import Content
from rpgt.reporting.drawing.layout.annealing import Moves, Network, anneal, state_cost
from rpgt.reporting.drawing.layout.geometry import Points
from rpgt.reporting.drawing.layout.spacing import PAGE, cell_size

_SEED = 0
_MOVES_PER_STATE = 1500
#: The work of all the searches, in moves times the links that each move looks at.
_WORK = 45_000_000
_FEWEST_SEARCHES = 2
_MOST_SEARCHES = 10
_HOT = 4.0
_WARM = 1.2
_COLD = 0.04
_CELLS_PER_STATE = 1.9
#: A failed state with one neighbour is held closer than any other.
_LEAF_PULL = 4.0


@dataclass(frozen=True)
class Arrangement:
    """The centres of the states at some scale, and the cost that the search gave them."""

    centres: Points
    cost: float = 0.0


def arrangements(content: Content, pins: Mapping[int, complex]) -> list[Arrangement]:
    """Search several times, and list the results, best first."""
    search = _Search(content, pins)
    found = [search.run(number) for number in range(search.runs)]
    if not pins:
        found += search.in_rows()
    return sorted(found, key=lambda arrangement: arrangement.cost)


class _Search:
    """What the searches for one diagram share. Lengths are in cells."""

    def __init__(self, content: Content, pins: Mapping[int, complex]) -> None:
        self._size = len(content.states)
        self._cell = cell_size(content)
        self._network = _network(content)
        self._free = np.array([state not in pins for state in range(self._size)])
        self._pins = self._in_cells(np.array([pins[state] for state in sorted(pins)], complex))
        self._sketch = _sketch(content)

        links = len(content.links)
        work_of_move = (links + self._size) * (1 + 2 * links / self._size)
        moves = _MOVES_PER_STATE * int(self._free.sum())
        affordable = int(4 * _WORK / work_of_move)
        self.runs = min(max(affordable // moves, _FEWEST_SEARCHES), _MOST_SEARCHES)
        self._moves = min(moves, affordable // self.runs)

    def _in_cells(self, pins: Points) -> Points:
        """Scale the pins uniformly, so that the closest two are one cell apart."""
        cells = pins.real / self._cell.real + 1j * pins.imag / self._cell.imag
        apart = (cells[:, None] - cells)[np.triu_indices(len(cells), 1)]
        if len(apart):
            cells /= np.maximum(np.abs(apart.real), np.abs(apart.imag)).min()
        return np.asarray(cells - cells[:1])

    def run(self, number: int) -> Arrangement:
        """Search once. The runs differ in their lattice, their heat, and the room between pins."""
        random = np.random.default_rng([_SEED, number])
        spacing = 0.5 if number % 2 else 1.0
        pins = self._pins * (1 + number % 3)
        frame = self._frame(pins)
        at = self._first_guess(pins, frame)
        heat = _WARM if number < _FEWEST_SEARCHES else _HOT
        anneal(at, self._network, self._free, self._random_moves(random, heat), frame, spacing)
        return self._arrangement(at)

    def in_rows(self) -> Iterator[Arrangement]:
        """Lay the states out in their order, to and fro, which suits a chain or a ring."""
        most = self._columns()
        for rows in (1, 2, 3):
            columns = min(most, math.ceil(self._size / rows))
            row, column = np.divmod(np.arange(self._size), columns)
            yield self._arrangement(np.where(row % 2, columns - 1 - column, column) - 1j * row)

    def _columns(self) -> int:
        """Count the columns that fit a page. A large model takes more, in the page's shape."""
        aspect = (PAGE.real / self._cell.real) / (PAGE.imag / self._cell.imag)
        needed = round(math.sqrt(_CELLS_PER_STATE * self._size * aspect))
        return max(int(PAGE.real / self._cell.real + 0.2), needed, 2)

    def _frame(self, pins: Points) -> Points:
        """Give the two corners between which the free states may lie."""
        if len(pins):
            margin = math.ceil(math.sqrt(self._free.sum())) * (1 + 1j)
            low = complex(math.floor(pins.real.min()), math.floor(pins.imag.min()))
            high = complex(math.ceil(pins.real.max()), math.ceil(pins.imag.max()))
            return np.array([low - margin, high + margin])
        columns = self._columns()
        rows = max(math.ceil(_CELLS_PER_STATE * self._size / columns), 4)
        return np.array([0, complex(columns - 1, rows - 1)])

    def _first_guess(self, pins: Points, frame: Points) -> Points:
        """Put each free state in a cell of its own, as near as can be to its place in the sketch."""
        low, high = frame
        # Pins that are far apart would give very many cells, so only some are offered.
        xs, ys = (
            np.unique(np.linspace(first, last, 2 * math.isqrt(self._size) + 8).round())
            for first, last in ((low.real, high.real), (low.imag, high.imag))
        )
        cells = (xs[:, None] + 1j * ys).ravel()
        apart = cells[:, None] - pins
        is_taken = (np.maximum(np.abs(apart.real), np.abs(apart.imag)) < 1).any(axis=1)
        wanted = (
            low + self._sketch.real * (high - low).real + self._sketch.imag * (high - low).imag * 1j
        )
        distances = np.abs(wanted[self._free, None] - cells) ** 2
        _, chosen = linear_sum_assignment(
            distances.round(3) + is_taken * self._size * distances.max()
        )
        at = np.zeros(self._size, complex)
        at[self._free] = cells[chosen]
        at[~self._free] = pins
        return at

    def _random_moves(self, random: np.random.Generator, heat: float) -> Moves:
        """Draw the moves, with Metropolis's allowances at a temperature that falls geometrically."""
        count = self._moves
        lengths = random.choice([1.2, 1.2, 2.6], count)
        return Moves(
            states=random.choice(np.flatnonzero(self._free), count).astype(np.int64),
            origins=random.uniform(0, 2, count),
            steps=lengths * (random.uniform(-1, 1, count) + 1j * random.uniform(-1, 1, count)),
            allowances=np.geomspace(heat, _COLD, count) * random.exponential(size=count),
        )

    def _arrangement(self, at: Points) -> Arrangement:
        """Rate some positions, and turn them from cells into points."""
        cost = sum(state_cost(at, self._network, state, math.inf) for state in range(self._size))
        if self._free.all() and at[self._network.start].imag < at.imag.mean():
            at = at.conjugate()  # a reader begins at the top
        return Arrangement(
            at.real * self._cell.real + 1j * at.imag * self._cell.imag, round(cost, 6)
        )


def _network(content: Content) -> Network:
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


def _sketch(content: Content) -> Points:
    """Spread the states over the unit square by Kamada and Kawai's springs, for a first guess."""
    graph: nx.Graph[int] = nx.empty_graph(len(content.states))
    graph.add_edges_from(content.links)
    # Separate pieces would drift far apart.
    nx.add_path(graph, [min(piece) for piece in nx.connected_components(graph)])
    springs = nx.kamada_kawai_layout(graph)
    points = np.array([springs[state] for state in graph])
    x, y = ((points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-3)).T
    return np.asarray(x + 1j * y)
