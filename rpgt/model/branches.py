"""The branches out of a state: transitions whose probabilities must add up to 1.

When a clock expires, exactly one of its transitions happens. The same holds for the transitions
with bare probabilities. The branches of a rate need not add up, since each is a rate of its own.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from rpgt.errors import Faults
from rpgt.expressions.tree import ONE, Expression, total
from rpgt.expressions.values import show
from rpgt.faults import Fault, Place
from rpgt.laws import SUM_TOLERANCE
from rpgt.model.system import System, TransitionKind


def check_branches(system: System, faults: Faults) -> dict[Expression, Place]:
    """Check how each state's time is given, and list the sums that must equal 1."""
    sums = {}
    for name, law in system.clocks.items():
        if law is not None:
            sums.update(dict.fromkeys(law.sums(), Place.clock(name)))

    if list(system.initial.values()) != [ONE]:
        sums[total(system.initial.values())] = Place("other", "initial")

    # A state with only rates has nothing to check, and a large model has little else.
    has_sojourn = system.states_where([kind.sojourn is not None for kind in system.state_kinds])
    branches = system.edges_where([kind.rate is None for kind in system.transition_kinds])
    seen = set()
    for state in np.union1d(system.source[branches], np.flatnonzero(has_sojourn)).tolist():
        place = system.state_place(state)
        outgoing = _outgoing(system, state)
        if len({kind.bare for kind in outgoing}) > 1:
            problem = "it mixes bare probabilities with rates or clocks."
            faults.add(place, problem, "Give every transition a rate or a clock.")
            continue
        _check_sojourn(place, outgoing, has_sojourn[state], faults)
        # Many states have the same branches, and a sum keeps the first place where it occurs.
        pattern = tuple((kind.clock, kind.probability) for kind in outgoing if kind.rate is None)
        if pattern not in seen:
            seen.add(pattern)
            for expression in _branch_sums(outgoing).values():
                sums.setdefault(expression, place)
    return sums


def _outgoing(system: System, state: int) -> list[TransitionKind]:
    """List the attributes of the transitions out of a state."""
    return [system.transition_kind(edge) for edge in system.edges_from(state)]


def _check_sojourn(
    place: Place, outgoing: list[TransitionKind], has_sojourn: bool, faults: Faults
) -> None:
    """Check that a mean sojourn time is given if, and only if, nothing else sets the time."""
    if has_sojourn:
        if not all(kind.bare for kind in outgoing):
            problem = "a sojourn goes only with bare probabilities; rates and clocks set the time."
            faults.add(place, problem, "Remove it.")
    elif any(kind.bare and kind.sojourn is None for kind in outgoing):
        problem = "its transitions have bare probabilities but no time."
        faults.add(place, problem, "Give it, or each transition, a sojourn.")


def _branch_sums(outgoing: list[TransitionKind]) -> dict[str | None, Expression]:
    """Add the probabilities of each clock's branches. Bare probabilities go under None."""
    branches: dict[str | None, list[Expression]] = {}
    for kind in outgoing:
        if kind.rate is None:
            branches.setdefault(kind.clock, []).append(kind.probability)
    return {clock: total(probabilities) for clock, probabilities in branches.items()}


def check_sums(system: System, sums: Iterable[Expression], faults: Faults) -> None:
    """Check that each of these sums of probabilities equals 1, if it has a value."""
    values = system.values
    for expression in filter(values.has, sums):
        with faults.at(system.sums[expression]):
            found = values(expression)
            if abs(found - 1) > SUM_TOLERANCE:
                amount = show(found) + values.context(expression)
                problem = f"the probabilities ({expression}) add up to {amount}, not 1."
                remedy = 'Correct one, or define it by the others, as in q = "1 - p".'
                faults.found.append(Fault(problem, remedy, *_places_of_sum(system, expression)))


def _places_of_sum(system: System, expression: Expression) -> list[Place]:
    """Locate a sum in full: one in a state may belong to one of the state's clocks."""
    place = system.sums[expression]
    if place.kind == "state":
        outgoing = _outgoing(system, system.index(place.key))
        for clock, branch_sum in _branch_sums(outgoing).items():
            if clock is not None and branch_sum == expression:
                return [place, Place.clock(clock)]
    return [place]
