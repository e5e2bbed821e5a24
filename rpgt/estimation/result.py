"""`Estimation`: what `estimate` gives."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from rpgt.analysis.results import SystemResult
from rpgt.estimation.evidence import Evidence, Series
from rpgt.estimation.measures import MeasureIntervals
from rpgt.estimation.region import Interval
from rpgt.estimation.uncertainty import Uncertainty
from rpgt.estimation.wording import interval_table, leading, measure_table, percent, rounded
from rpgt.model.graph import Model
from rpgt.model.system import System
from rpgt.notation.document import Block, Inline, Table
from rpgt.notation.results import blocks_of
from rpgt.notation.symbols import typeset


class Estimation(SystemResult[Interval]):
    """A read-only mapping from each measure's name to its `Interval`.

    Attributes
    ----------
    parameters : dict
        Each parameter that was estimated -> its `Interval`.
    model : Model
        A copy of the model, with the estimates put in.
    shares : dict
        Measure -> parameter -> its share of the measure's uncertainty, the greatest first.
    bayes : Uncertainty or None
        If priors were given: the posterior mean and the credible interval of each measure and,
        in its `.parameters`, of each parameter.
    level : float
        The confidence level.
    name : str
        The model's name.
    notes : tuple of str
        Which parameters keep their values, and any caveats.
    """

    _heading = "Estimates from the records"

    def __init__(
        self,
        system: System,
        model: Model,
        parameters: dict[str, Interval],
        measures: MeasureIntervals,
        evidence: Evidence,
        level: float,
        notes: Iterable[str],
        bayes: Uncertainty | None,
    ) -> None:
        super().__init__(system)
        self._values = measures.intervals
        self._evidence = evidence
        self.model = model
        self.parameters = parameters
        self.shares = measures.shares
        self.level = level
        self.bayes = bayes
        self.notes = tuple(dict.fromkeys([*notes, *(bayes.notes if bayes else ())]))

    def _blocks(self) -> list[Block]:
        return self._tables(is_rounded=True)

    def _sheet_blocks(self) -> list[Block]:
        return self._tables(is_rounded=False)

    def _tables(self, is_rounded: bool) -> list[Block]:
        with_intervals = f"with {percent(self.level)} confidence intervals"
        rows: list[tuple[Inline, ...]] = [
            (name, *(rounded(*each) if is_rounded else each), leading(self.shares[name]))
            for name, each in self.items()
        ]
        header = ("measure", "estimate", "low", "high", "most uncertainty from")
        return [
            self._records_table(),
            interval_table("parameter", self.parameters, f"The parameters, {with_intervals}"),
            measure_table(header, rows, f"The measures, {with_intervals}"),
            *(blocks_of(self.bayes) if self.bayes else ()),
        ]

    def _records_table(self) -> Table:
        rows: list[tuple[Inline, ...]] = [
            (
                typeset(each.subject) if each.subject in self._system.names else each.subject,
                float(each.events),
                float(each.time_at_risk),
                "" if each.censored is None else float(each.censored),
            )
            for each in self._evidence.tallies
        ]
        table = Table(("event", "count", "time at risk", "censored"), rows, "The records", digits=7)
        if all(each.censored is None for each in self._evidence.tallies):
            return replace(table, header=table.header[:-1], rows=[row[:-1] for row in rows])
        return table

    def _data(self) -> dict[str, object]:
        return {
            "level": self.level,
            "measures": {name: each._asdict() for name, each in self.items()},
            "parameters": {name: each._asdict() for name, each in self.parameters.items()},
            "shares": self.shares,
            "records": [each._asdict() for each in self._evidence.tallies],
            "bayes": None if self.bayes is None else self.bayes.to_dict(),
        }


def series_of(result: Estimation) -> list[Series]:
    """Give the events that have single times, of which some were observed."""
    return [each for each in result._evidence.series if len(each.sample.observed)]
