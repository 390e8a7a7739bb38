"""The HTTP API and the console, called in the test's own process through ASGI."""

from contextlib import contextmanager

import httpx
from anyio.from_thread import start_blocking_portal

from service.console.mounting import Console
from service.http.app import create_app
from service.server.node import Node, Settings
from tests.support.server import Endpoint


class InProcessServer(Endpoint):
    """Answers requests on an embedded ledger. Streams and webhooks need a listening `Server`."""

    url = "http://127.0.0.1"

    def __init__(self, db, transport):
        self.db, self.transport = db, transport
        self.http = self.client()


@contextmanager
def in_process_server(db):
    with start_blocking_portal() as portal:
        # A node's SQLite connection belongs to the thread of its event loop.
        node = portal.call(Node, Settings(db, "127.0.0.1", 0))
        try:
            yield InProcessServer(db, _BlockingTransport(portal, portal.call(create_app, node, Console())))
        finally:
            portal.call(node.close)


class _BlockingTransport(httpx.BaseTransport):
    """Lets a synchronous client call an ASGI application whose event loop is on another thread."""

    def __init__(self, portal, app):
        self._portal, self._asgi = portal, httpx.ASGITransport(app)

    def handle_request(self, request):
        request.read()
        response = self._portal.call(self._asgi.handle_async_request, request)
        return httpx.Response(response.status_code, headers=response.headers, content=self._portal.call(response.aread))
