"""The labels of a drawing: HTML as plain text, and the label of an arrow as its rate."""

from __future__ import annotations

import re
from collections.abc import Collection
from html.parser import HTMLParser

from rpgt.errors import brief, located, refusal
from rpgt.expressions.names import as_typed, spell, squeeze
from rpgt.expressions.parser import parse
from rpgt.formats.graphs.values import decoded
from rpgt.formats.powers import with_powers_of_ten

_STYLES = ("html", "body", "font", "span", "b", "i", "u", "em", "strong", "center")
_BREAKS = ("br", "hr", "vr", "p", "div", "table", "tr", "td")
# The papers label an arrow with a density, g(t), or with a rate that depends on an age, μ(x).
_OF_TIME = re.compile(r"([^\W\d]\w*)\s*\(\s*[tuxyz]\s*\)")


class _PlainText(HTMLParser):
    """Collects the text of an HTML label, with its subscripts and powers as they are typed."""

    def __init__(self) -> None:
        super().__init__()
        self.text = ""
        self._subscript_start = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _BREAKS:
            self.text += "\n"
        elif tag == "sup":
            self.text += "^("
        elif tag == "sub":
            self._subscript_start = len(self.text)
        elif tag not in _STYLES:
            # A line over p makes it 1 - p. So the tag stays, and no rate can be read from it.
            self.text += f"<{tag}>"

    def handle_endtag(self, tag: str) -> None:
        if tag in _BREAKS:
            self.text += "\n"
        elif tag == "sup":
            self.text += ")"
        elif tag == "sub":
            base = self.text[: self._subscript_start].rstrip(" ")
            subscript = self.text[self._subscript_start :].strip()
            if base[-1:].isalpha() and subscript.isdigit():
                self.text = base + subscript
            elif subscript.isalnum():
                self.text = f"{base}_{subscript}"
            else:
                self.text = f"{base}<sub>{subscript}</sub>"

    def handle_data(self, data: str) -> None:
        self.text += re.sub(r"\s+", " ", data)


def plain_text(markup: str) -> str:
    """Give the text of an HTML label. Each cell of a table is a line."""
    parser = _PlainText()
    parser.feed(markup)
    parser.close()
    return "\n".join(filter(None, map(squeeze, parser.text.split("\n"))))


def label_attributes(label: str, key: str, clocks: Collection[str]) -> dict[str, object]:
    """Read an arrow's label as its `key`, which is rate or probability, or else as a clock."""
    if "\n" in label:
        problem = f"its label {brief(label)} has several lines or parts."
        raise refusal(problem, f"Keep only the {key}, or give it an attribute named {key}.")
    typed = as_typed(label)
    if function := _OF_TIME.search(typed):
        name = function[1]
        declared = [clock for clock in clocks if spell(clock) == spell(name)]
        if function[0] == typed and declared:
            return {"clock": declared[0]}
        raise refusal(
            f"its label {brief(label)} is a function of time, not a constant {key}.",
            f'For a time with a general law, give the edge the attribute clock="{name}". '
            "For a product, write *.",
        )
    with located("label"):
        with_powers = with_powers_of_ten(typed)
        value = decoded(key, label if with_powers == typed else with_powers)
        parse(value)
    return {key: value}
