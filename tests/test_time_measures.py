"""The measures over time as numbers, against closed forms and separate computations."""

import math
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats
from support import METHODS, SMOOTH_LAWS, STAGED_LAWS, build, case, chains, clocked, near, standby
from time_models import Markov, one_unit, series_pair

import rpgt

# The reference values of the three cases. The last digit of each may be off.
TABLE = {
    "unavailability(25)": ("0.00835586652625", "0.018386363", "0.0075259"),
    "busy.repairman(25)": ("0.396656289290", "0.19632273", "0.22088"),
    "failure_frequency(25)": ("0.0120628040654", "0.017793636", "0.0056590"),
    "total.availability(25)": ("24.8212637262", "24.567588", "24.86533"),
    "total.busy.repairman(25)": ("9.45295878811", "4.6804222", "4.4987"),
    "total.visits.repairman(25)": ("6.21881648476", "2.0319578", "2.3353"),
    "total.failure_frequency(25)": ("0.266005141773", "0.42480103", "0.10970"),
    "interval_reliability(25, 5)": ("0.950015387042", "0.90620173", "0.96495"),
    "failure_time_variance": ("16611.8368531", "4140.02218629", "31840.9"),
}


def value(model, name, **options):
    return rpgt.solve(model, measures=name, **options)[name]


def assert_holds(model, name, truth, tolerance):
    """The value is within the tolerance, and within its own estimate of the error."""
    result = rpgt.solve(model, measures=name)
    assert result[name] == near(truth, tolerance)
    assert abs(result[name] - truth) <= (result.error + 1e-12) * abs(truth)


@pytest.mark.parametrize(
    ("column", "name"), list(enumerate(["four_spares", "cold_standby", "general_standby"]))
)
def test_the_reference_table(column, name):
    result = rpgt.solve(case(name), measures=list(TABLE))
    assert list(result) == list(TABLE)
    for measure, row in TABLE.items():
        last_digit = 10.0 ** -len(row[column].split(".")[1])
        expected = float(row[column])
        if measure.startswith("interval") and name == "cold_standby":
            # The table has 8 digits here, and inversion with a fixed time promises about 6.
            assert_holds(case(name), measure, 0.90620173212, 1e-7)
        else:
            assert abs(result[measure] - expected) <= 1.5 * last_digit, measure


def test_a_tiny_unavailability_keeps_its_digits():
    edges = [(k, k + 1, (3 - k) * 1e-6) for k in range(3)] + [(k + 1, k, k + 1) for k in range(3)]
    model = build({0: "up", 1: "up", 2: "up", 3: "failed"}, edges)
    assert_holds(model, "unavailability(100)", (1e-6 / (1 + 1e-6)) ** 3, 1e-10)


@settings(max_examples=25)
@given(chains(), st.sampled_from([0.01, 0.7, 9.0]), st.booleans())
def test_markov_chains_against_the_matrix_exponential(model, t, is_spread):
    if is_spread:
        model.graph["initial"] = {0: 0.75, len(model) - 1: 0.25}
    chain = Markov(model)
    mean, square = chain.moments()
    expected = {
        f"state.1({t})": chain.at(t)[1],
        f"failure_frequency({t})": chain.at(t) @ chain.failing,
        f"total.failure_frequency({t})": chain.total(t, chain.failing),
        f"total.state.0({t})": chain.total(t, np.eye(len(model))[0]),
        f"reliability({t})": chain.interval(0, t),
        f"interval_reliability({t}, 0.5)": chain.interval(t, 0.5),
        "interval_reliability(inf, 0.5)": chain.interval(1e4, 0.5),
        "mean_up_time": chain.at(1e4)[chain.up].sum() / (chain.at(1e4) @ chain.failing),
        "state.1": chain.at(1e4)[1],
        "mtsf": mean,
        "failure_time_variance": square - mean**2,
    }
    for method in METHODS:
        assert dict(rpgt.solve(model, method, measures=list(expected))) == near(expected, 1e-8)


