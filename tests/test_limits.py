"""docs/limits.md states the real limits, each in its own row and with its own unit."""

import re

import pytest
from support import ROOT

from rpgt import limits

#: Each limit's row, by its first cell, and the words in which the second cell gives it.
STATED = {
    "FILE_BYTES": ("a model file", "{millions} MB"),
    "UNPACKED_BYTES": ("a workbook, unpacked", "{millions} MB"),
    "TABLE_CELLS": ("cells in a CSV file, a workbook or a table of transitions", "{}"),
    "SHEET_ROWS": ("rows in a sheet that rpgt writes", "{}"),
    "GRAPH_FILE_EDGES": ("a DOT or GraphML file", "{} edges"),
    "PRISM_STATES": ("a PRISM file", "{} states"),
    "PRISM_TRANSITIONS": ("a PRISM file", "{} transitions"),
    "STATES": ("states in a model", "{}"),
    "EXPLORED_STATES": ("states from `plant`, or by default from `explore`", "{}"),
    "EXPRESSION_LENGTH": ("an expression's length", "{} characters"),
    "EXPRESSION_DEPTH": ("an expression's depth of brackets and powers", "{}"),
    "DIGITS": ("a number, written or computed", "{} digits"),
    "POWER": ("a power in a formula", "{}"),
    "CIRCUIT_STATES": ("`circuits`", "{} regenerative states"),
    "CIRCUIT_STEPS": ("`circuits`", "{} paths"),
    "FORMULA_STATES": ("`derive`, as fractions", "{} states"),
    "FORMULA_SYMBOLS": ("`derive`, as fractions", "{} symbols"),
    "FORMULA_TERMS": ("`derive`, as fractions", "{} terms"),
    "PRINTED_TERMS": ("printing the fractions of `derive`; `laplace`", "{} terms"),
    "COMPACT_STEPS": ("`derive`, in the compact form", "{} steps"),
    "OPTIMIZED_PARAMETERS": ("`optimize`", "{} parameters"),
    "COMBINATIONS": ("whole numbers in `optimize`", "{} combinations"),
    "COSTLY_COMBINATIONS": ("whole numbers in `optimize`", "{} if they size"),
    "SEARCHED_COMBINATIONS": ("whole numbers in `optimize`", "{} beside"),
    "DRAW_STATES": ("`draw`", "{} states"),
    "DRAW_EDGES": ("`draw`", "{} transitions"),
    "REPORT_STATES": ("`report`", "{} states"),
    "CLOCK_STATES": ("one non-exponential clock keeps its age through", "{} states;"),
    "STIFF_CLOCK_STATES": ("one non-exponential clock keeps its age through", "{} states if"),
    "COMPILED_ENTRIES": ("`solve` by RPGT", "{millions} million transitions"),
    "ELIMINATION_UPDATES": ("`solve` by the conventional method", "{millions} million"),
    "OVERLAP_UNKNOWNS": ("overlapping clocks", "{millions} million unknowns"),
    "OVERLAP_NODES": ("overlapping clocks", "{} states"),
    "OVERLAP_PHASES": ("overlapping clocks with Erlang stages", "{} phases"),
    "SWEEP_POINTS": ("`sweep`", "{} points"),
    "BREAKPOINTS": ("the kinks and jumps that a search looks at", "{} in one parameter"),
    "SIMULATION_EVENTS": ("`simulate`", "{power} events"),
    "TRANSIENT_POINTS": ("`transient`", "{} times"),
    "TRANSIENT_PHASES": ("`transient` by the matrix exponential", "{} phases"),
    "TRANSIENT_DENSE": ("`transient`, with Erlang stages", "more than {} phases"),
    "TRANSIENT_WORK": ("`transient`, with Erlang stages", "{power} steps"),
    "TRANSIENT_STATES": ("`transient`, with other laws", "{} states, and"),
    "TRANSIENT_CLOCK_STATES": ("`transient`, with other laws", "{} states for one clock"),
    "REPLACEMENT_ROWS": ("a table of C(N)", "{} rows"),
    "REPLACEMENT_STEPS": ("N, with a standby that is not exponential", "{}"),
    "PATH_STEPS": ("V, as numbers", "{} paths"),
    "SYMBOLIC_PATH_STEPS": ("V, as formulas", "{} paths"),
    "SMALL_STATES": ("the numbers in `solve`", "{} states"),
    "SWEEP_STATES": ("the points of a `sweep`", "{} states"),
    "COMPARE_STATES": ("the formulas in `compare`", "{} states"),
    "TIMES": ("`fit`", "{} times"),
    "ESTIMATED_PARAMETERS": ("`estimate`", "{} parameters"),
    "DRAWS": ("`uncertainty`", "{} draws"),
    "REQUEST_BYTES": ("`edit`", "{millions} MB in a request"),
}
#: Budgets of work, which the page states as time, since their unit is private.
BUDGETS = {"FORMULA_WORK", "QUICK_FORMULA_WORK", "COMPILED_UPDATES", "OVERLAP_WORK"}
PAGE = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
ROWS = dict(re.findall(r"(?m)^\| (.*?) \| (.*?) \|", PAGE))


@pytest.mark.parametrize("name", sorted(filter(str.isupper, vars(limits).keys() - BUDGETS)))
def test_the_stated_limit_is_the_real_one(name):
    row, words = STATED[name]
    value = getattr(limits, name)
    power = f"{value:.0e}".replace("+", "")
    phrase = words.format(f"{value:,}", millions=f"{value / 10**6:g}", power=power)
    assert re.search(rf"(?<![0-9,]){re.escape(phrase)}(?!,?[0-9])", ROWS[row])
