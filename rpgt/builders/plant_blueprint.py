"""The diagram of a plant, at any numbers of units and repairmen."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rpgt import limits
from rpgt.builders.counts import count_expression, count_value
from rpgt.builders.explore import add_reachable_states
from rpgt.builders.plant_rule import MOST_REPAIRMEN, REPAIRMAN, PlantRule
from rpgt.builders.plant_size import refuse_if_too_large
from rpgt.builders.subsystem import SUBSYSTEM_KEYS, CheckedSubsystem, Subsystem, unit_counts
from rpgt.errors import located, refusal
from rpgt.expressions.parser import parse
from rpgt.expressions.values import Values
from rpgt.model.blueprint import Blueprint, Size
from rpgt.model.graph import Model

_FURTHER_REPAIRMAN = re.compile(rf"{REPAIRMAN}([2-9]|[1-9][0-9]+)")
_FURTHER_CLOCK = re.compile(r"(.+)_([2-9]|[1-9][0-9]+)", re.DOTALL)


def add_plant(model: Model, rule: PlantRule) -> None:
    """Add a plant's states, numbered in their order, and its transitions to a model."""
    refuse_if_too_large(rule)
    diagram = Model()
    add_reachable_states(diagram, rule.initial, rule, limits.EXPLORED_STATES)
    number = {state: position for position, state in enumerate(diagram)}
    model.add_nodes_from((number[state], data) for state, data in diagram.nodes(data=True))
    for source, target, data in diagram.edges(data=True):
        model.add_edge(number[source], number[target], **data)


class PlantBlueprint(Blueprint):
    """A plant as the user gave it. Its size is the repairmen, then each `units` and `needed`."""

    def __init__(self, rule: PlantRule, subsystems: Sequence[Subsystem], repairmen: object) -> None:
        self._rule = rule
        self._subsystems = tuple(subsystems)
        self._repairmen = repairmen
        self.built = (rule.repairmen, *(n for s in rule.subsystems for n in (s.units, s.needed)))
        counts = [repairmen, *(n for each in subsystems for n in (each.units, each.needed))]
        self.counts = tuple(filter(None, map(count_expression, counts)))
        spare_rates = (each.spare_failure for each in subsystems if each.spare_failure is not None)
        capacities = (each.reduced_capacity for each in rule.subsystems)
        self.quantities = (*map(parse, spare_rates), *filter(None, capacities))
        #: The clocks that are there at every size.
        self.first_clocks = [clock for each in rule.subsystems for clock in _first_clocks(each)]

    def size(self, values: Values) -> Size:
        size = [count_value("repairmen", self._repairmen, values, MOST_REPAIRMEN)]
        for subsystem in self._subsystems:
            with located(f"subsystem {subsystem.name}"):
                size += unit_counts(subsystem, values)
        return tuple(size)

    def diagram(self, size: Size) -> Model:
        repairmen, *counts = size
        sized = zip(self._rule.subsystems, counts[::2], counts[1::2], strict=True)
        subsystems = [subsystem.with_units(units, needed) for subsystem, units, needed in sized]
        model = Model()
        add_plant(model, replace(self._rule, subsystems=subsystems, repairmen=repairmen))
        return model

    def first_clock(self, clock: str) -> str:
        further = _FURTHER_CLOCK.fullmatch(clock)
        return further[1] if further and further[1] in self.first_clocks else clock

    def refuse_shared_clocks(self) -> None:
        """Refuse names such as pump and pump_2, whose clocks would clash at some size."""
        for clock in self.first_clocks:
            if self.first_clock(clock) != clock:
                raise refusal(f"two subsystems could both have the clock {clock}.", "Rename one.")

    def may_employ(self, repairman: str) -> bool:
        return bool(_FURTHER_REPAIRMAN.fullmatch(repairman))

    def as_table(self, laws: Mapping[str, str]) -> dict[str, object]:
        subsystems = {}
        for given, checked in zip(self._subsystems, self._rule.subsystems, strict=True):
            entry = {key: getattr(given, key) for key in SUBSYSTEM_KEYS}
            entry["failure"] = checked.failure or laws.get(checked.life_clock(0), "general")
            entry["repair"] = checked.repair_rate or laws.get(checked.clock(0), "general")
            subsystems[checked.name] = {
                key: each for key, each in entry.items() if each is not None
            }
        return {
            "repairmen": self._repairmen,
            "priority": [self._rule.subsystems[position].name for position in self._rule.priority],
            "preemptive": self._rule.preemptive,
            "subsystems": subsystems,
        }

    def __repr__(self) -> str:
        return f"<plant whose size follows {', '.join(map(str, self.counts))}>"


def _first_clocks(subsystem: CheckedSubsystem) -> Iterator[str]:
    """Name the clocks of a subsystem's first seat and first repair bay, if they have any."""
    if subsystem.failure is None:
        yield subsystem.life_clock(0)
    if subsystem.repair_rate is None:
        yield subsystem.clock(0)
