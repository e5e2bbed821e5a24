"""A subchain's quadrature as one step of a tape."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rpgt.kernel.caveats import Caveats
from rpgt.kernel.subchain import Integrals, Subchain
from rpgt.numerics.arithmetic import Arithmetic, Number
from rpgt.numerics.sparse import Sparse
from rpgt.numerics.tape import OffTape, Recorder

Integrator = Callable[[Subchain, Arithmetic], Integrals]


def recorded_integrals(subchain: Subchain, recorder: Recorder, integrate: Integrator) -> Integrals:
    """Work out the integrals, and record how to do so again with other rates and laws."""
    rates = [*subchain.inner.value, *subchain.exit_rate]
    inner = recorder.inner
    first = integrate(_with_rates(subchain, recorder.unrecorded(rates), inner), inner)
    places = _places(first)

    def again(arithmetic: Arithmetic, new_rates: list[Number]) -> tuple[list[Number], Caveats]:
        found = integrate(_with_rates(subchain, new_rates, arithmetic), arithmetic)
        if _places(found) != places:
            raise OffTape  # an entry has become 0, or is 0 no longer
        return _entries(found), found.caveats

    entries = recorder.array(recorder.called(again, rates, _entries(first)))
    matrices = _matrices(first)
    pieces = np.split(entries, np.cumsum([len(matrix) for matrix in matrices[:-1]]))
    time, *expiries = (
        replace(matrix, value=piece) for matrix, piece in zip(matrices, pieces, strict=True)
    )
    return Integrals(time, dict(zip(first.expiries, expiries, strict=True)), first.caveats)


def _with_rates(subchain: Subchain, rates: Sequence[Number], arithmetic: Arithmetic) -> Subchain:
    """Put in the inner rates, and then the exit rates."""
    values = arithmetic.array(rates)
    inner = Sparse(subchain.inner.row, subchain.inner.column, values[: len(subchain.inner)])
    return replace(subchain, inner=inner, exit_rate=values[len(inner) :])


def _matrices(integrals: Integrals) -> list[Sparse]:
    """List the time, and then each expiry."""
    return [integrals.time, *integrals.expiries.values()]


def _places(integrals: Integrals) -> list[tuple[list[int], list[int]]]:
    """List the rows and the columns of each matrix's entries."""
    return [(matrix.row.tolist(), matrix.column.tolist()) for matrix in _matrices(integrals)]


def _entries(integrals: Integrals) -> list[Number]:
    """List the values of all the entries."""
    return [value for matrix in _matrices(integrals) for value in matrix.value]
