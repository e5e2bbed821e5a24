"""The commands that analyse a model as it stands.

Options arrive as text. The functions that they go to check them, and say what the choices are.
"""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, cast

from typer import Exit, Option

import rpgt
from rpgt import limits
from rpgt.cli.models import opened, print_json, show
from rpgt.cli.options import (
    RANGES,
    USUAL_CURVES,
    Clocks,
    Commands,
    Json,
    Measures,
    Model,
    Plot,
    Sets,
)
from rpgt.cli.ranges import number_range
from rpgt.errors import located

if TYPE_CHECKING:
    from rpgt.analysis.compact.code import Language
    from rpgt.analysis.exact import LoopRule, Method
    from rpgt.analysis.formulas import Terms
    from rpgt.analysis.request import Form

_DIFFERENCE_FOUND = 1

MethodName = Annotated[
    str, Option(metavar="NAME", help="rpgt, or regenerative for the conventional method.")
]
Base = Annotated[
    str | None, Option(metavar="STATE", help="The base state, in place of RPGT's choice.")
]
Loops = Annotated[
    str, Option(metavar="RULE", help="exact, or product for the RPGT paper's inexact rule.")
]
Details = Annotated[
    bool, Option("--details", help="Add the state probabilities, the V factors and the kernel.")
]
TermsName = Annotated[str, Option(metavar="KIND", help="parameters, transforms or probabilities.")]
FormName = Annotated[
    str | None,
    Option(
        metavar="KIND", help="fraction or compact. By default, compact if the fraction is long."
    ),
]
Code = Annotated[
    str | None, Option(metavar="LANGUAGE", help="Print lines to paste: python, matlab or excel.")
]
Latex = Annotated[bool, Option("--latex", help="Print the formulas in LaTeX.")]
Product = Annotated[
    bool, Option("--product", help="Add the inexact product rule's value and error.")
]
Simulate = Annotated[bool, Option("--simulate", help="Add a simulation's 95 % intervals.")]
Seed = Annotated[int | None, Option(metavar="N", help="Repeat a simulation exactly.")]
Precision = Annotated[float, Option(metavar="SHARE", help="The relative half-width to reach.")]
Events = Annotated[float, Option(metavar="N", help="The budget of events.")]
Times = Annotated[str, Option("--times", "-t", metavar="VALUES", help=f"The times. {RANGES}")]


def _show_measures(result: rpgt.Solution | rpgt.Derivation, details: bool, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict(details=details))
    else:
        print(result.to_text(details=details))


def solve(
    model: Model,
    measures: Measures = None,
    method: MethodName = "rpgt",
    base: Base = None,
    loops: Loops = "exact",
    details: Details = False,
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """MTSF, availability, busy periods, visits and profit."""
    with opened(model, sets, clocks) as (graph, overrides):
        result = rpgt.solve(
            graph,
            cast("Method", method),
            base,
            cast("LoopRule", loops),
            measures=measures or None,
            **overrides,
        )
        _show_measures(result, details, as_json)


def derive(
    model: Model,
    terms: TermsName = "parameters",
    measures: Measures = None,
    form: FormName = None,
    code: Code = None,
    latex: Latex = False,
    method: MethodName = "rpgt",
    base: Base = None,
    loops: Loops = "exact",
    details: Details = False,
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """The measures as formulas."""
    with opened(model, sets, clocks) as (graph, overrides):
        is_shown = not (as_json or latex or details)
        if form is None and is_shown and len(graph) > limits.FORMULA_STATES:
            form = "compact"
        result = rpgt.derive(
            graph,
            form=cast("Form | None", form),
            terms=cast("Terms", terms),
            method=cast("Method", method),
            base=base,
            loops=cast("LoopRule", loops),
            measures=measures or None,
            **overrides,
        )
        if code is not None:
            print(result.to_code(cast("Language", code)))
        elif latex and not as_json:
            print(result.to_latex())
        else:
            _show_measures(result, details, as_json)


def laplace(
    model: Model,
    terms: TermsName = "parameters",
    measures: Measures = None,
    latex: Latex = False,
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """The Laplace transforms R*(s), A*(s) and the others, as N(s)/D(s)."""
    with opened(model, sets, clocks) as (graph, overrides):
        result = rpgt.laplace(graph, cast("Terms", terms), measures=measures, **overrides)
        if latex and not as_json:
            print(result.to_latex())
        else:
            show(result, as_json)


def circuits(model: Model, sets: Sets = None, clocks: Clocks = None, as_json: Json = False) -> None:
    """Primary, secondary and tertiary circuits, and the base state."""
    with opened(model, sets, clocks) as (graph, overrides):
        show(rpgt.circuits(graph, **overrides), as_json)


def compare(
    model: Model,
    product: Product = False,
    simulate: Simulate = False,
    seed: Seed = None,
    base: Base = None,
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """RPGT and the conventional method side by side. Exits 1 if they differ."""
    with opened(model, sets, clocks) as (graph, overrides):
        result = rpgt.compare(
            graph, base=base, product=product, simulate=simulate, seed=seed, **overrides
        )
    show(result, as_json)
    if not result.agree:
        raise Exit(_DIFFERENCE_FOUND)


def simulate(
    model: Model,
    measures: Measures = None,
    seed: Seed = None,
    precision: Precision = 0.02,
    events: Events = 1e8,
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """Every measure by event simulation, with 95 % intervals."""
    with opened(model, sets, clocks) as (graph, overrides):
        result = rpgt.simulate(
            graph, seed, measures=measures, precision=precision, events=events, **overrides
        )
    show(result, as_json)


def transient(
    model: Model,
    times: Times,
    plot: Plot = None,
    measures: Measures = None,
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """R(t), 1 - R(t) and A(t), or any other measures, against time."""
    with located("--times"):
        asked = number_range(times)
    with opened(model, sets, clocks) as (graph, overrides):
        only = measures[0] if measures and len(measures) == 1 else None
        result = None
        if only is not None and only.strip().lower() in USUAL_CURVES:
            # One of these only chooses the curve to plot. Scripts rely on the table keeping all
            # three, unless another of them is refused.
            with suppress(rpgt.ModelError):
                result = rpgt.transient(graph, asked, **overrides)
        if result is None:
            result = rpgt.transient(graph, asked, measures=measures or None, **overrides)
        if plot:
            rpgt.plot(result, plot, measure=only)
    show(result, as_json)


def audit(model: Model, sets: Sets = None, clocks: Clocks = None, as_json: Json = False) -> None:
    """Check a paper's printed results against its diagram. Exits 1 if any differs."""
    with opened(model, sets, clocks) as (graph, overrides):
        result = rpgt.audit(graph, **overrides)
    show(result, as_json)
    if not result.agree:
        raise Exit(_DIFFERENCE_FOUND)


COMMANDS: Commands = (solve, derive, laplace, circuits, compare, simulate, transient, audit)
