"""The pictures of a report, held in memory until the report is written."""

from __future__ import annotations

import hashlib
import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from rpgt.notation.characters import romanised
from rpgt.notation.document import Inline, Picture
from rpgt.reporting.diagram import Diagram
from rpgt.reporting.drawing.picture import PictureFormat
from rpgt.reporting.plotting.style import rendered, styled

# The room for a diagram on a page, in points.
_TEXT_WIDTH = 470
_TEXT_HEIGHT = 620
#: A plot's share of the text's width.
_PLOT_WIDTH = 0.75
_LONGEST_STEM = 100
_DIGEST_LENGTH = 8


def _own_stem(report: Path) -> str:
    """Choose how the names of a report's pictures begin, so that no other report has them."""
    stem = _safe_stem(report)
    # A name of plain words loses only its separators. Any other gets a digest of the whole name.
    is_plain = re.fullmatch(rf"[A-Za-z0-9][A-Za-z0-9 _.-]{{0,{_LONGEST_STEM - 1}}}", report.stem)
    if is_plain and not _is_taken(stem, report):
        return stem
    digest = hashlib.sha256(os.fsencode(report.name)).hexdigest()
    return f"{stem}-{digest[:_DIGEST_LENGTH]}"


def _safe_stem(report: Path) -> str:
    """Write a report's name in the characters that are safe in LaTeX and in Markdown links."""
    stem = re.sub(r"[^A-Za-z0-9-]+", "-", romanised(report.stem))
    return stem[:_LONGEST_STEM].strip("-") or "report"


def _is_taken(stem: str, report: Path) -> bool:
    """Tell whether another report in the folder, as a_b.md beside a-b.md, has these pictures."""
    # Some file systems ignore the case of letters.
    link = f"{stem}-figure-".lower().encode()
    with suppress(OSError):  # a folder that cannot be read is refused when the report is written
        for other in report.parent.iterdir():
            is_alike = other.suffix.lower() == report.suffix.lower()
            if not is_alike or _safe_stem(other).lower() != stem.lower() or not other.is_file():
                continue
            is_itself = report.exists() and other.samefile(report)
            if not is_itself and link in other.read_bytes().lower():
                return True
    return False


class Pictures:
    """Renders a report's figures in one format, and names their files after the report."""

    def __init__(self, report: Path, kind: PictureFormat) -> None:
        self._stem = _own_stem(report)
        self._kind = kind
        #: The content of each picture, by its file name.
        self.files: dict[str, bytes] = {}

    def add_diagram(self, diagram: Diagram, caption: Inline) -> Picture:
        """Add a diagram, made smaller if it is wider or taller than a page."""
        width, height = diagram.size
        scale = min(1.0, _TEXT_HEIGHT / height)
        share = min(1.0, scale * width / _TEXT_WIDTH)
        picture = self._add(diagram.render(self._kind), caption, share)
        # PDF pictures are those of LaTeX, which draws the diagram itself.
        return replace(picture, tikz=diagram.tikz) if self._kind == "pdf" else picture

    def add_plot(self, figure: Figure, caption: Inline) -> Picture:
        """Add a plot. The caption replaces its title."""
        with styled():
            figure.axes[0].set_title("")
        return self._add(rendered(figure, self._kind), caption, _PLOT_WIDTH)

    def _add(self, content: bytes, caption: Inline, width: float) -> Picture:
        """Keep a picture under the next file name."""
        name = f"{self._stem}-figure-{len(self.files) + 1}.{self._kind}"
        self.files[name] = content
        return Picture(name, caption, width)
