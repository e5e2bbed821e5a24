"""Pinned states: in pictures, in files, and on graphs that were made for other tools."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pygraphviz
import pytest
from diagram_models import Drawn, random_model, series_plant
from support import case, near

import rpgt

NOT_POSITIONS = [[1], (1, 2, 3), "left", 5, [1, "2"], [True, 0], [np.nan, 0], [10**400, 0], {1, 2}]


def assert_same_geometry(given, drawn):
    """The pinned states are moved and enlarged together, and are neither turned nor mirrored."""
    before = np.array([complex(*given[state]) for state in given])
    after = np.array([complex(*drawn[state]) for state in given])
    scales = (after[1:] - after[0]) / (before[1:] - before[0])
    assert scales == near([abs(scales[0])] * len(scales), 1e-6)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_all_states_are_pinned_at_any_scale(scale):
    model = case("snowstorm")
    pos = {state: scale * at for state, at in nx.spring_layout(model, seed=1).items()}
    diagram = rpgt.draw(model, pos=pos)
    assert_same_geometry(pos, diagram.positions)
    assert Drawn(diagram).overlaps() == []


@pytest.mark.parametrize("seed", range(6))
def test_some_states_are_pinned(seed):
    model = random_model(seed)
    pos = dict(zip(model, [(0, 0), (3, 1), (1, -2), (5, -2)], strict=False))
    diagram = rpgt.draw(model, pos=pos)
    assert_same_geometry(pos, diagram.positions)
    assert Drawn(diagram).overlaps() == []


def test_y_runs_upwards_and_an_arrow_goes_round_a_state_in_its_way():
    model = case("cold_standby")
    drawn = Drawn(rpgt.draw(model, pos={0: (0, 2), 1: (0, 0), 2: (0, 1)}))
    heights = {text.text: float(text.get("y")) for text in drawn.texts}
    assert heights["0"] < heights["2"] < heights["1"]
    assert drawn.curved == 2
    assert drawn.overlaps() == []


def test_the_argument_comes_before_the_attribute():
    model = case("cold_standby")
    nx.set_node_attributes(model, {0: [0, 0], 1: "1,1!", 2: (Fraction(2), 0)}, "pos")
    assert_same_geometry({0: (0, 0), 1: (1, 1), 2: (2, 0)}, rpgt.draw(model).positions)
    moved = rpgt.draw(model, pos={2: (0, 2)}).positions
    assert_same_geometry({0: (0, 0), 1: (1, 1), 2: (0, 2)}, moved)
    freed = rpgt.draw(model, pos=dict.fromkeys(model)).positions
    assert freed == rpgt.draw(case("cold_standby")).positions


@pytest.mark.parametrize("name", ["one_unit", "snowstorm", "three_unit", "weather"])
def test_the_automatic_positions_give_the_same_picture_again(name):
    first = rpgt.draw(case(name))
    again = rpgt.draw(case(name), pos=first.positions)
    assert again.size == pytest.approx(first.size, abs=0.02)
    corners = [np.array([ink.p0 for ink in Drawn(each).inks]) for each in (first, again)]
    assert corners[1] == pytest.approx(corners[0], abs=0.02)


def test_a_part_takes_the_positions_of_the_whole():
    model = case("three_unit")
    pos = rpgt.draw(model).positions
    part = rpgt.draw(model.subgraph([0, 1, 5]), pos=pos).positions
    assert_same_geometry({state: pos[state] for state in (0, 1, 5)}, part)


def test_dot_holds_the_positions():
    pos = {0: (0, 0), 1: (1, 1), 2: (2, 0)}
    graph = pygraphviz.AGraph(string=rpgt.draw(case("cold_standby"), pos=pos).source)
    written = {state: graph.get_node(f"s{state}").attr["pos"] for state in pos}
    (x0, y0), (x1, y1), (x2, y2) = (map(float, at[:-1].split(",")) for at in written.values())
    assert (x0, y0, y2) == (0, 0, 0)
    assert all(node.attr["pos"] for node in graph)  # the start and the legend too
    assert [y1, x2] == near([x1, 2 * x1], 1e-2)


@pytest.mark.parametrize("value", NOT_POSITIONS)
def test_a_faulty_argument_is_refused(value):
    with pytest.raises(rpgt.ModelError, match=r"state 1: pos: .* not a position\. Give two"):
        rpgt.draw(case("cold_standby"), pos={1: value})


@pytest.mark.parametrize(
    ("pos", "message"),
    [
        ([(0, 0)], "pos: .* not a table"),
        ({7: (0, 0), 1: "x"}, "(?s)pos: there is no state 7.*state 1: pos"),
        ({0: (1, 1), 2: (1, 1)}, "state 2: pos: .* position of state 0. Move"),
        ({0: (0, 0), 1: (1e-9, 0), 2: (1, 1)}, "state 1: pos: .* very near"),
    ],
)
def test_other_faults(pos, message):
    with pytest.raises(rpgt.ModelError, match=message):
        rpgt.draw(case("cold_standby"), pos=pos)


@pytest.mark.parametrize("value", NOT_POSITIONS)
def test_the_pos_of_another_tool_stops_nothing(value, tmp_path):
    model = case("cold_standby")
    model.nodes[1].update(pos=value, post="north", pos2=1)
    assert dict(rpgt.solve(model)) == dict(rpgt.solve(case("cold_standby")))
    with pytest.warns(rpgt.ModelWarning, match="state 1: pos: .* Give two .* ignored"):
        assert rpgt.draw(model).positions == rpgt.draw(case("cold_standby")).positions
    with pytest.warns(rpgt.ModelWarning, match="state 1: pos"):
        rpgt.save(model, tmp_path / "m.toml")
    assert "format = 1" in (tmp_path / "m.toml").read_text(encoding="utf-8")


def test_states_with_one_position_on_a_graph_are_moved_apart():
    model = case("cold_standby")
    nx.set_node_attributes(model, (0, 0), "pos")
    with pytest.warns(rpgt.ModelWarning, match="state 1: pos: .* position of state 0"):
        assert Drawn(rpgt.draw(model)).overlaps() == []


def test_positions_are_saved_in_format_2(tmp_path):
    model = case("cold_standby")
    model.add_state("spare", "idle", pos=np.array([0.1, -2e30]))
    model.nodes[0]["pos"] = (np.int64(3), np.float32(0.5))
    rpgt.save(model, tmp_path / "m.toml")
    text = (tmp_path / "m.toml").read_text(encoding="utf-8")
    assert "format = 2" in text
    assert "pos = [3, 0.5]" in text
    saved = nx.get_node_attributes(rpgt.load(tmp_path / "m.toml"), "pos")
    assert saved == {0: [3, 0.5], "spare": [0.1, -2e30]}


def test_a_plant_whose_size_is_a_parameter_keeps_its_positions_at_that_size(tmp_path):
    model = series_plant("n", parameters={"n": 2})
    pos = {0: [0, 0], 1: [1, 1], 2: [2, 0]}
    nx.set_node_attributes(model, pos, "pos")
    rpgt.save(model, tmp_path / "m.toml")
    loaded = rpgt.load(tmp_path / "m.toml")
    assert nx.get_node_attributes(loaded, "pos") == pos
    assert rpgt.draw(loaded, values={"n": 3}).positions == rpgt.draw(series_plant(3)).positions


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[states]\n0 = { status = "up", pos = [1] }', "state 0: pos: .* Give two"),
        ("[plant.subsystems]\na = { failure = 1, repair = 1 }\n[plant.pos]\n1 = 2", "state 1: pos"),
        ("[plant.subsystems]\na = { failure = 1, repair = 1 }\n[plant.pos]\n5 = [0, 0]", "0 to 1"),
    ],
)
def test_a_faulty_position_in_a_file_is_refused(text, message, tmp_path):
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    with pytest.raises(rpgt.ModelError, match=message):
        rpgt.load(tmp_path / "m.toml")
