"""`draw`: the state-transition diagram, fit to print."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from rpgt import limits
from rpgt.errors import choose, located, refusal
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues, PositionLike
from rpgt.notation.writers.saving import PathLike, suffix_of, write_file
from rpgt.reporting.drawing.content import Content, EdgeLabels
from rpgt.reporting.drawing.dot import as_dot
from rpgt.reporting.drawing.layout.choice import best_layout
from rpgt.reporting.drawing.legend import Legend, Page, legend_for
from rpgt.reporting.drawing.marks import Highlight, Marks
from rpgt.reporting.drawing.part import Part
from rpgt.reporting.drawing.picture import PictureFormat, rendered
from rpgt.reporting.drawing.pins import pins_of
from rpgt.reporting.drawing.plant_letters import PlantLetters
from rpgt.reporting.drawing.scene import Scene
from rpgt.reporting.drawing.style import PALETTES, Palette, StyleName
from rpgt.reporting.drawing.svg import as_svg
from rpgt.reporting.drawing.tikz import as_tikz, standalone

_EDGE_LABELS: tuple[EdgeLabels, ...] = ("rates", "probabilities")
_PICTURE_FORMATS: tuple[PictureFormat, ...] = ("svg", "png", "pdf")
_DOT_FORMATS = ("dot", "gv")
#: A part of a larger model has no marks, since they need the structure of the whole.
_MOST_STATES_MARKED = 2000


class Diagram:
    """A drawn model, as `draw` returns it. It shows itself in a notebook.

    Attributes
    ----------
    source : str
        The diagram in DOT, the language of Graphviz.
    tikz : str
        The diagram as a `tikzpicture` environment, for a LaTeX document.
    size : tuple of float
        The width and the height of the picture, in points.
    positions : dict
        The centre (x, y) of each state, which `draw` takes as `pos`.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.draw(rpgt.example("cold_standby")).render("png")[1:4]
    b'PNG'
    """

    def __init__(
        self, content: Content, pins: Mapping[int, complex], legend: Legend, palette: Palette
    ) -> None:
        self._content = content
        self._pins = pins
        self._legend = legend
        self._palette = palette

    @cached_property
    def source(self) -> str:
        """The diagram in DOT, the language of Graphviz."""
        layout = self._page.layout if self._pins else None
        return as_dot(self._content, self._legend, self._palette, layout)

    @property
    def tikz(self) -> str:
        """The diagram as a `tikzpicture` environment, for a LaTeX document."""
        return as_tikz(self._page, self._palette)

    @property
    def size(self) -> tuple[float, float]:
        """The width and the height of the picture, in points."""
        return self._page.size

    @property
    def positions(self) -> dict[Hashable, tuple[float, float]]:
        """The centre (x, y) of each state, in points and with y upwards."""
        places = zip(self._content.states, self._page.layout.centres.tolist(), strict=True)
        return {state.name: (centre.real, centre.imag) for state, centre in places}

    def render(self, kind: PictureFormat) -> bytes:
        """Make the picture.

        Parameters
        ----------
        kind : {"svg", "png", "pdf"}
            Its format.

        Returns
        -------
        bytes
            The content of a file in that format.

        Raises
        ------
        ModelError
            If the format is unknown.
        """
        kind = choose("format", kind, _PICTURE_FORMATS)
        scene = Scene(self._page, self._palette)
        if kind == "svg":
            return as_svg(scene).encode()
        return rendered(scene, kind)

    def save(self, path: PathLike) -> None:
        """Write the diagram to a file.

        Parameters
        ----------
        path : str or Path
            A name that ends in .svg, .png, .pdf, .tex, .dot or .gv. A .tex file stands alone.

        Raises
        ------
        ModelError
            If the name has another ending, or the file cannot be written.
        """
        suffix = suffix_of(path, "a diagram", (*_PICTURE_FORMATS, "tex", *_DOT_FORMATS))
        if suffix in _DOT_FORMATS:
            write_file(path, self.source)
        elif suffix == "tex":
            write_file(path, standalone(self.tikz))
        else:
            write_file(path, self.render(choose("format", suffix, _PICTURE_FORMATS)))

    @cached_property
    def _page(self) -> Page:
        """The place of everything. This is the slow step, so all formats share it."""
        return Page.of(best_layout(self._content, self._pins), self._legend)

    def _repr_svg_(self) -> str:
        return self.render("svg").decode()

    def __str__(self) -> str:
        return self.source


def draw(
    model: ModelGraph,
    path: PathLike | None = None,
    *,
    labels: EdgeLabels = "rates",
    highlight: Sequence[Hashable] | None = None,
    legend: bool = True,
    pos: Mapping[Any, PositionLike | None] | None = None,
    style: StyleName = "color",
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Diagram:
    """Draw the state-transition diagram of a model.

    A state's shape shows its status. A dot marks a regenerative state, and a double outline the
    base state. A transition is dashed if a clock keeps its age across it. The states of a `plant`
    are labelled with a letter for each subsystem.

    Parameters
    ----------
    model : Model or networkx.DiGraph
        The model, or a part of it from ``model.subgraph(states)``. Its parameters need no values,
        and its clocks need no laws.
    path : str or Path, optional
        A file to write: .svg, .png, .pdf, .tex (TikZ), .dot or .gv.
    labels : {"rates", "probabilities"}, default "rates"
        What each transition shows: its rate or density, or its transition probability p_ij.
    highlight : sequence of states, optional
        A path or a circuit to draw in bold, such as ``(3, 9, 3)``.
    legend : bool, default True
        Whether to explain the shapes and marks below the diagram.
    pos : mapping, optional
        The position (x, y) of some or all states, at any scale and with y upwards, as in networkx.
        It takes the place of a state's own attribute `pos`, and None frees the state.
    style : {"color", "bw"}, default "color"
        Pale colours, or black and white.
    values : mapping, optional
        Values of parameters, in place of the model's own.
    clocks : mapping, optional
        Laws of clocks, in place of the model's own.

    Returns
    -------
    Diagram
        The diagram, which can be shown, rendered or saved.

    Raises
    ------
    ModelError
        If the model has a fault or is too large to draw, if `highlight` is not a path, if `pos`
        has a fault, or if the file cannot be written.

    Examples
    --------
    >>> import rpgt
    >>> diagram = rpgt.draw(rpgt.example("three_unit"), highlight=(3, 9, 3))
    >>> diagram.source.splitlines()[0]
    'digraph diagram {'
    """
    part = Part.of(model, values, clocks)
    system = part.system
    labels = choose("labels", labels, _EDGE_LABELS)
    palette = PALETTES[choose("style", style, PALETTES)]
    _check_size(part)
    marks = Marks.of(system) if len(system) <= _MOST_STATES_MARKED else Marks()
    with located("highlight"):
        highlighted = Highlight.along(_listed(highlight), system, marks)
    letters = PlantLetters.of(system, part.states)
    content = Content.of(part, marks, highlighted, letters, labels)
    keys = legend_for(part, content, marks, letters) if legend else []
    diagram = Diagram(content, pins_of(model, system, content, pos), keys, palette)
    if path is not None:
        diagram.save(path)
    return diagram


def _check_size(part: Part) -> None:
    """Refuse a model whose diagram could not be read."""
    states = len(part.states)
    transitions = len(part.edges)
    if states > limits.DRAW_STATES or transitions > limits.DRAW_EDGES:
        raise refusal(
            f"{states:,} states and {transitions:,} transitions cannot be drawn legibly; "
            f"the limit is {limits.DRAW_STATES} and {limits.DRAW_EDGES}.",
            "Draw a part, such as model.subgraph(states).",
        )


def _listed(highlight: Iterable[Hashable] | Hashable) -> list[Hashable]:
    """Read the states to highlight. One state may be given alone."""
    if highlight is None:
        return []
    if isinstance(highlight, str) or not isinstance(highlight, Iterable):
        return [highlight]
    return list(highlight)
