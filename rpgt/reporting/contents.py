"""The sections of a report, and their order."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, get_args

from rpgt import limits, replacement
from rpgt.analysis.circuits import sketch_of
from rpgt.analysis.compare import Comparison, compare
from rpgt.analysis.sensitivity import Sensitivity, sensitivity
from rpgt.analysis.solve import solve
from rpgt.errors import ModelError, choose, refusal
from rpgt.kernel.regeneration import has_overlap
from rpgt.model.catalogue import MeasureNames
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import Measure
from rpgt.model.reader import read
from rpgt.model.system import System
from rpgt.notation.document import Block, Inline
from rpgt.notation.results import Printable
from rpgt.numerics.floats import precise
from rpgt.replacement.policy import Policy, read_policy
from rpgt.reporting.departures import departure
from rpgt.reporting.derivation.conventional import conventional_section
from rpgt.reporting.derivation.description import states_section
from rpgt.reporting.derivation.direct import direct_section
from rpgt.reporting.derivation.findings import Evidence, findings_section
from rpgt.reporting.derivation.further import further_section, values_for
from rpgt.reporting.derivation.graphical import graphical_section
from rpgt.reporting.derivation.kernel import kernel_section
from rpgt.reporting.derivation.legend import notation_section
from rpgt.reporting.derivation.particular import numbers_section, particular_section, profit_section
from rpgt.reporting.derivation.policy import policy_sections
from rpgt.reporting.derivation.references import references_section
from rpgt.reporting.derivation.sources import Sources, Subject, renumbered
from rpgt.reporting.diagram import draw
from rpgt.reporting.included import included_section
from rpgt.reporting.pictures import Pictures
from rpgt.reporting.plots import unlettered_plot

Section = Literal[
    "notation",
    "states",
    "transitions",
    "rpgt",
    "conventional",
    "profit",
    "particular",
    "numbers",
    "findings",
    "references",
]

#: The seed of the simulation that checks a direct solution, so that a report can be made again.
_SEED = 1


def chosen_sections(given: object) -> set[Section]:
    """Read the names of the sections. None stands for all."""
    if given is None:
        return set(get_args(Section))
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    return {choose("section", name, get_args(Section)) for name in names}


@dataclass(frozen=True)
class Contents:
    """What a report is to hold."""

    sections: set[Section]
    included: list[Printable]
    digits: int | None
    pictures: Pictures
    values: ParameterValues | None
    clocks: ClockLaws | None

    def of_policy(self, policy: Policy) -> list[Block]:
        """Write the report on a replacement policy."""
        result = replacement.solve(policy, values=self.values, clocks=self.clocks)
        blocks = _source(policy.source)
        with precise():
            plan = read_policy(policy, self.values, self.clocks)
            blocks += policy_sections(plan, result, self.digits)
        blocks.append(self.pictures.add_plot(unlettered_plot(result), "The cost rate against N."))
        return [*blocks, *self._included({}), *references_section(None)]

    def of_model(self, model: ModelGraph, measures: MeasureNames) -> list[Block]:
        """Write the report on a state-transition diagram, with any further `measures`."""
        # The model is read before it is renumbered, so that a fault names the user's own states.
        asked = read(model, self.values, self.clocks, measures=measures or None)
        if len(asked) > limits.REPORT_STATES:
            problem = f"a report takes up to {limits.REPORT_STATES} states."
            raise refusal(problem, f"For {len(asked):,}, use solve, compare and derive.")
        own = replace(self, values=values_for(asked, [], self.values)) if measures else self
        numbered, names = renumbered(model)
        system = read(numbered, own.values, self.clocks)
        with precise():
            regenerates = sketch_of(system).regenerates
            sources = (Sources if regenerates else Subject)(system, names, self.digits)

        blocks = _source(model.graph.get("source"))
        blocks += own._derivation(numbered, sources)
        if measures:
            blocks += further_section(model, asked, sources.typesetter, self.values, self.clocks)
        found = {position: departure(each, asked) for position, each in enumerate(self.included)}
        departures = {position: words for position, words in found.items() if words}
        blocks += self._included(departures)
        if "findings" in self.sections:
            blocks += findings_section(
                own._evidence(numbered, system, departures), sources.lettering, self.digits
            )
        if "references" in self.sections:
            blocks += references_section(regenerates)
        return blocks

    def _derivation(self, model: ModelGraph, sources: Subject) -> list[Block]:
        """Write the sections from the notation to the numbers."""
        sections = self.sections
        system = sources.system
        comparison: Comparison | None = None
        if system.is_complete and "numbers" in sections:
            comparison = compare(model, seed=_SEED, values=self.values, clocks=self.clocks)
        # Drawing takes its own lock, which must not be taken inside precise().
        figures = []
        if "states" in sections and len(system.source) <= limits.DRAW_EDGES:
            diagram = draw(model, values=self.values, clocks=self.clocks)
            picture = self.pictures.add_diagram(diagram, "The state-transition diagram.")
            figures.append(replace(picture, label="diagram"))

        blocks: list[Block] = []
        with precise():
            if "notation" in sections:
                blocks += notation_section(sources)
            if "states" in sections:
                blocks += [*states_section(sources), *figures]
            blocks += self._methods(sources)
            if "profit" in sections:
                blocks += profit_section(sources)
            if "particular" in sections:
                blocks += particular_section(sources)
            if "numbers" in sections:
                blocks += numbers_section(sources, comparison)
        return blocks

    def _methods(self, sources: Subject) -> Iterator[Block]:
        """Write the kernel and the two techniques, or say what takes their place."""
        if not isinstance(sources, Sources):
            if self.sections & {"transitions", "rpgt", "conventional"}:
                yield from direct_section()
            return
        if self.sections & {"transitions", "particular"}:
            yield from sources.notes
        if "transitions" in self.sections:
            yield from kernel_section(sources)
        if "rpgt" in self.sections:
            yield from graphical_section(sources)
        if "conventional" in self.sections:
            yield from conventional_section(sources)

    def _included(self, departures: Mapping[int, Inline]) -> Iterator[Block]:
        """Write the other results, each after any words on how it departs from the model."""
        for position, result in enumerate(self.included):
            yield from included_section(result, position, self.pictures, departures.get(position))

    def _evidence(self, model: ModelGraph, system: System, departing: Container[int]) -> Evidence:
        """Work out the main measures, and their sensitivities unless those are slow or included."""
        values: dict[Measure, float] = {}
        sensitivities = []
        if system.is_complete:
            main = {name: each for name, each in system.measures.items() if each.headline}
            solution = solve(model, measures=list(main), values=self.values, clocks=self.clocks)
            values = {measure: solution[name] for name, measure in main.items()}
        alike = {at: each for at, each in enumerate(self.included) if at not in departing}
        given = {each.measure for each in alike.values() if isinstance(each, Sensitivity)}
        for measure in () if has_overlap(system) else values:
            # A model may have no parameters, and a measure may be infinite.
            with suppress(ModelError):
                if measure.name not in given:
                    found = sensitivity(model, measure.name, values=self.values, clocks=self.clocks)
                    sensitivities += [found] if found else []
        return Evidence(values, sensitivities, alike)


def _source(source: object) -> list[Block]:
    """Say where the model comes from."""
    return [f"Source of the model: {source}"] if source else []
