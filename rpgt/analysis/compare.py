"""The methods side by side."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from rpgt import limits
from rpgt.analysis.exact import Analysis
from rpgt.analysis.notes import PRODUCT_RULE
from rpgt.analysis.refinement import numeric_kernel
from rpgt.analysis.solve import Solution, solve_and_warn
from rpgt.errors import ModelError, listing
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import MTSF, Measure
from rpgt.model.reader import read
from rpgt.model.system import System
from rpgt.notation.document import Block, Inline, Table
from rpgt.notation.results import Result
from rpgt.notation.symbols import number
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.floats import precise

if TYPE_CHECKING:
    from rpgt.analysis.formulas import Terms
    from rpgt.analysis.simulate import Estimate
    from rpgt.numerics.rational import Ratio

#: The greatest relative difference at which two exact values agree.
AGREEMENT = 1e-9
# One 95 % interval in twenty misses the true value. A miss by this many half-widths, or about five
# standard errors, is a real difference.
_HALF_WIDTHS = 2.5
_FORMULA_VERDICTS = {True: "identical", False: "DIFFER", None: "-"}


def compare(
    model: ModelGraph,
    *,
    base: Hashable | None = None,
    product: bool = False,
    simulate: bool = False,
    seed: int | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Comparison:
    """Compute each measure by RPGT and by the conventional method, and compare the two.

    The two methods share only the kernel. For a small model their formulas are compared too,
    and RPGT's are compared with the limits at s = 0 of the transforms N(s)/D(s).
    If regeneration points do not recur, there is only one solution, and a simulation checks it.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram.
    base : state, optional
        RPGT's base state, in place of its own choice.
    product : bool, default False
        Whether to add the inexact product loop rule's value and relative error.
    simulate : bool, default False
        Whether to add a simulation's 95 % interval. The simulator does not use the kernel.
    seed : int, optional
        The simulation's seed.
    values, clocks : mapping, optional
        Parameter values and laws that replace the model's own.

    Returns
    -------
    Comparison
        A read-only mapping from each measure's name to its `ComparedMeasure`, with `.agree`.

    Raises
    ------
    ModelError
        If the model is invalid, or a method does not apply to it.

    Examples
    --------
    >>> import rpgt
    >>> comparison = rpgt.compare(rpgt.example("cold_standby"))
    >>> comparison.agree, comparison["mtsf"].identical
    (True, True)
    """
    system = read(model, values, clocks, numeric=True)
    with precise():
        kernel = numeric_kernel(system)
        graphical = solve_and_warn(Analysis(kernel, "rpgt", base))
        conventional = Solution(Analysis(kernel, "regenerative"))
        inexact = None
        if product:
            inexact = Solution(Analysis(kernel, "rpgt", base, "product"))
        identical: dict[str, bool] = {}
        limits_agree: dict[str, bool] = {}
        notes = list(graphical.notes)
        if kernel.regenerates:
            identical, formula_notes = _compare_formulas(system, base)
            notes += formula_notes
            limits_agree = _compare_limits(system, base)
            identical |= {name: False for name, agrees in limits_agree.items() if not agrees}
        else:
            simulate = True

    simulated: Mapping[str, Estimate] = {}
    if simulate:
        from rpgt.analysis.simulate import simulate as run_simulation  # numba is slow to import

        simulation = run_simulation(model, seed, values=values, clocks=clocks)
        simulated = simulation
        notes += simulation.notes
    if product:
        notes.append(PRODUCT_RULE)

    rows = {}
    for name, value in graphical.items():
        row = ComparedMeasure(
            rpgt=value,
            regenerative=conventional[name],
            difference=relative_difference(value, conventional[name]),
            identical=identical.get(name),
            simulated=simulated.get(name),
        )
        if inexact is not None:
            error = _relative_error(inexact[name], value)
            row = row._replace(product=inexact[name], product_error=error)
        rows[name] = row
    return Comparison(system.name, rows, graphical.base, limits_agree, notes)


def relative_difference(first: float, second: float) -> float:
    """Divide the distance between two numbers by the greater of their sizes."""
    if first == second:
        return 0.0
    if not math.isfinite(first - second):
        return math.inf
    return abs(first - second) / max(abs(first), abs(second))


def _relative_error(approximate: float, exact: float) -> float:
    """Give an approximation's error, with its sign, as a fraction of the exact value."""
    if approximate == exact:
        return 0.0
    if exact == 0:
        return math.inf
    return (approximate - exact) / abs(exact)


