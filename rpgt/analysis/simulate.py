"""`simulate`, and its result."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from rpgt import limits
from rpgt.errors import brief, listing, refusal, whole_number
from rpgt.model.cautions import age_notes, impulse_notes
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import Measure
from rpgt.model.reader import read
from rpgt.model.system import System
from rpgt.model.time_measures import by_kind
from rpgt.notation.document import Block, Inline, Table
from rpgt.notation.progress import progress
from rpgt.notation.results import Result
from rpgt.solvers.protocol import require
from rpgt.solvers.simulation.evidence import Shortfall, interval, is_constant, relative_width
from rpgt.solvers.simulation.simulator import Simulator

_FEWEST_EVENTS = 100_000
_LARGEST_SEED = 2**128
# A seed that is chosen for the user is short enough to copy by hand.
_CHOSEN_SEEDS = 2**32
_MOST_DIGITS = 10
_NO_ESTIMATE = "no estimate"


class Estimate(NamedTuple):
    """The estimate of a measure by simulation, with its 95 % confidence interval.

    Attributes
    ----------
    mean : float
        The estimate. It is NaN if the run supports no interval, and then a note says why.
    low, high : float
        The ends of the interval. With no estimate, they are the bounds of the measure.

    Examples
    --------
    >>> import rpgt
    >>> estimate = rpgt.simulate(rpgt.example("cold_standby"), seed=1)["availability"]
    >>> estimate.low < estimate.mean < estimate.high
    True
    """

    mean: float
    low: float
    high: float

    def written(self) -> str:
        """Write it as "mean ± half-width", with the digits that the interval supports."""
        if math.isnan(self.mean):
            return _NO_ESTIMATE
        if self.low == self.high:
            return f"{self.mean:.6g}"
        half_width = (self.high - self.low) / 2
        # The mean ends at the same decimal place as the two digits of the half-width.
        leading = math.floor(math.log10(max(abs(self.mean), half_width)))
        digits = min(2 + leading - math.floor(math.log10(half_width)), _MOST_DIGITS)
        return f"{self.mean:.{digits}g} ± {half_width:.2g}"


class Simulation(Result[str, Estimate]):
    """The result of `simulate`: a mapping from the name of each measure to its `Estimate`.

    Attributes
    ----------
    name : str
        The name of the model.
    events : int
        The number of events that were simulated.
    seed : int
        The seed, with which `simulate` gives this result again.
    notes : tuple of str
        Caveats, such as the measures that have no estimate or a wider interval than was asked.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.simulate(rpgt.example("cold_standby"), seed=1).seed
    1
    """

    _heading: ClassVar[str] = "Simulation"

    def __init__(
        self,
        name: str,
        estimates: Mapping[str, Estimate],
        events: int,
        seed: int,
        notes: Sequence[str],
    ) -> None:
        self.name = name
        self.events = events
        self.seed = seed
        self.notes = tuple(notes)
        self._values = estimates

    def _blocks(self) -> list[Block]:
        rows: list[Sequence[Inline]] = []
        for name, estimate in self.items():
            if math.isnan(estimate.mean):
                rows.append((name, _NO_ESTIMATE, "", ""))
            else:
                rows.append((name, *estimate))
        return [
            Table(("measure", "mean", "95 % low", "95 % high"), rows, digits=7),
            f"{self.events:,} events, seed {self.seed}.",
        ]

    def _data(self) -> dict[str, object]:
        return {
            "measures": {name: estimate._asdict() for name, estimate in self.items()},
            "events": self.events,
            "seed": self.seed,
        }


def simulate(
    model: ModelGraph,
    seed: int | None = None,
    *,
    measures: str | Iterable[str] | None = None,
    precision: float = 0.02,
    events: float = 100_000_000,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Simulation:
    """Estimate measures by discrete-event simulation, with a 95 % confidence interval.

    The clocks may have any laws, and may overlap in any way. The MTSF comes from independent runs
    to the first failure. The long-run measures come from regeneration cycles, or, where the system
    seldom regenerates, from independent replications after a warm-up. An interval that the run
    cannot support is withheld, and a note says why.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram. Each transition must have a rate or a clock.
    seed : int, optional
        The same seed gives the same result. If it is left out, one is chosen and reported.
    measures : str or list of str, optional
        The measures to estimate, as for `solve`. Those at a time come from runs up to that time.
    precision : float, default 0.02
        The simulation ends when each interval is within this fraction of its mean.
    events : int, default 100,000,000
        It also ends after about this many events, and then a note names the wider intervals.
    values : mapping, optional
        Values of parameters, in place of those in the model.
    clocks : mapping, optional
        Laws of clocks, in place of those in the model.

    Returns
    -------
    Simulation
        An `Estimate` of each measure, with `mean`, `low` and `high`.

    Raises
    ------
    ModelError
        If the model or an argument has a fault, if a value or a law is missing, or if two clocks
        expire at the same instant.

    Examples
    --------
    >>> import rpgt
    >>> estimate = rpgt.simulate(rpgt.example("cold_standby"), seed=1)["mtsf"]
    >>> 65 < estimate.mean < 75
    True
    """
    system = read(model, values, clocks, numeric=True, measures=measures)
    require(Simulator, system)
    budget = whole_number("events", events, _FEWEST_EVENTS, limits.SIMULATION_EVENTS)
    _check_precision(precision)
    if seed is None:
        seed = int(np.random.default_rng().integers(_CHOSEN_SEEDS))
    seed = whole_number("seed", seed, 0, _LARGEST_SEED)

    # Infinity and NaN are meaningful in the draws, so NumPy must not warn of them.
    with progress("Simulating", budget) as report, np.errstate(all="ignore"):
        simulator = Simulator(system, seed, report)
        draws = simulator.draws(budget, precision)
    estimates = {measure.name: _estimate(measure, each) for measure, each in draws.items()}
    _, timed = by_kind(system.asked)
    notes = [
        *age_notes(system),
        *impulse_notes(system, [measure.curve for measure in timed]),
        *_shortfalls(system, estimates, precision, simulator),
    ]
    return Simulation(system.name, estimates, simulator.events, seed, notes)


def _check_precision(precision: object) -> None:
    """Refuse a precision that is not a fraction."""
    if not isinstance(precision, float | np.floating) or not 0 < precision < 1:
        problem = f"{brief(precision)} is not between 0 and 1."
        raise refusal(problem, "For ±1 %, give 0.01.", "precision")


def _estimate(measure: Measure, draws: np.ndarray) -> Estimate:
    """Summarise the draws of a measure, within the bounds of its possible values."""
    mean = float(draws[0])
    if is_constant(draws):
        return Estimate(mean, mean, mean)
    least, most = measure.bounds
    if not np.isfinite(draws).all():
        return Estimate(math.nan, float(least), float(most))
    mean, low, high = np.clip([mean, *interval(draws)], least, most).tolist()
    # The percentiles of a function of estimates need not lie on both sides of its value.
    return Estimate(mean, min(low, mean), max(high, mean))


def _shortfalls(
    system: System,
    estimates: Mapping[str, Estimate],
    precision: float,
    simulator: Simulator,
) -> list[str]:
    """Write the notes on measures with no estimate, and on intervals that are too wide."""
    missing = [name for name, estimate in estimates.items() if math.isnan(estimate.mean)]
    # The precision applies to what is observed directly, and not to the measures made from that.
    wide = [
        measure.name
        for measure, draws in simulator.observed.items()
        if measure in system.asked
        and measure.name not in missing
        and relative_width(draws) > precision
    ]
    notes = []
    by_reason: dict[Shortfall, list[str]] = {}
    for name in missing:
        by_reason.setdefault(simulator.shortfall(system.measures.find(name)), []).append(name)
    for reason, names in by_reason.items():
        notes.append(
            f"No estimate for {listing(names)} after {simulator.events:,} events: {reason.value}. "
            "Use solve, or allow more events."
        )
    if wide:
        notes.append(
            f"The run ended with {listing(wide)} wider than ±{100 * precision:g} %. "
            "Allow more events."
        )
    return notes
