"""The choice of a way to work out a subchain's integrals."""

from __future__ import annotations

import numpy as np

from rpgt import limits
from rpgt.errors import refusal
from rpgt.kernel.integrals.recorded import recorded_integrals
from rpgt.kernel.integrals.stages import ErlangPart, erlang_mixture, staged_integrals
from rpgt.kernel.subchain import Integrals, Subchain
from rpgt.numerics.arithmetic import Arithmetic
from rpgt.numerics.arrays import Arrays
from rpgt.numerics.floats import Floats
from rpgt.numerics.graphs import components
from rpgt.numerics.precise_arrays import PreciseArrays
from rpgt.numerics.sparse import Sparse
from rpgt.numerics.tape import Recorder

#: Past this product of states, starts and stages, quadrature is quicker than stage by stage.
_STAGED_WORK = 50_000


def integrate(subchain: Subchain, arithmetic: Arithmetic) -> Integrals:
    """Work out a subchain's integrals: in closed form if that is cheap, and else by quadrature."""
    if not subchain.clocks:
        if not len(subchain.inner):
            return _exponential_sojourns(subchain, arithmetic)
        never_expires = ErlangPart(weight=arithmetic.one, stages=1, rate=arithmetic.zero)
        return staged_integrals(subchain, [never_expires], arithmetic)
    _check_size(subchain)
    law, *rivals = subchain.clocks.values()
    mixture = None if rivals else erlang_mixture(law, arithmetic)
    if mixture:
        work = len(subchain) * len(subchain.starts) * sum(part.stages for part in mixture)
        if arithmetic.symbolic or work < _STAGED_WORK:
            return staged_integrals(subchain, mixture, arithmetic)
    return _for_any_laws(subchain, arithmetic)


def _exponential_sojourns(subchain: Subchain, arithmetic: Arithmetic) -> Integrals:
    """Integrate stays that any transition ends: ∫ exp(-qt) dt = 1/q, and ∫ t·exp(-qt) dt = 1/q²."""
    ones = arithmetic.filled(len(subchain), arithmetic.one)
    # An absorbing state is a closed class of its own, so any positive time serves for it.
    time = ones / np.where(arithmetic.nonzero(subchain.exit_rate), subchain.exit_rate, ones)
    if subchain.order:
        time = time * time
    return Integrals(Sparse(subchain.starts, subchain.starts, time), {})


def _for_any_laws(subchain: Subchain, arithmetic: Arithmetic) -> Integrals:
    """Integrate in the way that belongs to the arithmetic."""
    # Imported here: SymPy and SciPy take longer to load than a paper's model takes to solve.
    if isinstance(arithmetic, Recorder):
        return recorded_integrals(subchain, arithmetic, _for_any_laws)
    if isinstance(arithmetic, Arrays | PreciseArrays):
        from rpgt.kernel.integrals.numeric import array_integrals

        return array_integrals(subchain, arithmetic)
    if isinstance(arithmetic, Floats):
        from rpgt.kernel.integrals.numeric import point_integrals

        return point_integrals(subchain, arithmetic)
    from rpgt.kernel.integrals.symbolic import symbolic_integrals
    from rpgt.numerics.formulas import Formulas

    assert isinstance(arithmetic, Formulas)
    return symbolic_integrals(subchain, arithmetic)


def _check_size(subchain: Subchain) -> None:
    """Refuse a subchain that has too large a connected part."""
    if len(subchain) <= limits.CLOCK_STATES:
        return
    part_of = components(len(subchain), subchain.inner.row, subchain.inner.column, "weak")
    largest = np.bincount(part_of).max()
    if largest > limits.CLOCK_STATES:
        raise refusal(
            f"it keeps its age through {largest:,} states; the limit is {limits.CLOCK_STATES:,}.",
            "Give it an exponential law, or use simulate.",
            subchain.place,
        )
