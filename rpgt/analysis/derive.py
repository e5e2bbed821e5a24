"""The measures as formulas."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import sympy

from rpgt import limits
from rpgt.analysis.closed_form import ClosedForm, closed_form
from rpgt.analysis.exact import Analysis, LoopRule, Method
from rpgt.analysis.formulas import Terms, symbolic_kernel
from rpgt.analysis.notes import PRODUCT_RULE, structure_notes, warn_if_unreachable
from rpgt.analysis.own_symbols import OwnSymbols
from rpgt.analysis.profit import is_infinite
from rpgt.analysis.results import ExactResult
from rpgt.errors import ModelError, refusal, warn
from rpgt.kernel.chain import Kernel
from rpgt.kernel.probabilities import ProbabilityKernel
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.reader import read
from rpgt.model.system import System
from rpgt.model.time_measures import by_kind
from rpgt.notation.document import Block, Equation, Table
from rpgt.notation.lettering import Lettering
from rpgt.notation.symbols import typeset
from rpgt.notation.tex_characters import portable
from rpgt.notation.writers import aligned_latex, math_latex
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.floats import precise
from rpgt.numerics.formulas import Formulas
from rpgt.numerics.rational import Ratio
from rpgt.numerics.to_sympy import to_sympy


def derive(
    model: ModelGraph,
    terms: Terms = "parameters",
    method: Method = "rpgt",
    base: Hashable | None = None,
    loops: LoopRule = "exact",
    *,
    measures: str | Iterable[str] | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Derivation:
    """Derive the measures of a model as formulas in lowest terms.

    Parameters stay symbols, except those in `values` and those defined by other parameters. A clock
    with no law stays general. A parameter that was given as a SymPy symbol comes back as that
    symbol, with its assumptions.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram.
    terms : {"parameters", "transforms", "probabilities"}, default "parameters"
        What the formulas are written in: the parameters of the laws; the transforms g*(λ) and means
        E[g]; or the transition probabilities p_ij and mean sojourn times μ_i.
    method, base, loops : optional
        As for `solve`.
    measures : str or list of str, optional
        The measures to give, as for `solve`. One at a time, such as "reliability(t)", is a sum of
        exponentials if the laws have Erlang stages. It is in the parameters if its poles need at
        most square roots, and otherwise in numbers.
    values, clocks : mapping, optional
        Parameter values to put in, and laws that replace the model's own.

    Returns
    -------
    Derivation
        A read-only mapping from each measure's name to a SymPy expression.

    Raises
    ------
    ModelError
        If the model is invalid or too large. Each formula is worked out when it is first read, so
        one that is too large is refused then.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.derive(rpgt.example("cold_standby"), terms="transforms")["availability"]
    1/(E[g]*lambda + g*(lambda))
    """
    system = read(model, values, clocks, measures=measures)
    own_symbols = OwnSymbols.of(system, [model.graph.get("parameters"), values])
    request = _Request(system, terms, method, base, loops, own_symbols)
    analysis, notes = request.prepare()
    if analysis.product:
        warn(PRODUCT_RULE)
    warn_if_unreachable(analysis.kernel)
    return Derivation(request, analysis, notes)


def as_sympy(value: Number) -> sympy.Expr:
    """Turn a ratio or an infinite measure into a SymPy expression."""
    if isinstance(value, Ratio):
        return to_sympy(value)
    return sympy.oo if is_infinite(value) else value


def readable(kernel: Kernel, value: Number) -> sympy.Expr:
    """Turn a value in a kernel's formulas into a SymPy expression, in its shortest form."""
    if isinstance(kernel, ProbabilityKernel):
        return kernel.readable(as_sympy(value))
    return as_sympy(value)


def printed_formulas(derivation: Derivation) -> list[tuple[str, sympy.Expr]]:
    """List each measure with its formula as it is printed, or refuse formulas that are too long."""
    derivation._require_printable()
    return derivation._shown()


@dataclass(frozen=True)
class _Request:
    """What `derive` was asked for. It is all that is needed to derive the formulas again."""

    system: System
    terms: Terms
    method: Method
    base: Hashable | None
    loops: LoopRule
    own_symbols: OwnSymbols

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
class _FormulaOutput:
    """Works within a budget, and gives SymPy expressions."""

    kernel: Kernel
    own_symbols: OwnSymbols

    @contextmanager
    def working(self) -> Iterator[None]:
        """Give each part of the result a full budget, whatever was read before it."""
        assert isinstance(self.kernel.arithmetic, Formulas)
        with precise():
            self.kernel.arithmetic.field.budget = limits.FORMULA_WORK
            yield

    def convert(self, value: Number) -> sympy.Expr:
        """Give the value in its shortest form, and in the user's own symbols."""
        return self.own_symbols.put_into(readable(self.kernel, value))


