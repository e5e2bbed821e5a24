"""The Lindley law."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import ClassVar, TypeVar

from rpgt.expressions.tree import Expression
from rpgt.laws.arguments import POSITIVE
from rpgt.laws.base import Law
from rpgt.laws.closed_forms import GammaPart

T = TypeVar("T")


class Lindley(Law):
    """The Lindley law, with density θ²(1 + t)·exp(-θt)/(1 + θ).

    It has no scale, so a change of its mean also changes its shape.

    Parameters
    ----------
    theta : float or str
        θ, above 0.
    mean : float or str
        (θ + 2)/(θ(θ + 1)), in place of `theta`.

    Raises
    ------
    ModelError
        If the arguments are not one of these sets, or one cannot be read.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.Lindley(0.5)
    lindley(theta=0.5)
    """

    family = "lindley"
    title = "Lindley"
    ranges: ClassVar = {"theta": POSITIVE}
    ranges_only = True
    # The positive root of mean·θ² + (mean - 1)·θ - 2 = 0.
    forms: ClassVar = {("mean",): {"theta": "4/(mean - 1 + sqrt(mean^2 + 6*mean + 1))"}}

    def gamma_mixture(self, value: Callable[[Expression], T]) -> list[GammaPart[T]]:
        """Give one stage of rate θ with probability θ/(θ + 1), and otherwise two."""
        theta = value(self.argument("theta"))
        normaliser = operator.add(theta, 1)
        return [
            GammaPart(weight=operator.truediv(theta, normaliser), shape=1, rate=theta),
            GammaPart(weight=operator.truediv(1, normaliser), shape=2, rate=theta),
        ]
