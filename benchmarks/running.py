"""`simulate` against a Python loop, and the command's start against its imports."""

from __future__ import annotations

import random
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

from measuring import Row, best_of, require_agreement

import rpgt


def python_loop(model: Any, events: int) -> float:
    """The availability by a plain event loop: every edge out of a state draws a time, and the least wins."""
    rates = {name: law.removeprefix("exponential(rate=").removesuffix(")") for name, law in model.graph["clocks"].items()}
    values = model.graph["parameters"]
    moves = {
        state: [(target, values[edge.get("rate") or rates[edge["clock"]]]) for _, target, edge in model.out_edges(state, data=True)]
        for state in model
    }
    draw, state = random.Random(0).expovariate, 0
    spent, entered = dict.fromkeys(model, 0.0), dict.fromkeys(model, 0)
    for _ in range(events):
        wait, following = float("inf"), state
        for target, rate in moves[state]:
            if (time := draw(rate)) < wait:
                wait, following = time, target
        spent[state] += wait
        entered[following] += 1
        state = following
    return sum(time for state, time in spent.items() if model.nodes[state]["status"] != "failed") / sum(spent.values())


def simulate() -> Iterator[Row]:
    for name in ("three_unit", "snowstorm"):
        model = rpgt.example(name)
        peer, theirs = best_of(3, lambda model=model: python_loop(model, 2_000_000))
        seconds, ours = best_of(3, lambda model=model: rpgt.simulate(model, seed=0, precision=1e-6))
        require_agreement(f"simulate {name}", ours["availability"].mean, theirs, 0.01)
        rate, peer_rate = ours.events / seconds / 1e6, 2 / peer
        yield Row(f"simulate {name}", f"{rate:.0f} M events/s", f"{peer_rate:.1f} M events/s", f"{rate / peer_rate:.0f}x more", "20x", rate > 20 * peer_rate)


def start() -> Iterator[Row]:
    def timed(*arguments: str) -> float:
        return best_of(7, lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True))[0]

    peer, seconds = timed("-c", "import networkx, sympy, numpy"), timed("-m", "rpgt", "solve", "three_unit")
    yield Row("rpgt solve, whole process", f"{seconds:.2f} s", f"{peer:.2f} s", f"{seconds / peer:.2f}x time", "1.5x at most", seconds < 1.5 * peer)
