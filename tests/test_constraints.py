"""`optimize` with constraints, whole numbers and many parameters, against closed forms."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize
from support import build, near
from time_models import one_unit

import rpgt

STANDBY = rpgt.example("cold_standby")  # λ = 0.1
ALPHA = {"alpha": (0.1, 2)}


def series(failure, repair="w{}", **attributes):
    """Units in series. Their availability is 1/(1 + Σ failure/repair)."""
    states = {0: "up"} | dict.fromkeys(range(1, len(failure) + 1), "failed")
    edges = []
    for unit, rate in enumerate(failure, 1):
        edges += [(0, unit, rate), (unit, 0, repair.format(unit))]
    return build(states, edges, **attributes)


def names(count, letter="w"):
    return [f"{letter}{unit}" for unit in range(1, count + 1)]


@pytest.mark.parametrize("count", [2, 20, 50])
@pytest.mark.parametrize("bounds", [(0.1, 80), (0, 100), (1e-6, 1e6)])
def test_a_budget_is_shared_as_the_roots_of_the_failure_rates(count, bounds):
    failure = 0.01 * np.arange(1, count + 1)
    budget = f"{' + '.join(names(count))} <= 100"
    box = dict.fromkeys(names(count), bounds)
    best = rpgt.optimize(series(failure.tolist()), "availability", box, subject_to=[budget])
    roots = np.sqrt(failure)
    assert best.best == near(1 / (1 + roots.sum() ** 2 / 100), 1e-9)
    assert list(best.values.values()) == near(100 * roots / roots.sum(), 1e-4)
    assert sum(best.values.values()) <= 100 * (1 + 1e-14)
    assert best.binding == (budget,) and not best.on_bound and not best.notes


@settings(max_examples=10)
@given(
    st.lists(st.tuples(st.floats(-9, -1), st.floats(-2, 2)), min_size=1, max_size=6),
    st.integers(2, 13),
)
def test_the_cheapest_way_to_an_availability_floor(exponents, nines):
    failure, price = 10.0 ** np.array(exponents).T
    cost = " + ".join(
        f"{each!r}*{name}" for each, name in zip(price.tolist(), names(6), strict=False)
    )
    model = series(failure.tolist(), profit=f"-({cost})")
    box = dict.fromkeys(names(len(failure)), (1e-12, 1e17))
    best = rpgt.optimize(model, "profit", box, subject_to=f"availability >= 0.{'9' * nines}")
    assert -best.best == near(np.sqrt(failure * price).sum() ** 2 * (10**nines - 1), 1e-7)
    assert len(best.binding) == 1


def test_an_equality_a_slack_constraint_and_a_chain():
    constraints = ["w1 + w2 = 10", "w1 - w2 ≤ 50", "1 <= w3 < 2"]
    box = dict.fromkeys(names(3), (0.1, 20))
    best = rpgt.optimize(series([1, 4, 9]), "availability", box, subject_to=constraints)
    assert best.values == near({"w1": 10 / 3, "w2": 20 / 3, "w3": 2}, 1e-5)
    assert best.values["w3"] < 2
    assert best.binding == ("w1 + w2 = 10", "w3 < 2")
    assert best.constraints["w1 - w2 ≤ 50"] == near((-10 / 3, 50), 1e-5)
    assert json.loads(json.dumps(best.to_dict()))["binding"] == list(best.binding)


@pytest.mark.parametrize(
    "floor",
    ["availability>=0.99", "0.99 <= Availability", "availability ≥ 99%", "100unavailability =< 1"],
)
def test_the_spellings_of_a_constraint(floor):
    # 1 - A = λ²/(λ² + λα + α²).
    best = rpgt.optimize(STANDBY, "mtsf", ALPHA, minimize=True, subject_to=floor)
    assert best.values["alpha"] == near(0.05 * (math.sqrt(397) - 1), 1e-8)


def test_a_constraint_on_a_measure_at_a_time():
    model = one_unit("exponential(rate)", 1, profit="rate")
    best = rpgt.optimize(model, "profit", {"rate": (1e-4, 1)}, subject_to="reliability(10) >= 0.9")
    assert best.best == near(-math.log(0.9) / 10, 1e-8)


@pytest.mark.parametrize(
    ("constraints", "shown"),
    [
        (["availability >= 0.9999"], r"alpha = 2, .* are 0\.99762470.* and 0\.9999\."),
        (["alpha >= 1", "mtsf <= 50"], "the sides of"),
        (["alpha = 3"], "are 2 and 3"),
    ],
)
def test_an_infeasible_problem_says_how_near_it_came(constraints, shown):
    with pytest.raises(rpgt.ModelError, match=f"infeasible.*{shown}"):
        rpgt.optimize(STANDBY, "profit", ALPHA, subject_to=constraints)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subject_to": "availability"}, "needs two sides"),
        ({"subject_to": "alpha != 1"}, "cannot say"),
        ({"subject_to": "1 < 2"}, "names no parameter"),
        ({"subject_to": "availabilty > 0.9"}, "Did you mean 'availability'"),
        ({"subject_to": "busy.nobody < 0.9"}, "unknown measure"),
        ({"subject_to": "reliability > 0.9"}, "needs a time"),
        ({"subject_to": [lambda values: True]}, "subject_to"),
        ({"integers": "lambda"}, "has no bounds"),
    ],
)
def test_faulty_options(options, message):
    with pytest.raises(rpgt.ModelError, match=message):
        rpgt.optimize(STANDBY, "profit", ALPHA, **options)


def test_a_range_with_no_whole_number():
    with pytest.raises(rpgt.ModelError, match="no whole number"):
        rpgt.optimize(STANDBY, "profit", {"alpha": (0.1, 0.9)}, integers=["alpha"])


def crews(failure, price, budget, most):
    """Optimise the whole repair rates of units in series, within a budget."""
    box = dict.fromkeys(names(len(failure)), (1, most))
    cost = " + ".join(f"{each}*{name}" for each, name in zip(price, box, strict=True))
    model = series(failure)
    return rpgt.optimize(model, "availability", box, subject_to=f"{cost} <= {budget}", integers=box)


def least_downtime(failure, price, budget, most):
    """The least Σ failure/repair, by dynamic programming over the money spent."""
    least = {0: 0.0}
    for rate, each in zip(failure, price, strict=True):
        options = itertools.product(least.items(), range(1, most + 1))
        ranked = sorted(((down + rate / n, spent + each * n) for (spent, down), n in options))
        least = {spent: down for down, spent in reversed(ranked) if spent <= budget}
    return min(least.values())


@pytest.mark.parametrize(("count", "most"), [(3, 12), (8, 30), (15, 10)])
def test_whole_numbers_within_a_budget(count, most):
    generator = np.random.default_rng(count)
    problem = generator.random(count).tolist(), generator.integers(2, 9, count).tolist()
    best = crews(*problem, 23 * count, most)
    assert best.best == near(1 / (1 + least_downtime(*problem, 23 * count, most)))
    assert all(type(value) is int for value in best.values.values())
    assert len(best.binding) == 1
    assert any("too many combinations" in note for note in best.notes) == (count > 3)


def test_a_strict_bound_on_a_whole_number():
    best = rpgt.optimize(STANDBY, "mtsf", {"alpha": (1, 9)}, integers="α", subject_to="alpha < 5")
    assert best.values == {"alpha": 4} and best.binding == ("alpha < 5",)


@pytest.mark.parametrize("most", [20, 10**6])
def test_a_whole_number_beside_a_real_one(most):
    model = series([2, 3], profit="100*availability - w1 - 2*w2")

    def best_at(whole):
        def loss(real):
            return whole + 2 * real - 100 / (1 + 2 / whole + 3 / real)

        return -optimize.minimize_scalar(loss, bounds=(1, 50), options={"xatol": 1e-9}).fun

    best = rpgt.optimize(model, "profit", {"w1": (1, most), "w2": (1, 50)}, integers=["w1"])
    assert best.values["w1"] == max(range(1, 21), key=best_at)
    assert best.best == near(best_at(best.values["w1"]), 1e-10)


def test_a_kink_among_several_parameters():
    # |w1 - w2| is a ridge, along which the best point lies.
    model = series([1, 2], profit="100*availability - w1 - w2 - 5*sqrt((w1 - w2)^2)")
    best = rpgt.optimize(model, "profit", dict.fromkeys(names(2), (1, 50)))
    rate = math.sqrt(150) - 3
    assert best.best == near(100 * rate / (rate + 3) - 2 * rate, 1e-9)


def test_the_command_takes_constraints_and_whole_numbers(command):
    """The standby's availability is 1 − 1/(1 + 10α + 100α²): 0.99762 at α = 2, 0.99893 at 3."""
    run = command(
        *("optimize", "cold_standby", "mtsf", "alpha=1:9", "--minimize", "--json"),
        *("--subject-to", "availability >= 0.998", "--integer", "alpha"),
    )
    found = json.loads(run.out)
    assert found["values"] == {"alpha": 3}
    assert found["binding"] == ["availability >= 0.998"]


