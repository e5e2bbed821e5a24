"""Several good arrangements of the states, each from a seeded search. Pinned states stay put."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from rpgt.reporting.drawing.content import Content
from rpgt.reporting.drawing.layout.annealing import Moves, anneal, state_cost
from rpgt.reporting.drawing.layout.geometry import Points
from rpgt.reporting.drawing.layout.links import (
    connected,
    mirrored_links,
    network_of,
    sketch,
    twins_of,
)
from rpgt.reporting.drawing.layout.patterns import patterns, star
from rpgt.reporting.drawing.layout.spacing import PAGE, cell_size

_SEED = 0
_MOVES_PER_STATE = 1800
#: The work of all the searches, in moves times the links and states that each move looks at.
_WORK = 220_000_000
_FEWEST_SEARCHES = 2
_MOST_SEARCHES = 14
#: This share of the searches go on from the best result so far.
_SHARE_REFINING = 0.3
#: The first searches begin warm, and keep the outline of the first guess. The others forget it.
_WARM = 5.0
_HOT = 25.0
#: Crossings are settled above this temperature. The last moves, below it, line the states up.
_COOL = 0.9
_COLD = 0.04
_SHARE_ABOVE_COOL = 0.75
#: Whole cells give the neatest rows, but larger models need the freedom of half cells.
_MOST_STATES_IN_WHOLE_CELLS = 16
_CELLS_PER_STATE = 2.3
#: What a link gains by having a mirror image.
_SYMMETRY = 1.5


@dataclass(frozen=True)
class Arrangement:
    """The centres of the states at some scale, and the cost that the search gave them."""

    centres: Points
    cost: float = 0.0


@dataclass(frozen=True)
class _Trial:
    """The result of one search, in cells, and the frame that it kept to."""

    at: Points
    frame: Points
    cost: float


def arrangements(content: Content, pins: Mapping[int, complex]) -> list[Arrangement]:
    """Search several times, and list the different results, best first."""
    if not pins and (around := star(connected(content))) is not None:
        return [Arrangement(around)]
    search = _Search(content, pins)
    trials: list[_Trial] = []
    for number in range(search.runs):
        if number < (1 - _SHARE_REFINING) * search.runs - 0.5:
            trials.append(search.afresh(number))
        else:
            trials.append(search.refined(number, min(trials, key=lambda trial: trial.cost)))
    found = [search.arrangement(search.tidied(trial.at)) for trial in trials]
    if not pins:
        found += map(search.arrangement, search.patterns())
    by_cost = {arrangement.cost: arrangement for arrangement in reversed(found)}
    return [by_cost[cost] for cost in sorted(by_cost)]


class _Search:
    """What the searches for one diagram share. Lengths are in cells."""

    def __init__(self, content: Content, pins: Mapping[int, complex]) -> None:
        self._size = len(content.states)
        self._cell = cell_size(content)
        self._network = network_of(content)
        self._free = np.array([state not in pins for state in range(self._size)])
        self._pins = self._in_cells(np.array([pins[state] for state in sorted(pins)], complex))
        self._graph = connected(content)
        self._sketch = sketch(self._graph)
        self._twins = twins_of(content, pins)

        links = len(content.links)
        work_of_move = (links + self._size) * (1 + 2 * links / self._size)
        moves = _MOVES_PER_STATE * int(self._free.sum())
        affordable = int(_WORK / work_of_move)
        self.runs = min(max(affordable // moves, _FEWEST_SEARCHES), _MOST_SEARCHES)
        self._moves = min(moves, affordable // self.runs)

    def _in_cells(self, pins: Points) -> Points:
        """Scale the pins uniformly, so that the closest two are one cell apart."""
        cells = pins.real / self._cell.real + 1j * pins.imag / self._cell.imag
        apart = (cells[:, None] - cells)[np.triu_indices(len(cells), 1)]
        if len(apart):
            cells /= np.maximum(np.abs(apart.real), np.abs(apart.imag)).min()
        return np.asarray(cells - cells[:1])

    def afresh(self, number: int) -> _Trial:
        """Search from the sketch. The runs differ in lattice, heat, and the room between pins."""
        pins = self._pins * (1 + number % 3)
        frame = self._frame(pins)
        is_coarse = number % 2 == 0 and self._size <= _MOST_STATES_IN_WHOLE_CELLS
        moves = self._random_moves(number, _WARM if number < _FEWEST_SEARCHES else _HOT)
        at = self._first_guess(pins, frame)
        anneal(at, self._network, self._free, moves, frame, 1.0 if is_coarse else 0.5)
        return _Trial(at, frame, self._cost(at))

    def refined(self, number: int, trial: _Trial) -> _Trial:
        """Search on from an earlier result."""
        at = trial.at.copy()
        anneal(at, self._network, self._free, self._random_moves(number, _WARM), trial.frame, 0.5)
        return _Trial(at, trial.frame, self._cost(at))

    def patterns(self) -> list[Points]:
        """List the regular arrangements."""
        return list(patterns(self._graph, self._network.start, self._columns()))

    def tidied(self, at: Points) -> Points:
        """Make the choices that cost nothing: the start at the top, and twins in reading order."""
        is_low = self._free.all() and at[self._network.start].imag < at.imag.mean()
        at = at.conjugate() if is_low else at.copy()
        for twins in self._twins:
            at[twins] = sorted(at[twins], key=lambda point: (-point.imag, point.real))
        return at

    def arrangement(self, at: Points) -> Arrangement:
        """Rate some positions, and turn them from cells into points."""
        centres = at.real * self._cell.real + 1j * at.imag * self._cell.imag
        return Arrangement(np.asarray(centres, complex), self._cost(at))

    def _cost(self, at: Points) -> float:
        """Rate some positions as a whole."""
        cost = sum(state_cost(at, self._network, state, math.inf) for state in range(self._size))
        return round(cost - _SYMMETRY * mirrored_links(at, self._network), 6)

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
        """Put each free state in a cell of its own, near to its place in the sketch."""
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

    def _random_moves(self, number: int, heat: float) -> Moves:
        """Draw the moves, with the allowances of Metropolis's rule at a falling temperature."""
        random = np.random.default_rng([_SEED, number])
        count = self._moves
        early = int(_SHARE_ABOVE_COOL * count)
        cooling = np.geomspace(heat, _COOL, early), np.geomspace(_COOL, _COLD, count - early)
        lengths = random.choice([1.2, 1.2, 2.6], count)
        return Moves(
            states=random.choice(np.flatnonzero(self._free), count).astype(np.int64),
            origins=random.uniform(0, 2, count),
            steps=lengths * (random.uniform(-1, 1, count) + 1j * random.uniform(-1, 1, count)),
            allowances=np.concatenate(cooling) * random.exponential(size=count),
        )
