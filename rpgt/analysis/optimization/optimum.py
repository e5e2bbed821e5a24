"""The result of `optimize`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from rpgt.notation.document import Block, Table
from rpgt.notation.results import Printable
from rpgt.notation.symbols import typeset

Side = Literal["lower", "upper"]


class Sides(NamedTuple):
    """The values of the two sides of a constraint."""

    left: float
    right: float


@dataclass(repr=False)
class Optimum(Printable):
    """The best setting that `optimize` found.

    Attributes
    ----------
    measure : str
        The measure's name.
    best : float
        Its best value.
    values : dict
        Parameter -> its value at the optimum.
    on_bound : dict
        Parameter -> "lower" or "upper", for each parameter whose best value is a bound.
    minimized : bool
        Whether the best value is the least.
    name : str
        The model's name.
    notes : tuple of str
        Any caveats.
    constraints : dict
        Each constraint -> the values of its left and its right side at the optimum.
    binding : tuple of str
        The constraints that bind: each holds with equality, or forbids a better whole number.
    """

    _heading = "The best setting"

    measure: str
    best: float
    values: dict[str, float]
    on_bound: dict[str, Side]
    minimized: bool
    name: str = ""
    notes: tuple[str, ...] = ()
    constraints: dict[str, Sides] = field(default_factory=dict)
    binding: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        extreme = "least" if self.minimized else "greatest"
        rows = [(typeset(name), value) for name, value in self.values.items()]
        blocks: list[Block] = [
            (f"The {extreme} {self.measure} is ", self.best, "."),
            Table(("parameter", "best value"), rows, digits=7),
        ]
        if self.constraints:
            checks = [
                (text, *sides, "yes" if text in self.binding else "no")
                for text, sides in self.constraints.items()
            ]
            header = ("constraint", "left side", "right side", "binds")
            blocks.append(Table(header, checks, digits=7))
        return blocks

    def _data(self) -> dict[str, object]:
        data: dict[str, object] = {
            "measure": self.measure,
            "best": self.best,
            "values": self.values,
            "on_bound": self.on_bound,
            "minimized": self.minimized,
        }
        if self.constraints:
            data["constraints"] = {text: each._asdict() for text, each in self.constraints.items()}
            data["binding"] = list(self.binding)
        return data
