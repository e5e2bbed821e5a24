"""The Laplace transform of each curve, as a formula in s."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import sympy

from rpgt.analysis.formulas import Terms, symbolic_kernel
from rpgt.errors import ModelError, refusal
from rpgt.kernel.chain import Kernel
from rpgt.kernel.probabilities import ProbabilityKernel
from rpgt.model.discounting import discounted
from rpgt.model.measures import TIME_NOT_FAILED, LongRunReward, TransitionCount
from rpgt.model.system import System
from rpgt.model.time_measures import (
    Curve,
    PointValue,
    ProfitCurve,
    Reliability,
    Total,
    Unreliability,
)
from rpgt.notation.lettering import Lettering
from rpgt.notation.table import Symbol, first_term, transition_density, transition_distribution
from rpgt.numerics.formulas import Formulas, as_ratio
from rpgt.numerics.rational import Ratio
from rpgt.solvers.conventional.equations import Equations
from rpgt.solvers.conventional.transforms import TransformEquations


class CurveTransforms(ABC):
    """The transforms of one system's curves, all in one field of formulas."""

    def __init__(self, system: System, formulas: Formulas) -> None:
        self.system = system
        self.formulas = formulas
        self.s = variable_of(system)

    def transform(self, curve: Curve) -> Ratio:
        """Find ∫ exp(-st)·curve(t) dt."""
        s = self.formulas.symbol(self.s.name)
        match curve:
            case Reliability():
                return self._reliability()
            case Unreliability():
                return 1 / s - self._reliability()
            case PointValue():
                return self._of_reward(curve.reward)
            case Total():
                return self._of_reward(curve.reward) / s
            case ProfitCurve():
                value = self.formulas.value
                total = value(curve.constant) / (s * s if curve.is_total else s)
                for price, term in zip(curve.coefficients, curve.terms, strict=True):
                    total += value(price) * self.transform(term)
                return total
        raise refusal(f"there is no formula for the transform of {curve}.", "Use transient.")

    @abstractmethod
    def _reliability(self) -> Ratio:
        """Find R*(s)."""

    @abstractmethod
    def _of_reward(self, reward: LongRunReward) -> Ratio:
        """Find the transform of the mean reward per unit of time."""


def variable_of(system: System) -> sympy.Symbol:
    """Give the variable of the transforms. It is s, unless a parameter has that name."""
    return sympy.Symbol(Lettering.of(system).letter("s"))


class LawTransforms(CurveTransforms):
    """The transforms in the parameters, or in each law's own transform g*."""

    def __init__(self, system: System, terms: Terms) -> None:
        if missing_laws := system.law_obstacles("a transform"):
            raise ModelError(*missing_laws)
        kernel, self._first_notes = symbolic_kernel(system, terms)
        assert isinstance(kernel.arithmetic, Formulas)
        super().__init__(system, kernel.arithmetic)
        self._laws = kernel.dynamics.laws
        self._kernels: list[Kernel] = []

    @property
    def notes(self) -> list[str]:
        """The notes on the transforms that have been found so far."""
        of_kernels = [note for kernel in self._kernels for note in kernel.caveats.notes]
        return list(dict.fromkeys([*self._first_notes, *of_kernels]))

    def _reliability(self) -> Ratio:
        return self._before_failure.earned(TIME_NOT_FAILED)

    def _of_reward(self, reward: LongRunReward) -> Ratio:
        return self._throughout.earned(reward)

    @cached_property
    def _before_failure(self) -> _Discounted:
        """The equations in which what follows a failure plays no part."""
        return self._equations(self.system.until_failure())

    @cached_property
    def _throughout(self) -> _Discounted:
        """The equations of the whole system."""
        return self._equations(self.system)

    def _equations(self, system: System) -> _Discounted:
        """Set up the equations of a system that stops at the rate s."""
        laws = {clock: self._laws[clock] for clock in system.clocks}
        self._kernels.append(Kernel(discounted(system, self.s.name), self.formulas, laws))
        return _Discounted(self._kernels[-1])


