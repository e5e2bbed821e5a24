"""The closing section: what the report's own tables show."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rpgt.analysis.cut_offs import CutOffs
from rpgt.analysis.results import measure_of
from rpgt.analysis.sensitivity import Sensitivity
from rpgt.analysis.sweep import Sweep
from rpgt.errors import ModelError
from rpgt.model.measures import Measure
from rpgt.notation.document import Block, Heading, Inline, Reference, Table
from rpgt.notation.lettering import Lettering
from rpgt.notation.results import Printable, blocks_of
from rpgt.notation.symbols import Math, number, setting
from rpgt.reporting.included import as_paragraph, label_of

#: Two values of a measure are the same if they differ by no more than this share.
_SAME = 1e-9
_MOST_NAMED = 3
_MOST_CUT_OFFS = 6
_ELASTICITY_DIGITS = 3
_DIGITS = 6


class Evidence(NamedTuple):
    """What the findings rest on."""

    #: The main measures, at the model's own values.
    values: dict[Measure, float]
    #: Their sensitivities, if these were worked out for the findings alone.
    sensitivities: list[Sensitivity]
    #: The included results that are for the same model and values, by their positions.
    included: Mapping[int, Printable]


def findings_section(
    evidence: Evidence, lettering: Lettering, digits: int | None
) -> Iterator[Block]:
    """Say what the measures are, what they rise and fall with, and where the cut-offs lie."""
    writer = _Findings(lettering, digits)
    blocks: list[Block] = [*writer.of_values(evidence.values)]
    if evidence.sensitivities:
        blocks += writer.elasticities(evidence.sensitivities)
    for result in evidence.sensitivities:
        blocks += writer.of_sensitivity(result, "")
    for position, each in evidence.included.items():
        if isinstance(each, Sensitivity):
            blocks += writer.of_sensitivity(each, label_of(position))
        elif isinstance(each, Sweep):
            blocks += writer.of_sweep(each, position)
        elif isinstance(each, CutOffs):
            sentences = blocks_of(each)
            # The last of several only says how far the search went.
            blocks.append(as_paragraph(sentences[:-1] or sentences))
    if blocks:
        yield Heading("Findings", label="findings")
        yield from blocks


def _in_words(measure: Measure) -> str:
    """Name a measure within a sentence."""
    return f"the {measure.title[0].lower()}{measure.title[1:]}"


def _listed(items: Sequence[Inline], last: str = " and ") -> Inline:
    """Join items as in "a, b and c"."""
    separators = [", "] * (len(items) - 2) + [last]
    pairs = zip(items[:-1], separators, strict=False)
    return (*(part for pair in pairs for part in pair), items[-1])


class _Findings:
    """Writes the findings in a report's letters and digits."""

    def __init__(self, lettering: Lettering, digits: int | None) -> None:
        self._name = lettering.users
        self._digits = digits or _DIGITS
        self._elasticity_digits = digits or _ELASTICITY_DIGITS

    def of_values(self, values: dict[Measure, float]) -> Iterator[Block]:
        """Give the main measures."""
        clauses: list[Inline] = [
            (f"{_in_words(measure)} is ", "infinite" if value == math.inf else self._number(value))
            for measure, value in values.items()
        ]
        if clauses:
            yield "At the given values, ", _listed(clauses), Reference.aside("comparison"), "."

    def elasticities(self, results: list[Sensitivity]) -> Iterator[Block]:
        """Tabulate the elasticities of several measures side by side."""
        names = dict.fromkeys(name for result in results for name in result)
        rows = [
            [self._name(name), *(dict(each).get(name, [math.nan])[-1] + 0.0 for each in results)]
            for name in names
        ]
        titles = [measure_of(result, result.measure).short_title for result in results]
        yield (
            Reference("elasticities"),
            " gives the elasticity of each measure: its change in per cent, for a rise of one per "
            "cent in a parameter.",
        )
        header = ["Parameter", *titles]
        yield Table(header, rows, "Elasticities.", self._elasticity_digits, label="elasticities")

    def of_sensitivity(self, result: Sensitivity, label: str) -> Iterator[Block]:
        """Say what a measure rises and falls with, and what matters most to it."""
        acting = {name: effect for name, effect in result.items() if effect.derivative}
        if not acting:
            return
        rising = [self._name(name) for name, effect in acting.items() if effect.derivative > 0]
        falling = [self._name(name) for name, effect in acting.items() if effect.derivative < 0]
        trends = [
            (f"{verb} with ", _listed(names))
            for verb, names in (("rises", rising), ("falls", falling))
            if names
        ]
        subject = _in_words(measure_of(result, result.measure))
        sentence: list[Inline] = [f"Near these values, {subject} ", _listed(trends, ", and ")]
        sentence += [Reference.aside(label), "."]
        strongest: list[Inline] = [
            (self._name(name), " (", number(effect.elasticity, self._elasticity_digits), ")")
            for name, effect in acting.items()
            if abs(effect.elasticity) > 0
        ]
        if strongest:
            sentence += [
                " By elasticity, it is most sensitive to ",
                _listed(strongest[:_MOST_NAMED]),
                ".",
            ]
        yield tuple(sentence)

    def of_sweep(self, sweep: Sweep, position: int) -> Iterator[Block]:
        """Say how each measure moves along each parameter, and where the profit is 0."""
        varied = [name for name, axis in sweep.axes.items() if len(set(axis)) > 1]
        for measure in sweep if varied else ():
            clauses = [self._trend(sweep, measure, name) for name in varied]
            table = Reference.aside(label_of(position, measure if len(sweep.axes) == 2 else ""))
            subject = _in_words(measure_of(sweep, measure))
            yield f"Over the tabulated values, {subject} ", _listed(clauses, ", and "), table, "."
        with suppress(ModelError):  # the sweep may have no profit
            if points := sweep.cut_offs():
                shown = [setting(point, self._digits) for point in points[:_MOST_CUT_OFFS]]
                rest = len(points) - len(shown)
                more = f", and at {rest} further points." if rest else "."
                yield "The profit is 0 at ", _listed([("(", each, ")") for each in shown]), more

    def _trend(self, sweep: Sweep, measure: str, parameter: str) -> Inline:
        """Describe a measure's course along one parameter, at all values of the others."""
        axis = sweep.axes[parameter]
        order = np.argsort(axis)
        values = np.moveaxis(sweep[measure], list(sweep.axes).index(parameter), 0)[order]
        before, after = values[:-1], values[1:]
        differs = ~np.isclose(before, after, rtol=_SAME, atol=0)
        rises, falls = (differs & (after > before)).any(), (differs & (after < before)).any()
        name = self._name(parameter)
        if rises != falls:
            return "rises with " if rises else "falls with ", name
        if not rises:
            return "does not change with ", name
        if values.ndim > 1:
            return "both rises and falls with ", name
        greatest, least = (float(axis[order][at]) for at in (values.argmax(), values.argmin()))
        return (
            *("is greatest at ", setting({parameter: greatest}, self._digits)),
            *(" and least at ", setting({parameter: least}, self._digits)),
        )

    def _number(self, value: float) -> Math:
        """Round a value."""
        return number(value, self._digits)
