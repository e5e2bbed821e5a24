"""A plant whose numbers of units and repairmen are parameters."""

import copy
import itertools
import pickle

import numpy as np
import pytest
import sympy
from support import inside, near, same

import rpgt

PROFIT = "1000*availability - 6*N - 9*R - 20*busy.repairman2"


def pumps(repair="mu", **changes):
    subsystem = rpgt.Subsystem(
        "pump", units="N", needed="K", failure="lambda", spare_failure="warm", repair=repair
    )
    parameters = {"N": 1, "K": 1, "R": 1, "lambda": 0.3, "warm": 0.1, "mu": 0.5} | changes
    return rpgt.plant([subsystem], repairmen="R", parameters=parameters, profit=PROFIT)


def birth_and_death(N, K=1, R=1, warm=0.1, mu=0.5):
    """The long-run probability of each number of failed pumps."""
    ratios = [(K * 0.3 + (N - K - k) * warm) / (min(k + 1, R) * mu) for k in range(N - K + 1)]
    weights = np.cumprod([1, *ratios])
    return weights / weights.sum()


def profit(N, K=1, R=1, **rates):
    p = birth_and_death(N, K, R, **rates)
    return 1000 * (1 - p[-1]) - 6 * N - 9 * R - 20 * p[2:].sum() * (R > 1)


def fixed(units, repairmen, repair, failure=0.3):
    subsystem = rpgt.Subsystem(
        "pump", units=units, failure=failure, spare_failure=0.1, repair=repair
    )
    return rpgt.plant([subsystem], repairmen=repairmen)


def test_values_set_the_size():
    values = {"N": 5, "K": 2, "R": 3}
    result = rpgt.solve(pumps(), values=values)
    assert result["profit"] == near(profit(**values))
    assert result["busy.repairman3"] == near(birth_and_death(**values)[3:].sum())
    assert inside(rpgt.simulate(pumps(), values=values, seed=1)["profit"], profit(**values), 2)


