"""Each offer of a month, judged on what was known when it was recorded and on what is known now."""

from collections.abc import Iterator

from typing_extensions import TypedDict

from events import subjects
from projections.doubts.basis import findings_for_verdict
from projections.snapshot import Snapshot
from projections.suppliers.generators import ptid_month
from projections.suppliers.judging import judge
from service.audit.awarded_offers import displaced_offers, sale_histories
from service.audit.scope import Scope
from service.reports.doubts import unsettled
from service.reports.points import PointRow, point_rows
from service.reports.visibility import ForRip
from tariff.offers.offer import Offer, offer_from

LOADED_AFTERWARDS = (
    "This offer was loaded afterwards, with or after its award, so the ledger cannot say what the desk knew when it "
    "offered."
)


class Judged(TypedDict):
    compliant: ForRip[bool]
    codes: ForRip[list[str]]
    message: ForRip[str]
    doubts: ForRip[list[str]]
    as_of_seq: ForRip[int]
    rulebook: ForRip[str]


class AuditedOffer(TypedDict):
    """`then` is as of the end of the offer's own commit. Only an offer that is `standing`, or was
    `displaced_after_award` with no person's reason, can carry a penalty.

    An offer that was recorded with or after its award was `loaded_afterwards`. Its `then` is only what the ledger held
    when it was loaded, and says nothing of what the desk knew when it offered.

    Each judgement's `doubts` are the kinds of those that it rests on.
    """

    offer_id: ForRip[str]
    month: ForRip[str]
    ptid: ForRip[str]
    rip: ForRip[str]
    standing: ForRip[bool]
    recorded_at: ForRip[str]
    author: ForRip[str]
    points: ForRip[list[PointRow]]
    then: ForRip[Judged]
    now: ForRip[Judged]
    loaded_afterwards: ForRip[bool]
    displaced_after_award: ForRip[bool]


def audited_offers(view: Snapshot, month: str, rip: str | None, scope: Scope) -> Iterator[AuditedOffer]:
    displaced = {offer.event for offer in displaced_offers(view, month)}
    for event in sorted({*view.sales(month), *displaced}):
        if event.type != "offer_submitted" or (offer := offer_from(event.fields())).rip != (rip or offer.rip):
            continue
        if not scope.covers(ptid := subjects.split(event.subject)[1], month):
            continue
        commit = view.commit_of(event)
        now, earlier = _judged(view, ptid, month, offer), view.earlier(commit.last_seq)
        then = now.copy() if earlier is view else _judged(earlier, ptid, month, offer)
        for judged in (then, now):
            judged["message"] = scope.narrowed_text(judged["message"])
        if loaded_afterwards := sale_histories(view, month)[ptid].was_loaded_afterwards(event):
            then["message"] = f"{LOADED_AFTERWARDS} {then['message']}".strip()
        yield AuditedOffer(
            offer_id=event.id,
            month=month,
            ptid=ptid,
            rip=offer.rip,
            standing=ptid_month(view, ptid, month)[1].offer_id == event.id,
            recorded_at=commit.recorded_at,
            author=commit.author,
            points=point_rows(offer.points),
            then=then,
            now=now,
            loaded_afterwards=loaded_afterwards,
            displaced_after_award=event in displaced,
        )


def _judged(view: Snapshot, ptid: str, month: str, offer: Offer) -> Judged:
    violations = judge(view, ptid, month, offer).violations
    doubts = findings_for_verdict(view, *ptid_month(view, ptid, month), offer)
    return Judged(
        compliant=not violations,
        codes=[violation.code for violation in violations],
        message=" ".join(violation.message for violation in violations),
        doubts=sorted({doubt.cause_kind for doubt in unsettled(view, doubts)}) if doubts else [],
        as_of_seq=view.as_of_seq,
        rulebook=view.rulebook.name,
    )