def _compare_formulas(system: System, base: Hashable | None) -> tuple[dict[str, bool], list[str]]:
    """Tell which measures have identical formulas, in the first terms that give formulas."""
    attempts: dict[Terms, list[str]] = {
        "parameters": [],
        "probabilities": ["The formulas were compared in p_ij and μ_i."],
    }
    if len(system) <= limits.COMPARE_STATES:
        for terms, notes in attempts.items():
            try:
                return _identical_in(terms, system, base), notes
            except ModelError:
                continue
    return {}, ["The formulas are too large to compare quickly, so only the numbers were."]


def _compare_limits(system: System, base: Hashable | None) -> dict[str, bool]:
    """Tell for which measures the limit of N(s)/D(s) is RPGT's formula, if that is quick."""
    if len(system) > limits.COMPARE_STATES:
        return {}
    # SymPy is slow to import.
    from rpgt.analysis.formulas import symbolic_kernel
    from rpgt.numerics.formulas import as_ratio
    from rpgt.solvers.conventional.transforms import long_run_limit, mtsf_limit

    found = {}
    with suppress(ModelError):
        kernel, _ = symbolic_kernel(system, "probabilities", limits.QUICK_FORMULA_WORK)
        graphical = Analysis(kernel, "rpgt", base)
        chain = kernel.first_passage
        limit_of = long_run_limit(kernel.embedded)
        pairs: list[tuple[Measure, Ratio | None]] = []
        if chain.fails_surely and not chain.starts_failed:
            pairs.append((MTSF, mtsf_limit(chain)))
        pairs += [(each, limit_of(kernel.reward(each))) for each in system.measures.long_run]
        for measure, limit in pairs:
            if limit is not None:
                found[measure.name] = (limit - as_ratio(graphical.measure(measure))).is_zero()
    return found


def _identical_in(terms: Terms, system: System, base: Hashable | None) -> dict[str, bool]:
    """Derive each measure by both methods, within a small budget, and compare the formulas."""
    # SymPy is slow to import.
    from rpgt.analysis.formulas import as_sympy, symbolic_kernel
    from rpgt.numerics.rational import Ratio

    def are_identical(first: Number, second: Number) -> bool:
        if isinstance(first, Ratio) and isinstance(second, Ratio):
            return (first - second).is_zero()
        return bool(as_sympy(first) == as_sympy(second))  # one is infinite

    kernel, _ = symbolic_kernel(system, terms, limits.QUICK_FORMULA_WORK)
    graphical = Analysis(kernel, "rpgt", base)
    conventional = Analysis(kernel, "regenerative")
    return {
        name: are_identical(graphical.measure(measure), conventional.measure(measure))
        for name, measure in system.measures.items()
    }


class ComparedMeasure(NamedTuple):
    """One measure by each method.

    Attributes
    ----------
    rpgt, regenerative : float
        Its value by the two exact methods.
    difference : float
        The relative difference of those two.
    identical : bool or None
        Whether the two formulas are identical, or None if they were not derived.
    product, product_error : float or None
        On request, its value by the product loop rule, and that value's relative error.
    simulated : Estimate or None
        On request, its estimate by simulation.
    agree : bool
        Whether the exact methods, their formulas and the simulation all agree.
    """

    rpgt: float
    regenerative: float
    difference: float
    identical: bool | None
    product: float | None = None
    product_error: float | None = None
    simulated: Estimate | None = None

    @property
    def agree(self) -> bool:
        """Whether the exact methods, their formulas and the simulation all agree."""
        return (
            self.difference <= AGREEMENT and self.identical is not False and self._fits_simulation()
        )

    def _fits_simulation(self) -> bool:
        """Tell whether the simulation's estimate, if it gave one, fits the exact value."""
        estimate = self.simulated
        if estimate is None or math.isnan(estimate.mean):
            return True
        if estimate.low <= self.rpgt <= estimate.high:
            return True
        half_width = (estimate.high - estimate.low) / 2
        allowed = _HALF_WIDTHS * half_width + AGREEMENT * abs(estimate.mean)
        return math.isfinite(allowed) and abs(self.rpgt - estimate.mean) <= allowed


