"""An optimum that is not smooth: it is found to more digits, and a jump or a pole is told."""

from __future__ import annotations

import math

import numpy as np

from rpgt.analysis.optimization.loss import Loss, Trial
from rpgt.errors import refusal

# Distances from the optimum, relative to the parameter's value.
_FAR = 1e-5
_NEAR = 1e-8
_FINEST = 1e-12
# A smooth loss changes by less than this, relative to its size, over the far distance.
_SMOOTH = 1e-8
# A rise is abrupt if this share of it comes within the near distance.
_ABRUPT = 0.1
_GOLDEN = (3 - math.sqrt(5)) / 2


def rough_positions(best: Trial, loss: Loss) -> list[int]:
    """List the parameters in which a point is not a smooth optimum, nor held by a limit."""
    points = _beside(best, loss, _FAR)
    outcomes = loss.outcomes(np.vstack([best.point, *points]))
    is_met = ~loss.problem.violations(outcomes.slacks[1:]).any(axis=1).reshape(2, -1)
    rises = (outcomes.losses[1:] - outcomes.losses[0]).reshape(2, -1)
    smooth = _SMOOTH * abs(outcomes.losses[0])
    on_bound = (points == best.point).all(axis=2).any(axis=0)
    can_gain = ((rises < -smooth) & is_met).any(axis=0)
    # Against a constraint the loss has a slope, but the same one on both sides.
    is_bent = ~on_bound & (np.abs(rises.sum(axis=0)) > smooth)
    beside_invalid = np.isnan(rises).any(axis=0)
    return np.flatnonzero(can_gain | is_bent | beside_invalid).tolist()


def sharpened(best: Trial, loss: Loss) -> Trial:
    """Close in on a kink or a jump. A method for smooth functions stops at half of the digits."""
    for position in rough_positions(best, loss):
        best = _golden_section(best, loss, position)
    return best


def jump_notes(best: Trial, loss: Loss, measure: str) -> list[str]:
    """Give a note for each parameter whose best value is beside a jump, and refuse a pole."""
    notes = []
    for name, value, (below, above) in zip(
        loss.box.names, best.point, _abrupt_rises(best, loss).T, strict=True
    ):
        place = f"{name} = {value:.8g}"
        if best.loss < 0 and min(below, above) > _ABRUPT * -best.loss:
            raise refusal(
                f"{measure} has no best value: it is unbounded near {place}.",
                "Choose bounds that leave that value out.",
            )
        if below or above:
            side = "below" if above > below else "above"
            notes.append(
                f"{measure} jumps at {place}. The best value is reached just {side} that, and the "
                f"other side is worse by {max(below, above):.4g}. Keep {name} a safe margin {side}."
            )
    return notes


def _abrupt_rises(best: Trial, loss: Loss) -> np.ndarray:
    """Give the height of a jump below and above a point in each parameter, or 0 for none."""
    points = [best.point, *_beside(best, loss, _NEAR), *_beside(best, loss, _FAR)]
    losses = loss.outcomes(np.vstack(points)).losses
    near, far = (losses[1:] - losses[0]).reshape(2, 2, -1)
    # Where the far step is cut short by a bound, the two steps say nothing of a jump.
    has_room = np.abs(_beside(best, loss, _FAR) - best.point).sum(axis=2) > (
        _FAR / 2 * np.abs(best.point)
    )
    is_abrupt = has_room & (near > _ABRUPT * np.abs(far)) & (near > _SMOOTH * abs(best.loss))
    return np.where(is_abrupt, near, 0.0)


def _beside(best: Trial, loss: Loss, step: float) -> np.ndarray:
    """Move each parameter down, then each up, by a relative step: (side, parameter, point)."""
    moves = np.diag(step * np.abs(best.point))
    return np.asarray(
        np.clip([best.point - moves, best.point + moves], loss.box.low, loss.box.high)
    )


def _golden_section(best: Trial, loss: Loss, position: int) -> Trial:
    """Narrow a bracket around the best point. Only the order of the losses is used."""
    scale = abs(best.point[position])
    ends = best.point[position] + 10 * _FAR * scale * np.array([-1, 1])
    low, high = np.clip(ends, loss.box.low[position], loss.box.high[position]).tolist()
    while high - low > _FINEST * scale:
        middle = best.point[position]
        farther = high if high - middle > middle - low else low
        value = middle + _GOLDEN * (farther - middle)
        trial = loss.moved(best, position, value)
        if trial.loss < best.loss:
            best = trial
            low, high = sorted((middle, farther))
        elif value > middle:
            high = value
        else:
            low = value
    return best
