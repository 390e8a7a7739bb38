"""The gate: a month's offers are recorded only if each complies with the ledger as it is at the commit."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple
from uuid import uuid4

from typing_extensions import TypedDict

from events.errors import OfferfloorError, Place, Problem, Refused, quoted
from events.intake.admission import admit, why_not_in_force
from events.intake.batch import Batch
from events.kinds.offers import OfferSubmitted
from events.ledger import Entry
from projections.snapshot import Snapshot
from projections.suppliers.generators import ptid_month
from service.access.callers import Caller, Forbidden
from service.access.viewer import Viewer
from service.access.writing import require_may_record
from service.application.application import Application
from service.application.submission import Mode, submit
from service.reports.offer_sheet import OfferSheet
from service.reports.verdicts import RemarkRow, Verdict, offer_of
from tariff.prose import MAX_LISTED, counted, month_name

_SHEET_OFFER_ID = re.compile(r"sheet-[0-9a-f]{16}-([0-9]{1,9}\.[0-9]{2})(-strict)?")


class PortfolioReceipt(TypedDict):
    """Every offer complies, and stands in the ledger. `items` are their verdicts, in order."""

    recorded: int
    duplicates: int
    seq: int
    items: list[Verdict]


class GateReceipt(TypedDict):
    """The offer complies, and stands in the ledger."""

    recorded: int
    duplicates: int
    seq: int
    offer_id: str
    verdict: Verdict


class NotCompliant(OfferfloorError):
    """`verdicts` are those of the offers at fault."""

    def __init__(self, verdicts: list[Verdict], on_record: bool, offer_count: int) -> None:
        self.verdicts = verdicts
        self.verdict = first = min(verdicts, key=lambda verdict: verdict["compliant"])
        state = "it now carries a warning" if first["compliant"] else "no longer complies"
        outcome = f"This offer is on record, but {state}." if on_record else "The offer was not recorded."
        if offer_count == 1:
            super().__init__(f"{outcome} {_fault_messages(first)}")
        else:
            lines = [f"PTID {verdict['ptid']}: {_fault_messages(verdict)}" for verdict in verdicts[:MAX_LISTED]]
            outcome = f"None of the {offer_count:,} offers was recorded, because of {counted(len(verdicts), 'offer')}."
            super().__init__("\n".join([outcome, *lines]))


def _fault_messages(verdict: Verdict) -> str:
    return " ".join(remark["message"] for remark in verdict["violations"] or verdict["warnings"])


class GateRequest(NamedTuple):
    offers: Sequence[tuple[Place, OfferSubmitted]]
    strict: bool
    fail_on_warning: bool = False

    def batch(self) -> Batch:
        return Batch().add((place, offer.model_dump(mode="json", exclude_none=True)) for place, offer in self.offers)


def unrecorded_offers(view: Snapshot, offers: Sequence[OfferSubmitted]) -> list[tuple[Place, OfferSubmitted]]:
    """The offers that are not their PTID's standing offer already. A new id lets a replaced offer be sent again."""
    return [
        (Place(f"PTID {offer.ptid}"), offer.model_copy(update={"id": offer.id or f"sheet-{uuid4().hex[:16]}"}))
        for offer in offers
        if view.scrs_at(offer.ptid, offer.month)[1].offer != offer_of(offer)
    ]


def sheet_offers(sheet: OfferSheet) -> list[OfferSubmitted]:
    """Each id ends with the sheet's terms, so that the month's sheet can open on them again."""
    terms = sheet["price"] + "-strict" * sheet["strict"]
    return [
        OfferSubmitted.model_validate({"type": "offer_submitted", "id": f"sheet-{uuid4().hex[:16]}-{terms}", **offer})
        for offer in sheet["items"]
    ]


def sheet_terms_of(offer_id: str) -> tuple[str, bool] | None:
    """The minimum price and the strictness of the sheet that an offer was recorded from, if it was."""
    found = _SHEET_OFFER_ID.fullmatch(offer_id)
    return (found[1], bool(found[2])) if found else None


