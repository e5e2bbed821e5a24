"""A state's own name in a file, for a state that its key does not name: a tuple, or a float."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from rpgt.errors import brief, refusal
from rpgt.faults import Place
from rpgt.formats.toml_keys import state_key


def reads_back(state: Hashable, key: str) -> bool:
    """Tell whether a key is read as this state, which then needs no id."""
    found = state_key(key)
    # The types are compared too, since 1, 1.0 and True are equal in Python.
    return type(found) is type(state) and found == state


def state_id(state: Hashable) -> object:
    """Write a state's own name, where its key cannot. A tuple becomes a list."""
    if isinstance(state, tuple):
        return [state_id(part) for part in state]
    # NaN differs from itself, so it could not be found again.
    if not isinstance(state, str | int | float | np.integer) or state != state:
        raise refusal(
            "a file can name a state only by text, a number or a tuple of those.",
            "Rename the states with networkx.relabel_nodes.",
            Place.state(brief(state)),
        )
    return state


def state_from_json(value: object, remedy: str, *places: str) -> Hashable:
    """Give the state that an id in JSON stands for. A list stands for a tuple."""
    if isinstance(value, list):
        return tuple(state_from_json(part, remedy, *places) for part in value)
    if not isinstance(value, str | int | float):
        raise refusal(f"{brief(value)} cannot name a state.", remedy, *places)
    return value
