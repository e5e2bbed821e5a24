"""The measures as limits of N(s)/D(s)."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

import numpy as np

from rpgt.kernel.chain import Chain, Kernel
from rpgt.numerics.arithmetic import Number
from rpgt.solvers.conventional.equations import Equations


class Conventional:
    """The conventional regenerative point technique, in the kernel's arithmetic.

    Parameters
    ----------
    kernel
        The system's kernel.
    base
        The recurrent state whose unknown is solved for.
    """

    title: ClassVar[str] = "the regenerative point technique"

    def __init__(self, kernel: Kernel, base: int | None = None) -> None:
        self.kernel = kernel
        self.arithmetic = kernel.arithmetic
        self._given_base = base

    @cached_property
    def base(self) -> int:
        """The state given; or in the first closed class, the initial state or else the first."""
        if self._given_base is not None:
            return self._given_base
        chain = self.kernel.embedded
        first_class = chain.classes[0]
        return next((each for each in chain.initial if each in first_class), int(first_class[0]))

    @cached_property
    def failure_equations(self) -> Equations:
        """The equations for the time to the first failure, solved for the initial state."""
        chain = self.kernel.first_passage.rooted
        return Equations(chain, chain.states, chain.root)

    @cached_property
    def class_equations(self) -> list[Equations]:
        """The long-run equations of each closed class, solved for the base or its first state."""
        chain = self.kernel.embedded
        equations = []
        for states in chain.classes:
            kept = self.base if self.base in states else int(states[0])
            equations.append(Equations(chain, states, kept))
        return equations

    def mtsf(self) -> Number:
        """Find the mean time to the first failure, N(0)/D(0)."""
        equations = self.failure_equations
        return equations.reduce(self.kernel.first_passage.rooted.time) / equations.remainder

    def regenerations(self, chain: Chain) -> dict[int, Number]:
        """Find the mean number of regenerations in each state of a first passage."""
        rooted = chain.rooted
        equations = Equations(rooted, rooted.states, rooted.root)
        found = equations.coefficients()
        return {state: found[state] / equations.remainder for state in found if state < chain.size}

    def long_run(self, reward: np.ndarray) -> Number:
        """Find the long-run reward per unit of time, N(0)/D′(0), over all the closed classes."""
        classes = zip(self.class_equations, self._class_weights, strict=True)
        return self.arithmetic.total(
            equations.reduce(reward) * weight for equations, weight in classes
        )

    def frequencies(self) -> dict[int, Number]:
        """Find the number of regenerations in each recurrent state per unit of time."""
        frequencies = {}
        for equations, weight in zip(self.class_equations, self._class_weights, strict=True):
            for state, coefficient in equations.coefficients().items():
                frequencies[state] = coefficient * weight
        return frequencies

    def factors(self) -> dict[int, Number]:
        """Find the coefficient of each state's M in N, relative to the base's. RPGT calls it V."""
        equations = next(each for each in self.class_equations if each.kept == self.base)
        return dict(sorted(equations.coefficients().items()))

    def notes(self) -> list[str]:
        """Give no notes: the method solves every model in the same way."""
        return []

    @cached_property
    def _class_weights(self) -> list[Number]:
        """For each closed class, the probability of ending in it over its D′(0)."""
        time = self.kernel.embedded.time
        classes = zip(self._class_probabilities(), self.class_equations, strict=True)
        return [probability / equations.reduce(time) for probability, equations in classes]

    def _class_probabilities(self) -> list[Number]:
        """Find the probability of ending in each closed class."""
        if len(self.kernel.embedded.classes) == 1:
            return [self.arithmetic.one]
        chain = self.kernel.embedded.rooted
        # These are the same equations on the transient states, with M_i = P(i enters the class).
        equations = Equations(chain, chain.transient, chain.root)
        return [
            equations.reduce(chain.into(states)) / equations.remainder for states in chain.classes
        ]
