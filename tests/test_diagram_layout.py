"""The automatic layout, the two styles and the letters of a plant, read from the pictures."""

import io
import math
import re

import matplotlib
import numpy as np
import pytest
from diagram_models import BUNDLED, Drawn, bundled, random_model, series_plant
from matplotlib.image import imread
from matplotlib.transforms import Affine2D
from support import DIAGRAMS, build, case

import rpgt


@pytest.mark.parametrize("labels", ["rates", "probabilities"])
@pytest.mark.parametrize("name", BUNDLED)
def test_a_bundled_model_has_no_overlap_or_crossing_and_fits_a_page(name, labels):
    diagram = rpgt.draw(bundled(name), labels=labels)
    drawn = Drawn(diagram)
    assert drawn.overlaps() == []
    assert drawn.crossings() == 0
    assert max(diagram.size) <= 470


@pytest.mark.parametrize("path", DIAGRAMS, ids=lambda path: path.stem)
def test_nothing_overlaps_in_the_hard_cases(path):
    assert Drawn(rpgt.draw(rpgt.load(path))).overlaps() == []


@pytest.mark.parametrize(
    ("units", "repairmen"),
    [((1,) * 12, 1), ((1,) * 30, 1), ((13,), 3), ((3, 2), 2), ((2, 2, 2, 1, 1), 1)],
)
def test_nothing_overlaps_in_a_plant(units, repairmen):
    assert Drawn(rpgt.draw(series_plant(*units, repairmen=repairmen))).overlaps() == []


@pytest.mark.parametrize("seed", range(12))
def test_nothing_overlaps_in_a_random_model(seed):
    model = random_model(seed)
    drawn = Drawn(rpgt.draw(model, legend=False))
    assert drawn.overlaps() == []
    assert len(drawn.arrows) == model.number_of_edges() + 1
    # No label is lost, or hidden inside a state.
    rates = [rate for _, _, rate in model.edges(data="rate")]
    assert drawn.words_outside_states().count("λ") == rates.count("lambda1")


def test_the_reading_of_a_picture_finds_overlaps():
    drawn = Drawn(rpgt.draw(case("cold_standby"), legend=False))
    drawn.inks[1] = drawn.inks[0]
    drawn.inks[2] = drawn.arrows[1].get_extents().padded(1)
    drawn.arrows.append(drawn.outlines[0].transformed(Affine2D().scale(1.1)))
    found = drawn.overlaps()
    assert {"S on 0", "an arrow through a state"} <= set(found)
    assert any(each.startswith("a line through") for each in found)


def test_the_plant_of_26_states_is_legible_on_a_page():
    model = series_plant(2, 2, 1, 1, 1)
    diagram = rpgt.draw(model)
    drawn = Drawn(diagram)
    width, height = diagram.size
    (size,) = {text.get("font-size") for text in drawn.texts if text.text == "E"}
    assert len(model) == 26
    assert float(size) * min(470 / width, 600 / height) >= 7
    assert drawn.overlaps() == []
    assert drawn.crossings() <= 15


def test_a_failed_state_with_one_neighbour_is_close_by_with_straight_arrows():
    diagram = rpgt.draw(case("three_unit"))
    at = diagram.positions
    for leaf, neighbour in {5: 0, 6: 0, 7: 1, 8: 1, 9: 3, 10: 3}.items():
        assert math.dist(at[leaf], at[neighbour]) < 100
    assert Drawn(diagram).curved == 0


def test_units_in_series_lie_around_the_working_state():
    at = rpgt.draw(series_plant(*[1] * 7)).positions
    distances = [math.dist(at[0], at[state]) for state in range(1, 8)]
    assert distances == pytest.approx([distances[0]] * 7)


def test_states_of_one_shape_have_one_size():
    outlines = Drawn(rpgt.draw(case("snowstorm"), legend=False)).outlines
    sizes = [tuple(each.get_extents().size.round()) for each in outlines]
    # Five circles, of which the base state has two outlines of its own, and six boxes.
    assert sorted(map(sizes.count, set(sizes))) == [1, 1, 4, 6]


def test_the_legend_keeps_its_samples_apart_from_its_words():
    drawn = Drawn(rpgt.draw(case("instructions")))
    words = ("up", "failed", "base state", "clock continues")
    inks = [ink for text, ink in zip(drawn.texts, drawn.inks, strict=True) if text.text in words]
    assert len(inks) == 4
    for ink in inks:
        assert not any(line.intersects_bbox(ink.padded(3)) for line in drawn.outlines + drawn.heads)


