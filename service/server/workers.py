"""Threads that keep SQLite's waits and long reports off the event loop, shared fairly among callers."""

import asyncio
import threading
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

from events.errors import OfferfloorError
from events.storage.change_detection import FileChangeDetector
from events.storage.database import is_abandoned
from service.access.callers import LOCAL, Caller
from service.application.application import Application

MAX_WAITING = 256
MAX_WAITING_PER_TOKEN = 64
_DISCONNECT_CHECK_DELAY_SECONDS = 0.1

T = TypeVar("T")

# Set for a request whose body has been read. The function returns when the client disconnects.
wait_for_disconnect: ContextVar[Callable[[], Awaitable[None]] | None] = ContextVar("wait_for_disconnect", default=None)


class Busy(OfferfloorError):
    """A queue is full. Nothing was done; try again shortly."""


class CallerDisconnected(Exception):
    """The client disconnected before its answer was ready."""


class Workers:
    """Each thread has a connection of its own. A single token cannot occupy every thread, or the whole queue."""

    def __init__(
        self, path: Path, threads: int, name: str, read_only: bool = False, watch: FileChangeDetector | None = None
    ) -> None:
        """`watch` has followed the file since the server started, which a thread's own connection may not have."""
        self.path = path
        self._watch = watch
        self._name = name
        self._read_only = read_only
        self._executor = ThreadPoolExecutor(threads, name)
        self._local = threading.local()
        self._opened: list[Application] = []
        self._waiting: Counter[str] = Counter()
        self._thread_quotas: dict[str, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(max(1, threads - 1)))

    async def run(self, job: Callable[[Application], T], caller: Caller = LOCAL) -> T:
        name = caller.author
        if caller is not LOCAL and self._waiting[name] >= MAX_WAITING_PER_TOKEN:
            raise Busy(f"{MAX_WAITING_PER_TOKEN} {self._name} of your token's are already waiting; try again shortly")
        if self._waiting.total() >= MAX_WAITING:
            raise Busy(f"{MAX_WAITING} {self._name} are already waiting; try again shortly")
        self._waiting[name] += 1
        try:
            disconnected = wait_for_disconnect.get() if self._read_only else None
            return await (
                _cancel_on_disconnect(disconnected, self._run_within_quota(job, caller))
                if disconnected
                else self._run_within_quota(job, caller)
            )
        finally:
            self._waiting[name] -= 1

    async def _run_within_quota(self, job: Callable[[Application], T], caller: Caller) -> T:
        async with nullcontext() if caller is LOCAL else self._thread_quotas[caller.author]:
            abandoned = threading.Event()
            future = self._executor.submit(self._run, job, abandoned)
            try:
                return await asyncio.wrap_future(future)
            except asyncio.CancelledError:
                if self._read_only:
                    abandoned.set()
                    # Hold the quota until the thread is free. Otherwise a client could evade it by disconnecting.
                    with suppress(Exception, asyncio.CancelledError):
                        await asyncio.wrap_future(future)
                raise

    def _run(self, job: Callable[[Application], T], abandoned: threading.Event) -> T:
        if self._watch:
            self._watch.require_unchanged(str(self.path))
        local = self._local
        local.abandoned = abandoned
        if not hasattr(local, "application"):
            is_abandoned.set((lambda: local.abandoned.is_set()) if self._read_only else None)
            local.application = Application(self.path)
            self._opened.append(local.application)
        try:
            return job(local.application)
        finally:
            if abandoned.is_set():  # The interrupt may have come during cleanup, so the connection is not reused.
                self._opened.remove(local.application)
                local.application.close()
                del local.application

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)
        for application in self._opened:
            application.close()


async def _cancel_on_disconnect(disconnected: Callable[[], Awaitable[None]], work: Awaitable[T]) -> T:
    async def watch() -> None:
        await asyncio.sleep(_DISCONNECT_CHECK_DELAY_SECONDS)
        await disconnected()

    work_task, watch_task = asyncio.ensure_future(work), asyncio.create_task(watch())
    try:
        await asyncio.wait([work_task, watch_task], return_when=asyncio.FIRST_COMPLETED)
        if not work_task.done():
            raise CallerDisconnected
        return work_task.result()
    finally:
        work_task.cancel()
        watch_task.cancel()