class Derivation(ExactResult[sympy.Expr]):
    """A read-only mapping from each measure's name to its formula, as `derive` returns it.

    Each formula is worked out when it is first read. A derivation can be pickled.

    Attributes
    ----------
    symbols : dict
        With terms="probabilities", each symbol's name -> its meaning. Otherwise it is empty.
    states, base, factors, kernel, method, name, notes
        As for `Solution`, with formulas in place of floats.
    """

    def __init__(self, request: _Request, analysis: Analysis, notes: list[str]) -> None:
        self._in_time = request.closed_forms()
        notes += [note for form in self._in_time.values() for note in form.notes]
        super().__init__(analysis, _FormulaOutput(analysis.kernel, request.own_symbols), notes)
        self._request = request
        self._lettering = Lettering.of(request.system)
        self._measures = {measure.name: measure for measure in request.system.asked}
        self._values = dict.fromkeys(self._measures)  # only the keys are used
        self._formulas = {name: form.formula for name, form in self._in_time.items()}

    def __getitem__(self, measure: str) -> sympy.Expr:
        measure = self._key(measure)
        if measure not in self._formulas:
            with self._output.working():
                value = self._analysis.measure(self._measures[measure])
                self._formulas[measure] = self._output.convert(value)
        return self._formulas[measure]

    def __getstate__(self) -> tuple[_Request, dict[str, sympy.Expr]]:
        """Keep the request and the finished formulas. FLINT's polynomials cannot be pickled."""
        return self._request, self._formulas

    def __setstate__(self, state: tuple[_Request, dict[str, sympy.Expr]]) -> None:
        request, formulas = state
        Derivation.__init__(self, request, *request.prepare())
        self._formulas.update(formulas)

    @property
    def symbols(self) -> dict[str, str]:
        """With terms="probabilities", the meaning of each symbol that the formulas can hold."""
        kernel = self._analysis.kernel
        if not isinstance(kernel, ProbabilityKernel):
            return {}
        with self._output.working():
            return {symbol.name: symbol.meaning for symbol in kernel.all_symbols()}

    def to_latex(self) -> str:
        """Give the formulas and the notes as a LaTeX `aligned` environment, one to a line."""
        equations = [block for block in self._blocks() if isinstance(block, Equation)]
        return portable(aligned_latex([*equations, *self.notes], " \\\\\n"))

    def _require_printable(self) -> None:
        """Refuse to print formulas that are too long, before SymPy spends any time on them."""
        terms = 0
        for name in self.keys() - self._in_time.keys():
            with self._output.working():
                value = self._analysis.measure(self._measures[name])
            if isinstance(value, Ratio):
                terms += value.term_count()
            if terms > limits.PRINTED_TERMS:
                raise refusal(
                    f"the formulas are too long to print: over {limits.PRINTED_TERMS:,} terms.",
                    "Ask for fewer measures (measures=, -m), fix some parameters (values=, --set), "
                    'or read one formula in Python, as in formulas["mtsf"].',
                )

    def _shown(self) -> list[tuple[str, sympy.Expr]]:
        """List the measures with their formulas, as they are to be printed."""
        formulas = {**self, **{name: form.rounded() for name, form in self._in_time.items()}}
        return [(name, self._lettering.shown(formula)) for name, formula in formulas.items()]

    def _state_table(self) -> Table:
        table = super()._state_table()
        shown = self._lettering.shown
        rows = [
            [shown(cell) if isinstance(cell, sympy.Expr) else cell for cell in row]
            for row in table.rows
        ]
        return replace(table, rows=rows)

    def _method_notes(self) -> list[str]:
        try:
            return super()._method_notes()
        except ModelError:
            # A part of the kernel is too large. That is refused when a formula needs it, and the
            # other formulas must still have their caveats.
            notes = [PRODUCT_RULE] if self._analysis.product else []
            return [*notes, *self._analysis.kernel.caveats.notes]

    def _blocks(self) -> list[Block]:
        self._require_printable()
        blocks: list[Block] = [Equation(name, [formula]) for name, formula in self._shown()]
        used = {symbol.name for formula in self.values() for symbol in formula.free_symbols}
        legend = [
            (typeset(name), meaning) for name, meaning in self.symbols.items() if name in used
        ]
        if legend:
            blocks.append(Table(("symbol", "meaning"), legend))
        if self._uses_kernel:
            blocks.append(self._byline())
        if self._in_time:
            blocks.append("The formulas in time are the inverses of their Laplace transforms.")
        return blocks

    def _data(self) -> dict[str, object]:
        self._require_printable()
        latex = {name: math_latex(formula) for name, formula in self._shown()}
        return {"measures": self, "latex": latex, "base": self.base if self._has_long_run else None}

    def _repr_html_(self) -> None:
        return None  # a notebook then takes the LaTeX

    def _repr_latex_(self) -> str:
        return "$$" + aligned_latex(self._page(), r" \\ ") + "$$"
