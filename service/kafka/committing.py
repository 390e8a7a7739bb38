"""Writes through the events topic. A commit is acknowledged once Kafka has it and this node has applied it."""

import asyncio
import random
from datetime import UTC, datetime
from typing import Any

from events.errors import Place, Problem, Refused
from events.intake.admission import Admitted, admit, lapsed_repeats
from events.intake.batch import Batch
from events.ledger import Entry
from events.storage.origins import Trail, runs_of
from service.access.callers import Caller
from service.access.writing import require_may_record
from service.application.application import Application, Receipt
from service.application.gate import Gated, PortfolioReceipt, pass_gate, portfolio_receipt
from service.application.importing import planned
from service.kafka.conditions import condition_for
from service.kafka.link import UNSURE, Link
from service.kafka.messages import Condition, enveloped
from service.reports.verdicts import Verdict
from service.server.backend import Unavailable
from service.server.workers import Busy, Workers

LEVEL_SECONDS = 30
GATE_ATTEMPTS = 30


class Committer:
    def __init__(self, link: Link, readers: Workers) -> None:
        self._link = link
        self._readers = readers

    async def record(self, batch: Batch, caller: Caller) -> Receipt:
        def review(application: Application) -> tuple[Admitted, Batch, int]:
            with application.reading() as view:
                require_may_record(view, caller, plan := planned(view.ledger, batch))
                admitted = admit(view.ledger, plan)
                recorded = [entry for entry in admitted.duplicates if view.ledger.by_id(entry.id)]
                plan.notes += map(str, lapsed_repeats(view.ledger, recorded))
                return admitted, plan, view.seq

        await self._link.catch_up(LEVEL_SECONDS)
        (new, duplicates), plan, seq = await self._readers.run(review)
        trail = plan.trail and plan.trail.model_copy(update={"runs": list(runs_of(entry.place for entry in new))})
        receipt = (
            await self._commit(new, caller, trail)
            if new or (trail and trail.against)
            else Receipt(recorded=0, duplicates=0, seq=seq, findings=0, doubts=0, notes=[], voided=0)
        )
        assert receipt is not None
        return {**receipt, "duplicates": receipt["duplicates"] + len(duplicates), "notes": plan.notes}

    async def gate(self, gated: Gated, caller: Caller) -> PortfolioReceipt:
        def judge(application: Application) -> tuple[list[Verdict], list[Entry], Condition]:
            with application.reading() as view:
                verdicts = pass_gate(view, caller, gated, datetime.now(UTC))
                rests_on_all = gated.fail_on_warning or len(verdicts) > 1
                condition = condition_for(view, verdicts[0]["ptid"], verdicts[0]["month"], rests_on_all)
                return verdicts, admit(view.ledger, gated.batch()).new, condition

        for attempt in range(GATE_ATTEMPTS):
            await self._link.catch_up(LEVEL_SECONDS)
            verdicts, new, condition = await self._readers.run(judge)
            if not new:
                return portfolio_receipt(verdicts, 0, condition.as_of_seq)
            if receipt := await self._commit(new, caller, condition=condition):
                return portfolio_receipt(verdicts, receipt["recorded"], receipt["seq"])
            await asyncio.sleep(random.uniform(0, 0.01 * attempt))
        raise Busy(
            "the PTID's floors kept changing while the offer was on its way; it was not recorded, so send it again"
        )

    async def _commit(
        self, entries: list[Entry], caller: Caller, trail: Trail | None = None, **more: Condition
    ) -> Receipt | None:
        """None if its condition was overtaken."""
        offset = await self._link.send(enveloped([entry.body for entry in entries], caller.author, trail, **more))
        try:
            await self._link.follower.reach(offset + 1, LEVEL_SECONDS + len(entries) / 1000)
        except Unavailable as error:
            raise Unavailable(f"{error} {UNSURE}") from None
        outcome = await self._readers.run(lambda application: application.replica.outcome(offset))
        if outcome is None:
            raise Unavailable(f"The commit at offset {offset} did not complete. {UNSURE}")
        if "receipt" in outcome or outcome["overtaken"]:
            receipt: Receipt | None = outcome.get("receipt")
            return receipt
        # Another writer got in between the review and the append.
        raise Refused(_problem(error, entries) for error in outcome["errors"])


def _problem(error: dict[str, Any], entries: list[Entry]) -> Problem:
    place = entries[error["item"] - 1].place if error["item"] else Place("the commit")
    return Problem(place, error["field"], error["detail"], error["conflict"])
