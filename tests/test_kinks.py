"""Kinks, jumps, poles and flat stretches in the studies.

The model is age service at T, which takes a mean time of 1. A breakdown takes 10. With L the life,
the availability is E[min(L, T)] / (E[min(L, T)] + 1 + 9·P(L < T)).
"""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import build, near

import rpgt
from rpgt.numerics.roots import sign_chart


def serviced(life, age=30, profit="100*availability - 95.2", name="", **parameters):
    return build(
        {"working": "up", "service": "failed", "broken": "failed"},
        [
            ("working", "broken", {"clock": "life"}),
            ("working", "service", {"clock": "due"}),
            ("service", "working", 1),
            ("broken", "working", 0.1),
        ],
        parameters={"T": age, **parameters},
        clocks={"life": life, "due": "deterministic(T)"},
        profit=profit,
        name=name,
    )


def priced(profit, **parameters):
    return build({0: "up"}, [], parameters={"x": 1, **parameters}, profit=profit)


@pytest.mark.parametrize(
    ("age", "below", "above"), [(60, 1 / 61**2, -12.5 / 61**2), (100, -18 / 90**2, 0)]
)
def test_both_slopes_at_a_kink(age, below, above):
    result = rpgt.sensitivity(serviced("uniform(60, 100)", age))
    assert "T" not in result
    assert [side.derivative for side in result.kinks["T"]] == near([below, above], 1e-7)
    assert "kink" in result.notes[0]
    assert result.to_dict()["kinks"]["T"]["below"]["derivative"] == near(below, 1e-7)
    with pytest.raises(KeyError, match="kinks"):
        result["T"]


@pytest.mark.parametrize(("age", "slope"), [(59.9999, 1 / 61**2), (60.0001, -12.5 / 61**2)])
def test_one_slope_beside_a_kink(age, slope):
    result = rpgt.sensitivity(serviced("uniform(60, 100)", age))
    assert result["T"].derivative == near(slope, 1e-5)


def test_a_kink_in_a_laws_argument_is_plotted():
    result = rpgt.sensitivity(serviced("uniform(a, 100)", 60, a=60))
    assert [side.derivative for side in result.kinks["a"]] == near([13.5 / 61**2, 0], 1e-7)
    assert len(rpgt.plot(result).axes[0].patches) == 3


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(-9, 9), st.integers(0, 7))
def test_a_slight_kink_is_not_averaged(slope, power):
    half = 10.0**-power
    model = priced(f"5 + {slope}*x + exp(x) + {half}*sqrt((x - 1)^2)")
    sides = rpgt.sensitivity(model, "profit").kinks["x"]
    assert [side.derivative for side in sides] == near(
        [slope + math.e - half, slope + math.e + half]
    )


@pytest.mark.parametrize("profit", ["1 + (x - 1)^4", "1 + exp(x) - x*exp(1)", "1 + (x - 1)^3"])
def test_a_stationary_point_is_no_kink(profit):
    assert rpgt.sensitivity(priced(profit), "profit")["x"].derivative == 0


def test_a_cusp_has_no_slope():
    result = rpgt.sensitivity(priced("1 + ((x - 1)^2)^(1/4)"), "profit")
    assert all(math.isnan(side.derivative) for side in result.kinks["x"])


def test_a_cut_off_just_before_a_jump():
    found = rpgt.break_even(
        serviced("empirical([20, 50])"), "T", measure="availability", target=0.952
    )
    assert found == near([119 / 6])
    assert found.jumps == [20]
    assert found.above == [near((119 / 6, 20))]


def test_every_tooth_of_a_saw():
    # After k of the 30 lives, the availability is 0.9 where E[min(L, T)] = 9·(1 + 9k/30).
    lives = [9.01, 11.9, 14.9, *[500] * 27]
    found = rpgt.break_even(
        serviced(f"empirical({lives})", profit="availability - 0.9"), "T", (1, 400)
    )
    assert found == near([(270 + 81 * k - sum(lives[:k])) / (30 - k) for k in range(4)])
    assert found.jumps == lives[:3]


