"""How much a measure depends on each parameter."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from flint import arf

from rpgt.analysis.differences import FIRST_STEP, Curve, Sides
from rpgt.analysis.exact import uses_doubles
from rpgt.analysis.points import Evaluator, with_most_digits
from rpgt.analysis.results import SystemResult
from rpgt.errors import Faults, ModelError, refusal
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression
from rpgt.expressions.values import evaluate_parameters
from rpgt.laws import SUM_TOLERANCE
from rpgt.model.cautions import untied
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import Measure
from rpgt.model.reader import read
from rpgt.model.system import System
from rpgt.notation.document import Block, Inline, Table
from rpgt.notation.symbols import typeset
from rpgt.numerics.floats import Floats, precise, to_float

#: Parameter -> how far it moves for each unit of a step.
Direction = Mapping[str, Fraction]

# The relative rounding error of a measure, where doubles take part and where they do not.
_NOISE_OF_DOUBLES = 1e-15
_NOISE_IN_FULL_PRECISION = 1e-60
# Sums of probabilities are evaluated in fractions, so one tiny step gives their slope.
_TINY_STEP = Fraction(1, 10**30)
# A derivative magnifies the error of overlapping clocks by up to about this much.
_OVERLAP_GAIN = 100
_LEAST_OVERLAP_ERROR = 1e-9
# A curve in time with a greater relative error than this needs longer steps.
_QUIET_CURVE = 1e-10
_LONGEST_STEP = 0.05
_NOISE_GAIN = 20
# Curves in time treat instants that differ by rounding as one, so a shorter step may hide a jump.
_SHORTEST_STEP_IN_TIME = Fraction(1, 10**9)


def sensitivity(
    model: ModelGraph,
    measure: str = "availability",
    *,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Sensitivity:
    """Find the derivative and the elasticity of a measure with respect to each parameter.

    The elasticity of a measure M in a parameter x is (x/M)·∂M/∂x. A parameter that is defined by
    others follows them, and probabilities that must add up to 1 are kept so. The derivatives are
    finite differences in high precision, improved by Richardson extrapolation.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram.
    measure : str, default "availability"
        The measure's name.
    values, clocks : mapping, optional
        Parameter values and laws that replace the model's own.

    Returns
    -------
    Sensitivity
        A read-only mapping from each parameter to its `Effect`, the greatest elasticity first. A
        parameter with no derivative, such as a whole number, is left out with a note. If the
        measure has a kink or a jump in it, `.kinks` has the effect on each side.

    Raises
    ------
    ModelError
        If the model is invalid or has no parameters, or the measure is infinite.

    References
    ----------
    Bender, C. M. and Orszag, S. A. (1999). *Advanced Mathematical Methods for Scientists and
    Engineers*. Springer. Pages 375–377.

    Examples
    --------
    >>> import rpgt
    >>> round(rpgt.sensitivity(rpgt.example("one_unit"), "availability")["lambda"].derivative, 6)
    -5.254338
    """
    system = read(model, values, clocks, numeric=True, measures=[measure])
    (chosen,) = system.asked
    free = [name for name, definition in system.parameters.items() if not definition.names]
    if not free:
        raise refusal("the model has no parameters.", "Name its rates and costs under parameters.")
    whole = {name: reason for name, reason in system.whole_parameters.items() if name in free}
    free = [name for name in free if name not in whole]

    effects = {}
    kinks = {}
    notes = untied(system, free)
    notes += [f"{name} is left out: it {reason}. Use sweep." for name, reason in whole.items()]
    with precise():
        directions = {name: _direction(system, name, free) for name in free}
        response = _Response(system, chosen, directions)
        for name, direction in directions.items():
            notes += [
                f"As {name} moves, {other} moves with it, to keep a sum of probabilities at 1."
                for other in direction
                if other != name
            ]
            try:
                effect = response.effect(name)
            except ModelError as error:
                notes.append(f"{name} is left out, having no derivative: {error}")
                continue
            if isinstance(effect, Kink):
                kinks[name] = effect
                notes.append(_kink_note(name, effect, chosen, is_rough=bool(response.accuracy)))
            else:
                effects[name] = effect
    if response.value.is_zero():
        notes.append(f"{chosen.name} is 0, so elasticities have no meaning.")
    if response.accuracy:
        notes.append(f"Each elasticity is known only to within about {response.accuracy:.0e}.")
    notes += response.evaluator.report_caveats()
    return Sensitivity(system, chosen, to_float(response.value), effects, kinks, notes)


def _kink_note(parameter: str, kink: Kink, measure: Measure, is_rough: bool) -> str:
    """Say why a parameter has no derivative, and give the slope on each side.

    Values that are rough may hide a slope that exists.
    """
    missing = "no slope can be found" if is_rough else "there is no finite slope"
    slopes = [
        f"{side} it {missing}"
        if math.isnan(effect.derivative)
        else f"{side} it the slope is {effect.derivative + 0:.7g}"
        for side, effect in kink._asdict().items()
    ]
    fault = "a kink"
    if any(math.isnan(effect.derivative) for effect in kink):
        fault = "a jump or a cusp"
    return (
        f"{parameter} has no single derivative, since {measure.name} has {fault} at {parameter} = "
        f"{kink.below.value:.10g}: {', and '.join(slopes)}."
    )


class _Response:
    """A measure near the parameters' present values. Use it inside `precise()`."""

    def __init__(
        self, system: System, measure: Measure, directions: Mapping[str, Direction]
    ) -> None:
        self.system = system
        self._differenced = with_most_digits(system, measure, {})
        self._sign = 1 if self._differenced is measure else -1
        self.evaluator = Evaluator(system, [measure, self._differenced])
        present = self.evaluator.at({})
        #: The measure's present value.
        self.value = arf(present[measure.name])
        if not self.value.is_finite():
            raise refusal(
                f"{measure.name} is infinite, and so has no derivative.", "Choose another measure."
            )
        self._at_zero = arf(present[self._differenced.name])
        overlap = self.evaluator.hold_resolution()
        #: The absolute error of an elasticity, if overlapping clocks or an inversion set it.
        self.accuracy = _OVERLAP_GAIN * max(overlap.error, _LEAST_OVERLAP_ERROR) if overlap else 0.0
        self._rounding = (
            _NOISE_OF_DOUBLES if overlap or uses_doubles(system) else _NOISE_IN_FULL_PRECISION
        )
        self._first_step = FIRST_STEP
        if self.evaluator.timed is not None:
            found = self.evaluator.timed.latest[self._differenced.name]
            self._allow_for_noise(max(float(found.relative_error[0]), _NOISE_OF_DOUBLES))
        self._curves = {name: self._curve(direction) for name, direction in directions.items()}
        self._solve_first_points(directions)

    def _curve(self, direction: Direction) -> Curve:
        """Give the measure as a function of a step in one direction."""

        def after(step: Fraction) -> arf:
            point = _moved(self.system, direction, step)
            return arf(self.evaluator.at(point)[self._differenced.name])

        shortest = Fraction(0) if self.evaluator.timed is None else _SHORTEST_STEP_IN_TIME
        return Curve(after, self._at_zero, self._noise, self._first_step, shortest)

    def _solve_first_points(self, directions: Mapping[str, Direction]) -> None:
        """Solve together the points that every curve needs, which is quicker than one by one."""
        steps = [
            (name, step)
            for name, curve in self._curves.items()
            for step in curve.first_points(self._scale(name))
        ]
        points = [_moved(self.system, directions[name], step) for name, step in steps]
        for (name, step), found in zip(steps, self.evaluator.at_each(points), strict=True):
            if found is not None:
                self._curves[name].supply(step, arf(found[self._differenced.name]))

    def _scale(self, parameter: str) -> Fraction:
        """Give the size of a parameter, of which the steps are small fractions."""
        return abs(self.system.values.known[parameter]) or Fraction(1)

    def _allow_for_noise(self, error: float) -> None:
        """Take longer steps on a curve that is known only to this relative error."""
        self._rounding = error
        if error > _QUIET_CURVE:
            # The error of the extrapolation is about step⁴, and that of the noise error/step.
            self._first_step = Fraction(f"{min(error**0.2, _LONGEST_STEP):.1g}")
            self.accuracy = _NOISE_GAIN * error / float(self._first_step)

    def effect(self, parameter: str) -> Effect | Kink:
        """Differentiate the measure along the direction in which a parameter moves."""
        present = self.system.values.known[parameter]
        slope = self._curves[parameter].derivative(self._scale(parameter), enough=self.accuracy)
        if isinstance(slope, Sides):
            return Kink(self._effect(present, slope.below), self._effect(present, slope.above))
        return self._effect(present, slope)

    def _effect(self, present: Fraction, slope: arf | None) -> Effect:
        """Make the effect of a parameter from its value and a slope, if there is one."""
        if slope is None:
            return Effect(float(present), math.nan, math.nan)
        derivative = self._sign * slope
        if self.value.is_zero():
            elasticity = math.nan
        else:
            scaled = derivative * Floats(self.system.values).number(present)
            elasticity = to_float(scaled / self.value)
        return Effect(float(present), to_float(derivative), elasticity)

    def _noise(self) -> float:
        """Give the relative error of the measure's values, from quadrature or from rounding."""
        return max(self.evaluator.error / 2, self._rounding)


