"""A log-likelihood as a function of the unknown parameters, split into independent parts."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np

from rpgt.estimation.terms import RateTerm, Term
from rpgt.expressions.doubles import Doubles, FloatAlgebra
from rpgt.expressions.tree import Expression

#: The most numbers in one array of settings by times.
_MOST_NUMBERS = 2_000_000


def roots_of(expressions: Iterable[Expression], definitions: Mapping[str, Expression]) -> list[str]:
    """List the parameters that some expressions rest on, and that no others define."""
    roots = []
    pending = [name for expression in expressions for name in expression.names]
    seen = set(pending)
    for name in pending:
        further = definitions[name].names if name in definitions else ()
        if not further:
            roots.append(name)
        pending += [each for each in further if each not in seen]
        seen.update(further)
    return list(dict.fromkeys(roots))


def algebra_at(
    setting: Mapping[str, np.ndarray | float], definitions: Mapping[str, Expression]
) -> FloatAlgebra:
    """Give the arithmetic in which some parameters have these values, and the others follow."""
    known: dict[str, np.ndarray | Doubles | float] = dict(setting)

    def value_of(name: str) -> np.ndarray | Doubles | float:
        if name not in known:
            known[name] = algebra.evaluate(definitions[name])
        return known[name]

    algebra = FloatAlgebra(value_of)
    return algebra


@dataclass(frozen=True)
class Likelihood:
    """The sum of some terms. A setting is a row with a value for each of `names`."""

    names: tuple[str, ...]
    terms: tuple[Term, ...]
    definitions: Mapping[str, Expression]

    def __call__(self, settings: np.ndarray) -> np.ndarray:
        """Give the log-likelihood of each setting, which is -∞ if the setting is invalid."""
        if len(settings) > self._batch:
            parts = np.split(settings, range(self._batch, len(settings), self._batch))
            return np.concatenate([self(part) for part in parts])
        algebra = self.algebra(settings)
        total = np.zeros(len(settings))
        with np.errstate(all="ignore"):
            for term in self.terms:
                total = total + term.log_likelihood(algebra, len(settings))
        return np.where(np.isfinite(total), total, -np.inf)

    def algebra(self, settings: np.ndarray) -> FloatAlgebra:
        """Give the arithmetic of these settings."""
        return algebra_at(dict(zip(self.names, settings.T, strict=True)), self.definitions)

    @cached_property
    def _batch(self) -> int:
        return max(1, _MOST_NUMBERS // max(1, *(term.rows for term in self.terms)))

    @property
    def events(self) -> float:
        """The number of events that were seen."""
        return sum(term.events for term in self.terms)

    @property
    def has_only_rates(self) -> bool:
        """Whether every time in it is exponential."""
        return all(isinstance(term, RateTerm) for term in self.terms)


def independent_parts(
    terms: Sequence[Term], unknown: Collection[str], definitions: Mapping[str, Expression]
) -> list[Likelihood]:
    """Group the terms that share parameters. Each group can be maximised by itself."""
    links: nx.Graph[str | int] = nx.Graph()
    links.add_nodes_from(unknown)
    for number, term in enumerate(terms):
        roots = roots_of(term.expressions, definitions)
        links.add_edges_from((number, name) for name in roots if name in unknown)
    return [
        Likelihood(
            tuple(name for name in unknown if name in group),
            tuple(term for number, term in enumerate(terms) if number in group),
            definitions,
        )
        for group in nx.connected_components(links)
    ]
