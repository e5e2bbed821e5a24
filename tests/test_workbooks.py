"""A model in an Excel workbook, and results as one."""

import datetime
import subprocess
import sys
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CASES, DIAGRAMS, ROOT, build, chains, clocked, near

import rpgt
from rpgt import limits
from rpgt.formats.files import bundled

RATE = ("Transitions", "C3")


def listed(attributes):
    """One name means the same as a list of that name."""
    names = attributes.keys() & {"busy", "visit", "paused", "restart"}
    return attributes | {
        key: [attributes[key]] for key in names if isinstance(attributes[key], str)
    }


def parts(model):
    states = [(state, listed(each)) for state, each in model.nodes(data=True)]
    edges = [(source, target, listed(each)) for source, target, each in model.edges(data=True)]
    return states, edges, dict(model.graph)


def assert_survives(model, folder):
    """A workbook holds what the model's TOML file does."""
    for name in ("model.toml", "model.xlsx"):
        rpgt.save(model, folder / name)
    assert parts(rpgt.load(folder / "model.xlsx")) == parts(rpgt.load(folder / "model.toml"))


@pytest.mark.parametrize(
    "path",
    [
        *DIAGRAMS,
        *sorted(CASES.glob("clocks/*.toml")),
        *(path for name, path in bundled().items() if name != "alpha_series"),
        ROOT / "tests" / "release" / "saved" / "odd_names.toml",
    ],
    ids=lambda path: path.name,
)
def test_a_model_loads_back_whole(path, tmp_path):
    assert_survives(rpgt.load(path), tmp_path)


@given(clocked() | chains(rates=st.floats(1e-30, 1e30)))
def test_a_random_model_loads_back_whole(tmp_path, model):
    assert_survives(model, tmp_path)


@given(
    st.lists(
        st.text(max_size=6) | st.integers() | st.tuples(st.integers()),
        min_size=2,
        max_size=2,
        unique=True,
    )
)
def test_any_names_of_states_load_back(tmp_path, names):
    first, second = names
    model = build(
        {first: "up", second: "failed"}, [(first, second, 2), (second, first, 3)], initial=second
    )
    rpgt.save(model, tmp_path / "names.xlsx")
    assert parts(rpgt.load(tmp_path / "names.xlsx")) == parts(model)


def test_the_rarer_attributes_load_back_and_no_text_is_a_formula(tmp_path):
    states = {
        "=1+1": {"status": "up", "pos": [0.5, -2], "label": "=A1", "busy": ["a, b", "yes"]},
        "#N/A": {"status": "failed", "visit": ["call", "bill"]},
    }
    edges = [("=1+1", "#N/A", {"probability": "p"}), ("#N/A", "=1+1", {"probability": 0.1 + 0.2})]
    initial = {"=1+1": "1 - p", "#N/A": "p"}
    model = build(
        states, edges, name="=NOW()", time="discrete", initial=initial, parameters={"p": 0.25}
    )
    model.add_printed("mtsf", "4.00", {"p": 0.25, "q": "1/3"})
    assert_survives(model, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "model.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"n", "s"}


@pytest.fixture
def book(tmp_path):
    """One unit that fails at the rate 1/8, and is repaired in a time of 2."""
    edges = [("ok", "out", 0.125), ("out", "ok", {"clock": "g"})]
    model = build(
        {"ok": "up", "out": "failed"}, edges, clocks={"g": "deterministic(T)"}, parameters={"T": 2}
    )
    rpgt.save(model, tmp_path / "unit.xlsx")
    return openpyxl.load_workbook(tmp_path / "unit.xlsx")


@pytest.fixture
def loaded(tmp_path):
    def load(book, *failed, replaced=None):
        book.save(tmp_path / "saved.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "saved.xlsx") as old,
            zipfile.ZipFile(tmp_path / "edited.xlsx", "w") as new,
        ):
            for name in old.namelist():
                text = old.read(name).decode()
                for before, after in (replaced or {}).items():
                    text = text.replace(before, after)
                new.writestr(name, text)
        return rpgt.load(tmp_path / "edited.xlsx", *failed)

    return load


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "words"),
    [
        (*RATE, datetime.date(2024, 1, 15), "date"),
        (*RATE, "=1/8", "not stored"),
        (*RATE, "#DIV/0!", "the error #DIV/0!"),
        (*RATE, "1,234", "ambiguous"),
        (*RATE, True, "not a number"),
        (*RATE, -1, "cannot be negative"),
        (*RATE, "availability", "uses the measure"),
        ("Transitions", "B3", "outt", "Did you mean 'out'"),
        ("Transitions", "E4", 1.5, "between 0 and 1"),
        ("States", "B4", "down", "two things"),
        ("States", "C3", 2, "between 0 and 1"),
        ("States", "A4", "ok", "also in sheet States, cell A3"),
        ("States", "J3", 1, "both X and Y"),
        ("States", "L3", 0.5, "add up to 0.5"),
        ("Parameters", "B3", "1/0", "divides by zero"),
        ("Parameters", "B3", "2*T", "defined by the next"),
        ("Clocks", "B3", "weibul(1, 2)", "weibull"),
        ("Model", "A3", "nmae", "unknown setting"),
        ("Model", "B5", "new", "not on the sheet of states"),
        ("Model", "B6", "busy.nobody", "unknown measure"),
        ("Model", "B7", "perhaps", "not true or false"),
        ("Model", "B8", "hours", "unknown time"),
    ],
)
def test_a_fault_names_its_sheet_and_cell(book, loaded, sheet, cell, value, words):
    book[sheet][cell].number_format = "General"
    book[sheet][cell] = value
    with pytest.raises(rpgt.ModelError, match=f"sheet {sheet}, cell {cell}: .*{words}"):
        loaded(book)


