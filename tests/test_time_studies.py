"""The measures over time in the studies, the simulator, the audit, plots and reports."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import optimize, stats
from support import build, case, clocked, inside, near
from time_models import inspected_unit, one_unit

import rpgt


def markov_unit(**attributes):
    states = {0: "up", 1: {"status": "failed", "busy": "crew"}}
    parameters = {"lambda": 0.2, "mu": 0.8}
    return build(states, [(0, 1, "lambda"), (1, 0, "mu")], parameters=parameters, **attributes)


def up_time(t, failure=0.2, repair=0.8):
    total = failure + repair
    return repair / total * t + failure / total**2 * -np.expm1(-total * t)


def test_a_sweep_of_the_time_and_a_rate():
    times, rates = np.array([0, 1, 30]), np.array([0.1, 0.2, 3])
    names = ["total.availability(t)", "mtsf", "reliability(2*t + 1)", "failure_time_variance"]
    result = rpgt.sweep(markov_unit(), {"t": times, "lambda": rates}, names)
    assert list(result) == names
    assert result[names[0]] == near(up_time(times[:, None], rates))
    assert result[names[2]] == near(np.exp(-np.outer(2 * times + 1, rates)))
    assert result[names[3]][0] == near(rates**-2.0)


def test_a_sweep_of_the_length_of_an_interval():
    result = rpgt.sweep(markov_unit(), {"x": [0, 1, 4]}, "interval_reliability(inf, x)")
    assert result["interval_reliability(inf, x)"] == near(0.8 * np.exp(-0.2 * np.array([0, 1, 4])))


@pytest.mark.parametrize("t", [1e-7, 10, 300])
def test_sensitivity_keeps_its_digits_near_both_ends(t):
    result = rpgt.sensitivity(markov_unit(), f"reliability({t})")
    assert result["lambda"].derivative == near(-t * math.exp(-0.2 * t), 1e-6)
    assert result["mu"].derivative == 0


def test_sensitivity_with_a_general_law():
    model = one_unit("weibull(shape=k, scale=c)", 1.0, parameters={"k": 1.5, "c": 4})
    result = rpgt.sensitivity(model, "reliability(t)", values={"t": 3})
    hazard = 0.75**1.5
    expected = {"t": -1.5 * hazard, "c": 1.5 * hazard, "k": -1.5 * hazard * math.log(0.75)}
    assert {name: effect.elasticity for name, effect in result.items()} == near(expected, 1e-5)


@pytest.mark.parametrize("target", ["0.999999999999", "0.9", "1e-30"])
def test_the_time_at_which_the_reliability_meets_a_target(target):
    expected = -math.log1p(-1e-12) if target.startswith("0.99") else -math.log(float(target))
    found = rpgt.break_even(markov_unit(), "t", measure="reliability(t)", target=target)
    assert found == near([expected / 0.2], 1e-8)


def test_the_time_at_which_a_weibull_reliability_meets_a_target():
    found = rpgt.break_even(
        one_unit("weibull(2, 4000)", 1.0), "t", measure="reliability(t)", target=0.9
    )
    assert found == near([4000 * math.sqrt(-math.log(0.9))], 1e-6)


def test_the_time_to_pay_back_and_a_crossover():
    model = markov_unit(profit="10*availability - 3")
    expected = optimize.brentq(lambda t: 10 * up_time(t) - 3 * t - 40, 0, 100, xtol=1e-14)
    assert rpgt.break_even(model, "t", measure="total.profit(t)", target=40) == near([expected])
    ageing = one_unit("weibull(2, 5)", 1.0)
    assert rpgt.crossover(model, ageing, "t", (1, 20), measure="reliability(t)") == near([5], 1e-6)


def test_an_optimum():
    model = markov_unit(profit="10*availability - mu")
    best = optimize.minimize_scalar(
        lambda mu: mu * 5 - 10 * up_time(5, repair=mu), bounds=(0.1, 5), options={"xatol": 1e-9}
    )
    found = rpgt.optimize(model, "total.profit(5)", {"mu": (0.1, 5)})
    assert found.best == near(-best.fun)
    assert found.values["mu"] == near(best.x, 1e-5)


def test_an_audit_of_a_table():
    model = markov_unit()
    model.add_printed("reliability(5)", "0.3679")
    model.add_printed("reliability(t)", "0.136", set={"t": 10})
    model.add_printed("failure_time_variance", "1/λ^2")
    model.add_printed("state.1", "0.2")
    model.add_printed("mean_up_time", "5")
    assert [finding.agrees for finding in rpgt.audit(model)] == [True, False, True, True, True]
    model.add_printed("reliability(t)", "exp(-λ*t)")
    with pytest.raises(rpgt.ModelError, match="only a number"):
        rpgt.audit(model)


def test_curves_with_different_units_get_a_panel_each():
    names = ["reliability", "busy.crew", "total.profit", "total.availability"]
    result = rpgt.transient(markov_unit(profit="availability"), [0, 1, 2], measures=names)
    labels = [axes.get_ylabel() for axes in rpgt.plot(result).axes]
    assert labels == ["Probability", "Expected profit", "Expected up time"]


def test_a_report_has_the_transforms_and_the_further_measures(tmp_path):
    names = ["reliability(t)", "total.availability(T)", "failure_time_variance"]
    file = rpgt.report(markov_unit(), tmp_path / "r.md", measures=names, values={"T": 5})
    text = file.read_text(encoding="utf-8")
    assert r"N_{1}(s) = " in text.replace("&", "")
    assert r"e^{- \lambda  t}" in text
    assert f"{up_time(5):.6f}" in text


NAMES = [
    "reliability(2)",
    "unavailability(2)",
    "failure_frequency(2)",
    "total.availability(2)",
    "total.failure_frequency(2)",
    "interval_reliability(2, 0.5)",
    "failure_time_variance",
    "mean_up_time",
    "state.0",
]


@pytest.mark.no_cover
@pytest.mark.filterwarnings("ignore::rpgt.ModelWarning")
@settings(max_examples=4)
@given(clocked(most=4))
def test_the_simulator_agrees_on_random_models(model):
    model.graph["initial"] = {0: 0.5, 1: 0.5}
    names = NAMES + [f"{name}(2.05)" for name in rpgt.solve(model) if name.startswith("visits")]
    exact = rpgt.solve(model, measures=names)
    estimates = rpgt.simulate(model, 1, measures=names, events=3e6)
    checked = [name for name in names if not math.isnan(estimates[name].mean)]
    assert len(checked) > len(names) // 2
    assert [name for name in checked if not inside(estimates[name], exact[name], 2.5)] == []


@pytest.mark.no_cover
def test_the_simulated_intervals_cover_the_truth():
    model = one_unit(0.4, "deterministic(2)")
    counts = np.arange(1, 3)
    ends = stats.gamma(counts, scale=2.5)
    truth = {
        "visits.done(4.5)": ends.pdf(4.5 - 2 * counts).sum(),
        "total.visits.done(4.5)": ends.cdf(4.5 - 2 * counts).sum(),
        "unreliability(0.1)": -math.expm1(-0.04),
        "interval_reliability(inf, 1)": math.exp(-0.4) * 2.5 / 4.5,
        "failure_time_variance": 6.25,
    }
    runs = [rpgt.simulate(model, seed, measures=list(truth), precision=0.1) for seed in range(100)]
    for name, exact in truth.items():
        # A 95 % interval covers fewer than 88 times in 100 with a probability of 0.0015.
        assert sum(inside(run[name], exact) for run in runs) >= 88, name


def test_the_simulator_withholds_what_it_cannot_see():
    rare = rpgt.simulate(case("stiff_chain"), 1, measures="unreliability(1)", events=1e5)
    assert math.isnan(rare["unreliability(1)"].mean)
    heavy = one_unit("loglogistic(shape=1.8, scale=1)", 1.0)
    found = rpgt.simulate(heavy, 1, measures="failure_time_variance", events=1e6)
    assert math.isnan(found["failure_time_variance"].mean)


def test_the_simulator_is_exact_where_nothing_is_random():
    model = one_unit("deterministic(3)", "deterministic(1)")
    found = rpgt.simulate(model, 1, measures=["total.visits.done(8)", "availability(3)"])
    assert [tuple(each) for each in found.values()] == [(2, 2, 2), (0, 0, 0)]


def test_a_parameter_that_moves_a_jump_across_the_time_has_no_derivative():
    # Just below T = 100, A(200) = exp(-λ(200 - 2T)). Just above, the second test is still to come.
    result = rpgt.sensitivity(inspected_unit(), "availability(200)")
    assert "T" not in result
    assert result.kinks["T"].below.derivative == near(0.02, 1e-5)
    assert math.isnan(result.kinks["T"].above.derivative)


def test_the_cut_offs_of_a_curve_that_oscillates_for_ever():
    result = rpgt.break_even(inspected_unit(), "t", measure="availability(t)", target=0.5)
    expected = 100 * (math.log(2) + np.arange(len(result)))
    assert len(result) >= 10 and list(result) == near(expected)
    assert any("still oscillates" in note for note in result.notes)
