"""The system that most RPGT papers study: subsystems in series, with spares and repairmen."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

from rpgt.builders.counts import count_value
from rpgt.builders.plant_blueprint import PlantBlueprint, add_plant
from rpgt.builders.plant_rule import MOST_REPAIRMEN, REPAIRMAN, PlantRule, Preemption
from rpgt.builders.plant_size import refuse_if_too_large
from rpgt.builders.rate_or_law import RateOrLaw
from rpgt.builders.subsystem import SUBSYSTEM_KEYS, CheckedSubsystem, Subsystem
from rpgt.errors import Faults, brief, choose, refusal
from rpgt.expressions.values import evaluate_parameters
from rpgt.model.blueprint import BLUEPRINT_KEY
from rpgt.model.graph import ClockLaws, Model
from rpgt.model.reader import as_table, read, read_parameters

if TYPE_CHECKING:
    from rpgt.expressions.parser import ExpressionLike
    from rpgt.laws import LawLike

__all__ = ["SUBSYSTEM_KEYS", "Subsystem", "plant"]

# A subsystem's name must differ from the repairmen's, since both name measures: busy.NAME.
_UNUSABLE_NAME = re.compile(rf"{REPAIRMAN}[0-9]*|\s*")


def plant(
    subsystems: Sequence[Subsystem],
    *,
    repairmen: int | str = 1,
    priority: Sequence[str] | None = None,
    preemptive: bool | Literal["repeat", "resume"] = False,
    name: str | None = None,
    parameters: Mapping[str, ExpressionLike | None] | None = None,
    profit: ExpressionLike | None = None,
) -> Model:
    """Build the model of subsystems in series that share repairmen.

    The plant stops when any subsystem has fewer good units than it needs. Nothing fails or ages
    while the plant is stopped.

    Parameters
    ----------
    subsystems : sequence of Subsystem
        One or more subsystems, each with its own name.
    repairmen : int or expression, default 1
        The number of repairs that can be in progress at once. Like a subsystem's `units` and
        `needed`, it may use parameters. They need values here, and a study can vary them.
    priority : list of str, optional
        The names of subsystems, the most urgent first. Those that are left out follow, in the
        order of `subsystems`.
    preemptive : bool, "repeat" or "resume", default False
        Whether a repairman leaves a repair for a more urgent one. With True or "repeat", the repair
        that was left starts again from its beginning. With "resume", it goes on where it stopped.
    name, parameters, profit : optional
        As for `Model`.

    Returns
    -------
    Model
        Its states are numbered from 0, in which every unit is good. A state's label gives each
        subsystem's good units, with a star for each repair in progress.

    Raises
    ------
    ModelError
        If an argument has a fault, or if the plant has too many states.

    See Also
    --------
    explore : A model from any rule.

    Examples
    --------
    >>> import rpgt
    >>> pump = rpgt.Subsystem("pump", units=2, failure=0.1, repair=1)
    >>> motor = rpgt.Subsystem("motor", failure=0.01, repair=2)
    >>> model = rpgt.plant([pump, motor])
    >>> [model.nodes[state]["label"] for state in (0, 1)]
    ['pump 2/2, motor 1/1', 'pump 1/2*, motor 1/1']
    """
    rule = _checked_rule(subsystems, repairmen, priority, preemptive, _reader(parameters))
    refuse_if_too_large(rule)
    blueprint = PlantBlueprint(rule, subsystems, repairmen)
    clocks = dict(_clocks(rule))
    if blueprint.counts:
        blueprint.refuse_shared_clocks()
        clocks = {clock: clocks[clock] for clock in blueprint.first_clocks if clock in clocks}
    model = Model(name, parameters=parameters, clocks=clocks or None, initial=0, profit=profit)
    add_plant(model, rule)
    if blueprint.counts:
        model.graph[BLUEPRINT_KEY] = blueprint
    # Reading reports any fault here, and not when the model is first used.
    read(model)
    return model


def _reader(parameters: object) -> RateOrLaw:
    """Make the reader of rates and laws. Faults in the parameters are reported with the model."""
    later = Faults()
    table = as_table(parameters, "parameters", later)
    _, values = evaluate_parameters(read_parameters(table, later), later)
    # A parameter may be declared with no value, for formulas.
    names = read_parameters(dict.fromkeys(table, 1), later)
    return RateOrLaw(frozenset(names), values)


def _checked_rule(
    subsystems: Sequence[Subsystem],
    repairmen: object,
    priority: object,
    preemptive: object,
    reader: RateOrLaw,
) -> PlantRule:
    """Check the arguments of `plant`, and report their faults together."""
    if not _is_list_of_subsystems(subsystems):
        raise refusal(
            "a plant needs one or more subsystems.",
            "Give a list of rpgt.Subsystem, or [plant.subsystems] in a file.",
        )
    faults = Faults()
    names = [str(subsystem.name) for subsystem in subsystems]
    uses = Counter(names)
    checked = []
    for name, subsystem in zip(names, subsystems, strict=True):
        with faults.at(f"subsystem {name}"):
            if uses[name] > 1 or _UNUSABLE_NAME.fullmatch(name):
                raise refusal("its name is empty or already taken.", "Rename it.")
            checked.append(CheckedSubsystem(subsystem, reader))
    with faults.at("priority"):
        order = _order_of_priority(priority, names)
    with faults.at("preemptive"):
        preemption = _preemption(preemptive)
    faults.raise_any()
    crew = count_value("repairmen", repairmen, reader.values, MOST_REPAIRMEN)
    return PlantRule(checked, order, crew, preemption)


def _preemption(given: object) -> Preemption:
    """Read what becomes of a repair when a more urgent one arrives."""
    if isinstance(given, bool):
        return "repeat" if given else None
    if isinstance(given, str) and given.strip().lower() in ("repeat", "resume"):
        return "resume" if given.strip().lower() == "resume" else "repeat"
    raise refusal(
        f"{brief(given)} is not true or false.",
        'Write one of those, without quotes; or "resume", for a repair that goes on later.',
    )


def _is_list_of_subsystems(given: object) -> bool:
    """Say whether it is a sequence of one or more subsystems."""
    if not isinstance(given, Sequence) or not given:
        return False
    return all(isinstance(item, Subsystem) for item in given)


def _order_of_priority(priority: object, names: list[str]) -> list[int]:
    """List the positions of all the subsystems, the most urgent first."""
    if priority is None:
        priority = []
    if not isinstance(priority, list | tuple) or not all(
        isinstance(name, str) for name in priority
    ):
        remedy = "List the subsystems' names, the most urgent first."
        raise refusal(f"{brief(priority)} is not a list of names.", remedy)
    urgent = [names.index(choose("subsystem", name, names)) for name in priority]
    return list(dict.fromkeys([*urgent, *range(len(names))]))


def _clocks(rule: PlantRule) -> ClockLaws:
    """Give the law of each seat's clock, and of each repair bay that can be in use."""
    clocks: list[tuple[str, LawLike]] = []
    for subsystem in rule.subsystems:
        if subsystem.life_law is not None:
            clocks += [(subsystem.life_clock(seat), subsystem.life_law) for seat in subsystem.seats]
        if subsystem.repair_law is not None:
            # The plant stops when one unit more than the spares has failed.
            bays = range(min(rule.repairmen, subsystem.spare_units + 1))
            clocks += [(subsystem.clock(bay), subsystem.repair_law) for bay in bays]
    for name, uses in Counter(name for name, _ in clocks).items():
        if uses > 1:
            raise refusal(f"two subsystems would both have the clock {name}.", "Rename one.")
    return dict(clocks)
