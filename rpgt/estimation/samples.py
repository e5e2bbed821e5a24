"""The times of one event, their Kaplan–Meier estimate, and a test of a law against them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from rpgt.estimation.terms import RateTerm, Term, TimesTerm
from rpgt.laws import Law
from rpgt.numerics.distributions import Distribution

#: A law fits badly if the test's p-value is below this.
BAD_FIT = 0.01
_FEWEST_EVENTS_TESTED = 10
_EVENTS_IN_A_CELL = 4
_MOST_CELLS = 20


@dataclass(frozen=True)
class Sample:
    """Times that ended in an event, and times that were cut short before it."""

    observed: np.ndarray
    censored: np.ndarray

    def __len__(self) -> int:
        return len(self.observed) + len(self.censored)

    @property
    def total_time(self) -> float:
        """The time at risk."""
        return float(self.observed.sum() + self.censored.sum())

    def term(self, law: Law) -> Term:
        """Give the log-likelihood of a law. That of the exponential needs only two totals."""
        if law.constant_rate is not None:
            return RateTerm(law.constant_rate, len(self.observed), self.total_time)
        return TimesTerm(law, self.observed, self.censored)

    def kaplan_meier(self) -> tuple[np.ndarray, np.ndarray]:
        """Give each time in order, and the estimated probability of lasting beyond it."""
        from scipy import stats

        estimate = stats.ecdf(stats.CensoredData(self.observed, right=self.censored)).sf
        return estimate.quantiles, estimate.probabilities

    def p_value(self, law: Distribution) -> float | None:
        """Test a fitted law by χ², or give None if the events are too few.

        On the scale of the law's cumulative hazard, events come at the rate 1. That scale is cut
        into cells with the same time at risk, and so with the same expected number of events.
        """
        events = len(self.observed)
        if events < _FEWEST_EVENTS_TESTED:
            return None
        with np.errstate(all="ignore"):
            hazards = law.cumulative_hazard(np.concatenate([self.observed, self.censored]))
        if not np.isfinite(hazards).all():
            # The greatest time is the very end of a law that was fitted to it.
            before_end = Sample(self.observed[self.observed < law.high], self.censored)
            return before_end.p_value(law) if len(before_end) < len(self) else 0.0
        ordered = np.sort(hazards)
        at_risk = np.cumsum(np.diff(ordered, prepend=0) * np.arange(len(ordered), 0, -1))
        # Times that are rounded have few values, and would leave narrow cells empty.
        most = min(_MOST_CELLS, len(np.unique(self.observed)) // 2)
        cells = max(3, min(events // _EVENTS_IN_A_CELL, most))
        reached = np.interp(hazards[:events], ordered, at_risk)
        counts, _ = np.histogram(reached, bins=cells, range=(0, at_risk[-1]))
        expected = at_risk[-1] / cells
        return float(chdtrc(cells - 1, ((counts - expected) ** 2).sum() / expected))
