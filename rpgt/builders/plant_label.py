"""The label of a plant's state, such as "pump 1/2*, motor 1/1": written, and read back.

A saved plant is a plain diagram, and its labels are all that it keeps of its subsystems.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

_PART = re.compile(r"(.+?) ([0-9]{1,9})/([0-9]{1,9})(\**)(?:, |\Z)", re.DOTALL)


class UnitCount(NamedTuple):
    """The units of one subsystem, in one state."""

    name: str
    units: int
    failed: int
    under_repair: int


def write_label(counts: Iterable[UnitCount]) -> str:
    """Write each subsystem's good units out of all, with a star for each repair."""
    return ", ".join(
        f"{name} {units - failed}/{units}{'*' * under_repair}"
        for name, units, failed, under_repair in counts
    )


def read_label(label: str) -> list[UnitCount]:
    """Read a label that `write_label` wrote. Any other gives nothing.

    Examples
    --------
    >>> read_label("pump 1/3*"), read_label("pump 1/3, by day")
    ([UnitCount(name='pump', units=3, failed=2, under_repair=1)], [])
    """
    counts: list[UnitCount] = []
    end = 0
    while found := _PART.match(label, end):
        name, good, units, stars = found.groups()
        counts.append(UnitCount(name, int(units), int(units) - int(good), len(stars)))
        end = found.end()
    return counts if write_label(counts) == label else []
