"""One running server's parts, wired together."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

from events.ledger import KnownAt
from service.access.callers import Caller
from service.access.tokens import Tokens
from service.access.viewer import Viewer
from service.application.application import Application
from service.server.backend import Backend, Embedded, Unavailable
from service.server.ledger_head import LedgerHead
from service.server.workers import Workers

T = TypeVar("T")


class Settings(NamedTuple):
    db: Path
    host: str
    port: int
    max_streams: int = 256
    webhook_hosts: tuple[str, ...] = ()


class Node:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        # For the event loop's own thread. In WAL mode a read never waits, and a short one beats a thread hop.
        self.application = Application(settings.db, create=True)
        self.tokens = Tokens(self.application.file)
        self.readers = Workers(settings.db, 3, "reads")
        self.writer = Workers(settings.db, 1, "writes")
        self.head = LedgerHead(self.application)
        self.backend: Backend = Embedded(self.writer)
        self.open_streams = 0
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
        def job(application: Application) -> T:
            with application.reading(known_at) as view:
                return report(Viewer(view, caller))

        return await self.readers.run(job)

    async def close(self) -> None:
        await asyncio.to_thread(self.readers.close)
        await asyncio.to_thread(self.writer.close)
        self.application.close()
