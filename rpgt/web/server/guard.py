"""The checks that every request must pass, and the headers that every answer has."""

from __future__ import annotations

import secrets

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rpgt import limits

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """Lets in only the page that was opened at the printed address.

    The token keeps out other users and programs on this machine. The check of Host stops a web site
    whose name is made to point here, and that of Origin stops any other site's scripts and forms.
    """

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app = app
        self._token = token
        self._hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "http":
            await (self._refusal(scope) or self._app)(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        if host not in self._hosts:
            return PlainTextResponse("This is not the editor's address.", 403)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("Another site may not use the editor.", 403)
        if not secrets.compare_digest(
            _token_in(scope).encode(errors="replace"), self._token.encode()
        ):
            return PlainTextResponse("Open the whole address that `rpgt edit` printed.", 403)
        # The server reads no more of a body than its stated length, so one must be stated.
        if "transfer-encoding" in headers:
            return PlainTextResponse("A request must state its length.", 411)
        if int(headers.get("content-length", 0)) > limits.REQUEST_BYTES:
            return PlainTextResponse(f"The limit is {limits.REQUEST_BYTES // 10**6} MB.", 413)
        return None


def _token_in(scope: Scope) -> str:
    """Find the token: in the query of the page itself, and at the start of every other path."""
    if scope["path"] == "/":
        return QueryParams(scope["query_string"]).get("token", "")
    return str(scope["path"]).removeprefix("/").partition("/")[0]
