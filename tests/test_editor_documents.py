"""The editor's documents: they mean what their files mean, and a save loses nothing."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DIAGRAMS, by_generator, chains, near

import rpgt
from rpgt.web.from_file import read_document
from rpgt.web.keeping import saved_text
from rpgt.web.server.own_file import OwnFile
from rpgt.web.tasks.check import check
from rpgt.web.tasks.models import model_of
from rpgt.web.tasks.opening import build_plant, open_text, text_of
from rpgt.web.tasks.python_code import python_code

TRANSITIONS = '[transitions]\n"a->b" = 0.25  # four\n"b → a" = 1\n'
LAYOUTS = [
    '# one\n[states]\na = "up"  # two\n# three\nb = "failed"\n' + TRANSITIONS,
    '# one\nstates = { a = "up", b = "failed" }  # two\n# three\n' + TRANSITIONS,
    '# one\n[States.a]\nStatus = "up"  # two\n# three\n[States.b]\nstatus = "failed"\n'
    + TRANSITIONS,
    '# one\nstates.a.status = "up"  # two\nstates.b.status = "failed"\n# three\n' + TRANSITIONS,
    "# one\n[states]\na = “up”  # two\n# three\nb = “failed”\n" + TRANSITIONS,
]


def reloaded(document, folder):
    (folder / "saved.toml").write_text(saved_text(document), encoding="utf-8")
    return rpgt.load(folder / "saved.toml")


@pytest.mark.parametrize("path", DIAGRAMS, ids=lambda path: path.stem)
def test_a_saved_file_has_its_comments_and_its_meaning(path, tmp_path):
    text = path.read_text(encoding="utf-8")
    assert saved_text(read_document(text)) == text
    document = read_document(text)
    if not document["plant"]:
        for number, state in enumerate(document["states"]):
            state["fields"]["name"] = f"S{len(document['states']) - number}"
            state["position"] = [number, 0.5]
    document["fields"]["name"] = "Another title"
    assert dict(rpgt.solve(reloaded(document, tmp_path))) == near(dict(rpgt.solve(rpgt.load(path))))
    comments = [line for line in text.splitlines() if line.startswith("#")]
    assert [line for line in saved_text(document).splitlines() if line.startswith("#")] == comments


@pytest.mark.filterwarnings("ignore:The file could not keep its layout")
@pytest.mark.parametrize("text", LAYOUTS)
@pytest.mark.parametrize("names", [("z", "b"), ("b", "a")])
def test_any_layout_keeps_its_comments_and_its_first_state(text, names, tmp_path):
    document = open_text(text)
    for state, name in zip(document["states"], names, strict=True):
        state["fields"]["name"] = name
    model = reloaded(document, tmp_path)
    assert (tuple(model), rpgt.solve(model)["mtsf"]) == (names, 4)
    assert all(f"# {word}" in saved_text(document) for word in ("one", "two", "three", "four"))


@settings(max_examples=25)
@given(chains(), st.text(max_size=8))
def test_random_models_and_their_programs(model, title):
    document = read_document(text_of(model))
    document["fields"]["name"] = title
    names = {}
    exec(python_code(document, []), names)
    mtsf, _ = by_generator(model)
    for each in (model_of(read_document(saved_text(document))), names["model"]):
        assert rpgt.solve(each)["mtsf"] == near(float(mtsf))


def test_an_unfinished_diagram_is_saved_and_opened_again():
    document = open_text(LAYOUTS[0] + '"a -> c" = {}\n[clocks]\ng = "weibull(shape=2, scale=3)"\n')
    document["states"][2]["fields"]["status"] = "up"
    document["clocks"][0]["arguments"]["scale"] = ""
    assert {each["kind"] for each in check(document)["remarks"]} == {"todo"}
    again = read_document(saved_text(document))
    assert (len(again["states"]), len(again["transitions"])) == (3, 3)
    assert again["clocks"][0]["arguments"] == {"shape": "2", "scale": ""}


def test_two_states_of_one_name_are_marked_and_never_saved():
    document = open_text(LAYOUTS[0])
    document["states"][1]["fields"]["name"] = " a"
    (remark,) = check(document)["remarks"]
    assert (remark["kind"], remark["field"], len(remark["rows"])) == ("fault", "name", 2)
    with pytest.raises(rpgt.ModelError, match="same name"):
        saved_text(document)


def test_a_plant_follows_its_size_and_stays_a_plant(tmp_path):
    text = "[parameters]\nn = 1  # pumps\n"
    text += '[plant.subsystems]\nA = { units = "n", failure = 0.1, repair = 0.5 }\n'
    document = open_text(text)
    document["parameters"][0]["fields"]["value"] = "2"
    assert check(document)["is_resized"]
    document = build_plant(document)
    assert check(document)["measures"][1]["value"] == "0.967742"
    assert "n = 2  # pumps" in saved_text(document)
    assert rpgt.solve(reloaded(document, tmp_path), values={"n": 1})["mtsf"] == near(10)
    assert rpgt.solve(reloaded(document | {"plant": None}, tmp_path))["mtsf"] == near(70)


@pytest.mark.parametrize("times", ["1,5, 2,5", "1,5; 2,5", "1.5 2.5", "1.5,2.5", "1,2,3", "1,5"])
def test_commas_in_a_list(times):
    document = open_text(text_of(rpgt.example("cold_standby")))
    document["clocks"][0]["fields"]["law"] = "empirical"
    document["clocks"][0]["arguments"] = {"times": times}
    if times == "1,5":
        assert "one number or two" in check(document)["remarks"][0]["text"]
    else:
        solved = rpgt.solve(model_of(document))
        assert solved["busy.repairman"] / solved["availability"] == near(0.1 * 2)  # λ·E[g]


def test_a_plant_that_cannot_be_built_is_opened_to_be_mended():
    document = open_text('[plant.subsystems]\nA = { units = "n", failure = 0.1, repair = 0.5 }\n')
    assert check(document)["remarks"][0]["kind"] == "fault"
    assert check(build_plant(document))["measures"][0]["value"] == "70"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_keeps_its_encoding_and_its_line_ends(tmp_path, encoding):
    path = tmp_path / "model.toml"
    path.write_bytes("# λ\r\n".encode(encoding))
    file = OwnFile(path, "model.toml")
    before = file.describe()
    version = file.save(before["text"] + "# μ\n", before["version"])
    assert path.read_bytes() == "# λ\r\n# μ\r\n".encode(encoding)
    assert version == file.describe()["version"]
