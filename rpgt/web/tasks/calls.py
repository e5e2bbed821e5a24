"""The studies of the page, each as calls of the public interface that can be run or shown."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import rpgt
from rpgt.errors import choose, located, refusal, whole_number
from rpgt.expressions.doubles import constant, number_list
from rpgt.expressions.parser import parse
from rpgt.model.reader import read
from rpgt.web.lists import split_list

#: What the user typed in a study's form.
Options = Mapping[str, str]

_POINTS = 41
_SWEEP_POINTS = 31
_MOST_CURVES = 12
_CURVES = {"R(t)": "reliability", "A(t)": "availability"}


@dataclass(frozen=True)
class Steps:
    """Evenly spaced numbers."""

    low: float
    high: float
    count: int = _POINTS

    def __repr__(self) -> str:
        return f"numpy.linspace({self.low!r}, {self.high!r}, {self.count})"


@dataclass(frozen=True)
class Call:
    """A call of a public function, whose first argument is the model."""

    function: str
    arguments: tuple[object, ...] = ()
    keywords: Mapping[str, object] = field(default_factory=dict)

    def run(self, model: rpgt.Model) -> Any:
        """Make the call."""
        return getattr(rpgt, self.function)(model, *map(_as_value, self.arguments), **self.keywords)

    def __str__(self) -> str:
        named = (f"{name}={value!r}" for name, value in self.keywords.items())
        return f"rpgt.{self.function}({', '.join(['model', *map(repr, self.arguments), *named])})"


def _as_value(argument: object) -> object:
    if isinstance(argument, Steps):
        return np.linspace(argument.low, argument.high, argument.count)
    if isinstance(argument, dict):
        return {name: _as_value(each) for name, each in argument.items()}
    return argument


def call_for(study: str, options: Options, model: rpgt.Model) -> Call:
    """Read a study's form. An empty field gets a value that suits the model."""
    filled = {name: text.strip() for name, text in options.items() if text.strip()}
    return _STUDIES[choose("study", study, _STUDIES)](filled, model)


def _number(options: Options, name: str, usual: float) -> float:
    with located(name.capitalize()):
        return constant(options[name]) if name in options else float(f"{usual:.3g}")


def _parameter(options: Options, model: rpgt.Model) -> tuple[str, float]:
    """Give the parameter that is chosen, and its value."""
    if "parameter" not in options:
        raise refusal(
            "the model has no parameter to vary.", "Write a rate as a name, such as lambda."
        )
    system = read(model, numeric=True)
    name = options["parameter"]
    return name, float(system.values(parse(name)))


def _formulas(options: Options, model: rpgt.Model) -> Call:
    keywords = {key: options[key] for key in ("terms", "form") if key in options}
    if "measure" in options:
        keywords["measures"] = options["measure"]
    return Call("derive", keywords=keywords)


def _curves(options: Options, model: rpgt.Model) -> Call:
    usual = 100.0
    if "until" not in options:
        mtsf = rpgt.solve(model, measures="mtsf")["mtsf"]
        usual = float(f"{2 * mtsf:.1g}") if 0 < mtsf < math.inf else usual
    until = _number(options, "until", usual)
    if until <= 0:
        raise refusal("the last time must be above 0.", "Give one that is, or leave the box empty.")
    if read(model).is_discrete:
        until = (_POINTS - 1) * math.ceil(until / (_POINTS - 1))
    name = options.get("measure", "")
    keywords = {"measures": _CURVES.get(name, name)} if name else {}
    return Call("transient", (Steps(0, until),), keywords)


def _sweep(options: Options, model: rpgt.Model) -> Call:
    name, value = _parameter(options, model)
    high = 2 * value if value > 0 else value + 1
    if value <= 1 and not _is_valid(model, name, high):
        high = 1.0
    low, high = _number(options, "from", value / 2), _number(options, "to", high)
    grid: dict[str, object] = {name: Steps(low, high, _SWEEP_POINTS)}
    if not _is_valid(model, name, low + (high - low) / math.pi) and high - low < 1000:
        grid[name] = list(range(max(1, math.ceil(low)), math.floor(high) + 1))  # it counts things
    if other := options.get("other"):
        if other == name:
            raise refusal("the two parameters are the same.", "Choose another, or none.")
        _, present = _parameter({"parameter": other}, model)
        usual = [float(f"{present * factor:.3g}") for factor in (0.5, 0.75, 1)]
        with located("Values"):
            given = split_list(options["values"]) if "values" in options else usual
            grid[other] = number_list(given, _MOST_CURVES).tolist()
    return Call("sweep", (grid, options.get("measure", "availability")))


def _is_valid(model: rpgt.Model, name: str, value: float) -> bool:
    try:
        read(model, {name: value})
    except rpgt.ModelError:
        return False
    return True


def _cut_offs(options: Options, model: rpgt.Model) -> Call:
    name, _ = _parameter(options, model)
    measure = options.get("measure", "profit")
    return Call(
        "break_even", (name,), {"measure": measure, "target": _number(options, "target", 0)}
    )


def _simulation(options: Options, model: rpgt.Model) -> Call:
    seed = whole_number("Seed", constant(options.get("seed", 1)), 0, 10**9)
    precision = _number(options, "precision", 2) / 100
    if not 0 < precision < 1:
        raise refusal("the precision must be between 0 and 100 %.", "For ±1 %, give 1.")
    return Call("simulate", keywords={"seed": seed, "precision": precision})


_STUDIES: dict[str, Callable[[Options, rpgt.Model], Call]] = {
    "measures": lambda options, model: Call("solve"),
    "formulas": _formulas,
    "circuits": lambda options, model: Call("circuits"),
    "curves": _curves,
    "sweep": _sweep,
    "cut-offs": _cut_offs,
    "sensitivity": lambda options, model: Call(
        "sensitivity", (options.get("measure", "availability"),)
    ),
    "simulation": _simulation,
}
