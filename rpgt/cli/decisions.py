"""The commands that vary parameters."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

import rpgt
from rpgt.cli.models import find_model, opened, say_written, show
from rpgt.cli.options import (
    RANGES,
    Clocks,
    Commands,
    Json,
    Measures,
    Model,
    Plot,
    Sets,
    output_option,
)
from rpgt.cli.ranges import assignments, grid, span
from rpgt.errors import choose

Ranges = Annotated[list[str], Argument(metavar="NAME=VALUES...", help=RANGES)]
TableFile = Annotated[str | None, output_option("Write .csv, .xlsx, .json, .md or .tex.")]
TableFormat = Annotated[
    str, Option("--format", metavar="NAME", help="Print a table, csv, json, markdown or latex.")
]
Contour = Annotated[bool, Option("--contour", help="Plot two parameters as contours.")]
Parameter = Annotated[str, Argument(metavar="PARAMETER", help="The parameter to vary.")]
Within = Annotated[str | None, Option(metavar="LOW:HIGH", help="Search only this range.")]
MeasureOption = Annotated[str, Option("--measure", "-m", metavar="NAME", help="The measure.")]
MeasureArgument = Annotated[str, Argument(metavar="MEASURE", help="The measure.")]
Target = Annotated[str, Option(metavar="VALUE", help="The value that the measure must meet.")]
OtherModel = Annotated[str, Argument(metavar="OTHER", help="The model to set against it.")]
Bounds = Annotated[
    list[str], Argument(metavar="NAME=LOW:HIGH...", help="Each parameter, with its bounds.")
]
Minimize = Annotated[
    bool | None,
    Option(
        "--minimize/--maximize",
        help="By default, profit, availability and MTSF are maximised.",
        show_default=False,
    ),
]
Constraints = Annotated[
    list[str] | None,
    Option(
        "--subject-to",
        metavar="CONSTRAINT",
        help='A constraint in quotes, such as "availability >= 0.99". Repeat it for more.',
    ),
]
Integers = Annotated[
    list[str] | None,
    Option("--integer", metavar="NAME", help="A parameter that takes whole values only."),
]

_FORMAT_OF_SUFFIX = {"csv": "csv", "json": "json", "md": "markdown", "tex": "latex"}
_WORKBOOK = "xlsx"


def sweep(
    model: Model,
    ranges: Ranges,
    measures: Measures = None,
    output: TableFile = None,
    form: TableFormat = "table",
    plot: Plot = None,
    contour: Contour = False,
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """Tables and plots of the measures against parameters."""
    from rpgt.notation.writers import csv_file
    from rpgt.notation.writers.saving import suffix_of, write_file

    form = choose("format", "json" if as_json else form, ("table", *_FORMAT_OF_SUFFIX.values()))
    if output:
        suffix = suffix_of(output, "a table", (*_FORMAT_OF_SUFFIX, _WORKBOOK))
        form = _FORMAT_OF_SUFFIX.get(suffix, _WORKBOOK)
    with opened(model, sets, clocks) as (graph, overrides):
        result = rpgt.sweep(graph, grid(ranges), measures, **overrides)
        if plot:
            plotted = measures[0] if measures else None
            rpgt.plot(result, plot, measure=plotted, kind="contour" if contour else "curves")
    if output and form == _WORKBOOK:
        result.to_excel(output)
        say_written(output)
        return
    text = _written(result, form)
    if output:
        say_written(write_file(output, csv_file(text) if form == "csv" else text))
    else:
        print(text.rstrip("\n"))


def _written(result: rpgt.Sweep, form: str) -> str:
    match form:
        case "csv":
            return result.to_csv()
        case "json":
            return result.to_json()
        case "markdown":
            return result.to_markdown()
        case "latex":
            return result.to_latex()
    return str(result)


def break_even(
    model: Model,
    parameter: Parameter,
    within: Within = None,
    measure: MeasureOption = "profit",
    target: Target = "0",
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """Where the profit is 0, or a measure meets a target."""
    ends = span(within) if within else None
    with opened(model, sets, clocks) as (graph, overrides):
        found = rpgt.break_even(graph, parameter, ends, measure=measure, target=target, **overrides)
    show(found, as_json)


def crossover(
    first: Model,
    second: OtherModel,
    parameter: Parameter,
    within: Within = None,
    measure: MeasureOption = "profit",
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """Where one design's profit overtakes another's."""
    ends = span(within) if within else None
    with opened(first, sets, clocks) as (graph, overrides):
        other = find_model(second)
    # Outside `opened`, since a fault may be in either model.
    show(rpgt.crossover(graph, other, parameter, ends, measure=measure, **overrides), as_json)


def sensitivity(
    model: Model,
    measure: MeasureArgument = "availability",
    plot: Plot = None,
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """Each parameter's derivative and elasticity, ranked."""
    with opened(model, sets, clocks) as (graph, overrides):
        result = rpgt.sensitivity(graph, measure, **overrides)
        if plot:
            rpgt.plot(result, plot)
    show(result, as_json)


def optimize(
    model: Model,
    measure: MeasureArgument,
    bounds: Bounds,
    minimize: Minimize = None,
    constraints: Constraints = None,
    integers: Integers = None,
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """The best setting of bounded parameters."""
    box = {name: span(text) for name, text in assignments("the bounds", bounds, "T=5:200").items()}
    whole = [name for names in integers or () for name in names.split(",")]
    with opened(model, sets, clocks) as (graph, overrides):
        best = rpgt.optimize(
            graph,
            measure,
            box,
            minimize=minimize,
            subject_to=constraints,
            integers=whole,
            **overrides,
        )
    show(best, as_json)


COMMANDS: Commands = (sweep, break_even, crossover, sensitivity, optimize)
