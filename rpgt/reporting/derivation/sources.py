"""What the sections of a report read: the model, its kernels in formulas, and their symbols."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import networkx as nx
import numpy as np
import sympy

from rpgt import limits
from rpgt.analysis.compact.formulas import CompactFormulas
from rpgt.analysis.compact.kernels import kernel_in
from rpgt.analysis.exact import Analysis
from rpgt.analysis.formulas import (
    Terms,
    as_sympy,
    formulas_for,
    formulas_with_notes,
    symbolic_kernel,
)
from rpgt.errors import ModelError
from rpgt.kernel.chain import Route
from rpgt.kernel.probabilities import NamedKernel, ProbabilityKernel
from rpgt.model.graph import ModelGraph
from rpgt.model.measures import MTSF, LongRunReward, Measure, Quotient
from rpgt.model.ordered import renamed_initial
from rpgt.model.system import System
from rpgt.notation.document import Inline
from rpgt.notation.lettering import Lettering
from rpgt.notation.symbols import Math, state_number, typeset
from rpgt.notation.table import (
    Symbol,
    measure_symbol,
    state_symbol,
    transition_density,
    transition_time,
)
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.formulas import as_ratio
from rpgt.numerics.polynomials import too_large
from rpgt.numerics.straight_line.conversion import from_ratio
from rpgt.numerics.straight_line.naming import written, written_out
from rpgt.numerics.straight_line.program import Program, as_term
from rpgt.reporting.derivation.typesetter import Typesetter, provisional_names

#: A p_ij or a μ_i with no more terms than this fits its table as one fraction.
_SHORT_ENTRY = 6
_MOST_STATES_IN_POLYNOMIALS = 30


def renumbered(model: ModelGraph) -> tuple[ModelGraph, dict[int, str]]:
    """Copy a model with its states numbered, as in a paper.

    States that are all named like 3 or S3 keep their numbers. Otherwise they are numbered in
    order, and the second result gives the name that each had.
    """
    numbers = [state_number(state) for state in model]
    names: dict[int, str] = {}
    if None in numbers or len(set(numbers)) < len(numbers):
        names = dict(enumerate(map(str, model)))
        numbers = list(names)
    renamed = dict(zip(model, numbers, strict=True))
    copy = nx.relabel_nodes(model, renamed)
    copy.graph["initial"] = renamed_initial(model.graph.get("initial"), renamed)
    for state, name in names.items():
        copy.nodes[state].setdefault("label", name)
    return copy, names


class Subject:
    """One model, as the sections of any report share it. States are given by their positions."""

    def __init__(self, system: System, original_names: dict[int, str], digits: int | None) -> None:
        self.system = system
        #: The significant digits that the user asked for, if any.
        self.digits = digits
        #: The names that the states had before they were numbered, if those were not numbers.
        self.original_names = original_names
        self.formulas, _ = formulas_for(system)
        self.lettering = Lettering.of(system)
        self.typesetter = Typesetter(self.lettering)
        #: The regenerative states, if they recur, and a mask of the edges that do not regenerate.
        self.regenerative: list[int] = []
        self.carries = np.ones(len(system.source), dtype=bool)
        # Papers derive the measures that have a letter. The profit may need others.
        derived: list[Measure] = [measure for measure in system.measures.long_run if measure.letter]
        for part in system.measures.profit.parts if system.measures.profit else ():
            derived += [*part.parts, part]
        derived = list(dict.fromkeys(derived))
        self.long_run = [measure for measure in derived if isinstance(measure, LongRunReward)]
        self.quotients = [measure for measure in derived if isinstance(measure, Quotient)]
        self.measures: list[Measure] = [MTSF, *self.long_run, *self.quotients]

    def analysis_in(self, terms: Terms) -> Analysis | None:
        """Analyse the model in these terms, or give None if there is no formula of usable size."""
        try:
            kernel, _ = symbolic_kernel(self.system, terms, limits.QUICK_FORMULA_WORK)
            if kernel.regenerates:
                _ = kernel.route_times  # the kernel is lazy: make it refuse here, if it is going to
            return Analysis(kernel)
        except ModelError:
            return None

    def compact(self, terms: Terms) -> CompactFormulas:
        """Set up the short formulas of the measures that the report derives."""
        return CompactFormulas(replace(self.system, asked=tuple(self.measures)), terms)

    def name(self, state: int) -> Hashable:
        """Give a state's number in the report."""
        return self.system.states[state]

    def ours(self, symbol: Symbol) -> Math:
        """Write one of our symbols, with a letter that the user has not taken."""
        return self.lettering.ours(symbol).math

    def variable(self, symbol: Symbol) -> sympy.Symbol:
        """Make one of our symbols a part of formulas."""
        return sympy.Symbol(self.lettering.ours(symbol).name)

    def of_time(self, function: Math) -> Math:
        """Write f(t), given f."""
        time = typeset(self.lettering.letter("t"))
        return Math(f"{function.text}({time.text})", f"{function.latex}({time.latex})")

    def worded(self, text: str) -> Inline:
        """Set the lone letters of a sentence as mathematics: i, j and k, the time t, and s."""
        parts: list[Inline] = list(re.split(r"(?<![\w'])([ijkst])\b", text))
        for position in range(1, len(parts), 2):
            letter = str(parts[position])
            parts[position] = typeset(self.lettering.letter(letter) if letter in "st" else letter)
        return tuple(parts)

    def state(self, state: int) -> Math:
        """Write S_i."""
        return self.ours(state_symbol(self.name(state)))

    def measure_symbol(self, measure: Measure) -> Symbol:
        """Give a measure's symbol, such as A_0."""
        return self.lettering.ours(measure_symbol(measure, self.system.measures))

    def measure(self, measure: Measure) -> Math:
        """Write a measure's symbol."""
        return self.measure_symbol(measure).math


