"""Diagrams in TikZ: the code, and what pdfLaTeX makes of it."""

import re
import shutil
import subprocess

import pytest
from diagram_models import BUNDLED, bundled, random_model, series_plant
from support import build, case

import rpgt
from rpgt.reporting.drawing.tikz import PREAMBLE

NASTY = r'a_b & 5% $x$ #1 <b> "q" \N \input{x} | ] [ ~ ^ -- ≈ Ā é ₹ β'
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def compiled(path):
    """Run pdfLaTeX, and give its log."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
    run = subprocess.run(command, cwd=path.parent, capture_output=True, check=False)
    log = path.with_suffix(".log").read_text(encoding="latin-1")
    assert run.returncode == 0, log[-1500:]
    assert "Missing character" not in log
    return log


def one_transition(**attributes):
    return build({0: "up", 1: "failed"}, [(0, 1, attributes)])


@pytest.mark.parametrize(
    ("attributes", "latex"),
    [
        ({"rate": "2*lambda1"}, r"$2\lambda_{1}$"),
        ({"rate": "mu*a - b"}, r"$\mu a - b$"),
        ({"rate": "(a + b)^2"}, "$(a + b)^{2}$"),
        ({"rate": "a^(b1^2)"}, "$a^{b_{1}^{2}}$"),
        ({"rate": "2.5e-9"}, r"$2.5\times10^{-9}$"),
        ({"rate": "2*wear_out"}, r"$2\cdot\mathrm{wear}_{\mathrm{out}}$"),
        ({"clock": "g1'"}, "$g'_{1}(t)$"),
        ({"clock": "g", "restart": True}, "$g(t)$, restart"),
    ],
)
def test_labels_are_mathematics(attributes, latex):
    assert f"{{{latex}}};" in rpgt.draw(one_transition(**attributes)).tikz


def test_the_code_has_named_nodes_at_the_places_of_the_other_formats():
    diagram = rpgt.draw(case("instructions"), highlight=(1, 5, 1))
    tikz = diagram.tikz
    assert tikz.startswith(r"\begin{tikzpicture}[")
    assert tikz.endswith("\\end{tikzpicture}\n")
    nodes = re.findall(r"\\node\[.*\] \(s(\d)\) at \((.*?), (.*?)\)", tikz)
    assert len(nodes) == 6
    for state, x, y in nodes:
        assert (float(x), float(y)) == pytest.approx(diagram.positions[int(state)], abs=0.06)
    arrows = re.findall(r"\\draw\[(.*?)\] \(s(\d)\.[\d.]+\) -- \(s(\d)", tikz)
    assert {(int(a), int(b)) for _, a, b in arrows} == set(case("instructions").edges())
    assert {a + b for look, a, b in arrows if "highlight" in look} == {"12", "25", "51"}
    assert {a + b for look, a, b in arrows if "keeps age" in look} == {"12", "34"}
    assert "{clock continues}" in tikz
    assert "% Legend" not in rpgt.draw(case("instructions"), legend=False).tikz


def test_a_diagram_that_tex_cannot_hold_is_refused():
    with pytest.raises(rpgt.ModelError, match="too large for TeX"):
        rpgt.draw(one_transition(rate="x" * 4000)).tikz  # noqa: B018


@needs_latex
def test_users_text_stays_text(tmp_path):
    states = {0: {"status": "up", "label": NASTY}, NASTY: "failed"}
    edges = [(0, NASTY, "lambda1'^2"), (NASTY, 0, {"clock": NASTY})]
    rpgt.draw(build(states, edges), tmp_path / "d.tex")
    text = (tmp_path / "d.tex").read_text(encoding="utf-8")
    assert r"\input" not in text
    assert r"\& 5\% \$x\$" in text
    assert "(1 page" in compiled(tmp_path / "d.tex")


@needs_latex
def test_another_script_gets_stand_ins_and_a_warning(tmp_path):
    model = build({"泵": "up", "насос": "failed"}, [("泵", "насос", "泵")])
    with pytest.warns(rpgt.ModelWarning, match="U\\+6CF5.*XeLaTeX"):
        rpgt.draw(model, tmp_path / "d.tex")
    assert "{насос" in (tmp_path / "d.tex").read_text(encoding="utf-8")
    assert "(1 page" in compiled(tmp_path / "d.tex")


@needs_latex
def test_the_command_writes_a_document(command, tmp_path):
    assert command("draw", "cold_standby", "--style", "bw", "-o", "d.tex").code == 0
    assert "(1 page" in compiled(tmp_path / "d.tex")


@needs_latex
def test_in_a_document_with_larger_text_each_state_has_the_size_that_was_planned(tmp_path):
    models = [*map(bundled, BUNDLED), series_plant(3, 2), random_model(0), case("priority_resume")]
    body = []
    planned = []
    for tikz in (rpgt.draw(model).tikz for model in models):
        probes = ""
        for status, node in re.findall(r"\\node\[(\w+)\] \((s\d+)\)", tikz):
            size = re.search(rf"{status}/.style.*width=(\d+)pt, minimum height=(\d+)pt", tikz)
            planned += map(float, size.groups())
            probes += (
                rf"\path let \p1=({node}.east), \p2=({node}.west), \p3=({node}.north), "
                rf"\p4=({node}.south) in \pgfextra{{\typeout{{SIZE "
                r"\the\dimexpr\x1-\x2\relax,\the\dimexpr\y3-\y4\relax}};"
            )
        body.append(tikz.replace(r"\end{tikzpicture}", probes + r"\end{tikzpicture}\newpage"))
    preamble = [r"\documentclass[12pt]{article}\usepackage{lmodern}", *PREAMBLE]
    lines = [*preamble, r"\usetikzlibrary{calc}\begin{document}", *body, r"\end{document}"]
    (tmp_path / "d.tex").write_text("\n".join(lines), encoding="utf-8")
    sizes = re.findall(r"SIZE (.*)pt,(.*)pt", compiled(tmp_path / "d.tex"))
    assert len(planned) > 100
    # The measurement takes in the line, of 0.6 pt.
    assert [float(each) - 0.6 for pair in sizes for each in pair] == pytest.approx(planned, abs=1)
