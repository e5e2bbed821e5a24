"""The table of symbols, the kernel that is written in them, and the audit's reading of them."""

import pytest
import sympy
from support import case, standby

import rpgt
from rpgt.analysis.formulas import symbolic_kernel
from rpgt.model.reader import read
from rpgt.notation import table
from rpgt.notation.document import Heading, Table
from rpgt.notation.results import blocks_of, heading_of
from rpgt.notation.writers import as_html, as_markdown, as_text, table_csv, table_latex


def kernel_in_symbols(model):
    return symbolic_kernel(read(model), "probabilities")[0]


def fails_and_recovers():
    """While g runs, the system can fail and recover any number of times."""
    model = rpgt.Model()
    model.add_nodes_from([0, 1], status="up")
    model.add_node(2, status="failed")
    model.add_edge(0, 1, rate=1)
    model.add_edge(1, 2, rate=2)
    model.add_edge(2, 1, rate=3)
    model.add_edge(1, 0, clock="g")
    model.add_edge(2, 0, clock="g")
    return model


@pytest.mark.parametrize(
    ("symbol", "name", "text", "latex"),
    [
        (table.transition_probability(1, 5, [2]), "p_1_5^(2)", "p₁₅⁽²⁾", "p_{15}^{(2)}"),
        (table.transition_time("S1", "S12"), "m_1_12", "m₁,₁₂", "m_{1,12}"),
        (table.regeneration_time(3), "mu'_3", "μ′₃", r"\mu '_{3}"),
        (table.state_symbol("all up"), "S_allup", "S_allup", r"S_{\mathrm{allup}}"),
    ],
)
def test_a_symbol_is_written_as_in_the_papers(symbol, name, text, latex):
    assert (symbol.name, symbol.math.text, symbol.math.latex) == (name, text, latex)


def test_a_prime_may_stand_before_or_after_the_subscript():
    assert set(table.regeneration_time(1).spellings()) == {"mu1'", "mu_1'", "mu'1", "mu'_1"}


def test_measures_that_share_a_letter_are_numbered():
    model = rpgt.Model()
    model.add_node(0, status="up")
    model.add_node(1, status="failed", busy=["a", "b"])
    model.add_edges_from([(0, 1), (1, 0)], rate=1)
    measures = read(model).measures
    names = ["mtsf", "availability", "busy.a", "busy.b"]
    symbols = [table.measure_symbol(measures[name], measures).name for name in names]
    assert symbols == ["T_0", "A_0", "B_0^(1)", "B_0^(2)"]


def test_all_symbols_do_not_depend_on_what_was_read():
    fresh, used = (kernel_in_symbols(fails_and_recovers()) for _ in range(2))
    assert used.first_passage.fails_surely
    assert fresh.all_symbols() == used.all_symbols()
    assert set(used.symbols.values()) <= set(used.all_symbols())
    assert fresh.symbols == {}


def test_each_symbol_has_its_own_name_and_meaning():
    symbols = kernel_in_symbols(fails_and_recovers()).all_symbols()
    assert len({each.name for each in symbols}) == len(symbols)
    assert len({each.meaning for each in symbols}) == len(symbols)
    unusual = {each.name for each in symbols if each.unusual}
    assert unusual == {"n_1^(failures)", "p_1_0^(up)", "p_1_F^(up)", "mu_1^(up)", "mu_1^(1)"}


def test_a_symbol_gives_way_to_a_name_in_the_profit():
    model = standby("exponential(2)")
    model.graph["profit"] = "mu_0*availability"
    formulas = rpgt.derive(model, terms="probabilities")
    assert sympy.Symbol("tau_0") in formulas["availability"].free_symbols
    assert sympy.Symbol("mu_0") not in formulas["availability"].free_symbols


def test_a_state_with_no_exit_has_formulas_in_any_order():
    model = rpgt.Model()
    model.add_nodes_from([0, 1], status="up")
    model.add_edge(0, 1, rate=1)
    formulas = rpgt.derive(model, terms="probabilities")
    assert (formulas["mtsf"], formulas["availability"]) == (sympy.oo, 1)


@pytest.mark.parametrize("spelling", table.transition_probability(1, 5, [2]).spellings())
def test_the_audit_reads_every_spelling(spelling):
    model = case("instructions")
    model.add_printed("p12", spelling)  # state 2 leads only to state 5
    assert rpgt.audit(model).agree


def test_a_report_takes_a_results_heading_and_blocks():
    model = standby("exponential(2)")
    model.add_printed("regenerative", "0, 1")
    result = rpgt.audit(model)
    assert heading_of(result) == "Printed results"
    assert blocks_of(result)[-1] == "1 of 1 printed results agree with the diagram."


def test_a_users_text_is_never_markup():
    cells = Table(["a_b"], [["<i>|$"]])
    assert as_text([Heading("x\x1by")]) == "x y"
    assert "&lt;i&gt;|<span>$</span>" in as_html([cells])
    assert r"| \<i\>\|\$ |" in as_markdown([cells])
    assert r"a\_b \\" in table_latex(cells)
    assert table_csv(["=1+1"], [[2.5]]) == "'=1+1\n2.5\n"
