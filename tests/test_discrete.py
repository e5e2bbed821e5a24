"""Models in discrete time, against closed forms and exact powers of the transition matrix."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import METHODS, build, chains, evaluate, inside, near

import rpgt


def stepping(states, edges, **attributes):
    edges = [(i, j, p if isinstance(p, dict) else {"probability": p}) for i, j, p in edges]
    return build(states, edges, time="discrete", **attributes)


def unit(p=0.05, r=0.6, **attributes):
    states = {0: "up", 1: {"status": "failed", "visit": "crew"}}
    return stepping(states, [(0, 1, "p"), (1, 0, "r")], parameters={"p": p, "r": r}, **attributes)


def pair():
    """Two independent units in parallel. A state is the number that work."""
    moves = [(2, 1, "2*p*(1 - p)"), (2, 0, "p^2"), (1, 2, "r*(1 - p)"), (1, 0, "p*(1 - r)")]
    moves += [(0, 1, "2*r*(1 - r)"), (0, 2, "r^2")]
    return stepping({2: "up", 1: "up", 0: "failed"}, moves, parameters={"p": 0.1, "r": 0.5})


@pytest.mark.parametrize("method", METHODS)
def test_two_units_in_parallel(method):
    found = rpgt.solve(pair(), method, measures=["unavailability", "mtsf", "reliability(2)"])
    assert dict(found) == near(
        {"unavailability": 1 / 36, "mtsf": 340 / 7, "reliability(2)": 0.9729}
    )
    assert rpgt.compare(pair()).agree


@st.composite
def discrete_chains(draw):
    """A random chain, in which a state may be sure to move."""
    model = draw(chains(most=5))
    for state in model:
        edges = [edge for _, _, edge in model.out_edges(state, data=True)]
        total = sum(edge["rate"] for edge in edges) + draw(st.sampled_from([0, 0.5, 30]))
        for edge in edges:
            edge["probability"] = Fraction(edge.pop("rate")) / Fraction(total)
    model.graph["time"] = "discrete"
    return model


def matrices(model):
    """P, the same without the failed states' rows and columns, and the start, in fractions."""
    matrix = sympy.eye(len(model))
    for i, j, p in model.edges(data="probability"):
        matrix[i, j] += sympy.Rational(p)
        matrix[i, i] -= sympy.Rational(p)
    alive = sympy.diag(*(int(model.nodes[k]["status"] != "failed") for k in model))
    return matrix, alive, sympy.eye(len(model))[0, :]


@pytest.mark.filterwarnings("ignore:failure_time_variance is given as 0")  # for a fixed time
@settings(max_examples=30)
@given(discrete_chains())
def test_random_chains_against_exact_powers(model):
    matrix, alive, start = matrices(model)
    ones = sympy.ones(len(model), 1)
    up = sympy.Matrix([int(model.nodes[k]["status"] in ("up", "reduced")) for k in model])
    surviving = alive * matrix * alive
    failing = alive * matrix * (ones - alive * ones)
    steps = [0, 1, 2, 7, 40]
    truth = {
        "reliability": lambda n: start * surviving**n * ones,
        "availability": lambda n: start * matrix**n * up,
        "failure_frequency": lambda n: start * matrix**n * failing,
        "total.availability": lambda n: sum(
            (start * matrix**k * up for k in range(n)), sympy.zeros(1)
        ),
        "interval_reliability(3)": lambda n: start * matrix**n * surviving**3 * ones,
    }
    curves = rpgt.transient(model, steps, measures=list(truth))
    for name, exact in truth.items():
        values = np.array([float(exact(n)[0]) for n in steps])
        assert curves[name] == near(values)
        assert (np.abs(curves[name] - values) <= curves.errors[name] + 1.2e-16 * values).all()

    visits = (sympy.eye(len(model)) - surviving).inv()
    mean = (start * visits * alive * ones)[0]
    square = (start * (2 * visits - sympy.eye(len(model))) * visits * alive * ones)[0]
    found = rpgt.solve(model, measures=["mtsf", "failure_time_variance"])
    assert list(found.values()) == near([float(mean), float(square - mean**2)])


@pytest.mark.parametrize(
    ("p", "steps"), [(1e-12, 10**12), (1e-20, 10**6), (0.3, 1500), (1e-9, 10**11)]
)
def test_rare_failures_and_many_steps(p, steps):
    curves = rpgt.transient(unit(p), [steps], measures=["reliability", "unreliability"])
    logarithm = steps * math.log1p(-p)
    for name, truth in {
        "reliability": math.exp(logarithm),
        "unreliability": -math.expm1(logarithm),
    }.items():
        assert curves[name][0] == near(truth)
        assert abs(curves[name][0] - truth) <= curves.errors[name][0] + 2e-16 * truth * (
            1 - logarithm
        )


def test_a_large_model_takes_one_step_at_a_time():
    size = 1500
    model = stepping(
        dict.fromkeys(range(size), "up") | {size: "failed"}, [(k, k + 1, 0.5) for k in range(size)]
    )
    # Fewer than half of an odd number of fair steps advance with probability 1/2.
    assert rpgt.solve(model, measures=f"reliability({2 * size - 1})")[
        f"reliability({2 * size - 1})"
    ] == near(0.5)
    with pytest.raises(rpgt.ModelError, match="too many"):
        rpgt.transient(model, [10**9])


