"""The terms that one pole, or one pair of poles, adds to a curve: in time, or in steps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import sympy

Coefficients = Sequence[sympy.Expr]


class Modes(Protocol):
    """Writes the terms of a curve from the coefficients c_k of its transform's poles."""

    def real(self, parts: Coefficients, pole: sympy.Expr) -> sympy.Expr:
        """Write the terms of one pole."""

    def wave(
        self, real: Coefficients, imaginary: Coefficients, centre: sympy.Expr, frequency: sympy.Expr
    ) -> sympy.Expr:
        """Write those of the poles centre ± i·frequency, given the parts of the first one's c_k."""


@dataclass(frozen=True)
class InTime:
    """The terms c_k·tᵏ/k!·exp(rt) of a pole r."""

    time: sympy.Expr

    def real(self, parts: Coefficients, pole: sympy.Expr) -> sympy.Expr:
        return self._polynomial(parts) * sympy.exp(pole * self.time)

    def wave(
        self, real: Coefficients, imaginary: Coefficients, centre: sympy.Expr, frequency: sympy.Expr
    ) -> sympy.Expr:
        angle = frequency * self.time
        cosine = 2 * self._polynomial(real) * sympy.cos(angle)
        sine = 2 * self._polynomial(imaginary) * sympy.sin(angle)
        return (cosine - sine) * sympy.exp(centre * self.time)

    def _polynomial(self, parts: Coefficients) -> sympy.Expr:
        """Write Σ c_k·tᵏ/k!."""
        return sympy.Add(*(c * self.time**k / math.factorial(k) for k, c in enumerate(parts)))


@dataclass(frozen=True)
class InSteps:
    """The terms c_k·C(n, k)·(1 + r)ⁿ⁻ᵏ, since P = I + Q where Q has the probabilities as rates."""

    steps: sympy.Expr

    def real(self, parts: Coefficients, pole: sympy.Expr) -> sympy.Expr:
        root = sympy.factor_terms(sympy.expand(1 + pole)) if pole.is_polynomial() else 1 + pole
        if root.is_zero:
            return sympy.Add(
                *(c * sympy.KroneckerDelta(self.steps, k) for k, c in enumerate(parts))
            )
        return sympy.Add(*(c * self._power(root, k) for k, c in enumerate(parts)))

    def wave(
        self, real: Coefficients, imaginary: Coefficients, centre: sympy.Expr, frequency: sympy.Expr
    ) -> sympy.Expr:
        radius = sympy.sqrt((1 + centre) ** 2 + frequency**2)
        angle = sympy.atan2(frequency, 1 + centre)
        terms = []
        for k, (a, b) in enumerate(zip(real, imaginary, strict=True)):
            phase = angle * (self.steps - k)
            terms.append(2 * (a * sympy.cos(phase) - b * sympy.sin(phase)) * self._power(radius, k))
        return sympy.Add(*terms)

    def _power(self, root: sympy.Expr, k: int) -> sympy.Expr:
        """Write C(n, k)·rootⁿ⁻ᵏ."""
        falling = sympy.Mul(*(self.steps - each for each in range(k)))
        return falling / math.factorial(k) * root ** (self.steps - k)
