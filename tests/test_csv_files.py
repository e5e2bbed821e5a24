"""Matrices and tables of transitions in CSV, as people save them."""

import pytest
from hypothesis import given
from support import build, by_generator, chains, near

import rpgt
from rpgt import limits

# Two units with one repairman. The long-run shares are as 1 : 0.4 : 0.08.
MATRIX = "state,a,b,2\na,-0.2,0.2,\nb,0.5,-0.6,0.1\n2,0,1/2,-1/2\n"
BARE = "-0.2,0.2,0\n0.5,-0.6,0.1\n0,0.5,-0.5\n"
TABLE = "From,To,Rate\na,b,0.2\nb,a,0.5\nb,2,0.1\n2,b,0.5\n"


@pytest.fixture
def loaded(tmp_path):
    def load(text, failed="2", encoding="utf-8", **options):
        (tmp_path / "model.csv").write_bytes(text.encode(encoding))
        return rpgt.load(tmp_path / "model.csv", failed, **options)

    return load


@pytest.mark.parametrize("text", [MATRIX, BARE, TABLE])
@pytest.mark.parametrize(
    "change",
    [
        str,
        str.upper,
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t").replace(".", ","),
        lambda text: text.replace(",", " , "),
        lambda text: "sep=|\n" + text.replace(",", "|"),
        lambda text: "Pumps of 2024\n\n" + text,
        lambda text: text.replace("\n", "\r\n\r\n") if text != MATRIX else text + ",,\n",
        lambda text: "".join(f",{line},\n" for line in text.splitlines()),
        lambda text: text.replace("0.1", "10%").replace("-", "−"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_people_save_them(loaded, text, change, encoding):
    assert rpgt.solve(loaded(change(text), encoding=encoding))["unavailability"] == near(2 / 37)


@pytest.mark.parametrize(
    "text",
    [
        ",0,1,2\n0,,0.2,\n1,0.5,,0.1\n2,,0.5,\n",
        "0,1,2\n" + BARE,
        MATRIX.replace("state,a,b", "STATE,A,B"),
        "x,2,a,b\na,,-,0.2\nb,0.1,0.5,-\n2,-,,0.5\nRates are per hour.\n",
        ",0.2,\n0.5,,0.1\n,0.5,\n",
        "-2.0e-01  2.0e-01 0\n 0.5 -0.6 0.1\n0 0.5 -0.5\n",
        TABLE.replace("From,To,Rate", "Source,Target,Rate (1/h)"),
    ],
)
def test_other_layouts(loaded, text):
    assert rpgt.solve(loaded(text))["unavailability"] == near(2 / 37)


@pytest.mark.parametrize(
    "text", [",x,y\nx,,4\ny,1,\n", "x,y\n-4,4\n1,-1", "x,-4,4\ny,1,-1", "x,y\nx,0,4\ny,1,0"]
)
def test_labels_on_any_side(loaded, text):
    assert rpgt.solve(loaded(text, "y"))["mtsf"] == near(0.25)


def test_other_numbers_show_the_decimal_mark(loaded):
    assert rpgt.solve(loaded("From;To;Rate\n1;2;1,250\n2;1;0,5\n"))["mtsf"] == near(0.8)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE.replace("0.2", '"1,234"'), "row 2, column 3: '1,234' is ambiguous"),
        ("From;To;Rate\n1;2;1.250\n2;1;0,5\n", "'1.250' is ambiguous"),
        ("From;To;Rate\n1;2;1.250\n2;1;3\n", "'1.250' is ambiguous"),
        (TABLE.replace("0.2", "1 234"), "thousands"),
        (TABLE.replace("0.2", "0,2"), "row 2, column 3: .* 0,2 may be one number"),
        (TABLE.replace("0.2", "0.2,x"), "row 2, column 4: 'x' is under no heading"),
        (TABLE.replace("0.2", "15-Jan"), "date"),
        (TABLE.replace("0.2", "1/15/2024"), "date"),
        (TABLE.replace("0.2", "#DIV/0!"), "not a value"),
        (TABLE.replace("0.2", "N/A"), "not a value"),
        (TABLE.replace("0.2", "=C1*2"), "formula"),
        (TABLE.replace("0.2", '"0.2'), "row 2: .*quotation"),
        (TABLE.replace("0.1", "-0.1"), "row 4, column 3: transition b -> 2: the rate is -0.1"),
        (TABLE.replace("0.1", ""), "row 4, column 1: transition b -> 2: it has no rate"),
        (TABLE.replace("b,a", "b,"), "row 3, column 2: the cell under 'To' is empty"),
        (TABLE.replace("b,a", "b,A"), "look like the same name"),
        (TABLE.replace("b,a", "b,ａ"), "look like the same name"),
        (",a,\n,,b\n,c,\n", "no square matrix"),
        (BARE.replace("-0.2", "#REF!"), "row 1, column 1: .#REF!. is not a value"),
        ("state,a,b\nx,,1\ny,2,\n", "no column for 'x'"),
        (TABLE.replace("Rate", "Ratte"), "Did you mean 'rate'"),
        (TABLE.replace("Rate", "Rate (per 1000 h)"), "scale"),
        (TABLE.replace("Rate", "Rate,rate"), "second column"),
        (TABLE.replace("Rate", "Probability"), "--time discrete"),
        (MATRIX.replace("-0.6", "-0.7"), "row 3, column 3: state b: the diagonal is -0.7"),
        (",a,b,c\na,,1,\nb,2,,3\nd,,4,\n", "row 4, column 1: the matrix has no column for 'd'"),
        (",1,2\n1,,3\n2,4,\n", "names of states, or rates"),
        ("0,1,2\n3,0,4\n", "no square matrix"),
        ("", "no square matrix"),
    ],
)
def test_refused_by_name(loaded, text, words):
    with pytest.raises(rpgt.ModelError, match=words):
        loaded(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE + "a,b,0.2\n", "row 6, column 1: this row is the same as that of row 2"),
        (TABLE.replace("b,a", "b,aa"), "no transition leaves 'aa'"),
        (TABLE.replace("Rate", "Rate,Coverage"), "'Coverage'. The column is ignored"),
    ],
)
def test_likely_slips_get_a_warning(loaded, text, words):
    with pytest.warns(rpgt.ModelWarning, match=words):
        loaded(text)


