"""A model as the page holds it. Every field is text, so that an unfinished one can be kept too.

static/types.js has the same types.
"""

from __future__ import annotations

from typing import TypedDict

from rpgt.model.attributes import EDGE_KEYS, STATE_KEYS

Fields = dict[str, str]

MODEL_FIELDS = ("name", "source", "profit", "restart", "time")
#: `id` is the state's own name in Python, which the page only carries along.
STATE_FIELDS = (*STATE_KEYS, "id")
TRANSITION_FIELDS = EDGE_KEYS
PLANT_FIELDS = ("repairmen", "priority", "preemptive")
#: The field of a state that has its probability at time 0.
INITIAL_SHARE = "initial"
#: The choices of law that have no fields: none, and one that is written out.
GENERAL, AS_TEXT = "general", "text"


class Row(TypedDict):
    """A parameter, a subsystem, or the common part of anything else in a table."""

    #: It is different in each row of a document, and stays the same through every edit.
    key: int
    fields: Fields
    #: Its name in the text that the document came from, or "" if it is new.
    origin: str


class State(Row):
    #: Its `pos`, or None until it is laid out.
    position: list[float] | None
    #: A plant's short label, such as AbC.
    letters: list[Run]


class Transition(Row):
    source: int
    target: int


class Clock(Row):
    #: The arguments of its law, by name.
    arguments: Fields


class Plant(TypedDict):
    fields: Fields
    subsystems: list[Row]


class Document(TypedDict):
    fields: Fields
    #: The key of the initial state. With None, it is the first.
    start: int | None
    states: list[State]
    transitions: list[Transition]
    parameters: list[Row]
    clocks: list[Clock]
    #: If there is one, the states, the transitions and the clocks follow from it.
    plant: Plant | None
    #: The TOML that it came from. A save changes only what was edited in it.
    base: str


class Run(TypedDict):
    """A piece of typeset text on the canvas."""

    text: str
    #: Any of "italic", "barred", "sub" and "sup", with spaces between.
    style: str
