"""Models for the measures over time, and answers from SciPy's matrix exponential."""

import numpy as np
from scipy import linalg
from support import build


def one_unit(life, repair, **attributes):
    """A unit that alternates between a life and a repair. A number is a rate, and text a law."""
    clocks = {name: law for name, law in (("f", life), ("g", repair)) if isinstance(law, str)}
    edges = [
        (0, 1, {"clock": "f"} if "f" in clocks else {"rate": life}),
        (1, 0, ({"clock": "g"} if "g" in clocks else {"rate": repair}) | {"visit": "done"}),
    ]
    states = {0: "up", 1: {"status": "failed", "busy": "crew"}}
    return build(states, edges, clocks=clocks, **attributes)


def series_pair(first, second):
    """Two independent units, each given as (life, repair). The system needs both."""
    clocks = {
        f"{kind}{k}": unit[kind == "g"] for k, unit in enumerate((first, second)) for kind in "fg"
    }
    states = {(a, b): "failed" if a or b else "up" for a in (0, 1) for b in (0, 1)}
    edges = []
    for a, b in states:
        edges.append(((a, b), (1 - a, b), {"clock": "g0" if a else "f0", "visit": "first"}))
        edges.append(((a, b), (a, 1 - b), {"clock": "g1" if b else "f1"}))
    return build(states, edges, clocks=clocks)


def inspected_unit():
    """A unit whose failures are found, and mended at once, by a test at each multiple of T."""
    test = {"clock": "test", "visit": "tests"}
    return build(
        {"good": "up", "bad": "failed"},
        [("good", "bad", "lambda"), ("good", "good", test), ("bad", "good", test)],
        clocks={"test": "deterministic(T)"},
        parameters={"lambda": 0.01, "T": 100},
    )


class Markov:
    """A model whose edges all have numeric rates."""

    def __init__(self, model):
        states = list(model)
        self.rates = np.zeros((len(states), len(states)))
        for i, j, rate in model.edges(data="rate"):
            self.rates[states.index(i), states.index(j)] += rate
        self.generator = self.rates - np.diag(self.rates.sum(axis=1))
        self.up = np.array([status != "failed" for _, status in model.nodes(data="status")])
        initial = model.graph.get("initial", states[0])
        shares = initial if isinstance(initial, dict) else {initial: 1}
        self.start = np.array([shares.get(state, 0) for state in states], dtype=float)
        self.working = self.generator[np.ix_(self.up, self.up)]
        self.failing = self.rates[:, ~self.up].sum(axis=1) * self.up

    def at(self, t):
        return self.start @ linalg.expm(self.generator * t)

    def total(self, t, reward):
        """By the block matrix of Van Loan (1978)."""
        block = np.block([[self.generator, reward[:, None]], [np.zeros(len(reward) + 1)]])
        return self.start @ linalg.expm(block * t)[:-1, -1]

    def interval(self, t, x):
        return (self.at(t)[self.up] @ linalg.expm(self.working * x)).sum()

    def moments(self):
        first = np.linalg.solve(-self.working, np.ones(self.up.sum()))
        second = 2 * np.linalg.solve(-self.working, first)
        return self.start[self.up] @ first, self.start[self.up] @ second
