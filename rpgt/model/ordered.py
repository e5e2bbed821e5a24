"""A networkx graph that keeps its first node first, or else knows that it has not.

A model with no `initial` starts in its first state. networkx does not promise any order: it lists
a small subgraph in the order of a set, and moves a node to the end to rename it.
"""

from __future__ import annotations

import inspect
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import networkx as nx
from networkx.classes.reportviews import NodeDataView

if TYPE_CHECKING:
    # networkx's classes are generic only in its type stubs.
    _MultiDiGraph: TypeAlias = nx.MultiDiGraph[Any]
else:
    _MultiDiGraph = nx.MultiDiGraph

Graph: TypeAlias = "nx.DiGraph[Any]"

_LEFT_OUT = "the state that was declared first has been left out"
_JOINED = "it joins graphs that begin with different states"


class GraphAttributes(dict[str, Any]):
    """The attributes of a graph. networkx hands them to every graph made from it, by `update`."""

    #: Why the first node may not be the one that was declared first.
    order_doubt: str | None = None

    def update(self, other: Any = (), /, **more: Any) -> None:
        """Take attributes as a dict does, but share no table with another graph."""
        if isinstance(other, GraphAttributes):
            self.order_doubt = self.order_doubt or other.order_doubt
            other = unshared(other)
        super().update(other, **more)


def unshared(value: Any) -> Any:
    """Copy tables and lists to any depth. Other objects, such as laws, are not copied."""
    if type(value) in (dict, GraphAttributes):
        return {key: unshared(item) for key, item in value.items()}
    if type(value) in (list, set):
        return type(value)(map(unshared, value))
    return value


def first_declared(graph: Graph) -> Hashable:
    """Find the node that was declared first. For a view, ask the graph that it shows."""
    first: Hashable = next(node for node in _viewed(graph) if node in graph)
    return first


def order_doubt(graph: Graph) -> str | None:
    """Say why `first_declared` may not be the start that the user had in mind, if we know."""
    whole = _viewed(graph)
    if len(whole) and next(iter(whole)) not in graph:
        return _LEFT_OUT
    return getattr(graph.graph, "order_doubt", None)


def _viewed(graph: Graph) -> Graph:
    """Give the graph behind a view, such as a subgraph. Any other graph is its own."""
    while hasattr(graph, "_graph"):
        graph = graph._graph
    return graph


class OrderedGraph(_MultiDiGraph):
    """A MultiDiGraph whose first node outlasts subgraphs, copies and renaming."""

    graph_attr_dict_factory = GraphAttributes
    #: The node of the latest `add_node`.
    _latest: Hashable = None

    def __setattr__(self, name: str, value: Any) -> None:
        # Every view is given its graph under this name, just after its filter of nodes.
        if name == "_graph":
            shown = getattr(self, "_NODE_OK", None)
            if isinstance(shown, nx.filters.show_nodes):
                in_order = dict.fromkeys(node for node in value if node in shown.nodes)
                vars(shown)["nodes"] = in_order
        super().__setattr__(name, value)

    def to_directed_class(self) -> type[Self]:
        """Give the class of `to_directed()`, which is this one."""
        return type(self)

    def copy(self, as_view: bool = False) -> Self:
        """Give a copy that shares no table or list with this graph, or else a view."""
        copied = super().copy(as_view)
        if not as_view:
            copied._take_over(self)
        return copied

    def _take_over(self, original: Graph) -> None:
        """Finish a copy of `original`: keep its start, and stop sharing its tables and lists."""
        if len(original):
            self._move_to_front(first_declared(original))
            self._doubt_order(order_doubt(original))
        tables = [self.graph, *self.nodes.values(), *(edge[2] for edge in self.edges(data=True))]
        for table in tables:
            for key, value in table.items():
                table[key] = unshared(value)

    def add_node(self, node_for_adding: Hashable, **attr: Any) -> None:
        """Add a node, as networkx does."""
        super().add_node(node_for_adding, **attr)
        vars(self)["_latest"] = node_for_adding

    def add_nodes_from(self, nodes_for_adding: Iterable[Any], **attr: Any) -> None:
        """Add nodes, as networkx does."""
        # This is how `compose` and `union` bring in each graph.
        if isinstance(nodes_for_adding, NodeDataView) and len(self) and len(nodes_for_adding):
            their_first, _ = next(iter(nodes_for_adding))
            if their_first != self._first():
                self._doubt_order(_JOINED)
        super().add_nodes_from(nodes_for_adding, **attr)

    def remove_node(self, n: Hashable) -> None:
        """Remove a node, as networkx does."""
        was_first = n in self and n == self._first()
        super().remove_node(n)
        # To rename in place, networkx adds the new node and removes the old. Only the caller
        # tells that from a true removal. If it is not recognised, the user gets a warning.
        frame = inspect.currentframe()
        caller = frame.f_back if frame else None
        if caller and caller.f_globals.get("__name__") == "networkx.relabel":
            if was_first:
                self._move_to_front(self._latest)
            if (initial := self.graph.get("initial")) is not None:
                self.graph["initial"] = renamed_initial(initial, {n: self._latest})
        elif was_first:
            self._note_first_removed()

    def remove_nodes_from(self, nodes: Iterable[Hashable]) -> None:
        """Remove nodes, as networkx does."""
        first = self._first()
        super().remove_nodes_from(nodes)
        if first != self._first():
            self._note_first_removed()

    def clear(self) -> None:
        """Remove everything, as networkx does."""
        super().clear()
        self._note_first_removed()

    def _note_first_removed(self) -> None:
        """Record that another node is first. An empty graph starts afresh."""
        if isinstance(self.graph, GraphAttributes):
            self.graph.order_doubt = _LEFT_OUT if len(self) else None

    def _doubt_order(self, reason: str | None) -> None:
        """Record why the first node may be the wrong start."""
        if reason and isinstance(self.graph, GraphAttributes):
            self.graph.order_doubt = reason

    def _first(self) -> Hashable:
        """Give the first node, or None if there is none."""
        return next(iter(self), None)

    def _move_to_front(self, node: Hashable) -> None:
        """Make a node the first. The tables are changed in place, since views hold them."""
        if node == self._first():
            return
        for name in ("_node", "_succ", "_pred"):
            table = getattr(self, name)
            reordered: Mapping[Hashable, object] = {node: table[node], **table}
            table.clear()
            table.update(reordered)


def renamed_initial(initial: object, names: Mapping[Hashable, Hashable]) -> object:
    """Rename the states in a model's `initial`, which is one state or a distribution."""
    if isinstance(initial, Mapping):
        return {names.get(state, state): probability for state, probability in initial.items()}
    return names.get(initial, initial) if isinstance(initial, Hashable) else initial
