"""A subchain's integrals as formulas in its clocks' transforms.

Each entry of exp(Qt) is a sum of terms c·tᵐ·exp(-ρt)/m!. Against a density g, such a term
integrates to c·(-1)ᵐ·g*⁽ᵐ⁾(ρ)/m!, where g* is the Laplace transform of g. At ρ = 0 it is a moment.
"""

from __future__ import annotations

from functools import reduce
from itertools import combinations
from typing import NamedTuple

from rpgt.errors import listing, located
from rpgt.kernel.caveats import Caveats
from rpgt.kernel.integrals.race import ZERO_POLE, SymbolicRace
from rpgt.kernel.integrals.stages import ErlangPart, erlang_mixture
from rpgt.kernel.subchain import Integrals, Subchain
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.exponential_sums import ExponentialSum, ExponentialSums
from rpgt.numerics.formulas import Formulas
from rpgt.numerics.rational import Ratio
from rpgt.numerics.sparse import Sparse


class _StagedClock(NamedTuple):
    """A clock with Erlang stages, whose functions are themselves exponential sums."""

    survival: ExponentialSum
    density: ExponentialSum


def symbolic_integrals(subchain: Subchain, formulas: Formulas) -> Integrals:
    """Work out the integrals as formulas."""
    sums = ExponentialSums(formulas)
    staged = _staged_clocks(subchain, sums)
    race = SymbolicRace(
        {name: law for name, law in subchain.clocks.items() if name not in staged}, sums
    )
    power_of_t: ExponentialSum = {(ZERO_POLE, subchain.order): formulas.one}

    def integrand(occupancy: ExponentialSum, expiring: str | None = None) -> ExponentialSum:
        """Multiply by each staged clock's survival function, or by the expiring one's density."""
        factors = [
            clock.density if name == expiring else clock.survival for name, clock in staged.items()
        ]
        return reduce(sums.product, [*factors, power_of_t], occupancy)

    rows = subchain.inner.rows(range(len(subchain)), formulas)
    rates = {i: {j: _ratio(rate) for j, rate in row.items()} for i, row in rows.items()}
    time: dict[tuple[int, int], Ratio] = {}
    expiries: dict[str, dict[tuple[int, int], Ratio]] = {name: {} for name in subchain.clocks}
    for start in subchain.starts.tolist():
        with located(subchain.place):
            occupancies = sums.propagate(rates, subchain.exit_rate.tolist(), start)
        for state, occupancy in occupancies.items():
            surviving = integrand(occupancy)
            time[start, state] = race.until_expiry(surviving)
            for name in race.clocks:
                expiries[name][start, state] = race.at_expiry(name, surviving)
            for name in staged:
                expiries[name][start, state] = race.until_expiry(integrand(occupancy, name))
    notes = race.notes
    # Partial fractions divide by the difference of two poles.
    if len(subchain.inner) and any(
        _may_be_equal(*pair) for pair in combinations(sums.poles[1:], 2)
    ):
        notes.append(
            "Where a formula divides by a difference of two rates that act while "
            f"{listing(subchain.clocks)} runs, it holds as a limit when they are equal. Pass them "
            "as equal in values= to get that case."
        )
    matrices = {name: Sparse.of(entries, formulas) for name, entries in expiries.items()}
    return Integrals(Sparse.of(time, formulas), matrices, Caveats(tuple(notes)))


def _may_be_equal(first: Ratio, second: Ratio) -> bool:
    """Tell whether the difference of two poles has terms of both signs."""
    difference = first - second
    return any(len({c > 0 for c in part.coeffs()}) > 1 for part, _ in difference.lowest_terms())


def _staged_clocks(subchain: Subchain, sums: ExponentialSums) -> dict[str, _StagedClock]:
    """Find the clocks that can be a factor of the integrand, and so need no integral of their own.

    One clock at least is left to integrate against.
    """
    mixtures = {name: erlang_mixture(law, sums.formulas) for name, law in subchain.clocks.items()}
    staged = {name: _staged_clock(mixture, sums) for name, mixture in mixtures.items() if mixture}
    if len(staged) == len(subchain.clocks):
        staged.popitem()
    return staged


def _staged_clock(mixture: list[ErlangPart], sums: ExponentialSums) -> _StagedClock:
    """Write a mixture of Erlang laws as exponential sums.

    With n stages of rate β, the survival function is Σ βʲ·tʲ·exp(-βt)/j! over j < n, and the
    density is β times its last term.
    """
    survival = []
    density = []
    for weight, stages, rate in mixture:
        pole = sums.pole(_ratio(rate))
        survival += [(pole, j, _ratio(weight * rate**j)) for j in range(stages)]
        density.append((pole, stages - 1, _ratio(weight * rate**stages)))
    return _StagedClock(sums.collect(iter(survival)), sums.collect(iter(density)))


def _ratio(number: Number) -> Ratio:
    """Narrow the type of a number that `Formulas` made."""
    assert isinstance(number, Ratio)
    return number
