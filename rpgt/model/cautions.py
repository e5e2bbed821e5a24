"""Notes on models that are valid, but probably not what was meant. They are solved as written.

Such slips are made in diagrams typed by hand, so only small models are searched for them.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from rpgt import limits
from rpgt.errors import listing
from rpgt.expressions.tree import ZERO, Node
from rpgt.model.measures import TransitionCount
from rpgt.model.system import System, TransitionKind
from rpgt.model.time_measures import Curve, PointValue
from rpgt.numerics.graphs import reachable

#: Parameters that split one rate between them, as p and q do in pλ and qλ.
Shares = tuple[str, ...]


def age_notes(system: System) -> list[str]:
    """Note where a clock keeps or loses its age, and the opposite may be meant."""
    if len(system) > limits.SMALL_STATES:
        return []
    return [*_inherited_ages(system), *_ages_lost_while_idle(system)]


def impulse_notes(system: System, curves: Iterable[Curve]) -> list[str]:
    """Note each rate in time that leaves out some events, since they come at fixed instants."""
    rates = [
        (curve, term.reward)
        for curve in curves
        for term in (curve, *curve.parts)
        if isinstance(term, PointValue) and isinstance(term.reward, TransitionCount)
    ]
    punctual = _punctual_edges(system) if rates else []
    names = [
        curve.name for curve, count in rates if count.transition_rewards(system)[punctual].any()
    ]
    return [
        f"{name}(t) leaves out the events that come at a fixed instant, which have no rate. "
        f"total.{name}(t) counts them."
        for name in dict.fromkeys(names)
    ]


def _punctual_edges(system: System) -> list[int]:
    """List the edges that may be taken at a fixed instant: after fixed times alone from time 0."""
    fixed = {clock for clock in system.clocks if len(system.distribution(clock).atoms)}
    timed = np.flatnonzero(system.edges_where([k.clock in fixed for k in system.transition_kinds]))
    punctual = {clock for state in system.initial for clock in system.running.get(state, ())}
    while True:
        edges = [edge for edge in timed.tolist() if system.transition_kind(edge).clock in punctual]
        started = {clock for edge in edges for clock in system.clock_rule(edge).started}
        if started <= punctual:
            return edges
        punctual |= started


def _ages_lost_while_idle(system: System) -> list[str]:
    """Note where a stop renews a clock: an idle state drops it, and it starts on the way back."""
    if system.restart:
        return []
    idle = system.states_where([kind.status == "idle" for kind in system.state_kinds])
    # The system may pass several idle states before it comes back.
    onward = idle[system.source]
    stops: dict[str, dict[int, None]] = {}
    for edge in np.flatnonzero(idle[system.target] & ~onward).tolist():
        kind = system.transition_kind(edge)
        if kind.restart:
            continue
        stop = system.target.item(edge)
        meant = [kind.clock, *kind.restarted, *system.exponential_rates]
        lost = system.clock_rule(edge).dropped.difference(meant)
        later = reachable(len(system), system.source[onward], system.target[onward], stop)
        for back in np.flatnonzero(onward & later[system.source]).tolist():
            way_back = system.transition_kind(back)
            if not way_back.restart:
                renewed = (lost & system.clock_rule(back).started).difference(way_back.restarted)
                for clock in sorted(renewed):
                    stops.setdefault(clock, {})[stop] = None
    return [
        f"Clock {clock} loses its age in the idle state "
        f"{listing(system.states[state] for state in states)}, and starts afresh on the way back. "
        f'If it should go on from its age, set paused = "{clock}" there. If not, set restart on '
        "the transition, and this note goes."
        for clock, states in stops.items()
    ]


def _inherited_ages(system: System) -> list[str]:
    """Note where a repair can be cut short, and the next repair then starts with its age."""
    notes = []
    for state in system.running:
        for edge in system.edges_from(state):
            for clock in sorted(_kept_beside_own_transition(system, state, edge)):
                notes.append(
                    f"Clock {clock} keeps its age over a {system.edge_place(edge)} that runs "
                    "beside its own. If that transition cuts the work short, and new work then "
                    "begins, set restart on it."
                )
    return notes


def _kept_beside_own_transition(system: System, state: int, edge: int) -> frozenset[str]:
    """Find the clocks that an edge keeps, although their expiry leads to the same state."""
    target = system.target[edge]
    if target == state:
        return frozenset()
    parallel = [other for other in system.edges_from(state) if system.target[other] == target]
    if len(parallel) == 1:
        return frozenset()
    expiring = {system.transition_kind(other).clock for other in parallel}
    # An exponential clock has no memory, so its age does not matter.
    return (system.clock_rule(edge).kept & expiring).difference(system.exponential_rates)


class _Split(NamedTuple):
    """A rate, seen as one parameter's share of something."""

    share: str
    #: The rate with that parameter blanked out. It is the same for pλ and qλ.
    pattern: Node


def loose_shares(system: System) -> list[Shares]:
    """Find the shares of a rate that add up to 1, with nothing to keep them so.

    The branches of a clock must add up to 1. Those of a rate need not, so there the sum may be a
    coincidence, and we only warn.
    """
    if len(system) > limits.SMALL_STATES:
        return []
    numbers = {
        name: value.constant
        for name, value in system.declared.items()
        if value.constant is not None
    }
    splits = [_splits(kind, numbers) for kind in system.transition_kinds]

    # Shares belong together if their rates leave the same state, and have the same pattern.
    groups: dict[tuple[int, Node], list[str]] = {}
    for state, kind in zip(system.source.tolist(), system.kind_of_edge.tolist(), strict=True):
        for split in splits[kind]:
            group = groups.setdefault((state, split.pattern), [])
            if split.share not in group:
                group.append(split.share)

    loose = []
    for shares in dict.fromkeys(map(tuple, groups.values())):
        add_up = len(shares) > 1 and sum(numbers[name] for name in shares) == 1
        # `values=` may have defined one share by the others.
        tied = any(system.parameters[name].names for name in shares)
        if add_up and not tied:
            loose.append(shares)
    return loose


def _splits(kind: TransitionKind, candidates: Collection[str]) -> list[_Split]:
    """List the ways to see a transition's rate as the share of one of `candidates`."""
    if kind.rate is None:
        return []
    rate = kind.rate * kind.probability
    # A lone parameter is the rate itself, unless it was given as the probability.
    names = rate.names if len(rate.names) > 1 else kind.probability.names
    return [
        _Split(name, rate.substitute({name: ZERO}).root) for name in names if name in candidates
    ]


def untied(system: System, changed: Collection[str]) -> list[str]:
    """Give a note on each set of loose shares, of which one is `changed`."""
    return [_advice(shares) for shares in loose_shares(system) if set(shares) & set(changed)]


def unbalanced(system: System) -> list[str]:
    """Give a note on each set of loose shares whose sum `values=` has moved from 1."""
    if not system.fixed:
        return []
    known = system.values.known
    return [
        _advice(shares)
        for shares in loose_shares(system)
        if sum(known[name] for name in shares) != 1
    ]


def tie(shares: Shares) -> str:
    """Write the last share in terms of the others."""
    return " - ".join(["1", *shares[:-1]])


def _advice(shares: Shares) -> str:
    """Say how to keep the sum of the shares at 1."""
    return (
        f"{listing(shares)} split a rate and add up to 1 in the model, but each changes on its "
        f'own. To keep their sum at 1, define {shares[-1]} = "{tie(shares)}".'
    )
