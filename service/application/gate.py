"""The gate: an offer is recorded only if it complies with the ledger that it lands on."""

from datetime import datetime
from typing import NamedTuple

from typing_extensions import TypedDict

from events.errors import OfferfloorError, Place, Problem, Refused
from events.intake.admission import admit, fate_of
from events.intake.batch import Batch
from events.kinds.offers import OfferSubmitted
from projections.snapshot import Snapshot
from service.access.callers import Caller
from service.access.viewer import Viewer
from service.reports.verdicts import Verdict


class GateReceipt(TypedDict):
    """The offer complies, and stands in the ledger."""

    recorded: int
    duplicates: int
    seq: int
    offer_id: str
    verdict: Verdict


class NotCompliant(OfferfloorError):
    def __init__(self, verdict: Verdict, on_record: bool) -> None:
        now = "it now carries a warning" if verdict["compliant"] else "no longer complies"
        fate = f"This offer is on record, but {now}." if on_record else "The offer was not recorded."
        super().__init__(" ".join([fate, *(each["message"] for each in verdict["violations"] or verdict["warnings"])]))
        self.verdict = verdict


class GatedOffer(NamedTuple):
    offer: OfferSubmitted
    place: Place
    strict: bool
    fail_on_warning: bool = False

    def batch(self) -> Batch:
        return Batch().add([(self.place, self.offer.model_dump(mode="json", exclude_none=True))])


def pass_gate(view: Snapshot, caller: Caller, gated: GatedOffer, now: datetime) -> Verdict:
    """The verdict that lets the offer in. It holds only for as long as nothing that bears on it is recorded."""
    caller.require("operator", "rip")
    viewer, batch = Viewer(view, caller), gated.batch()
    [entry] = batch.entries
    # A retry is judged at the time of the attempt that got through, which may have been just before the close.
    earlier = view.ledger.by_id(entry.id)
    if earlier and earlier.body == entry.body:
        now = datetime.fromisoformat(view.ledger.commit_of(earlier.seq).recorded_at)
    # Backdating `submitted_at` must not reopen an auction.
    timed = {"id": entry.id, "submitted_at": max(now, gated.offer.submitted_at or now)}
    verdict = viewer.verdict(gated.offer.model_copy(update=timed), now, gated.strict)
    is_retry = bool(admit(view.ledger, batch).duplicates)
    if is_retry and (fate := fate_of(view.ledger, entry)):
        cause = f"this repeats {entry.id}, which was {fate}; give it a new id to make it the standing offer"
        raise Refused([Problem(entry.place, "id", cause, conflict=True)])
    if not verdict["compliant"] or (gated.fail_on_warning and verdict["warnings"]):
        raise NotCompliant(verdict, is_retry)
    return verdict


def gate_receipt(verdict: Verdict, recorded: int, seq: int) -> GateReceipt:
    assert verdict["offer_id"] is not None
    return GateReceipt(
        recorded=recorded, duplicates=1 - recorded, seq=seq, offer_id=verdict["offer_id"], verdict=verdict
    )