def test_a_stretch_on_the_target():
    model = serviced("uniform(60, 100)")
    found = rpgt.break_even(model, "T", (1, 300), measure="availability", target="8/9")
    assert found == near([8, 100])
    assert (found.above, found.equal) == ([near((8, 100))], [(100, 300)])


def test_a_target_that_is_touched_at_a_kink():
    model = serviced("uniform(60, 100)")
    assert rpgt.break_even(model, "T", (1, 300), measure="availability", target="60/61") == [60]


def test_two_designs_that_are_equal_up_to_a_jump():
    first = serviced("uniform(60, 100)", name="Even")
    second = serviced("empirical([20, 50])", name="Measured")
    found = rpgt.crossover(first, second, "T", (1, 55))
    assert (list(found), found.equal, found.above) == ([], [(1, 20)], [(20, 55)])
    assert found.name == "Even against Measured"


def test_a_sign_change_through_a_flat_stretch():
    def function(x):
        return min(x - 2.2, 0) + max(x - 6.1, 0)

    grid = np.linspace(0, 10, 21)
    chart = sign_chart(function, grid, np.array([function(x) for x in grid]))
    assert chart.roots == near([2.2, 6.1])
    assert chart.flat == [near((2.2, 6.1))]


def test_a_sweep_has_no_cut_off_at_a_jump_or_a_pole():
    swept = rpgt.sweep(serviced("empirical([20, 50])"), {"T": [10, 19.9, 25, 60]})
    assert swept.cut_offs() == [{"T": near(119 / 6)}]
    assert rpgt.sweep(priced("1/(x^2 - 2)"), {"x": [1, 3]}).cut_offs() == []
    assert rpgt.sweep(priced("1/(x - 2)"), {"x": [1, 3]}).cut_offs() == []
    assert rpgt.sweep(priced("x - 2"), {"x": [1, 2, 3]}).cut_offs() == [{"x": 2}]


def test_an_optimum_on_a_kink():
    best = rpgt.optimize(serviced("uniform(60, 100)"), "availability", {"T": (1, 200)})
    assert (best.values["T"], best.best, best.notes) == (near(60, 1e-11), near(60 / 61, 1e-12), ())


def test_an_optimum_beside_a_jump():
    best = rpgt.optimize(serviced("empirical([20, 50])"), "availability", {"T": (1, 200)})
    assert 20 - 1e-8 < best.values["T"] < 20
    assert best.best == near(20 / 21)
    (note,) = best.notes
    assert "jumps at T = 20" in note
    assert "just below" in note


@pytest.mark.no_cover
def test_an_optimum_on_a_ridge():
    # Along T = a the profit is 100a/(a + 1) - a/25, which is greatest at a = 49.
    model = serviced("uniform(a, 100)", profit="100*availability - a/25", a=60)
    best = rpgt.optimize(model, "profit", {"T": (10, 90), "a": (10, 90)})
    assert best.best == near(96.04, 1e-8)
    assert best.values == near({"T": 49, "a": 49}, 1e-3)


def test_a_pole_is_no_optimum():
    with pytest.raises(rpgt.ModelError, match=r"unbounded near x = 2\.1"):
        rpgt.optimize(priced("1/(x - 2.1)"), "profit", {"x": (0, 4)})


def test_a_jump_of_the_curvature_leaves_the_slope_accurate():
    edges = [(0, 1, {"clock": "due"}), (0, 2, {"clock": "life"}), (1, 0, 1), (2, 0, 0.1)]
    clocks = {"life": "triangular(60, 61, 100)", "due": "deterministic(T)"}
    model = build({0: "up", 1: "idle", 2: "failed"}, edges, clocks=clocks, parameters={"T": 60})
    assert rpgt.sensitivity(model)["T"].derivative == near(1 / 61**2, 1e-7)
