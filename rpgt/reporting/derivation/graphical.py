"""The section on RPGT: the circuits, the paths, each factor V, and the measures from them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np
import sympy

from rpgt.analysis.circuits import Circuits, written
from rpgt.analysis.compact.elimination import Eliminating
from rpgt.analysis.exact import Analysis
from rpgt.analysis.formulas import as_sympy
from rpgt.errors import ModelError
from rpgt.model.measures import MTSF
from rpgt.notation.document import Block, Heading, Inline, Reference, Table
from rpgt.notation.table import Symbol, failure_free_factor, probability_factor
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.formulas import as_ratio
from rpgt.reporting.derivation.path_formulas import PathFormulas
from rpgt.reporting.derivation.sources import Sources
from rpgt.solvers.graphical.method import Graphical
from rpgt.solvers.graphical.paths import TooManyPaths

#: With more circuits than this, the table only counts them.
_MOST_CIRCUITS = 150
#: A factor is also given for general laws if it then has no more terms than this.
_MOST_TERMS = 12
#: With more states than this, a factor for general laws is hardly ever so short.
_MOST_STATES = 15


def graphical_section(sources: Sources) -> Iterator[Block]:
    """Derive the measures by the regenerative point graphical technique."""
    base = Graphical(sources.kernel).base
    closed_classes = sources.kernel.embedded.classes
    states: list[int] = next(members for members in closed_classes if base in members).tolist()
    yield Heading("The regenerative point graphical technique", label="rpgt")
    yield from _circuit_table(sources)
    if len(states) > 1:
        yield from _factors(sources, base, states)
    yield from _mtsf(sources)
    yield from _long_run(sources, base, states)


def _circuit_table(sources: Sources) -> Iterator[Block]:
    """List each state's circuits, and say why they make one state the base."""
    yield Heading("Circuits and the base state", 3)
    try:
        circuits = Circuits(sources.kernel)
    except ModelError:
        yield "The circuits are too many to list, so the base state is the first recurrent state."
        return
    count = sum(len(level) for levels in circuits.values() for level in levels)
    rows: list[list[Inline]] = []
    for state, levels in circuits.items():
        if count <= _MOST_CIRCUITS:
            rows.append([str(state), *(written(level) or "none" for level in levels)])
        else:
            rows.append([str(state), *(len(level) for level in levels)])
    is_listed = count <= _MOST_CIRCUITS
    yield (
        Reference("circuits"),
        f" {'lists' if is_listed else 'counts'} the circuits of each state.",
    )
    header = ("State", "Primary circuits", "Secondary circuits", "Tertiary circuits")
    yield Table(header, rows, "Circuits of the regenerative states.", label="circuits")
    yield circuits.reason


def _factors(sources: Sources, base: int, states: list[int]) -> Iterator[Block]:
    """Give each V as paths, as transition probabilities, and for general laws."""

    def factor(state: int) -> Inline:
        return sources.ours(probability_factor(sources.name(base), sources.name(state)))

    yield Heading("Paths and probability factors", 3)
    try:
        formulas = PathFormulas(sources, sources.kernel.embedded, states, base, "Delta")
    except TooManyPaths:
        yield "The paths are too many to list. Eliminating the states one at a time gives"
        yield from _factors_in_steps(sources, base)
        return
    values = _general_factors(sources, base)
    yield Reference("paths"), " lists the paths from the base state."
    yield _path_table(sources, formulas, states)
    yield (
        "A path stands for the product of its transition probabilities. At each state on the "
        "path, this product is divided by 1 minus the sum of the circuits at that state that "
        "avoid the states already passed. The circuits of the base state must add up to 1, which "
        "checks the calculation."
    )
    others = [state for state in states if state != base]
    for state in [*others, base]:
        sides = formulas.sides(state)
        if not sides:
            continue
        if state in values and as_ratio(values[state]).term_count() <= _MOST_TERMS:
            sides.append(as_sympy(values[state]))
        yield from sources.typesetter.line(factor(state), *sides)
    yield from sources.typesetter.definitions()
    yield from formulas.definitions()


def _factors_in_steps(sources: Sources, base: int) -> Iterator[Block]:
    """Give each V in the transition probabilities, by state elimination."""
    factors = Eliminating(sources.kernel, base, last=base).factors()
    del factors[base]
    symbols = {
        str(state): sources.variable(probability_factor(sources.name(base), sources.name(state)))
        for state in factors
    }
    formulas = sources.in_steps({str(state): value for state, value in factors.items()}, symbols)
    for key, formula in formulas.items():
        yield from sources.typesetter.line(symbols[key], formula)
    yield from sources.typesetter.definitions()


