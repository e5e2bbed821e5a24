"""Read text however it was saved."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path

from rpgt import limits
from rpgt.errors import ModelError, closest, refusal
from rpgt.formats.code_pages import WESTERN, check_western

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 200


def read_text(path: Path) -> str:
    """Read a file in UTF-8, UTF-16 or Windows-1252, and give its text with plain line ends."""
    text = re.sub("\r+\n|\r", "\n", _decoded(read_bytes(path)))
    # Some editors leave a byte-order mark at the start, or Ctrl-Z or padding at the end.
    return text.lstrip("\ufeff").rstrip("\x1a\0")


def read_bytes(path: Path) -> bytes:
    """Read a file that is not too large, or say why it cannot be read."""
    try:
        if path.is_dir():
            raise refusal("it is a folder.", "Give the model file inside it.")
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise _not_found(path) from None
    except OSError as error:
        problem = f"cannot read it: {error.strerror}."
        raise refusal(problem, "Check the path and its permissions.") from None
    if len(data) > limits.FILE_BYTES:
        problem = f"it is larger than {limits.FILE_BYTES // 10**6} MB."
        raise refusal(problem, "Build so large a model in Python.")
    return data


def _not_found(path: Path) -> ModelError:
    """Make the error for a missing file, with the name that was probably meant."""
    if not path.parent.is_dir():
        return refusal(f"there is no folder {str(path.parent)!r}.", "Check the path.")
    meant = closest(path.name, os.listdir(path.parent))
    remedy = f"Did you mean {meant!r}?" if meant else "Check its name."
    return refusal("there is no such file.", remedy)


def _decoded(data: bytes) -> str:
    """Decode with the first likely encoding that gives text."""
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" in text.rstrip("\0"):
            continue
        if encoding == WESTERN:
            check_western(data)
        return text
    problem = "it is not text in UTF-8, UTF-16 or Windows-1252."
    raise refusal(problem, "Save it as plain text, in UTF-8.")


def _likely_encodings(data: bytes) -> list[str]:
    """List the encodings to try, from the first bytes of a file."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return [encoding]
    # In UTF-16, each ASCII character has a zero byte. It comes first in big-endian order.
    sample = data[:_SAMPLE_BYTES]
    if sample.count(0) > len(sample) / 4:
        big_endian = sample[::2].count(0) > sample[1::2].count(0)
        return ["utf-16-be" if big_endian else "utf-16-le"]
    return ["utf-8-sig", WESTERN]