@pytest.mark.parametrize("kind", ["svg", "png", "pdf"])
def test_the_same_model_gives_the_same_file_whatever_the_settings_for_plots(kind):
    first = rpgt.draw(case("instructions")).render(kind)
    with matplotlib.rc_context({"text.color": "red", "savefig.bbox": "tight"}):
        assert rpgt.draw(case("instructions")).render(kind) == first


@pytest.mark.parametrize(
    ("states", "edges"),
    [
        ({0: "up"}, []),
        ({0: "up"}, [(0, 0, "a"), (0, 0, "b")]),
        ({0: "up", 1: "failed", 2: "idle"}, []),
        ({"": "up", "a long name, " * 6: "failed"}, [("", "a long name, " * 6, "x" * 80)]),
        ({0: "up", 1: "failed"}, [(0, 1, rate) for rate in "abcd"] + [(1, 0, "w")]),
    ],
)
def test_odd_diagrams(states, edges):
    drawn = Drawn(rpgt.draw(build(states, edges), legend=False))
    assert drawn.overlaps() == []
    assert len(drawn.arrows) == len(edges) + 1


def test_black_and_white(command):
    diagram = rpgt.draw(case("three_unit"), style="bw", highlight=(3, 9, 3))
    for text in (diagram.render("svg").decode(), diagram.source):
        assert set(re.findall("#[0-9a-f]{6}", text)) == {"#000000", "#ffffff"}
    assert "rgb" not in diagram.tikz
    assert np.ptp(imread(io.BytesIO(diagram.render("png")))[..., :3], axis=2).max() == 0
    assert "#dcefdc" in command("draw", "three_unit").out
    assert "#dcefdc" not in command("draw", "three_unit", "--style", "bw").out
    assert "color" in command("draw", "three_unit", "--style", "colour").err


def short_labels(model, **options):
    return re.findall(r"\(s\d+\) at .*\\detail (.*)\};", rpgt.draw(model, **options).tikz)


def test_a_plant_has_a_letter_for_each_subsystem():
    model = series_plant(1, 1, 1)
    assert short_labels(model) == ["ABC", "aBC", "AbC", "ABc"]
    assert model.nodes[2]["label"] == "part1 1/1, part2 0/1*, part3 1/1"
    words = [text.text for text in Drawn(rpgt.draw(model)).texts]
    assert words[-5:] == ["A: part1", "B: part2", "C: part3", "A: good", "a: failed"]


def test_a_bar_marks_a_failed_spare_and_a_subscript_counts_them():
    assert short_labels(series_plant(2, 1)) == ["AB", r"\={A}B", "Ab", "aB", r"\={A}b"]
    counted = [rf"\={{A}}\textsubscript{{{failed}}}" for failed in (1, 2)]
    assert short_labels(series_plant(3)) == ["A", *counted, "a"]


def test_a_star_tells_which_is_under_repair_where_the_letters_do_not():
    model = series_plant(2, 2)
    labels = short_labels(model)
    assert len(set(labels)) == len(model)
    assert {r"\={A}{*}\={B}", r"\={A}\={B}{*}"} <= set(labels)
    assert "a unit under repair" in rpgt.draw(model).source


def test_subsystems_that_are_named_by_letters_keep_them():
    model = rpgt.plant([rpgt.Subsystem(name, failure=1, repair=2) for name in "Be"])
    assert short_labels(model) == ["BE", "bE", "Be"]


def test_a_saved_plant_and_a_part_have_the_letters_too(tmp_path):
    model = series_plant(2, 1)
    rpgt.save(model, tmp_path / "plant.toml")
    assert short_labels(rpgt.load(tmp_path / "plant.toml")) == short_labels(model)
    assert short_labels(model.subgraph([3, 4])) == ["aB", r"\={A}b"]


def test_labels_of_the_user_stay_as_they_are():
    model = series_plant(1, 1)
    model.nodes[0]["label"] = "new"
    assert short_labels(model) == ["new", "aB", "Ab"]
    states = {k: {"status": "up", "label": f"fans {2 - k}/2"} for k in range(2)}
    assert short_labels(build(states, [(0, 1, 1)])) == ["fans 2/2", "fans 1/2"]
