"""One running server's parts, wired together."""

import asyncio
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from events.errors import OfferfloorError
from events.ledger import KnownAt
from service.access.callers import Caller
from service.access.tokens import Tokens
from service.access.viewer import Viewer
from service.application.application import Application
from service.server.backend import Backend, Embedded, Unavailable
from service.server.ledger_head import LedgerHead
from service.server.workers import Workers

_TRIM_SECONDS = 2

T = TypeVar("T")


class Settings(NamedTuple):
    db: Path
    host: str
    port: int
    max_streams: int = 256
    webhook_hosts: tuple[str, ...] = ()
    public_url: str | None = None


class Node:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        # For the event loop's own thread. In WAL mode a read never waits, and a short one beats a thread hop.
        self.application = Application(settings.db, create=True)
        self.tokens = Tokens(self.application.file)
        self.readers = Workers(settings.db, 3, "reads", only_reads=True)
        # Apart from the readers, so that no report can hold up an offer before the close.
        self.checkers = Workers(settings.db, 2, "checks", only_reads=True)
        self.writer = Workers(settings.db, 1, "writes")
        self.head = LedgerHead(self.application)
        self.backend: Backend = Embedded(self.writer)
        self.streams: Counter[str] = Counter()  # How many each caller has open.
        with self.application.reading() as view:
            self.head.seq = view.seq

    async def is_stale(self, judges: bool) -> bool:
        """Catches up first. A node that cannot may still answer, unless the answer `judges` offers."""
        try:
            await self.backend.catch_up()
        except Unavailable:
            if judges:
                raise
            return True
        return False

    def glance(self, caller: Caller, report: Callable[[Viewer], T]) -> T:
        """For a report that takes well under a millisecond."""
        with self.application.reading() as view:
            return report(Viewer(view, caller))

    async def read(self, caller: Caller, known_at: KnownAt, report: Callable[[Viewer], T]) -> T:
        return await self.readers.run(partial(_viewed, caller, known_at, report), caller)

    async def check(self, caller: Caller, known_at: KnownAt, report: Callable[[Viewer], T]) -> T:
        """For verdicts on offers."""
        return await self.checkers.run(partial(_viewed, caller, known_at, report), caller)

    async def keep_log_short(self) -> None:
        while True:
            await asyncio.sleep(_TRIM_SECONDS)
            with suppress(OfferfloorError):
                await self.writer.run(lambda application: application.file.trim_log())

    async def close(self) -> None:
        await asyncio.to_thread(self.checkers.close)
        await asyncio.to_thread(self.readers.close)
        await asyncio.to_thread(self.writer.close)
        self.application.close()


def _viewed(caller: Caller, known_at: KnownAt, report: Callable[[Viewer], T], application: Application) -> T:
    with application.reading(known_at) as view:
        return report(Viewer(view, caller))