def test_a_large_chain_against_the_matrix_exponential():
    edges = [(k, k + 1, 2.0) for k in range(249)] + [(k + 1, k, 1.0) for k in range(249)]
    model = build({k: "failed" if k > 8 else "up" for k in range(250)}, edges)
    chain = Markov(model)
    assert_holds(model, "total.failure_frequency(7)", chain.total(7, chain.failing), 1e-10)
    assert_holds(model, "interval_reliability(3, 4)", chain.interval(3, 4), 1e-10)


@settings(max_examples=12)
@given(clocked(laws=[*SMOOTH_LAWS[1:4], *STAGED_LAWS], most=4))
def test_a_total_is_the_integral_of_its_curve_and_its_slope_tends_to_the_long_run(model):
    names = ["availability", *(name for name in rpgt.solve(model) if name[:4] in ("busy", "visi"))]
    nodes, weights = special.roots_legendre(24)
    curves = rpgt.transient(model, 2 + nodes, measures=names)
    totals = rpgt.transient(model, [1, 3, 300, 600], measures=[f"total.{each}" for each in names])
    long_run = rpgt.solve(model)
    for name in names:
        first, second, late, later = totals[f"total.{name}"]
        assert second - first == near(curves[name] @ weights, 1e-5)
        assert (later - late) / 300 == near(long_run[name], 1e-5)


def repairs_ended(t, rate, repair):
    """Σₙ P(n lives and n fixed repairs end by t), and its density."""
    counts = np.arange(1, int(t / repair) + 1)
    ages = t - counts * repair
    law = stats.gamma(counts, scale=1 / rate)
    return law.cdf(ages).sum(), law.pdf(ages).sum()


@pytest.mark.parametrize("t", [1.0, 2.0, 2.001, 3.0, 4.5, 21.0])
def test_events_on_a_fixed_clock_at_and_beside_their_jump(t):
    model = one_unit(0.4, "deterministic(2)")
    total, rate = repairs_ended(t, 0.4, 2)
    assert_holds(model, f"visits.done({t})", rate, 1e-4)
    if not 2 <= t < 2.01:  # there the total leaves 0, and has only an absolute accuracy
        assert_holds(model, f"total.visits.done({t})", total, 1e-4)


def test_events_at_fixed_instants_are_counted_in_the_total_and_noted_in_the_rate():
    model = one_unit("deterministic(3)", "deterministic(1)")
    result = rpgt.transient(
        model, [0, 3.9, 4, 9, 12], measures=["total.visits.done", "visits.done"]
    )
    assert result["total.visits.done"].tolist() == [0, 0, 1, 2, 3]
    assert not result["visits.done"].any()
    assert "leaves out the events that come at a fixed instant" in result.notes[0]


def test_a_rate_at_time_zero_is_the_density_there():
    assert value(one_unit("weibull(0.5, 1)", 1.0), "failure_frequency(0)") == math.inf
    assert value(one_unit("uniform(0, 4)", 1.0), "failure_frequency(0)") == near(0.25)
    assert value(one_unit("weibull(2, 1)", 1.0), "total.failure_frequency(0)") == 0


def gamma_interval(t, x, life, repair):
    """One unit whose life and repair are gamma with rate 1: S(t + x) + ∫ m(u)·S(t + x − u) du."""
    shapes = (life + repair) * np.arange(1, 60)

    def integrand(u):
        return stats.gamma.pdf(u, shapes).sum() * stats.gamma.sf(t + x - u, life)

    return stats.gamma.sf(t + x, life) + integrate.quad(integrand, 0, t, epsabs=0, epsrel=1e-12)[0]


@pytest.mark.parametrize(
    ("life", "repair", "t", "x"),
    [(2.5, 0.6, 4, 1), (0.7, 1.5, 3, 0.01), (3.5, 1.2, 0.05, 6), (2.5, 0.6, 6, 14)],
)
def test_the_interval_reliability_of_a_renewal_process(life, repair, t, x):
    model = one_unit(f"gamma({life}, 1)", f"gamma({repair}, 1)")
    truth = gamma_interval(t, x, life, repair)
    assert_holds(model, f"interval_reliability({t}, {x})", truth, 1e-6)


