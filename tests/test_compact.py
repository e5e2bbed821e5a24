"""Compact formulas: their values, their sizes, how they are shown, and as code."""

import json
import pickle
import re
from collections import Counter
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from plant_models import plant, worst_first
from support import DIAGRAMS, STAGED_LAWS, build, by_generator, chains, clocked, near, standby
from sympy.core.function import AppliedUndef

import rpgt
from rpgt import limits

TERMS = ("parameters", "transforms", "probabilities")
PAPERS = ("cold_standby", "instructions", "one_unit", "snowstorm", "three_unit")


def compact(model, terms="parameters", **options):
    return rpgt.derive(model, terms, form="compact", **options)


def evaluated(result, values):
    """Each measure's value, by working through the steps in their order."""
    known = {sympy.Symbol(name): sympy.Float(str(value), 40) for name, value in values.items()}
    for symbol, formula in result.steps.items():
        known[symbol] = formula.xreplace(known)
    return {name: float(formula.xreplace(known)) for name, formula in result.items()}


def size(result, measure):
    """The operations of one measure, with the steps that it needs."""
    formulas = [result[measure]]
    for symbol, formula in reversed(result.steps.items()):
        if any(each.has(symbol) for each in formulas):
            formulas.append(formula)
    return sum(map(sympy.count_ops, formulas))


def assert_tidy(result):
    """Each helper is defined before it is used, and is used twice."""
    helpers = [symbol for symbol in result.steps if re.fullmatch(r"K_\d+", symbol.name)]
    later = set(result.steps)
    for symbol, formula in result.steps.items():
        assert formula == formula.func(*formula.args)  # it is in SymPy's own form
        assert not formula.free_symbols & later
        later.remove(symbol)
    formulas = [*result.values(), *(result.steps[symbol] for symbol in helpers)]
    formulas += [
        each
        for name, each in result.steps.items()
        if name not in helpers and str(name) not in result
    ]
    uses = Counter(part for each in formulas for part in sympy.preorder_traversal(each))
    assert all(uses[symbol] > 1 for symbol in helpers)


def lettered(model, letters):
    """Give each rate a name: one for each edge, or only a few, which the edges share."""
    values = {}
    for number, (*_, edge) in enumerate(model.edges(data=True)):
        if edge.get("rate") is not None:
            name = f"r{number % letters}"
            values.setdefault(name, edge["rate"])
            edge["rate"] = name
    model.graph["parameters"] = values
    return values


def in_numbers(model, values):
    copy = model.copy()
    for *_, edge in copy.edges(data=True):
        edge["rate"] = values[edge["rate"]]
    return copy


@settings(max_examples=40)
@given(chains(most=16), st.sampled_from([2, 4, 100]))
def test_random_chains_against_linear_algebra(model, letters):
    values = lettered(model, letters)
    mtsf, shares = by_generator(in_numbers(model, values))
    result = compact(model, measures=["mtsf", "availability", "state.0", "state.1"])
    found = evaluated(result, values)
    assert found["mtsf"] == near(mtsf)
    assert [found["state.0"], found["state.1"]] == near([shares[0], shares[1]])
    assert_tidy(result)


@settings(max_examples=25)
@given(chains(most=5), st.sampled_from([2, 4, 100]))
def test_it_is_no_longer_than_the_fraction(model, letters):
    lettered(model, letters)
    result = compact(model)
    for name, fraction in rpgt.derive(model).items():
        assert size(result, name) <= sympy.count_ops(fraction)


@settings(max_examples=20)
@given(clocked(STAGED_LAWS, most=4))
def test_random_models_with_clocks_against_solve(model):
    values = lettered(model, 3)
    names = ["mtsf", "availability", "busy.crew", "failure_time_variance", "mean_down_time"]
    if not any(busy for _, busy in model.nodes(data="busy")):
        names.remove("busy.crew")
    assert evaluated(compact(model, measures=names), values) == near(
        dict(rpgt.solve(model, measures=names))
    )


