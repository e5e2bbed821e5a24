"""Documents to start from: a file, a bundled model, or a plant."""

from __future__ import annotations

import base64
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import rpgt
from rpgt import limits
from rpgt.errors import ModelError, choose, refusal
from rpgt.expressions.parser import parse
from rpgt.formats.disk import read_text
from rpgt.formats.files import bundled
from rpgt.formats.registry import WRITTEN
from rpgt.formats.to_toml import diagram_laws, to_toml
from rpgt.laws.registry import find_law, law_names
from rpgt.model.blueprint import BLUEPRINT_KEY
from rpgt.model.reader import read
from rpgt.reporting.drawing.plant_letters import PlantLetters
from rpgt.web.captions import runs_of
from rpgt.web.document import Document, Row
from rpgt.web.from_file import read_document
from rpgt.web.tasks.layout import with_positions
from rpgt.web.tasks.models import model_of, scratch_folder
from rpgt.web.tasks.remarks import spelt

_USUAL_LAWS = ("exponential", "deterministic", "erlang", "weibull", "gamma", "lognormal")


def catalogue() -> dict[str, object]:
    """List the laws with their fields, and the bundled diagrams."""
    laws = []
    for family in filter(None, map(find_law, dict.fromkeys([*_USUAL_LAWS, *law_names()]))):
        for form in (family.ranges, *family.forms):
            laws.append({"family": family.family, "title": family.title, "fields": list(form)})
    models = {name: rpgt.example(name) for name in bundled()}
    examples = {name: each.name for name, each in models.items() if isinstance(each, rpgt.Model)}
    return {"laws": laws, "examples": examples, "suffixes": WRITTEN}


def open_text(text: str) -> Document:
    """Open TOML, which may have faults."""
    document = read_document(text)
    if not document["plant"]:
        return _finished(document)
    try:
        return _unfolded(document)
    except ModelError:
        return {**document, "states": []}  # the first check says what to mend


def open_example(name: str) -> Document:
    """Open a bundled model."""
    return open_text(text_of(rpgt.example(name)))


def open_upload(name: str, content: str, failed: str, time: str) -> Document:
    """Open a file that the page has sent. Only its suffix is used, and it is never run."""
    suffix = Path(name).suffix.lower().lstrip(".")
    if suffix == "py":
        problem = "a Python file is a program, and the editor never runs one."
        raise refusal(problem, "Save its model as TOML, with `rpgt export FILE -o model.toml`.")
    suffix = choose("kind of file", suffix, WRITTEN)
    with scratch_folder() as folder:
        file = folder / f"model.{suffix}"
        file.write_bytes(base64.b64decode(content))
        try:
            if suffix == "toml":
                return open_text(read_text(file))
            return open_text(
                text_of(loaded(lambda **options: rpgt.load(file, **options), failed, time))
            )
        except ModelError as error:
            raise ModelError(*error.faults) from None


def loaded(load: Callable[..., Any], failed: str | None, time: str | None) -> Any:
    """Load a model. If it names no failed state, the user can mark them on the canvas."""
    try:
        return load(failed=failed or None, time=time or None)
    except ModelError as error:
        if failed or not error.faults[0].problem.startswith("no state is failed"):
            raise
        return load(failed=[], time=time or None)


def text_of(model: Any) -> str:
    """Write a model as TOML, if it is small enough to edit."""
    if isinstance(model, rpgt.Model):
        _require_small(len(model), model.number_of_edges())
    return to_toml(model)


def build_plant(document: Document) -> Document:
    """Build a plant from its form. A number of units needs a value, so a new name gets one."""
    plant = document["plant"]
    assert plant is not None
    counts = [(plant["fields"].get("repairmen", ""), 1)]
    for row in plant["subsystems"]:
        counts += [(row["fields"].get("units", ""), 2), (row["fields"].get("needed", ""), 1)]
    for text, usual in counts:
        known = set(map(spelt, document["parameters"]))
        for name in (name for name in parse(text.strip() or 1).names if name not in known):
            key = 1 + max(row["key"] for row in [*document["parameters"], *plant["subsystems"]])
            fields = {"name": name, "value": str(usual)}
            document["parameters"].append(Row(key=key, fields=fields, origin=""))
    return _unfolded(document)


def _unfolded(document: Document) -> Document:
    """Give a plant's document the states, transitions and clocks that follow from it."""
    model = model_of({**document, "states": []})
    system = read(model)
    model.graph["clocks"] = diagram_laws(model, system)
    model.graph.pop(BLUEPRINT_KEY, None)
    diagram = read_document(text_of(model))

    assert document["plant"] is not None
    first_free = max(
        row["key"] for row in [*document["parameters"], *document["plant"]["subsystems"]]
    )
    rows: list[Row] = [*diagram["states"], *diagram["transitions"], *diagram["clocks"]]
    for row in rows:
        row["key"] += first_free
    for transition in diagram["transitions"]:
        transition["source"] += first_free
        transition["target"] += first_free
    old = {state["fields"]["name"]: state["position"] for state in document["states"]}
    # At another size, the same numbers name other states.
    if not document["transitions"] or len(old) == len(diagram["states"]):
        for state in diagram["states"]:
            state["position"] = old.get(state["fields"]["name"])
    return _finished(
        {
            **document,
            "start": None,
            "states": diagram["states"],
            "transitions": diagram["transitions"],
            "clocks": diagram["clocks"],
        }
    )


def _finished(document: Document) -> Document:
    """Add the positions that are missing, and a plant's short labels."""
    _require_small(len(document["states"]), len(document["transitions"]))
    with suppress(ModelError):
        system = read(model_of(document))
        for index, lines in PlantLetters.of(system, range(len(system))).labels.items():
            document["states"][index]["letters"] = [run for line in lines for run in runs_of(line)]
    return with_positions(document)


def _require_small(states: int, transitions: int) -> None:
    if states > limits.DRAW_STATES or transitions > limits.DRAW_EDGES:
        raise refusal(
            f"it has {states:,} states and {transitions:,} transitions, and the editor takes up to "
            f"{limits.DRAW_STATES} and {limits.DRAW_EDGES}.",
            "Use the other commands, such as `rpgt solve`.",
        )
