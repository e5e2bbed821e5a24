"""Moves of many whole numbers at once, such as one spare less here for one more in two places.

Each number is first changed alone. If the effects added up, the best joint move would solve a
linear programme in 0-1 variables. They add up only roughly, so several of its best are proposed.
"""

from __future__ import annotations

import numpy as np
from scipy import optimize

from rpgt.analysis.optimization.loss import Loss

_PROPOSALS = 12
_MOST_NODES = 500


def joint_moves(loss: Loss, point: np.ndarray, reach: int) -> np.ndarray:
    """Propose moves from a point whose values are all whole. None changes by more than `reach`."""
    unit = np.eye(len(point))
    moves = np.vstack([step * unit for step in range(-reach, reach + 1) if step])
    moves = moves[((loss.box.low <= point + moves) & (point + moves <= loss.box.high)).all(axis=1)]
    losses, slacks = loss.outcomes(np.vstack([point, point + moves]))
    gaps = np.sinh(slacks)  # as they were before their logarithms were taken
    is_usable = np.isfinite(losses[1:] - losses[0])
    moves = moves[is_usable]
    rises, changes = (losses[1:] - losses[0])[is_usable], (gaps[1:] - gaps[0])[is_usable]
    if not rises.any():
        return np.empty((0, len(point)))

    most = np.where(loss.problem.is_equality, -gaps[0], np.inf)
    rules = [optimize.LinearConstraint((moves != 0).T, ub=1)]
    if len(most):
        rules.append(optimize.LinearConstraint(changes.T, lb=-gaps[0], ub=most))
    proposals = []
    for _ in range(_PROPOSALS):
        found = optimize.milp(
            rises / np.median(np.abs(rises[rises != 0])),
            integrality=np.ones(len(moves)),
            bounds=optimize.Bounds(0, 1),
            constraints=rules,
            options={"node_limit": _MOST_NODES},
        )
        if found.x is None:
            break
        taken = np.round(found.x)
        proposals.append(taken @ moves)
        # The next proposal must differ from this one.
        rules.append(optimize.LinearConstraint(2 * taken - 1, ub=taken.sum() - 1))
    return np.reshape(proposals, (-1, len(point)))
