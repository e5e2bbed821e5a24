"""The lock on what all the threads of a process share.

Matplotlib's settings and the warning filters each exist once in a process. They have one lock,
since diagrams, plots and reports all change both.

Code that holds this lock may enter `precise()`, which has a lock of its own. The other order could
deadlock, so never draw or plot inside `precise()`.
"""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_LOCK = threading.RLock()


@contextmanager
def exclusively(ignoring: type[Warning] | None = None, message: str = "") -> Iterator[None]:
    """Hold the lock, and ignore the warnings of one category that start with `message`."""
    with _LOCK, ExitStack() as undo:
        if ignoring is not None:
            undo.enter_context(warnings.catch_warnings())
            warnings.filterwarnings("ignore", message, ignoring)
        yield
