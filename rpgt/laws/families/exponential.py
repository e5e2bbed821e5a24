"""The exponential law, which has no memory."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import ClassVar, TypeVar

from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values
from rpgt.laws.arguments import NON_NEGATIVE, POSITIVE, Range
from rpgt.laws.closed_forms import GammaPart
from rpgt.laws.shiftable import Shiftable
from rpgt.numerics.distributions import Continuous, Part

T = TypeVar("T")


class Exponential(Shiftable):
    """The exponential law, with survival function exp(-rate·t).

    Parameters
    ----------
    rate : float or str
        The constant hazard rate, 0 or more. At rate 0 the clock never expires.
    mean : float or str
        1/rate, in place of `rate`.
    location : float or str, optional
        A fixed delay that is added to the time, 0 or more. `mean` includes it.

    Raises
    ------
    ModelError
        If the arguments are not one of these sets, or one cannot be read.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.Exponential("lambda")
    exponential(rate=lambda)
    >>> print(rpgt.Exponential(mean=8).constant_rate)
    1/8
    """

    family = "exponential"
    aliases = ("exp",)
    ranges: ClassVar = {"rate": NON_NEGATIVE}
    ranges_only = True
    forms: ClassVar = {("mean",): {"rate": "1/mean"}}

    @property
    def constant_rate(self) -> Expression | None:
        """The rate. A delayed law has a memory, and so has none."""
        return self.argument("rate") if self.location is None else None

    def _range_of(self, name: str) -> Range:
        if name == "rate" and self.location is not None:
            return POSITIVE
        return super()._range_of(name)

    def unshifted_mixture(self, value: Callable[[Expression], T]) -> list[GammaPart[T]]:
        """Give a single stage."""
        return [GammaPart(weight=1, shape=1, rate=value(self.argument("rate")))]

    def unshifted(self, numbers: Sequence[float]) -> tuple[Continuous, float]:
        """Give the law of rate 1, and the mean as the scale."""
        from scipy import stats

        (rate,) = numbers
        return Continuous((Part(stats.expon),)), 1 / rate

    def mean_expression(self, values: Values) -> Expression:
        """Give the mean as it was written, or else 1/rate."""
        if "mean" in self._given:
            return super().mean_expression(values)
        mean = f"1/({self.argument('rate')})"
        return parse(mean if self.location is None else f"{self.location} + {mean}")
