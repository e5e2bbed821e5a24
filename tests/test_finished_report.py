"""What makes a report fit to submit: its numbers, its first terms, its findings and its size."""

import math
import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import pytest
import sympy
from plant_models import plant
from report_reader import Report
from support import build, near, standby

import rpgt
from rpgt.analysis.formulas import symbolic_kernel
from rpgt.model.reader import read
from rpgt.reporting.derivation.densities import reward_rates

PROFIT = "1000*availability - 100*busy.repairman - 50*visits.repairman"
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


def written(model, path, **options):
    return rpgt.report(model, path, **options).read_text(encoding="utf-8")


def headings(text):
    return re.findall(r"(?m)^## (\d+) (.*)", text)


def test_everything_is_numbered_in_order(tmp_path):
    model = rpgt.example("snowstorm")
    text = written(model, tmp_path / "r.md", include=rpgt.sweep(model, {"lambda1": [0.1, 0.2]}))
    counted = [
        [number for number, _ in headings(text)],
        re.findall(r"\\tag\{(\d+)\}", text),
        re.findall(r"(?m)^Table (\d+)\. \w", text),
        re.findall(r"(?m)^Figure (\d+)\. \w", text),
    ]
    for numbers in counted:
        assert list(map(int, numbers)) == list(range(1, len(numbers) + 1))
    assert len(counted[1]) == text.count("$$") // 2
    assert len(counted[2]) == len(re.findall(r"(?m)^\| :?---", text))
    assert [title for _, title in headings(text)[-2:]] == ["Findings", "References"]
    number = re.search(r"Table (\d+) lists the circuits", text)[1]
    assert f"Table {number}. Circuits" in text


def test_word_has_fields_that_point_at_their_own_numbers(tmp_path):
    with zipfile.ZipFile(rpgt.report(rpgt.example("three_unit"), tmp_path / "r.docx")) as file:
        body = ElementTree.fromstring(file.read("word/document.xml"))
        styles = file.read("word/styles.xml").decode()
        assert 'w:numId="900"' in file.read("word/numbering.xml").decode()
    assert '<w:numId w:val="900"' in styles  # the headings number themselves
    targets, references = {}, []
    for paragraph in body.iter(f"{W}p"):
        for field in paragraph.iter(f"{W}fldSimple"):
            kind, name, *_ = field.get(f"{W}instr").split()
            if kind == "SEQ":
                bookmark = paragraph.find(f"{W}bookmarkStart").get(f"{W}name")
                targets[bookmark] = name, "".join(field.itertext())
            else:
                references.append((name, "".join(field.itertext())))
    assert {kind for kind, _ in targets.values()} == {"Equation", "Table", "Figure"}
    assert len(references) > 5
    assert all(targets[bookmark][1] == shown for bookmark, shown in references)
    assert "′" in "".join(body.itertext())


def test_latex_refers_only_to_its_own_labels(tmp_path):
    text = written(rpgt.example("snowstorm"), tmp_path / "r.tex")
    labels = re.findall(r"\\label\{(.*?)\}", text)
    assert len(set(labels)) == len(labels)
    assert {"tab:states", "fig:diagram"} <= set(re.findall(r"\\ref\{(.*?)\}", text)) <= set(labels)
    assert r"\begin{tikzpicture}" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("name", ["snowstorm", "plant"])