def pass_gate(view: Snapshot, caller: Caller, gated: GateRequest, now: datetime) -> list[Verdict]:
    """The offers' verdicts, or raises if any fails. They are valid only until a related event is recorded."""
    _require_one_auction(gated)
    viewer, batch = Viewer(view, caller), gated.batch()
    require_may_record(view, caller, batch)
    verdicts = [
        viewer.verdict(_with_submission_time(view, offer, entry, now), now, gated.strict)
        for (_, offer), entry in zip(gated.offers, batch.entries, strict=True)
    ]
    retries = admit(view.ledger, batch).duplicates
    for entry in retries:
        if reason := why_not_in_force(view.ledger, entry):
            cause = f"this repeats an earlier offer, which was {reason}; give it a new id to make it the standing offer"
            raise Refused([Problem(entry.place, "id", cause, conflict=True)])
    retried_ids = {entry.id for entry in retries}
    verdicts = [
        verdict if verdict["offer_id"] in retried_ids else _closed_if_awarded(view, caller, verdict)
        for verdict in verdicts
    ]
    if faulty := [
        verdict for verdict in verdicts if not verdict["compliant"] or (gated.fail_on_warning and verdict["warnings"])
    ]:
        raise NotCompliant(faulty, bool(retries), len(verdicts))
    return verdicts


def _closed_if_awarded(view: Snapshot, caller: Caller, verdict: Verdict) -> Verdict:
    """An award shows that the auction is over, whether or not its close is on record."""
    position, book = ptid_month(view, verdict["ptid"], verdict["month"])
    if not (book.award and position.members):  # With no members the offer has failed, and the award may be a rival's.
        return verdict
    message = (
        f"PTID {verdict['ptid']} already has an award for {month_name(verdict['month'])}, so that auction is over. "
        "An operator can import a past offer as history."
    )
    if caller.rip and verdict["compliant"]:  # As for any other commit of a RIP's that changes a past auction.
        raise Forbidden(f"Nothing was recorded: {message}")
    others = [violation for violation in verdict["violations"] if violation["code"] != "auction_closed"]
    violations = [RemarkRow(code="auction_closed", message=message), *others]
    return {**verdict, "compliant": False, "violations": violations, "suggested_points": None}


def _require_one_auction(gated: GateRequest) -> None:
    """Requires one month and one offer a PTID. Otherwise one offer could replace another, or change its verdict."""
    seen: set[str] = set()
    for place, offer in gated.offers:
        if offer.month != (month := gated.offers[0][1].month):
            raise Refused([Problem(place, "month", f"is not {month}; the gate takes one month's offers at a time")])
        if offer.ptid in seen:
            raise Refused([Problem(place, "ptid", f"{quoted(offer.ptid)} has two offers, and only one can stand")])
        seen.add(offer.ptid)


def _with_submission_time(view: Snapshot, offer: OfferSubmitted, entry: Entry, now: datetime) -> OfferSubmitted:
    # A retry is judged at the time of the attempt that got through, which may have been just before the close.
    earlier = view.ledger.by_id(entry.id)
    if earlier and earlier.body == entry.body:
        now = min(now, datetime.fromisoformat(view.ledger.commit_of(earlier.seq).recorded_at))
    # Backdating `submitted_at` must not reopen an auction.
    return offer.model_copy(update={"id": entry.id, "submitted_at": max(now, offer.submitted_at or now)})


def record_gated(application: Application, caller: Caller, gated: GateRequest) -> PortfolioReceipt:
    """Checks and records the offers in an embedded ledger. The write lock keeps the verdicts valid in between."""
    caller = caller.at_gate()
    with application.writing(), application.reading() as view:
        now = datetime.now(UTC)
        verdicts = pass_gate(view, caller, gated, now)
        receipt = submit(application, gated.batch(), caller, Mode.RECORD, now).receipt
        return portfolio_receipt(verdicts, receipt["recorded"], receipt["seq"])


def portfolio_receipt(verdicts: list[Verdict], recorded: int, seq: int) -> PortfolioReceipt:
    return PortfolioReceipt(recorded=recorded, duplicates=len(verdicts) - recorded, seq=seq, items=verdicts)


def gate_receipt(receipt: PortfolioReceipt) -> GateReceipt:
    [verdict] = receipt["items"]
    return GateReceipt(
        recorded=receipt["recorded"],
        duplicates=receipt["duplicates"],
        seq=receipt["seq"],
        offer_id=str(verdict["offer_id"]),
        verdict=verdict,
    )
