"""`laplace`, and its result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

import sympy

from rpgt import limits
from rpgt.analysis.formulas import Terms, symbolic_kernel
from rpgt.analysis.own_symbols import OwnSymbols
from rpgt.analysis.results import about
from rpgt.analysis.transforms import KernelTransforms, LawTransforms
from rpgt.errors import refusal
from rpgt.kernel.probabilities import ProbabilityKernel
from rpgt.model.cautions import age_notes
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.reader import read
from rpgt.model.system import System
from rpgt.model.time_measures import RELIABILITY, Curve, PointValue
from rpgt.notation import printers
from rpgt.notation.document import Block, Equation, Table
from rpgt.notation.lettering import Lettering
from rpgt.notation.results import Result
from rpgt.notation.tex_characters import portable
from rpgt.notation.writers import aligned_latex, math_latex
from rpgt.numerics.floats import precise
from rpgt.numerics.in_one_variable import in_powers_of


def laplace(
    model: ModelGraph,
    terms: Terms = "parameters",
    *,
    measures: str | Iterable[str] | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Transforms:
    """Derive the Laplace transform of each curve in time, as N(s)/D(s).

    The transform of f(t) is f*(s) = ∫ exp(-st)·f(t) dt. So R*(0) is the MTSF, and s·A*(s) tends to
    the availability as s tends to 0. For visits and failures, f is their rate, and f* is the
    Laplace-Stieltjes transform V**(s) of the papers.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram.
    terms : {"parameters", "transforms", "probabilities"}, default "parameters"
        What the transforms are written in: the parameters of the laws; each law's own transform,
        such as g*(s + λ); or the transforms q_ij*(s) and M_i*(s) of the kernel.
    measures : str or list of str, optional
        The curves, named as for `transient`. By default, the reliability and each long-run
        fraction or rate.
    values, clocks : mapping, optional
        Parameter values to put in, and laws that replace the model's own.

    Returns
    -------
    Transforms
        A read-only mapping from each curve's name to a SymPy expression in the symbol `.s`.

    Raises
    ------
    ModelError
        If the model is invalid or too large, or its clocks overlap in a way that has no formula.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.laplace(rpgt.example("cold_standby"))["reliability"]
    (alpha + 2*lambda + s)/(lambda**2 + s**2 + s*(alpha + 2*lambda))
    """
    names = [measures] if isinstance(measures, str) else measures
    system = read(model, values, clocks, measures=names, as_curves=True)
    if system.is_discrete:
        raise refusal(
            "a model in discrete time has no Laplace transforms.",
            'For a curve as a formula, ask derive for "reliability(n)" or "availability(n)".',
        )
    curves = [curve for curve in system.asked if isinstance(curve, Curve)]
    if not names:
        curves = [RELIABILITY, *map(PointValue, system.measures.long_run)]
    own_symbols = OwnSymbols.of(system, [model.graph.get("parameters"), values])
    with precise():
        source = _source(system, terms)
        formulas = {}
        size = 0
        for curve in curves:
            source.formulas.field.budget = limits.FORMULA_WORK
            ratio = source.transform(curve)
            size += ratio.term_count()
            if size > limits.PRINTED_TERMS:
                raise refusal(
                    f"the transforms are too long: over {limits.PRINTED_TERMS:,} terms.",
                    "Ask for fewer measures (measures=, -m), fix some parameters (values=, --set), "
                    'or use terms="probabilities".',
                )
            formulas[curve.name] = own_symbols.put_into(in_powers_of(source.s, ratio))
    legend = source.legend if isinstance(source, KernelTransforms) else {}
    notes = source.notes if isinstance(source, LawTransforms) else []
    notes += [*own_symbols.notes, *age_notes(system)]
    return about(system, Transforms(system, formulas, source.s, legend, notes))


def _source(system: System, terms: Terms) -> KernelTransforms | LawTransforms:
    """Set up the transforms in some terms."""
    kernel, _ = symbolic_kernel(system, terms)
    if isinstance(kernel, ProbabilityKernel):
        return KernelTransforms(kernel)
    return LawTransforms(system, terms)


class Transforms(Result[str, sympy.Expr]):
    """A read-only mapping from each curve's name to its Laplace transform, as `laplace` returns it.

    Attributes
    ----------
    s : sympy.Symbol
        The variable of the transforms. It is named z if the model has a parameter s.
    name : str
        The model's name.
    notes : tuple of str
        Any caveats.

    Examples
    --------
    >>> import rpgt
    >>> transforms = rpgt.laplace(rpgt.example("cold_standby"))
    >>> transforms["reliability"].subs(transforms.s, 0)
    (alpha + 2*lambda)/lambda**2
    """

    _heading: ClassVar[str] = "Laplace transforms"

    def __init__(
        self,
        system: System,
        formulas: Mapping[str, sympy.Expr],
        s: sympy.Symbol,
        legend: Mapping[sympy.Expr, str],
        notes: Sequence[str],
    ) -> None:
        self.name = system.name
        self.s = s
        self.notes = tuple(notes)
        self._values = formulas
        self._legend = legend
        self._lettering = Lettering.of(system)

    def to_latex(self) -> str:
        """Give the transforms and the notes as a LaTeX `aligned` environment, one to a line."""
        return portable(aligned_latex([*self._equations(), *self.notes], " \\\\\n"))

    def _equations(self) -> list[Equation]:
        """Set each transform beside its name."""
        shown = self._lettering.shown
        return [Equation(f"{name}*({self.s})", [shown(each)]) for name, each in self.items()]

    def _blocks(self) -> list[Block]:
        rows = [(printers.formula(each), meaning) for each, meaning in self._legend.items()]
        return [*self._equations(), *([Table(("symbol", "meaning"), rows)] if rows else [])]

    def _data(self) -> dict[str, object]:
        latex = {name: math_latex(self._lettering.shown(each)) for name, each in self.items()}
        return {"measures": self, "latex": latex, "variable": self.s}

    def _repr_html_(self) -> None:
        return None  # a notebook then takes the LaTeX

    def _repr_latex_(self) -> str:
        return "$$" + aligned_latex(self._page(), r" \\ ") + "$$"
