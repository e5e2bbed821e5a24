"""Curves of a Markov regenerative process, by Laplace inversion of its renewal equations.

Each curve is an expected reward: A(t) of the capacity, say, and R(t) of an indicator in the process
that ends at the first failure. `renewal` holds the equations, and `fourier` inverts
their transform by the Fourier-series method of Abate and Whitt (1992).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from rpgt import limits
from rpgt.faults import Fault
from rpgt.kernel.stays import Dynamics
from rpgt.model.system import System
from rpgt.numerics.floats import Doubles, precise
from rpgt.solvers.transient.curves import FoundCurve, Reward
from rpgt.solvers.transient.fourier import HORIZON, invert, tolerance
from rpgt.solvers.transient.meshes import Meshes
from rpgt.solvers.transient.process import RegenerativeProcess
from rpgt.solvers.transient.renewal import RenewalEquations


class LaplaceInversion:
    """The curves of a system with any laws, whose general clocks do not overlap."""

    title: ClassVar[str] = "Laplace inversion"

    def __init__(self, system: System) -> None:
        self._system = system
        with precise():
            self._dynamics = Dynamics(system, Doubles(system.values), system.clocks, fast=True)

    @classmethod
    def obstacles(cls, system: System) -> list[Fault]:
        """Say why the method does not apply: a missing law, or too many states."""
        faults = list(system.law_obstacles("transient"))
        if len(system) > limits.TRANSIENT_STATES:
            problem = (
                f"the model has {len(system):,} states; for curves with general laws the limit "
                f"is {limits.TRANSIENT_STATES}."
            )
            faults.append(Fault(problem, "Give the clocks exponential or Erlang laws."))
        return faults

    def solve(self, rewards: Sequence[Reward], times: np.ndarray) -> list[FoundCurve]:
        """Find the curve of each reward at increasing times."""
        meshes = Meshes(HORIZON * times[-1])
        return [
            self._curve(reward, times, meshes, self._tail_weight(reward, times))
            for reward in rewards
        ]

    def first_failure(self, times: np.ndarray) -> list[FoundCurve]:
        """Find R(t) and 1 - R(t), where the failed states are absorbing.

        The smaller of the two is inverted, so that it keeps its digits.
        """
        system = self._system
        meshes = Meshes(HORIZON * times[-1])
        failing = self._curve(Reward.in_states(system, system.failed), times, meshes, 0.0)
        unreliability = failing.values
        reliability = unreliability.complement()
        late = unreliability.value > 0.5
        if late.any():
            working = Reward.in_states(system, ~system.failed)
            reliability[late] = self._curve(working, times[late], meshes, 1.0).values
            unreliability[late] = reliability[late].complement()
        return [failing._replace(values=reliability), failing]

    def _curve(
        self, reward: Reward, times: np.ndarray, meshes: Meshes, tail_weight: float | np.ndarray
    ) -> FoundCurve:
        """Set up the renewal equations of one reward, and invert them."""
        sojourns = RegenerativeProcess(self._dynamics, meshes).sojourns(reward)
        initial = self._system.initial_weights()
        equations = RenewalEquations(sojourns, initial, times[-1], reward.is_total)
        values = meshes.widen(invert(equations, times), tail_weight)
        return FoundCurve(values, self.title, tolerance(equations))

    def _tail_weight(self, reward: Reward, times: np.ndarray) -> np.ndarray:
        """Bound what the system adds to a curve while it waits in the far tail of a law."""
        dynamics = self._dynamics
        rate = reward.by_state.max() + (reward.by_edge * dynamics.weight)[dynamics.by_rate].sum()
        return np.asarray(rate * (times if reward.is_total else np.ones_like(times)))
