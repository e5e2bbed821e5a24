"""A parameter that has a law of its own."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from scipy.optimize import brentq

from rpgt.errors import Faults, brief, refusal, suggest
from rpgt.estimation.sources import Descent, Source, Spread, Tail
from rpgt.expressions.doubles import constant
from rpgt.expressions.parser import parse_name
from rpgt.faults import Place
from rpgt.laws import Law, Uniform
from rpgt.laws.reading import LawLike, parse_law
from rpgt.model.arguments import wrong_type
from rpgt.model.system import System
from rpgt.numerics.distributions import Continuous, Distribution

#: A law, or a tuple (low, high) for a uniform one.
ParameterLaw: TypeAlias = "LawLike | tuple[float, float]"

#: How near to an end a tail is probed, as shares of the distance from the median.
DEPTHS = ((Fraction(1, 10**9), Fraction(1, 10**12)), (Fraction(1, 10), Fraction(1, 100)))
#: Near 0 and ∞ a probe can go further. A wide lognormal law looks like a power until then.
_DEEPEST = (Fraction(1, 10**30), Fraction(1, 10**33))
#: A tail that falls off quickly is probed at these probabilities.
_RARE = ((1e-40, 1e-60), (1e-6, 1e-9))
_EXAMPLE = '{"lambda": "gamma(shape=2, rate=100)"}'


def read_laws(given: object, system: System, argument: str) -> dict[str, Marginal]:
    """Read a law for each of some parameters."""
    if not isinstance(given, Mapping):
        raise wrong_type(given, "a table", f"Give each law under a name: {_EXAMPLE}.", argument)
    faults = Faults()
    marginals = {}
    for key, value in given.items():
        with faults.at(Place.parameter(key)):
            name = parse_name(key)
            if name not in system.names:
                raise refusal("the model has no such parameter.", suggest(name, system.names))
            if name in system.whole_parameters:
                raise refusal(f"it {system.whole_parameters[name]}.", "Use sweep.")
            if name in marginals or name in system.fixed:
                raise refusal("it is given twice, or is also given a value.", "Keep one.")
            law = _read_law(value)
            if named := [name for each in law.expressions() for name in each.names]:
                raise refusal(f"its law depends on {named[0]}.", "Give the law numbers.")
            law.check(system.values)
            distribution = law.distribution(system.values)
            distribution.landmarks()  # a density is checked when it is first used
            marginals[name] = Marginal(name, law, distribution)
    faults.raise_any()
    return marginals


def _read_law(given: object) -> Law:
    if isinstance(given, tuple | list) and len(given) == 2:
        return Uniform(*map(constant, given))
    if isinstance(given, int | float) or (law := parse_law(given)) is None:
        remedy = 'Give one such as "gamma(shape=2, rate=100)", or a range (low, high).'
        raise refusal(f"{brief(given)} is not a law.", remedy)
    if law.constant_rate is not None and law.constant_rate.constant == 0:
        raise refusal("an exponential law of rate 0 is not a proper law.", "Give a rate above 0.")
    return law


class Marginal(Source):
    """One parameter, independent of the others."""

    is_by_quantile = True

    def __init__(self, name: str, law: Law, distribution: Distribution) -> None:
        self.names = (name,)
        self.law = law
        self.distribution = distribution
        self.centre = np.array([self._quantile(0.5)])

    def draw(self, below: np.ndarray, above: np.ndarray) -> np.ndarray:
        law = self.distribution
        if not isinstance(law, Continuous):
            chosen = np.searchsorted(np.cumsum(law.masses)[:-1], below)
            return law.atoms[chosen, np.newaxis]
        values = np.empty(len(below))
        # Each part of a mixture takes its share of the unit interval.
        before, after = 0.0, 1.0
        for part in law.parts:
            after = 0.0 if part is law.parts[-1] else after - part.weight
            own = (below >= before) & (above >= after)
            lower, upper = (below[own] - before) / part.weight, (above[own] - after) / part.weight
            arguments = (*part.shapes, part.loc, part.scale)
            with np.errstate(all="ignore"):
                ends = part.generator.ppf(lower, *arguments), part.generator.isf(upper, *arguments)
            values[own] = np.where(lower < 0.5, *ends)
            before += part.weight
        # At an end itself the model may be another one, with no failure or no repair.
        inside = np.nextafter(max(law.low, 1e-150), math.inf), np.nextafter(min(law.high, 1e150), 0)
        return np.asarray(np.clip(values, *inside))[:, np.newaxis]

    def _quantile(self, share: float) -> float:
        law = self.distribution
        if not isinstance(law, Continuous) or len(law.parts) == 1:
            return float(self.draw(np.array([share]), np.array([1 - share]))[0, 0])
        logarithm = brentq(lambda x: law.cdf(np.exp([x]))[0] - share, -340, 340, xtol=1e-13)
        return math.exp(logarithm)

    def spreads(self, level: float) -> dict[str, Spread]:
        low, high = (self._quantile((1 + sign * level) / 2) for sign in (-1, 1))
        mean = float(self.distribution.mean())
        return {self.names[0]: Spread(mean, low, high, float(self.centre[0]))}

    def tails(self) -> list[Tail]:
        law = self.distribution
        if not isinstance(law, Continuous):
            return []
        median = Fraction(self.centre[0])
        lower = _towards(Fraction(law.low), median)
        if law.low == 0:
            lower.insert(0, (median * _DEEPEST[0], median * _DEEPEST[1]))
        if math.isfinite(law.high):
            upper = _towards(Fraction(law.high), median)
        else:
            upper = [(median / near, median / far) for near, far in (_DEEPEST, *DEPTHS)]
            if not law.sf(np.array(upper[1], dtype=float)).all():
                rare = (self.draw(1 - np.array(pair), np.array(pair))[:, 0] for pair in _RARE)
                upper = [(Fraction(near), Fraction(far)) for near, far in rare]
        tails = []
        for is_upper, pairs, beyond in ((False, lower, law.cdf), (True, upper, law.sf)):
            masses = beyond(np.array(pairs, dtype=float))
            # A tail that is too thin for a double outweighs no power.
            descents = tuple(
                Descent(*pair, math.log(near / far))
                for pair, (near, far) in zip(pairs, masses.tolist(), strict=True)
                if near > far > 0
            )
            if descents:
                tails.append(Tail(self.names[0], is_upper, descents, self.shoulder(is_upper)))
        return tails


def _towards(end: Fraction, median: Fraction) -> list[tuple[Fraction, Fraction]]:
    """Give pairs of values that close in on a finite end. Each is a double."""

    def at(depth: Fraction) -> Fraction:
        return Fraction(float(end + (median - end) * depth))

    return [(at(near), at(far)) for near, far in DEPTHS]
