"""The addresses that the page uses."""

from __future__ import annotations

from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import ASGIApp

from rpgt.errors import ModelError
from rpgt.web.server.guard import Guard
from rpgt.web.server.own_file import ChangedOnDisk, OwnFile
from rpgt.web.server.pool import Pool

_STATIC = Path(__file__).parent.parent / "static"
# Windows may have other types on record, and a browser runs a module only under this one.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def make_app(file: OwnFile, pool: Pool, token: str, port: int) -> ASGIApp:
    """Make the application, behind its guard."""
    page = (_STATIC / "index.html").read_text(encoding="utf-8").replace("TOKEN", token)
    # No path from a request ever reaches the disk.
    assets = {each.name: each for each in _STATIC.iterdir() if each.suffix in _TYPES}

    def index(request: Request) -> Response:
        return HTMLResponse(page)

    def asset(request: Request) -> Response:
        if (found := assets.get(request.path_params["name"])) is None:
            return Response(status_code=404)
        return Response(found.read_bytes(), media_type=_TYPES[found.suffix])

    async def task(request: Request) -> Response:
        lines = pool.run(request.path_params["name"], await request.body())
        return StreamingResponse(lines, media_type="application/x-ndjson")

    def describe(request: Request) -> Response:
        return JSONResponse(file.describe())

    async def save(request: Request) -> Response:
        try:
            given = await request.json()
            version = await run_in_threadpool(file.save, str(given["text"]), str(given["version"]))
        except ChangedOnDisk as changed:
            return JSONResponse({"changed": changed.version}, 409)
        except ModelError:
            raise
        except (LookupError, TypeError, ValueError, RecursionError):
            return JSONResponse({"error": "The request is not valid, or there is no file."}, 400)
        return JSONResponse({"version": version})

    def refused(request: Request, error: Exception) -> Response:
        return JSONResponse({"error": str(error)}, 422)

    routes = [
        Route("/", index),
        Route(f"/{token}/static/{{name}}", asset),
        Route(f"/{token}/task/{{name}}", task, methods=["POST"]),
        Route(f"/{token}/file", describe),
        Route(f"/{token}/save", save, methods=["POST"]),
    ]
    return Guard(Starlette(routes=routes, exception_handlers={ModelError: refused}), token, port)
