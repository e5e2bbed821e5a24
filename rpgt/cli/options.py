"""The arguments and options that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated

from typer import Argument, Option

Commands = tuple[Callable[..., None], ...]

RANGES = "VALUES is a list such as 0.1,0.2,0.5, or LOW:HIGH:COUNT, or LOW:HIGH:COUNT:log."

USUAL_CURVES = ("reliability", "unreliability", "availability")

Model = Annotated[str, Argument(metavar="MODEL", help="A model's file, or a bundled model's name.")]
Sets = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Override a parameter. Repeatable."),
]
Clocks = Annotated[
    list[str] | None,
    Option("--clock", metavar="NAME=LAW", help="Override a clock's law. Repeatable."),
]
Failed = Annotated[
    str | None,
    Option(metavar="STATES", help="The failed states, with commas between. For PRISM, a label."),
]
Time = Annotated[
    str | None,
    Option(metavar="KIND", help="continuous, or discrete if the file has probabilities per step."),
]
Json = Annotated[bool, Option("--json", help="Print plain data.")]
Measures = Annotated[
    list[str] | None,
    Option(
        "--measure",
        "-m",
        metavar="NAME",
        help='A measure, such as mtsf or "reliability(100)". Repeatable.',
    ),
]
Plot = Annotated[
    str | None, Option("--plot", metavar="FILE", help="Also plot it, as .png, .svg or .pdf.")
]
Unit = Annotated[
    str | None,
    Option(metavar="NAME", help="The model's unit of time, such as hours. Dates need it."),
]
DateOrder = Annotated[
    str | None, Option(metavar="ORDER", help="dmy or mdy, for dates such as 03/04/2024.")
]


def output_option(help: str) -> object:
    """Make the --output option, with a command's own help."""
    return Option("--output", "-o", metavar="FILE", help=help)
