"""A subchain's integrals as numbers, at one setting of the parameters or at many.

Time is measured in a lone clock's own scale. So settings whose laws differ only in scale pose the
same problem with different rates, and can be solved together.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rpgt.kernel.caveats import Caveats
from rpgt.kernel.integrals.quadrature import Generator, integrate_in_doubles
from rpgt.kernel.subchain import Integrals, Subchain
from rpgt.laws import Law
from rpgt.numerics.arrays import Arrays
from rpgt.numerics.distributions import Distribution
from rpgt.numerics.floats import Floats, to_float
from rpgt.numerics.graphs import grouped
from rpgt.numerics.precise_arrays import PreciseArrays
from rpgt.numerics.quadrature import TINY, Race
from rpgt.numerics.small_chains import MOST_STATES, Chains, integrate_chains
from rpgt.numerics.sparse import Sparse


@dataclass(frozen=True)
class _ScaledClocks:
    """The clocks' distributions, and the unit of time that they are in."""

    distributions: dict[str, Distribution]
    unit: float
    #: What the laws have to say at these values.
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Settings:
    """The distinct problems among the points of a sweep. Each array has a row for each."""

    #: The subchain's rates, in the setting's own unit of time: the inner ones, then the exit rates.
    rates: np.ndarray
    unit: np.ndarray
    #: The position of the setting's distributions in `races`.
    race: np.ndarray
    races: list[dict[str, Distribution]]
    #: The setting of each point.
    of_point: np.ndarray
    #: The notes of the first setting that has any.
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.unit)

    def speed_bands(self, chosen: np.ndarray) -> list[np.ndarray]:
        """Group some settings by their rates, within a factor of 4.

        Then the slow ones do not pay for the many terms that the fast ones need.
        """
        _, binary_exponent = np.frexp(self.rates[chosen].sum(axis=1))
        return grouped(chosen, np.maximum(binary_exponent, 0) // 2)


def point_integrals(subchain: Subchain, arithmetic: Floats) -> Integrals:
    """Work out the integrals at one setting of the parameters."""
    laws = _laws(subchain)
    arguments = [item for law in laws.values() for item in law.expressions()]
    clocks = _scaled(laws, [float(arithmetic.values(item)) for item in arguments])
    rates = np.array([to_float(rate) for rate in (*subchain.inner.value, *subchain.exit_rate)])
    matrices, error = _one_setting(subchain, rates[None, :] * clocks.unit, clocks.distributions)

    def restored(matrix: Sparse, dimension: int) -> Sparse:
        """Bring an integral, whose dimension is a power of time, back to the model's unit."""
        kept = matrix.where(matrix.value > TINY)
        values = kept.value * clocks.unit**dimension
        if not arithmetic.holds_doubles:
            values = arithmetic.array(map(arithmetic.number, values.tolist()))
        return Sparse(subchain.starts[kept.row], kept.column, values)

    time = restored(matrices[0], subchain.order + 1)
    expiries = [restored(matrix, subchain.order) for matrix in matrices[1:]]
    return Integrals(time, dict(zip(laws, expiries, strict=True)), Caveats(clocks.notes, error))


def _one_setting(
    subchain: Subchain, rates: np.ndarray, clocks: dict[str, Distribution]
) -> tuple[list[Sparse], float]:
    """Give each integral, with a row for each start, and their relative error."""
    if len(subchain) <= MOST_STATES:
        small = integrate_chains(_stacked(subchain, rates), Race(clocks), subchain.order)
        if small.resolved[0]:
            return list(map(Sparse.of_dense, small.values[0])), small.error
    found = integrate_in_doubles(_side_by_side(subchain, rates), clocks, subchain.order)
    matrices = [Sparse(each.row, each.col.astype(int), each.data) for each in found.matrices]
    return matrices, found.error


def array_integrals(subchain: Subchain, arithmetic: Arrays | PreciseArrays) -> Integrals:
    """Work out the integrals at many points."""
    laws = _laws(subchain)
    settings = _distinct_settings(subchain, laws, arithmetic)
    # The axes are the setting, the integral (the time, then each expiry), the start and the state.
    results = np.zeros((len(settings), len(laws) + 1, len(subchain.starts), len(subchain)))
    error = 0.0
    for chosen in grouped(np.arange(len(settings)), settings.race):
        error = max(error, _fill(results, subchain, settings, chosen))
    results = np.moveaxis(results, 0, -1)
    results[0] *= settings.unit
    if subchain.order:
        results *= settings.unit**subchain.order

    def at_points(result: np.ndarray) -> Sparse:
        """Give an integral's entries that are not always 0, each as an array over the points."""
        start, state = np.nonzero(result.any(axis=2))
        # With one setting, a single number stands for all the points.
        points = 0 if len(settings) == 1 else settings.of_point
        values = arithmetic.array(
            arithmetic.from_doubles(row[points]) for row in result[start, state]
        )
        return Sparse(subchain.starts[start], state, values)

    time, *expiries = map(at_points, results)
    return Integrals(time, dict(zip(laws, expiries, strict=True)), Caveats(settings.notes, error))


def _fill(
    results: np.ndarray, subchain: Subchain, settings: _Settings, chosen: np.ndarray
) -> float:
    """Put in the results of some settings with the same distributions, and give their error."""
    clocks = settings.races[settings.race[chosen[0]]]
    error = 0.0
    if len(subchain) <= MOST_STATES:
        chains = _stacked(subchain, settings.rates[chosen])
        results[chosen], resolved, error = integrate_chains(chains, Race(clocks), subchain.order)
        chosen = chosen[~resolved]
    # The rest go in batches that are each one block-diagonal chain.
    for batch in settings.speed_bands(chosen):
        generator = _side_by_side(subchain, settings.rates[batch])
        found = integrate_in_doubles(generator, clocks, subchain.order)
        error = max(error, found.error)
        for integral, matrix in enumerate(found.matrices):
            block, start = np.divmod(matrix.row, len(subchain.starts))
            values = np.where(matrix.data > TINY, matrix.data, 0)
            results[batch[block], integral, start, matrix.col % len(subchain)] = values
    return error


def _distinct_settings(
    subchain: Subchain, laws: dict[str, Law], arithmetic: Arrays | PreciseArrays
) -> _Settings:
    """Find the distinct problems: a sweep often varies parameters that a subchain does not use."""
    rates = [*subchain.inner.value, *subchain.exit_rate]
    arguments = [arithmetic.value(item) for law in laws.values() for item in law.expressions()]
    columns = np.broadcast_arrays(*map(arithmetic.to_doubles, rates + arguments))
    table, of_point = _distinct_rows(np.column_stack(columns))
    # A distribution is slow to make, so it is made once for each distinct set of arguments.
    argument_rows, argument_row_of = _distinct_rows(table[:, len(rates) :])
    scaled = [_scaled(laws, numbers) for numbers in argument_rows.tolist()]
    numbering: dict[tuple[Distribution, ...], int] = {}
    race = [
        numbering.setdefault(tuple(clocks.distributions.values()), len(numbering))
        for clocks in scaled
    ]
    unit = np.array([clocks.unit for clocks in scaled])[argument_row_of]
    return _Settings(
        rates=table[:, : len(rates)] * unit[:, None],
        unit=unit,
        race=np.array(race)[argument_row_of],
        races=[dict(zip(laws, distributions, strict=True)) for distributions in numbering],
        of_point=of_point,
        notes=next((clocks.notes for clocks in scaled if clocks.notes), ()),
    )


def _distinct_rows(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give a table's distinct rows, and the position of each of its rows among them."""
    # Each row as one block of bytes sorts much faster than `np.unique` along an axis.
    blocks = np.ascontiguousarray(table).view((np.void, table.itemsize * table.shape[1]))
    _, first, position = np.unique(blocks.ravel(), return_index=True, return_inverse=True)
    return table[first], position


def _stacked(subchain: Subchain, rates: np.ndarray) -> Chains:
    """Make a dense copy of the subchain for each row of rates."""
    inner = subchain.inner
    between = np.zeros((len(rates), len(subchain), len(subchain)))
    between[:, inner.row, inner.column] = rates[:, : len(inner)]
    return Chains(between, rates[:, len(inner) :], subchain.starts)


def _side_by_side(subchain: Subchain, rates: np.ndarray) -> Generator:
    """Make one chain that has a separate copy of the subchain for each row of rates."""
    inner = subchain.inner
    size = len(subchain) * len(rates)
    offsets = len(subchain) * np.arange(len(rates))[:, None]
    places = (offsets + inner.row).ravel(), (offsets + inner.column).ravel()
    return Generator(
        rates=sparse.csr_matrix((rates[:, : len(inner)].ravel(), places), (size, size)),
        exit_rate=rates[:, len(inner) :].ravel(),
        starts=(offsets + subchain.starts).ravel(),
    )


def _laws(subchain: Subchain) -> dict[str, Law]:
    """Give the clocks' laws. For numbers, none is left general."""
    return {name: law for name, law in subchain.clocks.items() if law is not None}


def _scaled(laws: dict[str, Law], numbers: list[float]) -> _ScaledClocks:
    """Make the distributions from the values of all the laws' arguments, in order."""
    distributions = {}
    notes: tuple[str, ...] = ()
    for name, law in laws.items():
        count = len(law.expressions())
        standard, scale = law.standardised(numbers[:count])
        notes += tuple(law.notes(numbers[:count]))
        if len(laws) == 1:
            return _ScaledClocks({name: standard}, unit=scale, notes=notes)
        distributions[name] = standard.rescaled(scale)
        numbers = numbers[count:]
    # Clocks that race have no common scale, so they keep the model's unit.
    return _ScaledClocks(distributions, unit=1.0, notes=notes)
