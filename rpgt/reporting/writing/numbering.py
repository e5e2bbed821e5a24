"""The numbers of a report's sections, equations, tables and figures."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from itertools import groupby

from rpgt.notation.document import Block, Equation, Heading, Inline, Picture, Reference, Table
from rpgt.notation.symbols import DIGITS
from rpgt.notation.writers import equation_lines

#: A display cannot break across pages. It has at most so many lines, where a fraction counts 2.
_TALLEST_DISPLAY = 14


class Kind(Enum):
    """What has a number. The value is its name in a cross-reference."""

    SECTION = "Section"
    EQUATION = "Equation"
    TABLE = "Table"
    FIGURE = "Figure"


_PREFIXES = {Kind.SECTION: "sec", Kind.EQUATION: "eq", Kind.TABLE: "tab", Kind.FIGURE: "fig"}


@dataclass(frozen=True)
class Mark:
    """The number of one part, and its place among all the numbered parts."""

    kind: Kind
    number: str
    serial: int
    label: str = ""

    @property
    def shown(self) -> str:
        """Its number, which for an equation is in brackets."""
        return f"({self.number})" if self.kind is Kind.EQUATION else self.number

    @property
    def anchor(self) -> str:
        """A name to refer to it by, as in tab:states."""
        return f"{_PREFIXES[self.kind]}:{self.label or self.number}"

    def __str__(self) -> str:
        return f"{self.kind.value} {self.shown}"


@dataclass(frozen=True)
class Display:
    """Equations under one number, as lines of LaTeX that each have an & at which they align."""

    lines: list[str]

    @property
    def latex(self) -> str:
        """The inside of a displayed formula."""
        if len(self.lines) == 1:
            return re.sub(r"(?<!\\)&", "", self.lines[0])
        return "\\begin{aligned}\n" + " \\\\\n".join(self.lines) + "\n\\end{aligned}"


@dataclass(frozen=True)
class Numbered:
    """A block with its number."""

    block: Heading | Display | Table | Picture
    mark: Mark


@dataclass(frozen=True)
class Paragraph:
    """Running text, in which each cross-reference is the mark that it refers to."""

    parts: list[Inline | Mark]


@dataclass(frozen=True)
class Document:
    """A whole report, ready to be written."""

    title: str
    items: list[Numbered | Paragraph]
    #: The significant digits of a number in running text.
    digits: int


def numbered(title: str, blocks: Iterable[Block], digits: int | None = None) -> Document:
    """Number the parts of a report. With `digits`, every table and paragraph has so many."""
    counter = _Counter()
    parts: list[Numbered | Inline] = []
    for block in _with_displays(blocks):
        if isinstance(block, Table) and digits is not None:
            block = replace(block, digits=digits)
        if isinstance(block, Heading | Display | Table | Picture):
            parts.append(Numbered(block, counter.mark(block)))
        else:
            parts.append(block)
    items = [
        part if isinstance(part, Numbered) else Paragraph(list(counter.resolved(part)))
        for part in parts
    ]
    return Document(title, items, digits or DIGITS)


class _Counter:
    """Gives out the numbers, and remembers those that have labels."""

    def __init__(self) -> None:
        self._counts: Counter[Kind] = Counter()
        self._subsections = 0
        self._serial = 0
        self._marks: dict[str, Mark] = {}

    def mark(self, block: Heading | Display | Table | Picture) -> Mark:
        """Number the next block. A label names only the first block that has it."""
        kinds = {Heading: Kind.SECTION, Display: Kind.EQUATION, Table: Kind.TABLE}
        kind = kinds.get(type(block), Kind.FIGURE)
        if isinstance(block, Heading) and block.level > 2:
            self._subsections += 1
            number = f"{self._counts[kind]}.{self._subsections}"
        else:
            self._counts[kind] += 1
            number = str(self._counts[kind])
            if kind is Kind.SECTION:
                self._subsections = 0
        self._serial += 1
        label = "" if isinstance(block, Display) or block.label in self._marks else block.label
        mark = Mark(kind, number, self._serial, label)
        if label:
            self._marks[label] = mark
        return mark

    def resolved(self, inline: Inline) -> Iterator[Inline | Mark]:
        """Put in each cross-reference. An aside is left out if the report lacks its target."""
        run: list[Inline] = []
        for part in inline if isinstance(inline, tuple) else [inline]:
            if not isinstance(part, Reference):
                run.append(part)
            elif not part.is_aside:
                yield from (tuple(run), self._marks[part.label])
                run = []
            elif part.label in self._marks:
                yield from ((*run, " (see "), self._marks[part.label])
                run = [")"]
        yield tuple(run)


def _with_displays(
    blocks: Iterable[Block],
) -> Iterator[Heading | Display | Table | Picture | Inline]:
    """Gather equations that follow one another into displays."""
    for _, run in groupby(blocks, key=lambda block: isinstance(block, Equation)):
        lines: list[str] = []
        for block in run:
            if not isinstance(block, Equation):
                yield block
                continue
            own = equation_lines(block)
            if lines and _height([*lines, *own]) > _TALLEST_DISPLAY:
                yield Display(lines)
                lines = []
            lines += own
        if lines:
            yield Display(lines)


def _height(lines: list[str]) -> int:
    """Estimate the height of some lines."""
    return sum(2 if r"\frac" in line else 1 for line in lines)
