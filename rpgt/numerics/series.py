"""Laurent series in one small variable s, with formulas as coefficients and a known error term."""

from __future__ import annotations

from dataclasses import dataclass

from rpgt.numerics.rational import Ratio

#: The order of the error of a number that is exact.
EXACT = 10**6
#: No more than so many terms are kept.
_TERMS = 2


@dataclass(frozen=True)
class Series:
    """Σ terms[k]·sᵏ + O(s^order). No coefficient is 0."""

    terms: dict[int, Ratio]
    order: int

    @classmethod
    def of(cls, terms: dict[int, Ratio], order: int) -> Series:
        """Make a series of the terms that count."""
        kept = {power: c for power, c in terms.items() if power < order and not c.is_zero()}
        order = min(order, min(kept, default=EXACT) + _TERMS)
        return cls({power: c for power, c in kept.items() if power < order}, order)

    @property
    def lowest(self) -> int:
        """The power of the first term, or else that of the error."""
        return min(self.terms, default=self.order)

    def __add__(self, other: Series) -> Series:
        terms = dict(self.terms)
        for power, c in other.terms.items():
            terms[power] = c + terms.get(power, 0)
        return Series.of(terms, min(self.order, other.order))

    def __neg__(self) -> Series:
        return Series({power: -c for power, c in self.terms.items()}, self.order)

    def __sub__(self, other: Series) -> Series:
        return self + -other

    def __mul__(self, other: Series) -> Series:
        order = min(self.order + other.lowest, other.order + self.lowest, EXACT)
        terms: dict[int, Ratio] = {}
        for i, a in self.terms.items():
            for j, b in other.terms.items():
                if i + j < order:
                    terms[i + j] = a * b + terms.get(i + j, 0)
        return Series.of(terms, order)

    def __truediv__(self, other: Series) -> Series:
        # 1/(a + b·s) = 1/a − b·s/a² + O(s²)
        low = other.lowest
        inverse = {-low: 1 / other.terms[low]}
        if low + 1 in other.terms:
            inverse[1 - low] = -other.terms[low + 1] * inverse[-low] ** 2
        return self * Series.of(inverse, other.order - 2 * low)
