"""The attribute `reward` in each study, on one unit that is down for a fifth of the time."""

import pytest

import rpgt

#: (-2·4 + c + 10)/5, at c = 3.
COST = 1.0


@pytest.fixture
def unit():
    model = rpgt.Model(parameters={"c": 3}, profit="10*availability - 2*reward.cost")
    model.add_state(0, "up", reward={"cost": -2})
    model.add_state(1, "failed", reward={"cost": "c"})
    model.add_transition(0, 1, rate=0.25, reward={"cost": 10})
    model.add_transition(1, 0, rate=1)
    return model


@pytest.mark.parametrize("method", ["rpgt", "regenerative"])
def test_solve(unit, method):
    result = rpgt.solve(unit, method=method)
    assert (result["reward.cost"], result["profit"]) == pytest.approx((COST, 8 - 2 * COST))


@pytest.mark.parametrize("form", ["fraction", "compact"])
def test_formula(unit, form):
    derived = rpgt.derive(unit, form=form)
    formula = derived["reward.cost"].subs(list(reversed(getattr(derived, "steps", {}).items())))
    assert float(formula.subs("c", 8)) == pytest.approx(2)


def test_sweep(unit):
    assert list(rpgt.sweep(unit, {"c": [3, 8]})["reward.cost"]) == pytest.approx([COST, 2])


def test_simulation(unit):
    assert rpgt.simulate(unit, seed=1)["reward.cost"].mean == pytest.approx(COST, rel=0.05)


def test_toml(unit, tmp_path):
    rpgt.save(unit, tmp_path / "m.toml")
    assert "format = 2" in (tmp_path / "m.toml").read_text()
    assert rpgt.solve(rpgt.load(tmp_path / "m.toml"))["reward.cost"] == pytest.approx(COST)


def test_report(unit, tmp_path):
    rpgt.report(unit, tmp_path / "r.md")
    assert "cost" in (tmp_path / "r.md").read_text(encoding="utf-8")
