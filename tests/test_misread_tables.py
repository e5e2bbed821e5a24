"""Files that look like one model and mean another. Each is read rightly, or is refused."""

import numpy as np
import openpyxl
import pandas
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from support import build, near

import rpgt

# From state 0, the mean time to state 2 is 1/0.2 + (1 + 0.5/0.2)/0.1 = 40.
GENERATOR = [[-0.2, 0.2, 0], [0.5, -0.6, 0.1], [0, 0.5, -0.5]]
ROWS = "a,,0.2,0\nb,0.5,,0.1\nc,0,0.5,\n"


@pytest.fixture
def loaded(tmp_path):
    def load(text, failed="b", suffix="csv"):
        (tmp_path / f"model.{suffix}").write_text(text, encoding="utf-8")
        return rpgt.load(tmp_path / f"model.{suffix}", failed)

    return load


@pytest.mark.parametrize("states", [None, ["a", "b", "c"], [2, 1, 0]])
@pytest.mark.parametrize("kind", [list, np.array])
def test_failed_as_a_mask(kind, states):
    model = rpgt.from_matrix(GENERATOR, failed=kind([False, False, True]), states=states)
    assert rpgt.solve(model)["mtsf"] == near(40)


@pytest.mark.parametrize("kind", [dict, pandas.Series])
def test_a_mask_with_names(kind):
    mask = kind({"c": True, "a": False, "b": False})
    assert rpgt.solve(rpgt.from_matrix(GENERATOR, mask, list("abc")))["mtsf"] == near(40)


@pytest.mark.parametrize("mask", [[0, 0, 1], [False, True]])
def test_an_unclear_mask(mask):
    with pytest.raises(rpgt.ModelError, match="names of the failed states"):
        rpgt.from_matrix(GENERATOR, failed=mask)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("From,To,Rate\na,b,2×10-3\nb,a,0.5", "power of ten"),
        ("From;To;Rate\na;b;1/8.760\nb;a;0,5", "ambiguous"),
        ('From,To,Rate\na,b,"1/8,760"\nb,a,0.5', "ambiguous"),
        ("From,To,Rate,Unit\na,b,2,per year\nb,a,0.5,1/h", "one unit of time"),
        ("From,To,Rate,Unit\na,b,200,FIT\nb,a,0.5,1/h", "scale"),
        ("Failure rates (per 1000 h)\nFrom,To,Rate\na,b,2\nb,a,50", "scale"),
        ("Rate (per 1000 h),a,b,c\n" + ROWS, "scale"),
        ("Rates ×10⁻³\n,a,b,c\n" + ROWS, "scale"),
        (",a,b,Total\na,,0.2,0.2\nb,0.5,,0.5\nTotal,0.5,0.2,", "totals"),
        (",a,b,All\na,,0.2,0.2\nb,0.5,,0.5\nAll,0.5,0.2,", "totals"),
        ("From,To,Rate\n0,1.0,0.2\n1,0,0.5", "the same name"),
    ],
)
def test_refused(loaded, text, words):
    with pytest.raises(rpgt.ModelError, match=words):
        loaded(text)


@pytest.mark.parametrize(
    ("text", "failed"),
    [
        ('"","V1","V2","V3"\n"1",-0.2,0.2,0\n"2",0.5,-0.6,0.1\n"3",0,0.5,-0.5', "3"),
        (pandas.DataFrame(GENERATOR, columns=list("abc")).to_csv(), "c"),
        (",a,b,c\na,NA,0.2,0\nb,0.5,NA,0.1\nc,0,0.5,NA", "c"),
        ("# a,b,c\n-0.2,0.2,0\n0.5,-0.6,0.1\n0,0.5,-0.5", "c"),
        ("Best fit of 2024 for 100 pumps\n,a,b,c\n" + ROWS, "c"),
        (",a,b,All\n" + ROWS.replace("c", "All"), "All"),
        ("From,To,Rate,Unit\na,b,2.5x10^-2,1/h\nb,a,1,per hour", "b"),
    ],
)
def test_read(loaded, text, failed):
    assert rpgt.solve(loaded(text, failed))["mtsf"] == near(40)


def test_a_superscript_in_a_cell(tmp_path):
    book = openpyxl.Workbook()
    power = CellRichText("2×10", TextBlock(InlineFont(vertAlign="superscript"), "-3"))
    for row in (["From", "To", "Rate"], ["a", "b", power], ["b", "a", 1]):
        book.active.append(row)
    book.save(tmp_path / "model.xlsx")
    assert rpgt.solve(rpgt.load(tmp_path / "model.xlsx", "b"))["mtsf"] == near(500)


def test_a_subtraction_from_ten_survives_a_workbook(tmp_path):
    model = build({0: "up", 1: "failed"}, [(0, 1, "10-2*x"), (1, 0, 1)], parameters={"x": 3})
    rpgt.save(model, tmp_path / "model.xlsx")
    assert rpgt.solve(rpgt.load(tmp_path / "model.xlsx"))["mtsf"] == near(1 / 4)


@pytest.mark.parametrize(
    ("layout", "words"),
    [("node[shape=box]; c;", "which is failed"), ("{rank=same; b; c}", "the first arrow")],
)
def test_a_start_that_comes_from_the_layout(loaded, layout, words):
    with pytest.warns(rpgt.ModelWarning, match=words):
        loaded(f"digraph{{{layout} a->b->c->a[label=0.2]}}", "c", "dot")


def test_probabilities_in_symbols(loaded):
    edges = 'a->b[label=p]; a->a[label="1-p"]; b->a[label=r]; b->b[label="1-r"]'
    with pytest.raises(rpgt.ModelError, match="--time discrete"):
        loaded(f'digraph{{parameters="p=0.1;r=0.5"; {edges}}}', "b", "dot")


def test_a_start_arrow_among_nodes_that_are_up(loaded):
    text = "digraph{node[status=up]; b; s[shape=point]; s->a; a->b[label=0.2]; b->a[label=1]}"
    assert rpgt.solve(loaded(text, "b", "dot"))["mtsf"] == near(5)
