"""`Model`, a networkx graph with the attributes that rpgt reads, and the types of its inputs."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import networkx as nx

from rpgt.errors import warn
from rpgt.model.arguments import require_state, wrong_type
from rpgt.model.keys import EDGE_KEYS, GRAPH_KEYS, STATE_KEYS, ignored_keywords
from rpgt.model.ordered import OrderedGraph

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from rpgt.expressions.parser import ExpressionLike
    from rpgt.laws import LawLike

#: A state-transition diagram: a `Model`, or any networkx DiGraph or MultiDiGraph like one.
ModelGraph: TypeAlias = "nx.DiGraph[Any]"
#: A number or an expression for each of some parameters.
ParameterValues: TypeAlias = Mapping[str, "ExpressionLike"]
#: A law for each of some clocks.
ClockLaws: TypeAlias = Mapping[str, "LawLike"]
#: Two numbers, x and y.
PositionLike: TypeAlias = "ArrayLike"
Status: TypeAlias = Literal["up", "reduced", "idle", "failed"]


class Description:
    """The base of anything that describes a system but is not a state-transition diagram."""

    def as_diagram_remedy(self) -> str:
        """Say what to do with it, to a user who gave it where a diagram is needed."""
        return "Give a diagram in its place."


class Model(OrderedGraph):
    """The state-transition diagram of a repairable system.

    It is a networkx graph that stores only plain attributes, so any `networkx.DiGraph` or
    `networkx.MultiDiGraph` with the same attributes does as well. Nothing is checked until the
    model is used, and then every fault is reported at once.

    Parameters
    ----------
    name : str or networkx graph, optional
        The model's title, or a graph to copy.
    parameters : mapping, optional
        A number, or an expression in other parameters, for each parameter.
    clocks : mapping, optional
        The law of each clock, such as ``"weibull(shape=2, scale=10)"``. A clock with no law is
        general, which is enough for `derive`.
    initial : hashable or mapping, optional
        The state at time 0, or each possible state with its probability. The default is the
        first state that was added.
    profit : str, optional
        An expression in the measures and parameters, such as ``"1000*availability - 50"``.
    restart : bool, default False
        Whether every clock starts afresh on every transition, as in a semi-Markov process.
    time : {"continuous", "discrete"}, default "continuous"
        In discrete time each transition has a `probability` per step, and the rest of 1 stays put.
    **attributes
        Attributes of the graph for other tools, such as `color`. An unusual one gets a warning.

    Examples
    --------
    >>> import rpgt
    >>> model = rpgt.Model("One unit", clocks={"g": "deterministic(value=2)"})
    >>> model.add_state(0, "up")
    >>> model.add_state(1, "failed", busy="repairman")
    >>> model.add_transition(0, 1, rate=0.125)
    >>> model.add_transition(1, 0, clock="g")
    >>> round(rpgt.solve(model)["availability"], 6)
    0.8
    """

    def __init__(
        self,
        name: str | ModelGraph | None = None,
        *,
        parameters: Mapping[str, ExpressionLike | None] | None = None,
        clocks: ClockLaws | Sequence[str] | None = None,
        initial: Hashable | Mapping[Any, ExpressionLike] | None = None,
        profit: ExpressionLike | None = None,
        restart: bool | None = None,
        time: Literal["continuous", "discrete"] | None = None,
        **attributes: Any,
    ) -> None:
        # networkx builds one graph from another by calling the class with it.
        if isinstance(name, str):
            super().__init__(None, **attributes)
            self.graph["name"] = name
        else:
            try:
                super().__init__(name, **attributes)
            except (nx.NetworkXError, TypeError):
                remedy = "Give the title in quotes."
                raise wrong_type(name, "text or a graph", remedy, "name") from None
            if isinstance(name, nx.DiGraph):
                self._take_over(name)
        _warn_of_unknown(attributes, GRAPH_KEYS)
        given = _given(
            parameters=_copied(parameters),
            clocks=_copied(clocks),
            initial=_copied(initial),
            profit=profit,
            restart=restart,
            time=time,
        )
        self.graph.update(given)

    def add_state(
        self,
        state: Hashable,
        status: Status,
        *,
        capacity: ExpressionLike | None = None,
        busy: str | Sequence[str] | None = None,
        visit: str | Sequence[str] | None = None,
        label: str | None = None,
        sojourn: ExpressionLike | None = None,
        paused: str | Sequence[str] | None = None,
        pos: PositionLike | None = None,
        **attributes: object,
    ) -> None:
        """Add a state.

        Parameters
        ----------
        state : hashable
            Its name.
        status : {"up", "reduced", "idle", "failed"}
            An idle system is stopped but has not failed. Only "failed" ends the time to failure.
        capacity : number or expression, optional
            Its weight in the availability. The default is 1 if up or reduced, and otherwise 0.
        busy : str or list of str, optional
            The repairmen who are busy in it.
        visit : str or list of str, optional
            The repairmen who make a visit each time that it is entered.
        label : str, optional
            Its description in diagrams and reports.
        sojourn : number or expression, optional
            Its mean sojourn time, if its transitions have only probabilities.
        paused : str or list of str, optional
            The clocks that keep their ages in it without running.
        pos : pair of numbers, optional
            Where to draw it: (x, y) at any scale, with y upwards, as in networkx.
        **attributes
            Attributes of the node for other tools, such as `color`. An unusual one gets a warning.

        Examples
        --------
        >>> model = Model()
        >>> model.add_state("worn", "reduced", capacity=0.6)
        >>> model.nodes["worn"]
        {'status': 'reduced', 'capacity': 0.6}
        """
        given = _given(
            capacity=capacity,
            busy=busy,
            visit=visit,
            label=label,
            sojourn=sojourn,
            paused=paused,
            pos=pos,
        )
        require_state(state, "state")
        _warn_of_unknown(attributes, STATE_KEYS)
        self.add_node(state, status=status, **given, **attributes)

    def add_transition(
        self,
        source: Hashable,
        target: Hashable,
        rate: ExpressionLike | None = None,
        *,
        clock: str | None = None,
        probability: ExpressionLike | None = None,
        sojourn: ExpressionLike | None = None,
        visit: str | Sequence[str] | None = None,
        restart: bool | str | Sequence[str] = False,
        **attributes: object,
    ) -> None:
        """Add a transition with a rate, a clock, or only a transition probability.

        Parameters
        ----------
        source, target : hashable
            The state that it leaves, and the state that it enters.
        rate : number or expression, optional
            Its constant rate.
        clock : str, optional
            The clock whose expiry causes it.
        probability : number or expression, optional
            With a rate or a clock, the probability of this branch. Alone, the transition
            probability p_ij.
        sojourn : number or expression, optional
            The mean time before it, if it has only a probability.
        visit : str or list of str, optional
            The repairmen who make a visit each time that it happens.
        restart : bool, str or list of str, default False
            Whether every clock starts afresh, or the clocks that do. Any other clock that runs or
            is paused in both states keeps its age.
        **attributes
            Attributes of the edge for other tools, such as `color`. An unusual one gets a warning.

        Examples
        --------
        >>> model = Model()
        >>> model.add_transition(1, 0, clock="g", probability="p")
        >>> list(model.edges(data=True))
        [(1, 0, {'clock': 'g', 'probability': 'p'})]
        """
        given = _given(
            rate=rate, clock=clock, probability=probability, sojourn=sojourn, visit=visit
        )
        require_state(source, "source")
        require_state(target, "target")
        _warn_of_unknown(attributes, EDGE_KEYS)
        # Anything but a single value is kept for the reader to refuse.
        if not isinstance(restart, Hashable) or restart:
            given["restart"] = restart
        self.add_edge(source, target, **given, **attributes)

    def add_printed(self, measure: str, value: str, set: ParameterValues | None = None) -> None:
        """Record a result as a paper prints it, for `audit` to check.

        Parameters
        ----------
        measure : str
            What the result is a value of.
        value : str
            The number or formula, exactly as printed.
        set : mapping, optional
            The parameter values at which it holds, if they differ from the model's.

        Examples
        --------
        >>> model = Model()
        >>> model.add_printed("mtsf", "1/lambda")
        >>> model.graph["printed"]
        [{'measure': 'mtsf', 'value': '1/lambda'}]
        """
        entry = _given(measure=measure, value=value)
        try:
            values = {} if set is None else dict(set)
        except (TypeError, ValueError):
            remedy = 'Give each value under its name, as in {"lambda": 0.1}.'
            raise wrong_type(set, "a table", remedy, "set") from None
        if values:
            entry["set"] = values
        # A new list, since a copy of a networkx graph shares the old one.
        self.graph["printed"] = [*self.graph.get("printed", []), entry]


def _warn_of_unknown(attributes: Mapping[str, object], keys: tuple[str, ...]) -> None:
    """Warn of each keyword that is neither ours nor a usual one of networkx."""
    if attributes:
        for note in ignored_keywords(attributes, keys):
            warn(note)


def _given(**attributes: object) -> dict[str, object]:
    """Leave out the attributes that are None."""
    return {key: value for key, value in attributes.items() if value is not None}


def _copied(table: object) -> object:
    """Copy a table. Anything else is left for the reader to check."""
    return dict(table) if isinstance(table, Mapping) else table
