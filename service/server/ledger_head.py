"""Wakes subscribers when the ledger grows, whichever process wrote to it."""

import asyncio
import logging
from contextlib import suppress

from events.errors import LedgerError
from service.application.application import Application

POLL_SECONDS = 0.05

_log = logging.getLogger("offerfloor.server")


class LedgerHead:
    """A wake-up carries no data. Each subscriber reads from its own cursor, so a slow one uses no memory."""

    def __init__(self, application: Application) -> None:
        self._application = application
        self._advanced = asyncio.Event()
        self._stopped = asyncio.Event()
        self.seq = 0
        self.stopping = False

    async def run(self) -> None:
        while True:
            try:
                self.check()
            except LedgerError as error:
                _log.error("cannot read the ledger", extra={"fields": {"error": str(error)}})
                await asyncio.sleep(5)
            await asyncio.sleep(POLL_SECONDS)

    def check(self) -> None:
        self._application.file.require_unchanged()
        with self._application.file.translated_errors():
            seq = self._application.ledger.head_seq()
        if seq != self.seq:
            self.seq = seq
            self._wake()

    def stop(self) -> None:
        self.stopping = True
        self._stopped.set()
        self._wake()

    async def wait_past(self, seq: int, seconds: float) -> None:
        if self.seq <= seq and not self.stopping:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._advanced.wait()

    async def sleep(self, seconds: float) -> None:
        """Returns early only if the server is stopping."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._stopped.wait()

    def _wake(self) -> None:
        self._advanced.set()
        self._advanced = asyncio.Event()
