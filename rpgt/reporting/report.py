"""`report`: the written derivation with its pictures, as a file."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from rpgt import limits, replacement
from rpgt.analysis.circuits import sketch_of
from rpgt.analysis.compare import compare
from rpgt.errors import choose, refusal
from rpgt.formats.disk import PathLike, as_path, suffix_of, write_file
from rpgt.model.arguments import wrong_type
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.reader import read
from rpgt.notation.document import Block, Heading
from rpgt.notation.results import Printable
from rpgt.notation.writers import as_markdown
from rpgt.numerics.floats import precise
from rpgt.replacement.policy import Policy, read_policy
from rpgt.reporting.derivation.conventional import conventional_section
from rpgt.reporting.derivation.description import states_section
from rpgt.reporting.derivation.direct import direct_section
from rpgt.reporting.derivation.further import further_section, values_for
from rpgt.reporting.derivation.graphical import graphical_section
from rpgt.reporting.derivation.kernel import kernel_section
from rpgt.reporting.derivation.legend import notation_section
from rpgt.reporting.derivation.particular import particular_section, profit_section
from rpgt.reporting.derivation.policy import policy_sections
from rpgt.reporting.derivation.sources import Sources, Subject, numbered
from rpgt.reporting.diagram import draw
from rpgt.reporting.drawing.picture import PictureFormat
from rpgt.reporting.included import included_section
from rpgt.reporting.pandoc import convert, require_pandoc
from rpgt.reporting.pictures import Pictures
from rpgt.reporting.plots import unlettered_plot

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
#: The seed of the simulation that checks a direct solution, so that a report can be made again.
_SEED = 1


def report(
    model: ModelGraph | Policy,
    path: PathLike,
    *,
    include: Iterable[Printable] | Printable = (),
    measures: str | Iterable[str] | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Path:
    """Write the whole derivation for a model or a replacement policy.

    For a model, the sections follow the papers: the notation, the states and their diagram, the
    transition probabilities and mean sojourn times, RPGT, the regenerative point technique, the
    profit, and the particular case with its numbers.

    Parameters
    ----------
    model : Model, networkx.DiGraph or replacement.Policy
        What to report on. If a model lacks a value or a law, the report has only formulas.
    path : str or Path
        The file to write: .md, .tex, .html or .docx. Markdown and LaTeX get their pictures as
        files beside them. All but Markdown need the `report` extra.
    include : iterable of results, optional
        Other results, such as those of `sweep` and `break_even`, to add as tables and plots.
    measures : str or list of str, optional
        Further measures, such as "reliability(t)" and "total.profit(100)". They get a section with
        the formula and the value of each, where it has them.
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
    file = as_path(path)
    pictures = Pictures(file, _FORMATS[kind])
    if isinstance(model, Policy):
        if measures:
            raise refusal("a replacement policy has no further measures.", "Leave them out.")
        blocks = _policy_report(model, pictures, values, clocks)
    elif measures:
        system = read(model, values, clocks, measures=measures)
        blocks = _model_report(model, pictures, values_for(system, [], values), clocks)
        blocks += further_section(model, system, values, clocks)
    else:
        blocks = _model_report(model, pictures, values, clocks)
    results = [include] if isinstance(include, Printable) else include
    if not isinstance(results or (), Iterable):
        raise wrong_type(include, "a list of results", "Give results such as a sweep.", "include")
    for result in results or ():
        blocks += included_section(result, pictures)
    return _write(file, kind, blocks, pictures)


def _title(name: object, source: object) -> list[Block]:
    """Write the title, and say where the model comes from."""
    blocks: list[Block] = [Heading(str(name or "").strip() or "Reliability analysis", 1)]
    if source:
        blocks.append(f"Source of the model: {source}")
    return blocks


def _policy_report(
    policy: Policy, pictures: Pictures, values: ParameterValues | None, clocks: ClockLaws | None
) -> list[Block]:
    """Write the report on a replacement policy."""
    result = replacement.solve(policy, values=values, clocks=clocks)
    with precise():
        sections = list(policy_sections(read_policy(policy, values, clocks), result))
    picture = pictures.add_plot(unlettered_plot(result), "The cost rate against N.")
    return [*_title(policy.name, policy.source), *sections, picture]


def _model_report(
    model: ModelGraph, pictures: Pictures, values: ParameterValues | None, clocks: ClockLaws | None
) -> list[Block]:
    """Write the report on a state-transition diagram."""
    # The model is read before it is renumbered, so that a fault names the user's own states.
    size = len(read(model, values, clocks))
    if size > limits.REPORT_STATES:
        problem = f"a report takes up to {limits.REPORT_STATES} states."
        raise refusal(problem, f"For {size:,}, use solve and compare.")
    model, names = numbered(model)
    system = read(model, values, clocks)
    comparison = None
    if system.is_complete:
        comparison = compare(model, seed=_SEED, values=values, clocks=clocks)

    blocks = _title(model.graph.get("name"), model.graph.get("source"))
    with precise():
        is_regenerative = sketch_of(system).regenerates
        sources = Sources(system, names) if is_regenerative else Subject(system, names)
        blocks += notation_section(sources)
        blocks += states_section(sources)
    # Drawing takes its own lock, which must not be taken inside precise().
    if len(system.source) <= limits.DRAW_EDGES:
        diagram = draw(model, values=values, clocks=clocks)
        blocks.append(pictures.add_diagram(diagram, "The state-transition diagram."))
    with precise():
        if isinstance(sources, Sources):
            blocks += sources.notes
            blocks += kernel_section(sources)
            blocks += graphical_section(sources)
            blocks += conventional_section(sources)
        else:
            blocks += direct_section()
        blocks += profit_section(sources)
        blocks += particular_section(sources, comparison)
    return blocks


def _write(file: Path, kind: ReportFormat, blocks: list[Block], pictures: Pictures) -> Path:
    """Write the report, and any pictures that it links to."""
    content: str | bytes
    if kind == "md":
        content = as_markdown(blocks)
    else:
        content = convert(as_markdown(blocks, pandoc=True), kind, pictures.files)
    if kind in _LINKING_FORMATS:
        for name, picture in pictures.files.items():
            write_file(file.with_name(name), picture)
    return write_file(file, content)