def test_a_formula_gives_its_stored_value(book, loaded):
    book["Transitions"]["C3"] = "=1/4"

    def stored(value):
        return {"<v></v>": f"<v>{value}</v>", "<v />": f"<v>{value}</v>", "<v/>": f"<v>{value}</v>"}

    assert rpgt.solve(loaded(book, replaced=stored(0.25)))["mtsf"] == near(4)
    # A program that cannot calculate stores 0, and asks Excel to calculate.
    with pytest.raises(rpgt.ModelError, match="not stored"):
        loaded(book, replaced=stored(0))


def test_percent_formats(book, loaded):
    book["Transitions"]["C3"].number_format = "0.0%"
    assert rpgt.solve(loaded(book))["mtsf"] == near(8)
    book["Transitions"]["C3"].number_format = '0.0"%"'
    with pytest.raises(rpgt.ModelError, match="not a percentage"):
        loaded(book)


def test_merged_cells(book, loaded):
    sheet = book["Transitions"]
    sheet.insert_rows(4)
    sheet["B4"], sheet["C4"] = "out", 0.375
    sheet.merge_cells("A3:A4")
    assert rpgt.solve(loaded(book))["mtsf"] == near(2)
    sheet.merge_cells("C3:C4")
    with pytest.raises(rpgt.ModelError, match="cell C3: it is merged"):
        loaded(book)


def test_a_hidden_row_is_read_with_a_warning(book, loaded):
    book["Transitions"].row_dimensions[3].hidden = True
    with pytest.warns(rpgt.ModelWarning, match="cell A3: it is hidden"):
        assert rpgt.solve(loaded(book))["mtsf"] == near(8)


def test_sheets_are_known_by_their_headings(book, loaded):
    for number, sheet in enumerate(book.worksheets[:5]):
        sheet.title = f"Hoja{number}"
    assert rpgt.solve(loaded(book))["availability"] == near(0.8)
    book.copy_worksheet(book["Hoja2"])
    with pytest.raises(rpgt.ModelError, match="Hoja2 and Hoja2 Copy may both hold the transitions"):
        loaded(book)


def test_a_matrix_on_a_sheet(loaded):
    book = openpyxl.Workbook()
    for row in (["One unit"], [], [None, 1, 2], [1, -0.125, 0.125], [2, 0.5, -0.5]):
        book.active.append(row)
    assert rpgt.solve(loaded(book, 2))["availability"] == near(0.8)


def test_files_that_are_no_workbooks_or_too_large(tmp_path):
    path = tmp_path / "bad.xlsx"
    path.write_text("From,To,Rate")
    with pytest.raises(rpgt.ModelError, match="not an Excel workbook"):
        rpgt.load(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(limits.UNPACKED_BYTES + 1))
    with pytest.raises(rpgt.ModelError, match="unpacked, it is larger than 100 MB"):
        rpgt.load(path)


def rows_of(path):
    return list(openpyxl.load_workbook(path).active.values)


def test_results(book, loaded, tmp_path):
    model = loaded(book)
    model.name = "=1+1"
    path = tmp_path / "result.xlsx"
    rpgt.solve(model).to_excel(path)
    assert dict(rows_of(path))["availability"] == near(0.8)
    assert openpyxl.load_workbook(path).active["A1"].data_type == "s"
    rpgt.sensitivity(model).to_excel(path)
    assert rows_of(path)[3] == ("T", 2, near(-0.08, 1e-6), near(-0.2, 1e-6))
    rpgt.transient(model, [0], measures="reliability").to_excel(path)
    assert rows_of(path)[1:3] == [("t", "R(t)"), (0, 1)]
    with pytest.raises(rpgt.ModelError, match="no table"):
        rpgt.break_even(model, "T", measure="availability", target=0.5).to_excel(path)
    with pytest.raises(rpgt.ModelError, match=r"\.xlsx"):
        rpgt.solve(model).to_excel(tmp_path / "result.csv")


def test_a_sweep_has_every_point(book, command):
    assert (
        command("sweep", "unit.xlsx", "T=1:3000:3000", "-m", "availability", "-o", "t.xlsx").code
        == 0
    )
    header, *rows = rows_of("t.xlsx")
    assert header == ("T", "availability")
    assert [value for _, value in rows] == near([8 / (8 + time) for time in range(1, 3001)])


def test_solving_loads_neither_openpyxl_nor_pandas():
    code = (
        "import sys, rpgt; print(rpgt.solve(rpgt.from_matrix([[0, 2], [3, 0]], [1])));"
        "rpgt.example('cold_standby'); print({'openpyxl', 'pandas'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")
