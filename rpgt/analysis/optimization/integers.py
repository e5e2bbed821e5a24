"""The search where some parameters are whole numbers.

Every combination of those is tried if there are few. Otherwise a local search moves from several
starts to better neighbours. Any other parameters are optimised for each combination.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from rpgt import limits
from rpgt.analysis.optimization.descent import descend
from rpgt.analysis.optimization.exchange import joint_moves
from rpgt.analysis.optimization.loss import Loss, Trial, best_of
from rpgt.analysis.optimization.search import search
from rpgt.notation.progress import progress

# The most combinations that are listed, to see which meet the constraints on parameters alone.
_MOST_LISTED = 2_000_000
_SAMPLES = 1024
_COSTLY_SAMPLES = 64
_STARTS = 5
# A joint move may change each number by up to this much, to trade some for others.
_LONGEST_TRADE = 3
# With more whole numbers than this, there are too many pairs of them to try.
_MOST_PAIRED = 30
# Each neighbour of a mixed problem needs a search, so only the most promising get one.
_SEARCHED_NEIGHBOURS = 24


def search_integers(loss: Loss) -> list[Trial]:
    """Look for the least loss, and list the points that were tried."""
    return _IntegerSearch(loss).run()


class _IntegerSearch:
    """The trials of one search, by their whole numbers."""

    def __init__(self, loss: Loss) -> None:
        self._loss = loss
        self._box = loss.box
        self._whole = loss.box.part(loss.box.is_whole)
        self._others = loss.box.part(~loss.box.is_whole)
        self._is_slow = loss.problem.is_costly or any(
            name in loss.problem.system.size_parameters for name in self._whole.names
        )
        self._tried: dict[bytes, Trial] = {}

    def run(self) -> list[Trial]:
        """Try every combination, or else search among them."""
        count = math.prod(int(each) + 1 for each in self._whole.high - self._whole.low)
        if count <= _MOST_LISTED and (listed := self._all_allowed()) is not None:
            with progress("Searching", len(listed)) as advance:
                if not self._others:
                    return self._loss.trials(listed)
                trials = []
                for point in listed:
                    trials += self._searched(point)
                    advance(1)
                return trials
        with progress("Searching", _STARTS) as advance:
            for start in self._starts():
                self._climb(start)
                advance(1)
        note = (
            "The whole numbers have too many combinations to try them all. No nearby combination "
            "is better than this one, but a distant one may be."
        )
        self._loss.problem.notes[note] = None
        trials = list(self._tried.values())
        return [*trials, *(self._searched(best_of(*trials).point) if self._others else ())]

    def _all_allowed(self) -> np.ndarray | None:
        """List a point for each combination that may be feasible, or give None if they are many."""
        axes = map(np.arange, self._whole.low, self._whole.high + 1)
        wholes = np.column_stack([each.ravel() for each in np.meshgrid(*axes, indexing="ij")])
        violation = self._plain_violation(wholes)
        allowed = wholes[violation == 0]
        if not len(allowed):
            allowed = wholes[[violation.argmin()]]  # so that the message can show the nearest
        most = limits.COSTLY_COMBINATIONS if self._is_slow else limits.COMBINATIONS
        if len(allowed) > (limits.SEARCHED_COMBINATIONS if self._others else most):
            return None
        return self._points(allowed, self._box.low)

    def _plain_violation(self, wholes: np.ndarray) -> np.ndarray:
        """Give how far each combination breaks the constraints on the whole numbers alone."""
        columns = dict(zip(self._whole.names, wholes.T, strict=True))
        return self._loss.problem.plain_violation(columns, self._others.names)

    def _points(self, wholes: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Put each combination into a copy of a point."""
        points = np.tile(others, (len(wholes), 1))
        points[:, self._box.is_whole] = wholes
        return points

    def _searched(self, point: np.ndarray) -> list[Trial]:
        """Search all the other parameters, at the whole numbers of a point."""
        return [self._within(point, trial) for trial in search(self._loss.holding(point))]

    def _refined(self, trial: Trial) -> Trial:
        """Improve the other parameters, from their values in a trial."""
        if self._others and trial.is_valid:
            start = Trial(trial.loss, trial.point[~self._box.is_whole])
            trial = self._within(trial.point, descend(self._loss.holding(trial.point), start))
        self._tried[self._key(trial.point)] = trial
        return trial

    def _within(self, point: np.ndarray, trial: Trial) -> Trial:
        """Join the whole numbers of a point to a trial of the other parameters."""
        joined = point.copy()
        joined[~self._box.is_whole] = trial.point
        return Trial(trial.loss, joined)

    def _key(self, point: np.ndarray) -> bytes:
        """Give the key of a point's whole numbers."""
        return bytes(point[self._box.is_whole] + 0.0)  # the sum turns -0 into 0

    def _rounded(self, points: np.ndarray) -> np.ndarray:
        """Round the values that must be whole."""
        return np.where(self._box.is_whole, np.round(points), points)

    def _starts(self) -> list[Trial]:
        """Give the best samples, and the rounded optimum of the problem with fractions allowed."""
        unit = self._box.unit_samples(_COSTLY_SAMPLES if self._is_slow else _SAMPLES)
        points = np.unique(self._rounded(self._box.from_unit_cube(unit)), axis=0)
        allowed = self._plain_violation(points[:, self._box.is_whole]) == 0
        if self._is_slow:
            # The least values make the smallest plant, and mostly meet a budget.
            points = np.vstack([self._box.low, points[allowed][:_COSTLY_SAMPLES]])
        samples = sorted(self._loss.trials(points), key=lambda trial: trial.loss)
        starts = samples[:_STARTS]
        if not self._is_slow and starts[0].is_valid and (self._box.low < self._box.high).all():
            free = replace(self._box, is_whole=np.zeros_like(self._box.is_whole))
            relaxed = descend(Loss(self._loss.problem, free), starts[0])
            starts = [*self._loss.trials(self._rounded(relaxed.point[None])), *starts[:-1]]
        return starts

    def _climb(self, start: Trial) -> None:
        """Move to the best neighbour until there is no better one."""
        best = self._refined(start)
        while True:
            before = best
            for moves in self._moves(before):
                best = best_of(best, *self._neighbours(best, moves))
                if best is not before:
                    break
            else:
                return

    def _neighbours(self, trial: Trial, moves: np.ndarray) -> list[Trial]:
        """Try the combinations that some moves lead to."""
        wholes = trial.point[self._box.is_whole] + moves
        wholes = wholes[((self._whole.low <= wholes) & (wholes <= self._whole.high)).all(axis=1)]
        if len(wholes) and trial.is_feasible:
            wholes = wholes[self._plain_violation(wholes) == 0]
        points = self._points(wholes, trial.point)
        known = [self._tried[key] for key in map(self._key, points) if key in self._tried]
        new = points[[self._key(point) not in self._tried for point in points]]
        found = sorted(self._loss.trials(new), key=lambda each: each.loss) if len(new) else []
        if self._others:
            found = found[: max(_SEARCHED_NEIGHBOURS, 2 * len(self._whole))]
        return [*known, *map(self._refined, found)]

    def _moves(self, trial: Trial) -> Iterator[np.ndarray]:
        """Give sets of moves, the cheapest to try first."""
        unit = np.eye(len(self._whole))
        # Long steps cross a wide range quickly.
        longest = 1 if self._is_slow else (self._whole.high - self._whole.low).max()
        lengths = 2.0 ** np.arange(int(longest).bit_length())
        yield np.vstack([side * length * unit for side in (-1, 1) for length in lengths])
        if 1 < len(unit) <= _MOST_PAIRED:
            signs = list(product((-1, 1), repeat=2))
            yield np.array([i * a + j * b for a, b in combinations(unit, 2) for i, j in signs])
        if len(unit) > 1 and not self._others and trial.is_valid:
            yield joint_moves(self._loss, trial.point, 1 if self._is_slow else _LONGEST_TRADE)
