"""Expressions at an arbitrary point, to tell whether they add up to 0 or to 1 for all values."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import Faults, ModelError
from rpgt.expressions.parser import parse
from rpgt.expressions.values import evaluate_parameters
from rpgt.model.reader import read_parameters

# The second range is for an expression, such as sqrt(n - 1), that has no value in the first.
_TRIAL_RANGES = ((0.1, 0.9), (2.0, 9.0))


def trial_values(entries: Sequence[object], graph: Mapping[str, object]) -> NDArray[np.float64]:
    """Evaluate the entries, with arbitrary values for the parameters. NaN marks a failure.

    Expressions that agree at an arbitrary point are the same, all but certainly, and this cannot
    take long as expanding them can. A parameter that others define, as in q = 1 - p, stays tied.
    """
    # `read` reports the faults of the parameters.
    parameters = read_parameters(graph.get("parameters"), Faults())
    found = np.array([each if isinstance(each, float) else math.nan for each in entries])
    others = np.flatnonzero(np.isnan(found)).tolist()
    expressions = {index: parse(entries[index]) for index in others}
    defined = {name: each for name, each in parameters.items() if each.names}
    names = {name for each in [*expressions.values(), *defined.values()] for name in each.names}
    generator = random.Random(0)
    for low, high in _TRIAL_RANGES:
        point = {name: parse(Fraction(generator.uniform(low, high))) for name in sorted(names)}
        _, values = evaluate_parameters(point | defined, Faults())
        for index, expression in expressions.items():
            found[index] = math.nan
            if values.has(expression):
                with suppress(ModelError, OverflowError):
                    found[index] = float(values(expression))
        if not np.isnan(found).any():
            break
    return found
