"""The method of stages, for laws that are mixtures of Erlang laws.

An Erlang time is a sum of exponential stages. A *phase* is a state together with the stage of each
clock that has an age in it, and the phases form a continuous-time Markov chain.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from rpgt.kernel.integrals.stages import ErlangPart
from rpgt.kernel.overlap.expansion import EXIT, NO_EDGE, Course, Expansion, Moves
from rpgt.model.system import System
from rpgt.numerics.arithmetic import Arithmetic, Number


class Stage(NamedTuple):
    """How far a clock has come."""

    clock: str
    #: The part of its mixture that gives the rate of each stage.
    part: int
    #: The number of stages until it expires, with the present one.
    left: int


#: A state, and the stages of its clocks in the order of their names. A large model makes one for
#: every edge, and a plain tuple is several times faster to make than a named one.
Phase = tuple[int, tuple[Stage, ...]]


@dataclass(frozen=True)
class PhaseGraph:
    """The phases that can be reached, and the moves between them."""

    moves: Moves
    #: By move.
    rates: list[Number]
    #: The probability of each phase at the start.
    initial: dict[int, Number]


class PhaseRules:
    """The transitions between the phases of a system.

    Parameters
    ----------
    system
        The model.
    mixtures
        The law of each clock that has stages. An edge on any other clock has a constant rate.
    weights
        By edge: its rate, or else its probability.
    live, goes_on
        Masks of the edges that can be taken, and of those that do not end the stay.
    """

    def __init__(
        self,
        system: System,
        mixtures: Mapping[str, Sequence[ErlangPart]],
        weights: Sequence[Number],
        live: np.ndarray,
        goes_on: np.ndarray,
    ) -> None:
        self._system = system
        self._mixtures = mixtures
        self._first_stages = {clock: _first_stages(clock, law) for clock, law in mixtures.items()}
        self._weights = weights
        self._live: list[bool] = live.tolist()
        self._targets: list[int] = np.where(goes_on, system.target, EXIT).tolist()

    def graph(self, starts: Mapping[int, Number], most: int) -> PhaseGraph | None:
        """Search breadth first from states with new clocks. Give None past `most` phases."""
        # Two parts of a mixture may start in the same stage, so their probabilities are added.
        initial: dict[Phase, Number] = {}
        for start, share in starts.items():
            for phase, probability in self._entering(start, {}):
                initial[phase] = share * probability + initial.get(phase, 0)
        phases = list(initial)
        numbers: dict[Phase | None, int] = {phase: number for number, phase in enumerate(phases)}
        numbers[None] = EXIT
        moves: list[tuple[int, int, int]] = []
        rates: list[Number] = []
        # The list of phases is also the queue: it grows while it is read.
        for source, phase in enumerate(phases):
            for edge, target, rate in self._leaving(phase):
                if target is not None and target not in numbers:
                    numbers[target] = len(phases)
                    phases.append(target)
                moves.append((source, numbers[target], edge))
                rates.append(rate)
            if len(phases) > most:
                return None
        states = np.array([state for state, _ in phases])
        columns = np.array(moves, dtype=int).reshape(-1, 3).T
        return PhaseGraph(Moves(states, *columns), rates, dict(enumerate(initial.values())))

    def _entering(self, state: int, kept: Mapping[str, Stage]) -> Iterator[tuple[Phase, Number]]:
        """Give each phase in which a state is entered, and its probability.

        The clocks in `kept` go on from those stages, and the others start.
        """
        options: list[list[tuple[Number, Stage]]] = [
            [(1, kept[clock])] if clock in kept else self._first_stages[clock]
            for clock in sorted(self._system.held.get(state, ()))
            if clock in self._mixtures
        ]
        for choice in product(*options):
            stages = tuple(stage for _, stage in choice)
            yield (state, stages), math.prod(probability for probability, _ in choice)

    def _leaving(self, phase: Phase) -> Iterator[tuple[int, Phase | None, Number]]:
        """Give each move from a phase: its edge, its target unless it ends the stay, its rate."""
        state, stages = phase
        system = self._system
        # A stage that is not its clock's last one ends with no change of state.
        for position, stage in enumerate(stages):
            if stage.left > 1 and stage.clock not in system.paused.get(state, ()):
                following = Stage(stage.clock, stage.part, stage.left - 1)
                target = state, (*stages[:position], following, *stages[position + 1 :])
                yield NO_EDGE, target, self._stage_rate(stage)

        held = {stage.clock: stage for stage in stages}
        for edge in system.edges_from(state):
            rate = self._rate(edge, held)
            if rate is None:
                continue
            if self._targets[edge] == EXIT:
                yield edge, None, rate
                continue
            kept = {clock: held[clock] for clock in held if clock in system.clock_rule(edge).kept}
            for target, probability in self._entering(self._targets[edge], kept):
                yield edge, target, rate * probability

    def _stage_rate(self, stage: Stage) -> Number:
        """Give the rate at which a stage ends."""
        return self._mixtures[stage.clock][stage.part].rate

    def _rate(self, edge: int, held: Mapping[str, Stage]) -> Number | None:
        """Find the rate of an edge, if it can be taken. A clock expires from its last stage."""
        if not self._live[edge]:
            return None
        clock = self._system.transition_kind(edge).clock if held else None
        if clock is None or clock not in held:
            return self._weights[edge]
        stage = held[clock]
        return self._weights[edge] * self._stage_rate(stage) if stage.left == 1 else None


def _first_stages(clock: str, mixture: Sequence[ErlangPart]) -> list[tuple[Number, Stage]]:
    """List how a clock can start. Parts with one and the same rate share their stages."""
    firsts = []
    for part in mixture:
        sharing = next(number for number, other in enumerate(mixture) if other.rate is part.rate)
        firsts.append((part.weight, Stage(clock, sharing, part.stages)))
    return firsts


class StagedStay(Expansion):
    """A stay whose nodes are phases, so that it is exact in any arithmetic."""

    def __init__(self, graph: PhaseGraph, arithmetic: Arithmetic) -> None:
        initial = {node: arithmetic.one * p for node, p in graph.initial.items()}
        super().__init__(graph.moves, initial, arithmetic)
        self._rates = graph.rates

    def rates(self, members: np.ndarray) -> Mapping[int, Number]:
        moves = np.flatnonzero(np.isin(self.moves.source, members))
        return {move: self._rates[move] for move in moves.tolist()}

    def timed_course(self) -> Course:
        # ∫ t·exp(Qt) dt = Q⁻².
        rates = self.rates(self.nodes)
        resolvent = self._resolvent(self.nodes, rates, EXIT)
        time = resolvent.apply(resolvent.apply(self.initial))
        return Course(time, self._counts(time, rates))
