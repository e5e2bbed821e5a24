"""A process that runs tasks, one at a time. To cancel a task, the server ends its process."""

from __future__ import annotations

import json
import os
import signal
import tempfile
import threading
import time
import warnings
from multiprocessing import parent_process
from multiprocessing.connection import Connection
from typing import Any

from rpgt.errors import ModelError, ModelWarning
from rpgt.notation.progress import listening

_SECONDS_BETWEEN_REPORTS = 0.15
_UNEXPECTED = "rpgt could not do this ({}). If the model is valid, please report it with its file."


def work(connection: Connection, scratch: str) -> None:
    """Answer each request with lines of JSON: any progress, and then a result or an error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which ends this
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # The server removes this folder, so a task that is cancelled leaves nothing behind.
    tempfile.tempdir = scratch
    from rpgt.web.tasks.registry import warm_up

    warm_up()
    connection.send(None)
    while True:
        try:
            name, body = connection.recv()
        except EOFError:
            return
        connection.send((True, json.dumps(_outcome(name, body, _Reporter(connection)))))


def _end_with_parent() -> None:
    if (parent := parent_process()) is not None:
        parent.join()
        os._exit(0)


class _Reporter:
    """Sends the progress of a task, now and then."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._last = time.monotonic()

    def __call__(self, title: str, share: float) -> None:
        if time.monotonic() - self._last > _SECONDS_BETWEEN_REPORTS:
            self._last = time.monotonic()
            self._connection.send((False, json.dumps({"progress": share, "title": title})))


def _outcome(name: str, body: bytes, reporter: _Reporter) -> dict[str, Any]:
    from rpgt.web.tasks.registry import TASKS

    if name not in TASKS:
        return {"error": "There is no such task."}
    with warnings.catch_warnings(record=True) as caught, listening(reporter):
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", ModelWarning)
        try:
            result = TASKS[name](**json.loads(body))
        except ModelError as error:
            return {"error": "\n".join(error.faults)}
        except Exception as error:  # the worker must outlive any request, however it is made
            return {"error": _UNEXPECTED.format(type(error).__name__)}
    return {"result": result, "warnings": list(dict.fromkeys(str(each.message) for each in caught))}
