"""Diagrams, plots, reports and printed results."""

import html
import re
import sys
import zipfile
from xml.etree import ElementTree

import numpy as np
import pygraphviz
import pytest
from support import DIAGRAMS, build, case, near

import rpgt

NASTY = r'a_b & 5% $x$ #1 <b>bold</b> "q" \N \input{x} | ]'
MAGIC = {"svg": b"<?xml", "png": b"\x89PNG", "pdf": b"%PDF", "dot": b"digraph"}


def nasty():
    states = {0: {"status": "up", "label": NASTY}, NASTY: {"status": "failed", "busy": NASTY}}
    return build(
        states,
        [(0, NASTY, "lambda"), (NASTY, 0, {"clock": NASTY})],
        name=NASTY,
        parameters={"lambda": 1},
        clocks={NASTY: "exponential(2)"},
    )


def svg_text(diagram):
    return " ".join(
        "".join(text.itertext())
        for text in ElementTree.fromstring(diagram.render("svg")).iter(
            "{http://www.w3.org/2000/svg}text"
        )
    )


@pytest.mark.parametrize("kind", MAGIC)
def test_diagram_formats_need_no_graphviz_program(kind, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    rpgt.draw(case("three_unit"), tmp_path / f"diagram.{kind}")
    assert (tmp_path / f"diagram.{kind}").read_bytes().startswith(MAGIC[kind])


def test_what_a_diagram_marks():
    graph = pygraphviz.AGraph(string=rpgt.draw(case("instructions"), highlight=(1, 5, 1)).source)
    states = [graph.get_node(f"s{k}") for k in range(6)]
    assert [k for k, node in enumerate(states) if "•" in node.attr["label"]] == [0, 1, 3, 5]
    assert [k for k, node in enumerate(states) if node.attr["peripheries"] == "2"] == [1]
    assert {tuple(edge) for edge in graph.edges() if edge.attr["penwidth"]} == {
        ("s1", "s2"),
        ("s2", "s5"),
        ("s5", "s1"),
    }
    assert graph.has_edge("start", "s0")
    four = build({status: status for status in ("up", "reduced", "idle", "failed")}, [])
    assert len(set(re.findall(r"s\d \[.*shape=(\w+)", rpgt.draw(four).source))) == 4
    with pytest.raises(rpgt.ModelError, match="no transition 0 -> 3"):
        rpgt.draw(case("instructions"), highlight=(0, 3))


def test_edge_labels():
    assert "λ" in svg_text(rpgt.draw(case("instructions")))
    assert "p 15 (2)" in svg_text(rpgt.draw(case("instructions"), labels="probabilities"))
    assert "both" in svg_text(rpgt.draw(case("independent_pair")))


def test_text_stays_text_in_a_diagram():
    assert "".join(NASTY.split()) in "".join(svg_text(rpgt.draw(nasty())).split())


def test_a_family_of_curves(tmp_path):
    swept = rpgt.sweep(case("one_unit"), {"lambda": np.linspace(0.01, 0.3, 9), "alpha": [0.2, 0.3]})
    axes = rpgt.plot(swept, tmp_path / "profit.pdf").axes[0]
    marks, *curves = (line for line in axes.lines if not line.get_label().startswith("_"))
    assert sorted(marks.get_xdata()) == near([0.131406044678, 0.159320233670])
    assert curves[1].get_ydata() == near(swept["profit"][:, 1])
    assert len({(line.get_linestyle(), line.get_marker()) for line in curves}) == 2
    assert r"\lambda" in axes.get_xlabel()
    assert (tmp_path / "profit.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("result", "options"),
    [
        (
            lambda: rpgt.sweep(case("one_unit"), {"lambda": [0.1, 0.2, 0.3], "p": [0, 1]}),
            {"kind": "contour"},
        ),
        (lambda: rpgt.sweep(nasty(), {"lambda": [0, 1, 2]}), {"measure": f"busy.{NASTY}"}),
        (lambda: rpgt.transient(case("stiff_chain"), [0, 1, 10]), {"measure": "unreliability"}),
        (lambda: rpgt.sensitivity(case("one_unit")), {}),
        (lambda: rpgt.replacement.solve(case("alpha_series"), values={"alpha": 0, "beta": 0}), {}),
        (lambda: rpgt.replacement.sweep(case("alpha_series"), {"beta": [-1, 0]}), {}),
    ],
)
def test_other_plots(result, options, tmp_path):
    assert rpgt.plot(result(), tmp_path / "plot.png", **options).axes[0].has_data()
    assert (tmp_path / "plot.png").read_bytes().startswith(MAGIC["png"])


def test_results_print_and_typeset():
    formulas = rpgt.derive(rpgt.example("three_unit_perfect"))
    assert "availability = 2w/(5λ + 2w)" in str(formulas)
    assert r"\frac{2 w}{5 \lambda + 2 w}" in formulas._repr_latex_().replace("  ", " ")
    assert re.search(r"\navailability +0.2857142857\n", str(rpgt.solve(case("three_unit"))))
    assert "<b>bold" not in rpgt.solve(nasty())._repr_html_()
    with pytest.raises(TypeError):
        rpgt.solve(nasty())["mtsf"] = 1


def test_the_report_has_each_stage(tmp_path):
    model = case("three_unit")
    swept = rpgt.sweep(model, {"w3": [0.1, 0.5]}, "profit")
    text = rpgt.report(
        model, tmp_path / "a b.md", include=[swept, rpgt.break_even(model, "R0")]
    ).read_text(encoding="utf-8")
    stages = [
        "Notation",
        "figure-1.svg",
        "q_{01}(t)",
        "p_{01} + p_{05} + p_{06} &= 1",
        "m_{01}",
        "The base state is 3",
    ]
    stages += [
        r"\frac{(3,4,0)}{1 - (0,5,0) - (0,6,0)}",
        r"\frac{p_{34} p_{40}}{1 - p_{05} p_{50} - p_{06} p_{60}}",
    ]
    stages += [
        "A_{0}(t) &= M_{0}(t)",
        "D_{1} &=",
        "Particular case",
        "0.2857142857 | 0.2857142857",
        "figure-2.svg",
        "262.5",
    ]
    assert [text.index(stage) for stage in stages] == sorted(text.index(stage) for stage in stages)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "a b.md",
        "a-b-figure-1.svg",
        "a-b-figure-2.svg",
    ]


