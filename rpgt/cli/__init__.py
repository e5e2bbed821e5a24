"""The `rpgt` command. Each command imports what it needs when it runs, so `--help` is instant."""

from __future__ import annotations

import io
import os
import sys
import warnings
from typing import Annotated

import typer

import rpgt
from rpgt.cli import analysis, decisions, editor, estimates, files, policies
from rpgt.cli.models import with_file_options
from rpgt.faults import visible_lines

_BAD_INPUT = 2
_INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for _module in (editor, analysis, decisions, estimates, policies, files):
    for _command in _module.COMMANDS:
        app.command()(with_file_options(_command))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"rpgt {rpgt.__version__}")
        raise typer.Exit


Version = Annotated[
    bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
]


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def _top(version: Version = False) -> None:
    """Reliability of repairable systems, by RPGT and the regenerative point technique.

    MODEL is a bundled model's name, or a file: .toml, .csv, .xlsx, .dot, .graphml,
    PRISM, or .py (which is run).
    Try: rpgt edit, or rpgt solve cold_standby
    """


def _say(kind: str, message: object) -> None:
    from rpgt.notation.console import encodable

    print(encodable(visible_lines(f"{kind}: {message}"), sys.stderr.encoding), file=sys.stderr)


def _run() -> None:
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            app(prog_name="rpgt")
        finally:
            sys.stdout.flush()


def main() -> None:
    """Exit with 0 on success, 1 when compare or audit finds a difference, and 2 on bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _run()
    except rpgt.ModelError as error:
        _say("error", error)
        sys.exit(_BAD_INPUT)
    except MemoryError:
        _say("error", "there is not enough memory for this. Try a smaller model, or fewer points.")
        sys.exit(_BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants. Python must not flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
