"""The audit accepts all that `derive` prints, and no formula that is only close."""

import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import build, case, clocked, standby

import rpgt
from rpgt.model.reader import read
from rpgt.notation import printers
from rpgt.notation.lettering import Lettering

TERMS = ("parameters", "transforms", "probabilities")


def verdict(model, measure, text, **options):
    model = model.copy()
    model.graph["printed"] = [{"measure": measure, "value": text}]
    (finding,) = rpgt.audit(model, **options)
    return finding


def fixed_standby(rate=1e-5, time=8):
    model = standby("deterministic(d)")
    model.graph["parameters"] = {"lambda": rate, "d": time}
    return model


# The availability of the cold standby with a fixed repair time, from the renewal argument.
RIGHT = "1/(exp(-λ*d) + λ*d)"


@pytest.mark.parametrize(
    "text",
    ["1 + (λ*d)^2", "1 - (λ*d)^2/2", "1", f"{RIGHT} + 1e-30*λ", f"{RIGHT}*(1 + exp(-50*λ*d)/1e20)"],
)
@pytest.mark.parametrize("values", [{}, {"lambda": 1e-5, "d": 8}])
def test_a_formula_that_is_only_close_differs(text, values):
    assert not verdict(fixed_standby(), "availability", f"({text})", values=values).agrees


@pytest.mark.parametrize("rate", [1e-12, 1e-5, 0.1, 300])
def test_another_form_agrees_however_many_digits_cancel(rate):
    # With x = exp(-λd/2), 1 - exp(-λd) is (1 - x)(1 + x).
    mtsf = "(1 + 1/((1 - exp(-λ*d/2))*(1 + exp(-λ*d/2))))/λ"
    assert verdict(fixed_standby(rate), "mtsf", mtsf).agrees


def test_a_counterexample_has_the_true_values():
    finding = verdict(fixed_standby(), "availability", "1 + (λ*d)^2")
    x = finding.point["lambda"] * finding.point["d"]
    assert finding.printed_there == pytest.approx(1 + x**2, rel=1e-12)
    assert finding.right_there == pytest.approx(1 / (2.718281828459045**-x + x), rel=1e-12)


def test_a_formula_that_is_right_only_at_the_models_probabilities_differs():
    edges = [
        (0, 1, {"clock": "g", "probability": "p"}),
        (0, 2, {"clock": "g", "probability": "q"}),
        (0, 2, {"rate": "a"}),
        (1, 0, {"rate": 1}),
        (2, 0, {"rate": 1}),
    ]
    model = build(
        {0: "up", 1: "up", 2: "failed"},
        edges,
        clocks={"g": "deterministic(1)"},
        parameters={"p": 0.3, "q": 0.7, "a": 1},
    )
    assert verdict(model, "p01", "p*exp(-a/2)^2").agrees
    assert not verdict(model, "p01", "0.3*exp(-a)").agrees


def test_a_raised_two_is_a_square_and_one_in_brackets_is_a_state():
    model = standby("erlang(shape=2, rate=1)")
    assert verdict(model, "p12", "p₁₁⁽²⁾").agrees
    assert verdict(model, "p10", "p₁₀²/p₁₀").agrees


def test_a_closed_form_agrees_with_the_integral_of_a_race():
    edges = [(0, 1, {"clock": "g"}), (0, 2, {"clock": "h"}), (1, 0, {"rate": 1})]
    clocks = {"g": "uniform(0, a)", "h": "gamma(shape=1/2, rate=1/a)"}
    model = build({0: "up", 1: "up", 2: "failed"}, edges, clocks=clocks, parameters={"a": 2})
    # P(g < h) = E[min(h/a, 1)] = 1/2·P(3/2, 1) + Q(1/2, 1), whatever a is.
    assert not verdict(model, "p01", "0.372 + 0*a").agrees
    assert verdict(model, "p01", "0.371095854814841 + 0*a").agrees


def assert_reads_back(model, terms, measures=None):
    with warnings.catch_warnings(action="ignore"):
        formulas = rpgt.derive(model, terms=terms)
        lettering = Lettering.of(read(model))
        model = model.copy()
        model.graph["printed"] = [
            {"measure": name, "value": text}
            for name in measures or formulas
            for shown in [lettering.shown(formulas[name])]
            for text in (str(formulas[name]), printers.text(shown), printers.latex(shown))
            if formulas[name].free_symbols
        ]
        if model.graph["printed"]:
            assert [finding.printed for finding in rpgt.audit(model).wrong] == []


@pytest.mark.no_cover
@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("name", ["cold_standby", "maintenance", "patience", "weather"])
def test_the_formulas_of_the_cases_are_read_back(name, terms):
    assert_reads_back(case(name), terms)


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("law", ["rayleigh(scale=b_1)", "weibull(shape=2.5, scale=b_1)", "general"])
def test_the_formulas_of_a_three_unit_standby_are_read_back(law, terms):
    model = standby(law, units=3)
    model.add_transition(1, 0, rate="mu1")
    assert_reads_back(model, terms, ["mtsf", "availability"])


@settings(max_examples=12)
@given(clocked(most=4), st.sampled_from(TERMS))
def test_the_formulas_of_random_models_are_read_back(model, terms):
    assert_reads_back(model, terms, ["mtsf", "availability", "failure_frequency"])