def at_a_point(results):
    """Evaluate at one arbitrary point, where each state's p_ij add up to 1."""
    formulas = [each for result in results for each in (*result.values(), *result.steps.values())]
    names = {symbol.name for each in formulas for symbol in each.free_symbols}
    names = sorted(names | results[0].symbols.keys())
    point = {name: sympy.Rational(3 + k, 11 + 2 * k**2) for k, name in enumerate(names)}
    rows = {
        name: (name.split("_")[1], "up" in name) for name in results[0].symbols if name[0] == "p"
    }
    totals = {row: sum(point[name] for name in rows if rows[name] == row) for row in rows.values()}
    point |= {name: point[name] / totals[row] for name, row in rows.items()}
    x = sympy.Dummy()

    def number(formula, known):
        for call in formula.atoms(AppliedUndef):
            formula = formula.replace(call.func, sympy.Lambda(x, (1 + x) ** -len(call.name)))
        return formula.doit().xreplace(known)

    for result in results:
        known = {sympy.Symbol(name): value for name, value in point.items()}
        for symbol, formula in result.steps.items():
            known[symbol] = number(formula, known)
        yield {name: float(number(formula, known)) for name, formula in result.items()}


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("name", [*PAPERS, "three_unit_intermediate"])
def test_the_papers_equal_their_fractions(name, terms):
    model = rpgt.example(name)
    ours, theirs = at_a_point([compact(model, terms), rpgt.derive(model, terms)])
    assert ours == near(theirs)


@pytest.mark.parametrize("path", DIAGRAMS, ids=lambda path: path.stem)
@pytest.mark.filterwarnings("ignore::rpgt.ModelWarning")
def test_the_cases_in_probabilities_and_with_erlang_laws(path):
    model = rpgt.load(path)
    result = compact(model, "probabilities")
    assert_tidy(result)
    ours, theirs = at_a_point([result, rpgt.derive(model, "probabilities")])
    assert ours == near(theirs)
    clocks = dict.fromkeys(model.graph.get("clocks", ()), "erlang(2, 3)")
    result = compact(model, clocks=clocks)
    assert_tidy(result)
    numbers = {k: v for k, v in model.graph.get("parameters", {}).items() if not isinstance(v, str)}
    assert evaluated(result, numbers) == near(dict(rpgt.solve(model, clocks=clocks)))


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("name", PAPERS)
def test_no_formula_of_a_paper_is_longer_than_its_fraction(name, terms):
    result, fractions = compact(rpgt.example(name), terms), rpgt.derive(rpgt.example(name), terms)
    for measure in fractions.keys() - {"profit"}:
        assert size(result, measure) <= sympy.count_ops(fractions[measure])


@pytest.mark.parametrize(
    ("model", "most"),
    [(plant(12, 0), 40), (plant(5, 2), 300), (plant(5, 3), 1000), (worst_first(7), 12_000)],
    ids=["series", "26 states", "63 states", "576 states"],
)
def test_the_sizes_of_plants(model, most):
    result = compact(model, measures="availability")
    formulas = [result["availability"], *result.steps.values()]
    assert sum(map(sympy.count_ops, formulas)) <= most
    assert not any("-" in str(formula) for formula in formulas[:100])
    found = evaluated(result, model.graph["parameters"])
    assert found == near(dict(rpgt.solve(model, measures="availability")))


def test_units_in_series_give_the_textbook_formula():
    ratios = (sympy.Symbol(f"lambda{k}") / sympy.Symbol(f"w{k}") for k in range(1, 13))
    result = compact(plant(12, 0), measures="availability")
    assert result["availability"] == 1 / (1 + sum(ratios))
    assert "1/(1 + λ₁/w₁ + λ₂/w₂ + λ₃/w₃" in str(result)


def test_independent_units_give_a_product():
    def rule(down):
        moves = [(down ^ {k}, f"w{k}" if k in down else f"lambda{k}") for k in range(4)]
        return "failed" if len(down) == 4 else "up", moves

    result = compact(rpgt.explore(frozenset(), rule), measures="unavailability")
    assert size(result, "unavailability") <= 12  # Π λ/(λ + w)


