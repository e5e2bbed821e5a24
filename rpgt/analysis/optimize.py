"""The best setting of some parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rpgt.analysis.points import Evaluator, with_most_digits
from rpgt.analysis.ranges import Bounds, read_bounds
from rpgt.analysis.roughness import jump_notes, sharpened
from rpgt.analysis.search import Loss, Trial, search
from rpgt.analysis.settings import read_varying
from rpgt.errors import refusal
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import Measure
from rpgt.model.system import System
from rpgt.notation.document import Block, Table
from rpgt.notation.results import Printable
from rpgt.notation.symbols import typeset
from rpgt.numerics.floats import precise, to_float
from rpgt.numerics.roots import Interval

Side = Literal["lower", "upper"]

_MOST_PARAMETERS = 8
# Two losses are equal if their relative difference is no more than this.
_TIE = 1e-13
# If more than this fraction of the points is invalid, the bounds are probably a mistake.
_MOST_INVALID = 0.9


def optimize(
    model: ModelGraph,
    measure: str,
    bounds: Mapping[str, Bounds],
    *,
    minimize: bool | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Optimum:
    """Find the best value of a measure, with each of some parameters within its bounds.

    The whole box is sampled first. The most promising samples are then refined, by Brent's method
    for one parameter and by the Nelder–Mead simplex method for several. The best setting may lie
    on a kink, or beside a jump, which a note then says.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram.
    measure : str
        The measure's name.
    bounds : mapping
        Parameter -> (low, high), for up to 8 parameters.
    minimize : bool, optional
        By default the profit, the availability and the MTSF are maximised, and the other measures
        are minimised.
    values, clocks : mapping, optional
        Parameter values and laws that replace the model's own.

    Returns
    -------
    Optimum
        The best value, the parameters' values there, and which of them lie on a bound.

    Raises
    ------
    ModelError
        If the model is invalid, or is invalid nearly everywhere within the bounds, or if the
        measure has a pole there.

    References
    ----------
    Brent, R. P. (1973). *Algorithms for Minimization Without Derivatives*. Prentice-Hall.

    Nelder, J. A. and Mead, R. (1965). A simplex method for function minimization. *The Computer
    Journal* 7, 308–313.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.optimize(rpgt.example("cold_standby"), "availability", {"alpha": (0.1, 2)}).on_bound
    {'alpha': 'upper'}
    """
    given_box = _read_box(bounds)
    centre = {name: sum(interval) / 2 for name, interval in given_box.items()}
    system, names = read_varying(model, centre, values, clocks, [measure])
    (chosen,) = system.asked
    minimized = not chosen.more_is_better if minimize is None else bool(minimize)
    loss = _loss(system, chosen, dict(zip(names, given_box.values(), strict=True)), minimized)

    trials = search(loss)
    notes = [*_invalid_notes(trials, loss), *loss.notes]
    best = min(trials, key=lambda trial: trial.loss)
    worst_loss = max(trial.loss for trial in trials if trial.is_valid)
    point = best.point
    on_bound: dict[str, Side] = {}
    if worst_loss - best.loss <= _TIE * abs(best.loss):
        notes.append(
            f"{chosen.name} is the same throughout these bounds, so any setting is as good."
        )
    else:
        best = sharpened(best, loss)
        notes += jump_notes(best, loss, chosen.name)
        point, on_bound = _move_to_bounds(best, loss)
    notes += [
        f"The best {name} lies on its {side} bound. If it can go further, that may do better."
        for name, side in on_bound.items()
    ]

    # The value is given in full precision, with the caveats of this one point alone.
    setting = dict(zip(names, point.tolist(), strict=True))
    evaluator = Evaluator(system, [chosen])
    with precise():
        value = to_float(evaluator.at(setting)[chosen.name])
    notes += evaluator.report_caveats()
    return Optimum(chosen.name, value, setting, on_bound, minimized, system.name, tuple(notes))


def _read_box(bounds: object) -> dict[str, Interval]:
    """Read each parameter's bounds."""
    if not isinstance(bounds, Mapping) or not 0 < len(bounds) <= _MOST_PARAMETERS:
        raise refusal(
            f"optimize takes 1 to {_MOST_PARAMETERS} parameters.",
            'Give each with its bounds, as in {"T": (5, 200)}.',
        )
    return {name: read_bounds(name, given) for name, given in bounds.items()}


def _loss(system: System, measure: Measure, box: dict[str, Interval], minimized: bool) -> Loss:
    """Make the function to be minimised."""
    sign = 1 if minimized else -1
    centre = {name: sum(interval) / 2 for name, interval in box.items()}
    finer = with_most_digits(system, measure, centre)
    return Loss(Evaluator(system, [finer]), box, sign if finer is measure else -sign)


def _invalid_notes(trials: list[Trial], loss: Loss) -> list[str]:
    """Give a note if some of the points were invalid, or refuse if nearly all were."""
    invalid = sum(not trial.is_valid for trial in trials)
    if not invalid:
        return []
    if loss.first_error is not None and invalid > _MOST_INVALID * len(trials):
        raise loss.first_error
    return [f"Part of the range is invalid, and was skipped: {loss.first_error}"]


def _move_to_bounds(best: Trial, loss: Loss) -> tuple[np.ndarray, dict[str, Side]]:
    """Put each parameter on a bound where that is no worse. A local method only gets near one."""
    sides: dict[Side, np.ndarray] = {"lower": loss.low, "upper": loss.high}
    point = best.point
    on_bound: dict[str, Side] = {}
    for position, name in enumerate(loss.parameters):
        for side, ends in sides.items():
            moved = point.copy()
            moved[position] = ends[position]
            if loss(moved) <= best.loss + _TIE * abs(best.loss):
                point = moved
                on_bound[name] = side
                break
    return point, on_bound


@dataclass(repr=False)
class Optimum(Printable):
    """The best setting that `optimize` found.

    Attributes
    ----------
    measure : str
        The measure's name.
    best : float
        Its best value.
    values : dict
        Parameter -> its value at the optimum.
    on_bound : dict
        Parameter -> "lower" or "upper", for each parameter whose best value is a bound.
    minimized : bool
        Whether the best value is the least.
    name : str
        The model's name.
    notes : tuple of str
        Any caveats.
    """

    _heading = "The best setting"

    measure: str
    best: float
    values: dict[str, float]
    on_bound: dict[str, Side]
    minimized: bool
    name: str = ""
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        extreme = "least" if self.minimized else "greatest"
        rows = [(typeset(name), value) for name, value in self.values.items()]
        return [
            (f"The {extreme} {self.measure} is ", self.best, "."),
            Table(("parameter", "best value"), rows, digits=7),
        ]

    def _data(self) -> dict[str, object]:
        return {
            "measure": self.measure,
            "best": self.best,
            "values": self.values,
            "on_bound": self.on_bound,
            "minimized": self.minimized,
        }
