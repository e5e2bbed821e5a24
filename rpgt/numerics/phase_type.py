"""A law as a small linear system (α, T), whose density is α·exp(Tt)·(−T·1).

A mixture of Erlang laws has such a system exactly. For any other law, the *remaining* time r is cut
into panels. On each, −d/dr acts on polynomials by the upwind Galerkin rule, which is Radau
collocation (Lesaint and Raviart, 1974), and α is the law's integral against each polynomial. With
p polynomials on a panel, the error of a mean value is of order 2p − 1.

The polynomials are in Schur coordinates, so T is upper triangular and the numbers are complex. A
phase is then no event, and only sums such as x·1 are probabilities.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from rpgt.numerics.distributions import Distribution
from rpgt.numerics.legendre import at_ends, derivative, polynomials, upwind_derivative

_QUADRATURE_NODES = 128
#: A tail with less than this share of the mean is too small to be found as a difference.
_SMALL_TAIL = 1e-9


@dataclass(frozen=True, eq=False)
class PhaseType:
    """A law as phases, of which each leads only to later ones."""

    #: α: how the clock starts.
    initial: np.ndarray
    #: T.
    generator: np.ndarray
    #: −T·1: the rate of expiry from each phase.
    expiry: np.ndarray
    #: 1: the weight of each phase in a total probability.
    ones: np.ndarray
    #: About how long each phase has to go, in units of a usual time of the law; at least 1.
    remoteness: np.ndarray
    #: For a column v over the phases, mirror·conj(v) holds the conjugate of v's function.
    mirror: np.ndarray

    def __len__(self) -> int:
        return len(self.initial)


def erlang_phases(parts: Iterable[tuple[float, int, float]]) -> PhaseType:
    """Make the exact phases of a mixture, from the weight, stages and rate of each Erlang law."""
    weights, stages, rates = map(np.array, zip(*parts, strict=True))
    rate = np.repeat(rates, stages).astype(complex)
    ends = np.cumsum(stages)
    initial = np.zeros_like(rate)
    initial[ends - stages] = weights
    expiry = np.zeros_like(rate)
    expiry[ends - 1] = rates
    generator = np.diag(-rate) + np.diag((rate - expiry)[:-1], 1)
    size = len(rate)
    return PhaseType(initial, generator, expiry, np.ones_like(rate), np.ones(size), np.eye(size))


def panel_phases(law: Distribution, ends: np.ndarray, order: int, usual_time: float) -> PhaseType:
    """Make `order` phases on each panel. The `ends` rise from 0, and one more phase is the tail."""
    panel = _reference_panel(order)
    widths = np.diff(ends)[::-1]  # the longest remaining times come first
    tail_mass = float(law.sf(ends[-1:])[0])
    offset = int(tail_mass > 0)
    size = offset + order * len(widths)
    generator = np.zeros((size, size), dtype=complex)
    mirror = np.eye(size, dtype=complex)
    for number, width in enumerate(widths):
        own = slice(offset + number * order, offset + (number + 1) * order)
        generator[own, own] = -panel.derivative / width
        mirror[own, own] = panel.mirror
        if own.stop < size:
            following = slice(own.stop, own.stop + order)
            generator[own, following] = np.outer(panel.outflow, panel.inflow) / width
    expiry = np.zeros(size, dtype=complex)
    expiry[-order:] = panel.outflow / widths[-1]
    initial = (legendre_moments(law, ends[:-1], ends[1:], order) @ panel.basis)[::-1].ravel()
    ones = np.tile(panel.ones, len(widths))
    remaining = np.repeat(ends[-2::-1], order)
    if offset:
        # So far out only the mean matters, and an exponential time has the right one.
        rate = 1 / _mean_excess(law, ends, tail_mass)
        generator[0, 0] = -rate
        generator[0, 1 : 1 + order] = rate * panel.inflow
        initial = np.append(tail_mass, initial)
        ones = np.append(1, ones)
        remaining = np.append(ends[-1] + 1 / rate, remaining)
    return PhaseType(
        initial, generator, expiry, ones, np.maximum(remaining / usual_time, 1), mirror
    )


def legendre_moments(
    law: Distribution, lefts: np.ndarray, rights: np.ndarray, count: int
) -> np.ndarray:
    """Integrate each panel's first orthonormal Legendre polynomials against a law."""
    widths = rights - lefts
    if len(law.atoms):
        places = (law.atoms - lefts[:, None]) / widths[:, None]
        above = (law.atoms > lefts[:, None]) | (lefts[:, None] == 0)
        masses = law.masses * (above & (law.atoms <= rights[:, None]))
        return np.asarray(np.einsum("pa,pak->pk", masses, polynomials(places.clip(0, 1), count)))
    # By parts, so that a pole of the density does no harm.
    rule = _rule(count)
    risen = _risen(law, lefts[:, None] + widths[:, None] * rule.nodes)
    return np.asarray(risen @ rule.by_parts)


