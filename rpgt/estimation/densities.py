"""A law's log density and log survival function, at many settings of its arguments at once."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from typing import Any, Literal

import numpy as np

from rpgt.errors import ModelError
from rpgt.expressions.doubles import FloatAlgebra
from rpgt.laws import Law
from rpgt.numerics.distributions import Continuous, Part

#: SciPy's names for the two functions.
LogFunction = Literal["logpdf", "logsf"]


class LawAtPoints:
    """A continuous law at several settings. It asks SciPy once for all, as each call is slow."""

    def __init__(self, law: Law, algebra: FloatAlgebra, size: int) -> None:
        self._size = size
        columns = [np.broadcast_to(algebra.evaluate(each), size) for each in law.expressions()]
        # The parts of a mixture are kept apart by their position in it.
        self._parts: dict[tuple[int, Any], dict[int, Part]] = defaultdict(dict)
        for point in range(size):
            # An argument out of range leaves its point with no parts, and so with no likelihood.
            with suppress(ArithmeticError, ValueError, ModelError):
                standard, scale = law.standardised([float(each[point]) for each in columns])
                distribution = standard.rescaled(scale)
                assert isinstance(distribution, Continuous)
                if all(part.weight > 0 for part in distribution.parts):
                    for position, part in enumerate(distribution.parts):
                        self._parts[position, part.generator][point] = part

    def __call__(self, function: LogFunction, times: np.ndarray) -> np.ndarray:
        """Give a row for each setting, and a column for each time."""
        total = np.full((self._size, len(times)), -np.inf)
        if len(times) == 0:
            return total
        for (position, generator), parts in self._parts.items():
            table = [(each.weight, each.loc, each.scale, *each.shapes) for each in parts.values()]
            weight, loc, scale, *shapes = np.array(table).T[:, :, np.newaxis]
            logs = np.log(weight) + getattr(generator, function)(times, *shapes, loc, scale)
            rows = list(parts)
            total[rows] = np.logaddexp(total[rows], logs) if position else logs
        return total