@pytest.mark.parametrize(
    "constraints",
    [
        ["{0} + {1} = 3", "2*{0} + 2*{1} = 6"],
        ["{0} + {1} = 3", "2*{0} + 2*{1} <= 6"],
        ["3 <= {0} + {1} <= 3"],
        ["{0} + {1} <= 3", "{0}+{1} >= 3"],
    ],
)
def test_constraints_that_say_the_same(constraints):
    texts = [each.format(*names(2)) for each in constraints]
    box = dict.fromkeys(names(2), (0.1, 10))
    best = rpgt.optimize(series([0.1, 0.02]), "availability", box, subject_to=texts)
    assert best.best == near(1 / (1 + (math.sqrt(0.1) + math.sqrt(0.02)) ** 2 / 3))


@pytest.mark.parametrize("seed", range(3))
def test_wide_ranges_that_start_at_zero(seed):
    random = np.random.default_rng(seed)
    failure, price = 10 ** random.uniform(-4, -1, 12), random.integers(1, 100, 12)
    cost = " + ".join(f"{each}*{name}" for each, name in zip(price, names(12), strict=True))
    model = series(failure.tolist(), profit=f"-({cost})")
    box = dict.fromkeys(names(12), (0, 1000))
    best = rpgt.optimize(model, "profit", box, subject_to="availability >= 0.95")
    assert best.best == near(-19 * np.sqrt(failure * price).sum() ** 2)
    assert best.binding == ("availability >= 0.95",)
