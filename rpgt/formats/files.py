"""`load`, `save` and the bundled models."""

from __future__ import annotations

import copy
from pathlib import Path
from typing import Any

import networkx as nx

from rpgt.errors import Faults, ModelError, choose, refusal
from rpgt.expressions.parser import parse_name
from rpgt.formats.disk import read_text
from rpgt.formats.from_python import from_python
from rpgt.formats.from_toml import from_tables
from rpgt.formats.reading import Failed, Reading, Time
from rpgt.formats.registry import BY_SUFFIX, READ, WRITTEN
from rpgt.formats.syntax import parse_toml
from rpgt.model.attributes import is_blank
from rpgt.model.graph import ClockLaws, Description, Model, ModelGraph, ParameterValues
from rpgt.model.reader import declared_clocks, read
from rpgt.notation.writers.saving import PathLike, as_path, suffix_of, write_file

_PACKAGE = Path(__file__).resolve().parent.parent


# `load` and `example` return Any, since a union would make every `solve(load(path))` a type error.
def load(path: PathLike, failed: Failed = None, *, time: Time | None = None) -> Any:
    """Read a model, or a replacement policy, from a file.

    Parameters
    ----------
    path : str or path
        Its suffix gives the format: .toml; a matrix or tables in .csv, .tsv or .xlsx; .dot, .gv or
        .graphml; or PRISM's .prism, .sm or .pm. None of those runs code. A .py file is run, and
        its variable `model` is taken, so load only one that you trust.
    failed : list of states, optional
        The failed states. In a PRISM file, a label or an expression.
    time : {"continuous", "discrete"}, optional
        Whether the file's numbers are rates or probabilities per step, if it does not say.

    Returns
    -------
    Model or Policy
        What the file describes.

    Raises
    ------
    ModelError
        If the file cannot be read, or has faults. All the faults are reported at once.

    Examples
    --------
    >>> import pathlib, tempfile, rpgt
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "unit.toml")
    ...     _ = file.write_text('''
    ...         states = { new = "up", broken = "failed" }
    ...         transitions = { "new -> broken" = 0.25, "broken -> new" = 1 }
    ...     ''')
    ...     model = rpgt.load(file)
    >>> rpgt.solve(model)["mtsf"]
    4.0
    """
    file = as_path(path)
    reading = Reading(failed, time)
    try:
        if foreign := BY_SUFFIX.get(file.suffix.lower().lstrip(".")):
            return foreign.reader(file, reading)
        return _with_reading(_in_our_own_format(file), reading)
    except ModelError as error:
        raise ModelError(*error.faults, source=str(path)) from None


def _in_our_own_format(file: Path) -> Any:
    """Read a Python file, or else TOML. That may have any suffix."""
    if file.suffix.lower() == ".py":
        return from_python(file, read_text(file))
    try:
        tables = parse_toml(read_text(file))
    except ModelError:
        if file.suffix.lower() == ".toml" or not file.is_file():
            raise
        endings = ", ".join(f".{suffix}" for suffix in READ)
        raise refusal(
            "its name does not give a format, and it is not valid TOML.",
            f"Save it in one of these formats, under a name with that ending: {endings}.",
        ) from None
    return from_tables(tables)


def _with_reading(model: Any, reading: Reading) -> Any:
    """Apply `failed` and `time` to a model that has been checked, and check it again."""
    if reading.failed is None and reading.time is None:
        return model
    reading.settle_statuses(model)
    reading.settle_time(model)
    read(model)
    return model


def save(model: ModelGraph | Description, path: PathLike) -> None:
    """Write a model, or a replacement policy, as a file that `load` reads back to the same.

    Parameters
    ----------
    model : Model, networkx.DiGraph or Policy
        What to save.
    path : str or path
        A name that ends in .toml, or in the suffix of another format that `load` reads, but for
        .py. A .csv file holds only the transitions, and a warning names what is left out. A file
        that exists is replaced only if the writing succeeds.

    Raises
    ------
    ModelError
        If the model has faults, if it holds something that a file cannot (such as a distribution
        of your own), or if the file cannot be written.

    Examples
    --------
    >>> import tempfile, rpgt
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rpgt.save(rpgt.example("cold_standby"), f"{folder}/standby.toml")
    ...     list(rpgt.load(f"{folder}/standby.toml"))
    [0, 1, 2]
    """
    # Most runs only read, so the writer is loaded on demand.
    from rpgt.formats.to_toml import to_toml

    suffix = suffix_of(path, "a model file", WRITTEN)
    if isinstance(model, nx.DiGraph) and nx.is_frozen(model):
        # A view may list its states in any order, and the file must keep the start.
        model = Model(model)
    if isinstance(model, nx.DiGraph):
        model = _without_blanks(model)
    if suffix == "toml":
        write_file(path, to_toml(model))
    elif isinstance(model, Description):
        raise refusal("a replacement policy can be saved only as TOML.", "End the name with .toml.")
    elif suffix == "tsv":
        from rpgt.formats.tables.csv_file import write_model

        write_file(path, write_model(model, delimiter="\t"))
    else:
        write_file(path, BY_SUFFIX[suffix].writer(model))


def _without_blanks(model: ModelGraph) -> ModelGraph:
    """Leave out each attribute that is NaN, as pandas makes of a blank cell, in a copy."""
    values = (value for attributes in _attribute_tables(model) for value in attributes.values())
    if not any(value is not None and is_blank(value) for value in values):
        return model
    copied = model.copy()
    for attributes in _attribute_tables(copied):
        for key in [key for key, value in attributes.items() if is_blank(value)]:
            del attributes[key]
    return copied


def _attribute_tables(model: ModelGraph) -> list[dict[str, Any]]:
    """List the attributes of each state and each transition."""
    return [*model.nodes.values(), *(attributes for _, _, attributes in model.edges(data=True))]


def example(name: str) -> Any:
    """Give a fresh copy of a bundled model.

    Parameters
    ----------
    name : str
        Its name, such as "cold_standby". The command `rpgt example` lists them all.

    Returns
    -------
    Model or Policy
        A copy that is yours to change.

    Raises
    ------
    ModelError
        If no bundled model has that name.

    Examples
    --------
    >>> import rpgt
    >>> dict(rpgt.example("cold_standby").nodes(data="status"))
    {0: 'up', 1: 'up', 2: 'failed'}
    """
    files = bundled()
    return load(files[choose("bundled model", str(name).replace("-", "_"), files)])


def bundled() -> dict[str, Path]:
    """Find the file of each bundled model."""
    # A wheel carries them inside the package, and a checkout has them beside it.
    folder = _PACKAGE / "bundled"
    if not folder.is_dir():
        folder = _PACKAGE.parent / "models"
    return {file.stem: file for file in sorted(folder.glob("[a-z]*.py"))}


def with_overrides(
    model: ModelGraph | Description, values: ParameterValues | None, clocks: ClockLaws | None
) -> ModelGraph | Description:
    """Copy a model or a policy, with these parameter values and laws checked and written in."""
    if isinstance(model, Description):
        from rpgt.formats.policies import policy_with_overrides

        return policy_with_overrides(model, values or {}, clocks or {})
    read(model, values, clocks)
    changed = copy.deepcopy(model)
    graph = changed.graph
    # One spelling for each name, so that an override of "lambda" replaces "λ".
    parameters = [*(graph.get("parameters") or {}).items(), *(values or {}).items()]
    graph["parameters"] = {parse_name(name): value for name, value in parameters}
    if clocks:
        graph["clocks"] = {**declared_clocks(graph.get("clocks"), Faults()), **clocks}
    return changed
