"""The states that the user has pinned: by their attribute `pos`, or by the argument of `draw`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import numpy as np

from rpgt.errors import Faults, brief, located, refusal, warn
from rpgt.faults import Fault, Place
from rpgt.model.graph import ModelGraph
from rpgt.model.positions import POSITION_KEY, Position, positions_of, read_position
from rpgt.model.system import System
from rpgt.reporting.drawing.content import Content
from rpgt.reporting.drawing.layout.geometry import Points
from rpgt.reporting.drawing.layout.spacing import LARGEST, extent, scales_to_part


def pins_of(
    model: ModelGraph, system: System, content: Content, given: object
) -> dict[int, complex]:
    """Give the position of each pinned state, by its place in the diagram, within a unit square."""
    # At another size, a plant's numbers name other states.
    is_resized = system.sizing is not None and system.size != system.sizing.blueprint.built
    own = {} if is_resized else positions_of(model)
    asked = _read_argument(given, system)
    # None frees a state that its attribute pins.
    positions = {name: each for name, each in {**own, **asked}.items() if each is not None}
    names = [state.name for state in content.states]
    pinned = [index for index, name in enumerate(names) if name in positions]

    faults = []
    while True:
        points = _normalised([positions[names[index]] for index in pinned])
        clash = _too_close(content, pinned, points)
        if clash is None:
            break
        first, second = (names[index] for index in clash)
        fault = Fault(
            f"it is at or very near the position of state {first}.",
            "Move one of the two.",
            Place.state(second),
            POSITION_KEY,
        )
        if first in asked or second in asked:
            raise refusal(fault.problem, fault.remedy, *fault.places)
        faults.append(fault)
        pinned.remove(clash[1])
    if faults:
        warn(f"{faults[0]} Each such position is ignored.")
    return dict(zip(pinned, points.tolist(), strict=True))


def _read_argument(given: object, system: System) -> dict[Hashable, Position | None]:
    """Check the argument `pos`, and report all its faults together."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        remedy = "Give each position under its state, as in {0: (0, 0), 1: (2, 0)}."
        raise refusal(f"{brief(given)} is not a table of positions.", remedy, POSITION_KEY)
    faults = Faults()
    positions: dict[Hashable, Position | None] = {}
    for name, value in given.items():
        state = None
        with faults.at(POSITION_KEY):
            state = system.index(name)
        if state is not None:
            with faults.at(system.state_place(state)), located(POSITION_KEY):
                positions[system.states[state]] = None if value is None else read_position(value)
    faults.raise_any()
    return positions


def _normalised(positions: list[Position]) -> Points:
    """Move and scale positions of any size, so that they span at most 1 each way."""
    if not positions:
        return np.zeros(0, complex)
    # Dividing first keeps the differences of huge numbers finite.
    pairs = np.array(positions) / (np.abs(positions).max() or 1)
    points = (pairs - pairs.min(axis=0)) @ [1, 1j]
    return np.asarray(points / (extent(points) or 1))


def _too_close(content: Content, pinned: list[int], points: Points) -> tuple[int, int] | None:
    """Find two states that no picture of a usable size could keep apart."""
    if len(pinned) < 2:
        return None
    scales = scales_to_part(points, np.array([content.shape(state).half for state in pinned]))
    if scales.max() <= LARGEST:
        return None
    first, second = divmod(int(scales.argmax()), len(pinned))
    return pinned[first], pinned[second]
