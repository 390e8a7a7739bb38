"""One running server's parts, wired together."""

import asyncio
import ssl
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from events.errors import OfferfloorError
from events.ledger import KnownAt
from events.storage.network_drives import network_drive_warning
from service.access.callers import Caller
from service.access.tokens import Tokens
from service.access.viewer import Viewer
from service.application.application import Application
from service.server.backend import Backend, Embedded, Unavailable
from service.server.ledger_head import LedgerHead
from service.server.tls import client_tls_context
from service.server.workers import Workers

_WAL_TRIM_INTERVAL_SECONDS = 2

T = TypeVar("T")


class Settings(NamedTuple):
    db: Path
    host: str
    port: int
    max_streams: int = 256
    webhook_hosts: tuple[str, ...] = ()
    public_url: str | None = None
    webhook_ca_file: str | None = None


class Node:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.url = settings.public_url  # What alerts link to. Without a proxy it is known once the server listens.
        # For the event loop's own thread. In WAL mode a read never waits, and a short one is faster inline.
        self.application = Application(settings.db, create=True)
        # After a kill, the log looks like an unfinished checkpoint, which would explain any write to the file.
        self.application.file.checkpoint()
        watch = self.application.file.change_detector
        self.drive_warning = network_drive_warning(settings.db)
        self.tokens = Tokens(self.application.file)
        self.readers = Workers(settings.db, 3, "reads", read_only=True, watch=watch)
        # Separate from the readers, so that no report can hold up an offer before the close.
        self.checkers = Workers(settings.db, 2, "checks", read_only=True, watch=watch)
        self.writer = Workers(settings.db, 1, "writes", watch=watch)
        self.head = LedgerHead(self.application)
        self.backend: Backend = Embedded(self.writer)
        self.streams: Counter[str] = Counter()  # How many each caller has open.
        with self.application.reading() as view:
            self.head.seq = view.seq

    @cached_property
    def tls(self) -> ssl.SSLContext:
        return client_tls_context(self.settings.webhook_ca_file)

    async def is_stale(self, needs_current_ledger: bool) -> bool:
        """Try to catch up, and return whether that failed. With `needs_current_ledger`, a failure raises instead."""
        try:
            await self.backend.catch_up()
        except Unavailable:
            if needs_current_ledger:
                raise
            return True
        return False

    def read_inline(self, caller: Caller, report: Callable[[Viewer], T]) -> T:
        """Run a report on the event loop. It must take well under a millisecond."""
        with self.application.reading() as view:
            return report(Viewer(view, caller))

    async def read(self, caller: Caller, known_at: KnownAt, report: Callable[[Viewer], T]) -> T:
        return await self.readers.run(partial(_run_report, caller, known_at, report), caller)

    async def check(self, caller: Caller, known_at: KnownAt, report: Callable[[Viewer], T]) -> T:
        """Like `read`, but on the threads that are reserved for offer checks."""
        return await self.checkers.run(partial(_run_report, caller, known_at, report), caller)

    async def trim_wal_forever(self) -> None:
        while True:
            await asyncio.sleep(_WAL_TRIM_INTERVAL_SECONDS)
            with suppress(OfferfloorError):
                await self.writer.run(lambda application: application.file.trim_log())

    async def close(self) -> None:
        await asyncio.to_thread(self.checkers.close)
        await asyncio.to_thread(self.readers.close)
        await asyncio.to_thread(self.writer.close)
        self.application.close()


def _run_report(caller: Caller, known_at: KnownAt, report: Callable[[Viewer], T], application: Application) -> T:
    with application.reading(known_at) as view:
        return report(Viewer(view, caller))
