"""Cut-off points: where a measure meets a target, or one design overtakes another.

Both are roots of a difference, as a function of one parameter.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np

from rpgt.analysis.breakpoints import Breakpoints
from rpgt.analysis.cut_offs import CutOffs, Wording
from rpgt.analysis.oscillation import follow
from rpgt.analysis.points import Evaluator, with_most_digits
from rpgt.analysis.ranges import Bounds, costly_grid, is_a_time, read_bounds, search_grid
from rpgt.analysis.results import about
from rpgt.analysis.settings import read_varying
from rpgt.errors import ModelError, located
from rpgt.expressions.doubles import constant
from rpgt.expressions.parser import parse, parse_name
from rpgt.expressions.values import Values
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import Measure, Profit
from rpgt.model.reader import read
from rpgt.model.system import System
from rpgt.model.time_measures import AtTime
from rpgt.numerics.floats import precise, to_float
from rpgt.numerics.roots import HUGE, NOISE, Interval, sign_chart

Setting = TypeVar("Setting")

# The most samples that are added to follow an oscillation: along one curve, or each on its own.
_MOST_TIMES = 2_000
_MOST_CURVES = 300


def break_even(
    model: ModelGraph,
    parameter: str,
    within: Bounds | None = None,
    *,
    measure: str = "profit",
    target: float | str = 0,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> CutOffs:
    """Find the values of a parameter at which a measure equals a target.

    By default these are the break-even points, at which the profit is 0. The range is sampled at
    every scale, and each root is then refined by Brent's method.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram.
    parameter : str
        The parameter to vary.
    within : (low, high), optional
        The range to search. By default it is the parameter's whole valid range.
    measure : str, default "profit"
        The measure's name.
    target : float or str, default 0
        The value that the measure must have. Text such as "0.999999999999" is read exactly.
    values, clocks : mapping, optional
        Parameter values and laws that replace the model's own.

    Returns
    -------
    CutOffs
        A list of the values, in rising order. Printed, it says which side is profitable. A jump
        across the target is in `.jumps`, and a stretch that stays on it is in `.equal`.

    Raises
    ------
    ModelError
        If the model is invalid, has no such parameter or measure, or if the parameter cannot vary
        continuously.

    References
    ----------
    Brent, R. P. (1973). *Algorithms for Minimization Without Derivatives*. Prentice-Hall.

    Examples
    --------
    >>> import rpgt
    >>> [round(value, 6) for value in rpgt.break_even(rpgt.example("one_unit"), "C0")]
    [17.025]
    """
    interval = None if within is None else read_bounds(parameter, within)
    system, (name,) = read_varying(model, {parameter: _start(interval)}, values, clocks, [measure])
    (chosen,) = system.asked
    with located("target"):
        level = constant(target)
    difference = _Difference(name, [system], chosen, Values({})(parse(target)))
    result = difference.cut_offs(interval, _target_wording(chosen, level))
    result.name = system.name
    return about(system, result)


def crossover(
    first: ModelGraph,
    second: ModelGraph,
    parameter: str,
    within: Bounds | None = None,
    *,
    measure: str = "profit",
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> CutOffs:
    """Find the values of a parameter at which two models have the same measure.

    The parameter, and each of `values` and `clocks`, may belong to only one of the models.

    Parameters
    ----------
    first, second : networkx.DiGraph
        The two state transition diagrams.
    parameter : str
        The parameter to vary.
    within : (low, high), optional
        The range to search. By default it is the parameter's whole valid range.
    measure : str, default "profit"
        The measure's name.
    values, clocks : mapping, optional
        Parameter values and laws that replace the models' own.

    Returns
    -------
    CutOffs
        A list of the values, in rising order. `.above` holds the intervals in which the first
        model's measure is the higher.

    Raises
    ------
    ModelError
        If a model is invalid or lacks the measure, or if neither has the parameter.

    Examples
    --------
    >>> import rpgt
    >>> def design(profit):
    ...     model = rpgt.example("cold_standby")
    ...     model.graph["profit"] = profit
    ...     return model
    >>> bought, hired = design("100*availability - 30"), design("100*availability - 2*rent")
    >>> [round(rent, 6) for rent in rpgt.crossover(bought, hired, "rent", (1, 50))]
    [15.0]
    """
    interval = None if within is None else read_bounds(parameter, within)
    name = parse_name(parameter)
    models = {"the first model": first, "the second model": second}
    as_given = []
    for place, model in models.items():
        with located(place):
            as_given.append(read(model, measures=[measure]))
    all_parameters = {known for system in as_given for known in system.names}
    all_clocks = {known for system in as_given for known in system.clocks}

    systems = []
    for (place, model), own in zip(models.items(), as_given, strict=True):
        foreign_parameters = all_parameters.difference(own.names)
        foreign_clocks = all_clocks.difference(own.clocks)
        with located(place):
            system, _ = read_varying(
                model,
                _without({name: _start(interval)}, foreign_parameters),
                _without(values, foreign_parameters, parse_name),
                _without(clocks, foreign_clocks),
                [measure],
            )
        systems.append(system)
    (chosen,) = systems[0].asked
    difference = _Difference(name, systems, chosen)
    result = difference.cut_offs(interval, _rivals_wording(systems, chosen))
    result.name = _rivals_title(systems)
    return result


class _Difference:
    """As a function of a parameter: one system's measure minus a target, or minus another's."""

    def __init__(
        self,
        parameter: str,
        systems: Sequence[System],
        measure: Measure,
        target: Fraction = Fraction(0),
    ) -> None:
        self.parameter = parameter
        self.sign = 1
        # Near 1 a probability has few digits left, and its complement has them all:
        # A - target = -((1 - A) - (1 - target)).
        if len(systems) == 2 or not isinstance(measure, AtTime):
            finer = with_most_digits(systems[0], measure, {})
        else:
            finer = (measure.complement or measure) if target > 0.5 else measure
        if finer is not measure:
            target = 1 - target
            self.sign = -1
        self.target = target
        self.measure_name = finer.name
        # Each system has its own measure of this name: two profits have different expressions.
        self.sides = [Evaluator(system, [system.measures.find(finer.name)]) for system in systems]

    def __call__(self, value: float) -> float:
        """Compute the difference in full precision, since near a root its terms cancel."""
        with precise():
            measures = []
            for side in self.sides:
                point = {self.parameter: value} if self.parameter in side.system.names else {}
                measures.append(side.at(point)[self.measure_name])
            if len(measures) == 2:
                difference = measures[0] - measures[1]
            else:
                numerator, denominator = self.target.as_integer_ratio()
                difference = (measures[0] * denominator - numerator) / denominator
        return self.sign * float(_finite(to_float(difference)))

    def sample(self, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the grid points at which the model can be solved, and the difference at each."""
        try:
            return grid, self._over(grid)
        except ModelError:
            if len(grid) == 1:
                return np.empty(0), np.empty(0)
        # Halve the grid until the points that fail stand alone.
        points, differences = zip(*map(self.sample, np.array_split(grid, 2)), strict=True)
        return np.concatenate(points), np.concatenate(differences)

    def _over(self, grid: np.ndarray) -> np.ndarray:
        """Compute the difference in doubles, as 0 where it is lost in rounding."""
        points = {self.parameter: grid}
        measures = [side.over(points, "Searching")[self.measure_name] for side in self.sides]
        first = measures[0]
        second = measures[1] if len(measures) == 2 else float(self.target)
        with np.errstate(all="ignore"):
            difference = _finite(first - second)
        noise = NOISE * np.minimum(np.abs(first), np.abs(second))
        for side in self.sides:
            if side.timed is not None:
                noise = noise + side.timed.latest[self.measure_name].error
        significant = np.abs(difference) > noise
        return np.where(significant, self.sign * difference, 0)

    def _rounded(self, value: float) -> float:
        """Compute the difference at one point, as 0 if it is lost in rounding."""
        return float(self._over(np.array([value]))[0])

    def cut_offs(self, within: Interval | None, wording: Wording) -> CutOffs:
        """Find every root in an interval, or in the parameter's valid range."""
        systems = [side.system for side in self.sides if self.parameter in side.system.names]
        notes = []
        grid = None
        if any(side.is_costly() for side in self.sides):
            grid = costly_grid(systems, self.parameter, within)
        if grid is None:
            grid = search_grid(systems, self.parameter, within)
        elif within is None:
            notes.append(
                f"Each value is slow to find, so only {self.parameter} from {grid[0]:g} to "
                f"{grid[-1]:g} was searched. For another range, give it (within=, --within)."
            )
        breakpoints = [Breakpoints(system, self.parameter, grid, {}) for system in systems]
        added = [value for found in breakpoints for value in found.with_sides()]
        grid = np.union1d(grid, np.clip(added, grid[0], grid[-1]))
        solvable, differences = self.sample(grid)
        if not len(solvable):
            self(float(grid[len(grid) // 2]))  # raises the reason
        if any(side.timed is not None for side in self.sides):
            solvable, differences = self._followed(systems, solvable, differences, notes)
        chart = sign_chart(self, solvable, differences, self._rounded)
        result = CutOffs(self.parameter, chart, wording)
        result.notes += tuple(notes)
        for found in breakpoints:
            result.notes += found.notes
        self._keep_shortfalls_at(chart.roots)
        for side in self.sides:
            # A measure overflows only far out in the search, where its sign is still right.
            result.notes += side.report_caveats(overflow_matters=False)
        return result

    def _followed(
        self, systems: Sequence[System], grid: np.ndarray, values: np.ndarray, notes: list[str]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Sample the swings of a measure at a time, and add a note if they are too many."""
        is_time = is_a_time(systems, self.parameter)
        found = follow(self.sample, grid, values, _MOST_TIMES if is_time else _MOST_CURVES)
        if found.unresolved is None:
            return found.points, found.values
        low, high = found.unresolved
        remedy = "To look there, give a shorter range (within=, --within)."
        if is_time and low > grid[0]:
            notes.append(
                f"The curve still oscillates at {self.parameter} = {low:g}, so the search ends "
                f"there. There may be later cut-off points. {remedy}"
            )
            return found.points[found.points <= low], found.values[found.points <= low]
        notes.append(
            f"The measure changes too often for {self.parameter} from {low:g} to {high:g}, so "
            f"cut-off points there may be missing. {remedy}"
        )
        return found.points, found.values

    def _keep_shortfalls_at(self, roots: Sequence[float]) -> None:
        """Note a curve's accuracy only at the roots. Elsewhere its sign alone was used."""
        timed = [side.timed for side in self.sides if side.timed is not None]
        for each in timed:
            each.forget_shortfalls()
        for root in roots if timed else ():
            self(root)


def _finite(difference: float | np.ndarray) -> np.ndarray:
    """Replace an infinite difference by a huge one, and ∞ - ∞ by 0."""
    return np.asarray(np.clip(np.nan_to_num(difference), -HUGE, HUGE))


def _start(interval: Interval | None) -> float:
    """Choose a value for a parameter that has none. One half suits a rate or a probability."""
    return 0.5 if interval is None else sum(interval) / 2


def _without(
    settings: Mapping[str, Setting] | None,
    foreign: Collection[str],
    spelling: Callable[[str], str] = str,
) -> dict[str, Setting]:
    """Drop the settings for the other model. Those for neither stay, to be refused as misspelt."""
    return {key: value for key, value in (settings or {}).items() if spelling(key) not in foreign}


def _target_wording(measure: Measure, target: float) -> Wording:
    """Describe a measure that is at, above and below its target."""
    if type(measure) is Profit and target == 0:
        return Wording("The profit is 0", "The system is profitable", "The system makes a loss")
    return Wording(
        equal=f"{measure.name} is {target:.15g}",
        above=f"{measure.name} is above {target:.15g}",
        below=f"{measure.name} is below {target:.15g}",
    )


def _rivals_title(systems: Sequence[System]) -> str:
    """Name a comparison after its two systems."""
    first, second = (system.name for system in systems)
    if first and first == second:
        return f"{first}: the first model against the second"
    return f"{first or 'The first model'} against {second or 'the second model'}"


def _rivals_wording(systems: Sequence[System], measure: Measure) -> Wording:
    """Describe which of two systems has the higher measure, by name if the names differ."""
    first, second = (system.name for system in systems)
    if not first or not second or first == second:
        first, second = "The first model", "The second model"
    return Wording(
        equal=f"The two have the same {measure.name}",
        above=f"{first} has the higher {measure.name}",
        below=f"{second} has the higher {measure.name}",
    )
