"""The text to save: the old text with only the edited entries changed, so its comments stay."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Table as Section

from rpgt.errors import ModelError, warn
from rpgt.expressions.names import squeeze
from rpgt.formats.syntax import parse_toml
from rpgt.formats.toml_keys import ARROW, NEWEST_FORMAT, Table, state_key
from rpgt.formats.toml_text import document_text, value_text
from rpgt.web.document import Document
from rpgt.web.from_file import read_document
from rpgt.web.to_file import Path, Tables, tables_of

#: The tables that get a [header] of their own.
_SECTIONS: tuple[Path, ...] = (
    *((name,) for name in ("parameters", "clocks", "states", "transitions", "plant")),
    ("plant", "subsystems"),
    ("plant", "pos"),
)
_COMMENT_OR_TEXT = re.compile(r'''"""[\s\S]*?"""|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|(#.*)''')


def saved_text(document: Document) -> str:
    """Write a document, which may be unfinished."""
    wanted = tables_of(document)
    base = document["base"]
    before = tables_of(read_document(base)).content
    if _in_order(before) == _in_order(wanted.content):
        return base
    # TOML can be laid out in many ways. So the merged text is used only if it reads back rightly.
    with suppress(TOMLKitError, ModelError, AttributeError, LookupError, TypeError, ValueError):
        text = _merged(base, before, wanted)
        afresh = tables_of(read_document(_afresh("", wanted))).content
        if _in_order(tables_of(read_document(text)).content) == _in_order(afresh):
            return text
    return _afresh(base, wanted)


def _in_order(content: Table) -> tuple[Table, list[str]]:
    """Give what must be equal in two files. The first state is the start, so its order counts."""
    return content, [*content.get("states", ()), *content.get("plant", {}).get("subsystems", ())]


def _afresh(base: str, wanted: Tables) -> str:
    """Write the file in the usual layout, with all the old comments at its top."""
    comments = [f"{found}\n" for found in _COMMENT_OR_TEXT.findall(base) if found]
    if comments:
        warn("The file could not keep its layout, so its comments are now at its top.")
    printed: Any = next((v for key, v in parse_toml(base).items() if key.lower() == "printed"), [])
    top = {key: value for key, value in wanted.content.items() if (key,) not in _SECTIONS}
    tables = {}
    for path in _SECTIONS:
        table = wanted.content
        for key in path:
            table = table.get(key, {})
        tables[".".join(path)] = {k: v for k, v in table.items() if (*path, k) not in _SECTIONS}
    entries = printed if isinstance(printed, list) else [printed]
    return "".join(comments) + document_text({"format": NEWEST_FORMAT, **top}, tables, entries)


def _merged(base: str, before: Table, wanted: Tables) -> str:
    if not base.strip():
        return _afresh(base, wanted)
    file = tomlkit.parse(base)
    # Positions are always saved, and the first format has none.
    file[next((key for key in file if key.lower() == "format"), "format")] = NEWEST_FORMAT
    _merge(file, before, wanted.content, wanted, ())
    return tomlkit.dumps(file)


def _plain_key(key: str, path: Path) -> str:
    """Spell a key of a file as `tables_of` does."""
    if path == ("transitions",):
        return " -> ".join(str(state_key(end)) for end in ARROW.split(squeeze(key)))
    is_name = path in _SECTIONS and path != ("plant",)
    return squeeze(key) if is_name else re.sub("[ -]", "_", squeeze(key).lower())


def _merge(table: Any, before: Table, content: Table, wanted: Tables, path: Path) -> None:
    """Change one table of the file from `before` to `content`."""
    typed = {_plain_key(key, path): key for key in table}
    origins = wanted.origins.get(path, {})
    renamed = {old: new for new, old in origins.items() if old in before and new not in before}
    for old in before.keys() - content.keys():
        if old in renamed and old in typed:
            _rename(table, typed[old], renamed[old])
            typed[renamed[old]] = renamed[old]
            before = before | {renamed[old]: before[old]}
        elif old in typed:
            del table[typed[old]]
    for name, value in content.items():
        if name in typed and before.get(name) == value:
            continue
        key = typed.get(name, name)
        if key not in table and (*path, name) in _SECTIONS:
            table[key] = tomlkit.table()
        is_section = isinstance(table.get(key), Section) or (*path, name) in _SECTIONS
        if is_section and isinstance(value, dict):
            earlier = before.get(name)
            _merge(
                table[key],
                earlier if isinstance(earlier, dict) else {},
                value,
                wanted,
                (*path, name),
            )
        else:
            table[key] = tomlkit.value(value_text(value))


def _rename(table: Any, old: str, new: str) -> None:
    """Rename an entry in its place. tomlkit has no public way to do that."""
    table.value._replace(old, new, table.item(old))
