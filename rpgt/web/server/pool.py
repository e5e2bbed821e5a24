"""The workers. One is always kept ready, so that a slow task never holds up a quick one."""

from __future__ import annotations

import asyncio
import json
import multiprocessing
import tempfile
from collections.abc import AsyncIterator
from contextlib import suppress

from rpgt.web.server.worker import work

_MOST_BUSY = 4
_MOST_IDLE = 3
#: While a task runs, a line is sent this often. Sending it shows whether the page still listens.
_HEARTBEAT_SECONDS = 0.25
_ENDED = json.dumps({"error": "The work stopped, perhaps for lack of memory. Try a smaller model."})


class _Worker:
    def __init__(self, scratch: str) -> None:
        # A fork would copy the server's threads and its socket.
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=work, args=(theirs, scratch), daemon=True)
        self._process.start()
        theirs.close()
        self._is_ready = False

    @property
    def is_ready(self) -> bool:
        """Whether it has loaded its libraries."""
        if not self._is_ready and self.connection.poll():
            with suppress(EOFError, OSError):
                self._is_ready = self.connection.recv() is None
        return self._is_ready

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def end(self) -> None:
        self._process.kill()
        self._process.join()


class Pool:
    """Gives each task a worker of its own."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="rpgt-", ignore_cleanup_errors=True)
        self._idle = [_Worker(self._scratch.name)]
        self._busy: set[_Worker] = set()
        self._slots = asyncio.Semaphore(_MOST_BUSY)

    async def run(self, name: str, body: bytes) -> AsyncIterator[str]:
        """Run a task, and give its lines. If the caller stops listening, the task is ended."""
        async with self._slots:
            while (worker := self._take()) is None:
                await asyncio.sleep(0.02)
            is_free = False
            try:
                await asyncio.to_thread(worker.connection.send, (name, body))
                while not is_free:
                    if await asyncio.to_thread(worker.connection.poll, _HEARTBEAT_SECONDS):
                        is_free, line = worker.connection.recv()
                        yield f"{line}\n"
                    else:
                        yield "{}\n"
            except (EOFError, OSError):
                yield f"{_ENDED}\n"
            finally:
                self._release(worker, is_free)

    def _take(self) -> _Worker | None:
        """Take a worker that is ready, if there is one, and see that another is on its way."""
        self._idle = [each for each in self._idle if each.is_alive]
        worker = next((each for each in self._idle if each.is_ready), None)
        if worker is not None:
            self._idle.remove(worker)
            self._busy.add(worker)
        if not self._idle:
            self._idle.append(_Worker(self._scratch.name))
        return worker

    def _release(self, worker: _Worker, is_free: bool) -> None:
        self._busy.discard(worker)
        if is_free and len(self._idle) < _MOST_IDLE:
            self._idle.insert(0, worker)  # it has loaded the most, so it is used first
        else:
            worker.end()

    def close(self) -> None:
        """End every worker."""
        for worker in [*self._idle, *self._busy]:
            worker.end()
        self._scratch.cleanup()
