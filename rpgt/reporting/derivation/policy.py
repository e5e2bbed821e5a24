"""The short report on a replacement policy."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest

import sympy

from rpgt.notation.document import Block, Equation, Heading, Inline, Table
from rpgt.notation.lettering import Lettering
from rpgt.notation.symbols import Math
from rpgt.replacement.policy import Plan
from rpgt.replacement.results import Replacement, verdict
from rpgt.replacement.symbolic import cost_formula, unused_symbol
from rpgt.reporting.derivation.inputs import as_formula, law_in_words, parameter_table
from rpgt.reporting.derivation.typesetter import Typesetter

#: The room for a formula in the table of quantities, in characters.
_VALUE_WIDTH = 30


def policy_sections(plan: Plan, result: Replacement, digits: int | None) -> Iterator[Block]:
    """Describe the system, derive its cost rate C(N), and give the best N."""
    lettering = Lettering(plan.names)
    typesetter = Typesetter(lettering)
    yield from _system(plan, typesetter, lettering)
    yield from _cost_rate(plan, typesetter, lettering)
    yield Heading("Numerical results")
    yield from parameter_table(plan.parameters, plan.values, lettering, digits)
    yield _cost_table(result)
    yield verdict(result)
    yield from result.notes


def _system(plan: Plan, typesetter: Typesetter, lettering: Lettering) -> Iterator[Block]:
    """Tabulate the times and the costs."""
    k = unused_symbol("k", plan)
    rows: list[tuple[str, Inline]] = []
    for role, process in (("working time", plan.working), ("repair time", plan.repair)):
        # An alpha-series process divides the k-th time by k^α, and a geometric one by a^(k−1).
        divisor = k ** as_formula(process.exponent) * as_formula(process.ratio) ** (k - 1)
        mean = as_formula(process.first_mean(plan.values)) / divisor
        kind = process.kind.replace("_", "-")
        meaning = f"mean of the k-th {role} ({kind} process, {process.law.title} law)"
        rows.append((meaning, typesetter.cell(mean, _VALUE_WIDTH)))
    standby = law_in_words(plan.standby, lettering) if plan.standby else "there is no standby"
    rows.append(("life of the standby", standby))
    amounts = {
        "cost of a replacement": plan.costs.replacement_cost,
        "cost of repair, per unit time": plan.costs.repair_cost,
        "cost of a minimal repair of the standby": plan.costs.minimal_repair_cost,
        "reward for working, per unit time": plan.costs.working_reward,
        "time that a replacement takes": plan.costs.replacement_time,
    }
    for meaning, amount in amounts.items():
        rows.append((meaning, typesetter.cell(as_formula(amount), _VALUE_WIDTH)))
    yield Heading("The system")
    yield (
        "A unit works and is repaired in turn, and the system is replaced at the N-th failure of "
        "the unit. A standby, if there is one, works during the repairs. Its own failures get "
        "minimal repairs."
    )
    yield Table(("Quantity", "Value"), rows, "The times and the costs.")
    yield from typesetter.definitions()


def _cost_rate(plan: Plan, typesetter: Typesetter, lettering: Lettering) -> Iterator[Block]:
    """Give C(N) for a general N."""
    cost, length = cost_formula(plan, None)
    yield Heading("The long-run cost rate")
    cycle_cost = sympy.Symbol(lettering.letter("K"))
    cycle_length = sympy.Symbol(lettering.letter("L"))
    yield (
        "By the renewal reward theorem, it is the mean cost of a cycle, ",
        cycle_cost,
        ", divided by the mean length of a cycle, ",
        cycle_length,
        ".",
    )
    yield Equation(Math("C(N)", "C(N)"), [cycle_cost / cycle_length])
    yield from typesetter.equation(cycle_cost, cost)
    yield from typesetter.equation(cycle_length, length)
    if cost.has(sympy.Integral):
        yield (
            "Here the function r is the failure rate of the standby, and G with a bar is the "
            "survival function of the total repair time."
        )


def _cost_table(result: Replacement) -> Table:
    """Tabulate C(N), in two halves side by side."""
    entries: list[tuple[Inline, Inline]] = [(str(n), rate) for n, rate in result.table.items()]
    half = (len(entries) + 1) // 2
    pairs = zip_longest(entries[:half], entries[half:], fillvalue=("", ""))
    rows = [(*left, *right) for left, right in pairs]
    return Table(("N", "C(N)", "N", "C(N)"), rows, "The cost rate for each N.")
