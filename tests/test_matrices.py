"""`from_matrix`, `from_table`, and NaN on a graph."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import sympy
from hypothesis import given
from support import by_generator, chains, near, same

import rpgt

#: Two units with one repairman. The long-run shares are as 1 : 0.4 : 0.08.
PAIR = [[-0.2, 0.2, 0], [0.5, -0.6, 0.1], [0, 0.5, -0.5]]
UNAVAILABILITY = 2 / 37
NAMES = ["both", "one", "none"]


@pytest.mark.parametrize(
    "convert",
    [
        list,
        np.array,
        lambda rows: np.array(rows, dtype=np.float32),
        lambda rows: np.array(rows).clip(0),
        lambda rows: np.ma.masked_less_equal(rows, 0),
        lambda rows: [[str(each) if each > 0 else "" for each in row] for row in rows],
        scipy.sparse.csr_array,
        scipy.sparse.lil_matrix,
        sympy.Matrix,
        pd.DataFrame,
        lambda rows: pd.DataFrame(rows).replace(0, np.nan),
        lambda rows: pd.DataFrame(rows).replace(0, np.nan).convert_dtypes(),
        lambda rows: pd.DataFrame.sparse.from_spmatrix(scipy.sparse.csr_array(rows)),
    ],
)
def test_each_kind_of_matrix(convert):
    model = rpgt.from_matrix(convert(PAIR), failed=[2])
    assert rpgt.solve(model)["unavailability"] == near(UNAVAILABILITY)


def test_a_frame_is_read_by_its_labels():
    frame = pd.DataFrame(PAIR, NAMES, NAMES)[["none", "both", "one"]]
    model = rpgt.from_matrix(frame, "none", name="Pair", initial="one", profit="37*availability")
    assert list(model) == NAMES
    assert rpgt.solve(model)["profit"] == near(35)
    with pytest.raises(rpgt.ModelError, match="but its columns are"):
        rpgt.from_matrix(frame.rename(columns={"one": "One"}), "none")


def test_a_large_sparse_matrix_stays_sparse():
    size = 60_000  # 29 GB if dense
    ring = (np.arange(size), (np.arange(size) + 1) % size)
    rates = scipy.sparse.coo_array((np.full(size, 2.0), ring))
    model = rpgt.from_matrix(rates - 2 * scipy.sparse.eye_array(size), failed=[size - 1])
    assert model.number_of_edges() == size


def test_expressions():
    a, b = sympy.symbols("a b")
    matrix = sympy.Matrix([[-2 * a, 2 * a, 0], [b, -(a + b), a], [0, b, -b]])
    assert same(rpgt.derive(rpgt.from_matrix(matrix, [2]))["mtsf"], (3 * a + b) / (2 * a**2))
    tied = [["-λ", "p*λ", "q*λ"], [1, None, None], [1, None, None]]
    model = rpgt.from_matrix(tied, [2], parameters={"λ": 1, "p": 0.75, "q": "1 - p"})
    assert rpgt.solve(model)["mtsf"] == near(7)


@pytest.mark.parametrize("diagonal", [-0.067, "-0.0667", -1 / 15, 0, None])
def test_the_diagonal_may_be_rounded(diagonal):
    model = rpgt.from_matrix([[diagonal, "1/15"], [1, -1]], [1])
    assert rpgt.solve(model)["mtsf"] == near(15)


@pytest.mark.parametrize(
    ("matrix", "options", "words"),
    [
        (np.transpose(PAIR), {}, "columns add up to 0 and the rows do not"),
        ([["-a", "b"], ["a", "-b"]], {}, "transposed"),
        # The rows miss 0 by so little that it could be rounding.
        ([[-0.23, 0.12, 0.12], [0.11, -0.24, 0.12], [0.12, 0.12, -0.24]], {}, "transposed"),
        ([[0.9, 0.1], [0.5, 0.5]], {}, "each row adds up to 1"),
        ([[0, 1], [1, 0]], {}, "each row adds up to 1"),
        ([["1-p", "p"], ["r", "1-r"]], {}, "each row adds up to 1"),
        ([[0.9, 0.1], [0.5, 0.5]], {"time": "continuous"}, "diagonal is 0.9, but .* -0.1"),
        ([[-0.3, 0.1, 0.1], *PAIR[1:]], {}, "row 0, column 0: state 0: the diagonal is -0.3"),
        ([[-0.2, 0.2, 0.01], *PAIR[1:]], {}, "is -0.21"),
        ([[-0.068, "1/15"], [1, -1]], {}, "diagonal is -0.068"),
        ([["-a", "2*a"], ["b", "-b"]], {}, r"is -\(2\*a\)"),
        ([[0.9, 0.5], [0.1, 0.5]], {"time": "discrete"}, "columns add up to 1"),
        ([[0.8, 0.1], [0.5, 0.5]], {"time": "discrete"}, "rest of the row is 0.9"),
        ([[0, 0.1], [0.5, 0.5]], {"time": "discrete"}, "the diagonal is 0,"),
        (0.333 * (1 - np.eye(4)), {"time": "discrete"}, "0.999, which may be 1 after rounding"),
        ([[0, -1], [2, 0]], {}, "cannot be negative"),
        (np.array([[0, math.nan], [2, 0]]), {}, "row 0, column 1: nan is not"),
        ([[0, "1e-400"], [2, 0]], {}, "within 1e-300"),
        ([[0, 1, 2], [2, 0, 1]], {}, "square"),
        (np.ones((2, 3)), {}, "square"),
        ("matrix.csv", {}, "rpgt.load"),
        (PAIR, {"states": ["a", "b"]}, "2 names for 3 rows"),
        (PAIR, {"states": [1, 2, 2]}, "2 names 2 rows"),
        (PAIR, {"failed": None}, "no state is failed"),
    ],
)
def test_the_cause_is_named(matrix, options, words):
    with pytest.raises(rpgt.ModelError, match=words):
        rpgt.from_matrix(matrix, **{"failed": [1]} | options)


def test_rows_that_add_up_to_1_are_read_as_the_user_says():
    assert rpgt.solve(rpgt.from_matrix([[0, 1], [1, 0]], [1], time="continuous"))["mtsf"] == 1
    for matrix in ([[0.9, 0.1], [0.5, 0.5]], [[0, 0.1], [0.5, 0]]):
        result = rpgt.solve(
            rpgt.from_matrix(matrix, [1], time="discrete"), measures="reliability(2)"
        )
        assert result["reliability(2)"] == near(0.81)


def test_rounded_probabilities_are_not_rescaled():
    with pytest.warns(rpgt.ModelWarning, match=r"probability of staying is 0\.334"):
        model = rpgt.from_matrix(np.full((3, 3), 0.333), [2], time="discrete")
    assert rpgt.solve(model)["mtsf"] == near(1 / 0.333)


@given(chains())
def test_a_random_generator(chain):
    rates = nx.to_numpy_array(chain, weight="rate")
    failed = [state for state, status in chain.nodes(data="status") if status == "failed"]
    model = rpgt.from_matrix(rates - np.diag(rates.sum(axis=1)), failed, time="continuous")
    assert rpgt.solve(model)["mtsf"] == near(by_generator(chain)[0])


def unit_table():
    columns = {"from": ["ok", "out"], "to": ["out", "ok"], "rate": [0.125, None]}
    return pd.DataFrame(columns | {"clock": [None, "g"], "visit": ["crew", None]})


@pytest.mark.parametrize("frame", [unit_table(), unit_table().convert_dtypes()])
def test_blanks_in_a_frame_and_on_its_graph(frame, tmp_path):
    clocks = {"g": "deterministic(2)"}
    graph = nx.from_pandas_edgelist(frame, "from", "to", True, nx.DiGraph)
    graph.add_node("ok", status="up", busy=math.nan, label=math.nan, capacity=pd.NA)
    graph.add_node("out", status="failed")
    graph.graph["clocks"] = clocks
    models = [graph, rpgt.from_table(frame, "out", clocks=clocks)]
    for name in ("unit.toml", "unit.xlsx"):
        rpgt.save(graph, tmp_path / name)
        models.append(rpgt.load(tmp_path / name))
        assert models[-1].nodes["ok"] == {"status": "up"}
    assert [rpgt.solve(model)["availability"] for model in models] == near([0.8] * 4)
    assert "clock" in graph.edges["ok", "out"]


def test_a_fault_in_a_frame_has_its_row_and_column():
    with pytest.raises(rpgt.ModelError, match="row 0, column rate: transition ok -> out"):
        rpgt.from_table(unit_table().assign(rate=[-1, None]), "out")
    with pytest.raises(rpgt.ModelError, match="no columns From and To"):
        rpgt.from_table(pd.DataFrame(PAIR), 2)
