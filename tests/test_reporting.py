"""The parts of diagrams and reports, and their use from several threads."""

import os
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest
import sympy
from support import case

import rpgt
from rpgt.expressions.parser import parse
from rpgt.model.system import TransitionKind
from rpgt.notation.document import Equation
from rpgt.notation.lettering import Lettering
from rpgt.notation.symbols import Math
from rpgt.notation.writers import LINE_BREAK
from rpgt.reporting.derivation.lines import LINE_WIDTH, Summand, broken_sum, displays
from rpgt.reporting.derivation.typesetter import Typesetter
from rpgt.reporting.drawing.labels import state_description, transition_label


@pytest.mark.parametrize(
    ("rate", "label"),
    [
        ("2*lambda1", "2λ1"),
        ("a*(b + 1)", "a(b + 1)"),
        ("a/(b*c)*d", "a/(bc)·d"),
        ("a - b", "a − b"),
        ("(a + b)^2", "(a + b)<SUP>2</SUP>"),
        ("2.5e-9", "2.5×10<SUP>−9</SUP>"),
    ],
)
def test_a_rate_is_written_as_in_a_paper(rate, label):
    written = transition_label(TransitionKind(rate=parse(rate))).markup
    for tag in ("<I>", "</I>", "<SUB>", "</SUB>"):
        written = written.replace(tag, "")
    assert written == label


def test_a_list_of_units_breaks_only_after_a_comma():
    lines = state_description("A under repair, F_wr")
    assert [line.markup for line in lines] == ["A under repair,", "F<SUB>wr</SUB>"]


def test_a_long_sum_breaks_into_lines_and_displays():
    term = Summand(Math("x", "x"), LINE_WIDTH)
    first, second = displays("y", [broken_sum([term] * 10)])
    assert first.right[0].latex.count(LINE_BREAK) == 7
    assert second.right[0].latex == f" + x{LINE_BREAK} + x"
    assert (first.continued, second.continued) == (False, True)


def test_a_long_part_is_defined_once_under_a_free_letter():
    long_sum = sympy.Add(*sympy.symbols("a:z"))
    typesetter = Typesetter(Lettering(["K1"]))
    assert typesetter.cell(1 / long_sum, room=20).text == "1/Z₁"
    where, definition = typesetter.definitions()
    assert where == "where"
    assert isinstance(definition, Equation)
    assert definition.left == sympy.Symbol("Z_1")
    assert typesetter.cell(2 * sympy.Symbol("A") / long_sum, room=20).text == "2A/Z₁"
    assert typesetter.definitions() == []


def test_a_formula_of_many_pages_is_given_whole():
    typesetter = Typesetter(Lettering([]))
    assert typesetter.cell(sympy.Add(*sympy.symbols("x:300")), room=20).text == "K₁"
    _, *equations = typesetter.definitions()
    assert sum(each.right[0].latex.count("x_") for each in equations) == 300


def test_the_samples_in_the_legend_show_no_node_names():
    assert b">key0</text>" not in rpgt.draw(case("cold_standby")).render("svg")


def test_a_diagram_can_be_pickled_after_it_is_drawn():
    diagram = rpgt.draw(case("cold_standby"))
    picture = diagram.render("svg")
    assert pickle.loads(pickle.dumps(diagram)).render("svg") == picture


def test_threads_get_the_same_files_and_leave_the_process_as_it_was(tmp_path):
    model = case("one_unit")
    # The plot of a profit solves for its cut-offs, so it takes both locks, as a report does.
    swept = rpgt.sweep(model, {"lambda": [0.01, 0.1, 0.3]})
    jobs = {
        "diagram.svg": lambda path: rpgt.draw(model, path),
        "plot.svg": lambda path: rpgt.plot(swept, path),
        "report.md": lambda path: rpgt.report(case("cold_standby"), path),
    }

    def run(folder, name):
        path = tmp_path / folder / name
        path.parent.mkdir(exist_ok=True)
        jobs[name](path)
        return path.read_bytes()

    def process_state():
        return matplotlib.rcParams["font.family"], list(warnings.filters), os.fstat(2).st_ino

    alone = {name: run("alone", name) for name in jobs}
    before = process_state()
    with ThreadPoolExecutor(6) as pool:
        together = [(name, pool.submit(run, folder, name)) for folder in "ab" for name in jobs]
    assert [name for name, job in together if job.result() != alone[name]] == []
    assert process_state() == before


def test_the_report_on_a_policy_gives_the_mean_of_each_time(tmp_path):
    text = rpgt.report(case("alpha_series"), tmp_path / "policy.md").read_text(encoding="utf-8")
    assert r"$k^{- \alpha } \lambda$" in text
    assert r"$k^{- \beta } \mu$" in text
