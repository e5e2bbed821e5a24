"""The inverse Gaussian law."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from rpgt.expressions.tree import Expression
from rpgt.laws.arguments import POSITIVE
from rpgt.laws.base import Law
from rpgt.laws.closed_forms import ClosedForms
from rpgt.numerics.distributions import Continuous, Distribution, Part

if TYPE_CHECKING:
    import sympy

    from rpgt.numerics.formulas import Formulas


class InverseGaussian(Law):
    """The inverse Gaussian law: the time at which a Brownian motion with drift reaches a level.

    Its density is √(shape/(2πt³))·exp(-shape·(t - mean)²/(2·mean²·t)).

    Parameters
    ----------
    mean : float or str
        Above 0.
    shape : float or str
        Above 0. The variance is mean³/shape.

    Raises
    ------
    ModelError
        If the arguments are not one of these sets, or one cannot be read.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.InverseGaussian(mean=2, shape=5)
    inverse_gaussian(mean=2, shape=5)
    """

    family = "inverse_gaussian"
    title = "inverse Gaussian"
    ranges: ClassVar = {"mean": POSITIVE, "shape": POSITIVE}
    ranges_only = True

    def standardised(self, numbers: Sequence[float]) -> tuple[Distribution, float]:
        """Give the law of shape 1, which is SciPy's form, and the shape as the scale."""
        from scipy import stats

        mean, shape = numbers
        return Continuous((Part(stats.invgauss, (mean / shape,)),)), shape

    def closed_forms(self, formulas: Formulas) -> ClosedForms:
        """Give all four formulas."""
        from sympy import Rational, erfc, exp, factorial, pi, rf, sqrt

        mean, shape = self.symbolic_arguments(formulas)

        def transform(s: sympy.Expr) -> sympy.Expr:
            return exp(shape / mean * (1 - sqrt(1 + 2 * mean**2 * s / shape)))

        def moment(n: int) -> sympy.Expr:
            # The rising factorial rf(n - k, 2k) is (n - 1 + k)!/(n - 1 - k)!.
            ratio = mean / (2 * shape)
            return mean**n * sum(rf(n - k, 2 * k) / factorial(k) * ratio**k for k in range(n))

        def density(t: sympy.Expr) -> sympy.Expr:
            decay = exp(-shape * (t - mean) ** 2 / (2 * mean**2 * t))
            return sqrt(shape / (2 * pi)) * t ** Rational(-3, 2) * decay

        def survival(t: sympy.Expr) -> sympy.Expr:
            # The paths that are below the level at t, less those that reached it and came back.
            root = sqrt(shape / (2 * t))
            below = erfc(root * (t / mean - 1))
            returned = exp(2 * shape / mean) * erfc(root * (t / mean + 1))
            return (below - returned) / 2

        return ClosedForms(transform, moment, density, survival)

    def stretched(self, factor: Expression) -> Law:
        """Multiply both arguments, since the shape too has the unit of time."""
        mean, shape = self.expressions()
        return type(self)(mean * factor, shape * factor)