@pytest.mark.parametrize("path", DIAGRAMS, ids=lambda path: path.stem)
def test_every_kind_of_model_has_a_word_report_with_real_equations(path, tmp_path):
    with zipfile.ZipFile(rpgt.report(rpgt.load(path), tmp_path / "report.docx")) as document:
        body = document.read("word/document.xml").decode()
    assert body.count("<m:oMath>") > 30
    assert "$" not in body
    assert "The two methods agree" in "".join(ElementTree.fromstring(body).itertext())


def test_text_stays_text_in_reports(tmp_path):
    page = rpgt.report(nasty(), tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert NASTY in " ".join(html.unescape(page).split())
    with zipfile.ZipFile(rpgt.report(nasty(), tmp_path / "r.docx")) as document:
        words = "".join(ElementTree.fromstring(document.read("word/document.xml")).itertext())
    assert NASTY in words
    assert "mathrm" not in words
    latex = rpgt.report(nasty(), tmp_path / "r.tex").read_text(encoding="utf-8")
    assert r"\input" not in latex
    assert r"a\_b \& 5\% \$x\$ \#1" in latex


def test_a_report_on_general_laws_and_on_a_policy(tmp_path):
    general = rpgt.report(case("cold_standby"), tmp_path / "g.md", clocks={"g": None}).read_text(
        encoding="utf-8"
    )
    assert "There are no numbers" in general
    assert "best N is 6" in rpgt.report(case("alpha_series"), tmp_path / "p.md").read_text(
        encoding="utf-8"
    )


def test_without_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypandoc", None)
    assert rpgt.report(case("cold_standby"), tmp_path / "r.md").exists()
    with pytest.raises(rpgt.ModelError, match=r"\.\[report\]"):
        rpgt.report(case("cold_standby"), tmp_path / "r.docx")
