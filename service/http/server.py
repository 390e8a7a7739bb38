"""Runs a node until it is told to stop, or until one of its parts fails."""

import asyncio
import logging
import os
import socket
import threading
from collections.abc import Callable
from ipaddress import ip_address
from types import FrameType

import uvicorn

from events.errors import OfferfloorError
from service.http.app import create_app
from service.http.guard import Pages, is_loopback
from service.server.node import Node
from service.server.webhooks.delivery import deliver_forever

GRACE_SECONDS, FORCED_EXIT_SECONDS = 2, 4

_log = logging.getLogger("offerfloor.server")


class _Server(uvicorn.Server):
    def __init__(self, node: Node, pages: Pages) -> None:
        super().__init__(
            uvicorn.Config(
                create_app(node, pages),
                lifespan="off",
                ws="none",
                log_config=None,
                access_log=False,
                server_header=False,
                proxy_headers=False,
                timeout_graceful_shutdown=GRACE_SECONDS,
            )
        )
        self._node = node
        self._loop = asyncio.get_running_loop()
        self.exit_code = 0

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self.should_exit = True
        self._loop.call_soon_threadsafe(self._node.head.stop)
        # A write may be queued behind another process's import. It is unacknowledged, so it can be dropped.
        deadline = threading.Timer(FORCED_EXIT_SECONDS, lambda: os._exit(self.exit_code))
        deadline.daemon = True
        deadline.start()

    def stop_on_failure(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            is_expected = isinstance(error, OfferfloorError)
            _log.critical(
                str(error) if is_expected else "a part of the server failed", exc_info=None if is_expected else error
            )
            self.exit_code = 2 if is_expected else 1
            self.handle_exit(0, None)


async def serve(node: Node, pages: Pages, announce: Callable[[str], None]) -> int:
    """Serve until stopped, and return the exit code."""
    if node.settings.public_url and not node.tokens.any_issued():
        raise OfferfloorError(
            "--public-url: a server behind a proxy needs tokens; make one with `offerfloor token create`"
        )
    if not is_loopback(node.settings.host) and not node.tokens.any_issued():
        raise OfferfloorError(
            f"--host {node.settings.host}: with no tokens the server binds only to loopback; "
            "make one with `offerfloor token create`, or set OFFERFLOOR_OPERATOR_TOKEN"
        )
    server = _Server(node, pages)
    with _listener(node.settings.host, node.settings.port) as listener:
        host, port = listener.getsockname()[:2]
        node.url = node.url or _url(socket.gethostname() if ip_address(host).is_unspecified else host, port)
        delivery = asyncio.create_task(deliver_forever(node))
        tasks = list(map(asyncio.create_task, (node.head.run(), node.trim_wal_forever(), node.backend.run())))
        for task in (delivery, *tasks):
            task.add_done_callback(server.stop_on_failure)
        announce(_url(host, port))
        await server.serve([listener])
    node.head.stop()  # Delivery then ends by itself, once the messages on their way are answered.
    for task in tasks:
        task.cancel()
    await asyncio.gather(delivery, *tasks, return_exceptions=True)
    await node.close()
    _log.info("stopped")
    return server.exit_code


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _listener(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except (OSError, UnicodeError) as error:
        raise OfferfloorError(f"cannot listen on {host} port {port}: {error}; choose another with --port") from None
    # Accepted sockets inherit this. Without it, a reply sent in two writes waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
