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
from events.storage.database import is_abandoned
from service.access.callers import LOCAL, Caller
from service.application.application import Application

MOST_WAITING = 256
MOST_WAITING_A_TOKEN = 64
_QUICK_SECONDS = 0.1

T = TypeVar("T")

# Set for a request whose body has been read. It returns when the caller has hung up.
until_gone: ContextVar[Callable[[], Awaitable[None]] | None] = ContextVar("until_gone", default=None)


class Busy(OfferfloorError):
    """A queue is full. Nothing was done; try again shortly."""


class CallerGone(Exception):
    """Nobody is left to answer."""


class Workers:
    """Each thread has a connection of its own. No one token may have the last thread, or all of the queue."""

    def __init__(self, path: Path, threads: int, name: str, only_reads: bool = False) -> None:
        self.path = path
        self._name = name
        self._only_reads = only_reads
        self._executor = ThreadPoolExecutor(threads, name)
        self._local = threading.local()
        self._opened: list[Application] = []
        self._waiting: Counter[str] = Counter()
        self._shares: dict[str, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(max(1, threads - 1)))

    async def run(self, job: Callable[[Application], T], caller: Caller = LOCAL) -> T:
        name = caller.author
        if caller is not LOCAL and self._waiting[name] >= MOST_WAITING_A_TOKEN:
            raise Busy(f"{MOST_WAITING_A_TOKEN} {self._name} of your token's are already waiting; try again shortly")
        if self._waiting.total() >= MOST_WAITING:
            raise Busy(f"{MOST_WAITING} {self._name} are already waiting; try again shortly")
        self._waiting[name] += 1
        try:
            hung_up = until_gone.get() if self._only_reads else None
            return await (_unless(hung_up, self._in_turn(job, caller)) if hung_up else self._in_turn(job, caller))
        finally:
            self._waiting[name] -= 1

    async def _in_turn(self, job: Callable[[Application], T], caller: Caller) -> T:
        async with nullcontext() if caller is LOCAL else self._shares[caller.author]:
            abandoned = threading.Event()
            running = self._executor.submit(self._run, job, abandoned)
            try:
                return await asyncio.wrap_future(running)
            except asyncio.CancelledError:
                if self._only_reads:
                    abandoned.set()
                    # The share is held until the thread is free, or hanging up would be a way round it.
                    with suppress(Exception, asyncio.CancelledError):
                        await asyncio.wrap_future(running)
                raise

    def _run(self, job: Callable[[Application], T], abandoned: threading.Event) -> T:
        local = self._local
        local.abandoned = abandoned
        if not hasattr(local, "application"):
            is_abandoned.set((lambda: local.abandoned.is_set()) if self._only_reads else None)
            local.application = Application(self.path)
            self._opened.append(local.application)
        try:
            return job(local.application)
        finally:
            if abandoned.is_set():  # It may have been stopped while it was tidying up.
                self._opened.remove(local.application)
                local.application.close()
                del local.application

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)
        for application in self._opened:
            application.close()


async def _unless(hung_up: Callable[[], Awaitable[None]], work: Awaitable[T]) -> T:
    async def watch() -> None:
        await asyncio.sleep(_QUICK_SECONDS)
        await hung_up()

    working, watching = asyncio.ensure_future(work), asyncio.create_task(watch())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise CallerGone
        return working.result()
    finally:
        working.cancel()
        watching.cancel()
