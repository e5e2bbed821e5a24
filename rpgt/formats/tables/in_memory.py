"""`from_matrix` and `from_table`: a model from a matrix or a table that is already in Python."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse

from rpgt import limits
from rpgt.errors import Faults, brief, listing, refusal
from rpgt.expressions.names import squeeze
from rpgt.expressions.parser import parse
from rpgt.formats.reading import Failed, Reading, Time
from rpgt.formats.tables.diagonal import add_matrix
from rpgt.formats.tables.diagram import finished
from rpgt.formats.tables.draft import Draft
from rpgt.formats.tables.frame_grid import is_frame, read_frame
from rpgt.formats.tables.headers import find_table
from rpgt.formats.tables.matrix import DOUBLE_PRECISION, Matrix
from rpgt.formats.tables.transitions import TRANSITIONS
from rpgt.model.arguments import wrong_type
from rpgt.model.attributes import is_blank
from rpgt.model.graph import Model

_SQUARE = "Give a square matrix, with a row and a column for each state."
#: A sum of floats of less than double precision may be off by so many of their last places.
_LAST_PLACES = 8


def from_matrix(
    matrix: Any,
    failed: Failed = None,
    states: Iterable[Hashable] | None = None,
    time: Time | None = None,
    **attributes: Any,
) -> Model:
    """Make a model from a matrix of rates, or of probabilities per step.

    The entry in row i and column j is for the transition from state i to state j. The diagonal is
    empty or 0, or it makes each row add up to 0 (to 1 in discrete time), to the digits typed.

    Parameters
    ----------
    matrix : array, sparse matrix, DataFrame, SymPy matrix or list of lists
        Numbers or expressions. None and "" are no transition, and so is NaN in a DataFrame.
    failed : list of states
        The failed states. The others are up.
    states : list, optional
        The name of each row. The default is a DataFrame's labels, or else 0, 1, 2 and so on.
    time : {"continuous", "discrete"}, optional
        The default is continuous, but it must be given if each row adds up to 1.
    **attributes
        The arguments of `Model`, such as `name`, `parameters`, `initial` and `profit`.

    Returns
    -------
    Model
        It starts in the state of the first row, unless `initial` is given.

    Raises
    ------
    ModelError
        If the matrix is not square, seems to be transposed, or has a wrong diagonal or entry.

    Examples
    --------
    >>> import rpgt
    >>> model = rpgt.from_matrix([[-0.25, 0.25], [1, -1]], failed=[1])
    >>> rpgt.solve(model)["mtsf"]
    4.0
    """
    draft = Draft(Model(**attributes), Reading(failed, time))
    add_matrix(_matrix(matrix, states), draft)
    return draft.finish()


def from_table(
    frame: Any, failed: Failed = None, *, time: Time | None = None, **attributes: Any
) -> Model:
    """Make a model from a table that has a row for each transition.

    Parameters
    ----------
    frame : pandas.DataFrame
        It has the columns From and To, and any of Rate, Clock, Probability, Sojourn, Visit and
        Restart, in any letter case. NaN is no value. States are named as in a CSV file.
    failed : list of states
        The failed states. The others are up.
    time : {"continuous", "discrete"}, optional
        Give "discrete" if the probabilities are per step.
    **attributes
        The arguments of `Model`, such as `name`, `parameters`, `clocks`, `initial` and `profit`.

    Returns
    -------
    Model
        It starts in the first state under From, unless `initial` is given.

    Raises
    ------
    ModelError
        If the table has faults. Each names its row and column.

    Examples
    --------
    >>> import pandas, rpgt
    >>> frame = pandas.DataFrame({"From": ["ok", "out"], "To": ["out", "ok"], "Rate": [0.25, 1]})
    >>> rpgt.solve(rpgt.from_table(frame, failed=["out"]))["mtsf"]
    4.0
    """
    if not is_frame(frame):
        raise wrong_type(frame, "a pandas DataFrame", "Read a file with rpgt.load(path).", "frame")
    grid = read_frame(frame)
    if find_table(grid, TRANSITIONS) is None:
        raise refusal(
            f"the table has no columns From and To. Its columns are: {listing(frame.columns)}.",
            "Rename them. For a matrix, use rpgt.from_matrix.",
        )
    return finished(grid, Draft(Model(**attributes), Reading(failed, time)))


def _matrix(given: Any, states: Iterable[Hashable] | None) -> Matrix:
    """Collect the entries of any kind of matrix."""
    if is_frame(given):
        labels, given = _labelled(given)
        states = labels if states is None else states
    if not scipy.sparse.issparse(given) and not _is_numeric_array(given):
        given = _nested_lists(given)
    shape = given.shape if hasattr(given, "shape") else (len(given), len(given))
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise refusal(f"its shape is {shape}.", _SQUARE, "matrix")
    names = _state_names(states, shape[0])

    def address(row: int, column: int) -> str:
        return f"row {names[row]}, column {names[column]}"

    if isinstance(given, list):
        found = {
            (row, column): entry
            for row, line in enumerate(given)
            for column, entry in enumerate(line)
            if not _is_empty(entry, row == column)
        }
        rows, columns = np.array(list(found), dtype=int).reshape(-1, 2).T
        matrix = Matrix(names, rows, columns, list(found.values()), address)
    else:
        rows, columns, values = _nonzero(given)
        kept = (rows != columns) | ~np.isnan(values)
        is_short = values.dtype.kind == "f" and values.itemsize < 8
        precision = _LAST_PLACES * np.finfo(values.dtype).eps if is_short else DOUBLE_PRECISION
        # By way of text, a float32 keeps the digits that it shows.
        entries = (values.astype(str).astype(float) if is_short else values)[kept].tolist()
        matrix = Matrix(names, rows[kept], columns[kept], entries, address, True, float(precision))
    _check_entries(matrix)
    return matrix


def _nonzero(given: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the rows, columns and values of an array's entries, and never make it dense."""
    if isinstance(given, np.ndarray):
        rows, columns = np.nonzero(given)
        return rows, columns, np.asarray(given)[rows, columns]
    entries = given.tocoo(copy=True)
    entries.sum_duplicates()
    return entries.row, entries.col, entries.data


