"""Studies repeat one recorded solution. Their numbers must be those of a fresh one."""

import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from support import build, by_generator, chains, near, standby

import rpgt

LAWS = {
    "weibull(0.4, 2)": stats.weibull_min(0.4, scale=2),
    "weibull(1.5, 2)": stats.weibull_min(1.5, scale=2),
    "weibull(12, 2)": stats.weibull_min(12, scale=2),
    "lognormal(0.3, 0.05)": stats.lognorm(0.05, scale=math.exp(0.3)),
    "lognormal(0.3, 2)": stats.lognorm(2, scale=math.exp(0.3)),
    "gamma(0.6, 3)": stats.gamma(0.6, scale=1 / 3),
    "uniform(1, 4)": stats.uniform(1, 3),
}


def standby_mtsf(law, rate):
    """(1 + 1/q)/λ, where q = 1 − g*(λ) is integrated over log t, between quantiles."""
    cuts = np.log([law.ppf(1e-18), *law.ppf([1e-6, 0.1, 0.5, 0.9]), *law.isf([1e-6, 1e-30])])

    def integrand(logarithm):
        t = math.exp(logarithm)
        return -math.expm1(-rate * t) * law.pdf(t) * t

    q = integrate.quad(integrand, cuts[0], cuts[-1], points=cuts[1:-1], epsabs=0, epsrel=1e-12)[0]
    return (1 + 1 / q) / rate


@pytest.mark.parametrize("text", LAWS)
def test_one_point_and_many_agree_with_direct_integration(text):
    rates = [1e-9, 1e-4, 0.03, 0.7, 20.0, 1e4]
    truth = [standby_mtsf(LAWS[text], rate) for rate in rates]
    model = standby(text)
    assert rpgt.sweep(model, {"lambda": rates}, "mtsf")["mtsf"] == near(truth)
    assert [rpgt.solve(model, values={"lambda": rate})["mtsf"] for rate in rates] == near(truth)


@settings(max_examples=25)
@given(chains(), st.lists(st.integers(-6, 6), min_size=4, max_size=6, unique=True))
def test_a_sweep_of_one_rate_agrees_with_linear_algebra(model, exponents):
    rates = [10.0**exponent for exponent in exponents]
    edge = next(iter(model.edges(data=True)))[-1]
    truth = []
    for rate in rates:
        edge["rate"] = rate
        truth.append(by_generator(model)[0])
    edge["rate"] = "x"
    assert rpgt.sweep(model, {"x": rates}, "mtsf")["mtsf"] == near(truth)


@pytest.mark.parametrize("order", [1, -1])
def test_values_that_change_the_diagram(order):
    """A failure is covered with probability c. At c = 0 and c = 1 a transition is gone."""
    model = build(
        {0: "up", 1: "up", 2: "failed"},
        [(0, 1, "c*0.2"), (0, 2, "(1 - c)*0.2"), (1, 2, 0.1), (1, 0, 2), (2, 0, 1)],
        parameters={"c": 0.5},
    )
    c = np.linspace(0, 1, 9)[::order]
    truth = (5 + c / 2.1) / (1 - c * 2 / 2.1)
    assert rpgt.sweep(model, {"c": c}, "mtsf")["mtsf"] == near(truth)


def test_a_number_of_stages_that_changes():
    shapes = np.array([1, 1.5, 2, 2.5, 3, 4])
    found = rpgt.sweep(standby("gamma(k, 2)"), {"k": shapes}, "mtsf")["mtsf"]
    assert found == near(10 * (1 + 1 / (1 - (2 / 2.1) ** shapes)))


def test_an_invalid_point_among_valid_ones_is_named():
    with pytest.raises(rpgt.ModelError, match="k = -1"):
        rpgt.sweep(standby("weibull(k, 2)"), {"k": [3, 2, -1, 1, 4]}, "mtsf")


def test_nothing_outlives_a_change_to_the_model():
    model = standby("weibull(1.5, 2)")
    rates = [0.1, 0.2, 0.3, 0.4]

    def check(law, factor):
        truth = [standby_mtsf(LAWS[law], factor * rate) for rate in rates]
        assert rpgt.solve(model)["mtsf"] == near(truth[0])
        assert rpgt.sweep(model, {"lambda": rates}, "mtsf")["mtsf"] == near(truth)
        assert rpgt.break_even(model, "lambda", measure="mtsf", target=truth[2])[0] == near(0.3)

    check("weibull(1.5, 2)", 1)
    model.graph["clocks"]["g"] = "weibull(12, 2)"
    check("weibull(12, 2)", 1)
    for _, _, edge in model.edges(data=True):
        if edge.get("rate"):
            edge["rate"] = "3*lambda"
    check("weibull(12, 2)", 3)


@pytest.mark.parametrize("fast", [1e6, 1e13, 1e16])
def test_a_slow_rate_beside_a_very_fast_one(fast):
    """The repair goes on through a brief state, which leaves the standby's MTSF almost as it is."""
    model = build(
        {0: "up", "brief": "up", 1: "up", 2: "failed"},
        [
            (0, "brief", 0.1),
            ("brief", 1, fast),
            (1, 2, 0.1),
            *((state, 0, {"clock": "g"}) for state in ("brief", 1, 2)),
        ],
        clocks={"g": "weibull(1.5, 2)"},
    )
    truth = standby_mtsf(LAWS["weibull(1.5, 2)"], 0.1)
    assert rpgt.solve(model)["mtsf"] == near(truth, 1e-9 + 1 / fast)


@pytest.mark.parametrize("tiny", [1e-7, 1e-9, 1e-10, 1e-12, 1e-20])
def test_the_derivative_in_a_tiny_rate_beside_an_ordinary_one(tiny):
    model = standby("gamma(1.5, 0.5)")
    model.add_transition(1, 2, rate="tiny")
    rate = sympy.Symbol("rate")
    q = 1 - (1 + 2 * rate) ** sympy.Rational(-3, 2)
    slope = sympy.diff(10 / q + 1 / rate, rate).subs(rate, 0.1 + tiny)
    effects = rpgt.sensitivity(model, "mtsf", values={"tiny": tiny})
    assert effects["tiny"].derivative == near(float(slope), 1e-6)
