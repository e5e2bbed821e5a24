"""`report`: the written derivation with its pictures, as a file."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from rpgt.errors import choose, refusal, whole_number
from rpgt.model.arguments import wrong_type
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.notation.results import Printable
from rpgt.notation.writers.saving import PathLike, as_path, suffix_of, write_file
from rpgt.replacement.policy import Policy
from rpgt.reporting.contents import Contents, Section, chosen_sections
from rpgt.reporting.drawing.picture import PictureFormat
from rpgt.reporting.pictures import Pictures
from rpgt.reporting.writing.html import html
from rpgt.reporting.writing.latex import latex
from rpgt.reporting.writing.markdown import markdown
from rpgt.reporting.writing.numbering import Document, numbered
from rpgt.reporting.writing.pandoc import require_pandoc
from rpgt.reporting.writing.word import word

ReportFormat = Literal["md", "tex", "html", "docx"]

#: Each format, and that of its pictures.
_FORMATS: dict[ReportFormat, PictureFormat] = {
    "md": "svg",
    "tex": "pdf",
    "html": "svg",
    "docx": "png",
}
#: The formats that cannot hold their pictures, which are written as files beside the report.
_LINKING_FORMATS = ("md", "tex")
_MOST_DIGITS = 15


def report(
    model: ModelGraph | Policy,
    path: PathLike,
    *,
    include: Iterable[Printable] | Printable = (),
    measures: str | Iterable[str] | None = None,
    sections: Section | Iterable[Section] | None = None,
    digits: int | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Path:
    """Write the whole derivation for a model or a replacement policy.

    For a model, the sections follow the papers: the notation, the states and their diagram, the
    transition probabilities and mean sojourn times, RPGT, the regenerative point technique, the
    profit, the particular case, its numbers, the findings and the references. Sections, equations,
    tables and figures are numbered.

    Parameters
    ----------
    model : Model, networkx.DiGraph or replacement.Policy
        What to report on. If a model lacks a value or a law, the report has only formulas.
    path : str or Path
        The file to write: .md, .tex, .html or .docx. Markdown and LaTeX get their pictures as
        files beside them.
    include : iterable of results, optional
        Other results, such as those of `sweep` and `break_even`, to add as tables and plots.
    measures : str or list of str, optional
        Further measures, such as "reliability(t)" and "total.profit(100)". They get a section with
        the formula and the value of each, where it has them.
    sections : str or list of str, optional
        The sections to write, by default all: "notation", "states", "transitions", "rpgt",
        "conventional", "profit", "particular", "numbers", "findings" and "references".
    digits : int, optional
        The significant digits of every number, from 1 to 15. By default each table has its own.
    values : mapping, optional
        Values of parameters, in place of the model's own.
    clocks : mapping, optional
        Laws of clocks, in place of the model's own.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Raises
    ------
    ModelError
        If the model has a fault or is too large, if the format needs pandoc and that is missing,
        or if the file cannot be written.

    Examples
    --------
    >>> import tempfile, rpgt
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = rpgt.report(rpgt.example("cold_standby"), f"{folder}/standby.md")
    ...     sorted(each.name for each in file.parent.iterdir())
    ['standby-figure-1.svg', 'standby.md']
    """
    kind = choose("format", suffix_of(path, "a report", tuple(_FORMATS)), _FORMATS)
    if kind != "md":
        require_pandoc()  # before the slow work
    if digits is not None:
        digits = whole_number("digits", digits, 1, _MOST_DIGITS)
    file = as_path(path)
    pictures = Pictures(file, _FORMATS[kind])
    contents = Contents(
        chosen_sections(sections), _results(include), digits, pictures, values, clocks
    )
    if isinstance(model, Policy):
        if measures or sections is not None:
            raise refusal(
                "a replacement policy has one short report, with no further measures and no "
                "choice of sections.",
                "Leave them out.",
            )
        name, blocks = model.name, contents.of_policy(model)
    else:
        blocks = contents.of_model(model, measures)
        name = model.graph.get("name", "")
    title = str(name or "").strip() or "Reliability analysis"
    content = _written(numbered(title, blocks, digits), kind, pictures)
    if kind in _LINKING_FORMATS:
        for picture, data in pictures.files.items():
            write_file(file.with_name(picture), data)
    return write_file(file, content)


def _results(include: Iterable[Printable] | Printable) -> list[Printable]:
    """Read the results to include."""
    given = [include] if isinstance(include, Printable) else include or ()
    if not isinstance(given, Iterable):
        raise wrong_type(include, "a list of results", "Give results such as a sweep.", "include")
    results = list(given)
    for result in results:
        if not isinstance(result, Printable):
            problem = f"a {type(result).__name__} is not a result."
            raise refusal(problem, "Give what sweep, break_even or the like returns.", "include")
    return results


def _written(document: Document, kind: ReportFormat, pictures: Pictures) -> str | bytes:
    """Give the content of the report's file."""
    match kind:
        case "md":
            return markdown(document)
        case "tex":
            return latex(document)
        case "html":
            return html(document, pictures.files)
        case "docx":
            return word(document, pictures.files)
