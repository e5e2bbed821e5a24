"""An all-exponential model in the PRISM language, which PRISM and Storm read."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rpgt.errors import Faults, refusal
from rpgt.expressions.tree import ZERO, Expression
from rpgt.faults import Place
from rpgt.formats.disk import PathLike, as_path, suffix_of, write_file
from rpgt.formats.prism_syntax import Identifiers, PrismAlgebra, comment, guard
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import MTSF, LongRunReward, TimeShare, TransitionCount
from rpgt.model.reader import read
from rpgt.model.system import STATUSES, System


def export(
    model: ModelGraph,
    path: PathLike | None = None,
    *,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> str:
    """Write a model as a continuous-time Markov chain in the PRISM language.

    The text has a constant for each parameter, a label for each status, and a reward structure
    for the MTSF and each long-run measure. A comment above each one gives its query.

    Parameters
    ----------
    model : Model or networkx.DiGraph
        A diagram whose transitions all have rates or exponential clocks.
    path : str or path, optional
        A .prism, .sm or .pm file to write the text to.
    values, clocks : mapping, optional
        Parameter values and laws that override the model's own.

    Returns
    -------
    str
        The text.

    Raises
    ------
    ModelError
        If the model has faults, a time that is not exponential or a function that PRISM lacks, or
        if the file cannot be written.

    Examples
    --------
    >>> import rpgt
    >>> text = rpgt.export(rpgt.example("cold_standby"))
    >>> [line for line in text.splitlines() if line.startswith('label "failed"')]
    ['label "failed" = state=2;']
    """
    text = to_prism(read(model, values, clocks))
    if path is not None:
        suffix_of(path, "a PRISM file", ("prism", "sm", "pm"))
        write_file(as_path(path), text)
    return text


def to_prism(system: System) -> str:
    """Write a checked model as the text of a PRISM file."""
    if system.is_discrete:
        raise refusal("a model in discrete time cannot be exported.", "Save it as TOML.")
    if len(system.initial) > 1:
        problem = "PRISM has no initial distribution."
        raise refusal(problem, "Export the model once for each initial state.", "initial")
    return "\n".join(_Writer(system).lines()) + "\n"


def _transition_rates(system: System) -> list[Expression]:
    """Give the rate of each transition kind, or refuse a model that is not a Markov chain."""
    faults = Faults()
    for name in system.clocks:
        if name not in system.exponential_rates:
            remedy = "Give it an exponential law, with --clock (clocks= in Python)."
            faults.add(Place.clock(name), "PRISM takes exponential times only.", remedy)
    if any(kind.bare for kind in system.transition_kinds):
        problem = "PRISM needs rates, not bare probabilities."
        faults.add("transitions", problem, "Give each transition a rate.")
    faults.raise_any()
    return [kind.weight(system.exponential_rates) for kind in system.transition_kinds]


class _Writer:
    """Writes the parts of a PRISM file. One variable, `state`, holds the number of the state."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._rates = _transition_rates(system)
        self._algebra = PrismAlgebra()
        # Reward structures have a name space of their own.
        self._reward_names = Identifiers()

        # PRISM rewards a transition through its action. So edges that add the same amount to
        # every count share an action, and `_amounts` has a row for each action.
        self._counts = [m for m in system.measures.long_run if isinstance(m, TransitionCount)]
        by_edge = np.array([count.transition_rewards(system) for count in self._counts]).T
        self._amounts, action_of_edge = np.unique(by_edge, axis=0, return_inverse=True)
        self._action_of_edge = action_of_edge.ravel()

    def lines(self) -> Iterator[str]:
        """Give every line of the file."""
        if self._system.name:
            yield comment(self._system.name)
        yield "ctmc"
        parts = [self._constants(), self._module(), self._labels(), self._time_reward()]
        parts += map(self._reward_structure, self._system.measures.long_run)
        for part in parts:
            yield ""
            yield from part

    def _constants(self) -> Iterator[str]:
        """Declare the parameters. PRISM asks the user for those that have no value."""
        algebra = self._algebra
        for name in self._system.names:
            if name not in self._system.parameters:
                yield f"const double {algebra.name(name)};{self._renaming(name)}"
        for name, value in self._system.parameters.items():
            definition = f"{algebra.name(name)} = {algebra.evaluate(value)}"
            yield f"const double {definition};{self._renaming(name)}"

    def _renaming(self, parameter: str) -> str:
        """Give a parameter's own name in a comment, if PRISM needs another."""
        if self._algebra.name(parameter) == parameter:
            return ""
        return " " + comment(f"the parameter {parameter}")

    def _actions(self) -> list[str]:
        """Name each action. The edges that count for nothing need no name."""
        return [
            self._algebra.name(f"counted {number}") if amounts.any() else ""
            for number, amounts in enumerate(self._amounts)
        ]

    def _module(self) -> Iterator[str]:
        """Write the chain, with one command for each edge."""
        system = self._system
        actions = self._actions()
        rates = [self._algebra.evaluate(rate) for rate in self._rates]
        is_zero = [system.values.has(rate) and system.values(rate) == 0 for rate in self._rates]
        yield "module diagram"
        yield f"  state : [0..{max(len(system) - 1, 1)}] init {next(iter(system.initial))};"
        for state, name in enumerate(system.states):
            yield "  " + comment(f"{state} is state {name} {system.labels.get(state, '')}")
            absorbing = True
            for edge in system.edges_from(state):
                kind = system.kind_of_edge[edge]
                condition = f"state={state}"
                if is_zero[kind]:
                    # The command stays, in case the user changes the constant.
                    condition += f" & {rates[kind]}>0"
                else:
                    absorbing = False
                action = actions[self._action_of_edge[edge]]
                yield f"  [{action}] {condition} -> {rates[kind]} : (state'={system.target[edge]});"
            if absorbing:
                # Storm gives no reward to a state that has no command.
                yield f"  [] state={state} -> 1 : true;"
        yield "endmodule"

    def _labels(self) -> Iterator[str]:
        """Label the states of each status."""
        system = self._system
        for status in STATUSES:
            states = system.states_where([kind.status == status for kind in system.state_kinds])
            yield f'label "{status}" = {guard(states)};'

    def _time_reward(self) -> Iterator[str]:
        """Reward time itself. Its expected total up to the first failure is the MTSF."""
        yield comment(f'{MTSF.name}: R{{"time"}}=? [ F "failed" ]')
        yield 'rewards "time"'
        yield "  true : 1;"
        yield "endrewards"

    def _reward_structure(self, measure: LongRunReward) -> Iterator[str]:
        """Write the rewards whose long-run average is this measure."""
        if isinstance(measure, TimeShare):
            items = list(self._state_rewards(measure))
        else:
            assert isinstance(measure, TransitionCount)
            items = list(self._transition_rewards(measure))
        name = self._reward_names(measure.name)
        yield comment(f'{measure.name}: R{{"{name}"}}=? [ S ]')
        yield f'rewards "{name}"'
        yield from items or ["  true : 0;"]
        yield "endrewards"

    def _state_rewards(self, measure: TimeShare) -> Iterator[str]:
        """Write one item for each distinct reward per unit of time."""
        rewards = measure.state_rewards(self._system)
        for reward in dict.fromkeys(rewards):
            if reward != ZERO:
                states = self._system.states_where([each == reward for each in rewards])
                yield f"  {guard(states)} : {self._algebra.evaluate(reward)};"

    def _transition_rewards(self, measure: TransitionCount) -> Iterator[str]:
        """Write one item for each action that adds to this count."""
        amounts = self._amounts[:, self._counts.index(measure)]
        for action, amount in zip(self._actions(), amounts, strict=True):
            if amount:
                yield f"  [{action}] true : {amount};"
