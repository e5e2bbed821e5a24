"""The one file that the editor reads and writes."""

from __future__ import annotations

import hashlib
import threading
from pathlib import Path

from rpgt.formats.disk import read_bytes, read_text
from rpgt.notation.writers.saving import write_file


class ChangedOnDisk(Exception):
    """The file is not the one that the page last saw."""

    def __init__(self, version: str) -> None:
        self.version = version


class OwnFile:
    """A TOML file, which need not exist yet. With no path, there is only a text to start from."""

    def __init__(self, path: Path | None, title: str, text: str = "") -> None:
        self._path = path
        self._title = title
        self._text = text
        self._lock = threading.Lock()

    def describe(self) -> dict[str, object]:
        """Give the text and its version, and a name under which the page keeps unsaved work."""
        with self._lock:
            version = self._version()
            text = read_text(self._path) if self._path and version else self._text
        identity = f"{self._path or self._title}\n{self._text}"
        return {
            "title": self._title,
            "canSave": self._path is not None,
            "identity": _digest(identity.encode(errors="replace")),
            "text": text,
            "version": version,
        }

    def save(self, text: str, version: str) -> str:
        """Replace the file if it is still at this version, and give its new version."""
        if self._path is None:
            raise LookupError
        with self._lock:
            if (present := self._version()) not in (version, ""):
                raise ChangedOnDisk(present)
            content = _encoded_like(read_bytes(self._path) if present else b"", text)
            write_file(self._path, content)
            return _digest(content)

    def _version(self) -> str:
        """Give a digest of the file, or "" if there is none. A time stamp may miss a change."""
        if self._path is None or not self._path.exists():
            return ""
        return _digest(read_bytes(self._path))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _encoded_like(old: bytes, text: str) -> bytes:
    """Encode text with the byte-order mark and the line ends that the old file has."""
    if b"\r" in old:
        text = text.replace("\n", "\r\n")
    for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
        if old.startswith(mark := "\ufeff".encode(encoding)):
            return mark + text.encode(encoding, errors="replace")
    return text.encode(errors="replace")
