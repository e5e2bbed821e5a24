"""The commands that write files."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any, Literal, cast

from typer import Argument, Option

import rpgt
from rpgt.cli.models import Overrides, opened, print_json, say_written
from rpgt.cli.options import (
    RANGES,
    USUAL_CURVES,
    Clocks,
    Commands,
    DateOrder,
    Json,
    Measures,
    Model,
    Sets,
    Unit,
    output_option,
)
from rpgt.cli.ranges import grid, number_range
from rpgt.errors import choose, refusal

if TYPE_CHECKING:
    from rpgt.notation.results import Printable
    from rpgt.reporting.contents import Section

DiagramFile = Annotated[
    str | None, output_option("A .svg, .png, .pdf, .tex or .dot file. Without it, DOT is printed.")
]
Labels = Annotated[str, Option(metavar="KIND", help="On the transitions: rates, or probabilities.")]
Highlight = Annotated[
    str, Option(metavar="STATES", help="A path or circuit, such as 3,9,3.", show_default=False)
]
Legend = Annotated[bool, Option(help="Explain the shapes below the diagram.")]
Style = Annotated[str, Option(metavar="NAME", help="color, or bw for black and white.")]
ReportFile = Annotated[str, output_option("A .md, .tex, .html or .docx file.")]
Sweeps = Annotated[
    list[str] | None,
    Option(metavar="NAME=VALUES", help=f"Add tables and plots. Repeatable. {RANGES}"),
]
BreakEvens = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="Add this parameter's cut-off points. Repeatable."),
]
Sensitivities = Annotated[
    str | None, Option(metavar="MEASURE", help="Add this measure's sensitivities.")
]
Times = Annotated[str | None, Option(metavar="VALUES", help="Add R(t) and A(t) at these times.")]
Audit = Annotated[bool, Option("--audit", help="Add the check of the printed results.")]
Data = Annotated[
    str | None, Option(metavar="FILE", help="Estimate the parameters from these records first.")
]
ExampleRecords = Annotated[
    bool, Option("--records", help="Copy out the model's records, as CSV, and not the model.")
]
Sections = Annotated[
    str | None,
    Option(
        metavar="NAMES",
        help="Only these, with commas between: notation, states, transitions, rpgt, conventional, "
        "profit, particular, numbers, findings, references.",
    ),
]
Digits = Annotated[int | None, Option(metavar="N", help="The significant digits of every number.")]
ExportFile = Annotated[
    str | None,
    output_option(
        "A .prism, .toml, .xlsx, .csv, .dot or .graphml file. Without it, PRISM is printed."
    ),
]
ExampleName = Annotated[
    str | None,
    Argument(metavar="[NAME]", help="The model to copy out. Without it, all are listed."),
]
ExampleFile = Annotated[
    str | None, output_option("A new .toml, .xlsx or .py file. Without it, TOML is printed.")
]


def draw(
    model: Model,
    output: DiagramFile = None,
    labels: Labels = "rates",
    highlight: Highlight = "",
    legend: Legend = True,
    style: Style = "color",
    sets: Sets = None,
    clocks: Clocks = None,
) -> None:
    """The state-transition diagram."""
    states = [state for state in re.split(r"\s*(?:,|-+>|→)\s*", highlight.strip("() ")) if state]
    kind = cast(Literal["rates", "probabilities"], labels)  # `draw` checks it
    look = cast(Literal["color", "bw"], style)
    with opened(model, sets, clocks) as (graph, overrides):
        diagram = rpgt.draw(
            graph, output, labels=kind, highlight=states, legend=legend, style=look, **overrides
        )
    if output:
        say_written(output)
    else:
        # Graphviz reads character references, so DOT survives any console.
        print(diagram.source.encode("ascii", "xmlcharrefreplace").decode())


def report(
    model: Model,
    output: ReportFile,
    sweep: Sweeps = None,
    measures: Measures = None,
    break_even: BreakEvens = None,
    sensitivity: Sensitivities = None,
    times: Times = None,
    audit: Audit = False,
    data: Data = None,
    unit: Unit = None,
    date_order: DateOrder = None,
    sections: Sections = None,
    digits: Digits = None,
    sets: Sets = None,
    clocks: Clocks = None,
) -> None:
    """The whole derivation, written out."""
    with opened(model, sets, clocks) as (graph, overrides):
        results: list[Printable] = []
        if data:
            order = cast(Any, date_order)  # `estimate` checks it
            estimation = rpgt.estimate(graph, data, unit=unit, date_order=order, **overrides)
            results.append(estimation)
            graph = estimation.model
        if sweep:
            results.append(_sweep_for_report(graph, sweep, measures, overrides))
        for parameter in break_even or ():
            results.append(rpgt.break_even(graph, parameter, **overrides))
        if sensitivity:
            results.append(rpgt.sensitivity(graph, sensitivity, **overrides))
        further = [] if sweep or not measures else list(measures)
        if times:
            curves = _curves_among(graph, further)
            further = [name for name in further if name not in curves]
            asked = [*USUAL_CURVES, *curves]
            results.append(rpgt.transient(graph, number_range(times), measures=asked, **overrides))
        if audit:
            results.append(rpgt.audit(graph, **overrides))
        chosen = (
            None if sections is None else cast("list[Section]", re.findall(r"[^,\s]+", sections))
        )
        say_written(
            rpgt.report(
                graph,
                output,
                include=results,
                measures=further,
                sections=chosen,
                digits=digits,
                **overrides,
            )
        )


def _curves_among(model: rpgt.Model, names: list[str]) -> list[str]:
    """Pick the names of curves, which leave out t."""
    from rpgt.model.reader import read

    curves = []
    for name in names:
        with suppress(rpgt.ModelError):
            read(model, measures=name, as_curves=True)
            curves.append(name)
    return curves


def _sweep_for_report(
    model: rpgt.Model | rpgt.replacement.Policy,
    ranges: list[str],
    measures: list[str] | None,
    overrides: Overrides,
) -> Printable:
    from rpgt.model.reader import read

    if isinstance(model, rpgt.replacement.Policy):
        return rpgt.replacement.sweep(model, grid(ranges), **overrides)
    if not measures:
        measures = [name for name, measure in read(model).measures.items() if measure.headline]
    return rpgt.sweep(model, grid(ranges), measures, **overrides)


def export(
    model: Model, output: ExportFile = None, sets: Sets = None, clocks: Clocks = None
) -> None:
    """The model in the PRISM language, or in another format."""
    from rpgt.formats.files import with_overrides
    from rpgt.formats.registry import WRITTEN
    from rpgt.notation.writers.saving import suffix_of

    with opened(model, sets, clocks) as (graph, overrides):
        if not output:
            print(rpgt.export(graph, **overrides).rstrip())
            return
        if suffix_of(output, "an export", WRITTEN) not in ("prism", "sm", "pm"):
            rpgt.save(with_overrides(graph, **overrides), output)
        else:
            rpgt.export(graph, output, **overrides)
    say_written(output)


def example(
    name: ExampleName = None,
    output: ExampleFile = None,
    as_json: Json = False,
    records: ExampleRecords = False,
) -> None:
    """List the bundled models, or copy one out to edit."""
    from rpgt.formats.to_toml import to_toml

    if name is None:
        _list_examples(as_json)
    elif records:
        _copy_records(name, output)
    elif output is None:
        # TOML has an escape for any character, so this survives any console or redirection.
        text = to_toml(rpgt.example(name))
        print(re.sub(r"[^\x00-\x7f]", lambda char: f"\\u{ord(char[0]):04x}", text), end="")
    else:
        _copy_example(name, output)


def _list_examples(as_json: bool) -> None:
    from rpgt.formats.files import bundled
    from rpgt.notation.document import Table
    from rpgt.notation.writers import as_text

    titles = {name: rpgt.example(name).name for name in bundled()}
    if as_json:
        print_json(titles)
    else:
        print(as_text([Table(("name", "system"), list(titles.items()))]))


def _copy_example(name: str, output: str) -> None:
    from rpgt.formats.disk import read_text
    from rpgt.formats.files import bundled
    from rpgt.formats.registry import WRITTEN
    from rpgt.notation.writers.saving import suffix_of, write_file

    file = bundled()[choose("bundled model", name.replace("-", "_"), bundled())]
    as_python = suffix_of(output, "a model file", (*WRITTEN, "py")) == "py"
    _require_new(output)
    if as_python:
        write_file(output, read_text(file))
    else:
        rpgt.save(rpgt.example(name), output)
    say_written(output)


def _copy_records(name: str, output: str | None) -> None:
    from rpgt.formats.disk import read_text
    from rpgt.formats.files import bundled
    from rpgt.notation.writers.saving import suffix_of, write_file

    files = {key: file.with_suffix(".csv") for key, file in bundled().items()}
    having = {key: file for key, file in files.items() if file.exists()}
    text = read_text(having[choose("bundled model with records", name.replace("-", "_"), having)])
    if output is None:
        print(text, end="")
        return
    suffix_of(output, "a file of records", ("csv",))
    _require_new(output)
    say_written(write_file(output, text))


def _require_new(output: str) -> None:
    if os.path.exists(output):
        problem = f"{output} exists, and may hold your own changes."
        raise refusal(problem, "Choose a new name, or delete it first.")


COMMANDS: Commands = (draw, report, export, example)
