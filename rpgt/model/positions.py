"""Where a state is drawn: its attribute `pos`, as in networkx.

No result depends on it, and a graph may hold a `pos` of another kind for another tool. So it is no
part of a `System`, and on a graph a faulty one gets a warning. Elsewhere it is refused.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np

from rpgt.errors import Faults, brief, located, refusal, warn
from rpgt.faults import Place
from rpgt.model.graph import ModelGraph

POSITION_KEY = "pos"


class Position(NamedTuple):
    """A point at any scale. y runs upwards."""

    x: float
    y: float


def read_position(value: object) -> Position:
    """Read two finite numbers: a list, a tuple, an array, or Graphviz's text "x,y"."""
    parts = value.tolist() if isinstance(value, np.ndarray) else value
    with suppress(ValueError, OverflowError):
        if isinstance(parts, str):
            parts = [float(part) for part in parts.removesuffix("!").split(",")]
        if isinstance(parts, list | tuple) and len(parts) == 2 and all(map(_is_finite, parts)):
            return Position(*map(float, parts))
    raise refusal(f"{brief(value)} is not a position.", "Give two finite numbers, as in [2, 0.5].")


def _is_finite(value: object) -> bool:
    """Tell whether a value is a finite number. True is none, although Python counts it as 1."""
    if isinstance(value, bool):
        return False
    return isinstance(value, Real | Decimal) and math.isfinite(value)


def positions_of(model: ModelGraph) -> dict[Hashable, Position]:
    """Collect the positions on a graph's states. Faulty ones are left out, with one warning."""
    faults = Faults()
    positions = {}
    for state, attributes in model.nodes(data=True):
        if attributes.get(POSITION_KEY) is not None:
            with faults.at(Place.state(state)), located(POSITION_KEY):
                positions[state] = read_position(attributes[POSITION_KEY])
    if faults.found:
        warn(f"{faults.found[0]} Each such position is ignored.")
    return positions
