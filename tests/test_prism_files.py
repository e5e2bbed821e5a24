"""PRISM files, against closed forms and Storm's own model checking."""

import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rpgt

stormpy = pytest.importorskip("stormpy", reason="stormpy has no wheel for every platform")

PUMPS = """ctmc
const int N = 2;
const double lam = 0.1;
const double mu = 1/2;
const double price = 7;
formula spare = x > 1;
module pumps
  x : [0..N] init N;
  [] x > 0 -> (spare ? 2 : 1)*lam : (x'=x-1);
  [fix] x < N -> mu : (x'=x+1);
endmodule
module fans = pumps [x=y, fix=mend] endmodule
module crew
  tired : bool;
  [fix] true -> 3/4 : (tired'=false) + 1/4 : (tired'=true);
  [mend] !tired -> log(8, 2)*pow(2, -1.0) : true;
endmodule
label "failed" = x=0 | y=0;
rewards "cost"
  x < N : (N-x)*price/0.5;
  tired : 2.5;
  [fix] true : price;
  [] y=1 : 3;
endrewards
"""
STEPS = """dtmc
const double p = 0.1;
module a
  x : [0..1];
  [go] x=0 -> p : (x'=1) + 1-p : true;
  [] x=1 -> 0.5 : (x'=0) + 0.5 : true;
endmodule
module b = a [x=y] endmodule
label "failed" = x=1 & y=1;
rewards "cost" [go] true : 2; x=1 : 5; endrewards
"""


def loaded(tmp_path, text, **options):
    (tmp_path / "m.prism").write_text(text, encoding="utf-8")
    return rpgt.load(tmp_path / "m.prism", **options)


def by_storm(path, query):
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    formula = stormpy.parse_property(query, program)
    chain = stormpy.build_model(program, [formula])
    return float(stormpy.model_checking(chain, formula)[chain.initial_states[0]])


@pytest.mark.parametrize("text", [PUMPS, STEPS], ids=["ctmc", "dtmc"])
def test_storm_agrees_with_the_file_and_with_its_export(text, tmp_path, capfd):
    model = loaded(tmp_path, text)
    assert capfd.readouterr() == ("", "")
    ours = rpgt.solve(
        model, measures=["mtsf", "unavailability", "reward.cost", "total.reward.cost(5)"]
    )
    rpgt.save(model, tmp_path / "again.prism")
    for file, name in [("m.prism", "cost"), ("again.prism", "reward_cost")]:
        queries = [
            'T=? [F "failed"]',
            'LRA=? ["failed"]',
            f'R{{"{name}"}}=? [S]',
            f'R{{"{name}"}}=? [C<=5]',
        ]
        theirs = [by_storm(tmp_path / file, query) for query in queries]
        assert list(ours.values()) == pytest.approx(theirs, rel=1e-4)


def test_only_the_constants_of_rates_and_rewards_stay_parameters(tmp_path):
    model = loaded(tmp_path, PUMPS.replace("lam = 0.1", "lam"))
    assert model.graph["parameters"] == {"mu": 0.5, "price": 7}
    # Two units and one repairman: (3λ + μ)/(2λ²).
    model = loaded(tmp_path, PUMPS.replace("lam = 0.1", "lam"), failed="x=0")
    assert rpgt.solve(model, values={"lam": 0.2})["mtsf"] == pytest.approx(1.1 / 0.08)


@pytest.mark.parametrize(
    ("text", "failed", "message"),
    [
        (PUMPS.replace("ctmc", "mdp"), None, "type is mdp"),
        (PUMPS.replace("N = 2", "N"), None, "parameter N: it has no value"),
        (PUMPS.replace("-> mu :", "-> mu"), None, "line 10: it is not valid PRISM"),
        (PUMPS.replace("x < N ->", "true ->"), None, "x becomes 3"),
        (PUMPS.replace("N = 2", "N = 1000000"), None, "more than 100,000 states"),
        (PUMPS.replace('"failed"', '"down"'), None, "Its labels are down"),
        (PUMPS, "z=0", "not a label, or a condition"),
        (STEPS.replace("1-p", "0.8"), None, "add up to 0.9"),
    ],
    ids=range(8),
)
def test_refusals(text, failed, message, tmp_path):
    with pytest.raises(rpgt.ModelError, match=message):
        loaded(tmp_path, text, failed=failed)


def test_without_stormpy(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "stormpy", None)
    with pytest.raises(rpgt.ModelError, match=r"\.\[prism\]"):
        loaded(tmp_path, PUMPS)


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from([0.25, "λ", "rate/3", "λ^2"]), min_size=2, max_size=5), st.booleans()
)
def test_an_export_loads_back(tmp_path_factory, weights, is_discrete):
    model = rpgt.Model(
        parameters={"lambda": 0.3, "rate": 0.7},
        profit="9*availability - busy.crew - rate*visits.crew - reward.cost",
        time="discrete" if is_discrete else None,
    )
    key = "probability" if is_discrete else "rate"
    for state, weight in enumerate(weights):
        status = ["up", "failed", "reduced", "idle"][state % 4]
        model.add_state(
            state, status, busy="crew", capacity=1 / (1 + state), reward={"cost": -state}
        )
        target = (state + 1) % len(weights)
        model.add_edge(state, target, **{key: weight}, visit="crew", reward={"cost": weight})
    path = tmp_path_factory.mktemp("prism") / "m.pm"
    rpgt.save(model, path)
    before, after = (
        dict(rpgt.solve(each, values={"rate": 0.2})) for each in (model, rpgt.load(path))
    )
    if is_discrete:
        after["visits.crew"] = after.pop("reward.visits_crew")
    assert after == pytest.approx(before, rel=1e-12)
