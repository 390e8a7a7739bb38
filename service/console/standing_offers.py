"""The offers on record, and recording new ones without replacing any that the user has not seen."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from fastapi import Request

from events.errors import NotFound, OfferfloorError
from events.kinds.offers import OfferSubmitted
from events.ledger import Recorded
from service.access.viewer import Viewer
from service.application.gate import GateRequest, unrecorded_offers
from service.console.frame import require_no_known_at
from service.http.exchange import caller_of, node_of
from service.reports.verdicts import Verdict, offer_of
from tariff.prose import listed


class StandingOffer(NamedTuple):
    offer: OfferSubmitted
    seq: int
    recorded_at: str

    def is_same_as(self, other: OfferSubmitted) -> bool:
        ours, theirs = offer_of(self.offer), offer_of(other)
        return (ours.rip, sorted(ours.points), ours.omit) == (theirs.rip, sorted(theirs.points), theirs.omit)

    def verdict(self, viewer: Viewer, strict: bool) -> Verdict:
        """Judged at its own time. As on the desk and in the audit, one with no time of its own is not late."""
        recorded_at = datetime.fromisoformat(self.recorded_at)
        closes_at = viewer.view.closes_at(self.offer.month) or recorded_at
        return viewer.verdict(self.offer, min(recorded_at, closes_at), strict)


def standing_offer(viewer: Viewer, ptid: str, month: str) -> StandingOffer | None:
    if (event := _standing_event(viewer, ptid, month)) is None:
        return None
    recorded_at = viewer.view.ledger.commit_of(event.seq).recorded_at
    return StandingOffer(OfferSubmitted.model_validate(event.fields()), event.seq, recorded_at)


def _standing_event(viewer: Viewer, ptid: str, month: str) -> Recorded | None:
    event = viewer.view.ledger.by_id(viewer.view.scrs_at(ptid, month)[1].offer_id)
    return event if event and viewer.may_see(event) else None


def shown_seq(text: str) -> int | None:
    """The ledger's seq when the page was shown, from its form. None if the form does not say."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 15 else None


async def record_offers(request: Request, offers: Sequence[OfferSubmitted], strict: bool, shown_at: int | None) -> int:
    """Record through the gate those that are not standing already. Gives their commit's seq, or 0 for none."""
    node, caller = node_of(request), caller_of(request)
    require_no_known_at(request)
    if not offers:
        raise NotFound("Nothing is left to record.")
    await node.backend.catch_up()
    new = await node.check(caller, None, lambda viewer: unrecorded_offers(viewer.view, offers))

    def standing(viewer: Viewer) -> dict[str, Recorded | None]:
        return {offer.ptid: _standing_event(viewer, offer.ptid, offer.month) for _, offer in new}

    if not new:
        return 0
    seen, present = await node.check(caller, shown_at, standing), await node.check(caller, None, standing)
    if unseen := [ptid for ptid, event in present.items() if event and event != seen[ptid]]:
        raise OfferfloorError(
            f"Nothing was recorded: another offer was recorded for PTID {listed(unseen)} after you opened this page. "
            "It is shown below."
        )
    receipt = await node.backend.gate(GateRequest(new, strict), caller)
    return receipt["seq"] if receipt["recorded"] else 0
