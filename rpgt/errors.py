"""The one error and the one warning that users see."""

from __future__ import annotations

import difflib
import numbers
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from inspect import currentframe
from typing import cast

_SHOWN = 25


class ModelError(ValueError):
    """A fault in a model or a request. `faults` lists all that were found, each with its place and remedy."""

    def __init__(self, *faults: str, source: str | None = None) -> None:
        super().__init__(*faults)
        self.faults = tuple(dict.fromkeys(faults))
        self.source = source

    def __str__(self) -> str:
        where = f"{self.source}: " if self.source else ""
        if len(self.faults) == 1:
            return where + self.faults[0]
        lines = [f"{where}{len(self.faults)} faults", *(f"  - {fault}" for fault in self.faults[:_SHOWN])]
        if len(self.faults) > _SHOWN:
            lines.append(f"  ... and {len(self.faults) - _SHOWN} more")
        return "\n".join(lines)


class ModelWarning(UserWarning):
    """A result stands, with a caveat: unreachable states, an inexact rule, or less than the usual accuracy."""


class Faults:
    """Collects faults, so that one error reports them all."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, place: str, problem: str) -> None:
        self.found.append(f"{place}: {problem}")

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record any ModelError raised inside as faults at `place`, and carry on."""
        try:
            yield
        except ModelError as error:
            for fault in error.faults:
                self.add(place, fault)

    def raise_any(self) -> None:
        if self.found:
            raise ModelError(*self.found)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Prefix any ModelError raised inside with its place."""
    try:
        yield
    except ModelError as error:
        raise ModelError(*(f"{place}: {fault}" for fault in error.faults)) from None


def warn(message: str) -> None:
    """Issue a ModelWarning that points at the caller's own line."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def closest(word: object, choices: Iterable[object], cutoff: float = 0.6) -> str | None:
    """The choice that `word` is most likely a misspelling of."""
    by_lower = {str(choice).lower(): str(choice) for choice in choices}
    match = difflib.get_close_matches(str(word).lower()[:100], list(by_lower)[:2000], n=1, cutoff=cutoff)
    return by_lower[match[0]] if match else None


def suggest(word: object, choices: Iterable[object]) -> str:
    """A remedy for an unknown word: the nearest choice, or else the choices."""
    choices = list(choices)
    if match := closest(word, choices):
        return f"Did you mean {match!r}?"
    return f"Choose from: {listing(choices)}." if choices else "The model has none."


def choose(what: str, word: object, choices: Iterable[str]) -> str:
    """`word` as one of `choices`, in any letter case."""
    choices = list(choices)
    for choice in choices:
        if word == choice:
            return choice
    for choice in choices:
        if isinstance(word, str) and word.strip().lower() == choice.lower():
            return choice
    raise ModelError(f"unknown {what} {brief(word)}. {suggest(word, choices)}")


def whole_number(what: str, value: object, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not least <= cast(float, value) <= most
        or value % 1
    ):
        raise ModelError(f"{what}: {brief(value)} is not a whole number from {least:,} to {most:,}. Give one that is.")
    return int(cast(float, value))


def listing(items: Iterable[object], most: int = 14) -> str:
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def brief(value: object) -> str:
    """A user's value, quoted and cut to fit in a message."""
    text = "a huge number" if isinstance(value, int) and value.bit_length() > 1000 else repr(value)
    return text if len(text) <= 70 else text[:66] + "..." + text[-1]
