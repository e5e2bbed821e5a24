"""Signals that arrive while compiled code runs.

numba calls Python to build a loop's result, and a signal's handler would run there. If it raised,
as that of Ctrl-C does, the process would crash. So the handlers run just after the loop instead.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_NAMES = ("SIGINT", "SIGTERM", "SIGALRM")
_SIGNALS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


@contextmanager
def signals_held() -> Iterator[None]:
    """Put off the handlers of the signals that stop a program. Only the main thread runs any."""
    is_main = threading.current_thread() is threading.main_thread()
    held = [number for number in _SIGNALS if is_main and callable(signal.getsignal(number))]
    arrived: list[int] = []
    handlers = {
        each: signal.signal(each, lambda number, _: arrived.append(number)) for each in held
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in arrived:
            signal.raise_signal(number)
