"""The variance of the time to the first failure.

Half the second moment is ∫ t·R(t) dt. Each sojourn adds its own ∫ t·(survival) dt, and its mean
length times the time at which it starts. Let x_i be the mean number of regenerations in state i
before the failure. The times of the regenerations in j add up to y_j, where

    y_j = Σ_i x_i·m_ij + Σ_i y_i·p_ij.

So y is found as x is, but from the initial weights Σ_i x_i·m_ij.
"""

from __future__ import annotations

from dataclasses import replace

from rpgt.errors import ModelError
from rpgt.faults import Fault
from rpgt.kernel.chain import Chain, Kernel
from rpgt.numerics.arithmetic import Number
from rpgt.solvers.protocol import KernelSolver


def second_moment(kernel: Kernel, method: KernelSolver) -> Number:
    """Find E[T²] for the time T to a failure that is certain."""
    arithmetic = kernel.arithmetic
    chain = kernel.first_passage
    timed = _timed_passage(kernel)
    regenerations = method.regenerations(chain)
    half = _time_in(timed, regenerations)

    delays: dict[int, Number] = {}
    for source, target, time in timed.p.entries(arithmetic):
        if source in regenerations and target in regenerations and not arithmetic.is_zero(time):
            delays[target] = regenerations[source] * time + delays.get(target, 0)
    if delays:
        total = arithmetic.total(delays.values())
        delayed = replace(chain, initial={state: each / total for state, each in delays.items()})
        half = half + total * _time_in(chain, method.regenerations(delayed))
    return half * 2


def _timed_passage(kernel: Kernel) -> Chain:
    """Give the kernel's second moments, and say that these are what failed, if they do."""
    try:
        return kernel.timed_first_passage
    except ModelError as error:
        if not error.faults[0].problem.startswith("quadrature"):
            raise
        problem = "its tail is so heavy that the variance is infinite, or too large to find."
        remedy = "Use a law with a finite variance, or ask for reliability(t)."
        raise ModelError(Fault(problem, remedy, *error.faults[0].places)) from None


def _time_in(chain: Chain, regenerations: dict[int, Number]) -> Number:
    """Weigh the time after each regeneration by their number."""
    times = chain.arithmetic.scalars(chain.time)
    return chain.arithmetic.total(count * times[state] for state, count in regenerations.items())
