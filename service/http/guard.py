"""What every request passes first: who is asking, from where. Also its log line and its timing."""

import logging
import time
from ipaddress import ip_address
from typing import Protocol
from urllib.parse import urlsplit

from fastapi import FastAPI, Response
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, cookie_parser
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.access.callers import LOCAL, Caller, Forbidden
from service.http.metrics import Metrics
from service.http.problems import problem_for
from service.server.node import Node

MAX_QUERY_BYTES = 16_384


_METHODS = ("GET", "HEAD", "POST", "DELETE")
_HEADERS = [(b"x-content-type-options", b"nosniff"), (b"cache-control", b"no-store"), (b"x-frame-options", b"DENY")]

_log = logging.getLogger("offerfloor.http")


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def needs_token(path: str) -> bool:
    return path.startswith("/v1/") or path == "/metrics"


def identify(node: Node, secret: str | None) -> Caller | None:
    """Asked again while a stream is open, so that a revoked token ends it."""
    if secret and (caller := node.tokens.caller(secret)):
        return caller
    return LOCAL if is_loopback(node.settings.host) and not node.tokens.any_issued() else None


def is_same_origin(headers: dict[bytes, bytes]) -> bool:
    origin = headers.get(b"origin")
    return origin is None or origin.partition(b"://")[2] == headers.get(b"host")


class Pages(Protocol):
    """Pages for people, served beside the API. They take a token from a cookie, and show errors as HTML."""

    cookie: str
    sign_in_path: str

    def add_to(self, app: FastAPI) -> None: ...
    def has(self, path: str) -> bool: ...
    def error_page(self, problem: Response) -> Response: ...


def response_for(error: Exception, path: str, pages: Pages) -> Response:
    return pages.error_page(problem_for(error)) if pages.has(path) else problem_for(error)


class Guard:
    def __init__(self, app: ASGIApp, node: Node, metrics: Metrics, pages: Pages) -> None:
        self._pages = pages
        self._app = app
        self._node = node
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, status = time.perf_counter(), 0

        async def watched_send(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, message["headers"] = message["status"], [*message["headers"], *_HEADERS]
            await send(message)

        try:
            self._admit(scope)
            await self._app(scope, receive, watched_send)
        except ClientDisconnect:
            status = 499
        except Exception as error:
            response = response_for(error, scope["path"], self._pages)
            if not status:
                await response(scope, receive, watched_send)
        self._note(scope, status, time.perf_counter() - started)

    def _admit(self, scope: Scope) -> None:
        headers = dict(scope["headers"])
        scheme, _, secret = headers.get(b"authorization", b"").decode("latin-1").partition(" ")
        scope["secret"] = secret.strip() if scheme.lower() == "bearer" else None
        if in_console := self._pages.has(scope["path"]):
            # Only the console takes the cookie, and only its own pages may post with it.
            cookies = cookie_parser(headers.get(b"cookie", b"").decode("latin-1"))
            scope["secret"] = scope["secret"] or cookies.get(self._pages.cookie)
            if scope["method"] != "GET" and not is_same_origin(headers):
                raise Forbidden("Origin: this form was sent from another site")
        scope["caller"] = caller = identify(self._node, scope["secret"])
        if caller is LOCAL:
            _require_local_page(headers)
        elif caller is None and in_console and scope["path"] != self._pages.sign_in_path:
            raise HTTPException(303, "Sign in first.", {"location": self._pages.sign_in_path})
        elif caller is None and needs_token(scope["path"]):
            detail = (
                "Send a valid token as `Authorization: Bearer TOKEN`. An operator makes one with `offerfloor token`."
            )
            raise HTTPException(401, detail, {"www-authenticate": "Bearer"})
        if len(scope["query_string"]) > MAX_QUERY_BYTES:
            raise HTTPException(422, f"query: is longer than the limit of {MAX_QUERY_BYTES:,} bytes.")

    def _note(self, scope: Scope, status: int, seconds: float) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.requests.labels(method, route, status).observe(seconds)
        caller = scope.get("caller")
        fields = {"method": method, "route": route, "status": status, "ms": round(seconds * 1000, 2)}
        _log.info("request", extra={"fields": {**fields, "caller": caller and caller.author}})


def _require_local_page(headers: dict[bytes, bytes]) -> None:
    """Without tokens, only these headers stop a web page from using its visitor's browser to reach loopback."""
    try:
        host = urlsplit("//" + headers.get(b"host", b"").decode("latin-1")).hostname or ""
    except ValueError:
        host = ""
    if not is_loopback(host):
        raise Forbidden("Host: a server without tokens answers only to localhost")
    if not is_same_origin(headers):
        raise Forbidden("Origin: a server without tokens takes no requests from other sites' pages")
