"""Run a study, and give its result as the page shows it."""

from __future__ import annotations

import base64
from contextlib import suppress
from typing import Any

import rpgt
from rpgt.notation.document import Block, Table
from rpgt.notation.results import blocks_of
from rpgt.web.document import Document
from rpgt.web.tasks.calls import Options, call_for
from rpgt.web.tasks.display import shown_blocks
from rpgt.web.tasks.models import model_of, scratch_folder

_MOST_CIRCUITS = 60


def study(document: Document, name: str, options: Options) -> dict[str, Any]:
    """Give a study's tables, formulas, plot and notes, and the call that made them."""
    model = model_of(document)
    call = call_for(name, options, model)
    result = call.run(model)
    shown: dict[str, Any] = {"call": str(call), "notes": list(result.notes), "blocks": []}
    if isinstance(result, rpgt.Circuits):
        return shown | _circuits(result, model, document)
    if isinstance(result, rpgt.Sweep | rpgt.Transient | rpgt.Sensitivity):
        shown["plot"] = _plot(result)
    blocks = (
        _beside_exact(result, model) if isinstance(result, rpgt.Simulation) else blocks_of(result)
    )
    return shown | {"blocks": shown_blocks(blocks)}


def _plot(result: rpgt.Sweep | rpgt.Transient | rpgt.Sensitivity) -> str:
    """Give the plot as SVG, in base 64. The page has the model's name already."""
    result.name = ""
    with scratch_folder() as folder:
        rpgt.plot(result, folder / "plot.svg")
        return base64.b64encode((folder / "plot.svg").read_bytes()).decode()


def _circuits(result: rpgt.Circuits, model: rpgt.Model, document: Document) -> dict[str, Any]:
    """List each state's circuits by the keys of their states."""
    key_of = {name: row["key"] for name, row in zip(model, document["states"], strict=False)}
    states = [
        {
            "state": key_of[state],
            "counts": list(map(len, found)),
            "levels": [
                [[key_of[each] for each in path] for path in level[:_MOST_CIRCUITS]]
                for level in found
            ],
        }
        for state, found in result.items()
    ]
    return {"circuits": states, "blocks": shown_blocks([result.reason])}


def _beside_exact(result: rpgt.Simulation, model: rpgt.Model) -> list[Block]:
    """Set the intervals of a simulation beside the exact values, if there are any."""
    with suppress(rpgt.ModelError):
        exact = rpgt.solve(model)
        rows = [
            (
                name,
                each.mean,
                each.low,
                each.high,
                exact[name],
                "yes" if each.low <= exact[name] <= each.high else "no",
            )
            for name, each in result.items()
        ]
        header = ("measure", "simulated", "low", "high", "exact", "in the interval")
        return [
            Table(header, rows, "Simulation, with 95 % confidence intervals", digits=6),
            f"{result.events:,} events, seed {result.seed}. One interval in 20 misses by chance.",
        ]
    return blocks_of(result)
