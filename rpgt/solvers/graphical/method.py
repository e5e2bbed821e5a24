"""The measures by RPGT.

By the renewal reward theorem, a long-run measure is the mean reward of one cycle from the base
state ξ back to it, over the mean length of that cycle:

    Σ_j V(ξ, j)·(the reward from j to the next regeneration) / Σ_j V(ξ, j)·μ′_j.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import ClassVar

import numpy as np

from rpgt import limits
from rpgt.errors import ModelError
from rpgt.kernel.chain import Chain, Kernel
from rpgt.numerics.arithmetic import Number
from rpgt.solvers.graphical.circuits import best_base, paths_of
from rpgt.solvers.graphical.factors import Factors
from rpgt.solvers.graphical.passage import Passage
from rpgt.solvers.graphical.paths import TooManyPaths

_BY_ELIMINATION = (
    "The paths are too many to list, so V comes from state elimination. It is just as exact."
)
_BASE_NOT_CHOSEN = "The circuits are too many to count, so the base is the first recurrent state."


class Graphical:
    """The regenerative point graphical technique, in the kernel's arithmetic.

    Parameters
    ----------
    kernel
        The system's kernel.
    base
        A recurrent state to use as the base. By default the circuits choose one.
    product
        Whether to divide by Π(1 - gain), which is not exact, in place of 1 - Σ gain.
    """

    title: ClassVar[str] = "RPGT"

    def __init__(self, kernel: Kernel, base: int | None = None, product: bool = False) -> None:
        self.kernel = kernel
        self.arithmetic = kernel.arithmetic
        self.product = product
        self._given_base = base

    @property
    def base(self) -> int:
        """The base state: the one given, or the best by its circuits, or the first recurrent."""
        if self._chosen_base is None:
            return int(self.kernel.embedded.recurrent[0])
        return self._chosen_base

    def mtsf(self) -> Number:
        """Find Σ V·μ over the failure-free paths, over 1 minus the initial state's circuits."""
        passage = self._to_failure
        chain = passage.chain
        if self.product:
            rule = passage.rule()
            returning = self.arithmetic.total(rule.gains((chain.root, rule.paths.everything)))
            return self._weighted(rule.factors(chain.root), chain.time) / (1 - returning)
        # A cycle that does not return ends in failure, so the divisor needs no subtraction.
        factors = passage.factors()
        failing = self._weighted(factors, chain.into([chain.size]))
        return self._weighted(factors, chain.time) / failing

    def regenerations(self, chain: Chain) -> Factors:
        """Find the mean number of regenerations in each state of a first passage."""
        rooted = chain.rooted
        factors = self._exact_passage(rooted).factors()
        failing = self._weighted(factors, rooted.into([rooted.size]))
        return {state: factors[state] / failing for state in factors if state < chain.size}

    def long_run(self, reward: np.ndarray) -> Number:
        """Find the long-run reward per unit of time, from each state's reward to a regeneration."""
        classes = zip(self._class_factors, self._cycle_rates, strict=True)
        return self.arithmetic.total(
            self._weighted(factors, reward) * rate for factors, rate in classes
        )

    def frequencies(self) -> Factors:
        """Find the number of regenerations in each recurrent state per unit of time."""
        classes = zip(self._class_factors, self._cycle_rates, strict=True)
        return {
            state: factor * rate for factors, rate in classes for state, factor in factors.items()
        }

    def factors(self) -> Factors:
        """Find V(ξ, j) for each state j in the closed class of the base state ξ."""
        base = self.base
        factors = next(factors for factors in self._class_factors if base in factors)
        return {state: factors[state] / factors[base] for state in sorted(factors)}

    def base_gain(self) -> Number:
        """Add up the gains of the base state's own circuits. With the exact rule they give 1."""
        return self._weighted(self.factors(), self.kernel.embedded.into([self.base]))

    def notes(self) -> list[str]:
        """Say where the method departs from its usual way, whatever has been asked of it so far."""
        passages: list[Passage] = []
        base_is_chosen = True
        # A part of the kernel that is refused gives no result, and so needs no note.
        with suppress(ModelError):
            passages += self._cycles
            if len(self._cycles) > 1:
                passages.append(self._to_closed_class)
            base_is_chosen = self._chosen_base is not None
        with suppress(ModelError):
            chain = self.kernel.first_passage
            if not chain.starts_failed and chain.fails_surely:
                passages.append(self._to_failure)
        notes = []
        if not self.product and any(passage.paths is None for passage in passages):
            notes.append(_BY_ELIMINATION)
        if not base_is_chosen:
            notes.append(_BASE_NOT_CHOSEN)
        return notes

    def _passage(self, chain: Chain, states: np.ndarray, root: int) -> Passage:
        """Make the passage through some states, from a root."""
        return Passage(chain, states, root, self.product)

    def _exact_passage(self, chain: Chain) -> Passage:
        """Make the passage through a rooted chain, by the exact rule whichever rule was asked."""
        if self.product:
            return Passage(chain, chain.states, chain.root, product=False)
        return self._passage(chain, chain.states, chain.root)

    @cached_property
    def _chosen_base(self) -> int | None:
        """The base that was given or that the circuits choose; None if they are too many."""
        if self._given_base is not None:
            return self._given_base
        return self._best_base(self.kernel.embedded.recurrent)

    def _best_base(self, states: np.ndarray) -> int | None:
        """Choose among some states by their circuits, if those can be counted."""
        try:
            paths = paths_of(self.kernel.embedded, states, limits.CIRCUIT_STEPS)
            return best_base(paths, states.tolist())
        except TooManyPaths:
            return None

    @cached_property
    def _to_failure(self) -> Passage:
        """The passage from the initial state to the first failure."""
        chain = self.kernel.first_passage.rooted
        return self._passage(chain, chain.states, chain.root)

    @cached_property
    def _to_closed_class(self) -> Passage:
        """The passage from the initial state to a closed class, where there are several."""
        chain = self.kernel.embedded.rooted
        return self._passage(chain, chain.transient, chain.root)

    @cached_property
    def _cycles(self) -> list[Passage]:
        """For each closed class, the passage from its own base back to it."""
        return [self._cycle(states) for states in self.kernel.embedded.classes]

    def _cycle(self, states: np.ndarray) -> Passage:
        """Choose a base in one closed class, and find the paths from it."""
        chain = self.kernel.embedded
        from_first = self._passage(chain, states, int(states[0]))
        # Elimination needs no base, so circuits are counted only if the paths can be listed.
        if from_first.paths is None or len(states) == 1:
            return from_first
        base = self.base if self.base in states else self._best_base(states)
        if base is None or base == from_first.root:
            return from_first
        return self._passage(chain, states, base)

    @cached_property
    def _class_factors(self) -> list[Factors]:
        """For each closed class, numbers in proportion to V."""
        return [cycle.factors() for cycle in self._cycles]

    @cached_property
    def _cycle_rates(self) -> list[Number]:
        """For each closed class, the probability of ending in it over the length of its cycle."""
        time = self.kernel.embedded.time
        classes = zip(self._class_probabilities(), self._class_factors, strict=True)
        return [probability / self._weighted(factors, time) for probability, factors in classes]

    def _class_probabilities(self) -> list[Number]:
        """Find the probability of ending in each closed class."""
        chain = self.kernel.embedded
        if len(chain.classes) == 1:
            return [self.arithmetic.one]
        factors = self._to_closed_class.factors()
        class_of: dict[int, int] = {}
        for number, states in enumerate(chain.classes):
            class_of |= dict.fromkeys(states.tolist(), number)
        inflows = [self.arithmetic.zero] * len(chain.classes)
        for source, target, probability in chain.rooted.p.entries(self.arithmetic):
            if source in factors and target in class_of:
                number = class_of[target]
                inflows[number] = inflows[number] + factors[source] * probability
        total = self.arithmetic.total(inflows)
        return [inflow / total for inflow in inflows]

    def _weighted(self, factors: Factors, amounts: np.ndarray) -> Number:
        """Find Σ_j V(ξ, j)·amounts[j]. Most amounts of a large model are 0, and are skipped."""
        arithmetic = self.arithmetic
        states = np.fromiter(factors, dtype=int)
        if arithmetic.holds_doubles:
            states = states[arithmetic.nonzero(amounts[states])]
        pairs = zip(states.tolist(), arithmetic.scalars(amounts[states]), strict=True)
        return arithmetic.total(
            factors[state] * amount for state, amount in pairs if amount is not arithmetic.zero
        )
