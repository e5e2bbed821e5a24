"""The commands that work from maintenance records, or from uncertain parameters."""

from __future__ import annotations

from typing import Annotated, Any, cast

from typer import Argument, Option

import rpgt
from rpgt.cli.models import opened, say_written, show
from rpgt.cli.options import (
    Clocks,
    Commands,
    DateOrder,
    Json,
    Measures,
    Model,
    Plot,
    Sets,
    Unit,
    output_option,
)
from rpgt.cli.ranges import assignments, span

TimesFile = Annotated[
    str, Argument(metavar="FILE", help="A .csv or .xlsx file with Time, and perhaps Censored.")
]
RecordsFile = Annotated[
    str, Argument(metavar="RECORDS", help="A .csv or .xlsx file of times, counts or a history.")
]
LawName = Annotated[
    str | None, Option("--law", metavar="NAME", help="The law to fit. Without it, laws are ranked.")
]
Event = Annotated[str | None, Option(metavar="NAME", help="The event, if the file has several.")]
Level = Annotated[float, Option(metavar="P", help="The probability of each interval.")]
Seed = Annotated[int | None, Option(metavar="N", help="The same seed gives the same draws.")]
Priors = Annotated[
    list[str] | None,
    Option("--prior", metavar="NAME=LAW", help="Add the Bayes estimates. Repeatable."),
]
Laws = Annotated[
    list[str],
    Argument(metavar="NAME=LAW...", help='As in "lambda=gamma(2, rate=100)", or lambda=LOW:HIGH.'),
]
DrawCount = Annotated[int | None, Option(metavar="N", help="The number of draws.")]
FittedFile = Annotated[
    str | None,
    Option("--save", metavar="FILE", help="Also save the model with its estimates, as .toml."),
]
Workbook = Annotated[str | None, output_option("Also write the tables, as .xlsx.")]


def fit(
    file: TimesFile,
    law: LawName = None,
    event: Event = None,
    level: Level = 0.95,
    plot: Plot = None,
    output: Workbook = None,
    as_json: Json = False,
) -> None:
    """The law that fits some times best."""
    _finish(rpgt.fit(file, law, level=level, event=event), plot, output, as_json)


def estimate(
    model: Model,
    records: RecordsFile,
    measures: Measures = None,
    level: Level = 0.95,
    unit: Unit = None,
    date_order: DateOrder = None,
    priors: Priors = None,
    seed: Seed = None,
    plot: Plot = None,
    output: Workbook = None,
    save: FittedFile = None,
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """The parameters and the measures from records, with intervals."""
    with opened(model, sets, clocks) as (graph, overrides):
        result = rpgt.estimate(
            graph,
            records,
            level,
            seed,
            measures=measures,
            unit=unit,
            date_order=cast(Any, date_order),  # `estimate` checks it
            priors=_laws("--prior", priors) or None,
            **overrides,
        )
    if save:
        rpgt.save(result.model, save)
    _finish(result, plot, output, as_json)
    if save and not as_json:
        say_written(save)


def uncertainty(
    model: Model,
    laws: Laws,
    measures: Measures = None,
    level: Level = 0.95,
    seed: Seed = None,
    draws: DrawCount = None,
    plot: Plot = None,
    output: Workbook = None,
    sets: Sets = None,
    clocks: Clocks = None,
    as_json: Json = False,
) -> None:
    """Each measure's mean and interval, when parameters have laws."""
    with opened(model, sets, clocks) as (graph, overrides):
        given = _laws("the law", laws)
        result = rpgt.uncertainty(
            graph, given, level, seed, measures=measures, draws=draws, **overrides
        )
    _finish(result, plot, output, as_json)


def _laws(option: str, texts: list[str] | None) -> dict[str, Any]:
    """Read NAME=LAW and NAME=LOW:HIGH."""
    given = assignments(option, texts, '"lambda=gamma(shape=2, rate=100)"')
    return {name: span(text) if ":" in text else text for name, text in given.items()}


def _finish(
    result: rpgt.Fit | rpgt.Estimation | rpgt.Uncertainty,
    plot: str | None,
    output: str | None,
    as_json: bool,
) -> None:
    if plot:
        rpgt.plot(result, plot)
    if output:
        result.to_excel(output)
    show(result, as_json)
    for file in () if as_json else filter(None, (plot, output)):
        say_written(file)


COMMANDS: Commands = (fit, estimate, uncertainty)
