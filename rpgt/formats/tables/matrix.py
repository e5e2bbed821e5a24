"""A matrix of rates, or of probabilities per step, from any source."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

#: Floats in a row add up to this relative accuracy.
DOUBLE_PRECISION = 1e-12


@dataclass(frozen=True)
class Matrix:
    """The entries of a square matrix that are not blank. A row is the state that is left."""

    states: Sequence[Hashable]
    rows: NDArray[np.int_]
    columns: NDArray[np.int_]
    #: Numbers and expressions, as they were typed.
    entries: Sequence[object]
    #: Names the place of an entry from its row and column, both counted from 0.
    address: Callable[[int, int], str]
    #: Whether an entry that is left out is a 0, as in a sparse matrix, and not a blank.
    omits_zeros: bool = False
    precision: float = DOUBLE_PRECISION
