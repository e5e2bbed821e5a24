"""A model's measures as functions of some uncertain parameters."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rpgt.analysis.points import FEWEST_TOGETHER, Evaluator
from rpgt.analysis.validity import Validity
from rpgt.errors import ModelError
from rpgt.model.measures import Measure
from rpgt.model.system import System


class Response:
    """Computes some measures at rows of values. A row that cannot be solved gives NaN."""

    def __init__(self, system: System, names: Sequence[str], measures: Sequence[Measure]) -> None:
        self.measures = list(measures)
        self.evaluator = Evaluator(system, measures)
        self._names = names
        self._validity = Validity(system, list(names))

    def __call__(self, settings: np.ndarray) -> np.ndarray:
        """Give a row for each setting, and a column for each measure."""
        found = np.full((len(settings), len(self.measures)), np.nan)
        valid = np.flatnonzero(self._validity.mask(self._points(settings)))
        try:
            found[valid] = self._solved(settings[valid])
        except ModelError:
            for row in valid:
                with suppress(ModelError):
                    found[row] = self._solved(settings[row : row + 1])
        return found

    def _points(self, settings: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self._names, settings.T, strict=True))

    def _solved(self, settings: np.ndarray) -> np.ndarray:
        count = len(settings)
        if count == 0:
            return np.empty((0, len(self.measures)))
        if 1 < count < FEWEST_TOGETHER and self.evaluator.is_recorded:
            # Four points together are quicker than two apart.
            settings = np.resize(settings, (FEWEST_TOGETHER, settings.shape[1]))
        columns = self.evaluator.over(self._points(settings))
        return np.column_stack([columns[each.name][:count] for each in self.measures])
