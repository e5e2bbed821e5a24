"""The studies of a paper's model with real laws, against a script written for that one model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from measuring import Row, best_of, require_agreement
from scipy import integrate, optimize

import rpgt

VALUES = {
    "lambda1": 0.05,
    "lambda2": 0.08,
    "alpha1": 0.6,
    "alpha2": 0.3,
    "alpha3": 0.5,
    "alpha4": 0.25,
    "C0": 1200,
    "C11": 300,
    "C12": 450,
    "C2": 150,
}
SHAPE = 1.5
ALPHAS = {f"alpha{number}": (0.1, 2.0) for number in range(1, 5)}
UNITS = 20
BUDGET = 100


def snowstorm(**graph: Any) -> rpgt.Model:
    model = rpgt.example("snowstorm")
    model.graph["parameters"] = dict(VALUES)
    model.graph["clocks"] = {f"g{i}": f"weibull({SHAPE}, mean=1/alpha{i})" for i in range(1, 5)}
    model.graph.update(graph)
    return model


def transform(rate: float, mean: float) -> float:
    """g*(rate) of the Weibull law with this mean."""
    scale = mean / math.gamma(1 + 1 / SHAPE)

    def integrand(t: float) -> float:
        x = t / scale
        return SHAPE / scale * x ** (SHAPE - 1) * math.exp(-(x**SHAPE) - rate * t)

    return integrate.quad(integrand, 0, math.inf, epsabs=0, epsrel=1e-10)[0]


def script(**changes: float) -> float:
    """The profit, as a user would write it: four integrals and the closed formula."""
    v = VALUES | changes
    first, second = v["lambda1"], v["lambda2"]
    k1, k2, k3, k4 = (1 / v[f"alpha{i}"] for i in range(1, 5))
    g1, g2 = transform(second, k1), transform(second, k2)
    g3, g4 = transform(first, k3), transform(first, k4)
    # For each entry to state 1, the entries to states 5 and 0.
    to_5 = 1 - g1 * g2
    to_0 = g1 * g2 + to_5 * g3 * g4
    digging, hospital = k1 + to_5 * k3, k2 + to_5 * k4
    up = (to_0 + to_5 * (1 - g3 * g4)) / first + to_5 / second
    gain = v["C0"] * up - v["C11"] * digging - v["C12"] * hospital - v["C2"] * to_0
    return gain / (to_0 / first + digging + hospital)


def row(work: str, study: Callable[[], Any], target: int) -> tuple[Row, Any]:
    """Time a study in runs of the script."""
    run, _ = best_of(30, script)
    seconds, result = best_of(7, study)
    runs = seconds / run
    times = f"{seconds * 1e3:.1f} ms", f"{run * 1e3:.2f} ms"
    return Row(work, *times, f"{runs:.0f} runs", f"{target} runs", runs <= target), result


def studies() -> Iterator[Row]:
    model = snowstorm()
    found, solution = row("solve", lambda: rpgt.solve(model), 10)
    require_agreement("the profit", solution["profit"], script())
    yield found

    found, effects = row("sensitivity", lambda: rpgt.sensitivity(model, "profit"), 40)
    slope = (script(alpha1=0.6001) - script(alpha1=0.5999)) / 0.0002
    require_agreement("the derivative", effects["alpha1"].derivative, slope, 1e-6)
    yield found

    found, roots = row("break_even", lambda: rpgt.break_even(model, "lambda1", target=500), 100)
    require_agreement("the profit at the root", script(lambda1=roots[0]), 500)
    yield found

    found, optimum = row("optimize", lambda: rpgt.optimize(model, "profit", ALPHAS), 1000)
    require_agreement("the best profit", optimum.best, script(**optimum.values))
    yield found

    # Faster repairs now cost more, so the best rates lie inside their bounds.
    costly = snowstorm(profit=f"{model.graph['profit']} - 40*({' + '.join(ALPHAS)})")
    found, optimum = row("optimize, inside", lambda: rpgt.optimize(costly, "profit", ALPHAS), 1000)
    cost = 40 * sum(optimum.values.values())
    require_agreement("the best profit", optimum.best, script(**optimum.values) - cost)
    yield found

    grid = {"lambda1": np.linspace(0.01, 0.2, 100), "alpha1": np.linspace(0.2, 2, 100)}
    found, table = row("sweep, 100 × 100", lambda: rpgt.sweep(model, grid), 100)
    require_agreement("a corner", table["profit"][-1, 0], script(lambda1=0.2, alpha1=0.2))
    yield found


def allocation() -> Iterator[Row]:
    """Share a budget of repair rates among units in series."""
    failure = 0.01 * np.arange(1, UNITS + 1)
    names = [f"w{number}" for number in range(1, UNITS + 1)]
    model = rpgt.Model()
    model.add_state(0, "up")
    for name, rate in zip(names, failure.tolist(), strict=True):
        model.add_state(name, "failed")
        model.add_transition(0, name, rate)
        model.add_transition(name, 0, name)
    bounds = dict.fromkeys(names, (0.1, 50.0))
    budget = [f"{' + '.join(names)} <= {BUDGET}"]
    truth = 1 / (1 + np.sqrt(failure).sum() ** 2 / BUDGET)

    def by_evolution() -> float:
        return -optimize.differential_evolution(
            lambda repair: -1 / (1 + (failure / repair).sum()),
            list(bounds.values()),
            constraints=optimize.LinearConstraint(np.ones(UNITS), ub=BUDGET),
            seed=0,
        ).fun

    peer, theirs = best_of(1, by_evolution)
    seconds, ours = best_of(
        5, lambda: rpgt.optimize(model, "availability", bounds, subject_to=budget)
    )
    require_agreement("the best availability", ours.best, truth, 1e-6)
    errors = f"errors {abs(ours.best / truth - 1):.0e} and {abs(theirs / truth - 1):.0e}"
    yield Row(
        f"optimize {UNITS} repair rates within a budget ({errors})",
        f"{seconds:.3f} s",
        f"{peer:.2f} s",
        f"{peer / seconds:.0f}x faster",
        "10x",
        peer >= 10 * seconds,
    )
