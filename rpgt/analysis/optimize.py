"""The best setting of some parameters."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import get_args

import numpy as np

from rpgt import limits
from rpgt.analysis.optimization.box import Box
from rpgt.analysis.optimization.constraints import Constraint, read_constraints
from rpgt.analysis.optimization.integers import search_integers
from rpgt.analysis.optimization.limiting import TIE, binding, moved_to_bounds, wholes_on_bounds
from rpgt.analysis.optimization.loss import Loss, Trial, best_of
from rpgt.analysis.optimization.optimum import Optimum, Side, Sides
from rpgt.analysis.optimization.problem import Problem
from rpgt.analysis.optimization.roughness import jump_notes, sharpened
from rpgt.analysis.optimization.search import search
from rpgt.analysis.points import Evaluator, with_most_digits
from rpgt.analysis.ranges import Bounds, read_bounds
from rpgt.analysis.results import about
from rpgt.analysis.settings import Point, read_varying
from rpgt.errors import Faults, ModelError, listing, located, refusal, suggest
from rpgt.expressions.doubles import FloatAlgebra
from rpgt.expressions.parser import parse_name
from rpgt.faults import Place
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import Measure
from rpgt.model.reader import read_parameters, reassigned, require_diagram
from rpgt.model.system import System
from rpgt.numerics.floats import precise, to_float
from rpgt.numerics.roots import Interval

# If more than this fraction of the points is invalid, the bounds are probably a mistake.
_MOST_INVALID = 0.9


def optimize(
    model: ModelGraph,
    measure: str,
    bounds: Mapping[str, Bounds],
    *,
    minimize: bool | None = None,
    subject_to: str | Iterable[str] | None = None,
    integers: str | Iterable[str] | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Optimum:
    """Find the best value of a measure, with each of some parameters within its bounds.

    The whole box is sampled first. The most promising samples are then refined, by Brent's method
    for one parameter and by sequential quadratic programming for several. The best setting may lie
    on a kink, or beside a jump, which a note then says.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram.
    measure : str
        The measure's name.
    bounds : mapping
        Parameter -> (low, high), for up to 50 parameters.
    minimize : bool, optional
        By default the profit, the availability and the MTSF are maximised, and the other measures
        are minimised.
    subject_to : str or list of str, optional
        Constraints on parameters and measures, such as "availability >= 0.99" or "a + 2*b <= 10".
    integers : str or list of str, optional
        The parameters that take only whole values. Those that set a plant's size always do.
    values, clocks : mapping, optional
        Parameter values and laws that replace the model's own.

    Returns
    -------
    Optimum
        The best value, the parameters' values there, and the bounds and constraints that bind.

    Raises
    ------
    ModelError
        If the model is invalid, or is invalid nearly everywhere within the bounds; if the
        measure has a pole there; or if no setting is found that meets the constraints.

    References
    ----------
    Brent, R. P. (1973). *Algorithms for Minimization Without Derivatives*. Prentice-Hall.

    Kraft, D. (1988). *A Software Package for Sequential Quadratic Programming*. Technical report
    DFVLR-FB 88-28, DLR German Aerospace Center.

    Nelder, J. A. and Mead, R. (1965). A simplex method for function minimization. *The Computer
    Journal* 7, 308–313.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.optimize(rpgt.example("cold_standby"), "availability", {"alpha": (0.1, 2)}).on_bound
    {'alpha': 'upper'}
    >>> best = rpgt.optimize(
    ...     rpgt.example("cold_standby"), "mtsf", {"alpha": (0.1, 2)},
    ...     minimize=True, subject_to="availability >= 0.99",
    ... )
    >>> round(best.values["alpha"], 6), best.binding
    (0.946243, ('availability >= 0.99',))
    """
    ranges = _read_ranges(bounds)
    declared = require_diagram(model).graph.get("parameters")
    known = [name for table in (declared, values) for name in read_parameters(table, Faults())]
    constraints = read_constraints(subject_to, [*known, *ranges])
    whole = _read_integers(integers, ranges)
    measures = [measure, *(name for each in constraints for name in each.written.values())]
    starts = {name: _start(ends, name in whole) for name, ends in ranges.items()}
    system, _ = read_varying(model, starts, values, clocks, measures)
    for constraint in constraints:
        constraint.check_names(system)
    chosen = system.asked[0]
    minimized = not chosen.more_is_better if minimize is None else bool(minimize)
    box = Box.of(ranges, [*whole, *system.whole_parameters])
    loss = Loss(_problem(system, box, chosen, minimized, constraints), box)

    trials = search_integers(loss) if box.is_whole.any() else search(loss)
    notes = [*_invalid_notes(trials, loss.problem), *loss.problem.notes]
    best = best_of(*trials)
    if not best.is_feasible:
        raise _infeasible(best, loss, constraints)
    point, on_bound = _settled(best, loss, chosen, notes)

    # The values are given in full precision, with the caveats of this one point alone.
    setting = box.setting(point)
    evaluator = Evaluator(system, system.asked)
    found = _measures_at(evaluator, setting)
    binds = zip(constraints, binding(point, loss), strict=True)
    optimum = Optimum(
        measure=chosen.name,
        best=found[chosen.name],
        values=setting,
        on_bound=on_bound,
        minimized=minimized,
        name=system.name,
        notes=(*notes, *evaluator.report_caveats()),
        constraints={each.text: _sides(each, system, setting, found) for each in constraints},
        binding=tuple(constraint.text for constraint, is_binding in binds if is_binding),
    )
    return about(system, optimum)


def _read_ranges(bounds: object) -> dict[str, Interval]:
    """Read each parameter's name and bounds."""
    if not isinstance(bounds, Mapping) or not 0 < len(bounds) <= limits.OPTIMIZED_PARAMETERS:
        raise refusal(
            f"optimize takes 1 to {limits.OPTIMIZED_PARAMETERS} parameters.",
            'Give each with its bounds, as in {"T": (5, 200)}.',
        )
    ranges = {}
    for given, ends in bounds.items():
        with located(Place.parameter(given)):
            name = parse_name(given)
            if name in ranges:
                raise refusal("it is given twice.", "Keep one.")
        ranges[name] = read_bounds(given, ends)
    return ranges


