"""The choice of a method for each curve."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from rpgt import limits
from rpgt.errors import refusal
from rpgt.expressions.tree import ONE
from rpgt.kernel.regeneration import has_overlap
from rpgt.model.system import System
from rpgt.model.time_measures import (
    RELIABILITY,
    UNRELIABILITY,
    Curve,
    IntervalReliability,
    PointValue,
    Total,
)
from rpgt.solvers.protocol import require
from rpgt.solvers.transient import staggered
from rpgt.solvers.transient.curves import Approximation, FoundCurve, Reward
from rpgt.solvers.transient.exponential import MatrixExponential
from rpgt.solvers.transient.inversion import LaplaceInversion
from rpgt.solvers.transient.phases import phase_chain
from rpgt.solvers.transient.steps import MatrixPowers


def find_curves(
    system: System, curves: Sequence[Curve], times: np.ndarray
) -> dict[Curve, FoundCurve]:
    """Find some curves, none of them a profit, at increasing times."""
    found: dict[Curve, FoundCurve] = {}
    if RELIABILITY in curves or UNRELIABILITY in curves:
        found[RELIABILITY], found[UNRELIABILITY] = _first_failure(system, times)
    of_rewards = [curve for curve in curves if isinstance(curve, PointValue | Total)]
    if of_rewards:
        rewards = [Reward.of(system, curve) for curve in of_rewards]
        found.update(zip(of_rewards, _of_rewards(system, rewards, times), strict=True))
    for curve in curves:
        if isinstance(curve, IntervalReliability):
            found[curve] = _interval_reliability(system, float(system.values(curve.length)), times)
    return {curve: found[curve] for curve in curves}


def has_erlang_laws(system: System) -> bool:
    """Tell whether every law has Erlang stages, so that curves are quick to find."""
    return not MatrixExponential.obstacles(system)


def _first_failure(system: System, times: np.ndarray) -> list[FoundCurve]:
    """Find R(t) and 1 - R(t). What follows a failure does not count, and nor does its overlap."""
    system = system.until_failure()
    rewards = [Reward.in_states(system, ~system.failed), Reward.in_states(system, system.failed)]
    solver = _without_panels(system)
    if isinstance(solver, LaplaceInversion):
        return solver.first_failure(times)
    return solver.solve(rewards, times) if solver else _on_panels(system, rewards, times)


def _of_rewards(system: System, rewards: Sequence[Reward], times: np.ndarray) -> list[FoundCurve]:
    """Find the curve of each reward."""
    solver = _without_panels(system)
    return solver.solve(rewards, times) if solver else _on_panels(system, rewards, times)


def _interval_reliability(system: System, length: float, times: np.ndarray) -> FoundCurve:
    """Find the probability of no failed state from each time until `length` later."""
    if system.is_discrete:
        return MatrixPowers(system).interval_reliability(length, times)
    if not length:
        return _of_rewards(system, [Reward.in_states(system, ~system.failed)], times)[0]
    recovers = (system.failed[system.source] & ~system.failed[system.target]).any()
    if not recovers or not times[-1]:
        return _first_failure(system, times + length)[0]
    if has_erlang_laws(system) and (chain := phase_chain(system)) is not None:
        return MatrixExponential(system, chain).interval_reliability(length, times)

    from rpgt.solvers.transient.interval import interval_reliability  # numba is slow to load

    later = times > 0
    (found,) = _mixed(
        system, lambda start: [interval_reliability(system, start, length, times[later])]
    )
    values = Approximation.exact(np.zeros(len(times)))
    values[later] = found.values
    if not later.all():
        values[~later] = _first_failure(system, np.array([length]))[0].values
    return found._replace(values=values)


def _without_panels(system: System) -> MatrixExponential | LaplaceInversion | MatrixPowers | None:
    """Choose a method that is more accurate than panels, if one applies."""
    if system.is_discrete:
        return MatrixPowers(system)
    has_stages = has_erlang_laws(system)
    if has_stages and (chain := phase_chain(system)) is not None:
        return MatrixExponential(system, chain)
    if has_overlap(system):
        return None
    if has_stages and (obstacles := LaplaceInversion.obstacles(system)):
        # Their remedy is Erlang laws, which the model has already.
        raise refusal(
            f"the Erlang stages make more than {limits.TRANSIENT_PHASES:,} phases, and "
            f"Laplace inversion does not apply: {obstacles[0].problem}",
            "Give the laws fewer stages, or use simulate.",
        )
    require(LaplaceInversion, system)
    return LaplaceInversion(system)


def _on_panels(system: System, rewards: Sequence[Reward], times: np.ndarray) -> list[FoundCurve]:
    """Find the curve of each reward, where clocks overlap."""

    def from_state(start: int) -> list[FoundCurve]:
        # The overlap may lie out of reach of one of several initial states.
        if len(system.initial) > 1:
            return _of_rewards(replace(system, initial={start: ONE}), rewards, times)
        if (found := staggered.expected_rewards(system, start, rewards, times)) is not None:
            return found
        from rpgt.solvers.transient.overlap import PanelRewards  # numba is slow to load

        solver = PanelRewards(system, start, rewards)
        return [FoundCurve(each, solver.title, solver.tolerance) for each in solver.solve(times)]

    return _mixed(system, from_state)


def _mixed(system: System, from_state: Callable[[int], list[FoundCurve]]) -> list[FoundCurve]:
    """Weigh the curves from each initial state by its probability."""
    weights = system.initial_weights()
    mixed = []
    for parts in zip(*map(from_state, weights), strict=True):
        shares = (part.values * p for part, p in zip(parts, weights.values(), strict=True))
        roughest = max(parts, key=lambda part: part.tolerance)
        mixed.append(roughest._replace(values=reduce(add, shares)))
    return mixed
