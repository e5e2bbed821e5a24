"""A system's kernel in the arithmetic of straight-line programs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from rpgt.analysis.formulas import Terms
from rpgt.kernel.caveats import Caveats
from rpgt.kernel.chain import Chain, Kernel
from rpgt.kernel.integrals.stages import erlang_mixture
from rpgt.kernel.probabilities import NamedKernel
from rpgt.laws import Law
from rpgt.model.measures import LongRunReward
from rpgt.model.system import System
from rpgt.notation.table import Symbol
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.floats import Structural
from rpgt.numerics.formulas import as_ratio
from rpgt.numerics.sparse import Sparse
from rpgt.numerics.straight_line.conversion import from_ratio
from rpgt.numerics.straight_line.program import Program, as_term


def kernel_in(program: Program, system: System, terms: Terms, fast: bool = False) -> Kernel:
    """Make the kernel in these terms. With `fast`, each exponential clock is a plain rate."""
    if terms == "probabilities":
        structure = Structural(lambda expression: program.is_zero(program.value(expression)))
        return _Probabilities(Kernel.sketch(system, structure), program)
    laws: Mapping[str, Law | None] = system.clocks
    if terms == "transforms":
        laws = dict.fromkeys(system.clocks)
    kernel = Kernel(system, program, laws, fast)
    if _is_rational(kernel):
        return kernel
    return _Converted(Kernel(system, program.formulas, laws, fast), program)


def _is_rational(kernel: Kernel) -> bool:
    """Tell whether the four operations give the kernel: each clock runs alone, in Erlang stages."""
    dynamics = kernel.dynamics
    if dynamics.regeneration.has_overlap:
        return False
    together = {each.difference(dynamics.rates) for each in dynamics.regeneration.ageing.values()}
    laws = (dynamics.laws[clock] for clocks in together for clock in clocks)
    if any(len(clocks) > 1 for clocks in together):
        return False
    return all(erlang_mixture(law, kernel.arithmetic) for law in laws)


class _Probabilities(NamedKernel):
    """The kernel in p_ij and μ_i, in which each state's last p_ij keeps its own symbol."""

    arithmetic: Program

    def _distribution(self, symbols: list[Symbol]) -> list[Number]:
        *free, last = super()._distribution(symbols)
        return [*free, self.arithmetic.alias(symbols[-1].name, as_term(last)) if free else last]


class _Converted(Kernel):
    """A kernel whose integrals need fractions. Each of its entries is converted when complete."""

    arithmetic: Program

    def __init__(self, source: Kernel, program: Program) -> None:
        self.system = source.system
        self.arithmetic = program
        self.dynamics = source.dynamics
        self.carries = source.carries
        self.caveats = source.caveats
        self._source = source

    @property
    def regenerates(self) -> bool:
        return self._source.regenerates

    @cached_property
    def embedded(self) -> Chain:
        return self._chain_of(self._source.embedded)

    @cached_property
    def first_passage(self) -> Chain:
        return self._chain_of(self._source.first_passage)

    @cached_property
    def timed_first_passage(self) -> Chain:
        return self._chain_of(self._source.timed_first_passage)

    def reward(self, measure: LongRunReward) -> np.ndarray:
        return self._array(self._source.reward(measure))

    def settled_caveats(self) -> Caveats:
        return self._source.settled_caveats()

    def _chain_of(self, chain: Chain) -> Chain:
        """Convert a chain. Of the times in its stays only the totals are needed."""
        starts = np.unique(chain.occupancy.row)
        initial = self._array(np.array(list(chain.initial.values())))
        return Chain(
            chain.size,
            dict(zip(chain.initial, initial, strict=True)),
            replace(chain.p, value=self._array(chain.p.value)),
            Sparse(starts, starts, self._array(chain.time[starts])),
            self.arithmetic,
        )

    def _array(self, ratios: np.ndarray) -> np.ndarray:
        """Convert some fractions."""
        program = self.arithmetic
        return program.array(from_ratio(as_ratio(ratio), program) for ratio in ratios)
