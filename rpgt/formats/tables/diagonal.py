"""Check a matrix by its diagonal, and add its other entries to a model as transitions."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rpgt.errors import ModelError, brief, listing, refusal, warn
from rpgt.expressions.parser import parse
from rpgt.faults import Fault, Place
from rpgt.formats.tables.draft import Draft
from rpgt.formats.tables.matrix import Matrix
from rpgt.formats.tables.quantities import as_number
from rpgt.formats.tables.sums import Sums
from rpgt.formats.trial_point import trial_values
from rpgt.model.discrete import is_discrete
from rpgt.model.keys import TIME_KEY

_MOST_ROWS_REPORTED = 10
_TOTAL = re.compile(r"(grand |row |column )?(total|sum)s?|[σ∑]")
_DISCRETE = 'give --time discrete (time="discrete" in Python)'


def add_matrix(matrix: Matrix, draft: Draft) -> None:
    """Add a transition for each entry off the diagonal that is not 0."""
    model = draft.model
    is_time_given = draft.reading.time is not None or model.graph.get(TIME_KEY) is not None
    draft.reading.settle_time(model)
    values = trial_values(matrix.entries, model.graph)
    _refuse_totals(matrix, values)
    check = _Check(matrix, values)
    if is_discrete(model.graph):
        check.as_probabilities()
    else:
        check.as_rates(is_time_given)

    key = "probability" if is_discrete(model.graph) else "rate"
    states = matrix.states
    model.add_nodes_from(states)
    rows, columns = matrix.rows.tolist(), matrix.columns.tolist()
    for row, column, entry, value in zip(rows, columns, matrix.entries, values, strict=True):
        # A number too small for a float is kept, for `read` to refuse.
        if row != column and (value != 0 or parse(entry).constant != 0):
            given = as_number(entry) if isinstance(entry, str) else entry
            model.add_edge(states[row], states[column], **{key: given})


def _refuse_totals(matrix: Matrix, values: NDArray[np.float64]) -> None:
    """Refuse a last row and column that hold the sums of the others, and are no state."""
    last = len(matrix.states) - 1
    name = str(matrix.states[last]).casefold()
    # pandas calls its totals "All", but so may a state be called.
    signed = np.where(matrix.columns == last, -values, values)
    holds_sums = name == "all" and Sums(matrix, signed, matrix.rows).round_to(0)[:last].all()
    if holds_sums or _TOTAL.fullmatch(name):
        raise refusal(
            f"the last row and column, {brief(matrix.states[last])}, seem to hold totals.",
            "Delete them. If it is a state, give it another name.",
            matrix.address(last, last),
        )


class _Check:
    """The diagonal adds nothing to a model, but it shows when a matrix means something else."""

    def __init__(self, matrix: Matrix, values: NDArray[np.float64]) -> None:
        self._matrix = matrix
        self._values = values
        self._rows = Sums(matrix, values, matrix.rows)
        self._columns = Sums(matrix, values, matrix.columns)
        on_diagonal = matrix.rows == matrix.columns
        self._diagonal = np.zeros(len(matrix.states))
        self._diagonal[matrix.rows[on_diagonal]] = values[on_diagonal]
        self._is_typed = np.full(len(matrix.states), matrix.omits_zeros)
        self._is_typed[matrix.rows[on_diagonal]] = True

    def as_rates(self, is_time_given: bool) -> None:
        """Refuse a matrix whose diagonal is neither empty nor minus the sum of each row."""
        if not is_time_given and self._rows.round_to(1).all():
            raise refusal(
                "each row adds up to 1, as probabilities per step do, but `time` is not given.",
                f"For probabilities, {_DISCRETE}. For rates, give --time continuous.",
                self._matrix.address(0, 0),
            )
        wrong = (self._diagonal != 0) & ~self._rows.round_to(0)
        self._refuse_transposed(0)
        self._refuse(wrong, self._wrong_rate)

    def as_probabilities(self) -> None:
        """Refuse a matrix whose diagonal is neither empty nor 1 minus the rest of each row."""
        is_exact = self._rows.equal(1)
        is_near = self._rows.round_to(1)
        is_filled = self._diagonal != 0
        self._refuse_transposed(1)
        # Zeros all along the diagonal stand for blanks. Among other numbers, a 0 is meant.
        wrong = self._is_typed & ~is_near & is_filled.any()
        self._refuse(wrong, self._wrong_probability)
        is_rounded = is_near & ~is_exact
        self._refuse(is_rounded & ~is_filled, self._rounded_with_no_diagonal)
        if is_rounded.any():
            rounded = np.flatnonzero(is_rounded).tolist()
            row = rounded[0]
            warn(
                f"{self._matrix.address(row, row)}: the row adds up to "
                f"{self._rows.totals[row]:.12g}, not 1. Its other entries are taken as typed, so "
                f"the probability of staying is {self._needed(row, 1)}. For exact results, write "
                "fractions such as 1/3. The rounded rows are: "
                f"{listing(self._matrix.states[each] for each in rounded)}."
            )

    def _refuse_transposed(self, target: int) -> None:
        """Refuse a matrix whose columns add up to the target more nearly than its rows do."""
        if self._rows.equal(target).all():
            return
        are_rows_near = self._rows.round_to(target).all()
        fitting = self._columns.equal(target) if are_rows_near else self._columns.round_to(target)
        if fitting.all():
            raise refusal(
                f"the columns add up to {target} and the rows do not, so the matrix seems to be "
                "transposed.",
                "Transpose it: each row is for the state that is left, and each column for the "
                "state that is entered.",
                self._matrix.address(0, 0),
            )

    def _refuse(self, wrong: NDArray[np.bool_], fault_of: Callable[[int], Fault]) -> None:
        """Raise a fault for each of the first few wrong rows, if there are any."""
        faults = []
        for row in np.flatnonzero(wrong)[:_MOST_ROWS_REPORTED].tolist():
            fault = fault_of(row)
            if np.isnan(self._rows.totals[row]):
                problem = "the diagonal cannot be checked, since an entry of the row has no value."
                fault = Fault(problem, "Correct the row, or leave the diagonal empty.")
            state = Place.state(self._matrix.states[row])
            faults.append(fault.within(state).within(self._matrix.address(row, row)))
        if faults:
            raise ModelError(*faults)

    def _wrong_rate(self, row: int) -> Fault:
        remedy = "Correct the row, or leave the diagonal empty."
        if self._diagonal[row] > 0:
            remedy += f" If these are probabilities per step, {_DISCRETE}."
        needed = f"minus the sum of the row's other rates is {self._needed(row, 0)}"
        return Fault(f"the diagonal is {self._typed(row)}, but {needed}.", remedy)

    def _wrong_probability(self, row: int) -> Fault:
        remedy = "Correct the row, or leave the whole diagonal empty."
        if self._diagonal[row] < 0:
            remedy += " If these are rates, the time is continuous."
        needed = f"1 minus the rest of the row is {self._needed(row, 1)}"
        return Fault(f"the diagonal is {self._typed(row)}, but {needed}.", remedy)

    def _rounded_with_no_diagonal(self, row: int) -> Fault:
        return Fault(
            f"the row adds up to {self._rows.totals[row]:.12g}, which may be 1 after rounding.",
            "Write exact fractions such as 1/3. If the system can stay in this state, write "
            "that probability on the diagonal.",
        )

    def _entries(self, row: int) -> dict[int, object]:
        matrix = self._matrix
        indices = np.flatnonzero(matrix.rows == row).tolist()
        return {int(matrix.columns[index]): matrix.entries[index] for index in indices}

    def _typed(self, row: int) -> str:
        return brief(parse(self._entries(row).get(row, 0)).text).strip("'")

    def _needed(self, row: int, target: int) -> str:
        """Write what the diagonal must be for its row to add up to the target."""
        rest = [parse(entry) for column, entry in self._entries(row).items() if column != row]
        if not any(each.names for each in rest):
            indices = (self._matrix.rows == row) & (self._matrix.columns != row)
            return f"{target - self._values[indices].sum():.12g}"
        terms = brief(" + ".join(each.text for each in rest if each.constant != 0)).strip("'")
        return f"1 - ({terms})" if target else f"-({terms})"
