"""The attributes of one state or one transition: their keys, and the reading of their values."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from rpgt.errors import Faults, ModelError, brief, choose, refusal
from rpgt.expressions.names import squeeze
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import ONE, ZERO
from rpgt.model.graph import Status
from rpgt.model.keys import EDGE_KEYS, GRAPH_KEYS, SCALAR_KEYS, STATE_KEYS, misspelt_keys
from rpgt.model.rewards import read_earnings
from rpgt.model.system import STATUSES, StateKind, TransitionKind

__all__ = [
    "EDGE_KEYS",
    "GRAPH_KEYS",
    "SCALAR_KEYS",
    "STATE_KEYS",
    "Attributes",
    "is_blank",
    "read_flag",
    "read_state_kind",
    "read_transition_kind",
]

_FLAG_WORDS = ("true", "false", "yes", "no")

T = TypeVar("T")
Attributes = Mapping[str, object]


def is_blank(value: object) -> bool:
    """Tell None, and what pandas makes of a blank cell: NaN or NA."""
    if isinstance(value, float | np.floating):
        return bool(value != value)
    # Until pandas is imported, there can be no NA.
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None)


class _Fields:
    """Reads a set of attributes one by one, and collects the faults of them all."""

    def __init__(self, attributes: Attributes) -> None:
        self._attributes = attributes
        self._faults = Faults()

    def get(self, key: str, reader: Callable[[object], T]) -> T | None:
        """Read one attribute. Give None if it is absent or faulty."""
        value = self._attributes.get(key)
        if not is_blank(value):
            with self._faults.at(key):
                return reader(value)
        return None

    def finish(self, keys: tuple[str, ...]) -> None:
        """Raise the faults that were found, together with any misspelling of `keys`."""
        faults = [*self._faults.found, *misspelt_keys(self._attributes, keys)]
        if faults:
            raise ModelError(*faults)


def read_state_kind(attributes: Attributes) -> StateKind:
    """Read the attributes of a node, apart from its label."""
    fields = _Fields(attributes)
    status = fields.get("status", _status)
    capacity = fields.get("capacity", parse)
    busy = fields.get("busy", _names)
    visit = fields.get("visit", _names)
    sojourn = fields.get("sojourn", parse)
    paused = fields.get("paused", _names)
    reward = fields.get("reward", read_earnings)
    fields.finish(STATE_KEYS)

    if status is None:
        raise refusal("it has no status.", f"Give one of: {', '.join(STATUSES)}.")
    if capacity is None:
        capacity = ONE if status in ("up", "reduced") else ZERO
    return StateKind(status, capacity, busy or (), visit or (), sojourn, paused or (), reward or ())


def read_transition_kind(attributes: Attributes) -> TransitionKind:
    """Read the attributes of an edge."""
    fields = _Fields(attributes)
    rate = fields.get("rate", parse)
    clock = fields.get("clock", _name)
    probability = fields.get("probability", parse)
    sojourn = fields.get("sojourn", parse)
    visit = fields.get("visit", _names)
    restart = fields.get("restart", _restart)
    reward = fields.get("reward", read_earnings)
    fields.finish(EDGE_KEYS)

    kind = TransitionKind(
        rate,
        clock,
        probability or ONE,
        sojourn,
        visit or (),
        restart=restart is True,
        restarted=restart if isinstance(restart, tuple) else (),
        reward=reward or (),
    )
    if rate is not None and clock is not None:
        raise refusal("it has both a rate and a clock.", "Keep one, or make two transitions.")
    if kind.bare and probability is None:
        if attributes.get("rate") is not None:
            problem = f"{attributes['rate']} is not a finite number."
            raise refusal(problem, "Give a rate, a clock or a probability.", "rate")
        raise refusal("it has no rate, clock or probability.", "Give one.")
    if not kind.bare and sojourn is not None:
        problem = "a sojourn goes only with a bare probability; a rate or clock sets the time."
        raise refusal(problem, "Remove it.")
    return kind


def _status(value: object) -> Status:
    """Read a status, in any letter case."""
    if isinstance(value, str):
        value = squeeze(value)
        if value.lower() == "down":
            raise refusal(
                "'down' means two things in the literature.",
                "Write 'failed' if it ends the time to failure, "
                "or 'idle' if the system is stopped without having failed.",
            )
    else:
        value = brief(value)
    return choose("status", value, STATUSES)


def _restart(value: object) -> bool | tuple[str, ...]:
    """Read true or false, or the names of the clocks that start afresh."""
    is_flag_in_quotes = isinstance(value, str) and squeeze(value).lower() in _FLAG_WORDS
    if isinstance(value, str | list | tuple | set | frozenset) and not is_flag_in_quotes:
        return _names(value)
    return read_flag(value)


def read_flag(value: object) -> bool:
    """Read true or false. Text is refused, since Python takes "false" as true."""
    if not isinstance(value, bool | np.bool_):
        problem = f"{brief(value)} is not true or false."
        raise refusal(problem, "Write one of those, without quotes.")
    return bool(value)


def _name(value: object) -> str:
    """Read the name of a clock or of a repairman."""
    if not isinstance(value, str) or not squeeze(value):
        raise refusal(f"{brief(value)} is not a name.", "Give a name in quotes.")
    return squeeze(value)


def _names(value: object) -> tuple[str, ...]:
    """Read one name or several, and keep each once."""
    if isinstance(value, set | frozenset):
        # A set's order changes from run to run, and the order of the measures must not.
        value = sorted(value, key=str)
    if not isinstance(value, list | tuple):
        return (_name(value),)
    return tuple(dict.fromkeys(map(_name, value)))
