"""Every measure by one exact method, in any arithmetic, with the cases that both methods share.

The process is Markov regenerative. So a long-run measure is the mean reward between two visits to
a base state, divided by the mean time between them. The solvers find those sums; this module knows
which of them each kind of measure needs.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from rpgt import limits
from rpgt.analysis.derived import INFINITE, derived_value
from rpgt.analysis.notes import PRODUCT_RULE, accuracy_notes
from rpgt.analysis.profit import is_infinite, profit_in_full_precision
from rpgt.analysis.variance import second_moment
from rpgt.errors import choose, listing, located, refusal
from rpgt.kernel.chain import Kernel
from rpgt.model.measures import (
    FAILURE_TIME_VARIANCE,
    MTSF,
    FailureTimeVariance,
    LongRunReward,
    MeanTimeToFailure,
    Measure,
    Profit,
    Quotient,
)
from rpgt.model.system import System
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.arrays import Arrays
from rpgt.numerics.floats import Floats, to_float
from rpgt.solvers.conventional.method import Conventional
from rpgt.solvers.graphical.method import Graphical
from rpgt.solvers.protocol import KernelSolver

#: "conventional" is another name for "regenerative".
Method = Literal["rpgt", "regenerative", "conventional"]
LoopRule = Literal["exact", "product"]

# The relative error of one rounding to a double, and of a whole solution in doubles.
_ROUNDING = 2.3e-16
_DOUBLES_ERROR = 1e-11
#: The errors of more factors than this cancel more than they add up.
_LONGEST_PRODUCT = 30
#: A small relative change in a part of the profit.
_NUDGE = 1e-9

#: E[T²] − MTSF² has the error of about this many measures, relative to E[T²].
_VARIANCE_GAIN = 4
_VARIANCE_AIM = 1e-7
_FULL_PRECISION = 1e-60
#: Doubles keep enough digits if E[T²] is at most this many times the variance.
_GREATEST_RATIO_IN_DOUBLES = 100

_METHODS: tuple[Method, ...] = ("rpgt", "regenerative")


def uses_doubles(system: System) -> bool:
    """Tell whether doubles limit the precision, as they do for a large system or for Γ(x)."""
    if len(system) > limits.SMALL_STATES:
        return True
    expressions = [*system.parameters.values(), *system.diagram_expressions()]
    return any("Gamma" in expression.functions for expression in expressions)


def recurrent_states(kernel: Kernel) -> list[int]:
    """List the regenerative states that lie in a closed class, in the order declared."""
    return sorted(np.concatenate(kernel.embedded.classes).tolist())


class Analysis:
    """One method applied to one kernel. Each measure is worked out when it is first asked for.

    Work on a numeric kernel must be done inside `precise()`.
    """

    def __init__(
        self,
        kernel: Kernel,
        method: Method = "rpgt",
        base: Hashable | None = None,
        loops: LoopRule = "exact",
    ) -> None:
        self.kernel = kernel
        self.system = kernel.system
        self.arithmetic = kernel.arithmetic
        #: The method's name, as results give it.
        self.name = choose(
            "method", "regenerative" if method == "conventional" else method, _METHODS
        )
        #: Whether the inexact product loop rule is in use.
        self.product: bool = choose("loop rule", loops, get_args(LoopRule)) == "product"
        if self.product and self.name != "rpgt":
            raise refusal("the product loop rule belongs to RPGT.", 'Use it with method="rpgt".')
        if self.product:
            kernel.require_regeneration("loops for the product rule")
        base_index = None if base is None else self._base_index(base)
        self.method: KernelSolver
        if self.name == "rpgt":
            self.method = Graphical(kernel, base_index, self.product)
        else:
            self.method = Conventional(kernel, base_index)
        #: Notes on the measures so far that are a small difference of large numbers.
        self.lost_digits: list[str] = []
        self._measures: dict[Measure, Number] = {}
        self._reward_rates: dict[Hashable, Number] = {}

    def _base_index(self, base: Hashable) -> int:
        """Find the number of the state that the user chose as the base, which must be recurrent."""
        with located("base"):
            state = self.system.index(base)
            self.kernel.require_regeneration("base state")
            recurrent = recurrent_states(self.kernel)
            if state in recurrent:
                return state
            is_reached = self.kernel.dynamics.regeneration.reached[state]
            if is_reached and state not in self.kernel.embedded.states:
                problem = f"state {base} is not regenerative."
            else:
                problem = f"state {base} is not recurrent."
            choices = listing(self.system.states[index] for index in recurrent)
            raise refusal(problem, f"Choose from: {choices}.")

    @property
    def title(self) -> str:
        """The method's name in a sentence that begins "By ..."."""
        return self.method.title

    def relative_error(self, measures: Sequence[Measure]) -> float:
        """Bound the relative error of some numeric measures, once they are rounded to doubles."""
        gains = [self._error_gain(measure) for measure in measures]
        error = self._kernel_error()
        return min(error * max(gains, default=1.0), 1.0) + _ROUNDING if error else _ROUNDING

    def _kernel_error(self) -> float:
        """Bound the relative error that the kernel leaves in the MTSF or a long-run reward."""
        caveats = self.kernel.caveats
        # A measure is a ratio of sums of products, with a factor for each state that it passes.
        error = caveats.error * min(len(self.system), _LONGEST_PRODUCT)
        if uses_doubles(self.system):
            error += _DOUBLES_ERROR
        if caveats.overlap is not None:
            error += caveats.overlap.error
        return error

    def _error_gain(self, measure: Measure) -> float:
        """Find by how much a measure magnifies the relative error of its parts."""
        if isinstance(measure, FailureTimeVariance):
            variance, mean = self.measure(measure), self.measure(MTSF)
            if is_infinite(mean) or self.arithmetic.is_zero(mean):
                return 1.0
            if self.arithmetic.is_zero(variance):
                return math.inf
            return _VARIANCE_GAIN * (
                1 + to_float(mean * (mean + int(self.system.is_discrete)) / variance)
            )
        if not isinstance(measure, Profit):
            return max(len(measure.parts), 1)
        assert isinstance(self.arithmetic, Floats)
        parts = {part.name: self.measure(part) for part in measure.parts}
        profit = self.measure(measure)
        if not all(math.isfinite(to_float(each)) for each in (profit, *parts.values())):
            return 1.0
        change = 0.0
        for part in measure.parts:
            nudged = parts | {part.name: parts[part.name] - parts[part.name] * _NUDGE}
            other = profit_in_full_precision(self.system, measure, nudged, self.arithmetic)
            change += abs(to_float(other - profit)) / _NUDGE * self._error_gain(part)
        size = abs(to_float(profit))
        return max(change / size, 1.0) if size else math.inf

    def measure(self, measure: Measure) -> Number:
        """Find any measure, in the kernel's arithmetic. An infinite one is `INFINITE`.

        An infinite profit has a sign, and so is the arithmetic's own infinity, or SymPy's.
        """
        if measure not in self._measures:
            self._measures[measure] = self._work_out(measure)
        return self._measures[measure]

    def _work_out(self, measure: Measure) -> Number:
        """Find a measure by the rule for its kind."""
        match measure:
            case MeanTimeToFailure():
                return self._mean_time_to_failure()
            case FailureTimeVariance():
                return self._failure_time_variance()
            case LongRunReward():
                return self._reward_rate(measure)
            case Quotient() | Profit():
                return derived_value(measure, self.measure, self.system, self.arithmetic)
        raise NotImplementedError(f"no exact method knows the kind of measure {measure.name}")

    def _mean_time_to_failure(self) -> Number:
        """Find the mean first passage time to a failed state."""
        if all(self.system.failed[state] for state in self.kernel.dynamics.initial):
            return self.arithmetic.zero
        if not self.kernel.first_passage.fails_surely:
            return INFINITE
        return self.method.mtsf()

    def _failure_time_variance(self) -> Number:
        """Find E[T²] − MTSF². That is a difference, so a nearly fixed time loses digits."""
        mean = self.measure(MTSF)
        if is_infinite(mean) or self.arithmetic.is_zero(mean):
            return mean
        moment = second_moment(self.kernel, self.method)
        variance = moment - mean * mean
        if self.system.is_discrete:
            variance = variance - mean  # each step, taken as an exponential time, adds 1
        if isinstance(self.arithmetic, Arrays):
            if np.any(np.asarray(variance) * _GREATEST_RATIO_IN_DOUBLES < np.asarray(moment)):
                raise FloatingPointError  # so that a sweep is split down to single points
        elif isinstance(self.arithmetic, Floats):
            noise = _VARIANCE_GAIN * max(self._kernel_error(), _FULL_PRECISION)
            if to_float(variance / moment) <= noise:
                self.lost_digits.append(
                    f"{FAILURE_TIME_VARIANCE} is given as 0. It is below "
                    f"{2 * noise * to_float(moment):.0e}, which is all that can be resolved."
                )
                variance = self.arithmetic.zero
            elif (error := noise * to_float(moment / variance)) > max(_VARIANCE_AIM, 100 * noise):
                self.lost_digits.append(
                    f"The time to failure is nearly fixed, so {FAILURE_TIME_VARIANCE} has a "
                    f"relative error of about {error:.0e}."
                )
        return variance

    def _reward_rate(self, measure: LongRunReward) -> Number:
        """Find the long-run reward per unit of time."""
        # Two measures often have the same rewards, as when the repairman is busy exactly while the
        # system is failed.
        key = measure.reward_key(self.system)
        if key not in self._reward_rates:
            self._reward_rates[key] = self._long_run_method.long_run(self.kernel.reward(measure))
        return self._reward_rates[key]

    @cached_property
    def _long_run_method(self) -> KernelSolver:
        """The method, once it is certain that time passes in every closed class."""
        chain = self.kernel.embedded
        for states in chain.classes:
            if not self.arithmetic.nonzero(chain.time[states]).any():
                names = listing(self.system.states[state] for state in states)
                raise refusal(
                    f"the system goes round states {names} for ever in no time, so there is no "
                    "long run.",
                    "Give one of them a time above 0.",
                )
        return self.method

    def probabilities(self) -> list[Number]:
        """Find the long-run probability of each state."""
        # π_k = Σ_i (regenerations in i per unit of time) × (mean time in k before the next one)
        frequencies = self._long_run_method.frequencies()
        probabilities = [self.arithmetic.zero] * len(self.system)
        for start, state, time in self.kernel.embedded.occupancy.entries(self.arithmetic):
            if start in frequencies:
                probabilities[state] = probabilities[state] + frequencies[start] * time
        return probabilities

    def notes(self) -> list[str]:
        """Give the caveats on the kernel and the method, whichever measures have been asked for."""
        notes = [PRODUCT_RULE] if self.product else []
        caveats = self.kernel.settled_caveats()
        notes += caveats.notes
        notes += accuracy_notes(caveats.error)
        notes += self.method.notes()
        class_count = len(self.kernel.embedded.classes)
        if class_count > 1 and self.kernel.regenerates:
            notes.append(
                f"The system ends in one of {class_count} closed classes. Each is weighted by its "
                "probability."
            )
        return notes
