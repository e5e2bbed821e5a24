"""An all-exponential model in the PRISM language, which PRISM and Storm read."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rpgt.errors import Faults, refusal
from rpgt.expressions.tree import ONE, ZERO, Expression, total
from rpgt.faults import Place
from rpgt.formats.prism_syntax import Identifiers, PrismAlgebra, comment, guard
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.measures import MTSF, LongRunReward, Measure, TimeShare, TransitionCount
from rpgt.model.reader import read
from rpgt.model.rewards import Reward
from rpgt.model.system import STATUSES, System
from rpgt.notation.writers.saving import PathLike, as_path, suffix_of, write_file


def export(
    model: ModelGraph,
    path: PathLike | None = None,
    *,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> str:
    """Write a model as a Markov chain in the PRISM language: a CTMC, or in discrete time a DTMC.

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
    text = to_prism(read(model, values, clocks), model.graph.get("profit"))
    if path is not None:
        suffix_of(path, "a PRISM file", ("prism", "sm", "pm"))
        write_file(as_path(path), text)
    return text


def to_prism(system: System, profit: object = None) -> str:
    """Write a checked model as the text of a PRISM file, with the user's profit in a comment."""
    if len(system.initial) > 1:
        problem = "PRISM has no initial distribution."
        raise refusal(problem, "Export the model once for each initial state.", "initial")
    return "\n".join(_Writer(system, profit).lines()) + "\n"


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

    def __init__(self, system: System, profit: object) -> None:
        self._profit = profit
        self._system = system
        self._rates = _transition_rates(system)
        self._algebra = PrismAlgebra()
        # Reward structures have a name space of their own.
        self._reward_names = Identifiers()

        # PRISM rewards a transition through its action. So edges that add the same amount to
        # every count share an action, and `_amounts` has a row for each action.
        parts = [part for reward in system.measures.rewards for part in reward.parts]
        self._counts = [
            m for m in (*system.measures.long_run, *parts) if isinstance(m, TransitionCount)
        ]
        by_edge = np.array([count.transition_rewards(system) for count in self._counts]).T
        self._amounts, action_of_edge = np.unique(by_edge, axis=0, return_inverse=True)
        self._action_of_edge = action_of_edge.ravel()

    def lines(self) -> Iterator[str]:
        """Give every line of the file."""
        if self._system.name:
            yield comment(self._system.name)
        yield "dtmc" if self._system.is_discrete else "ctmc"
        parts = [self._constants(), self._module(), self._labels(), self._time_reward()]
        parts += map(self._reward_structure, self._system.measures.long_run)
        parts += map(self._reward_structure, self._system.measures.rewards)
        for part in parts:
            yield ""
            yield from part
        if self._profit is not None:
            yield ""
            yield comment(f"profit = {self._profit}")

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
            if system.is_discrete:
                yield self._step(state, rates)
                continue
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

    def _step(self, state: int, probabilities: list[str]) -> str:
        """Write the one command of a state in discrete time. The rest of 1 stays put."""
        system = self._system
        edges = system.edges_from(state)
        shares = [probabilities[system.kind_of_edge[edge]] for edge in edges]
        updates = [
            f"{share} : (state'={system.target[edge]})"
            for share, edge in zip(shares, edges, strict=True)
        ]
        leaving = total(self._rates[system.kind_of_edge[edge]] for edge in edges) if edges else ZERO
        # A sum of exactly 1 may pass 1 in doubles, and PRISM refuses a negative rest.
        if leaving.names or system.values(leaving) < 1:
            rest = " - ".join(["1", *shares])
            updates.append(f"({rest}) : true")
        return f"  [] state={state} -> {' + '.join(updates)};"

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

    def _reward_structure(self, measure: LongRunReward | Reward) -> Iterator[str]:
        """Write the rewards whose long-run average is this measure."""
        prices: dict[Measure, Expression] = {measure: ONE}
        if isinstance(measure, Reward):
            prices = dict(zip(measure.parts, measure.amounts, strict=True))
        items: list[str] = []
        for part, price in prices.items():
            if isinstance(part, TimeShare):
                items += self._state_rewards(part, price)
            else:
                assert isinstance(part, TransitionCount)
                items += self._transition_rewards(part, price)
        name = self._reward_names(measure.name)
        yield comment(f'{measure.name}: R{{"{name}"}}=? [ S ]')
        yield f'rewards "{name}"'
        yield from items or ["  true : 0;"]
        yield "endrewards"

    def _state_rewards(self, measure: TimeShare, price: Expression) -> Iterator[str]:
        """Write one item for each distinct reward per unit of time."""
        rewards = measure.state_rewards(self._system)
        for reward in dict.fromkeys(rewards):
            if reward != ZERO:
                states = self._system.states_where([each == reward for each in rewards])
                yield f"  {guard(states)} : {self._algebra.evaluate(reward * price)};"

    def _transition_rewards(self, measure: TransitionCount, price: Expression) -> Iterator[str]:
        """Write one item for each action that adds to this count."""
        system = self._system
        factor = "" if price == ONE else f"*{self._algebra.evaluate(price)}"
        if system.is_discrete:
            # A DTMC cannot reward one branch of a command, so its state earns the mean.
            counts = measure.transition_rewards(system)
            for edge in np.flatnonzero(counts):
                share = self._algebra.evaluate(self._rates[system.kind_of_edge[edge]])
                yield f"  state={system.source[edge]} : {counts[edge]}*{share}{factor};"
            return
        amounts = self._amounts[:, self._counts.index(measure)]
        for action, amount in zip(self._actions(), amounts, strict=True):
            if amount:
                yield f"  [{action}] true : {amount}{factor};"