def _read_integers(given: object, ranges: Mapping[str, Interval]) -> list[str]:
    """Read the names of the parameters that take whole values."""
    if given is None:
        return []
    with located("integers"):
        if isinstance(given, str) or not isinstance(given, Iterable):
            given = [given]
        names = list(map(parse_name, given))
        for name in names:
            if name not in ranges:
                raise refusal(f"{name} has no bounds.", suggest(name, ranges))
    return names


def _start(ends: Interval, is_whole: bool) -> float:
    """Give a value in a range, for a parameter that has none in the model."""
    return math.ceil(ends[0]) if is_whole else sum(ends) / 2


def _problem(
    system: System, box: Box, measure: Measure, minimized: bool, constraints: Sequence[Constraint]
) -> Problem:
    """State the problem as a loss to be minimised."""
    sign = 1 if minimized else -1
    finer = with_most_digits(system, measure, box.setting((box.low + box.high) / 2))
    return Problem(system, box.names, finer, sign if finer is measure else -sign, constraints)


def _invalid_notes(trials: Sequence[Trial], problem: Problem) -> list[str]:
    """Give a note if some of the points were invalid, or refuse if nearly all were."""
    invalid = sum(not trial.is_valid for trial in trials)
    if not invalid:
        return []
    if problem.first_error is not None and invalid > _MOST_INVALID * len(trials):
        raise problem.first_error
    return [f"Part of the range is invalid, and was skipped: {problem.first_error}"]


def _settled(
    best: Trial, loss: Loss, measure: Measure, notes: list[str]
) -> tuple[np.ndarray, dict[str, Side]]:
    """Put the best point exactly on its kinks and bounds, and add the notes on those."""
    if loss.problem.greatest - loss.problem.least <= TIE * abs(best.loss):
        if loss.problem.constraints:
            notes.append(f"{measure} is the same at each setting that was tried.")
        else:
            notes.append(
                f"{measure} is the same throughout these bounds, so any setting is as good."
            )
        return best.point, {}
    point = best.point.copy()
    on_bound = wholes_on_bounds(point, loss)
    if (is_free := ~loss.box.is_whole).any():
        free = loss.holding(point)
        best = sharpened(Trial(free(point[is_free]), point[is_free]), free)
        notes += jump_notes(best, free, measure.name)
        point[is_free], sides = moved_to_bounds(best, free)
        on_bound |= sides
    for side in get_args(Side):
        names = [name for name in loss.box.names if on_bound.get(name) == side]
        if len(names) == 1:
            notes.append(
                f"The best {names[0]} lies on its {side} bound. If it can go further, that may do "
                "better."
            )
        elif names:
            notes.append(
                f"The best {listing(names)} lie on their {side} bounds. If they can go further, "
                "that may do better."
            )
    return point, {name: on_bound[name] for name in loss.box.names if name in on_bound}


def _measures_at(evaluator: Evaluator, setting: Point) -> dict[str, float]:
    """Compute an evaluator's measures at one setting."""
    with precise():
        return {name: to_float(value) for name, value in evaluator.at(setting).items()}


def _sides(
    constraint: Constraint, system: System, setting: Point, found: Mapping[str, float]
) -> Sides:
    """Evaluate the two sides of a constraint, given the measures at a setting."""
    known = {name: float(value) for name, value in reassigned(system, setting).values.known.items()}
    known |= {name: found[each.name] for name, each in constraint.measures(system).items()}
    algebra = FloatAlgebra(known.__getitem__)
    with np.errstate(all="ignore"):
        return Sides(
            *(float(algebra.evaluate(side)) for side in (constraint.left, constraint.right))
        )


def _infeasible(nearest: Trial, loss: Loss, constraints: Sequence[Constraint]) -> ModelError:
    """Make the error for constraints that cannot be met, which shows how near the search came."""
    system = loss.problem.system
    setting = loss.box.setting(nearest.point)
    found = _measures_at(Evaluator(system, system.asked), setting)
    (violations,) = loss.problem.violations(loss.outcomes(nearest.point[None]).slacks)
    shortfalls = []
    for constraint in compress(constraints, violations):
        left, right = _sides(constraint, system, setting, found)
        shortfalls.append(f"the sides of {constraint.text} are {left:.12g} and {right:.12g}")
    place = listing(f"{name} = {value:.7g}" for name, value in setting.items())
    return refusal(
        "the problem is infeasible: no setting within the bounds was found that meets the "
        f"constraints. The nearest is {place}, where {'; and '.join(shortfalls)}.",
        "Widen the bounds, or relax a constraint.",
    )
