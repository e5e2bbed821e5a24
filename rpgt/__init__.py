"""Reliability of repairable systems, by RPGT and the regenerative point technique.

Define a state-transition diagram as a `Model`, then `solve` it, `derive` its formulas, `draw` it or `report` on it.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rpgt.errors import ModelError, ModelWarning

if TYPE_CHECKING:
    from rpgt import replacement
    from rpgt.curves.transient import transient
    from rpgt.formats.files import example, load, save
    from rpgt.formats.prism import export
    from rpgt.model.graph import Model
    from rpgt.model.laws import (
        Deterministic,
        Empirical,
        Erlang,
        Exponential,
        Gamma,
        Hyperexponential,
        InverseGaussian,
        Lindley,
        Lognormal,
        Rayleigh,
        Uniform,
        Weibull,
    )
    from rpgt.render.diagram import draw
    from rpgt.render.plots import plot
    from rpgt.render.report import report
    from rpgt.rules.explore import explore
    from rpgt.rules.plant import Subsystem, plant
    from rpgt.simulation.simulate import simulate
    from rpgt.studies.audit import audit
    from rpgt.studies.break_even import break_even, crossover
    from rpgt.studies.circuits import circuits
    from rpgt.studies.compare import compare
    from rpgt.studies.derive import derive
    from rpgt.studies.optimize import optimize
    from rpgt.studies.sensitivity import sensitivity
    from rpgt.studies.solve import solve
    from rpgt.studies.sweep import sweep

__version__ = "0.1.0"
__all__ = [
    "Deterministic", "Empirical", "Erlang", "Exponential", "Gamma", "Hyperexponential", "InverseGaussian", "Lindley",
    "Lognormal", "Model", "ModelError", "ModelWarning", "Rayleigh", "Subsystem", "Uniform", "Weibull", "audit",
    "break_even", "circuits", "compare", "crossover", "derive", "draw", "example", "explore", "export", "load",
    "optimize", "plant", "plot", "replacement", "report", "save", "sensitivity", "simulate", "solve", "sweep",
    "transient",
]  # fmt: skip

# Each name is loaded on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    **{name: f"studies.{name}" for name in ("audit", "break_even", "circuits", "compare", "derive", "optimize")},
    **{name: f"studies.{name}" for name in ("sensitivity", "solve", "sweep")},
    **dict.fromkeys(("example", "load", "save"), "formats.files"),
    "Model": "model.graph",
    "Subsystem": "rules.plant",
    "crossover": "studies.break_even",
    "draw": "render.diagram",
    "explore": "rules.explore",
    "export": "formats.prism",
    "plant": "rules.plant",
    "plot": "render.plots",
    "report": "render.report",
    "simulate": "simulation.simulate",
    "transient": "curves.transient",
}


def __getattr__(name: str) -> Any:
    if name == "replacement":
        return import_module("rpgt.replacement")
    if name not in __all__:
        raise AttributeError(f"module 'rpgt' has no attribute {name!r}")
    return getattr(import_module(f"rpgt.{_HOMES.get(name, 'model.laws')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
