"""The Weibull law."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from rpgt import limits
from rpgt.errors import refusal
from rpgt.laws.arguments import POSITIVE
from rpgt.laws.closed_forms import ClosedForms, PowerHazard
from rpgt.laws.shiftable import Shiftable
from rpgt.numerics.distributions import Continuous, Part

if TYPE_CHECKING:
    import sympy


class Weibull(Shiftable):
    """The Weibull law, with survival function exp(-(t/scale)^shape).

    Parameters
    ----------
    shape : float or str
        Above 0. The hazard rate falls with age if it is below 1, and rises if it is above 1.
    scale : float or str
        Above 0.
    mean : float or str
        scale·Γ(1 + 1/shape), in place of `scale`.
    location : float or str, optional
        A fixed delay that is added to the time, 0 or more. `mean` includes it.

    Raises
    ------
    ModelError
        If the arguments are not one of these sets, or one cannot be read.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.Weibull(shape=2, scale=100)
    weibull(shape=2, scale=100)
    """

    family = "weibull"
    title = "Weibull"
    ranges: ClassVar = {"shape": POSITIVE, "scale": POSITIVE}
    ranges_only = True
    forms: ClassVar = {("shape", "mean"): {"scale": "mean/Gamma(1 + 1/shape)"}}

    def unshifted(self, numbers: Sequence[float]) -> tuple[Continuous, float]:
        """Give the law of this shape and scale 1, and the scale."""
        from scipy import stats

        shape, scale = numbers
        return Continuous((Part(stats.weibull_min, (shape,)),)), scale

    def unshifted_forms(self, arguments: Sequence[sympy.Expr]) -> ClosedForms:
        """Give the formulas. The transform has one only for the shapes 1 and 2."""
        shape, scale = arguments
        return weibull_forms(shape, scale)


def weibull_forms(shape: sympy.Expr, scale: sympy.Expr) -> ClosedForms:
    """Give the formulas of the Weibull law with this shape and scale."""
    from sympy import S, erfc, exp, gamma, pi, powdenest, sqrt

    shape = S(shape)

    def exponential_transform(s: sympy.Expr) -> sympy.Expr:
        return 1 / (1 + scale * s)

    def rayleigh_transform(s: sympy.Expr) -> sympy.Expr:
        # g*(s) = 1 - s∫exp(-st - (t/scale)²)dt, and completing the square gives erfc.
        return 1 - sqrt(pi) * scale * s / 2 * exp((scale * s / 2) ** 2) * erfc(scale * s / 2)

    def survival(t: sympy.Expr) -> sympy.Expr:
        return exp(-((t / scale) ** shape))

    def moment(n: int) -> sympy.Expr:
        if shape.is_Rational and n / shape > limits.POWER:
            # SymPy would work out the gamma function to the last digit.
            problem = f"the Weibull shape {float(shape):g} is too small for a formula."
            raise refusal(problem, "Make the shape a parameter, or use solve.")
        return scale**n * gamma(1 + n / shape)

    return ClosedForms(
        transform={S.One: exponential_transform, S(2): rayleigh_transform}.get(shape),
        moment=moment,
        density=lambda t: shape / scale * (t / scale) ** (shape - 1) * survival(t),
        survival=survival,
        # A scale is positive, so (a^(-1/k))^(-k) is a.
        power_hazard=PowerHazard(powdenest(scale**-shape, force=True), shape),
    )
