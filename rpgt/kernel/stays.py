"""Where each stay spends its time, and how often it takes each edge."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rpgt import limits
from rpgt.arithmetic.arrays import Arrays
from rpgt.arithmetic.base import Arithmetic, Number
from rpgt.arithmetic.sparse import Sparse
from rpgt.errors import ModelError, listing
from rpgt.kernel.block import Block, Integrals
from rpgt.kernel.layout import find_layout
from rpgt.kernel.stages import erlang_mixture, staged_integrals
from rpgt.model.expressions import ZERO
from rpgt.model.laws import Law
from rpgt.model.reach import components, reachable
from rpgt.model.system import Move, System


@dataclass(frozen=True)
class Stays:
    starts: np.ndarray
    #: (start, state) -> the mean time there.
    time: Sparse
    #: (start, edge) -> the mean number of times that it is taken.
    taken: Sparse


@dataclass
class Caveats:
    """What the user should know about how the kernel was found."""

    notes: dict[str, None] = field(default_factory=dict)
    #: The greatest relative error of any quadrature.
    error: float = 0.0


class Dynamics:
    """A system's edges in one arithmetic, with the clocks' laws as they are to be taken.

    `laws` holds None for a clock to be left general. With `fast`, every exponential clock is a plain rate: the
    measures are the same, but more states are regenerative than in the general model.
    """

    def __init__(self, system: System, arithmetic: Arithmetic, laws: dict[str, Law | None], fast: bool) -> None:
        self.system, self.arithmetic, self.caveats = system, arithmetic, Caveats()
        exponential = {name: law for name, law in system.clocks.items() if law and law.family == "exponential"}
        self.laws, self.rates = laws, self._rates(laws)
        silent = {name for name, rate in self.rates.items() if arithmetic.is_zero(rate)}
        live = arithmetic.nonzero(self._weights())[system.move_of]
        self.layout = find_layout(system, live, exponential, exponential if fast else silent)
        if forced := {name: exponential[name] for name in sorted(self.layout.overlapping) if name not in self.rates}:
            self.rates |= self._rates(forced)
            self.caveats.notes[f"Clock {listing(forced)} overlaps another, so its exponential law is put in."] = None
        #: For each edge: its rate; or, on a general clock or alone, its probability.
        self.weight = self._weights()[system.move_of]
        self.live = self.layout.live
        self.by_rate = self.live & system.edges_where(
            [m.rate is not None or m.clock in self.rates for m in system.moves]
        )
        self.bare = self.live & system.edges_where([move.bare for move in system.moves])

    def _rates(self, laws: Any) -> dict[str, Number]:
        return {
            name: self.arithmetic.value(law.arguments["rate"])
            for name, law in laws.items()
            if law and law.family == "exponential"
        }

    def _weights(self) -> np.ndarray:
        value = self.arithmetic.value

        def weight(move: Move) -> Number:
            if move.rate is not None:
                return value(move.rate * move.probability)
            return (
                self.rates[move.clock] * value(move.probability)
                if move.clock in self.rates
                else value(move.probability)
            )

        return self.arithmetic.array(map(weight, self.system.moves))

    def starts(self, usable: np.ndarray) -> np.ndarray:
        """The regenerative states that are reached over the edges `usable`."""
        system = self.system
        usable = usable & self.live
        reached = reachable(len(system), system.source[usable], system.target[usable], system.initial)
        fresh = usable & reached[system.source] & ~self.layout.carries
        return np.union1d(system.target[fresh], [system.initial])

    def groups(self) -> dict[frozenset[str], np.ndarray]:
        """The states in which each set of clocks runs."""
        groups: dict[frozenset[str], list[int]] = {}
        for state in sorted(self.layout.ageing):
            groups.setdefault(self.layout.ageing[state], []).append(state)
        return {clocks: np.array(states) for clocks, states in groups.items()}

    def blocks(self, starts: np.ndarray, goes_on: np.ndarray, order: int = 0) -> list[tuple[np.ndarray, Block]]:
        """The stays from `starts` as blocks, each with its states. The first holds those that one move ends."""
        system, arithmetic = self.system, self.arithmetic
        leak = self._edges(self.by_rate & ~goes_on).row_sums(len(system), arithmetic)
        inner = self._edges(goes_on & (system.source != system.target))
        simple = np.setdiff1d(starts, system.source[self.bare])
        blocks = []
        for names, states in self.groups().items():
            clocks = {name: law for name, law in self.laws.items() if name in names and name not in self.rates}
            own = np.intersect1d(starts, states if clocks else np.intersect1d(states, inner.row))
            if len(own):
                simple = np.setdiff1d(simple, own)
                states = np.flatnonzero(reachable(len(system), inner.row, inner.column, own))
                moves = inner.where(np.isin(inner.row, states))
                moves = Sparse(np.searchsorted(states, moves.row), np.searchsorted(states, moves.column), moves.value)
                blocks.append(
                    (states, Block(moves.summed(), leak[states], np.searchsorted(states, own), clocks, order))
                )
        nothing = Sparse.of({}, arithmetic)
        return [(simple, Block(nothing, leak[simple], np.arange(len(simple)), {}, order)), *blocks]

    def stays(self, starts: np.ndarray, goes_on: np.ndarray, order: int = 0) -> Stays:
        """The stays from `starts`, which continue over the edges `goes_on` and end on any other.

        With `order` 1, each edge's count is weighted by the time at which it is taken.
        """
        system = self.system
        times, taken = [], []
        for states, block in self.blocks(starts, goes_on, order):
            integrals = self._integrate(block)
            self.caveats.error = max(self.caveats.error, integrals.error)
            self.caveats.notes |= dict.fromkeys(integrals.notes)
            for name, matrix in [(None, integrals.time), *integrals.rings.items()]:
                matrix = Sparse(states[matrix.row], states[matrix.column], matrix.value)
                if block.clocks:
                    matrix = matrix.where(self.arithmetic.nonzero(matrix.value))
                if name is None:
                    times.append(matrix)
                taken.append(self._follow(matrix, self.by_rate if name is None else self.rung_by(name)))
        bare = np.flatnonzero(self.bare & np.isin(system.source, starts))
        if len(bare):
            source = system.source[bare]
            sojourns = (
                system.move(e).sojourn or system.condition(system.source[e]).sojourn or ZERO for e in bare.tolist()
            )
            spent = self.weight[bare] * self.arithmetic.array(map(self.arithmetic.value, sojourns))
            times.append(Sparse(source, source, spent).summed())
            taken.append(Sparse(source, bare, spent if order else self.weight[bare]))
        return Stays(starts, Sparse.joined(times), Sparse.joined(taken))

    def rung_by(self, clock: str) -> np.ndarray:
        return self.live & self.system.edges_where([move.clock == clock for move in self.system.moves])

    def _edges(self, mask: np.ndarray) -> Sparse:
        return Sparse(self.system.source[mask], self.system.target[mask], self.weight[mask])

    def _follow(self, matrix: Sparse, mask: np.ndarray) -> Sparse:
        """From (start, state) to (start, edge), for each edge in `mask` out of that state, times its weight."""
        edges = np.flatnonzero(mask)
        pointers = np.searchsorted(self.system.source[edges], np.arange(len(self.system) + 1))
        counts = np.diff(pointers)[matrix.column]
        entry = np.repeat(np.arange(len(matrix)), counts)
        edge = edges[(pointers[matrix.column] - np.cumsum(counts) + counts)[entry] + np.arange(len(entry))]
        return Sparse(matrix.row[entry], edge, matrix.value[entry] * self.weight[edge])

    def _integrate(self, block: Block) -> Integrals:
        arithmetic: Any = self.arithmetic
        if not block.clocks and not len(block.inner):
            # An absorbing state is a class of its own, so any positive time gives it its share: 1 will do.
            ones = arithmetic.filled(len(block), arithmetic.one)
            time = ones / np.where(arithmetic.nonzero(block.leak), block.leak, ones)
            return Integrals(Sparse(block.starts, block.starts, time * time if block.order else time), {})
        if not block.clocks:
            return staged_integrals(block, [(arithmetic.one, 1, arithmetic.zero)], arithmetic)
        _check_size(block, block.clocks)
        law, *rivals = block.clocks.values()
        mixture = None if rivals else erlang_mixture(law, arithmetic)
        if mixture and (arithmetic.symbolic or len(block) * len(block.starts) * sum(k for _, k, _ in mixture) < 50_000):
            return staged_integrals(block, mixture, arithmetic)
        # Imported here: SymPy and SciPy's statistics take longer to load than a paper's model takes to solve.
        if arithmetic.symbolic:
            from rpgt.kernel.symbolic import symbolic_integrals

            return symbolic_integrals(block, arithmetic)
        from rpgt.kernel.numeric import array_integrals, point_integrals

        return (
            array_integrals(block, arithmetic) if isinstance(arithmetic, Arrays) else point_integrals(block, arithmetic)
        )


def _check_size(block: Block, clocks: Collection[str]) -> None:
    if len(block) > limits.CLOCK_STATES:
        widest = np.bincount(components(len(block), block.inner.row, block.inner.column, "weak")).max()
        if widest > limits.CLOCK_STATES:
            raise ModelError(
                f"clock {listing(clocks)} keeps its age through {widest:,} states; the limit is "
                f"{limits.CLOCK_STATES:,}. Give it an exponential law, or use simulate."
            )
