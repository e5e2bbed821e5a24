"""Files to take away: the model, its diagram, its tables and its report."""

from __future__ import annotations

import base64
import io
import re
import zipfile
from pathlib import Path
from typing import TypedDict

import rpgt
from rpgt.errors import choose
from rpgt.notation.characters import romanised
from rpgt.web.document import Document
from rpgt.web.tasks.calls import Options, call_for
from rpgt.web.tasks.models import model_of, scratch_folder

_SUFFIXES = {
    "model": ("xlsx", "csv", "dot", "graphml", "prism"),
    "diagram": ("png", "svg", "pdf", "tex"),
    "report": ("docx", "tex", "html", "md"),
    "table": ("xlsx",),
    "plot": ("png", "svg", "pdf"),
}
_LONGEST_NAME = 60


class Study(TypedDict):
    name: str
    options: Options


class Download(TypedDict):
    name: str
    #: In base 64.
    content: str


def download(document: Document, what: str, suffix: str, studies: list[Study]) -> Download:
    """Make one file. A report includes all the `studies`, and a table or a plot is of the first."""
    what = choose("download", what, _SUFFIXES)
    suffix = choose("format", suffix, _SUFFIXES[what])
    model = model_of(document)
    results = [call_for(each["name"], each["options"], model).run(model) for each in studies]
    part = studies[0]["name"] if what in ("table", "plot") else what
    title = "_".join(re.findall("[a-z0-9]+", romanised(model.name).lower()))[:_LONGEST_NAME]
    with scratch_folder() as folder:
        file = folder / f"{'-'.join(filter(None, (title, part)))}.{suffix}"
        match what:
            case "model":
                rpgt.save(model, file)
            case "diagram":
                rpgt.draw(model, file)
            case "report":
                rpgt.report(model, file, include=results)
            case "table":
                results[0].to_excel(file)
            case "plot":
                rpgt.plot(results[0], file)
        return _packed(file)


def _packed(file: Path) -> Download:
    """Give a file, in an archive if it has pictures beside it."""
    files = sorted(file.parent.iterdir())
    if len(files) == 1:
        return Download(name=file.name, content=base64.b64encode(file.read_bytes()).decode())
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for each in files:
            archive.write(each, each.name)
    return Download(name=f"{file.stem}.zip", content=base64.b64encode(packed.getvalue()).decode())
