"""The law of a list of observed times."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from rpgt.expressions.tree import Expression
from rpgt.laws.arguments import NON_NEGATIVE
from rpgt.laws.base import Law
from rpgt.laws.closed_forms import ClosedForms, discrete_forms
from rpgt.numerics.distributions import Discrete, Distribution

if TYPE_CHECKING:
    from rpgt.numerics.formulas import Formulas


class Empirical(Law):
    """The law in which each observed time is equally likely.

    A plain list of times, given as a clock's law, means the same.

    Parameters
    ----------
    times : sequence of float or str
        At least one time, each 0 or more. A time may be repeated.

    Raises
    ------
    ModelError
        If the arguments are not one of these sets, or one cannot be read.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.Empirical([0.5, 1.5, 1.5])
    empirical(times=[0.5, 1.5, 1.5])
    """

    family = "empirical"
    ranges: ClassVar = {"times": NON_NEGATIVE}
    ranges_only = True
    listed = True

    def standardised(self, numbers: Sequence[float]) -> tuple[Distribution, float]:
        """Give the times as they are, unless there is only one."""
        if len(numbers) == 1:
            return Discrete.standardised(numbers[0])
        return Discrete(tuple(numbers)), 1.0

    def closed_forms(self, formulas: Formulas) -> ClosedForms:
        """Give the moments, and the transform if the list is short."""
        return discrete_forms(self.symbolic_arguments(formulas))

    def stretched(self, factor: Expression) -> Law:
        """Multiply every time."""
        return Empirical([time * factor for time in self.list_argument("times")])