def _risen(law: Distribution, times: np.ndarray) -> np.ndarray:
    """Find the probability from the first time of each row to each of its times."""
    early = law.cdf(times[:, -1]) <= 0.5
    risen = np.empty_like(times)
    if early.any():
        risen[early] = law.cdf(times[early])
    if not early.all():
        risen[~early] = -law.sf(times[~early])
    return np.asarray(risen - risen[:, :1])


def _mean_excess(law: Distribution, ends: np.ndarray, tail_mass: float) -> float:
    """Find the mean time past the last panel, for a time that is past it."""
    rule = _rule(1)
    widths = np.diff(ends)
    inside = widths @ law.sf(ends[:-1, None] + widths[:, None] * rule.nodes) @ rule.weights
    beyond = law.mean() - inside
    if _SMALL_TAIL * inside < beyond < np.inf:
        return float(beyond / tail_mass)
    density = float(law.pdf(ends[-1:])[0])
    return min(tail_mass / density, ends[-1]) if density > 0 else float(ends[-1])


class _Rule(NamedTuple):
    """A quadrature on [0, 1], whose first and last nodes are its ends."""

    nodes: np.ndarray
    weights: np.ndarray
    #: (node, k): turns a distribution function that starts at 0 into its Legendre moments.
    by_parts: np.ndarray


@cache
def _gauss_towards_ends() -> tuple[np.ndarray, np.ndarray]:
    """Give Gauss's rule with its nodes drawn towards both ends, where a law may be a power."""
    nodes, weights = legendre.leggauss(_QUADRATURE_NODES)
    for _ in range(2):
        weights = weights * np.pi / 2 * np.cos(np.pi / 2 * nodes)
        nodes = np.sin(np.pi / 2 * nodes)
    return np.concatenate([[0], (nodes + 1) / 2, [1]]), np.pad(weights / 2, 1)


@cache
def _rule(count: int) -> _Rule:
    """Make the quadrature for so many polynomials."""
    nodes, weights = _gauss_towards_ends()
    by_parts = -weights[:, None] * (polynomials(nodes, count) @ derivative(count))
    _, at_one = at_ends(count)
    by_parts[-1] += at_one
    return _Rule(nodes, weights, by_parts)


class _Panel(NamedTuple):
    """The panel [0, 1] in Schur coordinates. Time flows from 1 to 0."""

    #: (Legendre polynomial, phase): the unitary change of coordinates.
    basis: np.ndarray
    derivative: np.ndarray
    inflow: np.ndarray
    outflow: np.ndarray
    ones: np.ndarray
    mirror: np.ndarray


@cache
def _reference_panel(order: int) -> _Panel:
    """Make d/dr on polynomials, with the jump from the next panel, and bring it to Schur form."""
    from scipy.linalg import schur

    at_zero, at_one = at_ends(order)
    triangular, basis = schur(upwind_derivative(order), output="complex")
    adjoint = basis.conj().T
    mirror = adjoint @ basis.conj()
    return _Panel(basis, triangular, at_one @ basis, adjoint @ at_zero, adjoint[:, 0], mirror)