def test_a_change_to_the_graphs_parameters_sets_the_size():
    model = pumps()
    assert rpgt.solve(model)["profit"] == near(profit(1))
    model.graph["parameters"]["N"] = 4
    for each in (model, model.copy(), copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
        assert rpgt.solve(each)["profit"] == near(profit(4))


def test_a_sweep_of_sizes_and_rates():
    grid = {"warm": [0, 0.05, 0.1, 0.2, 0.3], "N": [1, 2, 6], "R": [1, 2]}
    result = rpgt.sweep(pumps(), grid, ["profit", "availability(1000)"])
    settings = [dict(zip(grid, each, strict=True)) for each in itertools.product(*grid.values())]
    assert result["profit"].ravel() == near([profit(**each) for each in settings])
    late = [1 - birth_and_death(**each)[-1] for each in settings]
    assert result["availability(1000)"].ravel() == near(late, 1e-8)


def test_a_size_that_follows_from_another_parameter():
    result = rpgt.sweep(pumps(N="K + spares", spares=0), {"spares": range(5)}, "profit")
    assert result["profit"] == near([profit(N) for N in range(1, 6)])


@pytest.mark.parametrize("repair", ["weibull(shape=2, mean=2)", "erlang(shape=2, mean=2)"])
def test_every_repairman_takes_the_law(repair):
    result = rpgt.sweep(pumps("general"), {"N": [1, 3], "R": [1, 2]}, clocks={"g_pump": repair})
    expected = [[rpgt.solve(fixed(N, R, repair))["mtsf"] for R in (1, 2)] for N in (1, 3)]
    assert result["mtsf"] == near(np.array(expected), 1e-7)


def test_the_best_numbers_of_spares_and_repairmen():
    best = rpgt.optimize(pumps(K=2, N=2), "profit", {"N": (1, 12), "R": (1, 5)})
    N, R = max(itertools.product(range(2, 13), range(1, 6)), key=lambda x: profit(x[0], 2, x[1]))
    assert best.values == {"N": N, "R": R} and best.best == near(profit(N, 2, R))
    assert "N = 1" in best.notes[0]


def test_the_fewest_units_and_slowest_repair_for_an_availability():
    model = pumps()
    model.graph["profit"] = "-N - 4*mu"
    box = {"N": (1, 6), "mu": (0.1, 10)}
    best = rpgt.optimize(model, "profit", box, subject_to="availability >= 0.99", integers="N")
    rates = np.geomspace(0.1, 10, 2000)
    costs = [
        N + 4 * next(mu for mu in [*rates, np.inf] if birth_and_death(N, mu=mu)[-1] <= 0.01)
        for N in range(1, 7)
    ]
    assert best.values["N"] == np.argmin(costs) + 1 and -best.best == near(min(costs), 3e-3)
    assert birth_and_death(**best.values)[-1] == near(0.01, 1e-8)


def test_a_formula_is_that_of_one_size():
    failure, warm, mu = sympy.symbols("lambda warm mu")
    formulas = rpgt.derive(pumps(), values={"N": 2})
    assert same(formulas["mtsf"], (2 * failure + warm + mu) / (failure * (failure + warm)))
    assert formulas["profit"].free_symbols == {failure, warm, mu}


def test_a_size_has_no_derivative_and_no_cut_off_point():
    result = rpgt.sensitivity(pumps(N=3), "profit")
    assert set(result) == {"lambda", "warm", "mu"}
    slope = (profit(3, mu=0.50001) - profit(3, mu=0.49999)) / 2e-5
    assert result["mu"].derivative == near(slope, 1e-7)
    with pytest.raises(rpgt.ModelError, match="only whole values"):
        rpgt.break_even(pumps(), "N")


@pytest.mark.parametrize(
    ("grid", "measures", "message"),
    [
        ({"N": [1, 2.5]}, None, "N is 2.5, and not a whole number"),
        ({"K": [1, 2]}, None, "needed: K is 2"),
        ({"N": [1, 2], "warm": [0.1, 0.2, 0.3, -9]}, None, "cannot be negative"),
        ({"N": [1, 2]}, "state.1", "no one meaning"),
    ],
)
def test_refusals(grid, measures, message):
    with pytest.raises(rpgt.ModelError, match=message):
        rpgt.sweep(pumps(), grid, measures)


def test_a_size_needs_a_value():
    with pytest.raises(rpgt.ModelError, match="units: N has no value"):
        pumps(N=None)


def test_a_file_keeps_the_size_free(tmp_path):
    rpgt.save(pumps("erlang(shape=2, mean=2)", N=2), tmp_path / "pumps.toml")
    assert "format = 2" in (tmp_path / "pumps.toml").read_text()
    loaded = rpgt.solve(rpgt.load(tmp_path / "pumps.toml"), values={"N": 4, "R": 2})
    assert loaded["mtsf"] == near(rpgt.solve(fixed(4, 2, "erlang(shape=2, mean=2)"))["mtsf"])


def test_a_plant_that_was_edited_keeps_its_size(tmp_path):
    model = pumps("erlang(shape=2, mean=2)", N=2, R=2)
    model.add_transition(0, 2, 0.01)
    with pytest.raises(rpgt.ModelError, match="were changed after it was built"):
        rpgt.sweep(model, {"N": [2, 3]})
    with pytest.warns(rpgt.ModelWarning, match="diagram of one size"):
        rpgt.save(model, tmp_path / "pumps.toml")
    assert rpgt.solve(rpgt.load(tmp_path / "pumps.toml"))["mtsf"] == near(rpgt.solve(model)["mtsf"])


def test_a_report_and_a_plot_at_another_size(tmp_path):
    text = rpgt.report(pumps(), tmp_path / "pumps.md", values={"N": 3}).read_text()
    assert "pump 0/3" in text and f"{profit(3):.4f}"[:-1] in text
    model = pumps()
    model.graph["profit"] += " - 700"
    assert rpgt.plot(rpgt.sweep(model, {"N": range(1, 6)}), tmp_path / "sizes.svg")


def test_a_sweep_of_a_repairman_whom_only_larger_plants_employ():
    """With a repairman for each, the units are independent until the last one fails."""
    unit = rpgt.Subsystem("unit", units="n", spares="hot", failure=1, repair=1)
    model = rpgt.plant([unit], repairmen="n", parameters={"n": 1})
    found = rpgt.sweep(model, {"n": np.geomspace(1, 16, 5)}, "busy.repairman2")
    assert found["busy.repairman2"] == near([1 - (1 + n) / 2**n for n in (1, 2, 4, 8, 16)])
