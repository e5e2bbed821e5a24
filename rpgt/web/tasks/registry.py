"""Every task, by the name that the page uses."""

from __future__ import annotations

from collections.abc import Callable

from rpgt.web.keeping import saved_text
from rpgt.web.tasks import check, downloads, layout, opening, python_code, studies

TASKS: dict[str, Callable[..., object]] = {
    "catalogue": opening.catalogue,
    "open-text": opening.open_text,
    "open-example": opening.open_example,
    "open-upload": opening.open_upload,
    "build-plant": opening.build_plant,
    "lay-out": layout.lay_out,
    "check": check.check,
    "study": studies.study,
    "python": python_code.python_code,
    "download": downloads.download,
    "text": saved_text,
}


def warm_up() -> None:
    """Load the libraries that a first answer needs, so that the user does not wait for them."""
    check.check(opening.open_example("feed_pumps"))