@pytest.mark.parametrize("spares", [2, 3])
def test_a_plant_with_general_repairs(spares):
    """The transforms of gamma laws are put into the formula, and it gives their numbers."""
    result = compact(plant(5, spares, "general"), "transforms", measures=["mtsf", "availability"])
    assert len(str(result)) < 20_000
    model = plant(5, spares, "gamma(3/2, 1)")
    x = sympy.Dummy()
    known = {sympy.Symbol(name): value for name, value in model.graph["parameters"].items()}
    known |= {sympy.Symbol(f"E[g_{letter}]"): 1.5 for letter in "ABCDE"}

    def number(formula):
        for call in formula.atoms(AppliedUndef):
            formula = formula.replace(call.func, sympy.Lambda(x, (1 + x) ** -1.5))
        return sympy.Float(formula.doit().xreplace(known))

    for symbol, formula in result.steps.items():
        known[symbol] = number(formula)
    truth = rpgt.solve(model, measures=list(result))
    assert {name: float(number(each)) for name, each in result.items()} == near(dict(truth), 1e-7)


def test_many_more_states_and_symbols_than_a_fraction_takes():
    count = 700
    edges = [(k, k + 1, f"2*a{k}") for k in range(count)]
    edges += [(k + 1, k, f"b{k}") for k in range(count)]
    values = {f"a{k}": 0.5 for k in range(count)} | {f"b{k}": 1 for k in range(count)}
    model = build(dict.fromkeys(range(count), "up") | {count: "failed"}, edges)
    found = evaluated(compact(model, measures=["mtsf", "unavailability"]), values)
    assert found == near({"mtsf": count * (count + 1) / 2, "unavailability": 1 / (count + 1)})


def test_the_limit_is_on_the_steps(monkeypatch):
    monkeypatch.setattr(limits, "COMPACT_STEPS", 100)
    with pytest.raises(rpgt.ModelError, match="more than 100 steps"):
        compact(plant(5, 3))["availability"]


def test_the_profit_is_in_the_measures():
    model = rpgt.example("snowstorm")
    result = compact(model, measures="profit")
    assert sympy.count_ops(result["profit"]) == 7
    assert sympy.Symbol("busy.digging") in result.steps
    assert evaluated(result, model.graph["parameters"]) == near(
        {"profit": rpgt.solve(model)["profit"]}
    )


def test_infinite_measures_closed_classes_and_a_distribution_to_start():
    model = build(
        {0: "up", 1: "up", 2: "failed", 3: "up", 4: "up"},
        [(0, 1, "a"), (0, 3, "b"), (1, 2, "a"), (2, 1, "b"), (3, 4, "a"), (4, 3, "a")],
        initial={0: "c", 2: "1 - c"},
        profit="availability - 1/mtsf",
    )
    found = evaluated(compact(model), {"a": 1, "b": 3, "c": 0.5})
    assert found["mtsf"] == float("inf")
    assert found["availability"] == found["profit"] == near(3 / 8 + 5 / 8 * 3 / 4)


def test_helpers_give_way_to_the_users_names_and_symbols():
    rate = sympy.Symbol("K1", positive=True)
    result = compact(standby("exponential(alpha)", units=6), values={"lambda": rate})
    assert {symbol.name[0] for symbol in result.steps} == {"Z"}
    assert any(each.has(rate) for each in result.steps.values())


def test_a_long_fraction_is_shown_compact_and_keeps_its_value(command):
    model = rpgt.example("snowstorm")
    result = rpgt.derive(model)
    assert "K₁ = " in str(result)
    assert "K_{1}" in result._repr_latex_()
    assert len(str(result)) < 1500 < len(str(rpgt.derive(model, form="fraction")))
    assert result.steps == {}
    assert "K_" not in str(result["availability"]) + result.to_latex()
    assert "K_" not in command("derive", "snowstorm", "--json").out
    assert (
        "K_1"
        in json.loads(command("derive", "snowstorm", "--json", "--form", "compact").out)["steps"]
    )
    assert "K₁" not in command("derive", "cold_standby").out


@pytest.mark.no_cover
def test_the_command_prints_a_model_that_is_too_large_for_a_fraction(command):
    rpgt.save(standby("exponential(alpha)", units=600), "large.toml")
    run = command("derive", "large.toml", "-m", "availability")
    assert run.code == 0
    assert "By state elimination." in run.out