class Comparison(Result[str, ComparedMeasure]):
    """A read-only mapping from each measure's name to its `ComparedMeasure`.

    Attributes
    ----------
    agree : bool
        Whether no check found a difference. The product loop rule does not count, and neither does
        the simulation for a measure in `not_simulated`.
    limits : dict
        Measure -> whether the limit at s = 0 of its transform N(s)/D(s) is RPGT's formula. It is
        empty if the model is too large for that check.
    not_simulated : tuple of str
        The measures for which a simulation was asked, and gave no estimate.
    base : state
        RPGT's base state. It is None if regeneration points do not recur: both exact values are
        then the direct solution, and only the simulation checks it.
    name : str
        The model's name.
    notes : tuple of str
        How the result was found, where that matters, and any caveats.
    """

    def __init__(
        self,
        name: str,
        rows: dict[str, ComparedMeasure],
        base: Hashable,
        limits: Mapping[str, bool],
        notes: Iterable[str],
    ) -> None:
        self.limits = dict(limits)
        self.name = name
        self.base = base
        self.notes = tuple(dict.fromkeys(notes))
        self._values = rows

    @property
    def agree(self) -> bool:
        """Whether no check found a difference."""
        return all(row.agree for row in self.values())

    @property
    def not_simulated(self) -> tuple[str, ...]:
        """The measures for which a simulation was asked, and gave no estimate."""
        return tuple(
            name
            for name, row in self.items()
            if row.simulated is not None and math.isnan(row.simulated.mean)
        )

    def _verdict(self) -> str:
        """Say what differs or agrees, and what the simulation did and did not check."""
        differing = ", ".join(name for name, row in self.items() if not row.agree)
        unchecked = self.not_simulated
        if differing:
            verdict = f"The methods DIFFER on {differing}."
        elif self.base is None:
            verdict = "" if unchecked else "The direct solution and the simulation agree."
        elif unchecked:
            verdict = "RPGT and the conventional method give the same values."
        else:
            verdict = "The methods agree."
        if not unchecked:
            return verdict
        checked = [name for name in self if name not in unchecked]
        if not checked:
            return f"{verdict} The simulation did NOT check any measure."
        return (
            f"{verdict} The simulation checked only {listing(checked)}. "
            f"It did NOT check {listing(unchecked)}."
        )

    def _blocks(self) -> list[Block]:
        rows = [_cells(name, row) for name, row in self.items()]
        ending = f"The base state is {self.base}."
        if self.limits and all(self.limits.values()):
            ending += " The limits of the transforms N(s)/D(s) at s = 0 are RPGT's formulas."
        if self.base is None:
            rows = [_direct_cells(name, row) for name, row in self.items()]
            ending = "No regeneration point recurs, so RPGT does not apply."
        table = Table(list(rows[0]), [list(cells.values()) for cells in rows])
        return [table, f"{self._verdict()} {ending}".strip()]

    def _data(self) -> dict[str, object]:
        measures = {name: row._asdict() for name, row in self.items()}
        for name, row in self.items():
            if row.simulated is not None:
                measures[name]["simulated"] = row.simulated._asdict()
        return {
            "measures": measures,
            "agree": self.agree,
            "base": self.base,
            "limits": self.limits,
            "not_simulated": list(self.not_simulated),
        }


def _direct_cells(name: str, row: ComparedMeasure) -> dict[str, Inline]:
    """Give one row of the table for a direct solution."""
    assert row.simulated is not None
    return {"measure": name, "direct": row.rpgt, "simulated (95 %)": row.simulated.written()}


def _cells(name: str, row: ComparedMeasure) -> dict[str, Inline]:
    """Give one row of the table, by the columns' headings."""
    cells: dict[str, Inline] = {
        "measure": name,
        "RPGT": row.rpgt,
        "regenerative": row.regenerative,
        "difference": number(row.difference, 2),
        "formulas": _FORMULA_VERDICTS[row.identical],
    }
    if row.product is not None:
        cells["product rule"] = row.product
        cells["its error"] = f"{row.product_error:+.2%}"
    if row.simulated is not None:
        cells["simulated (95 %)"] = row.simulated.written()
    return cells
