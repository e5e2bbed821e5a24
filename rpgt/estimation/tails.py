"""Whether a measure has a mean, from how fast it grows in the tails of the parameters' laws.

Let u be the probability beyond a value far out in a tail. If the measure grows as u^-β there, its
mean exists only if β < 1, and its variance only if β < 1/2. Several parameters may be needed
together, as in 1/(λ₁ + λ₂). Then u is the product of their probabilities.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations, islice

import numpy as np

from rpgt.analysis.points import Evaluator
from rpgt.errors import ModelError
from rpgt.estimation.sources import Tail
from rpgt.model.measures import Measure
from rpgt.model.system import System
from rpgt.numerics.floats import precise, to_float

#: At β = 1 the mean is infinite too, and a probe gives β only nearly.
_DIVERGENT = 0.998
_MOST_SETS = 150
#: A set of tails whose probability falls by more than this power of e cannot be outweighed.
_TOO_RARE = 250


@dataclass
class Growth:
    """What the probes of the tails show."""

    #: For each tail, the greatest β among the measures that have a mean.
    exponents: dict[Tail, float] = field(default_factory=dict)
    #: The same at the start of each tail, where that is greater.
    shoulders: dict[Tail, float] = field(default_factory=dict)
    #: For each measure that has no mean: the tails that cause that, and its signs there.
    causes: dict[str, tuple[Tail, ...]] = field(default_factory=dict)
    signs: dict[str, set[float]] = field(default_factory=dict)
    #: The tails in which the model could not be solved.
    unchecked: list[Tail] = field(default_factory=list)

    def missing_mean(self, name: str) -> float | None:
        """Give ∞, -∞ or NaN for a mean that does not exist."""
        if name not in self.signs:
            return None
        first, *others = self.signs[name]
        return math.nan if others else first * math.inf


def probe_tails(system: System, tails: Sequence[Tail]) -> Growth:
    """Probe the measures that have no bound. The system has the parameters' typical values."""
    growth = Growth()
    measures = [each for each in system.asked if not all(map(math.isfinite, each.bounds))]
    if not measures:
        return growth
    evaluator = Evaluator(system, measures)
    exponents = {}
    for chosen in _sets(tails, is_costly=evaluator.is_costly()):
        found = _exponents(evaluator, measures, chosen)
        if found is None:
            growth.unchecked += chosen if len(chosen) == 1 else ()
            continue
        exponents[chosen] = {name: exponent for name, (exponent, _) in found.items()}
        for name, (exponent, sign) in found.items():
            if exponent >= _DIVERGENT:
                growth.causes.setdefault(name, chosen)
                growth.signs.setdefault(name, set()).add(sign)
    for chosen, by_measure in exponents.items():
        finite = [each for name, each in by_measure.items() if name not in growth.causes]
        for tail in chosen:
            growth.exponents[tail] = max(growth.exponents.get(tail, 0.0), *finite, 0.0)
    for tail in growth.exponents:
        # The tail is drawn more often only where the model is known to be solvable far out.
        if tail.shoulder and _exponents(
            evaluator, measures, [replace(tail, descents=tail.descents[:1])]
        ):
            found = (
                _exponents(evaluator, measures, [replace(tail, descents=(tail.shoulder,))]) or {}
            )
            finite = [each for name, (each, _) in found.items() if name not in growth.causes]
            growth.shoulders[tail] = max([growth.exponents[tail], *finite])
    return growth


def _sets(tails: Sequence[Tail], is_costly: bool) -> Iterator[tuple[Tail, ...]]:
    """Give each tail alone, then all the lower and all the upper ones, then other small sets."""
    yield from ((tail,) for tail in tails)
    sides = [tuple(each for each in tails if each.is_upper == side) for side in (False, True)]
    yield from (side for side in sides if len(side) > 1)
    sets = (each for size in (2, 3, 4) for each in combinations(tails, size))
    for chosen in islice(sets, 0 if is_costly else _MOST_SETS):
        is_possible = len({tail.name for tail in chosen}) == len(chosen)
        rarity = sum(tail.descents[0].log_rarity for tail in chosen)
        if is_possible and rarity < _TOO_RARE and chosen not in sides:
            yield chosen


def _exponents(
    evaluator: Evaluator, measures: Sequence[Measure], tails: Sequence[Tail]
) -> dict[str, tuple[float, float]] | None:
    """Give β and the sign of each measure, at the deepest level that can be solved."""
    levels = zip(*(tail.descents for tail in tails), strict=False)
    names = [tail.name for tail in tails]
    for descents in islice(levels, None if len(tails) == 1 else 2):
        with suppress(ModelError, ArithmeticError), precise(), np.errstate(all="ignore"):
            near = evaluator.at(
                {name: each.near for name, each in zip(names, descents, strict=True)}
            )
            far = evaluator.at({name: each.far for name, each in zip(names, descents, strict=True)})
            rarity = sum(each.log_rarity for each in descents)
            found = {}
            for name in (measure.name for measure in measures):
                if near[name] != 0 and far[name] != 0 and math.isfinite(to_float(near[name] * 0)):
                    ratio = abs(to_float(far[name] / near[name]))
                    sign = math.copysign(1, to_float(far[name]))
                    found[name] = math.log(max(ratio, 1e-300)) / rarity, sign
            return found
    return None
