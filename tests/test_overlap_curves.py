"""Curves in time for clocks that overlap or pause."""

import json

import numpy as np
import pytest
from overlap_models import in_parallel, on
from scipy import integrate, stats
from support import build, case, near

import rpgt


def assert_within_claim(curves, name, right, known_to=1e-7):
    assert curves[name] == near(right, 1e-4)
    assert (np.abs(curves[name] - right) <= curves.errors[name] + known_to * right).all()


def test_independent_units_multiply():
    """Each unit alone has no overlap, and so is solved by the renewal equations."""
    lives, repairs = ["weibull(2, 10)", "gamma(1.5, 0.2)"], ["lognormal(0.5, 0.6)", "uniform(1, 3)"]
    times = [0, 4.5, 30, 1000]
    down = np.ones(len(times))
    for life, repair in zip(lives, repairs, strict=True):
        down *= 1 - rpgt.transient(in_parallel([life], [repair]), times)["availability"]
    curves = rpgt.transient(in_parallel(lives, repairs), times, measures="availability")
    assert_within_claim(curves, "availability", 1 - down)


def test_panels_give_the_curves_of_the_stages():
    model = case("two_repairmen")
    times = [0.05, 3, 40]
    exact = rpgt.transient(model, times, clocks={"ga": "erlang(2, 1)", "gb": "erlang(3, 2)"})
    clocks = {"ga": "gamma(2 + 1e-11, 1)", "gb": "gamma(3 + 1e-11, 2)"}
    found = rpgt.transient(model, times, clocks=clocks)
    for name, right in exact.items():
        assert_within_claim(found, name, right, 1e-9)


def test_a_paused_life():
    """After one stop of mean 2, at a time of mean 1, the life goes on."""
    states = {0: "up", 1: {"status": "idle", "paused": "life"}, 2: "up", 3: "failed"}
    edges = [(0, 1, 1), (1, 2, 0.5), (0, 3, on("life")), (2, 3, on("life"))]
    model = build(states, edges, clocks={"life": "weibull(3, 5)"})
    life = stats.weibull_min(3, scale=5)

    def failed_by(t):
        def given(x):
            return np.exp(-x) + (1 - np.exp(-x)) * (1 - np.exp(-(t - x) / 2))

        return integrate.quad(lambda x: life.pdf(x) * given(x), 0, t)[0]

    curves = rpgt.transient(model, [0.5, 6], measures="unreliability")
    assert_within_claim(curves, "unreliability", np.array([failed_by(0.5), failed_by(6)]))


def test_at_a_jump_the_error_is_admitted():
    model = in_parallel(
        ["deterministic(10)", "exponential(0.2)"], ["gamma(1.5, 1)", "weibull(2, 3)"]
    )
    other = rpgt.transient(in_parallel(["exponential(0.2)"], ["weibull(2, 3)"]), [10])
    with pytest.warns(rpgt.ModelWarning, match="known only to within"):
        curves = rpgt.transient(model, [10], measures="availability")
    assert abs(curves["availability"] - other["availability"]) <= curves.errors["availability"]


def test_the_published_point_of_the_general_standby():
    curves = rpgt.transient(rpgt.example("general_standby"), [25])
    assert 1 - curves["availability"] == near([0.0075259], 1e-4)


@pytest.mark.no_cover
@pytest.mark.filterwarnings("ignore:At t = :rpgt.ModelWarning")
def test_at_a_corner_the_error_is_admitted():
    times = np.array([1.99, 2])
    model = in_parallel(
        ["exponential(0.3)", "exponential(0.4)"], ["deterministic(2)", "weibull(2, 1)"]
    )
    other = (
        1
        - rpgt.transient(in_parallel(["exponential(0.4)"], ["weibull(2, 1)"]), times)[
            "availability"
        ]
    )
    right = 1 + np.expm1(-0.3 * times) * other
    curves = rpgt.transient(model, times, measures="availability")
    assert (np.abs(curves["availability"] - right) <= curves.errors["availability"]).all()


@pytest.mark.parametrize("third", ["uniform(2, 10)", "deterministic(6)"])
def test_two_out_of_three_units_that_are_never_repaired(third):
    states = dict.fromkeys(("abc", "ab", "ac", "bc"), "up") | {"failed": "failed"}
    edges = [("abc", "abc".replace(unit, ""), on(unit)) for unit in "abc"]
    edges += [(pair, "failed", on(unit)) for pair in ("ab", "ac", "bc") for unit in pair]
    model = build(
        states, edges, clocks={"a": "weibull(0.7, 10)", "b": "lognormal(1.5, 1)", "c": third}
    )
    times = np.array([0, 1, 6, 10, 300])
    a = stats.weibull_min(0.7, scale=10).sf(times)
    b = stats.lognorm(1, scale=np.exp(1.5)).sf(times)
    c = stats.uniform(2, 8).sf(times) if "uniform" in third else times < 6
    curves = rpgt.transient(model, times)
    assert_within_claim(curves, "reliability", a * b + (a + b - 2 * a * b) * c, 1e-12)
    assert curves.error < 1e-6


def test_one_measure_on_the_command_line_keeps_the_released_keys(command):
    printed = json.loads(
        command("transient", "cold_standby", "-t", 1, "-m", "availability", "--json").out
    )
    assert {"reliability", "unreliability", "availability"} <= printed.keys()


def test_one_measure_is_given_although_another_is_refused(command):
    clocks = {f"g{number}": "weibull(2, 1)" for number in range(9)}
    edges = [(0, 1, 0.25), (1, 0, 1), *((1, 1, on(clock)) for clock in clocks)]
    rpgt.save(build({0: "up", 1: "failed"}, edges, clocks=clocks), "m.toml")
    printed = json.loads(command("transient", "m.toml", "-t", 2, "-m", "reliability", "--json").out)
    assert printed["reliability"] == near([np.exp(-0.5)])


def test_the_plot_of_a_lone_curve_names_it():
    curves = rpgt.transient(rpgt.example("cold_standby"), [1, 2], measures="unreliability")
    assert "R(t)" in rpgt.plot(curves).axes[0].get_ylabel()
