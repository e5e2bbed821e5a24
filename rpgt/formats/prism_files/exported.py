"""The capacities, repairmen and profit of a file that `export` wrote, from its reward structures.

The comments give only the names. So a reward that the user has edited is read as it now stands.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rpgt.expressions.nodes import Name
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression
from rpgt.formats.prism_files.source import Source
from rpgt.model.graph import Model
from rpgt.model.measures import AVAILABILITY, BusyPeriod, Visits
from rpgt.model.rewards import Reward

Attributes = dict[str, Any]


def restore(model: Model, source: Source) -> None:
    """Turn each reward back into the attribute that it came from, where it has that shape."""
    states = list(model.nodes.values())
    edges = [attributes for _, _, attributes in model.edges(data=True)]
    renamed = {}
    for name, measure in source.measures.items():
        family, _, subject = measure.partition(".")
        in_states = {each["reward"].get(name, 0) for each in states}
        on_edges = {each["reward"].get(name, 0) for each in edges}
        if measure == AVAILABILITY.name and on_edges <= {0}:
            for each in states:
                each["capacity"] = each["reward"].pop(name, 0)
        elif family == BusyPeriod.family and in_states <= {0, 1} and on_edges <= {0}:
            _tag(states, name, "busy", subject)
        elif family == Visits.family and in_states == {0} and on_edges <= {0, 1}:
            _tag(edges, name, "visit", subject)
        elif family == Reward.family:
            for each in _earning([*states, *edges], name):
                each["own reward"] = each.get("own reward", {}) | {
                    subject: each["reward"].pop(name)
                }
        elif not subject:
            # The other usual measures follow from the statuses.
            for each in _earning([*states, *edges], name):
                del each["reward"][name]
            continue
        else:
            renamed[measure] = Expression.of(Name(f"{Reward.family}.{name}"))
        if subject and in_states | on_edges <= {0}:
            renamed[measure] = parse(0)  # it is earned only in states that cannot be reached
    for each in (*states, *edges):
        each["reward"] |= each.pop("own reward", {})
    if source.profit is not None:
        profit = parse(source.profit)
        model.graph["profit"] = source.profit
        if not renamed.keys().isdisjoint(profit.names):
            model.graph["profit"] = profit.substitute(renamed)


def _earning(items: list[Attributes], name: str) -> Iterator[Attributes]:
    """Give the states or transitions that earn a reward."""
    return (each for each in items if name in each["reward"])


def _tag(items: list[Attributes], name: str, key: str, repairman: str) -> None:
    """Name a repairman in place of a reward of 1."""
    for each in _earning(items, name):
        del each["reward"][name]
        each.setdefault(key, []).append(repairman)
