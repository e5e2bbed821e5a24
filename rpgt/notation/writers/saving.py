"""Write files so that a failure loses nothing."""

from __future__ import annotations

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from rpgt.errors import brief, refusal

PathLike = str | os.PathLike[str]


def as_path(path: object) -> Path:
    """Check a file name, and expand a leading ~."""
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise refusal(f"{brief(path)} is not a file name.", "Give one as text or a Path.")
    return Path(os.path.expanduser(path))


def suffix_of(path: PathLike, what: str, choices: tuple[str, ...]) -> str:
    """Find which of the formats `choices` an output file's name asks for."""
    suffix = as_path(path).suffix.lower().lstrip(".")
    if suffix not in choices:
        endings = ", ".join(f".{choice}" for choice in choices)
        remedy = f"End the name of {what} with one of {endings}."
        raise refusal("the name does not give a format that can be written.", remedy, str(path))
    return suffix


def write_file(path: PathLike, content: str | bytes) -> Path:
    """Write a file so that it is either all new or left as it was, and give its path."""
    given = as_path(path)
    # Write through a symbolic link, and not over it.
    target = Path(os.path.realpath(given))
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if not target.parent.is_dir():
            problem = f"cannot write {path}: there is no folder {str(given.parent)!r}."
            raise refusal(problem, "Make it first.")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            problem = f"cannot write {path}: it is a folder, a device or a read-only file."
            raise refusal(problem, "Choose another name.")
        _replace_atomically(target, data)
    except OSError as error:
        remedy = "Close any program that has it open, or choose another place."
        raise refusal(f"cannot write {path}: {error.strerror or error}.", remedy) from None
    return given


def _replace_atomically(target: Path, data: bytes) -> None:
    """Write beside the target and then rename, which is atomic within one file system."""
    temporary = target.parent / f".rpgt-{secrets.token_hex(6)}.tmp"
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            temporary.unlink()
