"""Writes through the events topic. A commit is acknowledged once Kafka has it and this node has applied it."""

import asyncio
import random
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import nullcontext
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from events.errors import Place, Problem, Refused
from events.intake.batch import Batch
from events.ledger import Entry
from events.storage.origins import Trail, runs_of
from service.access.callers import Caller
from service.application.application import Application
from service.application.gate import Gated, PortfolioReceipt, pass_gate, portfolio_receipt
from service.application.submission import Mode, Receipt, submit
from service.kafka.conditions import condition_for, condition_on
from service.kafka.link import Link
from service.kafka.messages import PART_BYTES, Condition, enveloped
from service.kafka.sending import SEND_SECONDS, UNSURE
from service.reports.verdicts import Verdict
from service.server.backend import Unavailable
from service.server.workers import Busy, Workers

LEVEL_SECONDS = 30
MOST_ATTEMPTS = 30


class _Reviewed(NamedTuple):
    new: list[Entry]
    trail: Trail | None
    condition: Condition | None
    receipt: Receipt  # As far as the review can tell.


class Committer:
    def __init__(self, link: Link, readers: Workers) -> None:
        self._link, self._readers = link, readers
        # A RIP's own commits would otherwise keep overtaking one another.
        self._turns: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    async def record(self, batch: Batch, caller: Caller) -> Receipt:
        """The caller has just caught up."""
        async with self._turns[caller.rip] if caller.rip else nullcontext():
            async for _ in self._attempts():
                new, trail, condition, told = await self._readers.run(partial(_review, batch, caller), caller)
                if not (new or (trail and trail.against)):
                    return told
                if receipt := await self._commit(new, caller, trail, condition):
                    counts = told if caller.rip else receipt
                    duplicates = receipt["duplicates"] + told["duplicates"]
                    return {
                        **receipt,
                        "duplicates": duplicates,
                        "notes": told["notes"],
                        "findings": counts["findings"],
                        "doubts": counts["doubts"],
                    }
        raise _busy()

    async def gate(self, gated: Gated, caller: Caller) -> PortfolioReceipt:
        """The caller has just caught up."""

        def judge(application: Application) -> tuple[list[Verdict], list[Entry], Condition]:
            with application.reading() as view:
                verdicts = pass_gate(view, caller, gated, datetime.now(UTC))
                rests_on_all = gated.fail_on_warning or len(verdicts) > 1
                condition = condition_for(view, verdicts[0]["ptid"], verdicts[0]["month"], rests_on_all)
                return verdicts, _review(gated.batch(), caller, application).new, condition

        async for _ in self._attempts():
            verdicts, new, condition = await self._readers.run(judge, caller)
            if not new:
                return portfolio_receipt(verdicts, 0, condition.as_of_seq)
            if receipt := await self._commit(new, caller, None, condition):
                return portfolio_receipt(verdicts, receipt["recorded"], receipt["seq"])
        raise _busy()

    async def _attempts(self) -> AsyncIterator[int]:
        for attempt in range(MOST_ATTEMPTS):
            if attempt:
                await asyncio.sleep(random.uniform(0, 0.01 * attempt))
                await self._link.catch_up(LEVEL_SECONDS)
            yield attempt

    async def _commit(
        self, entries: list[Entry], caller: Caller, trail: Trail | None, condition: Condition | None
    ) -> Receipt | None:
        """None if it expired, or its condition was overtaken."""
        link, bodies = self._link, [entry.body for entry in entries]
        expires_at = link.sender.expiry(SEND_SECONDS + sum(map(len, bodies)) / PART_BYTES)
        more = {"condition": condition} if condition else {}
        messages = enveloped(bodies, caller.author, trail, expires_at, link.durability.most_message_bytes, **more)
        offset = await link.sender.send(messages, expires_at)
        try:
            await link.follower.reach(offset + 1, LEVEL_SECONDS + len(entries) / 1000)
        except Unavailable as error:
            raise Unavailable(f"{error} {UNSURE}") from None
        outcome = await self._link.writer.run(lambda application: application.replica.outcome(offset))
        if outcome is None:
            raise Unavailable(f"The commit at offset {offset} did not complete. {UNSURE}")
        if "receipt" in outcome or outcome["overtaken"]:
            receipt: Receipt | None = outcome.get("receipt")
            return receipt
        # Another writer got in between the review and the append.
        raise Refused(_problem(error, entries) for error in outcome["errors"])


def _review(batch: Batch, caller: Caller, application: Application) -> _Reviewed:
    with application.reading() as view:
        receipt, new, provenance, effects = submit(application, batch, caller, Mode.REVIEW)
        # Nothing is recorded yet, whatever the review's overlay held.
        receipt = {**receipt, "recorded": 0, "voided": 0, "seq": view.seq}
        condition = condition_on(effects) if effects else None
    provenance = provenance and provenance.model_copy(update={"runs": list(runs_of(entry.place for entry in new))})
    return _Reviewed(new, provenance, condition, receipt)


def _busy() -> Busy:
    return Busy(
        "what this commit rests on kept changing while it was on its way; it was not recorded, so send it again"
    )


def _problem(error: dict[str, Any], entries: list[Entry]) -> Problem:
    place = entries[error["item"] - 1].place if error["item"] else Place("the commit")
    return Problem(place, error["field"], error["detail"], error["conflict"])
