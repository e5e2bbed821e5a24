"""Simulated annealing of the states' positions, compiled by numba.

The states keep to a lattice, so that they line up, and every link is taken as a straight line.
Lengths are in cells: a cell holds one state and its share of the arrows.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpgt.numerics.jit import compiled
from rpgt.reporting.drawing.layout.geometry import Lengths, Points

# What each fault costs, where a link of one cell costs about 1.
_OVERLAP = 1000.0
_THROUGH_STATE = 26.0
_CROSSING = 12.0
_NARROW_ANGLE = 220.0
_UNEVEN_ANGLE = 0.2
_SLANT = 0.3
_ODD_SLANT = 0.25
_LEFT_OF_START = 0.15
#: A page is wider than a diagram should be tall.
_VERTICAL_WEIGHT = 1.15
#: A link must pass so far from the centre of a state.
_CLEARANCE = 0.48
#: The cosine of the least angle that leaves room for labels between two links.
_NARROW = 0.85
_TINY = 1e-6


class Network(NamedTuple):
    """The links between states, as arrays."""

    first: NDArray[np.int64]
    second: NDArray[np.int64]
    #: The cost of each link's length.
    pull: Lengths
    #: The weight of each link in a crossing, which rises with its arrows.
    width: Lengths
    #: The links of state k are `links[offsets[k]:offsets[k + 1]]`.
    offsets: NDArray[np.int64]
    links: NDArray[np.int64]
    #: The state that should be on the left.
    start: int


class Moves(NamedTuple):
    """The random part of a search, drawn beforehand."""

    states: NDArray[np.int64]
    #: Below 1, which of the state's neighbours the step is taken from. Otherwise, the state itself.
    origins: Lengths
    steps: Points
    #: The rise in cost that each move may cause.
    allowances: Lengths


@compiled(nogil=True, error_model="numpy")
def _cross(a: complex, b: complex) -> float:
    """Give the cross product of two vectors."""
    return a.real * b.imag - a.imag * b.real


@compiled(nogil=True, error_model="numpy")
def _passing_cost(start: complex, step: complex, centre: complex) -> float:
    """Charge for a link that runs through or close by a state."""
    apart = centre - start
    square = step.real**2 + step.imag**2
    along = apart.real * step.real + apart.imag * step.imag
    if along <= 0 or along >= square or _cross(step, apart) ** 2 >= _CLEARANCE**2 * square:
        return 0.0
    return _THROUGH_STATE * (1.5 - abs(_cross(step, apart)) / math.sqrt(square) / _CLEARANCE)


@compiled(nogil=True, error_model="numpy")
def _angle_cost(a: complex, b: complex) -> float:
    """Charge for the angle between two links at one state. Opposite links cost nothing."""
    lengths = math.sqrt((a.real**2 + a.imag**2) * (b.real**2 + b.imag**2))
    cosine = (a.real * b.real + a.imag * b.imag) / (lengths + _TINY)
    excess = max(cosine - _NARROW, 0.0)
    return _UNEVEN_ANGLE * (1 + cosine) + _NARROW_ANGLE * excess * math.sqrt(excess)


@compiled(nogil=True, error_model="numpy")
def _link_cost(at: Points, net: Network, state: int, link: int) -> float:
    """Charge for one of a state's links: its length, its slant, and all that it meets."""
    other = net.first[link] + net.second[link] - state
    here = at[state]
    step = at[other] - here
    square = step.real**2 + _VERTICAL_WEIGHT * step.imag**2
    cost: float = net.pull[link] * (0.8 * math.sqrt(square) + 0.2 * square)
    if abs(step.real) > _TINY and abs(step.imag) > _TINY:
        cost += _SLANT
        if abs(abs(step.real) - abs(step.imag)) > _TINY:
            cost += _ODD_SLANT
    for third in range(len(at)):
        if third != state and third != other:
            cost += _passing_cost(here, step, at[third])
    for rival in range(len(net.first)):
        a, b = net.first[rival], net.second[rival]
        if rival == link:
            continue
        if a == state or b == state:
            # Each such pair is met twice.
            cost += _angle_cost(step, at[a + b - state] - here) / 2
        elif a == other or b == other:
            cost += _angle_cost(-step, at[a + b - other] - at[other])
        elif _cross(step, at[a] - here) * _cross(step, at[b] - here) < 0:
            span = at[b] - at[a]
            if _cross(span, here - at[a]) * _cross(span, at[other] - at[a]) < 0:
                cost += _CROSSING * net.width[link] * net.width[rival]
    return cost


@compiled(nogil=True, error_model="numpy")
def state_cost(at: Points, net: Network, state: int, limit: float) -> float:
    """Add up every cost that depends on where a state is, but stop once it passes a limit."""
    here = at[state]
    cost = 0.0
    for other in range(len(at)):
        apart = at[other] - here
        if other != state and max(abs(apart.real), abs(apart.imag)) < 1 - _TINY:
            cost += _OVERLAP
        if state == net.start and apart.real < _TINY:
            cost += _LEFT_OF_START
    if state != net.start and here.real < at[net.start].real + _TINY:
        cost += _LEFT_OF_START
    for link in range(len(net.first)):
        a, b = net.first[link], net.second[link]
        if a != state and b != state:
            cost += _passing_cost(at[a], at[b] - at[a], here)
    for index in range(net.offsets[state], net.offsets[state + 1]):
        if cost > limit:
            break
        cost += _link_cost(at, net, state, net.links[index])
    return cost


@compiled(nogil=True, error_model="numpy")
def _shift(at: Points, net: Network, state: int, target: complex, allowance: float) -> float:
    """Move a state, and give the rise in cost. One above the allowance may be understated."""
    before = state_cost(at, net, state, math.inf)
    at[state] = target
    return state_cost(at, net, state, before + allowance) - before


@compiled(nogil=True, error_model="numpy")
def anneal(
    at: Points, net: Network, free: NDArray[np.bool_], moves: Moves, frame: Points, spacing: float
) -> None:
    """Try each move on the lattice between the two corners of a frame, and change `at` in place."""
    for move in range(len(moves.states)):
        state = moves.states[move]
        origin = state
        degree = net.offsets[state + 1] - net.offsets[state]
        if moves.origins[move] < 1 and degree > 0:
            link = net.links[net.offsets[state] + int(moves.origins[move] * degree)]
            origin = net.first[link] + net.second[link] - state
        aim = (at[origin] + moves.steps[move]) / spacing
        x = min(max(math.floor(aim.real + 0.5) * spacing, frame[0].real), frame[1].real)
        y = min(max(math.floor(aim.imag + 0.5) * spacing, frame[0].imag), frame[1].imag)
        target = complex(x, y)

        # A state that is in the way changes places with this one.
        rival = -1
        in_the_way = 0
        for other in range(len(at)):
            apart = at[other] - target
            if other != state and max(abs(apart.real), abs(apart.imag)) < 1 - _TINY:
                rival = other
                in_the_way += 1
        old = at[state]
        allowance = moves.allowances[move]
        if in_the_way == 0 and target != old:
            if _shift(at, net, state, target, allowance) > allowance:
                at[state] = old
        elif in_the_way == 1 and free[rival]:
            target = at[rival]
            allowance -= _shift(at, net, state, target, math.inf)
            if _shift(at, net, rival, old, allowance) > allowance:
                at[state] = old
                at[rival] = target
