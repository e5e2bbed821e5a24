"""A line of text on a diagram, in a form from which every format is written."""

from __future__ import annotations

import html
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto

from rpgt.notation.characters import without_controls


class Role(Enum):
    """What a piece of text is. All but words are mathematics."""

    WORDS = auto()
    #: A name of one letter, which is set in italics.
    LETTER = auto()
    #: A longer name, which is set upright.
    NAME = auto()
    #: Digits, operators and brackets.
    SIGNS = auto()


@dataclass(frozen=True)
class Text:
    """One line. Lines are joined with +."""

    spans: tuple[Span, ...] = ()
    #: Whether it is set in the smaller size, as a state's description is.
    small: bool = False

    @classmethod
    def of(cls, characters: str, role: Role = Role.WORDS, *, barred: bool = False) -> Text:
        """Make a line of one piece."""
        if not characters:
            return cls()
        return cls((Span(without_controls(characters), role, barred),))

    def __add__(self, other: Text) -> Text:
        return replace(self, spans=self.spans + other.spans)

    def __bool__(self) -> bool:
        return bool(self.spans)

    def join(self, parts: Iterable[Text]) -> Text:
        """Put this text between the parts, as `str.join` does."""
        joined = Text()
        for part in parts:
            joined += self + part if joined else part
        return joined

    def smaller(self) -> Text:
        """Give the same line in the smaller size."""
        return replace(self, small=True)

    def with_subscript(self, script: Text) -> Text:
        """Put a subscript on the last piece."""
        *before, last = self.spans
        return replace(self, spans=(*before, replace(last, subscript=script)))

    def with_superscript(self, script: Text) -> Text:
        """Put a superscript on the last piece, or after it if it has one."""
        *before, last = self.spans
        if last.superscript:
            return self + Text((Span("", last.role, superscript=script),))
        return replace(self, spans=(*before, replace(last, superscript=script)))

    @property
    def markup(self) -> str:
        """The line as an HTML-like label of Graphviz."""
        return "".join(span.markup for span in self.spans)


@dataclass(frozen=True)
class Span:
    """Some characters in one font, with their subscript and superscript."""

    characters: str
    role: Role
    barred: bool = False
    subscript: Text = Text()
    superscript: Text = Text()

    @property
    def markup(self) -> str:
        """The piece as an HTML-like label of Graphviz, in which a backslash starts an escape."""
        markup = html.escape(self.characters).replace("\\", "\\\\").replace("]", "&#93;")
        if self.role is Role.LETTER and markup:
            markup = f"<I>{markup}</I>"
        if self.barred:
            markup = f"<O>{markup}</O>"
        if self.subscript:
            markup += f"<SUB>{_on_one_level(self.subscript.markup)}</SUB>"
        if self.superscript:
            markup += f"<SUP>{_on_one_level(self.superscript.markup)}</SUP>"
        return markup


def _on_one_level(script: str) -> str:
    """Write an exponent's own superscripts with a caret, since Graphviz cannot nest them."""
    script = script.replace("<SUB>", "").replace("</SUB>", "")
    return script.replace("<SUP>", "^(").replace("</SUP>", ")")
