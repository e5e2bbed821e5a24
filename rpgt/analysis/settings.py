"""Settings of a model's parameters: reading a model whose parameters vary, and checking them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from fractions import Fraction

import numpy as np

from rpgt.errors import Faults, located, refusal, suggest, warn
from rpgt.expressions.parser import parse_name
from rpgt.faults import Place
from rpgt.model.catalogue import MeasureNames
from rpgt.model.cautions import untied
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.reader import read
from rpgt.model.system import System

#: One setting: parameter -> value.
Point = Mapping[str, float | Fraction]
#: Many settings: parameter -> its value at each. The arrays have the same length.
Points = Mapping[str, np.ndarray]


def read_varying(
    model: ModelGraph,
    starts: Mapping[str, float],
    values: ParameterValues | None,
    clocks: ClockLaws | None,
    measures: MeasureNames,
) -> tuple[System, list[str]]:
    """Read a model in which the parameters in `starts` will vary, and spell their names.

    A parameter that has no value in the model takes the one in `starts`.
    """
    system = read(model, values, clocks, measures=measures)
    faults = Faults()
    names: list[str] = []
    for given in starts:
        with faults.at(Place.parameter(given)):
            name = parse_name(given)
            if name not in system.names:
                raise refusal("the model has no such parameter.", suggest(name, system.names))
            if name in names:
                raise refusal("it is given twice.", "Keep one.")
            names.append(name)
    faults.raise_any()
    for note in untied(system, names):
        warn(note)
    missing = {
        name: start
        for name, start in zip(names, starts.values(), strict=True)
        if name not in system.parameters
    }
    asked = [measure.name for measure in system.asked]
    return read(model, {**(values or {}), **missing}, clocks, numeric=True, measures=asked), names


@contextmanager
def at_point(point: Point) -> Iterator[None]:
    """Say at which setting any ModelError raised inside arose."""
    setting = ", ".join(f"{name} = {float(value):.12g}" for name, value in point.items())
    with located(f"at {setting}") if point else nullcontext():
        yield


def count_of(points: Points) -> int:
    """Count the points."""
    return len(next(iter(points.values())))


def point_at(points: Points, index: int) -> dict[str, float]:
    """Pick out one point."""
    return {name: float(column[index]) for name, column in points.items()}
