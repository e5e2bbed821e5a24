"""A sparse matrix over any arithmetic. SciPy's hold machine numbers only."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from rpgt.numerics.arithmetic import Arithmetic, Number


@dataclass(frozen=True)
class Sparse:
    """A matrix in coordinate form: entries (row, column, value), in no order.

    Entries at the same place add up.
    """

    row: np.ndarray
    column: np.ndarray
    value: np.ndarray

    @classmethod
    def of(cls, entries: Mapping[tuple[int, int], Number], arithmetic: Arithmetic) -> Sparse:
        """Make a matrix from a mapping of (row, column) to value."""
        places = np.array(list(entries), dtype=int).reshape(-1, 2)
        return cls(places[:, 0], places[:, 1], arithmetic.array(entries.values()))

    @classmethod
    def of_dense(cls, matrix: np.ndarray) -> Sparse:
        """Keep the entries that are not 0 of a matrix of doubles."""
        row, column = np.nonzero(matrix)
        return cls(row, column, matrix[row, column])

    @classmethod
    def joined(cls, parts: Iterable[Sparse]) -> Sparse:
        """Add one or more matrices, by listing all their entries."""
        parts = list(parts)
        return cls(
            np.concatenate([part.row for part in parts]),
            np.concatenate([part.column for part in parts]),
            np.concatenate([part.value for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.row)

    def where(self, mask: np.ndarray) -> Sparse:
        """Keep the entries that the mask marks."""
        return Sparse(self.row[mask], self.column[mask], self.value[mask])

    def summed(self) -> Sparse:
        """Merge the entries at each place, and sort them by row and column."""
        if len(self) < 2:
            return self
        width = int(self.column.max()) + 1
        place = self.row.astype(np.int64) * width + self.column
        # A stable sort fixes the order of each sum, and so its rounding.
        order = np.argsort(place, kind="stable")
        ordered = place[order]
        is_first = np.ones(len(self), dtype=bool)
        is_first[1:] = ordered[1:] != ordered[:-1]
        run_starts = np.flatnonzero(is_first)
        first = order[run_starts]
        sums = np.add.reduceat(self.value[order], run_starts)
        return Sparse(self.row[first], self.column[first], sums)

    def row_sums(self, size: int, arithmetic: Arithmetic) -> np.ndarray:
        """Add up each of the `size` rows."""
        one_column = Sparse(self.row, np.zeros_like(self.column), self.value).summed()
        sums = arithmetic.filled(size, arithmetic.zero)
        sums[one_column.row] = one_column.value
        return sums

    def entries(self, arithmetic: Arithmetic) -> Iterable[tuple[int, int, Number]]:
        """Go through the entries as (row, column, value)."""
        values = arithmetic.scalars(self.value)
        return zip(self.row.tolist(), self.column.tolist(), values, strict=True)

    def rows(self, states: Iterable[int], arithmetic: Arithmetic) -> dict[int, dict[int, Number]]:
        """Give the rows of `states`, as dictionaries that the caller may change."""
        rows: dict[int, dict[int, Number]] = {state: {} for state in states}
        wanted = self.where(np.isin(self.row, list(rows)))
        for row, column, value in wanted.summed().entries(arithmetic):
            rows[row][column] = value
        return rows
