"""Writes through the events topic. A commit is acknowledged once Kafka has it and this node has applied it."""

import asyncio
import random
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, nullcontext
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from events.errors import Place, Problem, Refused
from events.intake.batch import Batch
from events.ledger import Entry
from events.storage.origins import ImportProvenance, runs_of
from service.access.callers import Caller
from service.application.application import Application
from service.application.gate import GateRequest, PortfolioReceipt, pass_gate, portfolio_receipt
from service.application.submission import Mode, Receipt, submit
from service.kafka.admission import ADMISSION_VERSION
from service.kafka.conditions import condition_for_effects, condition_for_offer, with_expiry
from service.kafka.link import Link
from service.kafka.messages import PART_BYTES, Condition, enveloped
from service.kafka.older_forms import NO_ORIGINS_NOTE, in_older_form
from service.kafka.sending import OUTCOME_UNKNOWN, SEND_TIMEOUT_SECONDS
from service.reports.verdicts import Verdict
from service.server.backend import Unavailable
from service.server.workers import Busy, Workers

WRITE_CATCH_UP_SECONDS = 30
MAX_ATTEMPTS = 30


class _Reviewed(NamedTuple):
    new: list[Entry]
    provenance: ImportProvenance | None
    condition: Condition | None
    receipt: Receipt  # Provisional: nothing is recorded yet.


class Committer:
    def __init__(self, link: Link, readers: Workers) -> None:
        self._link, self._readers = link, readers
        # A RIP's own commits would otherwise keep invalidating one another's conditions.
        self._rip_locks: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        # So would gated offers for one month. Those that lose a first attempt go on one at a time.
        self._gate_retry_lock = asyncio.Lock()

    async def record(self, batch: Batch, caller: Caller) -> Receipt:
        """The node must have just caught up."""
        async with self._rip_locks[caller.rip] if caller.rip else nullcontext():
            async for _ in self._attempts():
                new, provenance, condition, reviewed_receipt = await self._readers.run(
                    partial(_review, batch, caller), caller
                )
                if not (new or (provenance and provenance.against)):
                    return reviewed_receipt
                if receipt := await self._commit(new, caller, provenance, condition, reviewed_receipt["seq"]):
                    counts = reviewed_receipt if caller.rip else receipt
                    duplicates = receipt["duplicates"] + reviewed_receipt["duplicates"]
                    return {
                        **receipt,
                        "duplicates": duplicates,
                        "notes": reviewed_receipt["notes"] + receipt["notes"],
                        "findings": counts["findings"],
                        "doubts": counts["doubts"],
                    }
        raise _busy()

    async def gate(self, gated: GateRequest, caller: Caller) -> PortfolioReceipt:
        """The node must have just caught up."""
        caller = caller.at_gate()

        def judge(application: Application) -> tuple[list[Verdict], list[Entry], Condition]:
            with application.reading() as view:
                verdicts = pass_gate(view, caller, gated, datetime.now(UTC))
                depends_on_all = gated.fail_on_warning or len(verdicts) > 1
                condition = condition_for_offer(view, verdicts[0]["ptid"], verdicts[0]["month"], depends_on_all)
                return verdicts, _review(gated.batch(), caller, application).new, condition

        async with AsyncExitStack() as held:
            async for attempt in self._attempts():
                if attempt == 1:
                    await held.enter_async_context(self._gate_retry_lock)
                    await self._link.catch_up(WRITE_CATCH_UP_SECONDS)
                verdicts, new, condition = await self._readers.run(judge, caller)
                if not new:
                    return portfolio_receipt(verdicts, 0, condition.as_of_seq)
                if receipt := await self._commit(new, caller, None, condition, condition.as_of_seq):
                    return portfolio_receipt(verdicts, receipt["recorded"], receipt["seq"])
        raise _busy()

    async def _attempts(self) -> AsyncIterator[int]:
        for attempt in range(MAX_ATTEMPTS):
            if attempt:
                await asyncio.sleep(random.uniform(0, 0.01 * attempt))
                await self._link.catch_up(WRITE_CATCH_UP_SECONDS)
            yield attempt

    async def _commit(
        self,
        entries: list[Entry],
        caller: Caller,
        provenance: ImportProvenance | None,
        condition: Condition | None,
        seq: int,
    ) -> Receipt | None:
        """Send a commit reviewed at `seq`, and wait for it to apply. None if it expired or its condition failed."""
        link, version = self._link, await self._link.writable_version()
        if version < ADMISSION_VERSION:
            entries = await asyncio.to_thread(in_older_form, entries, provenance, version, link.upgrade_warning())
        bodies, max_bytes = [entry.body for entry in entries], link.durability.max_message_bytes
        expires_at = link.sender.expiry(SEND_TIMEOUT_SECONDS + sum(map(len, bodies)) / PART_BYTES)
        if version == 1:
            condition = with_expiry(condition, seq, expires_at)
            messages = enveloped(bodies, caller.author, max_bytes=max_bytes, condition=condition)
        else:
            extra_fields = {"condition": condition} if condition else {}
            messages = enveloped(bodies, caller.author, provenance, expires_at, max_bytes, **extra_fields)
        offset = await link.sender.send(messages, expires_at)
        try:
            await link.follower.wait_for_offset(offset + 1, WRITE_CATCH_UP_SECONDS + len(entries) / 1000)
        except Unavailable as error:
            raise Unavailable(f"{error} {OUTCOME_UNKNOWN}") from None
        outcome = await self._link.writer.run(lambda application: application.replica.outcome(offset))
        if outcome is None:
            raise Unavailable(f"The commit at offset {offset} did not complete. {OUTCOME_UNKNOWN}")
        if "receipt" in outcome or outcome["overtaken"]:
            receipt: Receipt | None = outcome.get("receipt")
            # The review has already given the notes on the events themselves.
            return receipt and {**receipt, "notes": [NO_ORIGINS_NOTE] if version == 1 and provenance else []}
        # Another writer got in between the review and the append.
        raise Refused(_problem(error, entries) for error in outcome["errors"])


def _review(batch: Batch, caller: Caller, application: Application) -> _Reviewed:
    with application.reading() as view:
        receipt, new, provenance, effects = submit(application, batch, caller, Mode.REVIEW)
        # Nothing is recorded yet, whatever the review's overlay held.
        receipt = {**receipt, "recorded": 0, "voided": 0, "seq": view.seq}
        condition = condition_for_effects(effects) if effects else None
    provenance = provenance and provenance.model_copy(update={"runs": list(runs_of(entry.place for entry in new))})
    return _Reviewed(new, provenance, condition, receipt)


def _busy() -> Busy:
    return Busy(
        "what this commit rests on kept changing while it was on its way; it was not recorded, so send it again"
    )


def _problem(error: dict[str, Any], entries: list[Entry]) -> Problem:
    place = entries[error["item"] - 1].place if error["item"] else Place("the commit")
    return Problem(place, error["field"], error["detail"], error["conflict"])
