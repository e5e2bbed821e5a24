"""The notes that several results share."""

from __future__ import annotations

import numpy as np

from rpgt.errors import listing, warn
from rpgt.kernel.caveats import OverlapAccuracy
from rpgt.kernel.chain import Kernel
from rpgt.kernel.subchain import ACCURATE
from rpgt.model.cautions import age_notes
from rpgt.numerics.graphs import reachable

PRODUCT_RULE = (
    "The product loop rule is not exact. It divides by Π(1 − gain) where 1 − Σ gain is right, and "
    "serves only to reproduce published numbers."
)


def accuracy_notes(error: float) -> list[str]:
    """Give a note if the relative error of quadrature is greater than it aims for."""
    if error <= ACCURATE:
        return []
    return [
        f"Quadrature reached a relative error of only about {error:.0e}, so the results may be no "
        "better."
    ]


def shortfall_notes(overlap: OverlapAccuracy | None) -> list[str]:
    """Give a note if overlapping clocks were resolved less well than is usual."""
    if overlap is None or overlap.of_quotient <= overlap.aim:
        return []
    return [
        f"The overlapping clocks were resolved to a relative error of only about "
        f"{overlap.of_quotient:.0e}, short of the usual {overlap.aim:.0e}."
    ]


def structure_notes(kernel: Kernel) -> list[str]:
    """Point out what may be a mistake in the diagram."""
    return [*age_notes(kernel.system), *_absorbing_notes(kernel), *_unreachable_notes(kernel)]


def warn_if_unreachable(kernel: Kernel) -> None:
    """Warn of states that no path reaches. One that only a rate of 0 cuts off is taken as meant."""
    system = kernel.system
    for note in _unreachable_notes(kernel):
        if not reachable(len(system), system.source, system.target, list(system.initial)).all():
            warn(note)


def _absorbing_notes(kernel: Kernel) -> list[str]:
    """Give a note if the system can enter a state that it never leaves."""
    system = kernel.system
    regeneration = kernel.dynamics.regeneration
    leaves = regeneration.live & (system.source != system.target)
    absorbing = regeneration.reached.copy()
    absorbing[system.source[leaves]] = False
    if len(system) == 1 or not absorbing.any():
        return []
    names = listing(system.states[state] for state in np.flatnonzero(absorbing))
    return [
        f"These states have no way out, so the system stays in the first that it enters: {names}."
    ]


def _unreachable_notes(kernel: Kernel) -> list[str]:
    """Give a note if there are states that the system never enters."""
    reached = kernel.dynamics.regeneration.reached
    if reached.all():
        return []
    names = listing(kernel.system.states[state] for state in np.flatnonzero(~reached))
    return [f"These states are unreachable from the initial state, and play no part: {names}."]
