"""Names in cells. Several have commas between, or are a JSON list if commas would mislead."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Iterable

from rpgt.expressions.names import squeeze
from rpgt.formats.json_values import read_json

FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_SEPARATOR = re.compile("[,;]")
_PLAIN_NAME = re.compile(r"\w[^,;\x00-\x1f\x7f-\x9f]*")


def folded(name: str) -> str:
    """Give the same text for names that differ only in capitals, spaces or the form of a letter."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def names_text(names: str | Iterable[str]) -> str:
    """Write one name or several, so that `read_names` gives them back."""
    listed = [names] if isinstance(names, str) else list(names)
    if isinstance(names, set | frozenset):
        listed.sort()
    is_plain = (_PLAIN_NAME.fullmatch(name) and name.isprintable() for name in listed)
    if all(is_plain) and not any(squeeze(name).lower() in FLAGS for name in listed):
        return ", ".join(listed)
    return json.dumps(listed)


def read_names(text: str) -> object:
    """Read one name, or a list of them."""
    if text.startswith("["):
        return read_json(text, "Write the names with commas between them, and no brackets.")
    names = [name.strip() for name in _SEPARATOR.split(text) if name.strip()]
    return names[0] if len(names) == 1 else names