@pytest.mark.parametrize(
    "edges",
    [
        [(0, 1, 0.2), (1, 2, 0.2), (2, 0, 0.5)],  # a repeated root, and then complex ones
        [(0, 1, 1), (1, 2, 1), (2, 0, 1)],  # periodic, with roots at 0 up to the failure
        [(0, 1, 0.9), (1, 0, 0.7), (1, 2, 0.3), (2, 1, 0.1)],  # a negative root
    ],
)
@pytest.mark.parametrize("name", ["reliability", "availability", "total.availability"])
def test_a_curve_in_closed_form(edges, name):
    model = stepping({0: "up", 1: "up", 2: "failed"}, edges)
    formula = rpgt.derive(model, measures=f"{name}(n)")[f"{name}(n)"]
    values = [evaluate(formula, {"n": n}) for n in range(7)]
    assert values == pytest.approx(rpgt.transient(model, range(7), measures=name)[name], abs=1e-12)


def test_a_closed_form_with_numeric_roots():
    moves = [(k, k + 1, 0.3 + k / 10) for k in range(4)] + [(k + 1, k, 0.25) for k in range(4)]
    model = stepping(dict.fromkeys(range(4), "up") | {4: "failed"}, moves)
    formula = rpgt.derive(model, measures="reliability(n)")["reliability(n)"]
    assert evaluate(formula, {"n": 4}) == near(1 - 0.3 * 0.4 * 0.5 * 0.6)


def test_the_simulator_counts_steps():
    """With rates in place of steps, the variance would be 4 and R(2) would be 0.37."""
    truth = {
        "mtsf": 2,
        "failure_time_variance": 2,
        "availability": 0.8 / 1.3,
        "reliability(2)": 0.25,
    }
    truth |= {"total.visits.crew(1)": 0.5, "interval_reliability(1, 1)": 0.25}
    truth |= {"failure_frequency(1)": 0.25, "total.availability(2)": 1.5}
    found = rpgt.simulate(unit(0.5, 0.8), measures=list(truth), seed=3)
    assert [name for name in truth if not inside(found[name], truth[name], 2)] == []


def test_the_simulated_intervals_cover_the_truth():
    truth = {"availability": 35 / 36, "mtsf": 340 / 7}
    runs = [rpgt.simulate(pair(), measures=list(truth), seed=seed) for seed in range(60)]
    for name, value in truth.items():
        assert sum(inside(run[name], value) for run in runs) >= 52


def test_a_chain_with_no_chance_in_it():
    model = stepping({0: "up", 1: "up", 2: "failed"}, [(0, 1, 1), (1, 2, 1), (2, 0, 1)])
    found = rpgt.simulate(model, measures=["mtsf", "availability"], seed=1)
    assert inside(found["mtsf"], 2)
    assert inside(found["availability"], 2 / 3)


def test_the_studies():
    model = unit(profit="10*availability - 20*visits.crew")
    swept = rpgt.sweep(model, {"n": [1, 2, 30], "p": [0.1, 1]}, "reliability(n)")
    assert swept["reliability(n)"] == near(np.array([[0.9, 0], [0.81, 0], [0.9**30, 0]]))
    assert rpgt.break_even(model, "p") == near([0.5])
    effects = rpgt.sensitivity(model, "reliability(n)", values={"n": 3})
    assert effects["p"].derivative == near(-3 * 0.95**2, 1e-6)
    assert "n" not in effects
    best = rpgt.optimize(
        model, "total.availability(n)", {"n": (1, 50)}, subject_to="reliability(n) >= 0.5"
    )
    assert best.values == {"n": 13}


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: rpgt.transient(unit(), [1.5]), "not a whole number of steps"),
        (lambda: rpgt.simulate(unit(), measures="reliability(1.5)"), "not a whole number"),
        (lambda: rpgt.derive(unit(), measures="reliability(1.5)"), "not a whole number"),
        (
            lambda: rpgt.break_even(unit(), "n", measure="reliability(n)", target=0.5),
            "counts steps",
        ),
        (lambda: rpgt.laplace(unit()), "no Laplace transforms"),
        (lambda: rpgt.solve(unit(p=1.2)), "between 0 and 1"),
        (
            lambda: rpgt.sweep(
                stepping({0: "up", 1: "failed"}, [(0, 1, "a"), (0, 0, 0.5)]),
                {"a": [0.1, 0.2, 0.6, 0.3]},
            ),
            "1 at most",
        ),
        (
            lambda: rpgt.solve(stepping({0: "up", 1: "failed"}, [(0, 1, {"rate": 1})])),
            "it has a rate",
        ),
        (
            lambda: rpgt.solve(build({0: "up", 1: "failed"}, [(0, 1, 1)], time="discreet")),
            "'discrete'",
        ),
    ],
)
def test_refusals(work, message):
    with pytest.raises(rpgt.ModelError, match=message):
        work()


def test_a_time_that_is_a_unit_is_still_ignored():
    model = rpgt.example("cold_standby")
    model.graph["time"] = "hours"
    with pytest.warns(rpgt.ModelWarning, match="ignored"):
        assert rpgt.solve(model)["mtsf"] == near(70)


def test_a_file_and_a_report(tmp_path):
    rpgt.save(unit(), tmp_path / "unit.toml")
    assert "format = 2" in (tmp_path / "unit.toml").read_text()
    model = rpgt.load(tmp_path / "unit.toml")
    assert rpgt.solve(model, measures="reliability(2)")["reliability(2)"] == near(0.95**2)
    text = rpgt.report(model, tmp_path / "r.md").read_text(encoding="utf-8")
    assert r"q_{01}(t) = p \left(1 - p\right)^{t - 1}" in text
    assert r"M_{0}(t) = \left(1 - p\right)^{t}" in text
