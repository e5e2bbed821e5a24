"""The progress of long work: a bar on a terminal, or reports to a listener."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

#: It gets the title of the work, and the share that is done.
Listener = Callable[[str, float], None]

_AFTER_SECONDS = 0.7


class _DelayedBar:
    """A bar that appears once the work has lasted a while, so that quick work shows none."""

    def __init__(self, title: str, total: float, cleanup: ExitStack) -> None:
        self._title = title
        self._total = total
        self._cleanup = cleanup
        self._started = time.monotonic()
        self._done = 0.0
        self._display: Progress | None = None

    def advance(self, amount: float) -> None:
        """Record some more work as done."""
        self._done += amount
        if (listener := _listener.get()) is not None:
            listener(self._title, min(self._done / self._total, 1.0) if self._total else 0.0)
            return
        if self._display is None and self._is_due():
            self._display = self._open()
        if self._display is not None:
            self._display.update(self._display.task_ids[0], completed=self._done)

    def _is_due(self) -> bool:
        """Tell whether it is time to show the bar, and there is a terminal to show it on."""
        if time.monotonic() - self._started <= _AFTER_SECONDS:
            return False
        return sys.stderr is not None and sys.stderr.isatty()

    def _open(self) -> Progress:
        """Show the bar until the work ends. Rich is imported here, as it is slow to load."""
        from rich.console import Console
        from rich.progress import Progress

        display = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
        self._cleanup.enter_context(display)
        display.add_task(self._title, total=self._total)
        return display


_outermost: ContextVar[_DelayedBar | None] = ContextVar("outermost", default=None)
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Tell a function of the progress, in place of the terminal."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def progress(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """Give a function to call with each amount of work done, out of `total`.

    Work inside other work, such as one solve of a sweep, has no bar of its own. It only makes the
    outer bar appear when that is due.
    """
    outer = _outermost.get()
    if outer is not None:
        yield lambda _: outer.advance(0)
        return
    with ExitStack() as cleanup:
        bar = _DelayedBar(title, total, cleanup)
        cleanup.callback(_outermost.reset, _outermost.set(bar))
        yield bar.advance
