"""The kinds of term in a log-likelihood."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from rpgt.estimation.densities import LawAtPoints
from rpgt.expressions.doubles import FloatAlgebra
from rpgt.expressions.tree import Expression
from rpgt.laws import Law


class Term(ABC):
    """What some of the records say of the parameters."""

    @property
    @abstractmethod
    def expressions(self) -> list[Expression]:
        """The rates, probabilities and arguments of laws that it depends on."""

    @property
    @abstractmethod
    def events(self) -> float:
        """The number of events that were seen."""

    @property
    def rows(self) -> int:
        """The numbers that it works through for each setting."""
        return 1

    @abstractmethod
    def log_likelihood(self, algebra: FloatAlgebra, size: int) -> np.ndarray | np.float64:
        """Evaluate it at each of `size` settings. An invalid one gives -∞ or NaN."""


@dataclass(frozen=True)
class RateTerm(Term):
    """n·log(λ) - λ·T, for n events at the rate λ in a time T. A probability has no T."""

    rate: Expression
    count: float
    exposure: float = 0.0

    @property
    def expressions(self) -> list[Expression]:
        return [self.rate]

    @property
    def events(self) -> float:
        return self.count

    def log_likelihood(self, algebra: FloatAlgebra, size: int) -> np.ndarray:
        rate = algebra.evaluate(self.rate)
        return np.where(rate >= 0, xlogy(self.count, rate) - self.exposure * rate, -np.inf)


class TimesTerm(Term):
    """Σ log g(t) over the times that ended in the event, and Σ log(1 - G(t)) over the others."""

    def __init__(self, law: Law, observed: np.ndarray, censored: np.ndarray) -> None:
        self.law = law
        self.observed, self._observed_counts = np.unique(observed, return_counts=True)
        self._censored, self._censored_counts = np.unique(
            censored[censored > 0], return_counts=True
        )

    @property
    def expressions(self) -> list[Expression]:
        return self.law.expressions()

    @property
    def events(self) -> float:
        return float(self._observed_counts.sum())

    @property
    def rows(self) -> int:
        return len(self.observed) + len(self._censored)

    def log_likelihood(self, algebra: FloatAlgebra, size: int) -> np.ndarray:
        law = LawAtPoints(self.law, algebra, size)
        ended = law("logpdf", self.observed) @ self._observed_counts
        total: np.ndarray = ended + law("logsf", self._censored) @ self._censored_counts
        return total


@dataclass(frozen=True)
class Rival:
    """A clock that may have caused some moves, with its age at each of them."""

    law: Law
    probability: Expression
    ages: np.ndarray


@dataclass(frozen=True)
class RivalsTerm(Term):
    """Σ log(λ + Σ p·h(age)), for moves that a rate λ or any of some clocks may have caused."""

    rate: Expression
    rivals: tuple[Rival, ...]

    @property
    def expressions(self) -> list[Expression]:
        of_rivals = ([each.probability, *each.law.expressions()] for each in self.rivals)
        return [self.rate, *(expression for each in of_rivals for expression in each)]

    @property
    def events(self) -> float:
        return len(self.rivals[0].ages)

    @property
    def rows(self) -> int:
        return len(self.rivals[0].ages)

    def log_likelihood(self, algebra: FloatAlgebra, size: int) -> np.ndarray:
        def column(expression: Expression) -> np.ndarray:
            return np.broadcast_to(algebra.evaluate(expression), size)[:, np.newaxis]

        hazard = column(self.rate)
        for rival in self.rivals:
            law = LawAtPoints(rival.law, algebra, size)
            own = np.exp(law("logpdf", rival.ages) - law("logsf", rival.ages))
            hazard = hazard + column(rival.probability) * own
        total: np.ndarray = np.log(hazard).sum(axis=1)
        return total