def test_latex_compiles_and_nothing_passes_the_margin(name, tmp_path):
    model = plant(5, 2, profit=PROFIT) if name == "plant" else rpgt.example(name)
    rpgt.report(model, tmp_path / "r.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "r.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert "Overfull" not in (tmp_path / "r.log").read_text(errors="replace")


@pytest.mark.parametrize("repair", ["w{}", "weibull(1.5, mean=1/w{})"])
def test_a_plant_has_every_measure_and_its_steps_give_the_numbers(repair, tmp_path):
    model = plant(5, 2, repair, profit=PROFIT)
    file = rpgt.report(model, tmp_path / "r.md")
    text = file.read_text(encoding="utf-8")
    particular = text.split(" Particular case")[1].split(" Numerical results")[0]
    for symbol in ("T_{0}", "A_{0}", "B_{0}^{(6)}", r"\nu _{0}^{(6)}"):
        assert f"{symbol} &=" in particular
    assert not re.search("too (long|large)", text.split(" Numerical results")[0])
    assert len(text) < 120_000
    report, truth = Report(file), rpgt.solve(model)
    for symbol, name in {"T_{0}": "mtsf", "A_{0}": "availability"}.items():
        by_both_methods = [report.work_out(each) for each in report.definitions[symbol]]
        assert by_both_methods == near([truth[name]] * 2, 1e-4)


def test_the_first_terms_of_a_standby():
    """From state 1 a repair runs. Up to one more failure leaves the system up."""
    model = standby("general", units=3)
    for state in (1, 2, 3):
        model.nodes[state]["busy"] = "crew"
    system = read(model)
    kernel, _ = symbolic_kernel(system, "transforms")
    t, rate = sympy.Symbol("t", positive=True), sympy.Symbol("lambda")
    survival, stays = sympy.Function("g_bar")(t), sympy.exp(-rate * t)
    expected = {
        "availability": {0: stays, 1: (1 + rate * t) * stays * survival, 2: stays * survival},
        "busy.crew": {0: 0, 1: survival, 2: survival},
        "failure_frequency": {0: 0, 1: rate**2 * t * stays * survival, 2: rate * stays * survival},
    }
    for name, terms in expected.items():
        found = reward_rates(kernel, system.measures[name])
        assert {
            state: sympy.simplify(found[state] - terms[state]) for state in terms
        } == dict.fromkeys(terms, 0)


def test_the_report_states_them_and_sets_labels_with_subscripts(tmp_path):
    text = written(rpgt.example("cold_standby"), tmp_path / "r.md")
    assert r"M_{1}(t) &= \overline{g}(t) e^{- \lambda  t}" in text
    assert r"W_{1}(t) = \overline{g}(t)" in text
    assert r"$\mathrm{F}_{\mathrm{r}}$" in text


def findings(model, folder, *include):
    text = written(model, folder / "r.md", include=include, sections="findings")
    return text.split(" Findings")[1].replace(" $", "$").replace("$", "")


def test_the_findings_follow_the_tables(tmp_path):
    """A = b/(a + b), and the profit 100·A − b² − 20 is greatest near b = 3 if a = 1."""
    model = build(
        {0: "up", 1: "failed"},
        [(0, 1, "a"), (1, 0, "b")],
        parameters={"a": 1, "b": 4},
        profit="100*availability - b^2 - 20",
    )
    swept = rpgt.sweep(model, {"b": [9, 1, 2, 3, 5]}, ["mtsf", "availability", "profit"])
    text = findings(model, tmp_path, swept)
    assert "the availability is0.8 and the profit is44" in text
    assert "the availability rises withb, and falls witha" in text
    assert (
        "most sensitive tob (-0.364) anda (-0.364)" in text or "toa (-0.364) andb (-0.364)" in text
    )
    assert "mean time to system failure does not change withb (see Table 1)" in text
    assert "the profit is greatest atb = 3 and least atb = 9" in text
    root = float(re.search(r"The profit is 0 at \(b = ([0-9.]+)", text)[1])
    assert math.isclose(100 * root / (1 + root), root**2 + 20, rel_tol=1e-5)


def test_sections_and_digits(command, tmp_path):
    run = command(
        "report", "cold_standby", "-o", "r.md", "--sections", "numbers, rpgt", "--digits", 3
    )
    assert run.code == 0
    text = (tmp_path / "r.md").read_text(encoding="utf-8")
    assert headings(text) == [
        ("1", "The regenerative point graphical technique"),
        ("2", "Numerical results"),
    ]
    assert "| 0.968 | 0.968 |" in text
    assert "p_{10} = 0.833$" in text
    assert not list(tmp_path.glob("*.svg"))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"sections": ["finding"]}, "Did you mean 'findings'"), ({"digits": 0}, "digits")],
)
def test_faulty_options(options, message, tmp_path):
    with pytest.raises(rpgt.ModelError, match=message):
        rpgt.report(rpgt.example("cold_standby"), tmp_path / "r.md", **options)


def test_a_result_for_other_values_says_so_and_is_no_finding(tmp_path):
    model = rpgt.example("cold_standby")
    results = [
        rpgt.sweep(model, {"lambda": [0.1, 0.2]}, "mtsf", values={"alpha": 5}),
        rpgt.break_even(model, "C0", clocks={"g": "deterministic(30)"}),
        rpgt.transient(rpgt.example("one_unit"), [1]),
        rpgt.optimize(model, "mtsf", {"alpha": (1, 2)}),
        rpgt.sweep(model, {"lambda": [0.1, 0.2]}, "availability", values={"alpha": "1/2"}),
    ]
    body, found = written(model, tmp_path / "r.md", include=results).split(" Findings")
    assert re.findall(
        "This section (?:is on|departs from the model above. It has) (.{13})", body
    ) == [
        r"$\alpha  = 5$",
        "$g$ determini",
        "another model",
    ]
    assert re.findall(r"Over the tabulated values, the (\w+)", found) == ["availability"]
    assert "The profit is 0" not in found


def test_an_absorbing_state_and_several_closed_classes(tmp_path):
    busy = {"status": "failed", "busy": "crew"}
    ending = build({0: "up", 1: busy}, [(0, 1, 1)])
    assert "B_{0} = 1\n" in written(ending, tmp_path / "r.md")
    parting = build(
        {0: "up", 1: busy, 2: "up", 3: busy}, [(0, 1, 1), (0, 2, 3), (2, 3, 1), (3, 2, 4)]
    )
    report = Report(rpgt.report(parting, tmp_path / "r.md"))
    by_both_methods = [report.work_out(each) for each in report.definitions["B_{0}"]]
    assert by_both_methods == near([1 / 4 + 3 / 4 / 5] * 2, 1e-5)
