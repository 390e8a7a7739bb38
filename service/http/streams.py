"""Server-sent events, with a bounded number open and nothing queued for any of them."""

import asyncio
from collections.abc import AsyncIterator, Callable

from fastapi import Request, Response
from pydantic_core import to_json
from starlette.types import Receive, Scope, Send

from events.errors import LedgerError, OfferfloorError
from service.access.callers import LOCAL
from service.http.exchange import STALE, caller_of, node_of
from service.http.guard import identify, until_disconnect
from service.server.workers import Busy

HEARTBEAT_SECONDS = 10
RECHECK_SECONDS = 1
STALL_SECONDS = 60

# Returns the next chunk to send, which may be empty, and whether more is waiting already.
Source = Callable[[], tuple[bytes, bool]]


def _named_event(name: str, detail: str) -> bytes:
    """It has no id, so the client's cursor stays. An EventSource gives it to that name's listeners alone."""
    return b"event: %b\ndata: %b\n\n" % (name.encode(), to_json({"event": name, "detail": detail}))


_BEHIND = b": stale\n\n" + _named_event("stale", "This node is behind, or cut off from Kafka. Changes may be late.")
_CAUGHT_UP = b": level\n\n" + _named_event("caught_up", "This node has caught up.")
_UNREADABLE = "The ledger file was replaced or cannot be read. The server's log has the cause."


class EventStream(Response):
    media_type = "text/event-stream"

    def __init__(self, request: Request, source: Source, stale: bool = False) -> None:
        super().__init__(headers={"x-accel-buffering": "no", **(STALE if stale else {})})
        del self.headers["content-length"]
        self._request = request
        self._node = node_of(request)
        self._source = source

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        streams, max_streams, caller = self._node.streams, self._node.settings.max_streams, caller_of(self._request)
        if streams.total() >= max_streams:
            raise Busy(f"{max_streams} streams are open, which is the limit; close one, or poll")
        if caller is not LOCAL and streams[caller.author] >= (share := max(1, max_streams // 2)):
            raise Busy(f"your token has {share} streams open, which is its share; close one, or poll")
        streams[caller.author] += 1
        tasks = [asyncio.create_task(self._send_all(send)), asyncio.create_task(until_disconnect(receive))]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                task.result()
        finally:
            streams[caller.author] -= 1
            for task in tasks:
                task.cancel()

    async def _send_all(self, send: Send) -> None:
        await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
        async for chunk in self._chunks():
            try:
                # This call blocks while the socket's buffer is full.
                async with asyncio.timeout(STALL_SECONDS):
                    await send({"type": "http.response.body", "body": chunk, "more_body": True})
            except TimeoutError:
                return
        await send({"type": "http.response.body", "body": b""})

    async def _chunks(self) -> AsyncIterator[bytes]:
        yield b"retry: 1000\n\n"
        try:
            async for chunk in self._chunks_until_stopped():
                yield chunk
        except OfferfloorError as error:
            # The client reconnects, and then gets the error with a status code.
            yield _named_event("closed", _UNREADABLE if isinstance(error, LedgerError) else str(error))

    async def _chunks_until_stopped(self) -> AsyncIterator[bytes]:
        head, clock = self._node.head, asyncio.get_running_loop().time
        sent_at, seq, has_more, was_caught_up = clock(), -1, True, True
        while not head.stopping and identify(self._node, self._request.scope["secret"]) == caller_of(self._request):
            chunk = b""
            if was_caught_up != (was_caught_up := self._node.backend.was_caught_up()):
                yield _CAUGHT_UP if was_caught_up else _BEHIND
                has_more = True
            if has_more or seq != head.seq:
                seq = head.seq
                chunk, has_more = self._source()
            else:
                # The head of a file that was replaced never moves again, so only a read can find that out.
                self._node.read_inline(LOCAL, lambda viewer: viewer.view.seq)
            if chunk or clock() - sent_at >= HEARTBEAT_SECONDS:
                yield chunk or b": still here\n\n"
                sent_at = clock()
            await (asyncio.sleep(0) if has_more else head.wait_past(seq, RECHECK_SECONDS))