@pytest.mark.parametrize(
    ("life", "x"), [("weibull(2, 5)", 3), ("deterministic(4)", 3), ("uniform(1, 7)", 1)]
)
def test_the_long_run_interval_reliability_is_the_formula_of_barlow_and_proschan(life, x):
    survival = {
        "w": stats.weibull_min(2, scale=5).sf,
        "d": lambda u: float(u < 4),
        "u": stats.uniform(1, 6).sf,
    }[life[0]]
    beyond, mean = (integrate.quad(survival, low, 50, points=[4, 7])[0] for low in (x, 0))
    model = one_unit(life, "deterministic(3)")
    if life[0] == "d":
        model = one_unit(life, 1 / 3)
    assert_holds(model, f"interval_reliability(inf, {x})", beyond / (mean + 3), 1e-6)


def test_overlapping_units_multiply():
    model = series_pair(("gamma(2.5, 1)", "gamma(0.6, 1)"), ("gamma(3.5, 1)", "gamma(1.2, 1)"))
    truth = gamma_interval(4, 1, 2.5, 0.6) * gamma_interval(4, 1, 3.5, 1.2)
    assert_holds(model, "interval_reliability(4, 1)", truth, 1e-4)
    # The first unit's transitions: its n-th failure, and its n-th repair.
    shapes = np.concatenate([3.1 * np.arange(1, 40), 3.1 * np.arange(1, 40) - 0.6])
    assert_holds(model, "total.visits.first(4)", stats.gamma.cdf(4, shapes).sum(), 1e-4)
    assert_holds(model, "visits.first(4)", stats.gamma.pdf(4, shapes).sum(), 1e-4)


def parallel_lives(first, second):
    states = {"both": "up", "a": "up", "b": "up", "none": "failed"}
    edges = [("both", "b", "f"), ("both", "a", "h"), ("a", "none", "f"), ("b", "none", "h")]
    return build(
        states, [(i, j, {"clock": c}) for i, j, c in edges], clocks={"f": first, "h": second}
    )


def test_clocks_that_all_start_at_time_zero():
    model = parallel_lives("weibull(2, 3)", "lognormal(1, 0.5)")
    one, other = stats.weibull_min(2, scale=3), stats.lognorm(0.5, scale=math.e)

    def integral(power, end):
        return integrate.quad(
            lambda t: t**power * (1 - one.cdf(t) * other.cdf(t)), 0, end, epsrel=1e-12
        )[0]

    assert_holds(model, "total.availability(4)", integral(0, 4), 1e-7)
    assert_holds(model, "total.failure_frequency(4)", one.cdf(4) * other.cdf(4), 1e-7)
    density = one.pdf(4) * other.cdf(4) + one.cdf(4) * other.pdf(4)
    assert_holds(model, "failure_frequency(4)", density, 1e-7)
    assert_holds(model, "interval_reliability(1, 3)", 1 - one.cdf(4) * other.cdf(4), 1e-7)
    assert_holds(model, "failure_time_variance", 2 * integral(1, 200) - integral(0, 200) ** 2, 1e-7)


def test_a_paused_life_has_the_variance_of_a_compound_sum():
    # While the life L runs, stops come at the rate 2, and each lasts a mean time of 1/4.
    states = {0: "up", 1: {"status": "idle", "paused": "f"}, 2: "failed"}
    model = build(
        states, [(0, 1, 2), (1, 0, 4), (0, 2, {"clock": "f"})], clocks={"f": "weibull(1.5, 3)"}
    )
    life = stats.weibull_min(1.5, scale=3)
    assert_holds(
        model, "failure_time_variance", 1.5**2 * life.var() + life.mean() * 2 * 2 / 16, 1e-6
    )


