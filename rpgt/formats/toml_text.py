"""Tables as TOML text, with one line for each state and each transition.

tomli-w would give each of those a table of its own. So the layout is ours, and it writes only the
scalars, where the rules of escaping lie.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

import numpy as np
import tomli_w

from rpgt.errors import located
from rpgt.expressions.parser import parse
from rpgt.faults import Place
from rpgt.formats.toml_keys import FORMAT
from rpgt.laws import parse_law

_BARE_KEY = re.compile("[A-Za-z0-9_-]+")


def document_text(
    top: Mapping[str, object],
    tables: Mapping[str, Mapping[str, object] | None],
    printed: Iterable[Mapping[str, object]] | None,
) -> str:
    """Write a whole file: its top-level keys, each table that is not empty, the printed results."""
    parts = [_lines({"format": FORMAT, **top})]
    parts += [f"[{name}]\n{_lines(table)}" for name, table in tables.items() if table]
    parts += [f"[[printed]]\n{_lines(entry)}" for entry in printed or ()]
    return "\n".join(parts)


def law_text(given: object, place: Place | str) -> str:
    """Write a law. One that was given as text keeps the user's spelling."""
    if isinstance(given, str):
        return given
    with located(place):
        law = parse_law(given)
        return "general" if law is None else law.as_text()


def _lines(table: Mapping[str, object]) -> str:
    """Write one line for each key. TOML has no None, so such a key is left out."""
    return "".join(f"{_pair(key, value)}\n" for key, value in table.items() if value is not None)


def _pair(key: object, value: object) -> str:
    """Write `key = value`."""
    name = str(key)
    written = name if _BARE_KEY.fullmatch(name) else value_text(name)
    with located(name):
        return f"{written} = {value_text(value)}"


def value_text(value: object) -> str:
    """Write a value on one line."""
    if isinstance(value, Mapping):
        pairs = ", ".join(_pair(key, item) for key, item in value.items())
        return f"{{ {pairs} }}"
    if isinstance(value, set | frozenset):
        value = sorted(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(value_text, value))}]"
    line = tomli_w.dumps({"key": _scalar(value)})
    return line.removeprefix("key = ").removesuffix("\n")


def _scalar(value: object) -> bool | int | float | str:
    """Convert a value to one of Python's own types, which are all that tomli-w takes."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float):
        return float(value)
    if isinstance(value, str):
        return str(value)
    # A fraction, a decimal or a SymPy expression stays exact as text.
    return parse(value).text