def _moved(system: System, direction: Direction, step: Fraction) -> dict[str, Fraction]:
    """Give the values of the parameters that move, after a step."""
    return {name: system.values.known[name] + step * rate for name, rate in direction.items()}


def _direction(system: System, parameter: str, free: list[str]) -> Direction:
    """Find how other parameters must move with this one, to keep each sum of probabilities at 1."""
    direction = {parameter: Fraction(1)}
    for total in system.sums:
        drift = _slope_of_sum(system, total, direction)
        if abs(drift) <= SUM_TOLERANCE:
            continue
        # The last parameter that can make up for the drift does so.
        for other in reversed(free):
            if other in direction:
                continue
            slope = _slope_of_sum(system, total, {other: Fraction(1)})
            if slope:
                direction[other] = -drift / slope
                break
    return direction


def _slope_of_sum(system: System, total: Expression, direction: Direction) -> Fraction:
    """Find how fast a sum of probabilities changes along a direction."""
    moved = {name: parse(value) for name, value in _moved(system, direction, _TINY_STEP).items()}
    _, values = evaluate_parameters(system.parameters | moved, Faults())
    if not values.has(total):
        return _TINY_STEP  # the sum has no value there, and so gives no drift to make up for
    return (values(total) - system.values(total)) / _TINY_STEP


