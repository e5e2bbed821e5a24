"""A distribution as the initial state: every result is the mixture of those from each state."""

import networkx as nx
import numpy as np
import pytest
import sympy
from scipy import integrate, stats
from support import METHODS, build, case, inside, near, same

import rpgt


def two_fates():
    states = {"new": "up", "kept": "up", "mending": "failed", "scrap": "failed"}
    edges = [
        ("new", "kept", 3),
        ("new", "scrap", 1),
        ("kept", "mending", 1),
        ("mending", "kept", 4),
    ]
    initial = {"new": "p", "scrap": "q", "kept": "1 - p - q"}
    return build(states, edges, initial=initial, parameters={"p": 0.5, "q": 0.125})


# From "new" the MTSF is 1/4 + 3/4, and the system is kept with the probability 3/4.
EXPECTED = {"mtsf": 0.5 + 0.375, "availability": 0.8 * (0.5 * 0.75 + 0.375)}


@pytest.mark.parametrize("method", METHODS)
def test_numbers_and_formulas(method):
    assert dict(rpgt.solve(two_fates(), method, measures=list(EXPECTED))) == near(EXPECTED)
    assert same(rpgt.derive(two_fates(), method=method)["mtsf"], 1 - sympy.Symbol("q"))


def test_the_checks_agree():
    comparison = rpgt.compare(two_fates(), simulate=True, seed=1)
    assert comparison.agree and comparison.limits["mtsf"] and comparison.limits["availability"]
    assert all(inside(comparison[name].simulated, EXPECTED[name], 2) for name in EXPECTED)


def test_a_sweep_that_reaches_a_probability_of_zero():
    p = np.linspace(0, 0.875, 8)
    found = rpgt.sweep(two_fates(), {"p": p}, "availability")["availability"]
    assert found == near(0.8 * (0.875 - p / 4))


@pytest.mark.parametrize("name", ["cold_standby", "four_spares", "general_standby"])
def test_general_laws_mix(name):
    model = case(name)
    names = [
        "mtsf",
        "availability",
        "reliability(9)",
        "total.availability(9)",
        "interval_reliability(9, 2)",
    ]
    first, second, *_ = model
    parts = []
    for initial in (first, second, {first: 0.25, second: 0.75}):
        model.graph["initial"] = initial
        parts.append(np.array(list(rpgt.solve(model, measures=names).values())))
    assert parts[2] == near(0.25 * parts[0] + 0.75 * parts[1], 1e-6)


def test_files_diagrams_and_reports(tmp_path):
    rpgt.save(two_fates(), tmp_path / "m.toml")
    assert "format = 2" in (tmp_path / "m.toml").read_text(encoding="utf-8")
    model = rpgt.load(tmp_path / "m.toml")
    assert model.graph["initial"] == two_fates().graph["initial"]
    assert rpgt.draw(model).source.count("start ->") == 3
    assert "with probability" in rpgt.report(model, tmp_path / "m.md").read_text(encoding="utf-8")
    with pytest.raises(rpgt.ModelError, match="no initial distribution"):
        rpgt.export(model)


def test_renaming_in_place_keeps_the_distribution():
    model = two_fates()
    nx.relabel_nodes(model, {"new": 0}, copy=False)
    assert rpgt.solve(model)["mtsf"] == near(EXPECTED["mtsf"])


@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ({"new": 0.5, "kept": 0.4}, "add up to 0.9"),
        ({"new": 0.5}, "add up to 0.5"),
        ({"new": 1.5, "kept": -0.5}, "between 0 and 1"),
        ({"nwe": 1}, "Did you mean 'new'"),
        ({}, "names no state"),
        (["new", "kept"], "table of states"),
    ],
)
def test_faults(initial, message):
    model = two_fates()
    model.graph["initial"] = initial
    with pytest.raises(rpgt.ModelError, match=message):
        rpgt.solve(model)


def test_a_start_from_which_the_overlapping_clocks_are_out_of_reach():
    edges = [("a", "b", {"clock": "g"}), ("a", "b", {"clock": "h"}), ("b", "c", {"clock": "h"})]
    clocks = {"g": "weibull(shape=2, scale=1)", "h": "weibull(shape=3, scale=2)"}
    states = {"a": "up", "b": "up", "c": "failed"}
    model = build(states, edges, clocks=clocks, initial={"a": 0.9, "c": 0.1})

    # Either g ends first and h then fails the system, or h ends first and must end once more.
    g, h = stats.weibull_min(2), stats.weibull_min(3, scale=2)
    failed, _ = integrate.quad(lambda u: h.pdf(u) * (g.cdf(u) + g.sf(u) * h.cdf(1 - u)), 0, 1)
    result = rpgt.solve(model, measures="reliability(1)")
    assert result["reliability(1)"] == near(0.9 * (1 - failed), 1e-6)
