"""A stay as a Markov chain on nodes, and its mean course by state elimination."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rpgt.errors import refusal
from rpgt.numerics.arithmetic import Arithmetic, Number
from rpgt.numerics.graphs import closed_classes
from rpgt.numerics.resolvent import Resolvent

#: The target of a move that ends the stay.
EXIT = -1
#: The edge of a move that changes no state, such as the end of a stage.
NO_EDGE = -1


@dataclass(frozen=True)
class Course:
    """The mean time in each node, and the mean number of times that each move is made."""

    time: dict[int, Number]
    count: dict[int, Number]


@dataclass(frozen=True, eq=False)
class Moves:
    """The graph of an expansion. Each array but the first is by move."""

    #: By node: its state in the system.
    state: np.ndarray
    source: np.ndarray
    target: np.ndarray
    edge: np.ndarray


class Expansion(ABC):
    """A stay whose nodes can all be reached from the `initial` ones."""

    def __init__(self, moves: Moves, initial: Mapping[int, Number], arithmetic: Arithmetic) -> None:
        self.moves = moves
        self.initial = initial
        self.arithmetic = arithmetic
        self.nodes = np.arange(len(moves.state))
        #: An estimate of the relative error that any iteration has left.
        self.error = 0.0

    @abstractmethod
    def rates(self, members: np.ndarray) -> Mapping[int, Number]:
        """Give each move's mean count per unit of time in its source, while among the `members`.

        They are either a closed class, or hold the initial nodes.
        """

    @abstractmethod
    def timed_course(self) -> Course:
        """Find the mean course of the whole stay, weighted by the time since its start."""

    def takes_time(self, node: int) -> bool:
        """Say whether time passes in a node."""
        return True

    @cached_property
    def classes(self) -> list[np.ndarray]:
        """The closed classes. If there is one, the stay may never end."""
        outside = len(self.nodes)
        target = np.where(self.moves.target == EXIT, outside, self.moves.target)
        found = closed_classes(outside + 1, self.moves.source, target, list(self.initial))
        return [members for members in found if members[0] != outside]

    def whole_stay(self) -> Course:
        """Find the mean course of a stay that is sure to end."""
        return self._course(self.nodes, self.rates(self.nodes), self.initial)

    def long_run(self) -> Course:
        """Find the shares of time, and the counts per unit of time, of a stay with no exit."""
        total = Course({}, {})
        for members, probability in zip(self.classes, self._fates(), strict=True):
            cycle = self._cycle(members)
            if not cycle.time:
                problem = "the system makes transitions for ever in no time, so it has no long run."
                raise refusal(problem, "Give a clock a time above 0.")
            weight = probability / self.arithmetic.total(cycle.time.values())
            total.time.update((node, time * weight) for node, time in cycle.time.items())
            total.count.update((move, count * weight) for move, count in cycle.count.items())
        return total

    def _fates(self) -> list[Number]:
        """Find the probability of ending in each closed class."""
        if len(self.classes) == 1:
            return [self.arithmetic.one]
        passed = np.setdiff1d(self.nodes, np.concatenate(self.classes))
        arrivals = list(self.initial.items())
        if len(passed):
            initial = {node: p for node, p in self.initial.items() if node in passed}
            course = self._course(passed, self.rates(passed), initial)
            arrivals += [(self.moves.target[move], count) for move, count in course.count.items()]
        return [
            self.arithmetic.total(count for node, count in arrivals if node in members)
            for members in self.classes
        ]

    def _cycle(self, members: np.ndarray) -> Course:
        """Find the mean course between two entries into the first node of a closed class."""
        first = int(members[0])
        if first not in self.moves.source:
            return Course({first: self.arithmetic.one}, {})
        return self._course(members, self.rates(members), {first: self.arithmetic.one}, first)

    def _course(
        self,
        members: np.ndarray,
        rates: Mapping[int, Number],
        initial: Mapping[int, Number],
        end: int = EXIT,
    ) -> Course:
        """Follow the chain until it leaves the `members`, or enters the node `end`."""
        time = self._resolvent(members, rates, end).apply(initial)
        count = self._counts(time, rates)
        return Course({node: each for node, each in time.items() if self.takes_time(node)}, count)

    def _counts(self, time: Mapping[int, Number], rates: Mapping[int, Number]) -> dict[int, Number]:
        """Multiply each move's rate by the time in its source."""
        sources = self.moves.source.tolist()
        return {
            move: time[sources[move]] * rate
            for move, rate in rates.items()
            if sources[move] in time
        }

    def _resolvent(self, members: np.ndarray, rates: Mapping[int, Number], end: int) -> Resolvent:
        """Factor the chain on the `members`, from the last, whose rows fill in least."""
        rows: dict[int, dict[int, Number]] = {node: {} for node in members[::-1].tolist()}
        exit_rate = dict.fromkeys(rows, self.arithmetic.zero)
        for move, rate in rates.items():
            source, target = self.moves.source.item(move), self.moves.target.item(move)
            if target == end or target not in rows:
                exit_rate[source] = exit_rate[source] + rate
            elif target != source:
                rows[source][target] = rate + rows[source].get(target, 0)
        return Resolvent(rows, exit_rate)
