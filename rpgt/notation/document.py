"""The few kinds of block that every result and report is made of."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, TypeAlias, Union

from rpgt.notation.characters import without_controls
from rpgt.notation.symbols import DIGITS, Math, number

if TYPE_CHECKING:
    import sympy

#: Text, mathematics, a number, a formula, or a tuple of those that run on as one.
Inline: TypeAlias = Union[
    str, Math, "Reference", int, float, Decimal, "sympy.Expr", tuple["Inline", ...]
]
#: What a writer turns an inline into.
Piece: TypeAlias = str | Math

#: Letters of another script than Latin, each in a box of its own.
_BOXED_LETTERS = re.compile(r"(?:\\text\{[^\x00-\x7f]\}){2,}")


@dataclass(frozen=True)
class Reference:
    """A cross-reference in a paragraph of a report, to the block that has this label."""

    label: str
    #: An aside reads " (see Table 2)", and is left out if the report has no such block.
    is_aside: bool = False

    @classmethod
    def aside(cls, label: str) -> Reference:
        """Make an aside."""
        return cls(label, is_aside=True)


@dataclass(frozen=True)
class Heading:
    """The title of a section. Level 1 is that of the whole document."""

    text: str
    level: int = 2
    label: str = ""


@dataclass(frozen=True)
class Table:
    """Rows of cells under a header, with their numbers to so many significant `digits`."""

    header: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]
    caption: Inline = ""
    digits: int = DIGITS
    #: Without rules, it is a titled list of terms and what goes with each.
    ruled: bool = True
    label: str = ""

    def numeric(self) -> list[bool]:
        """Tell which columns hold numbers, and so are set flush right."""
        return [
            any(isinstance(row[column], float | Decimal) for row in self.rows)
            for column in range(len(self.header))
        ]


@dataclass(frozen=True)
class Equation:
    """A displayed equation: left = right[0] = right[1] = …"""

    left: Inline
    right: Sequence[Inline]
    #: Whether its first side only carries on the sum in the display before.
    continued: bool = False


@dataclass(frozen=True)
class Picture:
    """A figure, which is kept in a file of its own."""

    path: str
    caption: Inline
    #: Its share of the text's width.
    width: float = 1.0
    label: str = ""
    #: The same picture in TikZ, if it has that form.
    tikz: str = ""


#: An inline that stands alone is a paragraph.
Block: TypeAlias = Heading | Table | Equation | Picture | Inline


def pieces(inline: Inline, digits: int = DIGITS, latex: bool = True) -> list[Piece]:
    """Flatten an inline into plain text and mathematics.

    The LaTeX of a long formula is slow to work out. Without `latex`, a formula is plain text.
    """
    if not isinstance(inline, tuple):
        return [_cleaned(_piece(inline, digits, latex))]
    merged: list[Piece] = []
    for part in inline:
        for piece in pieces(part, digits, latex):
            _run_on(merged, piece)
    return merged


def _cleaned(piece: Piece) -> Piece:
    """Remove control characters, and put a word in one box, so that its letters can join."""
    if not isinstance(piece, Math):
        return without_controls(piece)
    latex = _BOXED_LETTERS.sub(lambda word: word[0].replace(r"}\text{", ""), piece.latex)
    return Math(without_controls(piece.text), without_controls(latex))


def _run_on(merged: list[Piece], piece: Piece) -> None:
    """Append a piece. Mathematics joins any before it, since $a$$b$ is not valid Markdown."""
    last = merged[-1] if merged else None
    if isinstance(last, Math) and isinstance(piece, Math):
        merged[-1] = Math(last.text + piece.text, last.latex + piece.latex)
    else:
        merged.append(piece)


def _piece(inline: Inline, digits: int, latex: bool) -> Piece:
    """Write an inline that is not a tuple."""
    if isinstance(inline, Math):
        return inline
    if isinstance(inline, float | Decimal):
        written = number(inline, digits)
        return written.text if written.latex == written.text else written
    if _is_formula(inline):
        from rpgt.notation import printers

        return printers.formula(inline) if latex else printers.text(inline)
    return str(inline)


def _is_formula(value: object) -> bool:
    """Tell a SymPy expression without importing SymPy: until that is done, there can be none."""
    if "sympy" not in sys.modules:
        return False
    import sympy

    return isinstance(value, sympy.Basic)