class Effect(NamedTuple):
    """The effect of one parameter on a measure.

    Attributes
    ----------
    value : float
        The parameter's value.
    derivative : float
        The derivative of the measure with respect to the parameter.
    elasticity : float
        The percentage change in the measure for a change of one per cent in the parameter. It is
        NaN if the measure is 0.
    """

    value: float
    derivative: float
    elasticity: float


class Kink(NamedTuple):
    """The effects of lowering and of raising a parameter, where the two differ.

    Attributes
    ----------
    below, above : Effect
        With the one-sided derivative and elasticity. They are NaN on a side that has a jump, or
        is infinitely steep.
    """

    below: Effect
    above: Effect


class Sensitivity(SystemResult[Effect]):
    """A read-only mapping from each parameter to its `Effect`, the greatest elasticity first.

    Attributes
    ----------
    measure : str
        The measure's name.
    value : float
        The measure's value.
    kinks : dict
        Parameter -> its `Kink`, for each in which the measure has a kink or a jump. Such a
        parameter has no derivative, and so is not in the mapping itself.
    name : str
        The model's name.
    notes : tuple of str
        Which parameters move together or are left out, and any caveats.
    """

    def __init__(
        self,
        system: System,
        measure: Measure,
        value: float,
        effects: Mapping[str, Effect],
        kinks: Mapping[str, Kink],
        notes: Iterable[str],
    ) -> None:
        super().__init__(system)
        self.measure = measure.name
        self.value = value
        self.kinks = dict(kinks)
        self.notes = tuple(notes)

        def strength(parameter: str) -> float:
            effect = effects[parameter]
            return abs(effect.elasticity if value else effect.derivative)

        self._values = {name: effects[name] for name in sorted(effects, key=strength, reverse=True)}

    def __getitem__(self, parameter: str) -> Effect:
        if parameter in self.kinks:
            raise KeyError(
                f"{self.measure} has a kink or a jump in {parameter}, and so no derivative. "
                f"The two one-sided ones are in .kinks[{parameter!r}]."
            )
        return super().__getitem__(parameter)

    def _blocks(self) -> list[Block]:
        rows: list[tuple[Inline, ...]] = [(typeset(name), *effect) for name, effect in self.items()]
        for name, kink in self.kinks.items():
            for side, effect in kink._asdict().items():
                rows.append(((typeset(name), f", {side}"), *effect))
        caption = (f"{self.measure} = ", self.value)
        return [Table(("parameter", *Effect._fields), rows, caption, digits=7)]

    def _data(self) -> dict[str, object]:
        return {
            "measure": self.measure,
            "value": self.value,
            "parameters": {name: effect._asdict() for name, effect in self.items()},
            "kinks": {
                name: {side: effect._asdict() for side, effect in kink._asdict().items()}
                for name, kink in self.kinks.items()
            },
        }
