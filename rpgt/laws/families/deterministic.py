"""A fixed time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values
from rpgt.laws.arguments import NON_NEGATIVE
from rpgt.laws.base import Law
from rpgt.laws.closed_forms import ClosedForms, discrete_forms
from rpgt.numerics.distributions import Discrete, Distribution

if TYPE_CHECKING:
    from rpgt.numerics.formulas import Formulas


class Deterministic(Law):
    """A fixed time, such as the interval between services.

    Parameters
    ----------
    value : float or str
        The time, 0 or more.
    mean : float or str
        Another name for `value`.

    Raises
    ------
    ModelError
        If the arguments are not one of these sets, or one cannot be read.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.Deterministic("T")
    deterministic(value=T)
    """

    family = "deterministic"
    aliases = ("fixed",)
    ranges: ClassVar = {"value": NON_NEGATIVE}
    ranges_only = True
    forms: ClassVar = {("mean",): {"value": "mean"}}

    @property
    def fixed_time(self) -> Expression:
        """The time."""
        return self.argument("value")

    def standardised(self, numbers: Sequence[float]) -> tuple[Distribution, float]:
        """Give the time 1, and the time itself as the scale."""
        (time,) = numbers
        return Discrete.standardised(time)

    def closed_forms(self, formulas: Formulas) -> ClosedForms:
        """Give the transform exp(-s·value), and the moments."""
        return discrete_forms(self.symbolic_arguments(formulas))

    def mean_expression(self, values: Values) -> Expression:
        """Give the time itself."""
        return self.fixed_time
