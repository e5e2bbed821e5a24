"""A checked model from a drawing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

from rpgt.errors import Faults, ModelError, brief, located, refusal, warn
from rpgt.faults import Place
from rpgt.formats.graphs.decorations import without_decorations
from rpgt.formats.graphs.drawing import DIRECTION, OWN_NAME, Arrow, Drawing, Texts
from rpgt.formats.graphs.labels import label_attributes
from rpgt.formats.graphs.values import decoded, from_json, table
from rpgt.formats.reading import Reading, warn_of_failed_start
from rpgt.formats.state_ids import state_from_json
from rpgt.formats.toml_keys import state_key
from rpgt.formats.trial_point import trial_values
from rpgt.model.discrete import is_discrete
from rpgt.model.graph import Model
from rpgt.model.keys import (
    EDGE_KEYS,
    GRAPH_KEYS,
    STATE_KEYS,
    TIME_KEY,
    ignored_attributes,
    misspelt_keys,
)
from rpgt.model.positions import POSITION_KEY, read_position
from rpgt.model.reader import read

_DIRECTION_PROBLEMS = {
    "both": "it has a head at both ends",
    "back": "its head is at its source",
    "none": "it has no direction",
}
_ROUNDING = 1.001e-3


def to_model(drawing: Drawing, reading: Reading) -> Model:
    """Build and check the model that a drawing shows."""
    faults = Faults()
    drawing = without_decorations(drawing, faults)
    faults.raise_any()
    if not drawing.nodes:
        raise refusal("the graph has no nodes.", "Draw a node for each state.")
    model = _Builder(drawing, reading, faults).build()
    faults.raise_any()
    if reading.time is None and TIME_KEY not in model.graph:
        _require_rates(model)
    _settle_statuses(model, reading)
    read(model)
    warn_of_failed_start(model)
    return model


class _Builder:
    """Turns the text of each attribute into its value. `read` checks the values."""

    def __init__(self, drawing: Drawing, reading: Reading, faults: Faults) -> None:
        self._drawing = drawing
        self._reading = reading
        self._faults = faults
        self._model = Model()
        #: The state of each node.
        self._states: dict[str, Hashable] = {}
        #: The sets of keys that were checked for slips. Most nodes and arrows share a few.
        self._checked: set[tuple[str, ...]] = set()

    def build(self) -> Model:
        """Add the attributes, the states and the transitions."""
        texts = dict(self._drawing.attributes)
        initial = texts.pop("initial", None)
        self._model.graph.update(self._ours(texts, GRAPH_KEYS))
        if TIME_KEY in texts:
            self._model.graph[TIME_KEY] = texts[TIME_KEY]
        self._reading.settle_time(self._model)
        for name, attributes in self._drawing.nodes.items():
            with self._faults.at(Place.state(name)):
                self._add_state(name, attributes)
        self._faults.raise_any()
        if initial is not None:
            with self._faults.at("initial"):
                self._model.graph["initial"] = self._initial(initial)
        for arrow in self._drawing.arrows:
            with self._faults.at(arrow.place):
                self._add_transition(arrow)
        return self._model

    def _ours(self, texts: Texts, keys: tuple[str, ...]) -> dict[str, Any]:
        """Read the attributes that are among `keys`. Most others are for drawing."""
        if (*keys, *texts) not in self._checked:
            if slips := misspelt_keys(texts, keys):
                raise ModelError(*slips)
            self._checked.add((*keys, *texts))
            for note in ignored_attributes(texts, keys):
                warn(note)
        values = {}
        for key in filter(texts.__contains__, keys):
            with located(key):
                values[key] = decoded(key, texts[key])
        return values

    def _add_state(self, name: str, texts: Texts) -> None:
        """Add the state of a node."""
        state = state_key(name)
        if OWN_NAME in texts:
            state = state_from_json(from_json(texts[OWN_NAME]), "Remove it.", OWN_NAME)
        if state in self._model:
            raise refusal("another node has the same name, but for spaces.", "Write them alike.")
        attributes = self._ours(texts, STATE_KEYS)
        # No result depends on a position, so one of another kind is left out.
        with suppress(ModelError):
            position = read_position(texts.get(POSITION_KEY, "").strip("[]()"))
            attributes[POSITION_KEY] = list(position)
        self._states[name] = state
        self._model.add_node(state, **attributes)

    def _initial(self, text: str) -> object:
        """Read the name of a node, or a table of nodes and their probabilities."""
        if text in self._states or not ("=" in text or text.startswith("{")):
            return self._states.get(text, text)
        return {self._states.get(name, name): each for name, each in table(text).items()}

    def _add_transition(self, arrow: Arrow) -> None:
        """Add the transition of an arrow."""
        direction = arrow.attributes.get(DIRECTION, "").lower()
        if direction in _DIRECTION_PROBLEMS:
            raise refusal(
                f"{_DIRECTION_PROBLEMS[direction]} (dir={direction}).",
                "Draw one arrow for each transition, from the state that it leaves.",
            )
        attributes = self._ours(arrow.attributes, EDGE_KEYS)
        if "rate" not in attributes and "clock" not in attributes:
            attributes |= self._from_label(arrow.attributes)
        self._model.add_edge(self._states[arrow.source], self._states[arrow.target], **attributes)

    def _from_label(self, texts: Texts) -> dict[str, object]:
        """Find the timing of an arrow that has no rate and no clock."""
        key = "probability" if is_discrete(self._model.graph) else "rate"
        label = texts.get("label", texts.get("xlabel"))
        if "probability" in texts:
            if key == "probability" or label in (None, texts["probability"]):
                return {}
            problem = f"it has a probability, so its label {brief(label)} may not be its rate."
            raise refusal(problem, "Give it an attribute named rate, or remove the label.")
        if label is not None:
            return label_attributes(label, key, self._model.graph.get("clocks", ()))
        remedy = f"Give it a label, or an attribute named {key}."
        if "weight" in texts:
            remedy += " Its weight is not read, since graph programs give every edge one."
        raise refusal(f"it has no {key} and no label.", remedy)


def _require_rates(model: Model) -> None:
    """Refuse numbers that look like the probabilities of a chain in discrete time."""
    if not any(model.has_edge(state, state) for state in model):
        return
    edges: list[tuple[Hashable, Hashable, object]] = list(model.edges(data="rate"))
    try:
        rates = trial_values([rate for _, _, rate in edges], model.graph)
    except ModelError:
        return  # some transition has a clock, or a fault that `read` reports
    totals: dict[Hashable, float] = defaultdict(float)
    for (source, _, _), rate in zip(edges, rates, strict=True):
        totals[source] += rate
    if all(abs(total - 1) <= _ROUNDING for total in totals.values()):
        raise refusal(
            "the numbers out of each state add up to 1, so they may be probabilities per step.",
            "Say which they are, with --time discrete or --time continuous (time= in Python).",
        )


def _settle_statuses(model: Model, reading: Reading) -> None:
    """Mark the failed states. Refuse a name that the picture shows on another state."""
    before = dict(model.nodes(data="status"))
    reading.settle_statuses(model)
    shown_on = {str(each.get("label", state)): state for state, each in model.nodes.items()}
    for state, attributes in model.nodes.items():
        other = shown_on.get(str(state), state)
        if attributes["status"] == "failed" and before[state] != "failed" and other != state:
            problem = f"{brief(state)} is the name of one node, and the label of node {other}."
            raise refusal(problem, "Give the failed states their status in the file.", "failed")
