"""Where a server's writes go. Reads always come from the SQLite file."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Protocol

from events.errors import OfferfloorError
from events.intake.batch import Batch
from service.access.callers import Caller
from service.application.gate import Gated, PortfolioReceipt, record_gated
from service.application.submission import Mode, Receipt, submit
from service.server.workers import Workers

# Set for a request that was let in on a token. It raises if that token turns out to have been revoked.
recheck_token: ContextVar[Callable[[], None] | None] = ContextVar("recheck_token", default=None)


class Unavailable(OfferfloorError):
    """This server cannot vouch for its ledger just now."""


class Backend(Protocol):
    async def run(self) -> None:
        """Whatever must go on in the background, until cancelled. If it raises, the server stops."""

    async def catch_up(self) -> None:
        """Return once the file holds every commit acknowledged before the call, or raise `Unavailable`."""

    async def record(self, batch: Batch, caller: Caller) -> Receipt: ...

    async def gate(self, gated: Gated, caller: Caller) -> PortfolioReceipt: ...

    def was_level(self) -> bool:
        """When it last looked, a second or so ago. Only `catch_up` proves it."""

    def warnings(self) -> list[str]:
        """What an operator should put right, though the server can go on."""

    def gauges(self) -> dict[str, tuple[str, float]]:
        """Metrics of this back end's own: name, help text and value."""


class Embedded:
    """The file is the ledger, and SQLite's write lock puts commits in order."""

    def __init__(self, writer: Workers) -> None:
        self._writer = writer

    async def run(self) -> None:
        pass

    async def catch_up(self) -> None:
        pass

    async def record(self, batch: Batch, caller: Caller) -> Receipt:
        return await self._writer.run(
            lambda application: submit(application, batch, caller, Mode.RECORD).receipt, caller
        )

    async def gate(self, gated: Gated, caller: Caller) -> PortfolioReceipt:
        return await self._writer.run(lambda application: record_gated(application, caller, gated), caller)

    def was_level(self) -> bool:
        return True

    def warnings(self) -> list[str]:
        return []

    def gauges(self) -> dict[str, tuple[str, float]]:
        return {}
