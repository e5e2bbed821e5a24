"""What `derive` was asked for, and how its formulas are handed over."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal

import sympy

from rpgt import limits
from rpgt.analysis.closed_form import ClosedForm, closed_form
from rpgt.analysis.compact.formulas import CompactFormulas
from rpgt.analysis.exact import Analysis, LoopRule, Method
from rpgt.analysis.formulas import Terms, readable, symbolic_kernel
from rpgt.analysis.notes import structure_notes
from rpgt.analysis.own_symbols import OwnSymbols
from rpgt.errors import refusal
from rpgt.kernel.chain import Kernel
from rpgt.model.system import System
from rpgt.model.time_measures import by_kind
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.floats import precise
from rpgt.numerics.formulas import Formulas
from rpgt.numerics.straight_line.program import Program

Form = Literal["fraction", "compact"]


@dataclass(frozen=True)
class Request:
    """What `derive` was asked for. It is all that is needed to derive the formulas again."""

    system: System
    terms: Terms
    method: Method
    base: Hashable | None
    loops: LoopRule
    own_symbols: OwnSymbols
    form: Form | None = None

    def compact(self) -> CompactFormulas:
        """Check the request, and set up its compact formulas."""
        if self.loops == "product":
            raise refusal(
                "the product loop rule has no compact form.", 'Use it with form="fraction".'
            )
        with precise():
            return CompactFormulas(self.system, self.terms, self.method, self.base, self.loops)

    def prepare(self) -> tuple[Analysis, list[str]]:
        """Check the request, and set up its analysis, with the notes on the model."""
        kernel, notes = symbolic_kernel(self.system, self.terms)
        with precise():
            analysis = Analysis(kernel, self.method, self.base, self.loops)
        return analysis, notes + self.own_symbols.notes + structure_notes(kernel)

    def closed_forms(self) -> dict[str, ClosedForm]:
        """Derive each measure at a time, by its name."""
        _, timed = by_kind(self.system.asked)
        general = self.terms != "parameters" and (self.system.clocks or self.terms != "transforms")
        if timed and general:
            remedy = 'Use terms="parameters", or get its transform from laplace.'
            raise refusal(f"{timed[0]} has a closed form only in the parameters.", remedy)
        forms = {}
        with precise():
            for measure in timed:
                form = closed_form(self.system, measure)
                forms[measure.name] = replace(form, formula=self.own_symbols.put_into(form.formula))
        return forms


@dataclass(frozen=True)
class FormulaOutput:
    """Works within a budget, and gives SymPy expressions."""

    kernel: Kernel
    own_symbols: OwnSymbols

    @contextmanager
    def working(self) -> Iterator[None]:
        """Give each part of the result a full budget, whatever was read before it."""
        arithmetic = self.kernel.arithmetic
        formulas = arithmetic.formulas if isinstance(arithmetic, Program) else arithmetic
        assert isinstance(formulas, Formulas)
        with precise():
            formulas.field.budget = limits.FORMULA_WORK
            yield

    def convert(self, value: Number) -> sympy.Expr:
        """Give the value in its shortest form, and in the user's own symbols."""
        return self.own_symbols.put_into(readable(self.kernel, value))