def test_a_fixed_life_has_no_variance_and_an_infinite_variance_is_refused():
    with pytest.warns(rpgt.ModelWarning, match="is given as 0"):
        assert value(one_unit("deterministic(3)", 1.0), "failure_time_variance") == 0
    with pytest.raises(rpgt.ModelError, match="variance is infinite"):
        value(one_unit("loglogistic(shape=1.5, scale=1)", 1.0), "failure_time_variance")
    heavy_repair = one_unit(0.5, "loglogistic(shape=1.5, scale=1)")
    assert value(heavy_repair, "failure_time_variance") == near(4)


def test_the_total_profit_adds_up_its_terms():
    model = one_unit(0.2, 0.8, profit="(10*availability - 3)/2 - busy.crew*c - 4*visits.done")
    up = 0.8 * 5 + 0.2 * (1 - math.exp(-5))
    truth = 5 * up - 1.5 * 5 - (7 + 4 * 0.8) * (5 - up)
    assert value(model, "total.profit(5)", values={"c": 7}) == near(truth)


@pytest.mark.parametrize(
    ("name", "profit", "message"),
    [
        ("total.profit(5)", "availability^2", "not linear"),
        ("total.profit(5)", "availability*busy.crew", "not linear"),
        ("profit(5)", "1/availability", "not linear"),
        ("total.profit(5)", "mtsf", "uses mtsf"),
        ("total.profit(5)", None, "no profit"),
        ("reliability", None, "needs a time"),
        ("reliability(1,5)", None, "one time"),
        ("reliability(-1)", None, "negative"),
        ("reliability(inf)", None, "infinite"),
        ("reliability(t)", None, "parameter t: it has no value"),
        ("reliability(mtsf)", None, "uses the measure"),
        ("interval_reliability(5)", None, "its length"),
        ("mtsf(5)", None, "does not depend on time"),
        ("relability(5)", None, "Did you mean 'reliability'"),
        ("total.state.7(5)", None, "total.state."),
    ],
)
def test_refusals(name, profit, message):
    with pytest.raises(rpgt.ModelError, match=message):
        rpgt.solve(one_unit(0.2, 0.8, profit=profit), measures=name)


def test_bare_probabilities_and_a_system_that_never_recovers_are_refused():
    for name in ("reliability(1)", "failure_time_variance", "interval_reliability(inf, 1)"):
        with pytest.raises(rpgt.ModelError, match="law of that time"):
            rpgt.solve(case("kernel_only"), measures=name)
    with pytest.raises(rpgt.ModelError, match="never recovers"):
        rpgt.solve(build({0: "up", 1: "failed"}, [(0, 1, 1)]), measures="mean_up_time")


def test_names_may_differ_in_case_and_spacing_and_a_state_may_have_brackets():
    model = build({(0, 0): "up", (0, 1): "failed"}, [((0, 0), (0, 1), 1), ((0, 1), (0, 0), 3)])
    result = rpgt.solve(
        model, measures=["state.(0,1)", "STATE.(0, 1)(2)", "interval_reliability(0,1)"]
    )
    assert result["state.(0, 1)"] == near(0.25)
    assert result["state.(0, 1)(2)"] == near(0.25 * -math.expm1(-8))
    assert result["interval_reliability(0, 1)"] == near(math.exp(-1))


def test_an_error_estimate_holds_at_a_jump_of_the_interval_reliability():
    # The life ends at exactly 6, so the interval from 1 lasts only if it is shorter than 5.
    model = one_unit("deterministic(6)", 1.0)
    for length, truth in [(4.0, 1.0), (4.95, 1.0), (5.0, 0.0)]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rpgt.ModelWarning)
            name = f"interval_reliability({length})"
            result = rpgt.transient(model, [1], measures=name)
        assert abs(result[name][0] - truth) <= result.errors[name][0]


def test_the_usual_measures_are_the_same_beside_others():
    model = standby("weibull(2, 1)")
    assert (
        rpgt.solve(model, measures=["mtsf", "reliability(1)"])["mtsf"] == rpgt.solve(model)["mtsf"]
    )
