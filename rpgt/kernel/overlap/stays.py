"""The choice of a way to work out a stay in which clocks overlap."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from rpgt import limits
from rpgt.errors import listing, refusal
from rpgt.kernel.caveats import Caveats
from rpgt.kernel.integrals.stages import erlang_mixture
from rpgt.kernel.overlap.expansion import NO_EDGE, Course, Expansion
from rpgt.kernel.overlap.phases import PhaseRules, StagedStay
from rpgt.kernel.overlap.resolution import Resolution
from rpgt.kernel.overlap.staggered import Staggered
from rpgt.kernel.stays import Dynamics, Stays
from rpgt.numerics.arithmetic import Number
from rpgt.numerics.floats import Floats
from rpgt.numerics.graphs import reachable
from rpgt.numerics.sparse import Sparse


class OverlappingStays:
    """The stays of one system that no single integral gives."""

    def __init__(self, dynamics: Dynamics, resolution: Resolution) -> None:
        self._dynamics = dynamics
        self._resolution = resolution

    def stay(self, start: int, goes_on: np.ndarray, order: int, *, to_failure: bool) -> Stays:
        """Work out the stay from one state, as `Dynamics.stays` does.

        If it may never end, it is given as a stay of length 1 that holds the long-run rewards of
        the whole process from there. A first passage needs none of them.
        """
        dynamics = self._dynamics
        expansion = self._in_stages(start, goes_on)
        if expansion is None:
            if (staggered := self._staggered(start, goes_on, order)) is not None:
                return staggered
            expansion = self._on_panels(start, goes_on)
        is_endless = bool(expansion.classes)
        if not is_endless:
            course = expansion.timed_course() if order else expansion.whole_stay()
        elif to_failure:
            course = Course({0: dynamics.arithmetic.one}, {})
        else:
            goes_on = dynamics.live
            expansion = self._in_stages(start, goes_on) or self._on_panels(start, goes_on)
            course = expansion.long_run()
        starts = np.array([start])
        return Stays(
            starts,
            time=self._gathered(start, course.time, expansion.moves.state),
            taken=self._gathered(start, course.count, expansion.moves.edge),
            caveats=Caveats(self._law_notes(start, goes_on), iteration_error=expansion.error),
            endless=starts if is_endless else starts[:0],
        )

    def _gathered(self, start: int, amounts: Mapping[int, Number], owner: np.ndarray) -> Sparse:
        """Add up the amounts of the nodes by state, or of the moves by edge."""
        columns = owner[list(amounts)].astype(int)
        values = self._dynamics.arithmetic.array(amounts.values())
        gathered = Sparse(np.full(len(columns), start), columns, values)
        return gathered.where(columns != NO_EDGE).summed()

    def _clocks(self, start: int, goes_on: np.ndarray) -> list[str]:
        """List the clocks whose age counts in a stay. Refuse a transition that has no law."""
        dynamics = self._dynamics
        system = dynamics.system
        states = reachable(len(system), system.source[goes_on], system.target[goes_on], start)
        bare = np.flatnonzero(dynamics.bare & states[system.source])
        if len(bare):
            raise refusal(
                "it has only a probability and a mean sojourn time, and is among transitions whose "
                "clocks overlap or are paused.",
                "Give it a rate or a clock.",
                system.edge_place(bare[0]),
            )
        held = [system.held.get(state, ()) for state in np.flatnonzero(states).tolist()]
        return sorted(set().union(*held) - dynamics.rates.keys())

    def _law_notes(self, start: int, goes_on: np.ndarray) -> tuple[str, ...]:
        """List what the laws of a stay have to say at their values."""
        arithmetic = self._dynamics.arithmetic
        notes: list[str] = []
        for clock in self._clocks(start, goes_on):
            law = self._dynamics.laws[clock]
            if law is not None and isinstance(arithmetic, Floats):
                notes += law.notes([float(arithmetic.values(each)) for each in law.expressions()])
        return tuple(notes)

    def _in_stages(self, start: int, goes_on: np.ndarray) -> Expansion | None:
        """Expand a stay into Erlang stages, if every clock has some, and they are few."""
        dynamics = self._dynamics
        arithmetic = dynamics.arithmetic
        mixtures = {}
        for clock in self._clocks(start, goes_on):
            mixture = erlang_mixture(dynamics.laws[clock], arithmetic)
            if mixture is None:
                return None
            mixtures[clock] = [part for part in mixture if not arithmetic.is_zero(part.weight)]
        weights = arithmetic.scalars(dynamics.weight)
        rules = PhaseRules(dynamics.system, mixtures, weights, dynamics.live, goes_on)
        graph = rules.graph({start: 1}, limits.OVERLAP_PHASES if mixtures else len(dynamics.system))
        if graph is not None:
            return StagedStay(graph, arithmetic)
        if arithmetic.symbolic:
            from rpgt.numerics.rational import too_large

            raise too_large(f"the overlapping clocks have over {limits.OVERLAP_PHASES} phases")
        return None

    # The imports below are late, since SymPy, SciPy and numba are slow to load.

    def _staggered(self, start: int, goes_on: np.ndarray, order: int) -> Stays | None:
        """Work out a stay whose clocks start together and end apart, if it is one."""
        arithmetic = self._dynamics.arithmetic
        stay = Staggered.find(self._dynamics, start, goes_on)
        if stay is None:
            return None
        if isinstance(arithmetic, Floats):
            course = self._staggered_numbers(stay, order)
            notes = self._law_notes(start, goes_on)
        elif arithmetic.symbolic:
            from rpgt.kernel.overlap.staggered_formulas import StaggeredFormulas

            formulas = StaggeredFormulas(stay)
            course = formulas.course(order)
            notes = formulas.notes
        else:
            return None
        if course is None:
            return None
        time = self._gathered(start, course.time, np.arange(len(self._dynamics.system)))
        taken = self._gathered(start, course.count, np.arange(len(goes_on)))
        return Stays(np.array([start]), time, taken, Caveats(notes))

    def _staggered_numbers(self, stay: Staggered, order: int) -> Course | None:
        """Integrate a staggered stay, if its laws allow."""
        from rpgt.kernel.overlap.staggered_numbers import StaggeredNumbers

        effort = self._resolution.effort
        key = stay.start, stay.goes_on.tobytes()
        if key not in effort.staggered:
            effort.staggered[key] = StaggeredNumbers(stay)
        effort.timers = max(effort.timers, 1)
        with np.errstate(all="ignore"):
            return effort.staggered[key].course(self._resolution.order, order)

    def _on_panels(self, start: int, goes_on: np.ndarray) -> Expansion:
        """Expand a stay on panels of remaining time."""
        arithmetic = self._dynamics.arithmetic
        if arithmetic.symbolic:
            raise refusal(
                "from here on, clocks overlap or are paused in a way that has no formula: "
                f"{listing(self._clocks(start, goes_on))}. With any laws, there is one only if the "
                "clocks start together and are never paused.",
                'Give them Erlang laws, with terms="parameters"; or use terms="probabilities"; or '
                "get numbers from solve.",
                self._dynamics.system.state_place(start),
            )
        if not isinstance(arithmetic, Floats):
            raise FloatingPointError  # so that a sweep is split down to single points
        from rpgt.kernel.overlap.panel_stay import PanelStay
        from rpgt.kernel.overlap.timers import Timers

        explored = self._resolution.effort.explored
        key = start, goes_on.tobytes()
        if key not in explored:
            with np.errstate(all="ignore"):
                explored[key] = Timers(self._dynamics, start, goes_on)
        return PanelStay(explored[key], self._resolution, arithmetic)