class Sources(Subject):
    """A model whose regeneration points recur, with its kernels in formulas."""

    def __init__(self, system: System, original_names: dict[int, str], digits: int | None) -> None:
        super().__init__(system, original_names, digits)
        formulas, self.notes = formulas_with_notes(system)
        kernel = kernel_in(Program(formulas), system, "probabilities")
        assert isinstance(kernel, NamedKernel)
        #: The kernel in the symbols p_ij and μ_i.
        self.kernel = kernel
        self.regenerative = kernel.embedded.states.tolist()
        self.carries = kernel.carries
        self.routes = [route for route in kernel.routes if route.start in self.regenerative]
        #: In the transforms of the laws, or else in the laws themselves, or else None.
        self.general = self.analysis_in("transforms") or self.analysis_in("parameters")

    def routes_from(self, state: int) -> list[Route]:
        """List the routes from a regenerative state to the next regeneration."""
        return [route for route in self.routes if route.start == state]

    def formula(self, value: Number) -> sympy.Expr:
        """Write a short value of `kernel`, such as one state's reward."""
        return written_out(as_term(value))

    def in_steps(
        self, values: Mapping[str, Number], own: Mapping[str, sympy.Symbol] | None = None
    ) -> dict[str, sympy.Expr]:
        """Write values of `kernel`, with names for the parts that they share."""
        terms = {key: as_term(value) for key, value in values.items()}
        return self.typesetter.adopted(written(terms, provisional_names()), own)

    def shortened(self, values: Sequence[Number]) -> list[sympy.Expr]:
        """Write some fractions: as they are if all are short, or else in steps."""
        ratios = list(map(as_ratio, values))
        if all(ratio.term_count() <= _SHORT_ENTRY for ratio in ratios):
            return list(map(as_sympy, ratios))
        program = Program(self.formulas)
        terms = {
            str(number): program.unsigned(from_ratio(each, program))
            for number, each in enumerate(ratios)
        }
        return list(self.typesetter.adopted(written(terms, provisional_names())).values())

    def fraction_kernel(self) -> ProbabilityKernel:
        """Make a kernel in p_ij and μ_i for polynomials, or raise ModelError if they are long."""
        if len(self.regenerative) > _MOST_STATES_IN_POLYNOMIALS:
            raise too_large("the states are too many")
        kernel, _ = symbolic_kernel(self.system, "probabilities", limits.QUICK_FORMULA_WORK)
        assert isinstance(kernel, ProbabilityKernel)
        return kernel

    def probability(self, route: Route) -> Math:
        """Write a route's p_ij."""
        return self.kernel.route_symbol(route).math

    def density(self, route: Route) -> Math:
        """Write a route's q_ij."""
        return self.kernel.route_symbol(route, transition_density).math

    def time(self, route: Route) -> Math:
        """Write a route's m_ij."""
        return self.kernel.route_symbol(route, transition_time).math
