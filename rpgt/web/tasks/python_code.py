"""The Python program that gives what the page shows. All of the user's text is in literals."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import rpgt
from rpgt.web.document import Document
from rpgt.web.tasks.calls import call_for
from rpgt.web.tasks.downloads import Study
from rpgt.web.tasks.models import model_of
from rpgt.web.to_file import tables_of

_MODEL_KEYS = ("name", "source", "parameters", "clocks", "initial", "profit", "restart", "time")


def python_code(document: Document, studies: list[Study]) -> str:
    """Write the model, its solution, and each study that has been run."""
    model = model_of(document)
    calls = [call_for(each["name"], each["options"], model) for each in studies]
    lines = ["import numpy"] if any("numpy." in str(call) for call in calls) else []
    lines += ["import rpgt", ""]
    lines += _plant(document) if document["plant"] else _diagram(model)
    lines += ["", "print(rpgt.solve(model))", *(f"print({call})" for call in calls)]
    return "\n".join(lines) + "\n"


def _arguments(*positional: object, named: Mapping[str, object]) -> str:
    return ", ".join(
        [*map(repr, positional), *(f"{key}={value!r}" for key, value in named.items())]
    )


def _one_to_a_line(named: Mapping[str, object]) -> Iterator[str]:
    for key, value in named.items():
        if isinstance(value, dict):
            yield f"    {key}={{"
            yield from (f"        {name!r}: {each!r}," for name, each in value.items())
            yield "    },"
        else:
            yield f"    {key}={value!r},"


def _diagram(model: rpgt.Model) -> Iterator[str]:
    yield "model = rpgt.Model("
    yield from _one_to_a_line({key: model.graph[key] for key in _MODEL_KEYS if key in model.graph})
    yield ")"
    for state, attributes in model.nodes.items():
        others = {key: value for key, value in attributes.items() if key != "status"}
        yield f"model.add_state({_arguments(state, attributes['status'], named=others)})"
    for source, target, attributes in model.edges(data=True):
        yield f"model.add_transition({_arguments(source, target, named=attributes)})"


def _plant(document: Document) -> Iterator[str]:
    content = tables_of(document).content
    options = {key: value for key, value in content["plant"].items() if key != "pos"}
    yield "model = rpgt.plant("
    yield "    ["
    for name, fields in options.pop("subsystems").items():
        yield f"        rpgt.Subsystem({_arguments(name, named=fields)}),"
    yield "    ],"
    shared = {key: content[key] for key in ("name", "parameters", "profit") if key in content}
    yield from _one_to_a_line(options | shared)
    yield ")"
    if "restart" in content:
        yield f"model.graph['restart'] = {content['restart']!r}"
