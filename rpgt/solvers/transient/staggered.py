"""Curves of a system whose clocks all start at time 0, such as one that is never repaired."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rpgt.kernel.overlap.staggered import Staggered
from rpgt.kernel.overlap.staggered_numbers import CourseInTime, StaggeredNumbers
from rpgt.kernel.stays import Dynamics
from rpgt.model.system import System
from rpgt.numerics.floats import Doubles, precise
from rpgt.solvers.transient.curves import Approximation, FoundCurve, Reward

_TITLE = "integration in time"
_TOLERANCE = 1e-6

_ORDERS = (6, 10)
_CHANGE_FACTOR = 10
_ROUNDING = 1e-10


def expected_rewards(
    system: System, start: int, rewards: Sequence[Reward], times: np.ndarray
) -> list[FoundCurve] | None:
    """Find the curve of each reward from one state. Give None if a clock starts later."""
    with precise():
        dynamics = Dynamics(system, Doubles(system.values), system.clocks, fast=True)
    stay = Staggered.find(dynamics, start, dynamics.live)
    if stay is None or not stay.layers[0].clocks or not times[-1]:
        return None
    numbers = StaggeredNumbers(stay)
    coarse, fine = (numbers.in_time(times, order) for order in _ORDERS)
    if coarse is None or fine is None:
        return None
    change = CourseInTime(*(np.abs(one - other) for one, other in zip(fine, coarse, strict=True)))
    curves = []
    for reward in rewards:
        value = _earned(fine, reward)
        error = _CHANGE_FACTOR * _earned(change, reward) + _ROUNDING * np.abs(value)
        curves.append(FoundCurve(Approximation(value, error), _TITLE, _TOLERANCE))
    return curves


def _earned(course: CourseInTime, reward: Reward) -> np.ndarray:
    """Weigh a course by a reward. An edge that earns nothing may have an infinite rate."""
    in_states = course.time if reward.is_total else course.probability
    on_edges = course.taken if reward.is_total else course.rate
    earns = reward.by_edge > 0
    return np.asarray(in_states @ reward.by_state + on_edges[:, earns] @ reward.by_edge[earns])
