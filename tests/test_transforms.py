"""Laplace transforms, their limits, and the closed forms in t."""

import math
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from support import DIAGRAMS, build, case, chains, evaluate, near, same, standby
from time_models import Markov, one_unit

import rpgt
from rpgt.solvers.graphical.method import Graphical

LAMBDA, ALPHA, S, T = sympy.symbols("lambda alpha s t")


def test_the_cold_standby():
    transforms = rpgt.laplace(rpgt.example("cold_standby"))
    assert transforms.s == S
    expected = (S + 2 * LAMBDA + ALPHA) / (S**2 + (2 * LAMBDA + ALPHA) * S + LAMBDA**2)
    assert same(transforms["reliability"], expected)
    assert pickle.loads(pickle.dumps(transforms))["reliability"] == transforms["reliability"]


def test_the_cold_standby_with_a_general_repair():
    g = sympy.Function("g*")(S + LAMBDA)
    failure = LAMBDA**2 * (1 - g) / ((S + LAMBDA) * (S + LAMBDA - LAMBDA * g))
    found = rpgt.laplace(rpgt.example("cold_standby"), "transforms")["reliability"]
    assert same(found, (1 - failure) / S)


def test_an_alternating_renewal_process_and_a_parameter_named_s():
    model = one_unit("gamma(shape=k, rate=1)", "deterministic(s)", profit="3*availability - 1")
    transforms = rpgt.laplace(model, measures=["availability", "total.visits.done", "total.profit"])
    z = transforms.s
    assert z == sympy.Symbol("z")
    point = {"k": 1.5, "s": 2, "z": 0.3}
    life, repair = 1.3**-1.5, math.exp(-0.6)
    available = (1 - life) / 0.3 / (1 - life * repair)
    expected = [
        available,
        life * repair / (1 - life * repair) / 0.3,
        (3 * available - 1 / 0.3) / 0.3,
    ]
    assert [evaluate(each, point) for each in transforms.values()] == near(expected)


@settings(max_examples=15)
@given(chains(most=5))
def test_random_chains_against_the_resolvent_and_the_matrix_exponential(model):
    model.graph["initial"] = {0: 0.75, len(model) - 1: 0.25}
    chain = Markov(model)
    resolvent = chain.start @ np.linalg.inv(0.7 * np.eye(len(model)) - chain.generator)
    transforms = rpgt.laplace(model, measures=["state.1", "failure_frequency"])
    found = [evaluate(each, {"s": 0.7}) for each in transforms.values()]
    assert found == near([resolvent[1], resolvent @ chain.failing])

    names = ["reliability(t)", "total.failure_frequency(t)", "interval_reliability(t, 0.5)"]
    found = [evaluate(each, {"t": 1.5}) for each in rpgt.derive(model, measures=names).values()]
    expected = [chain.interval(0, 1.5), chain.total(1.5, chain.failing), chain.interval(1.5, 0.5)]
    assert found == near(expected)


@pytest.mark.parametrize("name", ["erlang_standby", "four_spares", "snowstorm"])
def test_the_limits_are_the_reference_values(name):
    model = case(name)
    transforms = rpgt.laplace(model, values=model.graph["parameters"])
    solution = rpgt.solve(model)
    assert float(transforms["reliability"].subs(S, 0)) == near(solution["mtsf"])
    for measure in list(transforms)[1:]:
        limit = sympy.cancel(S * transforms[measure]).subs(S, 0)
        assert float(limit) == near(solution[measure])


def test_the_transforms_in_those_of_the_kernel():
    found = rpgt.laplace(rpgt.example("cold_standby"), "probabilities")["availability"]
    names = ("M_0", "M_1", "q_0_1", "q_1_0", "q_1_1^(2)")
    m0, m1, q01, q10, q11 = (sympy.Function(f"{name}*")(S) for name in names)
    assert same(found, (m0 * (1 - q11) + m1 * q01) / (1 - q11 - q01 * q10))


@pytest.mark.filterwarnings("ignore::rpgt.ModelWarning")
@pytest.mark.parametrize("path", DIAGRAMS, ids=lambda path: path.stem)
def test_compare_confirms_the_limits(path):
    limits = rpgt.compare(rpgt.load(path)).limits
    assert "availability" in limits
    assert all(limits.values())


