"""A system whose parameters set its size, at each of its sizes."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cached_property

from rpgt.errors import Faults, located, refusal
from rpgt.expressions.tree import ONE
from rpgt.expressions.values import Values
from rpgt.model.blueprint import Blueprint, Size
from rpgt.model.catalogue import MeasureNames
from rpgt.model.measures import BusyPeriod, Measure, StateProbability
from rpgt.model.numbering import NumberedEdges, NumberedStates, number_edges, number_states
from rpgt.model.system import System
from rpgt.model.time_measures import AtTime, PointValue, Total

_MOST_KEPT = 64


class Sizing:
    """The diagrams that a blueprint gives, for one reading of a model."""

    def __init__(self, blueprint: Blueprint, as_drawn: System) -> None:
        self.blueprint = blueprint
        self._as_drawn = as_drawn
        self._numbered: dict[Size, tuple[NumberedStates, NumberedEdges]] = {}

    @cached_property
    def is_edited(self) -> bool:
        """Whether the graph is no longer the one that the blueprint built."""
        drawn = self._as_drawn
        return (
            drawn.diagram_contents()
            != self._rebuilt(drawn, self.blueprint.built).diagram_contents()
        )

    def fitted(self, system: System, values: Values) -> System:
        """Give a system the size that these values set."""
        with located("plant"):
            size = self.blueprint.size(values)
            if size == system.size:
                return system
            if self.is_edited:
                raise refusal(
                    "its states or transitions were changed after it was built, so its size "
                    "cannot change.",
                    "Build a plant of the new size, and change that.",
                )
            _refuse_measures_of_states(system.asked)
            return self._rebuilt(system, size)

    def _rebuilt(self, system: System, size: Size) -> System:
        """Replace the states, the transitions and the clocks of a system."""
        if size not in self._numbered:
            if len(self._numbered) == _MOST_KEPT:
                del self._numbered[next(iter(self._numbered))]
            diagram, faults = self.blueprint.diagram(size), Faults()
            self._numbered[size] = number_states(diagram, faults), number_edges(diagram, faults)
            faults.raise_any()
        states, edges = self._numbered[size]
        clocks = (kind.clock for kind in edges.kinds if kind.clock is not None)
        return replace(
            system,
            size=size,
            states=list(range(len(states.kind_of_state))),
            labels=states.labels,
            initial={0: ONE},
            state_kinds=states.kinds,
            kind_of_state=states.kind_of_state,
            transition_kinds=edges.kinds,
            kind_of_edge=edges.kind_of_edge,
            source=edges.source,
            target=edges.target,
            clocks={each: system.clocks.get(self.blueprint.first_clock(each)) for each in clocks},
        )


def with_blueprint(system: System, blueprint: Blueprint, measures: MeasureNames) -> System:
    """Let a system, as it was read from its graph, change its size.

    The profit and the `measures` may name a repairman whom only a larger plant employs.
    """
    named = re.findall(rf"\b{BusyPeriod.family}\.(\w+)", f"{system.profit} {measures}")
    return replace(
        system,
        sizing=Sizing(blueprint, system),
        size=blueprint.built,
        on_call=tuple(filter(blueprint.may_employ, dict.fromkeys(named))),
    )


def _refuse_measures_of_states(measures: tuple[Measure, ...]) -> None:
    """Refuse a state's probability, since its number means another state at another size."""
    for measure in measures:
        curve = measure.curve if isinstance(measure, AtTime) else measure
        reward = curve.reward if isinstance(curve, PointValue | Total) else curve
        if isinstance(reward, StateProbability):
            raise refusal(
                f"each size numbers its states in its own way, so {measure} has no one meaning.",
                "Solve the plant at one size at a time.",
            )
