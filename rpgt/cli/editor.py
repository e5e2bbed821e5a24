"""The command that opens the editor."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rpgt.cli.models import load_named
from rpgt.cli.options import Commands, Failed, Time
from rpgt.errors import ModelError, refusal

if TYPE_CHECKING:
    from rpgt.web.server.own_file import OwnFile

File = Annotated[
    str | None,
    Argument(metavar="[FILE]", help="A .toml file, which may be new, or any model to start from."),
]
Port = Annotated[
    int | None, Option(metavar="N", min=0, max=65535, help="The port. By default, one from 8642.")
]
Browser = Annotated[bool, Option(help="Open the page in your browser.")]


def edit(
    file: File = None,
    port: Port = None,
    browser: Browser = True,
    failed: Failed = None,
    time: Time = None,
) -> None:
    """Draw a model in your browser, and watch the answers follow."""
    from rpgt.web.server.serve import serve

    try:
        own = _own_file(file, failed, time)
    except ModelError as error:
        raise ModelError(*error.faults, source=file) from None
    serve(own, port, browser)


def _own_file(name: str | None, failed: str | None, time: Any) -> OwnFile:
    """Check the file. Only TOML is saved in place, since a save must lose nothing in a file."""
    from rpgt.notation.writers.saving import as_path
    from rpgt.web.from_file import read_document
    from rpgt.web.server.own_file import OwnFile

    if name is None:
        return OwnFile(None, "")
    path = as_path(name).absolute()
    if path.suffix.lower() != ".toml":
        from rpgt.web.tasks.opening import loaded, text_of

        own = OwnFile(None, path.name, text_of(loaded(partial(load_named, name), failed, time)))
    elif failed or time:
        raise refusal("--failed and --time are not for a .toml file.", "Set them in the editor.")
    elif not path.parent.is_dir():
        raise refusal(f"there is no folder {str(path.parent)!r}.", "Make it first.")
    else:
        own = OwnFile(path, path.name)
    read_document(str(own.describe()["text"]))
    return own


COMMANDS: Commands = (edit,)
