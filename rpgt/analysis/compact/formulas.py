"""The choice of the shortest formulas, among several eliminations and the cancelled fraction."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import count, product
from typing import get_args

import sympy

from rpgt.analysis.compact.elimination import Eliminating
from rpgt.analysis.compact.kernels import kernel_in
from rpgt.analysis.exact import Analysis, LoopRule, Method
from rpgt.analysis.formulas import Terms, as_sympy, formulas_with_notes, readable
from rpgt.analysis.profit import is_infinite
from rpgt.analysis.profit_formula import profit_formula
from rpgt.errors import ModelError, choose
from rpgt.model.measures import MTSF, Measure, Profit, needs_long_run
from rpgt.model.system import System
from rpgt.model.time_measures import by_kind
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.rational import Ratio
from rpgt.numerics.straight_line.conversion import Fractions, from_ratio, from_sympy
from rpgt.numerics.straight_line.naming import Naming, Written, written
from rpgt.numerics.straight_line.program import Program
from rpgt.numerics.straight_line.terms import Term

_Values = dict[Measure, Number]

#: With so few regenerative states, each is tried as the one that is not eliminated.
_FEW_STATES = 12
#: With more states than this, exponential clocks are tried only as plain rates.
_MOST_STATES_WITH_AGES = 30
#: How long a fraction may grow while it is worked out, in a small model and in any other.
_MOST_TERMS_IF_SMALL = 2_000
_MOST_TERMS = 40
_NEARLY_AS_SHORT = 1.1
#: A fraction with more operations than this is long: it takes more than a line or two.
_SHORT_FRACTION = 60
#: The letters of the helper symbols, in order of preference.
_LETTERS = "KZUJ"


class CompactFormulas:
    """The short formulas of the measures that a system asks for. Work inside `precise()`."""

    def __init__(
        self,
        system: System,
        terms: Terms,
        method: Method = "rpgt",
        base: Hashable | None = None,
        loops: LoopRule = "exact",
    ) -> None:
        terms = choose("terms", terms, get_args(Terms))
        self._system = system
        self._terms = terms
        self._is_small = len(system) <= _FEW_STATES
        formulas, self.notes = formulas_with_notes(system)
        self._program = Program(formulas, self._is_small and terms != "probabilities")
        #: The analysis of the kernel that the fractions have too.
        self.analysis = Analysis(kernel_in(self._program, system, terms), method, base, loops)
        given = None if base is None else system.index(base)
        self.analysis.method = Eliminating(self.analysis.kernel, given)
        self._asked, _ = by_kind(system.asked)
        self._profit = next((each for each in self._asked if type(each) is Profit), None)
        measures = [*self._asked, *(self._profit.parts if self._profit else ())]
        self._measures = [each for each in dict.fromkeys(measures) if each != self._profit]

    def written(self, names: Iterator[sympy.Symbol] | None = None) -> Written:
        """Write the measures, with the helper symbols `names`. The profit is in the measures."""
        values = self._shortest
        terms = {each.name: value for each, value in values.items() if isinstance(value, Term)}
        found, steps = written(terms, names or helper_symbols(self._system.names))
        formulas = {each.name: found.get(each.name, sympy.oo) for each in self._measures}
        if self._profit is not None:
            formulas[self._profit.name] = profit = self._profit_in_measures(formulas)
            parts = (sympy.Symbol(part.name) for part in self._profit.parts)
            steps |= {part: formulas[part.name] for part in parts if profit.has(part)}
        return Written({each.name: formulas[each.name] for each in self._asked}, steps)

    @cached_property
    def fractions_are_short(self) -> bool:
        """Whether each measure is short as one fraction too, the profit included."""
        values = self._eliminated
        fractions: dict[Measure, Number] = {**values, **self._fractions}
        if any(isinstance(each, Term) for each in fractions.values()):
            return False
        if self._profit is not None:
            parts = {part.name: fractions[part] for part in self._profit.parts}
            fractions[self._profit] = profit_formula(self._profit, parts, self._program.formulas)
        ratios = (fractions[each] for each in self._asked)
        return all(self._is_within(each, _SHORT_FRACTION) for each in ratios if type(each) is Ratio)

    def _is_within(self, ratio: Ratio, operations: int) -> bool:
        """Tell whether a fraction has at most so many operations. Most fail by their terms."""
        if ratio.term_count() > 2 * operations + 2:
            return False
        return bool(sympy.count_ops(self._readable(ratio)) <= operations)

    def as_fractions(self) -> dict[str, sympy.Expr]:
        """Write each measure but the profit as one fraction, given that `fractions_are_short`."""
        values = {**self._eliminated, **self._fractions}
        return {each.name: readable(self.analysis.kernel, value) for each, value in values.items()}

    def _profit_in_measures(self, formulas: Mapping[str, sympy.Expr]) -> sympy.Expr:
        """Write the profit with a symbol for each measure that is not a plain number."""
        assert self._profit is not None
        arithmetic = self._program.formulas
        parts: dict[str, Number] = {}
        for part in self._profit.parts:
            if is_infinite(self._shortest[part]):
                parts[part.name] = self._shortest[part]
            elif formulas[part.name].is_Rational:
                parts[part.name] = arithmetic.from_sympy(formulas[part.name])
            else:
                parts[part.name] = arithmetic.symbol(part.name)
        return as_sympy(profit_formula(self._profit, parts, arithmetic))

    @cached_property
    def _shortest(self) -> _Values:
        """The measures in steps, or as fractions. None is longer than its own fraction."""
        values: _Values = {}
        for measures in self._groups():
            steps = [self._eliminated[each] for each in measures]
            if self._fractions.keys().isdisjoint(measures):
                values.update(zip(measures, steps, strict=True))
                continue
            fractions = [self._as_fraction(each) for each in measures]
            # Measures that are alike read best in one form, with one denominator.
            values.update(zip(measures, min(fractions, steps, key=_size), strict=True))
        if self._is_small and isinstance(mtsf := values.get(MTSF), Term):
            values[MTSF] = min([mtsf, *self._program.spread(mtsf)], key=lambda each: _size([each]))
        values = {measure: self._unsigned(value) for measure, value in values.items()}
        for measure, ratio in self._fractions.items():
            if self._is_within(ratio, _size([values[measure]]) - 1):
                values[measure] = self._unsigned(self._as_fraction(measure))
        return values

    def _unsigned(self, value: Number) -> Number:
        """Leave no minus sign before a measure."""
        return self._program.unsigned(value) if isinstance(value, Term) else value

    def _groups(self) -> list[list[Measure]]:
        """Divide the measures into those up to the first failure, and those of the long run."""
        long_run = [each for each in self._measures if needs_long_run([each])]
        return [[each for each in self._measures if each not in long_run], long_run]

    @cached_property
    def _eliminated(self) -> _Values:
        """The measures by the shortest elimination. Those of the long run share one."""
        analyses = list(self._analyses())
        values: _Values = {}
        for measures in self._groups():
            found = [[analysis.measure(each) for each in measures] for analysis in analyses]
            values.update(zip(measures, _best(found), strict=True))
        return values

    def _analyses(self) -> Iterator[Analysis]:
        """Give the ways to eliminate that are worth trying."""
        system = self._system
        kernels = [self.analysis.kernel]
        if self._terms == "parameters" and system.exponential_rates:
            if len(system) > _MOST_STATES_WITH_AGES:
                kernels.clear()
            kernels.append(kernel_in(self._program, system, self._terms, fast=True))
        for kernel in kernels:
            starts = kernel.dynamics.starts(kernel.dynamics.live).tolist()
            lasts = starts if len(starts) <= _FEW_STATES else [None]
            # A stay that passes both up and down states gains nothing from adding them up apart.
            splits = [True, False] if self._is_small and kernel.carries.any() else [True]
            for last, apart in product(lasts, splits):
                analysis = Analysis(kernel)
                analysis.method = Eliminating(kernel, last=last, apart=apart)
                yield analysis

    @cached_property
    def _fractions(self) -> dict[Measure, Ratio]:
        """The cancelled fraction of each measure that has a short one."""
        multiplied = Fractions(
            self._program.formulas, _MOST_TERMS_IF_SMALL if self._is_small else _MOST_TERMS
        )
        fractions = {}
        for measure, value in self._eliminated.items():
            if isinstance(value, Term):
                with suppress(ModelError):
                    fractions[measure] = multiplied.of(value)
        return fractions

    def _as_fraction(self, measure: Measure) -> Number:
        """Bring a measure's fraction into the program. One that has none stays as it is."""
        if measure not in self._fractions:
            return self._eliminated[measure]
        if self._terms == "probabilities":
            return from_sympy(self._readable(self._fractions[measure]), self._program)
        return from_ratio(self._fractions[measure], self._program)

    def _readable(self, ratio: Ratio) -> sympy.Expr:
        """Write a fraction as `derive` does."""
        return readable(self.analysis.kernel, ratio)


def _best(candidates: list[list[Number]]) -> list[Number]:
    """Choose the first candidate that is about as short as any: its ratios are the usual ones."""
    if len(candidates) == 1:
        return candidates[0]
    sizes = list(map(_size, candidates))
    allowed = min(sizes) * _NEARLY_AS_SHORT
    return next(each for each, size in zip(candidates, sizes, strict=True) if size <= allowed)


def _size(values: Sequence[Number]) -> int:
    """Count the operations of some measures, with the steps that they need."""
    return Naming([value for value in values if isinstance(value, Term)]).size


def helper_letter(taken: Sequence[str]) -> str:
    """Choose the letter of the helper symbols: one that no name among `taken` begins with."""
    spare = ("Part" + "s" * copies for copies in count())
    return next(
        letter
        for choices in (_LETTERS, spare)
        for letter in choices
        if not any(name.startswith(letter) for name in taken)
    )


def helper_symbols(taken: Sequence[str]) -> Iterator[sympy.Symbol]:
    """Give K₁, K₂, and so on, or those of another letter."""
    letter = helper_letter(taken)
    return (sympy.Symbol(f"{letter}_{number}") for number in count(1))
