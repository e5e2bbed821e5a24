"""Opening the model that a command names, and printing its result."""

from __future__ import annotations

import inspect
import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import TYPE_CHECKING, Any, TypedDict

import rpgt
from rpgt.cli.options import Failed, Model, Time
from rpgt.cli.ranges import assignments
from rpgt.errors import ModelError, closest
from rpgt.faults import Fault, visible

if TYPE_CHECKING:
    from rpgt.notation.results import Printable


class Overrides(TypedDict):
    """What --set and --clock give, as the keyword arguments of any analysis."""

    values: dict[str, str]
    clocks: dict[str, str]


class _FileOptions(TypedDict):
    """What --failed and --time give, as the keyword arguments of `load`."""

    failed: str | None
    time: Any


_file_options: ContextVar[_FileOptions] = ContextVar("file options")


def with_file_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give --failed and --time to a command, if it opens a model."""
    signature = inspect.signature(command, eval_str=True)
    if not any(each.annotation == Model for each in signature.parameters.values()):
        return command

    @wraps(command)
    def run(*, failed: str | None, time: str | None, **arguments: object) -> None:
        _file_options.set(_FileOptions(failed=failed, time=time))
        command(**arguments)

    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
        for name, option in (("failed", Failed), ("time", Time))
    ]
    parameters = [*signature.parameters.values(), *added]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def find_model(name: str) -> Any:
    """Load the model that a command names, with its --failed and --time."""
    return load_named(name, **_file_options.get())


def load_named(name: str, **options: Any) -> Any:
    """Load a file, or else the bundled model of that name. It may be a diagram or a policy."""
    from rpgt.formats.files import bundled
    from rpgt.formats.registry import READ

    if os.path.isfile(name) or not re.fullmatch(r"[\w-]+", name):
        return rpgt.load(name, **options)
    if file := bundled().get(name.lower().replace("-", "_")):
        return rpgt.load(file, **options)
    if os.path.exists(name):
        return rpgt.load(name)  # a folder, which gets its own message
    files = [file for file in sorted(os.listdir()) if file.rpartition(".")[2].lower() in READ]
    # Windows hides the ends of file names.
    hidden = (file for file in files if file.rpartition(".")[0].lower() == name.lower())
    match = next(hidden, None) or closest(name, [*bundled(), *files])
    remedy = f"Did you mean {match!r}?" if match else "`rpgt example` lists the bundled ones."
    raise ModelError(Fault("there is no such file or bundled model.", remedy), source=name)


@contextmanager
def opened(
    name: str, sets: list[str] | None, clocks: list[str] | None
) -> Iterator[tuple[Any, Overrides]]:
    """Give the model and its overrides. An error inside names the model's file."""
    overrides = Overrides(
        values=assignments("--set", sets, "--set lambda=0.2"),
        clocks=assignments("--clock", clocks, '--clock "g=erlang(shape=2, rate=1)"'),
    )
    try:
        yield find_model(name), overrides
    except ModelError as error:
        raise ModelError(*error.faults, source=error.source or name) from None


def print_json(data: object) -> None:
    """Print plain data."""
    print(json.dumps(data, indent=2))


def say_written(path: object) -> None:
    """Name the file that a command has written."""
    print(f"Wrote {visible(str(path))}")


def show(result: Printable, as_json: bool) -> None:
    """Print a result, as a table or as JSON."""
    if as_json:
        print_json(result.to_dict())
    else:
        print(result)
