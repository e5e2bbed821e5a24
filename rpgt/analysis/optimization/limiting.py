"""What holds an optimum where it is: the bounds and the constraints that bind."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rpgt.analysis.optimization.loss import Loss, Trial
from rpgt.analysis.optimization.optimum import Side

#: Two losses are equal if their relative difference is no more than this.
TIE = 1e-13
# Points that are solved together, in doubles, may differ by this much from one solved alone.
_NEAR_TIE = 1e-9
# A constraint with no more slack than this holds with equality.
_NO_SLACK = 1e-6


def moved_to_bounds(best: Trial, loss: Loss) -> tuple[np.ndarray, dict[str, Side]]:
    """Put each parameter on a bound where that is no worse. A local method only gets near one."""
    box = loss.box
    ends: dict[Side, np.ndarray] = {"lower": box.low, "upper": box.high}
    is_moved = np.eye(len(box), dtype=bool)
    alone = {side: loss.trials(np.where(is_moved, end, best.point)) for side, end in ends.items()}
    least = loss(best.point)
    on_bound: dict[str, Side] = {}
    for position, name in enumerate(box.names):
        for side, end in ends.items():
            moved = best
            if best.point[position] != end[position]:
                if alone[side][position].loss > least + _NEAR_TIE * abs(least):
                    continue
                moved = loss.moved(best, position, end[position])
                if moved.loss > least + TIE * abs(least):
                    continue
            best = moved
            on_bound[name] = side
            break
    return best.point, on_bound


def wholes_on_bounds(point: np.ndarray, loss: Loss) -> dict[str, Side]:
    """Find the whole numbers that lie on a bound."""
    on_bound: dict[str, Side] = {}
    for position in np.flatnonzero(loss.box.is_whole):
        if point[position] == loss.box.low[position]:
            on_bound[loss.box.names[position]] = "lower"
        elif point[position] == loss.box.high[position]:
            on_bound[loss.box.names[position]] = "upper"
    return on_bound


def binding(point: np.ndarray, loss: Loss) -> Sequence[bool]:
    """Mark the constraints that hold with equality, or forbid a whole step to a better value."""
    if not loss.problem.constraints:
        return []
    steps = np.eye(len(point))[loss.box.is_whole]
    nearby = np.clip(np.vstack([point, point - steps, point + steps]), loss.box.low, loss.box.high)
    losses, slacks = loss.outcomes(nearby)
    is_better = losses < losses[0] - TIE * abs(losses[0])
    forbids = loss.problem.violations(slacks[is_better]).any(axis=0)
    return [bool(each) for each in (np.abs(slacks[0]) <= _NO_SLACK) | forbids]
