"""The text of a DOT file, made ready for Graphviz.

Graphviz stops at the end of the first graph, takes a non-breaking space as a letter, and does not
tell Python which labels are HTML. So those are settled first. Every line keeps its number.
"""

from __future__ import annotations

import html
import re

from rpgt.errors import ModelError, refusal
from rpgt.expressions.names import GREEK
from rpgt.faults import Place
from rpgt.formats.graphs.labels import plain_text

_TOKEN = re.compile(
    r"""(?P<quoted>"(?:[^"\\]|\\.)*+")
    | (?P<curly>[“”„][^“”"\n]*+[“”"])
    | (?P<comment>//[^\n]*|/\*.*?(?:\*/|\Z)|\#[^\n]*)
    | (?P<space>[\s\u200b\ufeff]+)
    | (?P<arrow>-->|[-–—−]>|[→⟶➔\uf0e0])
    | (?P<word>\w+|.)
    """,
    re.VERBOSE | re.DOTALL,
)
_ANGLE_BRACKET = re.compile("[<>]")
# In \lambda, \nu and \rho the backslash is LaTeX's, and starts no new line.
_ESCAPE = re.compile(rf"\\(?!(?:{'|'.join(GREEK)})(?![a-z]))([\\nlr])")
_DEEPEST = 100


def prepared(text: str) -> str:
    """Give the same graph in plain DOT, with its HTML labels as text in quotes."""
    parts = []
    position = 0
    depth = 0
    is_closed = False
    while token := _TOKEN.match(text, position):
        end = token.end()
        part = token[0]
        if token.lastgroup in ("comment", "space"):
            part = " " + "\n" * part.count("\n")
        elif is_closed:
            problem = "there is more text after the } that ends the graph."
            raise _fault(text, position, problem, "Keep one graph, with every edge inside it.")
        elif token.lastgroup == "curly":
            part = f'"{part[1:-1]}"'
        elif token.lastgroup == "arrow":
            part = "->"
        elif part == "<":
            end = _end_of_html(text, position)
            markup = text[position + 1 : end - 1]
            label = plain_text(markup).replace("&", "&amp;")
            part = quoted(label) + "\n" * markup.count("\n")
        elif part in ("{", "}"):
            depth += 1 if part == "{" else -1
            is_closed = depth == 0
            if depth > _DEEPEST:
                problem = f"subgraphs nest more than {_DEEPEST} deep."
                raise _fault(text, position, problem, "Close each { with a }.")
        parts.append(part)
        position = end
    return "".join(parts)


def quoted(text: str) -> str:
    """Write text as a string of DOT."""
    escaped = text.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
    return f'"{escaped}"'


def unescaped(text: str) -> str:
    """Read the escapes and entities that Graphviz leaves in a string."""
    if "\\" in text:
        text = _ESCAPE.sub(lambda found: "\\" if found[1] == "\\" else "\n", text)
    return html.unescape(text)


def _end_of_html(text: str, start: int) -> int:
    """Find the end of the HTML string that opens at `start`."""
    depth = 0
    for bracket in _ANGLE_BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "<" else -1
        if depth == 0:
            return bracket.end()
    remedy = "Close an HTML label with >, and write an edge as a -> b."
    raise _fault(text, start, "this < is never closed.", remedy)


def _fault(text: str, position: int, problem: str, remedy: str) -> ModelError:
    """Make the error for a position in the text."""
    return refusal(problem, remedy, Place.line(text.count("\n", 0, position) + 1))
