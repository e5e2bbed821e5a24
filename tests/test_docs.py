"""Every example in the manual runs, and prints what the manual shows."""

import json
import re
import runpy
import shlex
from pathlib import Path

import pytest
import typer
from support import ROOT

import rpgt
from rpgt import replacement
from rpgt.cli import app

BUILD = runpy.run_path(str(ROOT / "docs" / "build.py"))
SITE_ONLY = {ROOT / "docs" / "index.md", ROOT / "docs" / "contributing.md"}
PAGES = [ROOT / "README.md", *sorted(set((ROOT / "docs").glob("*.md")) - SITE_ONLY)]
NUMBER = re.compile(r"-?[0-9]+\.[0-9]+(?:e[-+][0-9]+)?")


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


def assert_shown(printed, shown):
    """The words exactly, and the numbers to the digits that every table has.

    Estimates differ between platforms.
    """
    printed, shown = (
        re.sub(r"\S+ ± \S+|about \S+|─+|.error.: \S+", "", each) for each in (printed, shown)
    )
    assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
    ours, theirs = ([float(number) for number in NUMBER.findall(each)] for each in (printed, shown))
    assert ours == pytest.approx(theirs, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(python|console)", text(page))],
    ids=lambda page: page.name,
)
def test_examples(page, command, capsys):
    names, unshown = {}, ""
    for kind, code in BUILD["FENCE"].findall(text(page)):
        if kind == "text":
            assert_shown(unshown, code)
            unshown = ""
        assert not unshown
        if kind == "toml":
            Path(code.split()[1]).write_text(code, encoding="utf-8")
        elif kind == "python":
            exec(code, names)
            unshown = capsys.readouterr().out
        elif kind == "console":
            for line, shown in re.findall(r"(?m)^\$ rpgt (.*)\n((?:(?!\$ ).*\n)*)", code):
                run = command(*shlex.split(line))
                assert_shown(run.out + run.err, shown)
                assert run.code == (2 if shown.startswith("error") else int("DIFFER" in shown))
        else:
            assert kind in ("text", "sh")
    assert not unshown


def test_the_notebook_is_the_tutorial_and_runs(tmp_path, monkeypatch):
    assert text("docs/tutorial.ipynb") == BUILD["notebook"](text("docs/tutorial.md"))
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads(text("docs/tutorial.ipynb"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert list(rpgt.load("station.toml")) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    "page",
    [*PAGES, ROOT / "CONTRIBUTING.md", ROOT / "docs" / "sample" / "three_unit.md"],
    ids=lambda page: page.name,
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\(([\w./-]*)(?:#([\w-]+))?\)", re.sub(r"(?s)\$\$.*?\$\$", "", text(page))
    ):
        file = page.parent / (target or page.name)
        assert file.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text(file))
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_readme_lists_every_page_and_ci_runs_its_tests():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text("README.md")] == []
    (line,) = re.findall(r"(?m)^python3 .*pytest.*", text("README.md"))
    assert line in text(".ci/run")


def test_every_public_name_and_option_is_in_the_manual():
    assert [
        name
        for name in [*rpgt.__all__, *replacement.__all__]
        if f"`{name}" not in text("docs/python.md")
    ] == []
    manual = text("docs/commands.md")
    for name, each in typer.main.get_command(app).commands.items():
        (row,) = re.findall(rf"(?m)^\| `{name} .*", manual)
        options = {
            option
            for parameter in each.params
            for option in parameter.opts
            if option.startswith("--")
        }
        inherited = (
            {"--method", "--base", "--loops", "--details", "--measure"}
            if name == "derive"
            else set()
        )
        assert {option for option in options if option not in row} <= {
            "--set",
            "--clock",
            "--failed",
            "--time",
            "--json",
            *inherited,
        }


@pytest.mark.parametrize(
    ("script", "function", "folder"),
    [("redraw", "redraw", "."), ("figures", "draw_figures", "figures")],
)
def test_the_pictures_in_diagrams_come_from_the_scripts(script, function, folder, tmp_path):
    runpy.run_path(str(ROOT / "diagrams" / f"{script}.py"))[function](tmp_path)
    kept = (ROOT / "diagrams" / folder).glob("*.svg")
    assert sorted(file.name for file in tmp_path.iterdir()) == sorted(file.name for file in kept)
