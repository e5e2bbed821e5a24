"""Typeset text for the canvas, as the printed diagram has it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from rpgt.errors import ModelError
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import ONE
from rpgt.model.system import TransitionKind
from rpgt.reporting.drawing.labels import transition_label
from rpgt.reporting.drawing.text import Role, Text
from rpgt.web.document import Document, Fields, Run

_SUBSCRIPT = re.compile(r"(?<=\w)_(\w+)")


def runs_of(text: Text, level: str = "") -> Iterator[Run]:
    """Flatten a line into pieces."""
    for span in text.spans:
        styles = [level]
        if span.role is Role.LETTER:
            styles.append("italic")
        if span.barred:
            styles.append("barred")
        yield Run(text=span.characters, style=" ".join(styles).strip())
        yield from runs_of(span.subscript, "sub")
        yield from runs_of(span.superscript, "sup")


def captions_of(document: Document) -> dict[int, list[Run]]:
    """Give the caption of each state and each transition, by its key."""
    captions = {row["key"]: _of_transition(row["fields"]) for row in document["transitions"]}
    for state in document["states"]:
        pieces = enumerate(_SUBSCRIPT.split(state["fields"].get("label", "")))
        own = [Run(text=text, style="sub" if index % 2 else "") for index, text in pieces if text]
        captions[state["key"]] = state["letters"] or own
    return captions


def _of_transition(fields: Fields) -> list[Run]:
    rate, clock, share = (fields.get(key, "").strip() for key in ("rate", "clock", "probability"))
    if not (rate or clock or share):
        return []
    try:
        kind = TransitionKind(
            rate=parse(rate) if rate else None,
            clock=clock or None,
            probability=parse(share) if share else ONE,
        )
        return list(runs_of(transition_label(kind)))
    except ModelError:
        return [Run(text=" ".join(filter(None, (share, rate, clock))), style="")]
