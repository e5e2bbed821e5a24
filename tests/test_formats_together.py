"""What each format must hold of the features that the others brought."""

import pytest
from support import build, near

import rpgt


def rewarded(**attributes):
    """Up for 4/5 of the time, with 1/5 repair in each unit of time."""
    key = "probability" if attributes else "rate"
    states = {"a": {"status": "up", "reward": {"gain": "2*c"}, "pos": [0, 1]}, "b": "failed"}
    edges = [("a", "b", {key: 0.25}), ("b", "a", {key: 1, "reward": {"gain": -5, "jobs": 1}})]
    return build(states, edges, parameters={"c": 5}, **attributes)


@pytest.mark.parametrize("attributes", [{}, {"time": "discrete"}], ids=["continuous", "discrete"])
@pytest.mark.parametrize("suffix", ["toml", "xlsx", "dot", "graphml"])
def test_rewards_and_positions_survive(suffix, attributes, tmp_path):
    rpgt.save(rewarded(**attributes), tmp_path / f"model.{suffix}")
    model = rpgt.load(tmp_path / f"model.{suffix}")
    found = rpgt.solve(model, measures=["reward.gain", "reward.jobs"])
    assert dict(found) == near({"reward.gain": 7, "reward.jobs": 0.2})
    assert list(model.nodes["a"]["pos"]) == [0, 1]


def test_a_table_of_transitions_refuses_the_rewards_of_a_state(tmp_path):
    with pytest.raises(rpgt.ModelError, match="rewards of a state"):
        rpgt.save(rewarded(), tmp_path / "model.csv")


@pytest.mark.parametrize("key", ["reward", "rewards"])
def test_another_tools_reward_is_still_ignored(key):
    model = rpgt.example("cold_standby")
    model.nodes[0][key] = 5
    with pytest.warns(rpgt.ModelWarning, match="ignored"):
        assert rpgt.solve(model)["mtsf"] == near(70)
