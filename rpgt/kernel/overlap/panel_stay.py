"""A stay with any laws, as a Markov chain whose rates come from the flow through its panels.

The flow gives the ages in each node, and so the mean rate of each move. State elimination on those
rates then gives the mean times. It subtracts nothing, so a rare node keeps its relative accuracy.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from rpgt.kernel.overlap.expansion import EXIT, NO_EDGE, Course, Expansion, Moves
from rpgt.kernel.overlap.flow import Stationary, delayed, stationary
from rpgt.kernel.overlap.network import Network
from rpgt.kernel.overlap.region import BY_RATE
from rpgt.kernel.overlap.resolution import Resolution
from rpgt.kernel.overlap.ties import refuse_endless_fixed_pair
from rpgt.kernel.overlap.timers import Timers
from rpgt.numerics.arithmetic import Arithmetic, Number

#: A move that can happen keeps a rate above 0, so that the chain keeps its shape.
_LEAST_RATE = 1e-300


class PanelStay(Expansion):
    """The stay that has these timers, at one resolution."""

    def __init__(self, timers: Timers, resolution: Resolution, arithmetic: Arithmetic) -> None:
        region = timers.region
        ends = [(move.source, move.target, move.edge) for move in region.moves]
        states = np.array([node.state for node in region.nodes])
        moves = Moves(states, *np.array(ends, dtype=int).reshape(-1, 3).T)
        super().__init__(moves, {0: arithmetic.one}, arithmetic)
        self._timers = timers
        self._resolution = resolution

    def takes_time(self, node: int) -> bool:
        return not self._timers.region.is_instant(node)

    def rates(self, members: np.ndarray) -> Mapping[int, Number]:
        region = self._timers.region
        numbers = np.flatnonzero(np.isin(self.moves.source, members)).tolist()
        rates = {number: region.moves[number].weight for number in numbers}
        timed = [number for number in numbers if region.moves[number].cause != BY_RATE]
        if timed:
            if any(members is each for each in self.classes):
                refuse_endless_fixed_pair(region, members)
            network, flow = self._flow(members)
            time, count = network.totals(flow.occupancy)
            for number in timed:
                spent = time[region.moves[number].source]
                rate = abs(count[number] / spent) if spent else 0.0
                # A sign can only be lost where the panels resolve nothing, which then shows as a
                # difference between two resolutions.
                rates[number] = rate if rate > _LEAST_RATE else _LEAST_RATE
        return {number: self.arithmetic.number(rate) for number, rate in rates.items()}

    def timed_course(self) -> Course:
        network, flow = self._flow(self.nodes)
        time, count = network.totals(flow.occupancy)
        later_time, later = network.totals(delayed(network, flow, self._resolution.tolerance))
        exits = np.flatnonzero(self.moves.target == EXIT).tolist()
        stays = sum(count[move] for move in exits)
        length = sum(time.values()) / stays
        # The weighted counts of the exits add up to the mean length of the stay.
        share = 1 - sum(later[move] for move in exits)

        def weighted(delayed_part: complex, mean: complex) -> Number:
            return self.arithmetic.number(abs(length * (delayed_part + share * mean / stays)))

        nodes = filter(self.takes_time, time)
        ends = (move for move in exits if self.moves.edge[move] != NO_EDGE)
        return Course(
            {node: weighted(later_time[node], time[node]) for node in nodes},
            {move: weighted(later[move], count[move]) for move in ends},
        )

    def _flow(self, members: np.ndarray) -> tuple[Network, Stationary]:
        """Find the stationary flow among some nodes."""
        resolution = self._resolution
        timers = self._timers
        with np.errstate(all="ignore"):
            laws = timers.phases(resolution)
            spend = resolution.effort.spend
            network = Network(timers.region, laws, members.tolist(), returns=True, spend=spend)
            longest = max((outline.median for outline in timers.outlines), default=0.0)
            flow = stationary(network, resolution.tolerance, longest)
        self.error = max(self.error, flow.error if np.isfinite(flow.error) else np.inf)
        return network, flow