def test_too_many_cells(loaded):
    with pytest.raises(rpgt.ModelError, match="more than 2,000,000 cells"):
        loaded("0,0,0,0\n" * (limits.TABLE_CELLS // 2))


@given(chains())
def test_round_trip(tmp_path, model):
    failed = [state for state, status in model.nodes(data="status") if status == "failed"]
    for state in set(model) - set(failed):
        model.nodes[state]["status"] = "up"
    model.graph["initial"] = max(set(model) - set(failed))
    with pytest.warns(rpgt.ModelWarning, match="does not hold the statuses"):
        rpgt.save(model, tmp_path / "chain.csv")
    result = rpgt.solve(rpgt.load(tmp_path / "chain.csv", failed))
    mtsf, shares = by_generator(model)
    assert result["mtsf"] == near(mtsf)
    assert dict(result.states) == near(shares)


def test_a_saved_table_keeps_its_time_and_runs_no_formula(tmp_path):
    edges = [("=A1", "out", {"probability": 0.1}), ("out", "=A1", {"probability": "1/2"})]
    model = build({"=A1": "up", "out": "failed"}, edges, time="discrete")
    with pytest.warns(rpgt.ModelWarning, match='--failed "out"'):
        rpgt.save(model, tmp_path / "steps.tsv")
    assert "\n'=A1\tout\t0.1\n" in (tmp_path / "steps.tsv").read_text()
    back = rpgt.load(tmp_path / "steps.tsv", "out")
    assert list(back) == ["=A1", "out"]
    assert rpgt.solve(back, measures="reliability(2)")["reliability(2)"] == near(0.81)


def test_a_table_that_would_give_other_numbers_is_not_written(tmp_path):
    states = {0: {"status": "reduced", "capacity": 0.5}, 1: "failed"}
    with pytest.raises(rpgt.ModelError, match="cannot hold capacities"):
        rpgt.save(build(states, [(0, 1, 1), (1, 0, 1)]), tmp_path / "unit.csv")
    assert not (tmp_path / "unit.csv").exists()