def test_compare_sees_a_fault_that_the_two_limit_methods_share(monkeypatch):
    from rpgt.solvers.conventional.method import Conventional

    for method in (Graphical, Conventional):
        right = method.mtsf
        monkeypatch.setattr(method, "mtsf", lambda self, right=right: right(self) * 2)
    comparison = rpgt.compare(rpgt.example("cold_standby"))
    assert not comparison.limits["mtsf"]
    assert not comparison.agree


def test_one_unit_in_its_parameters():
    model = build({0: "up", 1: "failed"}, [(0, 1, "lambda"), (1, 0, "alpha")])
    formulas = rpgt.derive(model, measures=["availability(t)", "interval_reliability(inf, x)"])
    total = LAMBDA + ALPHA
    assert same(formulas["availability(t)"], (ALPHA + LAMBDA * sympy.exp(T * (-total))) / total)
    assert same(
        formulas["interval_reliability(inf, x)"],
        ALPHA / total * sympy.exp(-LAMBDA * sympy.Symbol("x")),
    )


def test_repeated_roots():
    model = build(
        {0: "up", 1: "up", 2: "up", 3: "failed"}, [(k, k + 1, "lambda") for k in range(3)]
    )
    expected = (1 + LAMBDA * T + (LAMBDA * T) ** 2 / 2) * sympy.exp(-LAMBDA * T)
    assert same(rpgt.derive(model, measures="reliability(t)")["reliability(t)"], expected)


def test_complex_roots_give_a_damped_wave():
    edges = [(k, (k + 1) % 3, "lambda") for k in range(3)]
    model = build({0: "up", 1: "up", 2: "failed"}, edges, parameters={"lambda": 2})
    formula = rpgt.derive(model, measures="state.0(t)")["state.0(t)"]
    assert formula.has(sympy.cos) and not formula.has(sympy.I)
    expected = (1 + 2 * math.exp(-1.5 * 3) * math.cos(math.sqrt(3) / 2 * 3)) / 3
    assert evaluate(formula, {"lambda": 6, "t": 0.5}) == near(expected)


def test_repeated_complex_roots_in_numbers():
    # Two equal cycles, one after the other, have each root of a cubic twice.
    edges = [(k, k // 3 * 3 + (k + 1) % 3, 1.0) for k in range(6)] + [(2, 3, 0.5), (5, 6, 0.5)]
    model = build({k: "failed" if k == 6 else "up" for k in range(7)}, edges)
    formula = rpgt.derive(model, measures="reliability(t)")["reliability(t)"]
    assert evaluate(formula, {"t": 4}) == near(Markov(model).interval(0, 4))


def test_numeric_coefficients_are_noted_and_keep_a_tiny_value():
    result = rpgt.derive(standby("erlang(3, 2)", rate=1e-6, units=3), measures="unreliability(t)")
    assert "values of lambda are put in" in result.notes[0]
    expected = rpgt.transient(standby("erlang(3, 2)", rate=1e-6, units=3), [1])["unreliability"][0]
    assert evaluate(result["unreliability(t)"], {"t": 1}) == near(expected)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_the_variance_with_a_general_repair():
    formula = rpgt.derive(standby("deterministic(d)"), measures="failure_time_variance")
    found = evaluate(formula["failure_time_variance"], {"lambda": 0.1, "d": 2})
    assert found == near(4140.02218629, 1e-11)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rpgt.derive(standby("weibull(2, 1)"), measures="reliability(t)"), "Erlang stages"),
        (lambda: rpgt.derive(standby("erlang(3, b)"), measures="reliability(t)"), "value to b"),
        (
            lambda: rpgt.derive(standby("exponential(1)"), "transforms", measures="reliability(1)"),
            "only in the param",
        ),
        (
            lambda: rpgt.derive(standby(None), "probabilities", measures="failure_time_variance")[
                "failure_time_variance"
            ],
            "no formula",
        ),
        (lambda: rpgt.laplace(case("kernel_only")), "law of that time"),
        (lambda: rpgt.laplace(standby(None), measures="interval_reliability(1)"), "no formula"),
        (lambda: rpgt.laplace(case("parallel_wear")), "overlap"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rpgt.ModelError, match=message):
        call()
