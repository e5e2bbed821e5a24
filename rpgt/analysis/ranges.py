"""Where to look along one parameter: its valid range, and a grid that covers it at every scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rpgt.analysis.points import Evaluator
from rpgt.analysis.validity import Validity
from rpgt.errors import ModelError, located, refusal
from rpgt.expressions.doubles import number_list
from rpgt.faults import Place
from rpgt.model.measures import MTSF
from rpgt.model.system import System
from rpgt.numerics.floats import precise, to_float
from rpgt.numerics.roots import Interval

#: The two ends of a range, as a user gives them.
Bounds = Sequence[float | str]

_BISECTIONS = 60
# With fewer valid points than this, or more boundaries, the valid values are isolated, as those
# of a whole number are.
_FEWEST_VALID = 3
_MOST_BOUNDARIES = 6


def read_bounds(parameter: str, given: object) -> Interval:
    """Read the two ends of a parameter's range."""
    with located(f"the range of {parameter}"):
        ends = number_list(given, 10).tolist()
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise refusal("this is not a range.", "Give two numbers, the lower first: (5, 200).")
    return ends[0], ends[1]


def graded_grid(low: float, high: float, count: int) -> np.ndarray:
    """Make `count` even steps, and add steps that shrink towards the ends and towards 0.

    A measure often changes within a narrow band there, which even steps would miss.
    """
    offsets = (high - low) * np.geomspace(1e-9, 0.02, count // 4)
    parts = [np.linspace(low, high, count), low + offsets, high - offsets[::3]]
    if low > 0:
        parts.append(np.geomspace(low, high, count // 2))
    return np.unique(np.clip(np.concatenate(parts), low, high))


def search_grid(systems: Sequence[System], parameter: str, within: Interval | None) -> np.ndarray:
    """List valid values of a parameter, out to the very ends of its valid range or of `within`."""
    domain = _Domain(systems, parameter)
    current = float(systems[0].values.known[parameter])
    if within:
        grid = graded_grid(*within, 120)
    else:
        # The checks rule out a negative rate, but not a negative cost. So a cost is tried below 0
        # only if it is negative already.
        grid = _every_scale(current, both_signs=current < 0 or _is_in_diagram(systems, parameter))

    valid = domain.mask(grid)
    boundaries = domain.boundaries(grid, valid)
    if np.count_nonzero(valid) < _FEWEST_VALID or len(boundaries) > _MOST_BOUNDARIES:
        invalid = grid[~valid]
        raise domain.not_continuous(float(invalid[len(invalid) // 2]))
    grid = np.unique([*grid[valid], *boundaries])

    # Powers of ten are too coarse near a boundary away from 0, such as a probability's 1.
    if not within and any(abs(boundary) > 1e-20 * abs(current) for boundary in boundaries):
        last = max(boundaries)
        high = min(grid[-1], last + 10 * abs(last) + abs(current))
        finer = graded_grid(grid[0], high, 60)
        grid = np.union1d(grid, finer[domain.mask(finer)])
    return grid


def costly_grid(
    systems: Sequence[System], parameter: str, within: Interval | None
) -> np.ndarray | None:
    """List fewer valid values, for systems that are slow to solve. Give None if that will not do.

    With no interval, they run from 1/1000 to 1000 times the present value. If the parameter is
    only the time of a measure, they cover the time scales of the systems in the same way.
    """
    current = float(systems[0].values.known[parameter])
    domain = _Domain(systems, parameter)
    if within:
        grid = graded_grid(*within, 32)
    elif is_a_time(systems, parameter):
        scales = [scale for system in systems for scale in _time_scales(system)] or [1.0]
        low, high = min(scales) / 1e3, max(scales) * 1e3
        grid = np.geomspace(low, high, round(8 * math.log10(high / low)))
    else:
        grid = np.sort(current * np.geomspace(1e-3, 1e3, 49))
    valid = domain.mask(grid)
    boundaries = domain.boundaries(grid, valid)
    if len(np.unique(grid[valid])) < _FEWEST_VALID or len(boundaries) > _MOST_BOUNDARIES:
        return None
    return np.unique([*grid[valid], *boundaries])


def is_a_time(systems: Sequence[System], parameter: str) -> bool:
    """Tell whether a parameter is the time of a measure, and no part of a diagram."""
    arguments = (each for system in systems for each in system.measure_arguments())
    is_argument = any(parameter in each.names for each in arguments)
    return is_argument and not _is_in_diagram(systems, parameter)


def _is_in_diagram(systems: Sequence[System], parameter: str) -> bool:
    """Tell whether a state, a transition or a clock uses a parameter."""
    expressions = (each for system in systems for each in system.diagram_expressions())
    return any(parameter in each.names for each in expressions)


def _time_scales(system: System) -> list[float]:
    """List the mean of each time in a system, and its MTSF."""
    rates = [kind.rate_given({}) for kind in system.transition_kinds]
    speeds = [float(system.values(rate)) for rate in rates if rate is not None]
    scales = [1 / speed for speed in speeds if speed]
    scales += [system.distribution(clock).mean() for clock in system.clocks]
    with suppress(ModelError), precise():
        scales.append(to_float(Evaluator(system, [MTSF]).at({})[MTSF.name]))
    return [scale for scale in scales if 0 < scale < math.inf]


def _every_scale(current: float, both_signs: bool) -> np.ndarray:
    """List 0, and from 1e-30 to 1e30 times the current value, in steps that are finest near it."""
    far_below = np.concatenate([np.arange(-30, -6), np.arange(-6, -2, 0.25)])
    near = np.arange(-2, 2, 0.0625)
    exponents = np.concatenate([far_below, near, -far_below, [2]])
    positive = (abs(current) or 1.0) * 10.0**exponents
    if both_signs:
        return np.unique([0, *positive, *-positive])
    return np.unique([0, *positive])


class _Domain:
    """The values of one parameter at which all of some systems are valid."""

    def __init__(self, systems: Sequence[System], parameter: str) -> None:
        for system in systems:
            if reason := system.whole_parameters.get(parameter):
                raise refusal(
                    f"it {reason}, and so takes only whole values.",
                    "Use sweep, or optimize with a constraint.",
                    Place.parameter(parameter),
                )
        self.parameter = parameter
        self._validities = [Validity(system, [parameter]) for system in systems]

    def __contains__(self, value: float) -> bool:
        return bool(self.mask(np.array([value]))[0])

    def mask(self, values: np.ndarray) -> np.ndarray:
        """Mark the valid values."""
        masks = [validity.mask({self.parameter: values}) for validity in self._validities]
        return np.asarray(np.all(masks, axis=0))

    def _error_at(self, value: float) -> ModelError | None:
        """Find what is wrong with a value, if anything is."""
        errors = (validity.error_at({self.parameter: value}) for validity in self._validities)
        return next(filter(None, errors), None)

    def boundaries(self, grid: np.ndarray, valid: np.ndarray) -> list[float]:
        """Find the last valid value in each step of the grid that has only one valid end."""
        found = []
        for index in np.flatnonzero(np.diff(valid)):
            left, right = grid[index : index + 2].tolist()
            if valid[index]:
                found.append(self._last_valid(left, right))
            else:
                found.append(self._last_valid(right, left))
        return found

    def _last_valid(self, inside: float, outside: float) -> float:
        """Bisect between a valid value and an invalid one."""
        if inside != 0 and outside != 0:  # the grid's step beside 0 is short enough already
            for _ in range(_BISECTIONS):
                middle = (inside + outside) / 2
                if middle in self:
                    inside = middle
                else:
                    outside = middle
        # A boundary is usually a round number.
        rounded = float(f"{inside:.11g}")
        return rounded if rounded in self else inside

    def not_continuous(self, invalid_value: float) -> ModelError:
        """Make the error for a parameter with no interval of valid values."""
        return refusal(
            f"it cannot vary continuously here: {self._error_at(invalid_value)}",
            "Search a range in which every value is valid, or use sweep.",
            Place.parameter(self.parameter),
        )
