"""A model in the PRISM language. Storm parses a file, and its states are found here.

Storm's own builder is not used: it cannot be stopped at a limit, it rounds every rate, and it does
not keep the reward of each transition.
"""

from __future__ import annotations

from pathlib import Path

from rpgt.errors import refusal
from rpgt.formats.disk import read_text
from rpgt.formats.prism import export
from rpgt.formats.prism_files.source import Source
from rpgt.formats.prism_files.storm import parse_program
from rpgt.formats.prism_files.to_model import to_model
from rpgt.formats.reading import Reading
from rpgt.model.graph import Model, ModelGraph


def read_model(path: Path, reading: Reading) -> Model:
    """Read and check a CTMC or a DTMC."""
    source = Source(read_text(path))
    try:
        return to_model(parse_program(source, reading.failed), source, reading)
    except RecursionError:
        raise refusal("an expression is too long.", "Split it into parts in brackets.") from None


def write_model(model: ModelGraph) -> str:
    """Check a model, and write it as a CTMC or a DTMC."""
    return export(model)
