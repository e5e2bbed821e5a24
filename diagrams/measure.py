"""Time the layout, for the table in docs/diagrams.md: python diagrams/measure.py"""

import random
import time

from redraw import five_subsystems

import rpgt


def tangle(states: int, transitions: int) -> rpgt.Model:
    """A random tree, with further transitions between random states."""
    chance = random.Random(1)
    model = rpgt.Model()
    for state in range(states):
        model.add_state(state, "failed" if state % 2 else "up")
        if state:
            model.add_transition(chance.randrange(state), state, "lambda")
    while model.number_of_edges() < transitions:
        model.add_transition(*chance.sample(range(states), 2), "w")
    return model


if __name__ == "__main__":
    rpgt.draw(rpgt.example("cold_standby")).render("svg")  # loads the libraries
    models = {name: rpgt.example(name) for name in ("instructions", "snowstorm", "three_unit")}
    models |= {"plant": five_subsystems(), "60": tangle(60, 130), "150": tangle(150, 400)}
    for name, model in models.items():
        started = time.perf_counter()
        width, height = rpgt.draw(model).size
        print(f"{name}: {width:.0f} x {height:.0f} pt, {time.perf_counter() - started:.1f} s")
