"""Models to draw, and a reading of the finished SVG that shares no geometry with rpgt."""

import random
import re
from functools import cache
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Ellipse
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Bbox
from support import ROOT

import rpgt

BUNDLED = sorted(file.stem for file in (ROOT / "models").glob("*.py"))
SVG = "{http://www.w3.org/2000/svg}"


def bundled(name):
    model = rpgt.example(name)
    if isinstance(model, rpgt.replacement.Policy):
        return rpgt.replacement.to_model(model, 3)
    return model


def series_plant(*units, **options):
    """Subsystems in series, with so many units each, of which one is needed."""
    return rpgt.plant(
        [
            rpgt.Subsystem(f"part{k}", units=count, failure=f"lambda{k}", repair=f"w{k}")
            for k, count in enumerate(units, 1)
        ],
        **options,
    )


def random_model(seed):
    """Every status, with loops and parallel transitions among the rest."""
    chance = random.Random(seed)
    size = chance.randint(2, 22)
    model = rpgt.Model()
    for state in range(size):
        status = chance.choice(["up", "reduced", "idle", "failed"]) if state else "up"
        model.add_state(state, status, label=chance.choice([None, "F_wr, o", "under repair"]))
    pairs = [(chance.randrange(state), state) for state in range(1, size)]
    pairs += [(chance.randrange(size), chance.randrange(size)) for _ in range(size)]
    for source, target in pairs:
        model.add_transition(source, target, chance.choice(["w", "lambda1", "2*mu", "a + b^2"]))
    return model


def _points(text):
    return np.array(re.findall(r"(-?[\d.]+),(-?[\d.]+)", text), dtype=float)


@cache
def _extents(characters, size, style):
    font = FontProperties(family="STIXGeneral", style=style)
    return TextPath((0, 0), characters, size, font).get_extents().extents


def _ink(text):
    """The box around the outlines of a text's letters. In SVG, y runs downwards."""
    size = float(text.get("font-size"))
    left, low, right, high = _extents(text.text, size, text.get("font-style", "normal"))
    x, y = float(text.get("x")), float(text.get("y"))
    return Bbox.from_extents(x + left, y - high, x + right, y - low)


def _outline(element):
    if element.tag == f"{SVG}polygon":
        corners = _points(element.get("points"))
        return Path([*corners, corners[0]])
    x, y, width, height = (float(element.get(key)) for key in ("cx", "cy", "rx", "ry"))
    oval = Ellipse((x, y), 2 * width, 2 * height)
    return Path(oval.get_path().to_polygons(oval.get_patch_transform())[0])


def _line(element):
    points = _points(element.get("d"))
    if len(points) == 2:
        return Path(np.linspace(*points, 60))
    t = np.linspace(0, 1, 60)[:, None]
    weights = [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]
    return Path(sum(weight * point for weight, point in zip(weights, points, strict=True)))


class Drawn:
    """What a reader sees."""

    def __init__(self, diagram):
        root = ElementTree.fromstring(diagram.render("svg"))
        self.texts = list(root.iter(f"{SVG}text"))
        self.inks = [_ink(text) for text in self.texts]
        closed = [each for each in root if each.tag in (f"{SVG}ellipse", f"{SVG}polygon")]
        self.outlines = [_outline(each) for each in closed if each.get("stroke")]
        self.heads = [_outline(each) for each in closed if not each.get("stroke")]
        # The bars over letters are thinner than any arrow.
        paths = [each for each in root.iter(f"{SVG}path") if float(each.get("stroke-width")) > 0.5]
        self.arrows = [_line(each) for each in paths]
        self.curved = sum("C" in each.get("d") for each in paths)

    def overlaps(self):
        """Describe all that touches something that it should not."""
        found = []
        words = [text.text for text in self.texts]
        boxes = [ink.extents.tolist() for ink in self.inks]
        for (one, first), (other, second) in combinations(zip(words, boxes, strict=True), 2):
            # The letters of one label may lean into each other, as the f of f(t) does.
            width, height = (
                min(first[k + 2], second[k + 2]) - max(first[k], second[k]) for k in (0, 1)
            )
            if width > 1.5 and height > 0:
                found.append(f"{one} on {other}")
        for word, ink in zip(words, self.inks, strict=True):
            lines = [*self.arrows, *self.outlines, *self.heads]
            if any(line.intersects_bbox(ink, filled=False) for line in lines):
                found.append(f"a line through {word}")
        for arrow in self.arrows:
            # A tail begins between the two outlines of the base state.
            beyond = np.hypot(*(arrow.vertices - arrow.vertices[0]).T) > 4
            if any(each.contains_points(arrow.vertices[beyond]).any() for each in self.outlines):
                found.append("an arrow through a state")
        for first, second in combinations(self.outlines, 2):
            if first.intersects_path(second, filled=False):
                found.append("a state on a state")
        return found

    def crossings(self):
        return sum(a.intersects_path(b, filled=False) for a, b in combinations(self.arrows, 2))

    def words_outside_states(self):
        return [
            text.text
            for text, ink in zip(self.texts, self.inks, strict=True)
            if not any(each.contains_points(ink.corners()).any() for each in self.outlines)
        ]
