"""`transient` against SciPy's action of the matrix exponential."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import families
import networkx as nx
import numpy as np
from measuring import Row, best_of, require_agreement
from numerics import with_numbers
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import rpgt

TIMES = 1_000


def by_scipy(model: Any, last: float) -> np.ndarray:
    """From the graph: A(t) at evenly spaced times."""
    rates = nx.to_scipy_sparse_array(model, weight="rate", format="csr")
    generator = sparse.csr_array(rates - sparse.diags(rates.sum(axis=1)))
    up = np.array([status != "failed" for _, status in model.nodes(data="status")], dtype=float)
    start = np.zeros(len(up))
    start[0] = 1
    return expm_multiply(generator.T, start, start=0, stop=last, num=TIMES) @ up


def compared(model: Any, last: float) -> Row:
    times = np.linspace(0, last, TIMES)
    peer, theirs = best_of(5, lambda: by_scipy(model, last))
    seconds, ours = best_of(5, lambda: rpgt.transient(model, times, measures="availability"))
    require_agreement("A(t)", 1 + np.abs(ours["availability"] / theirs - 1).max(), 1)
    return Row(
        f"A(t) of pools(44), {len(model):,} states, at {TIMES:,} times up to {last:g}",
        f"{seconds:.3f} s",
        f"{peer:.3f} s",
        f"{peer / seconds:.1f}x faster",
        "no slower",
        seconds <= peer,
    )


def curves() -> Iterator[Row]:
    model = with_numbers(families.pools(44))
    for last in (10, 100, 1000):
        yield compared(model, last)
