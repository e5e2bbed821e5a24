"""How to build a diagram again, where parameters set its size: the number of units of a plant."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Self, TypeAlias

from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values
from rpgt.model.graph import ModelGraph

#: The attribute of a graph that holds its blueprint, if it has one.
BLUEPRINT_KEY = "plant"

#: The whole numbers that fix a diagram, in an order that only its blueprint knows.
Size: TypeAlias = tuple[int, ...]


class Blueprint(ABC):
    """The description from which a diagram was built. It never changes."""

    #: The size of the graph that holds it.
    built: Size
    #: The expressions that give the size.
    counts: tuple[Expression, ...]
    #: The rates and capacities at any size. A plant with no spare shows none of a spare's.
    quantities: tuple[Expression, ...]

    @abstractmethod
    def size(self, values: Values) -> Size:
        """Evaluate the counts, and refuse any that is not a whole number in its range."""

    @abstractmethod
    def diagram(self, size: Size) -> ModelGraph:
        """Build the states and transitions. The first state is the initial one."""

    @abstractmethod
    def first_clock(self, clock: str) -> str:
        """Name the clock whose law this one shares, and which is there at every size."""

    @abstractmethod
    def may_employ(self, repairman: str) -> bool:
        """Tell whether a repairman of this name is busy at some size."""

    @abstractmethod
    def as_table(self, laws: Mapping[str, str]) -> dict[str, object]:
        """Give the description as a file holds it, with these laws for the first clocks."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


def blueprint_of(model: ModelGraph) -> Blueprint | None:
    """Find the blueprint of a graph, if it has one."""
    found = model.graph.get(BLUEPRINT_KEY)
    return found if isinstance(found, Blueprint) else None