def _general_factors(sources: Sources, base: int) -> dict[int, Number]:
    """Work out each V for general laws. There are none if the formulas are too large."""
    if sources.general is None or len(sources.regenerative) > _MOST_STATES:
        return {}
    try:
        method = Analysis(sources.general.kernel, base=sources.name(base)).method
        assert isinstance(method, Graphical)
        # The base state's own factor is computed from its circuits, as a check.
        return method.factors() | {base: method.base_gain()}
    except ModelError:
        return {}


def _path_table(sources: Sources, formulas: PathFormulas, states: list[int]) -> Table:
    """List the paths from the base state to each state, and the circuits on them."""
    rows = [
        (
            str(sources.name(state)),
            formulas.listed(formulas.paths_to(state)) or "none",
            formulas.listed(formulas.circuits_before(state)) or "none",
        )
        for state in states
    ]
    header = ("To state", "Simple paths from the base state", "Circuits on the way")
    return Table(header, rows, "Paths from the base state.", label="paths")


def _weighted_sum(
    sources: Sources,
    factor: Callable[[Hashable, Hashable], Symbol],
    root: int,
    rewards: np.ndarray,
    states: list[int],
) -> sympy.Expr:
    """Form Σ_j factor(root, j)·reward_j, where the root itself counts once."""
    terms = []
    for state in states:
        term = sources.formula(rewards[state])
        if state != root:
            term = sources.variable(factor(sources.name(root), sources.name(state))) * term
        terms.append(term)
    return sympy.Add(*terms)


def _mtsf(sources: Sources) -> Iterator[Block]:
    """Derive the MTSF, if it is neither 0 nor infinite."""
    chain = sources.kernel.first_passage
    if chain.starts_failed or not chain.fails_surely:
        return
    starts = [state for state in chain.initial if state != chain.size]
    passages = {start: replace(chain, initial={start: chain.arithmetic.one}) for start in starts}
    numbers = count(1)
    yield Heading(MTSF.title, 3)
    try:
        formulas = {
            start: PathFormulas(sources, each, each.states.tolist(), start, "delta", numbers)
            for start, each in passages.items()
        }
    except TooManyPaths:
        yield "The failure-free paths are too many to list. Eliminating the states gives"
        (formula,) = sources.in_steps({"": Eliminating(sources.kernel).mtsf()}).values()
        yield from sources.typesetter.equation(sources.measure(MTSF), formula)
        return
    yield (
        "Only the failure-free paths from the initial state count. Their factors ",
        sources.lettering.general("F", "i", "j"),
        " are:",
    )
    terms = []
    for initial, passage in passages.items():
        start = sources.name(initial)
        states = passage.states.tolist()
        for state in states:
            factor = failure_free_factor(start, sources.name(state))
            sides = formulas[initial].sides(state) or [sympy.S.Zero]
            yield from sources.typesetter.line(sources.ours(factor), *sides)
        # The initial state is entered 1/(1 − F_00) times before the first failure, on average.
        returns = sources.variable(failure_free_factor(start, start))
        time = _weighted_sum(sources, failure_free_factor, initial, chain.time, states)
        terms.append(sources.formula(chain.initial[initial]) * (time / (1 - returns)))
    for each in formulas.values():
        yield from each.definitions()
    yield "The mean time to system failure is then"
    yield from sources.typesetter.equation(sources.measure(MTSF), sympy.Add(*terms))


def _long_run(sources: Sources, base: int, states: list[int]) -> Iterator[Block]:
    """Derive each long-run measure by the renewal reward theorem."""
    chain = sources.kernel.embedded
    yield Heading("Long-run measures", 3)
    if len(chain.classes) > 1:
        yield (
            "Each closed class has a base state of its own, and is weighted by the probability of "
            "reaching it. That gives"
        )
        method = Eliminating(sources.kernel)
        values = {
            each.name: method.long_run(sources.kernel.reward(each)) for each in sources.long_run
        }
        for each, formula in zip(sources.long_run, sources.in_steps(values).values(), strict=True):
            yield from sources.typesetter.line(sources.measure(each), formula)
        yield from sources.typesetter.definitions()
        return
    if len(states) == 1 and not sources.routes_from(base):
        yield "The system ends in ", sources.state(base), ", and remains there."
        return
    yield (
        "A cycle runs from one regeneration in the base state to the next. Each measure is the "
        "mean reward in a cycle, divided by the mean length of a cycle,"
    )
    length = sympy.Symbol(sources.lettering.letter("L"))
    time = _weighted_sum(sources, probability_factor, base, chain.time, states)
    yield from sources.typesetter.line(length, time)
    for measure in sources.long_run:
        rewards = sources.kernel.reward(measure)
        reward = _weighted_sum(sources, probability_factor, base, rewards, states)
        yield from sources.typesetter.line(sources.measure(measure), reward / length)
    yield from sources.typesetter.definitions()