def test_details_a_pickle_and_the_product_rule():
    model = rpgt.example("three_unit")
    result, fractions = compact(model), rpgt.derive(model)
    assert (result.base, result.states) == (fractions.base, fractions.states)
    copy = pickle.loads(pickle.dumps(result))
    assert (dict(copy), copy.steps) == (dict(result), result.steps)
    with pytest.raises(rpgt.ModelError, match="no compact form"):
        compact(model, loops="product")
    with pytest.raises(rpgt.ModelError, match="Did you mean 'compact'"):
        rpgt.derive(model, form="compakt")


def run_python(code):
    names = {}
    exec(code, names)
    return names


def run_matlab(code):
    """Our MATLAB is near enough to Python for a few replacements."""
    for old, new in {".^": "**", ".*": "*", "./": "/", "^": "**", "lambda": "lam"}.items():
        code = code.replace(old, new)
    return run_python(f"from math import *\n{code}")


def run_excel(code):
    cells = {}
    exec("from math import exp as EXP, erfc as ERFC, erf as ERF, pi\nPI = lambda: pi", cells)
    for row, line in enumerate(code.splitlines(), 1):
        name, formula = line.split("\t")
        assert not re.search(r"-\w+\^", formula)  # Excel would raise the minus sign to the power
        cells[f"B{row}"] = cells[name] = eval(formula.lstrip("=").replace("^", "**"), cells)
    return cells


@pytest.mark.parametrize(
    ("language", "run"), [("python", run_python), ("matlab", run_matlab), ("excel", run_excel)]
)
@pytest.mark.parametrize(
    "law", ["erlang(3, alpha)", "deterministic(1/alpha)", "rayleigh(alpha)", "gamma(5/2, alpha)"]
)
def test_the_code_gives_the_numbers(language, run, law):
    model = rpgt.example("cold_standby")
    found = run(rpgt.derive(model, clocks={"g": law}).to_code(language))
    truth = rpgt.solve(model, clocks={"g": law})
    assert {name: found[name.replace(".", "_")] for name in truth} == near(dict(truth))


def test_code_has_valid_distinct_names_and_asks_for_what_it_lacks():
    model = build(
        {0: "up", 1: {"status": "up", "busy": "night shift"}, 2: "failed"},
        [(0, 1, "lambda + lambda_"), (1, 2, "math"), (1, 0, {"clock": "g"}), (2, 1, "насос")],
        parameters={"lambda": Fraction(1, 3), "lambda_": 2, "math": 3},
    )
    code = rpgt.derive(model).to_code()
    assigned = re.findall(r"(?m)^(\S+) = ", code)
    assert len(set(assigned)) == len(assigned)
    assert all(name.isidentifier() and name.isascii() for name in assigned)
    assert "g_star = None  # give the value of g*(" in code
    assert run_python(code.replace("None", "0.5"))["mtsf"] == near((3 / 7 + 0.5 / 3) / 0.5)


def test_code_that_loses_its_digits_says_so():
    """The third failure within a repair has a probability of about (λT)²/2, a small difference."""
    model = standby("deterministic(2)", rate=1e-7, units=3)
    with pytest.warns(rpgt.ModelWarning, match="unavailability.*few correct digits"):
        code = rpgt.derive(model, measures=["availability", "unavailability"]).to_code()
    assert code.splitlines()[-1].startswith("# At these values")


def test_formulas_that_divide_by_zero_at_the_models_values_say_so(tmp_path):
    model = build(
        {0: "up", 1: "up", 2: "up", 3: "failed"},
        [(0, 1, "a"), (1, 2, "a"), (2, 3, "b"), *((k, 0, {"clock": "g"}) for k in (1, 2, 3))],
        parameters={"a": 0.1, "b": 0.1},
        clocks={"g": "deterministic(2)"},
    )
    result = compact(model)
    assert any("divide by 0" in note for note in result.notes)
    assert not any(each.as_coeff_Mul()[0] < 0 for each in result.values())
    with pytest.warns(rpgt.ModelWarning, match="divide by 0"):
        result.to_code("matlab")
    assert "hold as limits" in rpgt.report(model, tmp_path / "r.md").read_text(encoding="utf-8")
