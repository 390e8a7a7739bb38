"""Middleware that authenticates each request, checks its origin, and logs and times it."""

import logging
import time
from functools import partial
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
from service.http.proxy import is_from_our_pages, is_from_this_host, path_prefix
from service.server.backend import recheck_token
from service.server.node import Node
from service.server.workers import CallerDisconnected, wait_for_disconnect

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
    """The caller that holds this secret. An open stream calls this repeatedly, so revoking its token ends it."""
    if secret and (caller := node.tokens.caller(secret)):
        return caller
    return LOCAL if is_loopback(node.settings.host) and not node.tokens.any_issued() else None


async def until_disconnect(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass


class Pages(Protocol):
    """Pages for people, served beside the API. They take a token from a cookie, and show errors as HTML."""

    cookie: str
    sign_in_path: str

    def add_to(self, app: FastAPI) -> None: ...
    def has(self, path: str) -> bool: ...
    def sign_in_address(self, scope: Scope) -> str: ...
    def error_page(self, problem: Response, prefix: str) -> Response: ...


def response_for(error: Exception, scope: Scope, pages: Pages) -> Response:
    problem = problem_for(error)
    return pages.error_page(problem, scope["prefix"]) if pages.has(scope["own_path"]) else problem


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

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], *_HEADERS, *scope.get("warning_headers", ())]
            await send(message)

        try:
            self._admit(scope)
            wait_for_disconnect.set(partial(until_disconnect, receive))
            await self._app(scope, receive, send_with_headers)
        except (ClientDisconnect, CallerDisconnected):
            status = 499
        except Exception as error:
            response = response_for(error, scope, self._pages)
            if not status:
                await response(scope, receive, send_with_headers)
        self._log_request(scope, status, time.perf_counter() - started)

    def _admit(self, scope: Scope) -> None:
        headers, public_url = dict(scope["headers"]), self._node.settings.public_url
        scope["prefix"], scope["own_path"] = prefix, path = path_prefix(headers, public_url), scope["path"]
        if prefix:
            # Some proxies strip the prefix from the path, and others do not.
            if path == prefix or path.startswith(f"{prefix}/"):
                scope["raw_path"], path = scope["raw_path"][len(prefix) :], path[len(prefix) :] or "/"
            scope["own_path"], scope["root_path"], scope["path"] = path, prefix, prefix + path
        scheme, _, secret = headers.get(b"authorization", b"").decode("latin-1").partition(" ")
        scope["secret"] = secret.strip() if scheme.lower() == "bearer" else None
        if in_console := self._pages.has(path):
            # Only the console takes the cookie, and only its own pages may post with it.
            cookies = cookie_parser(headers.get(b"cookie", b"").decode("latin-1"))
            scope["secret"] = scope["secret"] or cookies.get(self._pages.cookie)
            if scope["method"] != "GET" and not is_from_our_pages(headers, public_url):
                raise Forbidden("Origin: this form was sent from another site. Behind a proxy, serve with --public-url")
        scope["caller"] = caller = identify(self._node, scope["secret"])
        if caller is LOCAL:
            _require_local_origin(headers)
        elif caller is None and in_console and path != self._pages.sign_in_path:
            raise HTTPException(303, "Sign in first.", {"location": prefix + self._pages.sign_in_address(scope)})
        elif caller is None and needs_token(path):
            raise _unauthorized()
        recheck_token.set(partial(self._recheck, scope["secret"]) if caller and caller is not LOCAL else None)
        if len(scope["query_string"]) > MAX_QUERY_BYTES:
            raise HTTPException(422, f"query: is longer than the limit of {MAX_QUERY_BYTES:,} bytes.")

    def _recheck(self, secret: str) -> None:
        if self._node.tokens.caller(secret) is None:
            raise _unauthorized()

    def _log_request(self, scope: Scope, status: int, seconds: float) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.requests.labels(method, route, status).observe(seconds)
        caller = scope.get("caller")
        fields = {"method": method, "route": route, "status": status, "ms": round(seconds * 1000, 2)}
        _log.info("request", extra={"fields": {**fields, "caller": caller and caller.author}})


def _unauthorized() -> HTTPException:
    detail = "Send a valid token as `Authorization: Bearer TOKEN`. An operator makes one with `offerfloor token`."
    return HTTPException(401, detail, {"www-authenticate": "Bearer"})


def _require_local_origin(headers: dict[bytes, bytes]) -> None:
    """Without tokens, only these headers stop a web page from using its visitor's browser to reach loopback."""
    try:
        host = urlsplit("//" + headers.get(b"host", b"").decode("latin-1")).hostname or ""
    except ValueError:
        host = ""
    if not is_loopback(host):
        raise Forbidden("Host: a server without tokens answers only to localhost")
    if not is_from_this_host(headers):
        raise Forbidden("Origin: a server without tokens takes no requests from other sites' pages")
