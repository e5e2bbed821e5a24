"""One number that ranks the points of a box: feasible ones by their loss, and others after them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rpgt.analysis.breakpoints import Breakpoints
from rpgt.analysis.optimization.box import Box
from rpgt.analysis.optimization.problem import LARGEST_LOSS, Outcomes, Problem

#: The loss where the model is invalid.
INVALID = 1e303
# Where a constraint is broken, the loss lies between the largest real one and that.
_MOST_VIOLATION = 1e3


class Trial(NamedTuple):
    """The loss at one point."""

    loss: float
    point: np.ndarray

    @property
    def is_valid(self) -> bool:
        """Whether the model could be solved there."""
        return self.loss != INVALID

    @property
    def is_feasible(self) -> bool:
        """Whether it meets every constraint too."""
        return self.loss <= LARGEST_LOSS


def best_of(*trials: Trial) -> Trial:
    """Give the first trial that has the least loss."""
    return min(trials, key=lambda trial: trial.loss)


class Loss:
    """A problem over a box, with any other parameters `held` at given values."""

    def __init__(self, problem: Problem, box: Box, held: Mapping[str, float] | None = None) -> None:
        self.problem = problem
        self.box = box
        self._held = held or {}

    def __call__(self, point: np.ndarray) -> float:
        """Compute the loss at one point."""
        return self.trials(np.reshape(point, (1, -1)))[0].loss

    def outcomes(self, points: np.ndarray) -> Outcomes:
        """Solve at each row."""
        held = {name: np.full(len(points), float(value)) for name, value in self._held.items()}
        return self.problem.outcomes(dict(zip(self.box.names, points.T, strict=True)) | held)

    def trials(self, points: np.ndarray, outcomes: Outcomes | None = None) -> list[Trial]:
        """Rank each row. It is solved, unless its `outcomes` are given."""
        losses, slacks = self.outcomes(points) if outcomes is None else outcomes
        violation = np.minimum(self.problem.violations(slacks).sum(axis=1), _MOST_VIOLATION)
        ranked = np.where(violation > 0, LARGEST_LOSS * (2 + violation), losses)
        return list(map(Trial, np.where(np.isnan(losses), INVALID, ranked).tolist(), points))

    def moved(self, trial: Trial, position: int, value: float) -> Trial:
        """Try a point with one of its parameters changed."""
        point = trial.point.copy()
        point[position] = value
        return Trial(self(point), point)

    def holding(self, point: np.ndarray) -> Loss:
        """Hold the whole numbers at their values in a point, and leave the others free."""
        setting = self.box.setting(point)
        held = {name: setting[name] for name in self.box.part(self.box.is_whole).names}
        return Loss(self.problem, self.box.part(~self.box.is_whole), held)

    def breakpoints(self, point: np.ndarray, position: int, grid: np.ndarray) -> list[float]:
        """List the possible kinks and jumps along one parameter, with a point on each side."""
        setting = {**self.box.setting(point), **self._held}
        found = Breakpoints(self.problem.system, self.box.names[position], grid, setting)
        self.problem.notes.update(dict.fromkeys(found.notes))
        return [value for value in found.with_sides() if grid[0] <= value <= grid[-1]]
