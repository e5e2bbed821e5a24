"""How an included result differs from the report's own model, so that none is misread."""

from __future__ import annotations

from rpgt.analysis.cut_offs import CutOffs
from rpgt.analysis.optimization.optimum import Optimum
from rpgt.analysis.results import system_of
from rpgt.analysis.sweep import Sweep
from rpgt.estimation.uncertainty import Uncertainty
from rpgt.model.system import System
from rpgt.notation.document import Inline
from rpgt.notation.lettering import Lettering
from rpgt.notation.results import Printable
from rpgt.notation.symbols import setting
from rpgt.reporting.derivation.inputs import law_in_words


def departure(result: Printable, own: System) -> Inline | None:
    """Say what a result is for, unless that is the report's own model, values and laws."""
    other = system_of(result)
    if other is None:
        is_named_otherwise = result.name and result.name != own.name
        return f"This section is on {result.name}." if is_named_otherwise else None
    if other.size == own.size and _diagram(other) != _diagram(own):
        return "This section is on another model", f": {other.name}." if other.name else "."
    lettering = Lettering.of(other)
    changed = {
        name: other.values.known[name]
        for name, definition in other.parameters.items()
        if name in other.values.known and name not in _varied(result)
        if own.parameters.get(name, definition) != definition
        if own.values.known.get(name) != other.values.known[name]
    }
    changes: list[Inline] = [setting(changed)] if changed else []
    for clock, law in other.clocks.items():
        if clock in own.clocks and law != own.clocks[clock]:
            changes.append((lettering.users(clock), " ", law_in_words(law, lettering)))
    if not changes:
        return None
    listed = [part for change in changes for part in ("; ", change)][1:]
    return "This section departs from the model above. It has ", *listed, "."


def _varied(result: Printable) -> list[str]:
    """List the parameters whose values a result sets itself."""
    if isinstance(result, Sweep):
        return list(result.axes)
    if isinstance(result, CutOffs):
        return [result.parameter]
    if isinstance(result, Uncertainty):
        return list(result.parameters)
    return list(result.values) if isinstance(result, Optimum) else []


def _diagram(system: System) -> tuple[object, ...]:
    """List all that a model says, but for its values, its laws and its names of states."""
    return (*system.diagram_contents()[1:], system.profit, system.restart, system.is_discrete)
