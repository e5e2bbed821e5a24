"""Settings that give a plant different sizes, and so different diagrams."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rpgt.analysis.settings import Points, at_point, count_of, point_at
from rpgt.model.reader import reassigned
from rpgt.model.system import System
from rpgt.numerics.graphs import grouped


def sized_groups(system: System, points: Points) -> Iterator[tuple[System, np.ndarray]]:
    """Give the system at each size that the points set, and the positions of those points."""
    sizes = {name: points[name] for name in system.size_parameters if name in points}
    everything = np.arange(count_of(points))
    if not sizes:
        yield system, everything
        return
    _, group = np.unique(np.column_stack(list(sizes.values())), axis=0, return_inverse=True)
    for indices in grouped(everything, group.ravel()):
        setting = point_at(sizes, indices[0])
        with at_point(setting):
            sized = reassigned(system, setting)
        yield sized, indices
