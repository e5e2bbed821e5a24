"""Constraints on parameters and measures, such as "availability >= 0.99", read from text."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from itertools import pairwise

from rpgt.errors import brief, located, refusal, suggest
from rpgt.expressions.grammar import read_tree
from rpgt.expressions.names import as_typed, spell
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Constant, Expression, Name
from rpgt.expressions.values import Values
from rpgt.model.arguments import wrong_type
from rpgt.model.catalogue import CURVE_FAMILIES, PLAIN_MEASURES
from rpgt.model.measures import Measure
from rpgt.model.system import System


class Relation(Enum):
    """How the left side of a constraint must compare with the right."""

    AT_MOST = "<="
    BELOW = "<"
    AT_LEAST = ">="
    ABOVE = ">"
    EQUAL = "="

    @property
    def sign(self) -> int:
        """The factor of left - right that makes more of it safer."""
        return -1 if self in (Relation.AT_MOST, Relation.BELOW) else 1

    @property
    def is_strict(self) -> bool:
        """Whether two equal sides break the constraint."""
        return self in (Relation.BELOW, Relation.ABOVE)


_OTHER_SPELLINGS = {"==": "=", "=<": "<=", "=>": ">="}
_OTHER_SPELLINGS |= dict.fromkeys("≤⩽≦", "<=") | dict.fromkeys("≥⩾≧", ">=")
_RELATION = re.compile(r"(<=|>=|==|=<|=>|[<>=≤⩽≦≥⩾≧])")
# A word, with any parts after dots: alpha, busy.expert, total.visits."night shift".
_WORD = re.compile(r'[^\W\d]\w*(?:\.(?:\w+|"[^"]+"))*')
_EXAMPLE = 'Write one such as "availability >= 0.99" or "alpha + beta <= 10".'


@dataclass(frozen=True)
class Constraint:
    """A relation between two expressions, whose names are parameters and measures."""

    text: str
    left: Expression
    relation: Relation
    right: Expression
    #: The measure that each of some names stands for, as the user wrote it.
    written: Mapping[str, str]

    def measures(self, system: System) -> dict[str, Measure]:
        """Find the measure that each of those names stands for."""
        with located(self.place):
            return {name: system.measures.find(text) for name, text in self.written.items()}

    @property
    def parameters(self) -> list[str]:
        """The parameters that it names itself."""
        names = dict.fromkeys([*self.left.names, *self.right.names])
        return [name for name in names if name not in self.written]

    @property
    def place(self) -> str:
        """How a message points at it."""
        return f"constraint {brief(self.text)}"

    def is_equality(self, constraints: Iterable[Constraint]) -> bool:
        """Tell whether its sides must be equal: by itself, or with another, as in 3 <= x <= 3."""
        opposed = (each._order()[::-1] for each in constraints if not each.relation.is_strict)
        is_pinned = not self.relation.is_strict and self._order() in opposed
        return self.relation is Relation.EQUAL or is_pinned

    def _order(self) -> tuple[str, ...]:
        """Give the text of the lesser side, and then that of the greater."""
        sides = ("".join(side.text.split()) for side in (self.right, self.left))
        return tuple(sides)[:: self.relation.sign]

    def check_names(self, system: System) -> None:
        """Refuse a name that is neither a parameter nor a measure."""
        for name in self.parameters:
            if name not in system.names:
                remedy = suggest(name, [*system.names, *system.measures])
                raise refusal(f"there is no parameter or measure {name}.", remedy, self.place)

    def with_most_digits(self, system: System) -> Constraint:
        """Write A >= 0.999 as 0.001 >= 1 - A, since near 1 only the complement has digits left."""
        for side, other in ((self.left, self.right), (self.right, self.left)):
            if not isinstance(side.root, Name) or any(name in self.written for name in other.names):
                continue
            measure = self.measures(system).get(side.root.name)
            if measure is None or measure.complement is None or system.values(other) <= 0.5:
                continue
            sides = (other.complement(), side) if side is self.left else (side, other.complement())
            written = {side.root.name: measure.complement.name}
            return replace(self, left=sides[0], right=sides[1], written=written)
        return self


def read_constraints(given: object, parameters: Collection[str]) -> list[Constraint]:
    """Read one constraint or several. A name among `parameters` is not taken for a measure."""
    if given is None:
        return []
    if isinstance(given, str) or not isinstance(given, Iterable) or isinstance(given, Mapping):
        given = [given]
    constraints: list[Constraint] = []
    for text in given:
        if not isinstance(text, str):
            raise wrong_type(text, "a constraint", _EXAMPLE, "subject_to")
        with located(f"constraint {brief(text)}"):
            constraints += _chain(text, parameters)
    return list({constraint.text: constraint for constraint in constraints}.values())


def _chain(text: str, parameters: Collection[str]) -> Iterable[Constraint]:
    """Read text with one relation, or with several, as in 1 <= a + b <= 5."""
    if "!=" in text or "<>" in text or "≠" in text:
        raise refusal("a constraint cannot say that two sides differ.", "Use <=, >= or =.")
    parts = [part.strip() for part in _RELATION.split(text)]
    sides, signs = parts[::2], parts[1::2]
    if not signs or not all(sides):
        raise refusal("it needs two sides, with <=, >= or = between them.", _EXAMPLE)
    for (left, right), sign in zip(pairwise(sides), signs, strict=True):
        relation = Relation(_OTHER_SPELLINGS.get(sign, sign))
        written: dict[str, str] = {}
        first, second = (_side(each, parameters, written) for each in (left, right))
        if not first.names and not second.names:
            raise refusal("it names no parameter and no measure.", _EXAMPLE)
        shown = text.strip() if len(signs) == 1 else f"{left} {sign} {right}"
        yield Constraint(shown, first, relation, second, written)


def _side(text: str, parameters: Collection[str], written: dict[str, str]) -> Expression:
    """Read one side. Each measure in it gets a name of its own, which is added to `written`."""
    if text.endswith("%") and not (number := parse(text[:-1])).names:
        return Expression.of(Constant(Values({})(number) / 100))
    rest, pieces = as_typed(text), []
    while word := _WORD.search(rest):
        end = word.end()
        piece = word[0]
        if spell(piece) not in parameters and _is_measure(piece):
            end += _length_of_arguments(rest[end:])
            name = f"_measure_{len(written)}"
            written[name] = rest[word.start() : end].replace('"', "")
            piece = f" {name} "
        pieces += [rest[: word.start()], piece]
        rest = rest[end:]
    replaced = "".join([*pieces, rest])
    if replaced == as_typed(text):
        return parse(text)
    return Expression(read_tree(replaced, text), text)


def _is_measure(word: str) -> bool:
    """Tell whether a word begins the name of a measure. Only a measure has a dot in its name."""
    return "." in word or word.lower() in (*PLAIN_MEASURES, *CURVE_FAMILIES)


def _length_of_arguments(text: str) -> int:
    """Measure the pair of brackets that text starts with. Give 0 if there is none."""
    depth = 0
    if text.lstrip().startswith("("):
        for position, character in enumerate(text):
            depth += (character == "(") - (character == ")")
            if character == ")" and depth == 0:
                return position + 1
    return 0