def _is_numeric_array(given: object) -> bool:
    is_array = isinstance(given, np.ndarray) and not np.ma.isMaskedArray(given)
    return is_array and np.asarray(given).dtype.kind in "fiu"


def _nested_lists(given: Any) -> list[list[object]]:
    """Give a matrix as a list of rows of one length."""
    rows = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(rows, list | tuple):
        remedy = "Give an array or a list of rows. Read a file with rpgt.load(path)."
        raise wrong_type(given, "a matrix", remedy, "matrix")
    for number, row in enumerate(rows):
        is_row = isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1
        if not is_row or len(row) != len(rows):
            problem = f"it has {len(rows)} rows, but row {number} is {brief(row)}."
            raise refusal(problem, _SQUARE, "matrix")
    return [list(row) for row in rows]


def _labelled(frame: Any) -> tuple[list[Hashable], Any]:
    """Give a frame's states, and its entries with the columns in the order of the rows."""
    down, across = frame.index.tolist(), frame.columns.tolist()
    if len(down) != len(across):
        remedy = f"{_SQUARE} If a column holds the states' names, make it the index."
        raise refusal(f"its shape is {frame.shape}.", remedy, "matrix")
    # read_csv makes the index 1, 2 but the columns "1", "2".
    position = {squeeze(str(label)): index for index, label in enumerate(across)}
    keys = [squeeze(str(label)) for label in down]
    numbered = list(range(len(down)))
    if len(position) == len(keys) and position.keys() == set(keys):
        frame = frame.iloc[:, [position[key] for key in keys]]
    elif down == numbered and position.keys().isdisjoint(keys):
        down = across
    elif across != numbered or not position.keys().isdisjoint(keys):
        problem = f"its rows are {listing(down)}, but its columns are {listing(across)}."
        raise refusal(problem, "Give each state one row and one column, with one name.", "matrix")
    if hasattr(frame, "sparse"):
        return down, _sparse(frame)
    if _is_numeric_array(array := frame.to_numpy()) and not np.isnan(array).any():
        return down, array
    return down, [[None if is_blank(entry) else entry for entry in row] for row in array]


def _sparse(frame: Any) -> Any:
    """Convert a sparse frame. pandas' own conversion refuses one that is filled with NaN."""
    rows, columns, values = [], [], []
    for column, (_, series) in enumerate(frame.items()):
        entries = series.to_numpy(dtype=float, na_value=0.0)
        (found,) = np.nonzero(entries)
        rows.append(found)
        columns.append(np.full(len(found), column))
        values.append(entries[found])
    places = (np.concatenate(rows), np.concatenate(columns))
    return scipy.sparse.coo_array((np.concatenate(values), places), shape=frame.shape)


def _state_names(states: Iterable[Hashable] | None, size: int) -> Sequence[Hashable]:
    """Check the names of the rows."""
    if size > limits.STATES:
        problem = f"it has {size:,} states; the limit is {limits.STATES:,}."
        raise refusal(problem, "Merge alike states.", "matrix")
    if states is None:
        return range(size)
    remedy = "Give a list with one name for each row, in their order."
    if isinstance(states, str | set | frozenset | Mapping) or not isinstance(states, Iterable):
        raise wrong_type(states, "a list", remedy, "states")
    names = states.tolist() if hasattr(states, "tolist") else list(states)
    if len(names) != size:
        raise refusal(f"there are {len(names)} names for {size} rows.", remedy, "states")
    for name in names:
        if is_blank(name) or not isinstance(name, Hashable):
            raise refusal(f"{brief(name)} is not a name.", remedy, "states")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise refusal(f"{brief(name)} names {count} rows.", remedy, "states")
    return names


def _is_empty(entry: object, on_diagonal: bool) -> bool:
    """Tell a blank. Off the diagonal NaN is none, since a calculation may have failed."""
    if isinstance(entry, str):
        return not squeeze(entry)
    return entry is None or (on_diagonal and is_blank(entry))


def _check_entries(matrix: Matrix) -> None:
    """Refuse each entry that is no number or expression."""
    faults = Faults()
    for index, entry in enumerate(matrix.entries):
        if not (isinstance(entry, float) and math.isfinite(entry)):
            with faults.at(matrix.address(matrix.rows[index], matrix.columns[index])):
                parse(entry)
    faults.raise_any()
