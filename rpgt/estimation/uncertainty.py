"""`uncertainty`: the law of each measure, when parameters have laws."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.stats import rankdata

from rpgt import limits
from rpgt.analysis.points import Evaluator
from rpgt.analysis.results import SystemResult
from rpgt.analysis.settings import read_varying
from rpgt.analysis.validity import Validity
from rpgt.errors import ModelError, listing, refusal, warn, whole_number
from rpgt.estimation.draws import SETS, Draws, draw
from rpgt.estimation.marginals import ParameterLaw, read_laws
from rpgt.estimation.region import read_level
from rpgt.estimation.sources import Source, Spread, quantiles
from rpgt.estimation.tails import Growth, probe_tails
from rpgt.estimation.wording import DIGITS, leading, measure_table, percent, rounded
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.reader import read, reassigned
from rpgt.model.system import System
from rpgt.notation.document import Block, Inline, Table
from rpgt.notation.symbols import typeset

#: The draws: if all can be solved together, if each needs its own integrals, and if each is slow.
_MANY, _SOME, _FEW = 32_768, 2_048, 256
_FEWEST = 8 * SETS
_CHOSEN_SEEDS = 1_000_000
#: A mean is called rough if its standard error is above this share of its size and its interval.
_ROUGH = 0.01
#: A tail spoils a mean from this β, and from the next if it cannot be drawn more often.
_HEAVY = 0.9
_NOTABLE = 0.3


def uncertainty(
    model: ModelGraph,
    laws: Mapping[str, ParameterLaw],
    level: float = 0.95,
    seed: int | None = None,
    *,
    measures: str | Iterable[str] | None = None,
    draws: int | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Uncertainty:
    """Give each measure's mean and interval, when some parameters are known only by their laws.

    The parameters are independent. They are drawn from Sobol' sequences, and the model is solved
    at each draw. The tails of the laws are probed first, to find any mean that does not exist.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram.
    laws : mapping
        Parameter -> its law, written as for a clock. A pair (low, high) is a uniform law, and a
        longer list holds values that are equally likely.
    level : float, default 0.95
        The probability of each interval.
    seed : int, optional
        The same seed gives the same result. If it is left out, one is chosen and reported.
    measures : str or list of str, optional
        The measures, as for `solve`.
    draws : int, optional
        The number of draws, which is rounded up to a power of 2. By default it is from 256 to
        32,768, and is less for a model that is slow to solve.
    values, clocks : mapping, optional
        Parameter values and laws of clocks that replace the model's own.

    Returns
    -------
    Uncertainty
        A read-only mapping from each measure's name to its `Spread`.

    Raises
    ------
    ModelError
        If a law is invalid, or gives its parameter a value that the model does not allow.

    Warns
    -----
    ModelWarning
        If a mean does not exist.

    Examples
    --------
    >>> import rpgt
    >>> result = rpgt.uncertainty(rpgt.example("cold_standby"), {"lambda": (0.05, 0.2)}, seed=1)
    >>> round(result["mtsf"].mean, 2)
    68.48
    """
    level = read_level(level)
    seed = read_seed(seed)
    given = read(model, values, clocks, measures=measures)
    marginals = read_laws(laws, given, "laws")
    if not marginals:
        raise refusal("no parameter has a law.", 'Give one, as in {"lambda": (0.05, 0.2)}.', "laws")
    starts = {name: float(each.centre[0]) for name, each in marginals.items()}
    system, _ = read_varying(model, starts, values, clocks, [each.name for each in given.asked])
    return propagate(system, list(marginals.values()), level, seed, draws)


def read_seed(seed: object) -> int:
    """Check a seed, or choose one that is short enough to copy by hand."""
    if seed is None:
        return int(np.random.default_rng().integers(_CHOSEN_SEEDS))
    return whole_number("seed", seed, 0, 2**63 - 1)


def propagate(
    system: System, sources: Sequence[Source], level: float, seed: int, count: int | None = None
) -> Uncertainty:
    """Solve a system at draws of its parameters."""
    names = [name for source in sources for name in source.names]
    centre = np.concatenate([source.centre for source in sources]).tolist()
    system = reassigned(system, dict(zip(names, centre, strict=True)))
    evaluator = Evaluator(system, system.asked)
    if count is None:
        count = _usual_count(evaluator)
    count = 2 ** math.ceil(math.log2(whole_number("draws", count, _FEWEST, limits.DRAWS)))
    growth = probe_tails(system, [tail for source in sources for tail in source.tails()])
    draws = draw(sources, growth.exponents | growth.shoulders, count, seed)
    points = dict(zip(names, draws.settings.T, strict=True))
    try:
        Validity(system, names).require(points)
        columns = evaluator.over(points, "Drawing")
    except ModelError as error:
        remedy = "Give each parameter a law that has only values which the model allows."
        raise refusal(f"a draw is not valid, {error.faults[0]}", remedy) from None
    result = Uncertainty(system, level, seed, points, draws, columns, growth)
    for source in sources:
        result.parameters |= source.spreads(level)
    for note in result.notes:
        warn(note)
    result.notes += evaluator.report_caveats(overflow_matters=False)
    return result


def _usual_count(evaluator: Evaluator) -> int:
    """Choose by the kind of work and not by the clock, so that a seed repeats a result."""
    system = evaluator.system
    if evaluator.is_costly() or len(system) > limits.SWEEP_STATES:
        return _FEW
    needs_integrals = any(
        law is not None and law.constant_rate is None and law.fixed_time is None
        for law in system.clocks.values()
    )
    return _SOME if evaluator.timed is not None or needs_integrals else _MANY


class Uncertainty(SystemResult[Spread]):
    """A read-only mapping from each measure's name to its `Spread`.

    Attributes
    ----------
    parameters : dict
        Each uncertain parameter -> its `Spread`.
    shares : dict
        Measure -> parameter -> its share of the measure's uncertainty, the greatest first.
    errors : dict
        Measure -> the standard error of its mean, which more draws make smaller.
    samples : dict
        Each measure and each uncertain parameter -> its value at every draw.
    weights : numpy.ndarray
        The weight of each draw. They add up to 1.
    level : float
        The probability of each interval.
    seed : int
        The seed that gives this result again.
    name : str
        The model's name.
    notes : tuple of str
        Which means do not exist, and any caveats.
    """

    _heading = "Uncertainty of the measures"
    #: The words of its tables, which differ for a posterior.
    mean_is, interval_is = "mean", "intervals"

    def __init__(
        self,
        system: System,
        level: float,
        seed: int,
        points: Mapping[str, np.ndarray],
        draws: Draws,
        columns: Mapping[str, np.ndarray],
        growth: Growth,
    ) -> None:
        super().__init__(system)
        self.level = level
        self.seed = seed
        self.samples = {**points, **columns}
        self.weights = draws.weights
        self.parameters: dict[str, Spread] = {}
        self.errors: dict[str, float] = {}
        self.shares = {name: _shares(points, each, draws.weights) for name, each in columns.items()}
        spreads = {}
        for name, values in columns.items():
            mean, self.errors[name] = draws.mean(values)
            if (missing := growth.missing_mean(name)) is not None:
                mean, self.errors[name] = missing, math.nan
            spreads[name] = Spread(mean, *quantiles(values, draws.weights, level))
        self._values = spreads
        self.notes = tuple(self._caveats(growth))

    def _caveats(self, growth: Growth) -> Iterable[str]:
        for name, tails in growth.causes.items():
            where = " and ".join(f"{'large' if t.is_upper else 'small'} {t.name}" for t in tails)
            yield (
                f"The mean of {name} does not exist: at {where}, it grows faster than such values "
                "become rare. Use its median and its interval."
            )
        if growth.unchecked:
            names = listing(dict.fromkeys(tail.name for tail in growth.unchecked))
            yield (
                f"The model cannot be solved at extreme values of {names}, so it is not known "
                "whether every mean exists. The medians and the intervals hold."
            )
        exponents = growth.exponents.items()
        if any(each > (_HEAVY if tail.shoulder else _NOTABLE) for tail, each in exponents):
            yield "Some mean rests on very rare values, and may be too small. The medians hold."
        if rough := [name for name, each in self.items() if _is_rough(each, self.errors[name])]:
            yield f"The mean of {listing(rough)} is known only roughly. Give more draws."

    def _blocks(self) -> list[Block]:
        return self._tables(is_rounded=True)

    def _sheet_blocks(self) -> list[Block]:
        return self._tables(is_rounded=False)

    def _tables(self, is_rounded: bool) -> list[Block]:
        def cells(spread: Spread) -> tuple[Inline, ...]:
            mean, *others = rounded(*spread) if is_rounded else spread
            is_missing = not math.isfinite(mean) and math.isfinite(spread.median)
            return "none" if is_missing else mean, *others

        columns = (self.mean_is, "low", "high", "median")
        with_intervals = f"with {percent(self.level)} {self.interval_is}"
        own: list[tuple[Inline, ...]] = [
            (typeset(name), *cells(each)) for name, each in self.parameters.items()
        ]
        rows: list[tuple[Inline, ...]] = [
            (name, *cells(each), leading(self.shares[name])) for name, each in self.items()
        ]
        header = ("measure", *columns, "most uncertainty from")
        return [
            Table(("parameter", *columns), own, f"The parameters, {with_intervals}", digits=DIGITS),
            measure_table(header, rows, f"The measures, {with_intervals}"),
            f"From {len(self.weights):,} draws, with the seed {self.seed}.",
        ]

    def _data(self) -> dict[str, object]:
        return {
            "level": self.level,
            "seed": self.seed,
            "draws": len(self.weights),
            "measures": {name: each._asdict() for name, each in self.items()},
            "parameters": {name: each._asdict() for name, each in self.parameters.items()},
            "errors": self.errors,
            "shares": self.shares,
        }


def _is_rough(spread: Spread, error: float) -> bool:
    return error > _ROUGH * max(abs(spread.mean), spread.high - spread.low)


def _shares(
    points: Mapping[str, np.ndarray], values: np.ndarray, weights: np.ndarray
) -> dict[str, float]:
    """Split a measure's uncertainty, by the variance of its mean rank given each parameter."""
    finite = values[np.isfinite(values)]
    if not len(finite) or np.ptp(finite) <= 1e-12 * np.abs(finite).max():
        return {}
    ranks = _ranks(values, weights) - 0.5
    bins = min(16, len(values) // 16)
    explained = {}
    for name, column in points.items():
        which = np.minimum(_ranks(column, weights) * bins, bins - 1).astype(int)
        masses = np.maximum(np.bincount(which, weights), 1e-300)
        explained[name] = float((np.bincount(which, weights * ranks) ** 2 / masses).sum())
    ordered = sorted(explained, key=explained.__getitem__, reverse=True)
    return {name: explained[name] / (sum(explained.values()) or 1) for name in ordered}


def _ranks(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Give the probability below each value, with half of its own."""
    group = rankdata(values, method="dense").astype(int) - 1
    masses = np.bincount(group, weights)
    return np.asarray((np.cumsum(masses) - masses / 2)[group])