class _Discounted:
    """The renewal equations of a system that is sure to stop."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel
        self._chain = kernel.embedded.rooted
        self._equations = Equations(self._chain, self._chain.transient, self._chain.root)

    def earned(self, reward: LongRunReward) -> Ratio:
        """Find the mean reward up to the stop."""
        arithmetic = self._kernel.arithmetic
        rewards = arithmetic.filled(self._chain.size, arithmetic.zero)
        rewards[: len(self._kernel.system)] = self._kernel.reward(reward)
        return as_ratio(self._equations.reduce(rewards) / self._equations.remainder)


class KernelTransforms(CurveTransforms):
    """The transforms in those of the kernel, q_ij*(s) and M_i*(s), as the papers print them."""

    def __init__(self, kernel: ProbabilityKernel) -> None:
        super().__init__(kernel.system, kernel.arithmetic)
        self._kernel = kernel
        #: Each transform that has been used, with its meaning.
        self.legend: dict[sympy.Expr, str] = {}

    @cached_property
    def failure_equations(self) -> TransformEquations[Ratio]:
        """The equations for φ**(s), the transform of the time to failure."""
        chain = self._kernel.first_passage
        rows = chain.p.rows(chain.states.tolist(), self.formulas)
        kernel = {i: {j: self._to(i, j) for j in row if j in rows} for i, row in rows.items()}
        initial = {i: as_ratio(p) for i, p in chain.initial.items() if i in rows}
        return TransformEquations(kernel, initial, self.formulas.one)

    def failure_transform(self) -> Ratio:
        """Find φ**(s)."""
        chain = self._kernel.first_passage
        failing = chain.p.row[chain.p.column == chain.size].tolist()
        later = self.failure_equations.solution({i: self._to(i, chain.size) for i in failing})
        return later + as_ratio(chain.initial.get(chain.size, self.formulas.zero))

    @cached_property
    def equations(self) -> TransformEquations[Ratio]:
        """The equations for any reward."""
        chain = self._kernel.embedded
        rows: dict[int, dict[int, Ratio]] = {state: {} for state in chain.states.tolist()}
        for route in (route for route in self._kernel.routes if route.start in rows):
            q = self._transformed(self._kernel.route_symbol(route, transition_density))
            rows[route.start][route.target] = q + rows[route.start].get(route.target, 0)
        initial = {state: as_ratio(p) for state, p in chain.initial.items()}
        return TransformEquations(rows, initial, self.formulas.one)

    def _reliability(self) -> Ratio:
        return (1 - self.failure_transform()) / self.formulas.symbol(self.s.name)

    def _of_reward(self, reward: LongRunReward) -> Ratio:
        rewards = self._kernel.reward(reward)
        lettering = self._kernel.naming.lettering
        first_terms = {}
        for state in self._kernel.embedded.states.tolist():
            if not rewards[state].is_zero():
                symbol = first_term(self.system.states[state], reward, self.system.measures)
                is_count = isinstance(reward, TransitionCount)
                first_terms[state] = self._transformed(lettering.ours(symbol), is_count)
        return self.equations.solution(first_terms)

    def _to(self, source: int, column: int) -> Ratio:
        """Give Q_ij**(s) for a transition with no failure on the way, or to the failure."""
        names = [*self.system.states, "F"]
        symbol = transition_distribution(names[source], names[column])
        return self._transformed(self._kernel.naming.lettering.ours(symbol), is_stieltjes=True)

    def _transformed(self, symbol: Symbol, is_stieltjes: bool = False) -> Ratio:
        """Bring the transform of one of the papers' functions into the formulas."""
        function = sympy.Function(symbol.name + ("**" if is_stieltjes else "*"))(self.s)
        kind = "Laplace-Stieltjes" if is_stieltjes else "Laplace"
        self.legend[function] = f"{kind} transform of the {symbol.meaning}"
        return self.formulas.field.variable(function)
