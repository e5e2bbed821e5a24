"""What the analyses ask of a method of solution."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar, Protocol

import numpy as np

from rpgt.errors import ModelError
from rpgt.faults import Fault
from rpgt.kernel.chain import Chain
from rpgt.model.system import System
from rpgt.numerics.arithmetic import Number


class Solver(Protocol):
    """A method of solution."""

    #: Its name in a sentence that begins "By ...".
    title: ClassVar[str]

    @classmethod
    def obstacles(cls, system: System) -> Sequence[Fault]:
        """Say why the method does not apply to a system. With no obstacle, it does.

        The answer comes quickly, from the diagram and the laws. A budget of work may still run out
        later.
        """


class KernelSolver(Protocol):
    """A method that gets the measures from the kernel's embedded chain, in any arithmetic.

    It applies wherever there is a kernel.
    """

    #: Its name in a sentence that begins "By ...".
    title: ClassVar[str]

    @property
    def base(self) -> int:
        """The base state."""

    def mtsf(self) -> Number:
        """Find the mean time to the first failure, which must be certain."""

    def regenerations(self, chain: Chain) -> dict[int, Number]:
        """Find the mean number of regenerations in each state, before a failure that is certain."""

    def long_run(self, reward: np.ndarray) -> Number:
        """Find the long-run reward per unit of time, from the reward of one stay in each state."""

    def frequencies(self) -> dict[int, Number]:
        """Find the number of regenerations in each recurrent state per unit of time."""

    def factors(self) -> dict[int, Number]:
        """Find V(ξ, j) for each state j in the closed class of the base state ξ."""

    def notes(self) -> list[str]:
        """Say where the method departs from its usual way, whatever has been asked of it so far."""


def require(solver: type[Solver], system: System) -> None:
    """Refuse a system to which the method does not apply."""
    if obstacles := solver.obstacles(system):
        raise ModelError(*obstacles)
