"""Where a server's writes go. Reads always come from the SQLite file."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Protocol

from events.errors import OfferfloorError
from events.intake.batch import Batch
from service.access.callers import Caller
from service.application.gate import GateRequest, PortfolioReceipt, record_gated
from service.application.submission import Mode, Receipt, submit
from service.server.workers import Workers

# Set for a request that a token authenticated. The function raises if that token has since been revoked.
recheck_token: ContextVar[Callable[[], None] | None] = ContextVar("recheck_token", default=None)


class Unavailable(OfferfloorError):
    """The server cannot confirm that its ledger is current, or cannot write to it, for now."""


class Backend(Protocol):
    async def run(self) -> None:
        """Run the background tasks until cancelled. If it raises, the server stops."""

    async def catch_up(self) -> None:
        """Return once the file holds every commit acknowledged before the call, or raise `Unavailable`."""

    async def record(self, batch: Batch, caller: Caller) -> Receipt: ...

    async def gate(self, gated: GateRequest, caller: Caller) -> PortfolioReceipt: ...

    def was_caught_up(self) -> bool:
        """Whether the file was current at the last check, a second or so ago. Only `catch_up` proves that it is now."""

    def warnings(self) -> list[str]:
        """Problems that an operator should fix, but that do not stop the server."""

    def gauges(self) -> dict[str, tuple[str, float]]:
        """This back end's metrics: the help text and value of each, by name."""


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

    async def gate(self, gated: GateRequest, caller: Caller) -> PortfolioReceipt:
        return await self._writer.run(lambda application: record_gated(application, caller, gated), caller)

    def was_caught_up(self) -> bool:
        return True

    def warnings(self) -> list[str]:
        return []

    def gauges(self) -> dict[str, tuple[str, float]]:
        return {}
