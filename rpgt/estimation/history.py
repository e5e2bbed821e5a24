"""The likelihood of a history of states, under the diagram's own rules.

Each constant rate is at risk for as long as the system is in its state. Each other clock has an
age, by the age rule. When it expires, that age is an observed time. When it loses its age in any
other way, or the history ends, that age is a censored time.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from rpgt.errors import ModelError, brief, listing, refusal, suggest, warn
from rpgt.estimation.evidence import ZERO_TIME, Evidence, Series, Tally, law_of
from rpgt.estimation.samples import Sample
from rpgt.estimation.terms import RateTerm, Rival, RivalsTerm
from rpgt.expressions.tree import ONE, ZERO, Expression, total
from rpgt.formats.records.forms import is_end
from rpgt.formats.records.rows import Entry
from rpgt.formats.tables.names import folded
from rpgt.model.system import System

#: A fixed time is taken as due from this share of it before.
_EARLY = 0.01


@dataclass
class _Move:
    """All the transitions from one state to another, and how often the history shows them."""

    rates: list[Expression] = field(default_factory=list)
    #: For each clock that leads there, the probability of each of its branches that does.
    branches: dict[str, list[Expression]] = field(default_factory=dict)
    #: The sets of clocks that its transitions keep. With two, the later ages are not known.
    kept: set[frozenset[str]] = field(default_factory=set)
    count: int = 0
    #: The number that one cause alone explains: a clock, or None for the rates.
    by_cause: dict[str | None, int] = field(default_factory=lambda: defaultdict(int))
    #: For the others: the age of each clock that may have been the cause.
    rival_ages: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))


def add_histories(histories: list[list[Entry]], system: System, evidence: Evidence) -> None:
    """Follow each history through the diagram, and add what they show."""
    if obstacles := system.law_obstacles("the likelihood of a history"):
        raise ModelError(*obstacles)
    walk = _Walk(system)
    for entries in histories:
        walk.follow(entries)
    if not any(walk.time_in.values()):
        raise refusal("no time passes in the history.", "Give each system two rows or more.")
    walk.report(evidence)


def _sum(terms: Iterable[Expression]) -> Expression:
    first, *others = list(terms) or [ZERO]
    return total([first, *others]) if others else first


class _Walk:
    """Counts what happens in some histories."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._ageing = frozenset(system.clocks).difference(system.exponential_rates)
        self._by_name = {str(state): index for index, state in enumerate(system.states)}
        self._moves: dict[int, dict[int, _Move]] = {}
        self.time_in: dict[int, float] = defaultdict(float)
        self._observed: dict[str, list[float]] = defaultdict(list)
        self._censored: dict[str, list[float]] = defaultdict(list)
        self._new_at_first: set[str] = set()

    def follow(self, entries: list[Entry]) -> None:
        """Count one history."""
        state = self._state(entries[0])
        if state is None:
            return
        ages = dict.fromkeys(self._held(state), 0.0)
        self._new_at_first.update(ages)
        for earlier, later in pairwise(entries):
            length = later.time - earlier.time
            self.time_in[state] += length
            for clock in self._system.running.get(state, frozenset()) & self._ageing:
                ages[clock] += length
            target = self._state(later)
            is_last = later is entries[-1]
            if target is None and not is_last:
                raise later.cell.refusal("rows follow the end of the history.", "Delete them.")
            # A state that is given again only says that the system is still in it.
            has_loop = state in self._moves_from(state)
            if target is None or (target == state and (is_last or not has_loop)):
                continue
            self._check_steps(length, later)
            ages = self._take(state, target, ages, later)
            state = target
        self._censor(ages, ages)

    def _state(self, entry: Entry) -> int | None:
        """Find the state of an entry. None is the end of the history."""
        if entry.state is None:
            return None
        text = entry.state.text
        if text not in self._by_name:
            spellings = {folded(text), folded(text).removesuffix(".0")}
            alike = [index for name, index in self._by_name.items() if folded(name) in spellings]
            if not alike and is_end(entry.state):
                return None
            if len(set(alike)) != 1:
                remedy = suggest(text, self._system.states)
                raise entry.state.refusal(f"the model has no state {brief(text)}.", remedy)
            self._by_name[text] = alike[0]
        return self._by_name[text]

    def _held(self, state: int) -> list[str]:
        return sorted(self._system.held.get(state, frozenset()) & self._ageing)

    def _check_steps(self, length: float, entry: Entry) -> None:
        if self._system.is_discrete and (length < 1 or not math.isclose(length, round(length))):
            problem = "it is not a whole number of steps, 1 or more, after the row before."
            raise entry.cell.refusal(problem, "In discrete time, give the number of each step.")

    def _moves_from(self, state: int) -> dict[int, _Move]:
        """Give the moves out of a state, by their targets."""
        if state not in self._moves:
            system = self._system
            moves = self._moves[state] = {}
            for edge in system.edges_from(state):
                target = system.target.item(edge)
                if system.is_discrete and target == state:
                    continue  # it cannot be told from staying put
                kind = system.transition_kind(edge)
                move = moves.setdefault(target, _Move())
                move.kept.add(system.clock_rule(edge).kept & self._ageing)
                if (rate := kind.rate_given(system.exponential_rates)) is not None:
                    move.rates.append(rate)
                elif kind.clock is not None:
                    move.branches.setdefault(kind.clock, []).append(kind.probability)
        return self._moves[state]

    def _take(
        self, state: int, target: int, ages: dict[str, float], entry: Entry
    ) -> dict[str, float]:
        """Count one move, and give the clocks' ages after it."""
        move = self._checked_move(state, target, entry)
        move.count += 1
        causes = self._causes(move, ages)
        for clock in filter(None, causes):
            if not ages[clock] and law_of(clock, self._system).fixed_time is None:
                raise entry.cell.refusal(f"{clock} ends after a time of 0.", ZERO_TIME)
        if len(causes) > 1:
            for clock in filter(None, causes):
                move.rival_ages[clock].append(ages[clock])
        else:
            (cause,) = causes
            move.by_cause[cause] += 1
            if cause is not None:
                self._observed[cause].append(ages.pop(cause))
        (kept,) = move.kept
        self._censor(ages.keys() - kept, ages)
        return {clock: ages[clock] if clock in kept else 0.0 for clock in self._held(target)}

    def _checked_move(self, state: int, target: int, entry: Entry) -> _Move:
        move = self._moves_from(state).get(target)
        if move is not None and len(move.kept) == 1:
            return move
        names = self._system.states
        ends = f"from {brief(names[state])} to {brief(names[target])}"
        if move is None:
            reached = [names[each] for each in self._moves_from(state)]
            remedy = f"From there it leads to {listing(reached)}." if reached else ""
            problem = f"the diagram has no transition {ends}."
            raise entry.cell.refusal(
                problem, f"{remedy} Add it, or any row that is missing.".strip()
            )
        raise entry.cell.refusal(
            f"several transitions lead {ends}, and they differ in the clocks that keep their ages. "
            "The history does not say which one happened.",
            "Give the times of each event, under Event, Time and Censored.",
        )

    def _causes(self, move: _Move, ages: dict[str, float]) -> list[str | None]:
        """List what may have caused a move. A fixed time does so only when it is due."""
        causes: list[str | None] = [None] if move.rates else []
        if len(causes) + len(move.branches) == 1:
            return [*causes, *move.branches]
        fixed = {}
        for clock in move.branches:
            time = law_of(clock, self._system).fixed_time
            if time is None:
                causes.append(clock)
            elif self._system.values.has(time):
                due = float(self._system.values(time))
                fixed[clock] = 1 - ages[clock] / due if due else 0.0
        nearest = min(fixed, key=fixed.__getitem__, default=None)
        # Work is logged a little early or late, and a random time seldom falls just there.
        if nearest is not None and (fixed[nearest] < _EARLY or not causes):
            return [nearest]
        return causes

    def _censor(self, clocks: Iterable[str], ages: dict[str, float]) -> None:
        for clock in clocks:
            if ages[clock]:
                self._censored[clock].append(ages[clock])

    def report(self, evidence: Evidence) -> None:
        """Add the terms and the summary."""
        shows_loops = any(moves[at].count for at, moves in self._moves.items() if at in moves)
        for state, time in self.time_in.items():
            for target, move in self._moves_from(state).items():
                if target == state and not shows_loops:
                    self._note_unseen_loop(state, move, evidence)
                else:
                    self._report_move(state, target, move, evidence)
            if self._system.is_discrete:
                moves = self._moves_from(state).values()
                staying = _sum(rate for move in moves for rate in move.rates).complement()
                evidence.add(RateTerm(staying, time - sum(move.count for move in moves)))
        with_rivals = {
            c for moves in self._moves.values() for m in moves.values() for c in m.rival_ages
        }
        for clock in sorted(self._observed.keys() | self._censored.keys()):
            sample = Sample(np.array(self._observed[clock]), np.array(self._censored[clock]))
            law = law_of(clock, self._system)
            if clock in with_rivals:
                evidence.add(sample.term(law))  # its own events cannot be counted or plotted
            else:
                evidence.add_series(Series(clock, law, sample, is_named=False))
        if self._new_at_first:
            clocks = listing(sorted(self._new_at_first))
            evidence.notes.append(f"At the first row, these clocks are taken as new: {clocks}.")

    def _report_move(self, state: int, target: int, move: _Move, evidence: Evidence) -> None:
        system = self._system
        time = self.time_in[state]
        subject = f"{system.states[state]} → {system.states[target]}"
        evidence.tallies.append(Tally(subject, move.count, time))
        if move.rates:
            exposure = 0.0 if system.is_discrete else time
            evidence.add(RateTerm(_sum(move.rates), move.by_cause[None], exposure))
        for clock, branches in move.branches.items():
            if branches != [ONE]:
                # A branch that is never taken still shows that its probability is small.
                moves = self._moves_from(state).values()
                has_expired = any(each.by_cause[clock] for each in moves)
                evidence.add(RateTerm(_sum(branches), move.by_cause[clock]), has_expired)
        rivals = tuple(
            Rival(law_of(clock, system), _sum(move.branches[clock]), np.array(ages))
            for clock, ages in move.rival_ages.items()
        )
        if rivals:
            evidence.add(RivalsTerm(_sum(move.rates), rivals))

    def _note_unseen_loop(self, state: int, move: _Move, evidence: Evidence) -> None:
        """Say what is assumed of a transition to the same state, which logs seldom show."""
        note = f"The history never shows the {self._system.edge_place(self._loop(state))}"
        if move.branches or move.kept != {frozenset(self._held(state))}:
            note += (
                ", which restarts a clock. If it did happen, give its rows, or the ages are wrong."
            )
            warn(note)
        else:
            note += ", so its rate is left out of the likelihood."
        evidence.notes.append(note)

    def _loop(self, state: int) -> int:
        edges = self._system.edges_from(state)
        return next(edge for edge in edges if self._system.target[edge] == state)
