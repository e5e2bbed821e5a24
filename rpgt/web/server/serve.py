"""Start the server on the loopback address, and run it until Ctrl-C."""

from __future__ import annotations

import secrets
import signal
import socket
import threading
import webbrowser
from contextlib import suppress

import uvicorn

from rpgt.errors import refusal
from rpgt.web.server.app import make_app
from rpgt.web.server.own_file import OwnFile
from rpgt.web.server.pool import Pool

_LOOPBACK = "127.0.0.1"
#: A browser keeps unsaved work for one port only, so the same port is tried first each time.
_USUAL_PORTS = (*range(8642, 8662), 0)


def serve(file: OwnFile, port: int | None, opens_browser: bool) -> None:
    """Print the address, and serve the editor."""
    with _listening(port) as listener:
        port = listener.getsockname()[1]
        token = secrets.token_urlsafe(24)
        address = f"http://{_LOOPBACK}:{port}/?token={token}"
        pool = Pool()
        config = uvicorn.Config(
            make_app(file, pool, token, port),
            http="h11",
            ws="none",
            lifespan="off",
            log_level="critical",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        print(f"The editor is at {address}")
        print("Keep this window open while you work. Press Ctrl-C to stop.", flush=True)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        # uvicorn raises the signal again once it has stopped, and the workers must still be ended.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            with suppress(KeyboardInterrupt):
                uvicorn.Server(config).run(sockets=[listener])
        finally:
            pool.close()


def _listening(port: int | None) -> socket.socket:
    for each in _USUAL_PORTS if port is None else (port,):
        with suppress(OSError):
            listener = socket.create_server((_LOOPBACK, each))
            # Without this, each short line of an answer would wait for the one before.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener
    raise refusal(
        f"port {port} is in use, or is not allowed.", "Give another, or leave --port out."
    )
