"""The model that a document describes."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rpgt.formats.from_toml import from_tables
from rpgt.formats.syntax import parse_toml
from rpgt.model.graph import Model
from rpgt.web.document import Document
from rpgt.web.to_file import tables_of


def model_of(document: Document) -> Model:
    """Build and check the model, just as `load` would from the saved file."""
    printed = {k: v for k, v in parse_toml(document["base"]).items() if k.lower() == "printed"}
    model = from_tables(tables_of(document).content | printed)
    assert isinstance(model, Model)
    return model


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Give a private folder, for the functions that read or write only files."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)
