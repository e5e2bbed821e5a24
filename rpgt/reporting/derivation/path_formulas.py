"""The factors of RPGT as the papers write them: paths, divided by 1 minus circuits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from rpgt.analysis.circuits import written
from rpgt.kernel.chain import Chain
from rpgt.notation import printers
from rpgt.notation.document import Block
from rpgt.notation.symbols import Math, typeset
from rpgt.reporting.derivation.lines import (
    LINE_WIDTH,
    SIGN_WIDTH,
    Side,
    Summand,
    bracketed,
    broken_sum,
    displays,
    joined,
    text_width,
)
from rpgt.reporting.derivation.sources import Sources
from rpgt.solvers.graphical.circuits import paths_of
from rpgt.solvers.graphical.paths import Path, Place, TooManyPaths

#: The most steps of the search for paths that a report will list.
_MOST_STEPS = 400
#: The most paths and circuits from the root. More would fill pages that nobody reads.
_MOST_PATHS = 50
#: The room for the divisors of one path, in characters.
_DIVISORS_WIDTH = LINE_WIDTH - 6
_ONE = Math("1", "1")


class _Form(Enum):
    """The two ways in which a path is written, in the order that an equation shows them."""

    STATES = auto()  # (3,4,0)
    PROBABILITIES = auto()  # p₃₄·p₄₀


class _Term(NamedTuple):
    """A simple path or a circuit, and the places on it that have circuits of their own."""

    path: Path
    divisors: list[Place]


class PathFormulas:
    """Writes the factors from one root of a chain.

    A divisor that is long, or has divisors of its own, is named by `letter` and one of `numbers`.
    The constructor raises TooManyPaths if the paths are too many to list.
    """

    def __init__(
        self,
        sources: Sources,
        chain: Chain,
        states: Sequence[int],
        root: int,
        letter: str,
        numbers: Iterator[int] | None = None,
    ) -> None:
        self._numbers = numbers or count(1)
        self._sources = sources
        self._letter = sources.lettering.letter(letter, indices=1)
        self._root = root
        self._paths = paths_of(chain, np.array(states), _MOST_STEPS)
        self._top = (root, self._paths.everything)
        self._paths.explore(self._top)
        if len(self._paths.walk(self._top)) + len(self._paths.closing(self._top)) > _MOST_PATHS:
            raise TooManyPaths
        self._probabilities = chain.p.rows(states, chain.arithmetic)
        self._is_embedded = chain is sources.kernel.embedded
        self._names: dict[Place, Math] = {}

    def paths_to(self, state: int) -> list[Path]:
        """List the simple paths from the root to a state. For the root, these are its circuits."""
        return [term.path for term in self._terms_of(state)]

    def circuits_before(self, state: int) -> list[Path]:
        """List the circuits that divide the paths to a state, each once."""
        places = (place for term in self._terms_of(state) for place in term.divisors)
        circuits = (circuit.path for place in places for circuit in self._circuits(place))
        return list(dict.fromkeys(circuits))

    def listed(self, paths: Sequence[Path]) -> str:
        """Write paths by their states: (3,9,3) (3,10,3)."""
        return written([[self._sources.name(state) for state in path] for path in paths])

    def sides(self, state: int) -> list[Side]:
        """Write a state's factor in both forms. There are none if no path leads to it."""
        terms = self._terms_of(state)
        if not terms:
            return []
        return [broken_sum([self._quotient(term, form) for term in terms]) for form in _Form]

    def definitions(self) -> Iterator[Block]:
        """Define the divisors that have names."""
        if self._names:
            yield "Here the divisors are"
        defined = 0
        while defined < len(self._names):  # a definition may bring in further names
            place, name = list(self._names.items())[defined]
            yield from displays(name, [broken_sum(self._divisor(place, form)) for form in _Form])
            defined += 1

    def _terms_of(self, state: int) -> list[_Term]:
        """Find the terms of a state's factor."""
        if state == self._root:
            return self._circuits(self._top)
        steps = self._paths.walk(self._top)
        return [self._path(self._top, n) for n, step in enumerate(steps) if step.state == state]

    def _path(self, place: Place, number: int) -> _Term:
        """Follow the simple path of this number from a place."""
        trail = self._paths.trail(place, number)
        passed = map(self._paths.place, trail[1:])
        divisors = [inner for inner in passed if self._paths.closing(inner)]
        return _Term(tuple(step.state for step in trail), divisors)

    def _circuits(self, place: Place) -> list[_Term]:
        """Find the circuits at a place."""
        paths = (self._path(place, number) for number in self._paths.closing(place))
        return [_Term((*path, path[0]), divisors) for path, divisors in paths]

    def _quotient(self, term: _Term, form: _Form) -> Summand:
        """Write a path over its divisors."""
        above = self._written(term.path, form)
        if not term.divisors:
            return Summand.of(above)
        in_full = self._written_in_full(term.divisors)
        factors = []
        for place in term.divisors:
            if place in in_full:
                divisor = broken_sum(self._divisor(place, form))[0]
                factors.append(bracketed(divisor, "[", "]") if len(term.divisors) > 1 else divisor)
            else:
                factors.append(self._name_of(place))
        below = joined(factors, " ")
        fraction = Math(f"{above.text}/({below.text})", rf"\frac{{{above.latex}}}{{{below.latex}}}")
        return Summand(fraction, max(text_width(above.text), text_width(below.text)))

    def _written_in_full(self, places: list[Place]) -> list[Place]:
        """Choose the divisors that need no name: those with none of their own, if they all fit."""
        simple = [
            place
            for place in places
            if not any(circuit.divisors for circuit in self._circuits(place))
        ]
        terms = (term for place in simple for term in self._divisor(place, _Form.PROBABILITIES))
        fits = sum(term.width + SIGN_WIDTH for term in terms) <= _DIVISORS_WIDTH
        return simple if fits else []

    def _name_of(self, place: Place) -> Math:
        """Give a divisor its name, which is a new one the first time."""
        if place not in self._names:
            self._names[place] = typeset(f"{self._letter}_{next(self._numbers)}")
        return self._names[place]

    def _divisor(self, place: Place, form: _Form) -> list[Summand]:
        """Write the terms of 1 − Σ circuits at a place."""
        terms = [Summand(_ONE, 1)]
        for circuit in self._circuits(place):
            gain, width = self._quotient(circuit, form)
            terms.append(Summand(Math("-" + gain.text, " - " + gain.latex), width))
        return terms

    def _written(self, path: Path, form: _Form) -> Math:
        """Write a path by its states, or as the product of its transition probabilities."""
        if form is _Form.STATES:
            text = self.listed([path])
            return Math(text, text)
        steps = (self._probability(source, target) for source, target in pairwise(path))
        factors = [factor for factor in steps if factor.text != "1"]
        return joined(factors, "·", " ") if factors else _ONE

    def _probability(self, source: int, target: int) -> Math:
        """Write the probability of one step, which is a sum if several routes make it."""
        sources = self._sources
        if self._is_embedded:
            routes = sources.routes_from(source)
            terms = [sources.probability(route) for route in routes if route.target == target]
        else:
            formula = sources.formula(self._probabilities[source][target])
            terms = [printers.formula(term) for term in printers.terms(formula)]
        total = joined(terms, " + ")
        return bracketed(total) if len(terms) > 1 else total
