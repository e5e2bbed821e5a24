"""A bound on the number of a plant's states, found without building it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rpgt import limits
from rpgt.builders.plant_rule import PlantRule
from rpgt.builders.subsystem import CheckedSubsystem
from rpgt.errors import refusal


def refuse_if_too_large(rule: PlantRule) -> None:
    """Refuse a plant that is sure to have too many states, without the wait for building it."""
    fewest = _count_states(rule.subsystems, repairs=0)
    if not rule.preemptive:
        # Without pre-emption, a state also records where the repairmen are.
        fewest = max(fewest, _count_states(rule.subsystems, repairs=rule.repairmen))
    if fewest > limits.EXPLORED_STATES:
        raise refusal(
            f"it has more than {limits.EXPLORED_STATES:,} states, which is the limit.",
            "Merge the subsystems that have no spares into one, or model a part of the plant.",
        )


def _count_states(subsystems: Sequence[CheckedSubsystem], repairs: int) -> float:
    """Give a lower bound on the ways to have units failed, with exactly `repairs` in repair.

    Each array is a generating polynomial: its entry c counts the ways with c units in repair.
    Putting subsystems in series multiplies their polynomials.
    """
    length = repairs + 1
    plant_working = np.ones(1)
    plant_stopped = np.zeros(1)
    for subsystem in subsystems:
        # With c in repair, a subsystem that works has from c to `spare_units` failed.
        working = np.arange(subsystem.spare_units + 1.0, 0, -1)[:length]
        # One that has stopped has just one possible number failed.
        stopped = np.ones_like(working)
        # Nothing fails in a stopped plant, so exactly one subsystem has stopped.
        plant_stopped = np.convolve(plant_stopped, working) + np.convolve(plant_working, stopped)
        plant_stopped = plant_stopped[:length]
        plant_working = np.convolve(plant_working, working)[:length]
        if plant_working[0] > limits.EXPLORED_STATES:
            # The plant is too large already, and the counts could go on to overflow.
            return float(plant_working[0])
    return float((plant_working + plant_stopped)[repairs:].sum())
