"""The result of `derive`: the measures as cancelled fractions, or in steps."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import sympy

from rpgt import limits
from rpgt.analysis.compact.code import Language, as_code
from rpgt.analysis.compact.evaluation import trouble_with
from rpgt.analysis.exact import Analysis
from rpgt.analysis.kernel_table import KernelTable
from rpgt.analysis.notes import PRODUCT_RULE, structure_notes, warn_if_unreachable
from rpgt.analysis.request import FormulaOutput, Request
from rpgt.analysis.results import ExactResult
from rpgt.errors import ModelError, listing, refusal, warn
from rpgt.kernel.probabilities import NamedKernel
from rpgt.notation.document import Block, Equation, Table
from rpgt.notation.lettering import Lettering
from rpgt.notation.symbols import literal, typeset
from rpgt.notation.tex_characters import portable
from rpgt.notation.writers import aligned_latex, math_latex
from rpgt.numerics.rational import Ratio
from rpgt.numerics.straight_line.naming import Written

_SHOWN_COMPACT = (
    'This is the compact form. For one fraction, use form="fraction" (--form fraction).'
)


def derived(request: Request) -> Derivation:
    """Set up the derivation that was asked for, and warn of what bears on its formulas."""
    derivation = (_CompactDerivation if request.form == "compact" else Derivation)(request)
    if request.loops == "product":
        warn(PRODUCT_RULE)
    warn_if_unreachable(derivation._analysis.kernel)
    return derivation


def printed_formulas(derivation: Derivation, names: Iterator[sympy.Symbol]) -> Written:
    """Give the formulas with rounded coefficients, and with these `names` for their helpers."""
    rounded = {name: form.rounded() for name, form in derivation._in_time.items()}
    renamed = dict(zip(derivation.steps, names, strict=False))
    return Written(
        {name: formula.xreplace(renamed) for name, formula in {**derivation, **rounded}.items()},
        {renamed[name]: formula.xreplace(renamed) for name, formula in derivation.steps.items()},
    )


class Derivation(ExactResult[sympy.Expr]):
    """A read-only mapping from each measure's name to its formula, as `derive` returns it.

    Each formula is worked out when it is first read. A derivation can be pickled.

    Attributes
    ----------
    steps : dict
        With form="compact", each helper symbol -> its definition, in an order in which they can be
        evaluated. The profit is in the symbols of other measures, which come last.
    symbols : dict
        With terms="probabilities", each symbol's name -> its meaning. Otherwise it is empty.
    states, base, factors, kernel, method, name, notes
        As for `Solution`, with formulas in place of floats.
    """

    def __init__(self, request: Request) -> None:
        analysis, notes = self._prepare(request)
        self._in_time = request.closed_forms()
        notes += [note for form in self._in_time.values() for note in form.notes]
        super().__init__(analysis, FormulaOutput(analysis.kernel, request.own_symbols), notes)
        self._request = request
        self._lettering = Lettering.of(request.system)
        self._measures = {measure.name: measure for measure in request.system.asked}
        self._values = dict.fromkeys(self._measures)  # only the keys are used
        self._formulas = {name: form.formula for name, form in self._in_time.items()}

    def _prepare(self, request: Request) -> tuple[Analysis, list[str]]:
        """Set up the analysis, and give the notes on the model."""
        return request.prepare()

    def __getitem__(self, measure: str) -> sympy.Expr:
        measure = self._key(measure)
        if measure not in self._formulas:
            with self._output.working():
                value = self._analysis.measure(self._measures[measure])
                self._formulas[measure] = self._output.convert(value)
        return self._formulas[measure]

    def __getstate__(self) -> tuple[Request, dict[str, sympy.Expr]]:
        """Keep the request and the finished formulas. FLINT's polynomials cannot be pickled."""
        return self._request, self._formulas

    def __setstate__(self, state: tuple[Request, dict[str, sympy.Expr]]) -> None:
        request, formulas = state
        Derivation.__init__(self, request)
        self._formulas.update(formulas)

    @property
    def steps(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The definition of each helper symbol. A fraction needs none."""
        return {}

    @property
    def symbols(self) -> dict[str, str]:
        """With terms="probabilities", the meaning of each symbol that the formulas can hold."""
        kernel = self._analysis.kernel
        if not isinstance(kernel, NamedKernel):
            return {}
        with self._output.working():
            return {symbol.name: symbol.meaning for symbol in kernel.all_symbols()}

    def to_latex(self) -> str:
        """Give the formulas and the notes as a LaTeX `aligned` environment, one to a line."""
        equations = [block for block in self._own_blocks() if isinstance(block, Equation)]
        return portable(aligned_latex([*equations, *self.notes], " \\\\\n"))

    def to_code(self, language: Language = "python") -> str:
        """Give the formulas as lines to paste into a program or a spreadsheet.

        The parameters come first, with their values. Unless form="fraction" was given, the formulas
        are the compact ones.

        Parameters
        ----------
        language : {"python", "matlab", "excel"}, default "python"
            For Excel, paste the lines into cell A1: column A has the names, and B the formulas.

        Raises
        ------
        ModelError
            If a formula has a function that the language lacks, or is too long for a cell.

        Examples
        --------
        >>> import rpgt
        >>> print(rpgt.derive(rpgt.example("cold_standby"), measures="mtsf").to_code("matlab"))
        lambda = 0.1;
        alpha = 0.5;
        mtsf = (alpha./lambda + 2)./lambda;
        """
        if self._request.form is None and self._request.loops == "exact":
            return self._as_compact.to_code(language)
        self._require_printable()
        return as_code(Written(dict(self), self.steps), self._system, language)

    @cached_property
    def _as_compact(self) -> _CompactDerivation:
        """The same measures in the compact form."""
        return _CompactDerivation(replace(self._request, form="compact"))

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
                    'Use form="compact" (--form compact), ask for fewer measures (measures=, -m), '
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
        if self._request.form is None:
            with suppress(ModelError):  # then the fraction is printed, or says why it is not
                if not self._as_compact.fractions_are_short():
                    return [*self._as_compact._own_blocks(), _SHOWN_COMPACT]
        return self._own_blocks()

    def _definitions(self) -> list[Block]:
        """Define the helper symbols."""
        return []

    def _own_blocks(self) -> list[Block]:
        """Give the blocks of this result's own form."""
        self._require_printable()
        blocks: list[Block] = [Equation(name, [formula]) for name, formula in self._shown()]
        blocks += self._definitions()
        formulas = [*self.values(), *self.steps.values()]
        used = {symbol.name for formula in formulas for symbol in formula.free_symbols}
        legend = [
            (typeset(name), meaning) for name, meaning in self.symbols.items() if name in used
        ]
        if legend:
            blocks.append(Table(("symbol", "meaning"), legend))
        if self._uses_kernel:
            blocks.append(self._byline())
        if self._in_time:
            source = "generating functions" if self._system.is_discrete else "Laplace transforms"
            blocks.append(f"The formulas in time are the inverses of their {source}.")
        return blocks

    def _data(self) -> dict[str, object]:
        self._require_printable()
        latex = {name: math_latex(formula) for name, formula in self._shown()}
        return {"measures": self, "latex": latex, "base": self.base if self._has_long_run else None}

    def _repr_html_(self) -> None:
        return None  # a notebook then takes the LaTeX

    def _repr_latex_(self) -> str:
        return "$$" + aligned_latex(self._page(), r" \\ ") + "$$"


class _CompactDerivation(Derivation):
    """A derivation in steps. Its measures share helper symbols, so they are worked out together."""

    def _prepare(self, request: Request) -> tuple[Analysis, list[str]]:
        self._compact = request.compact()
        analysis = self._compact.analysis
        notes = [*self._compact.notes, *request.own_symbols.notes]
        return analysis, notes + structure_notes(analysis.kernel)

    @cached_property
    def _written(self) -> Written:
        """The formulas and their steps, in the user's own symbols."""
        with self._output.working():
            formulas, steps = self._compact.written()
        put_into = self._request.own_symbols.put_into
        return Written(
            {name: put_into(formula) for name, formula in formulas.items()},
            {symbol: put_into(formula) for symbol, formula in steps.items()},
        )

    def __getitem__(self, measure: str) -> sympy.Expr:
        measure = self._key(measure)
        return (self._formulas if measure in self._in_time else self._written.formulas)[measure]

    @property
    def steps(self) -> dict[sympy.Symbol, sympy.Expr]:
        return dict(self._written.steps)

    def _method_notes(self) -> list[str]:
        notes = super()._method_notes()
        with suppress(ModelError):  # a formula that is refused needs no note
            if undefined := trouble_with(self._written, self._system).undefined:
                notes.append(
                    f"At the model's own values, the steps for {listing(undefined)} divide by 0. "
                    "To get that case, give the values that are 0 or equal (values=, --set)."
                )
        return notes

    def fractions_are_short(self) -> bool:
        """Tell whether each measure is short as one fraction too."""
        with self._output.working():
            return self._compact.fractions_are_short

    @cached_property
    def _as_fractions(self) -> Derivation:
        """The derivation that gives the details, each as one fraction."""
        return Derivation(replace(self._request, form="fraction"))

    @cached_property
    def states(self) -> Mapping[Hashable, sympy.Expr]:
        return self._as_fractions.states

    @cached_property
    def factors(self) -> Mapping[Hashable, sympy.Expr]:
        return self._as_fractions.factors

    @cached_property
    def kernel(self) -> KernelTable[sympy.Expr]:
        return self._as_fractions.kernel

    def _require_printable(self) -> None:
        """Refuse nothing: the limit on the steps is enough."""

    def _shown(self) -> list[tuple[str, sympy.Expr]]:
        as_typed = {
            symbol: sympy.Symbol(literal(symbol.name))
            for symbol in self.steps
            if symbol.name in self._system.measures
        }
        return [(name, formula.xreplace(as_typed)) for name, formula in super()._shown()]

    def _definitions(self) -> list[Block]:
        definitions: list[Block] = [
            Equation(
                symbol.name if symbol.name in self._system.measures else symbol,
                [self._lettering.shown(formula)],
            )
            for symbol, formula in self.steps.items()
            if symbol.name not in self
        ]
        return ["where", *definitions] if definitions else []

    def _byline(self) -> str:
        return "By state elimination."

    def _data(self) -> dict[str, object]:
        return super()._data() | {"steps": self.steps}
