"""Automatic positions, which are those of the printed diagram."""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import combinations

import rpgt
from rpgt.model.system import STATUSES
from rpgt.web.document import Document
from rpgt.web.tasks.models import model_of

#: The distance between the two closest states, in pixels.
_CLOSEST = 115


def lay_out(document: Document) -> dict[int, list[float]]:
    """Give a new position for each state, by its key."""
    states = [{**state, "position": None} for state in document["states"]]
    return _positions({**document, "states": states})  # type: ignore[typeddict-item]


def with_positions(document: Document) -> Document:
    """Place the states that have no position. The others keep their places among them."""
    if not all(state["position"] for state in document["states"]):
        positions = _positions(document)
        for state in document["states"]:
            state["position"] = positions[state["key"]]
    return document


def _positions(document: Document) -> dict[int, list[float]]:
    if not document["states"]:
        return {}
    drawn = None
    with suppress(rpgt.ModelError):
        drawn = rpgt.draw(model_of(document))
    places = (drawn or rpgt.draw(_outline(document))).positions.values()
    closest = min((math.dist(*pair) for pair in combinations(places, 2)), default=1)
    return {
        state["key"]: [round(each * _CLOSEST / closest) for each in place]
        for state, place in zip(document["states"], places, strict=True)
    }


def _outline(document: Document) -> rpgt.Model:
    """Make a model with only the shape of a document, which may be unfinished."""
    model = rpgt.Model()
    number_of = {state["key"]: number for number, state in enumerate(document["states"])}
    for number, state in enumerate(document["states"]):
        status = next((each for each in STATUSES if each == state["fields"].get("status")), "up")
        model.add_node(number, status=status, pos=state["position"])
    for row in document["transitions"]:
        model.add_transition(number_of[row["source"]], number_of[row["target"]], "lambda")
    return model
