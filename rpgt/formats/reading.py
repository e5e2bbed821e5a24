"""What the user says of a file beside its name: which states are failed, and its kind of time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias

import numpy as np

from rpgt.errors import brief, choose, listing, refusal, suggest, warn
from rpgt.expressions.names import squeeze
from rpgt.model.discrete import CONTINUOUS, DISCRETE, TIMES, is_discrete
from rpgt.model.graph import Model
from rpgt.model.keys import TIME_KEY
from rpgt.model.reader import require_diagram

#: One state, several, or text with commas between their names.
Failed: TypeAlias = Hashable | Iterable[Hashable]
Time = Literal["continuous", "discrete"]


@dataclass(frozen=True)
class Reading:
    """The arguments `failed` and `time`. Each is None if it was not given."""

    failed: Failed = None
    time: str | None = None

    def __post_init__(self) -> None:
        if self.time is not None:
            object.__setattr__(self, "time", choose("time", self.time, TIMES))

    def settle_time(self, model: Model) -> None:
        """Give a model the time that was asked for, unless its file says the other."""
        stated = DISCRETE if is_discrete(model.graph) else CONTINUOUS
        if self.time is None or self.time == stated:
            return
        if model.graph.get(TIME_KEY) is not None:
            raise refusal(f"the model's time is {stated}, not {self.time}.", "Leave `time` out.")
        model.graph[TIME_KEY] = self.time

    def settle_statuses(self, model: Model) -> None:
        """Mark the failed states. Any other state that has no status is up."""
        require_diagram(model)
        unstated = [state for state, each in model.nodes.items() if each.get("status") is None]
        for state in unstated:
            model.nodes[state]["status"] = "up"
        for state in _states_named(self.failed, model):
            model.nodes[state]["status"] = "failed"
        statuses = (squeeze(str(each["status"])).lower() for each in model.nodes.values())
        # An empty list says that no state is failed.
        if unstated and self.failed is None and "failed" not in statuses:
            last = list(model)[-1]
            raise refusal(
                f"no state is failed. The states are {listing(model)}.",
                f"Name the failed ones, as in --failed {brief(last)} (failed=[{brief(last)}] in "
                "Python), or give them the status failed.",
            )


def _states_named(failed: Failed, model: Model) -> list[Hashable]:
    """Find the states that `failed` names. Text such as "3" finds the state 3."""
    if failed is None:
        return []
    counts = Counter(map(_plain, model))
    by_text = {_plain(state): state for state in model if counts[_plain(state)] == 1}
    if isinstance(failed, str):
        is_one = failed in model or _plain(failed) in by_text
        names: Iterable[object] = [failed] if is_one else _between_commas(failed)
    elif isinstance(failed, Iterable) and not (isinstance(failed, tuple) and failed in model):
        names = _without_mask(failed, model)
    else:
        names = [failed]
    states = []
    for name in names:
        if isinstance(name, Hashable) and name in model:
            states.append(name)
        elif _plain(name) in by_text:
            states.append(by_text[_plain(name)])
        else:
            raise refusal(f"there is no state {brief(name)}.", suggest(name, model), "failed")
    return states


def _without_mask(failed: Iterable[Hashable], model: Model) -> Iterable[object]:
    """Give the states that a mask of True and False marks. Python takes True for the state 1."""
    marks = list(failed.values() if isinstance(failed, Mapping) else failed)
    is_mask = bool(marks) and all(isinstance(mark, bool | np.bool_) for mark in marks)
    if is_mask and not any(isinstance(state, bool) for state in model):
        # A dict or a pandas Series names its states. The default index of a Series does not.
        keys = list(failed.keys()) if hasattr(failed, "keys") else list(model)
        if keys == list(range(len(model))) and not all(key in model for key in keys):
            keys = list(model)
        if len(keys) != len(marks):
            problem = f"there are {len(marks)} marks for {len(model)} states."
            raise refusal(problem, "Give the names of the failed states.", "failed")
        return [key for key, mark in zip(keys, marks, strict=True) if mark]
    is_binary = all(isinstance(mark, Real) and mark in (0, 1) for mark in marks)
    if is_binary and len(marks) == len(model) > 2:
        problem = "it is a list of 0 and 1, which may be marks or the names of states."
        raise refusal(problem, "Give the names of the failed states, or True and False.", "failed")
    return list(failed) if isinstance(failed, Mapping) else marks


def warn_of_failed_start(model: Model) -> None:
    """Warn if a checked model names no start, and its first state is failed."""
    first = next(iter(model))
    if model.graph.get("initial") is None and model.nodes[first]["status"] == "failed":
        warn(
            f"The model starts in its first state, {brief(first)}, which is failed, so its MTSF "
            "is 0. Put the start first, or give the model the attribute `initial`."
        )


def _plain(name: object) -> str:
    """Write a name with no spaces, so that (1, 0) is found by "(1,0)"."""
    return "".join(str(name).split())


def _between_commas(text: str) -> list[str]:
    """Split text at each comma that is outside brackets."""
    names = [""]
    depth = 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character == "," and depth == 0:
            names.append("")
        else:
            names[-1] += character
    return [name.strip() for name in names if name.strip()]
