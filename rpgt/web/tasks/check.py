"""What the page shows after each edit: the measures, or else what stands in their way."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

import rpgt
from rpgt.errors import ModelError
from rpgt.model.reader import read
from rpgt.model.system import System
from rpgt.notation.symbols import number, typeset
from rpgt.web.captions import captions_of
from rpgt.web.document import GENERAL, Clock, Document, Run, Transition
from rpgt.web.tasks.models import model_of
from rpgt.web.tasks.remarks import Remark, remark_on, spelt, todo
from rpgt.web.to_file import law_text, name_of

_DIGITS = 6
_AGREEMENT = 1e-9
_COMPLEMENT = re.compile(r"(?<![\w.])1\s*-\s*([^\W\d]\w*)")


@dataclass
class Answer:
    """static/types.js describes each field."""

    captions: dict[int, list[Run]]
    remarks: list[Remark] = field(default_factory=list)
    measures: list[dict[str, str]] = field(default_factory=list)
    agreement: str = ""
    regenerative: list[int] = field(default_factory=list)
    base: int | None = None
    notes: list[str] = field(default_factory=list)
    #: The parameters and the clocks that are used, but have no row or an empty one.
    needed: dict[str, list[str]] | None = None
    parameters: dict[int, dict[str, str]] = field(default_factory=dict)
    is_resized: bool = False


def check(document: Document) -> dict[str, Any]:
    """Check a document, and solve it if it is finished."""
    answer = Answer(captions_of(document))
    answer.parameters = {
        row["key"]: {"symbol": typeset(spelt(row)).text, "range": "positive"}
        for row in document["parameters"]
        if name_of(row)
    }
    answer.remarks += _unfinished_parts(document)
    try:
        if document["states"] or document["plant"]:
            _examine(document, answer)
    except ModelError as error:
        answer.remarks += [remark_on(fault, document) for fault in error.faults]
    return asdict(answer)


def _is_blank(row: Transition) -> bool:
    return not any(row["fields"].get(key, "").strip() for key in ("rate", "clock", "probability"))


def _lacks_argument(clock: Clock) -> bool:
    return not all(text.strip() for text in clock["arguments"].values())


def _unfinished_parts(document: Document) -> Iterator[Remark]:
    names = {state["key"]: name_of(state) for state in document["states"]}
    if document["plant"]:
        return
    if len(names) < 2:
        yield todo(f"Double-click the canvas to add {'another' if names else 'a'} state.")
    elif not document["transitions"]:
        yield todo("Drag one state onto another to add a transition.")
    is_discrete = document["fields"].get("time") == "discrete"
    wanted, key = ("a probability", "probability") if is_discrete else ("a rate or a clock", "rate")
    for row in filter(_is_blank, document["transitions"]):
        yield todo(f"Give {names[row['source']]} → {names[row['target']]} {wanted}.", [row], key)
    for clock in filter(_lacks_argument, document["clocks"]):
        yield todo(f"Fill in the law of the clock {name_of(clock)}.", [clock], "law")


def _examine(document: Document, answer: Answer) -> None:
    """Check the parts that are finished, and then solve the model if all are."""
    finished: Document = {
        **document,
        "transitions": [row for row in document["transitions"] if not _is_blank(row)],
        "clocks": [row for row in document["clocks"] if not _lacks_argument(row)],
    }
    if document["plant"]:
        finished["states"] = []  # their positions may be for another size
    model = model_of(finished)
    system = read(model)
    answer.is_resized = len(system) != len(document["states"])
    _describe_parameters(document, system, answer)
    is_drawn = not answer.remarks
    answer.remarks += _missing_values(document, system, answer)
    is_finished = not answer.remarks
    if document["transitions"] and not system.failed.any():
        answer.remarks.append(todo("Mark the failed states: choose a state, and set its status."))
    if is_finished:
        _solve(model, system, answer, document)
    elif is_drawn:
        with suppress(ModelError):  # they may be too many to list
            found = rpgt.circuits(model)
            _mark(list(found), found.base, system, document, answer)


def _describe_parameters(document: Document, system: System, answer: Answer) -> None:
    """Say which values each parameter's slider should offer."""
    shares = [kind.probability for kind in system.transition_kinds]
    shares += [*(kind.capacity for kind in system.state_kinds), *system.initial.values()]
    in_unit = {name for each in shares for name in each.names}
    for each in [*system.diagram_expressions(), *system.parameters.values()]:
        in_unit.update(_COMPLEMENT.findall(each.text))
    whole = set(system.whole_parameters)
    for law in system.clocks.values():
        if isinstance(law, rpgt.Erlang):
            whole.update(law.argument("shape").names)
    for row in filter(name_of, document["parameters"]):
        kind = "whole" if spelt(row) in whole else "share" if spelt(row) in in_unit else "positive"
        answer.parameters[row["key"]]["range"] = kind


def _missing_values(document: Document, system: System, answer: Answer) -> Iterator[Remark]:
    parameters = {spelt(row): row for row in document["parameters"]}
    clocks = {name_of(row): row for row in document["clocks"]}
    lacking = [name for name in system.names if name not in system.parameters]
    lawless = [name for name, law in system.clocks.items() if law is None]
    answer.needed = {
        "parameters": [
            name_of(parameters[name]) if name in parameters else name for name in lacking
        ],
        "clocks": lawless,
    }
    for name in lacking:
        rows = [parameters[name]] if name in parameters else []
        yield todo(f"Give {typeset(name).text} a value.", rows, "value")
    for name in lawless:
        clock = clocks.get(name)
        if clock is None or law_text(clock) in ("", GENERAL):
            text = f"Choose a law for the clock {name}. Formulas need none, but numbers do."
            yield todo(text, [clock] if clock else [], "law")


def _solve(model: rpgt.Model, system: System, answer: Answer, document: Document) -> None:
    def is_minor(entry: tuple[str, float]) -> bool:
        return not system.measures[entry[0]].headline

    solution = rpgt.solve(model)
    answer.measures = [
        {"name": name, "title": system.measures[name].title, "value": _shown(value)}
        for name, value in sorted(solution.items(), key=is_minor)
    ]
    answer.notes = list(solution.notes)
    if solution.method == "direct":
        answer.agreement = "single"
        return
    _mark(list(solution.kernel.regenerative), solution.base, system, document, answer)
    other = rpgt.solve(model, method="regenerative")
    tolerance = max(_AGREEMENT, solution.error + other.error)
    agree = all(math.isclose(solution[name], other[name], rel_tol=tolerance) for name in solution)
    answer.agreement = "agree" if agree else "differ"


def _shown(value: float) -> str:
    """Write a measure. One just below 1 gets the digits that show it is not 1."""
    digits = _DIGITS
    if 0 < 1 - value < 1e-4:
        digits = min(15, 2 + math.ceil(-math.log10(1 - value)))
    return "∞" if value == math.inf else number(value, digits).text


def _mark(
    regenerative: list[Any], base: object, system: System, document: Document, answer: Answer
) -> None:
    if not answer.is_resized:
        key_of = {
            name: row["key"] for name, row in zip(system.states, document["states"], strict=True)
        }
        answer.regenerative = [key_of[state] for state in regenerative]
        answer.base = key_of.get(base)
