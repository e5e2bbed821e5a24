"""The formats of model files, by suffix. Each one's module is loaded when it is first used."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from rpgt.formats.reading import Reading
from rpgt.model.graph import Description, Model, ModelGraph

Reader = Callable[[Path, Reading], Model | Description]
Writer = Callable[[ModelGraph], str | bytes]


@dataclass(frozen=True)
class Format:
    """A format. Its module has `read_model` and `write_model`."""

    suffixes: tuple[str, ...]
    module: str

    @property
    def reader(self) -> Reader:
        """The function that reads and checks a file."""
        reader: Reader = import_module(f"rpgt.formats.{self.module}").read_model
        return reader

    @property
    def writer(self) -> Writer:
        """The function that checks a model, and gives the content of its file."""
        writer: Writer = import_module(f"rpgt.formats.{self.module}").write_model
        return writer


#: The formats that other programs write. TOML and Python are our own, and may hold a policy too.
FOREIGN = (
    Format(("csv", "tsv"), "tables.csv_file"),
    Format(("xlsx",), "tables.workbook"),
    Format(("dot", "gv"), "graphs.dot"),
    Format(("graphml",), "graphs.graphml"),
    Format(("prism", "sm", "pm"), "prism_files"),
)
BY_SUFFIX = {suffix: each for each in FOREIGN for suffix in each.suffixes}
READ = ("toml", "py", *BY_SUFFIX)
WRITTEN = ("toml", *BY_SUFFIX)
