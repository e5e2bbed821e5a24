"""The sections of a report that show other results, such as a sweep, as tables and plots."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from rpgt.analysis.cut_offs import CutOffs
from rpgt.analysis.results import measure_of, measures_of
from rpgt.analysis.sensitivity import Sensitivity
from rpgt.analysis.sweep import Sweep
from rpgt.analysis.transient import Transient
from rpgt.estimation.fit import Fit
from rpgt.estimation.result import Estimation
from rpgt.estimation.uncertainty import Uncertainty
from rpgt.model.measures import Measure
from rpgt.notation.document import Block, Heading, Inline, Picture, Table
from rpgt.notation.results import Printable, blocks_of, heading_of
from rpgt.notation.symbols import typeset
from rpgt.replacement.results import ReplacementSweep
from rpgt.reporting.derivation.estimates import caption_of, method_of
from rpgt.reporting.pictures import Pictures
from rpgt.reporting.plots import PlotKind, unlettered_plot

#: A table of numbers with more than twice this many rows is thinned to about this many.
_ROWS_ON_A_PAGE = 25
_MOST_COLUMNS = 6
_MOST_CURVES = 6


def label_of(position: int, measure: str = "") -> str:
    """Give the label of an included result's table, or of that of one of its measures."""
    return "-".join([f"result-{position + 1}", *re.findall("[A-Za-z0-9]{1,20}", measure)])


def included_section(
    result: Printable, position: int, pictures: Pictures, preface: Inline | None
) -> Iterator[Block]:
    """Write one result: any `preface`, its tables, its notes, and its plots if it has any."""
    heading = heading_of(result)
    yield Heading(heading)
    if preface:
        yield preface
    if isinstance(result, Sweep):
        yield from _sweep_tables(result, position)
    elif isinstance(result, Fit | Estimation | Uncertainty):
        yield from _estimate_tables(result, position)
    elif isinstance(result, CutOffs):
        yield as_paragraph(blocks_of(result))
    else:
        yield from presented(blocks_of(result), heading, measures_of(result), label_of(position))
    yield from result.notes
    if isinstance(result, Sweep):
        yield from _sweep_plots(result, pictures)
    elif isinstance(result, Transient | Sensitivity | ReplacementSweep):
        yield pictures.add_plot(unlettered_plot(result), f"{heading}.")
    elif isinstance(result, Fit | Estimation | Uncertainty):
        yield pictures.add_plot(unlettered_plot(result), caption_of(result))


def _estimate_tables(result: Fit | Estimation | Uncertainty, position: int) -> Iterator[Block]:
    """State the method, and write the tables under their own captions."""
    yield method_of(result)
    for number, block in enumerate(blocks_of(result)):
        if isinstance(block, Table):
            label = label_of(position, f"table {number}")
            own = replace(block, caption="")
            yield from presented([own], block.caption, measures_of(result), label)
        else:
            yield block


def as_paragraph(sentences: Iterable[Block]) -> Inline:
    """Run some sentences on as one paragraph."""
    inlines = (each for each in sentences if isinstance(each, str | tuple))
    return tuple(part for sentence in inlines for part in (" ", _opening(sentence)))[1:]


def _opening(sentence: Inline) -> Inline:
    """Begin a sentence with a capital, although it begins with the name of a measure."""
    if isinstance(sentence, tuple) and sentence:
        return _opening(sentence[0]), *sentence[1:]
    return sentence[:1].upper() + sentence[1:] if isinstance(sentence, str) else sentence


def presented(
    blocks: Iterable[Block], caption: Inline, measures: Mapping[str, Measure], label: str
) -> Iterator[Block]:
    """Set a result's tables as a paper does: with captions, and with the measures in words."""

    def in_words(cell: Inline) -> Inline:
        return measures[cell].title if isinstance(cell, str) and cell in measures else cell

    for block in blocks:
        if not isinstance(block, Table):
            yield block
            continue
        header = [_capitalised(in_words(cell)) for cell in block.header]
        rows = [[in_words(first), *others] for first, *others in block.rows]
        own = (": ", block.caption) if block.caption else ()
        table = replace(block, header=header, rows=rows, caption=(caption, *own, "."), label=label)
        yield from _split(_thinned(table))


def _capitalised(cell: Inline) -> Inline:
    """Begin the words of a header with a capital."""
    return cell.capitalize() if isinstance(cell, str) and len(cell) > 1 and cell.islower() else cell


def _sweep_tables(sweep: Sweep, position: int) -> Iterator[Block]:
    """Write a sweep's tables. With two parameters, each measure has its own."""
    measures = measures_of(sweep)
    for block in blocks_of(sweep):
        name = block.caption if isinstance(block, Table) else ""
        if isinstance(block, Table) and isinstance(name, str) and name in sweep:
            caption = _against(measure_of(sweep, name).title, sweep)
            own = replace(block, caption="")
            yield from presented([own], caption, measures, label_of(position, name))
        else:
            caption = _against("The measures", sweep)
            yield from presented([block], caption, measures, label_of(position))


def _against(subject: str, sweep: Sweep) -> Inline:
    """Say what a table or a plot of a sweep shows."""
    first, *others = map(typeset, sweep.axes)
    return (f"{subject} against ", first, *(part for name in others for part in (" and ", name)))


def _thinned(table: Table) -> Table:
    """Keep every few rows of a long table over a grid of numbers."""
    if len(table.rows) <= 2 * _ROWS_ON_A_PAGE or not table.numeric()[0]:
        return table
    step = math.ceil(len(table.rows) / _ROWS_ON_A_PAGE)
    return replace(table, rows=table.rows[::step])


def _split(table: Table) -> Iterator[Table]:
    """Split a wide table into parts, each of which repeats the first column."""
    width = _MOST_COLUMNS - 1
    for first in range(1, max(len(table.header), 2), width):
        header, *rows = (
            [row[0], *row[first : first + width]] for row in [table.header, *table.rows]
        )
        yield replace(table, header=header, rows=rows)


def _sweep_plots(sweep: Sweep, pictures: Pictures) -> Iterator[Picture]:
    """Plot each measure as curves if they are few, or else as contours if that is possible."""
    first, *others = sweep.axes.values()
    kind: PlotKind = "curves"
    if math.prod(map(len, others)) > _MOST_CURVES:
        if len(others) > 1:
            return
        if len(first) > 1:
            kind = "contour"
    for name in sweep:
        figure = unlettered_plot(sweep, measure=name, kind=kind)
        yield pictures.add_plot(figure, (_against(measure_of(sweep, name).title, sweep), "."))
