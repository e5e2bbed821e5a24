"""A system that stops for good at a random time with the rate s.

The Laplace transform ∫ exp(-st)·f(t) dt of a reward rate is the mean reward before such a stop. So
the kernel of this system holds the transforms of the original one: q_ij*(s), M_i*(s) and the rest.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rpgt.expressions.tree import ZERO, Expression, Name
from rpgt.model.system import StateKind, System, TransitionKind


def discounted(system: System, s: str) -> System:
    """Add a last state, which every other enters at the rate named `s`."""
    size = len(system)
    source = np.append(system.source, np.arange(size))
    target = np.append(system.target, np.full(size, size))
    kind_of_edge = np.append(system.kind_of_edge, np.full(size, len(system.transition_kinds)))
    by_source = np.argsort(source, kind="stable")
    return replace(
        system,
        states=[*system.states, "the end"],
        state_kinds=[*system.state_kinds, StateKind("idle", ZERO)],
        kind_of_state=np.append(system.kind_of_state, len(system.state_kinds)),
        transition_kinds=[*system.transition_kinds, TransitionKind(rate=Expression.of(Name(s)))],
        kind_of_edge=kind_of_edge[by_source],
        source=source[by_source],
        target=target[by_source],
    )
