"""The value of an attribute as text, and back.

Text is plain where it can be: `a, b` for a list, and `x = 1; y = 2` for a table. Whatever that
cannot hold is written as JSON.
"""

from __future__ import annotations

import html
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from rpgt.errors import ModelError, brief, refusal
from rpgt.expressions.parser import parse
from rpgt.formats.json_values import read_json

_TEXTS = ("name", "source", "label", "status", "clock", "time")
_LISTS = ("busy", "visit", "paused", "restart")
_TABLES = ("parameters", "clocks", "reward")
_ONLY_JSON = ("printed",)
_FLAGS = {"true": True, "false": False}
_LONGEST_NUMBER = 25


def decoded(key: str, text: str) -> Any:
    """Read the text of the attribute `key`."""
    if key in _ONLY_JSON:
        return from_json(text)
    if text.startswith('"'):
        with suppress(ModelError):
            return from_json(text)
    if key in _TEXTS:
        return text
    if key in _TABLES:
        return table(text)
    if key in _LISTS:
        return _FLAGS[text.lower()] if key == "restart" and text.lower() in _FLAGS else _names(text)
    return _number_or_text(text)


def encoded(key: str, value: object) -> str:
    """Write the value of the attribute `key`, so that `decoded` gives it back."""
    value = _simple(value)
    if isinstance(value, bool | int | float):
        return json.dumps(value)
    text = str(value)
    if isinstance(value, dict):
        text = "; ".join(f"{name} = {each}" for name, each in value.items())
    elif isinstance(value, list):
        text = ", ".join(map(str, value))
    with suppress(ModelError):
        if is_plain(text) and decoded(key, text) in (value, _number_or_text(text)):
            return text
    return to_json(value)


def is_plain(text: str) -> bool:
    """Tell whether text passes through both formats as it is."""
    is_bare = text == text.strip() and text.lower() not in ("", "nan")
    return is_bare and text.isprintable() and "\\" not in text and html.unescape(text) == text


def table(text: str) -> dict[str, Any]:
    """Read `name = value` pairs, with semicolons or line ends between them, or a JSON object."""
    if text.startswith("{"):
        return dict(from_json(text))
    entries = {}
    for pair in filter(str.strip, re.split("[;\n]", text)):
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise refusal(f"cannot read {brief(pair.strip())}.", "Write it as a = 1; b = 2.")
        if name in entries:
            raise refusal(f"{brief(name)} is given twice.", "Keep one.")
        entries[name] = _number_or_text(value)
    return entries


def from_json(text: str) -> Any:
    """Read JSON."""
    return read_json(text, "Write it as JSON, with names and text in double quotes.")


def to_json(value: object) -> str:
    """Write JSON in ASCII, with no &, which would start an entity in a label."""
    return json.dumps(_simple(value)).replace("&", r"\u0026")


def _names(text: str) -> Any:
    """Read one name, several with commas between them, or a JSON list."""
    if text.startswith("["):
        return from_json(text)
    names = [name.strip() for name in re.split("[,;]", text)]
    return names if len(names) > 1 else text


def _number_or_text(text: str) -> int | float | str:
    """Give a number if it prints as it was typed. Other text is left for the parser."""
    if len(text) <= _LONGEST_NUMBER and text[-1:].isdigit():
        for kind in (int, float):
            with suppress(ValueError):
                number: int | float = kind(text)
                if repr(number) == text:
                    return number
    return text


def _simple(value: object) -> object:
    """Convert a value to the types of JSON. A fraction or a SymPy expression stays exact."""
    if isinstance(value, Mapping):
        return {str(name): _simple(each) for name, each in value.items()}
    if isinstance(value, set | frozenset):
        value = sorted(value)
    if isinstance(value, list | tuple):
        return [_simple(each) for each in value]
    if isinstance(value, np.bool_ | np.integer | np.float64 | np.str_):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    return parse(value).text
