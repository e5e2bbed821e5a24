"""The Rayleigh law: a Weibull law of shape 2."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from rpgt.laws.arguments import POSITIVE
from rpgt.laws.closed_forms import ClosedForms
from rpgt.laws.families.weibull import weibull_forms
from rpgt.laws.shiftable import Shiftable
from rpgt.numerics.distributions import Continuous, Part

if TYPE_CHECKING:
    import sympy


class Rayleigh(Shiftable):
    """The Rayleigh law, with survival function exp(-t²/(2·scale²)).

    Its hazard rate, t/scale², rises in proportion to age.

    Parameters
    ----------
    scale : float or str
        Above 0.
    sigma, mean : float or str
        The scale under another name, or scale·√(π/2). One may be given in place of `scale`.
    location : float or str, optional
        A fixed delay that is added to the time, 0 or more. `mean` includes it.

    Raises
    ------
    ModelError
        If the arguments are not one of these sets, or one cannot be read.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.Rayleigh(sigma=2)
    rayleigh(sigma=2)
    """

    family = "rayleigh"
    title = "Rayleigh"
    ranges: ClassVar = {"scale": POSITIVE}
    ranges_only = True
    forms: ClassVar = {
        ("sigma",): {"scale": "sigma"},
        # Expressions have no constant π, but Γ(1/2) = √π.
        ("mean",): {"scale": "mean*sqrt(2)/Gamma(1/2)"},
    }

    def unshifted(self, numbers: Sequence[float]) -> tuple[Continuous, float]:
        """Give the law of scale 1, and the scale."""
        from scipy import stats

        (scale,) = numbers
        return Continuous((Part(stats.rayleigh),)), scale

    def unshifted_forms(self, arguments: Sequence[sympy.Expr]) -> ClosedForms:
        """Give the formulas of the Weibull law with shape 2 and scale √2·scale."""
        from sympy import Integer, sqrt

        (scale,) = arguments
        return weibull_forms(Integer(2), sqrt(2) * scale)
