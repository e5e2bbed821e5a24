"""Draw every bundled model, and a plant, into this folder: python diagrams/redraw.py"""

from pathlib import Path

import rpgt
from rpgt import replacement

HERE = Path(__file__).resolve().parent


def five_subsystems() -> rpgt.Model:
    """The plant of docs/diagrams.md. Its first two subsystems have a cold spare."""
    units = {"pump": 2, "dryer": 2, "mill": 1, "press": 1, "packer": 1}
    return rpgt.plant(
        [
            rpgt.Subsystem(name, units=count, failure=f"lambda{k}", repair=f"w{k}")
            for k, (name, count) in enumerate(units.items(), 1)
        ]
    )


def redraw(folder: Path) -> None:
    for file in sorted((HERE.parent / "models").glob("*.py")):
        model = rpgt.load(file)
        if isinstance(model, replacement.Policy):
            model = replacement.to_model(
                model, 3
            )  # a policy has a diagram for each N; this one fits a page
        rpgt.draw(model, folder / f"{file.stem}.svg")
    rpgt.draw(five_subsystems(), folder / "plant.svg")
    circuit = 3, 4, 0, 1, 2, 3
    rpgt.draw(
        rpgt.example("three_unit"),
        folder / "three_unit_circuit.svg",
        labels="probabilities",
        highlight=circuit,
    )


if __name__ == "__main__":
    redraw(HERE)
