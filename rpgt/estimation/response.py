"""A model's measures as functions of some uncertain parameters."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rpgt.analysis.points import FEWEST_TOGETHER, Evaluator
from rpgt.analysis.validity import Validity
from rpgt.errors import ModelError
from rpgt.estimation.likelihood import algebra_at
from rpgt.model.measures import Measure
from rpgt.model.system import System


class Response(ABC):
    """Some numbers that depend on the parameters."""

    #: The whole range of each.
    bounds: list[tuple[float, float]]

    @abstractmethod
    def __call__(self, settings: np.ndarray) -> np.ndarray:
        """Give a row for each setting, and a column for each number."""

    def hold_accuracy(self) -> bool:
        """Make near settings differ smoothly from now on. Tell whether the numbers are rough."""
        return False


class ShareResponse(Response):
    """Some probabilities that other parameters define."""

    def __init__(self, system: System, names: Sequence[str], shares: Sequence[str]) -> None:
        self.bounds = [(0.0, 1.0)] * len(shares)
        self._definitions = system.parameters
        self._names = names
        self._shares = shares

    def __call__(self, settings: np.ndarray) -> np.ndarray:
        algebra = algebra_at(dict(zip(self._names, settings.T, strict=True)), self._definitions)
        return np.column_stack([algebra.name(name) for name in self._shares])


class MeasureResponse(Response):
    """Computes some measures at rows of values. A row that cannot be solved gives NaN."""

    def __init__(self, system: System, names: Sequence[str], measures: Sequence[Measure]) -> None:
        self._measures = list(measures)
        self.bounds = [each.bounds for each in measures]
        self._evaluator = Evaluator(system, measures)
        self._names = names
        self._validity = Validity(system, list(names))

    def __call__(self, settings: np.ndarray) -> np.ndarray:
        found = np.full((len(settings), len(self._measures)), np.nan)
        valid = np.flatnonzero(self._validity.mask(self._points(settings)))
        try:
            found[valid] = self._solved(settings[valid])
        except ModelError:
            for row in valid:
                with suppress(ModelError):
                    found[row] = self._solved(settings[row : row + 1])
        return found

    def hold_accuracy(self) -> bool:
        self._evaluator.hold_resolution()
        return self._evaluator.is_costly()

    def _points(self, settings: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self._names, settings.T, strict=True))

    def _solved(self, settings: np.ndarray) -> np.ndarray:
        count = len(settings)
        if count == 0:
            return np.empty((0, len(self._measures)))
        if 1 < count < FEWEST_TOGETHER and self._evaluator.is_recorded:
            # Four points together are quicker than two apart.
            settings = np.resize(settings, (FEWEST_TOGETHER, settings.shape[1]))
        columns = self._evaluator.over(self._points(settings))
        return np.column_stack([columns[each.name][:count] for each in self._measures])
