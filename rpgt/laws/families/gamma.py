"""The gamma law."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import ClassVar, TypeVar

from rpgt.expressions.tree import Expression
from rpgt.laws.arguments import POSITIVE
from rpgt.laws.closed_forms import GammaPart
from rpgt.laws.shiftable import Shiftable
from rpgt.numerics.distributions import Continuous, Part

T = TypeVar("T")


class Gamma(Shiftable):
    """The gamma law, with density rate^shape·t^(shape - 1)·exp(-rate·t)/Γ(shape).

    Parameters
    ----------
    shape : float or str
        Above 0. The hazard rate falls with age if it is below 1, and rises if it is above 1.
    rate : float or str
        Above 0.
    mean, scale : float or str
        shape/rate or 1/rate. One of them may be given in place of `rate`.
    location : float or str, optional
        A fixed delay that is added to the time, 0 or more. `mean` includes it.

    Raises
    ------
    ModelError
        If the arguments are not one of these sets, or one cannot be read.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.Gamma(1.5, mean=3)
    gamma(shape=1.5, mean=3)
    """

    family = "gamma"
    ranges: ClassVar = {"shape": POSITIVE, "rate": POSITIVE}
    ranges_only = True
    forms: ClassVar = {
        ("shape", "mean"): {"rate": "shape/mean"},
        ("shape", "scale"): {"rate": "1/scale"},
    }

    def unshifted_mixture(self, value: Callable[[Expression], T]) -> list[GammaPart[T]]:
        """Give the law itself, as the only part."""
        shape, rate = value(self.argument("shape")), value(self.argument("rate"))
        return [GammaPart(weight=1, shape=shape, rate=rate)]

    def unshifted(self, numbers: Sequence[float]) -> tuple[Continuous, float]:
        """Give the law of this shape and rate 1, and 1/rate as the scale."""
        from scipy import stats

        shape, rate = numbers
        return Continuous((Part(stats.gamma, (shape,)),)), 1 / rate
