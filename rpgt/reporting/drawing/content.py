"""What a diagram says, before anything has a place: its states, its arrows and their text."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from rpgt.model.graph import Status
from rpgt.model.system import System
from rpgt.notation.table import transition_probability
from rpgt.reporting.drawing import labels
from rpgt.reporting.drawing.marks import Highlight, Marks, state_pairs
from rpgt.reporting.drawing.metrics import half_size
from rpgt.reporting.drawing.part import Part
from rpgt.reporting.drawing.plant_letters import PlantLetters
from rpgt.reporting.drawing.shapes import SHAPES, Shape
from rpgt.reporting.drawing.text import Text

EdgeLabels = Literal["rates", "probabilities"]


@dataclass(frozen=True)
class State:
    """A state to draw."""

    name: Hashable
    #: Its name in DOT and TikZ: sk, for state number k of the whole model.
    node: str
    status: Status
    lines: tuple[Text, ...]
    is_base: bool
    is_bold: bool


@dataclass(frozen=True)
class Arrow:
    """A transition between two of the diagram's states, or a start, which has no source."""

    source: int | None
    target: int
    label: Text
    #: Whether a clock keeps its age across it.
    is_dashed: bool = False
    is_bold: bool = False

    @property
    def caption(self) -> Text:
        """The text beside it. That of a start says so, before any probability."""
        if self.source is not None:
            return self.label
        return Text.of(", ").join(filter(None, [Text.of("start"), self.label])).smaller()


@dataclass(frozen=True)
class Content:
    """The states and the arrows of a diagram. An arrow names a state by its place in `states`."""

    states: Sequence[State]
    arrows: Sequence[Arrow]

    @classmethod
    def of(
        cls,
        part: Part,
        marks: Marks,
        highlight: Highlight,
        letters: PlantLetters,
        edge_labels: EdgeLabels,
    ) -> Content:
        """Describe a model, or a part of one."""
        system = part.system
        states = [
            State(
                name=system.states[state],
                node=f"s{state}",
                status=system.state_kind(state).status,
                lines=_state_lines(system, marks, letters, state),
                is_base=state == marks.base,
                is_bold=state in highlight.states,
            )
            for state in part.states
        ]
        place = {state: index for index, state in enumerate(part.states)}
        arrows = []
        for state, probability in system.initial.items():
            if part.shows_start and state in place:
                label = labels.expression(probability) if len(system.initial) > 1 else Text()
                arrows.append(Arrow(None, place[state], label))
        pairs = state_pairs(system)
        for edge in part.edges:
            source, target = pairs[edge]
            if edge_labels == "rates":
                label = labels.transition_label(system.transition_kind(edge))
            else:
                label = _probability_label(system, marks, edge)
            is_bold = (source, target) in highlight.transitions
            is_dashed = edge in marks.age_keeping
            arrows.append(Arrow(place[source], place[target], label, is_dashed, is_bold))
        return cls(states, arrows)

    @cached_property
    def shapes(self) -> dict[Status, Shape]:
        """The one shape for each status in use, which holds the text of any of its states."""
        shapes = {}
        for status, kind in SHAPES.items():
            sizes = [half_size(state.lines) for state in self.states if state.status == status]
            if sizes:
                width = max(size.real for size in sizes)
                height = max(size.imag for size in sizes)
                shapes[status] = kind.around(complex(width, height))
        return shapes

    def shape(self, state: int) -> Shape:
        """Give the shape of a state."""
        return self.shapes[self.states[state].status]

    @cached_property
    def links(self) -> dict[tuple[int, int], list[int]]:
        """The arrows between each two states, either way. The lower state is named first."""
        links: dict[tuple[int, int], list[int]] = {}
        for index, arrow in enumerate(self.arrows):
            if arrow.source is not None and arrow.source != arrow.target:
                first, second = sorted((arrow.source, arrow.target))
                links.setdefault((first, second), []).append(index)
        return links


def _state_lines(
    system: System, marks: Marks, letters: PlantLetters, state: int
) -> tuple[Text, ...]:
    """Write a state's name, a dot if it is regenerative, and its label below."""
    name = labels.state_name(system.states[state])
    if state in marks.regenerative:
        name[-1] += Text.of(" ") + labels.DOT
    description = system.labels.get(state, "")
    details = list(letters.labels.get(state) or labels.state_description(description))
    if paused := system.state_kind(state).paused:
        # A clock to a line, or a plant with several would have very wide states.
        details += [labels.name(clock) + Text.of(",") for clock in paused[:-1]]
        details.append(labels.name(paused[-1]) + Text.of(" paused"))
    return (*name, *(line.smaller() for line in details))


def _probability_label(system: System, marks: Marks, edge: int) -> Text:
    """Write p_ij on a transition out of a regenerative state, and p_ij^(k) on one out of k."""
    source = int(system.source[edge])
    target = int(system.target[edge])
    names = system.states
    keeps_age = edge in marks.age_keeping
    symbols = [
        transition_probability(names[route.start], names[target], [names[k] for k in route.via])
        for route in marks.routes
        if (route.last, route.target) == (source, target) and not keeps_age
    ]
    changes_nothing = keeps_age and source == target
    if not symbols and source in marks.regenerative and not changes_nothing:
        symbols = [transition_probability(names[source], names[target])]
    return labels.names(symbol.name for symbol in symbols)
