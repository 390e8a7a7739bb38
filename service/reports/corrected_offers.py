"""A desk's own offers, each changed as little as will make it comply."""

from collections.abc import Callable
from typing import Any

from events.kinds.offers import OfferSubmitted
from projections.snapshot import Snapshot
from projections.suppliers.generators import ptid_month
from service.reports.points import point_rows
from service.reports.verdicts import Verdict, offer_of
from tariff.offers.floors import rounded_curve, within_available


def corrected_offer(
    view: Snapshot, submitted: OfferSubmitted, verdict: Verdict, judge: Callable[[OfferSubmitted], Verdict]
) -> OfferSubmitted | None:
    """The offer with the smallest change that makes it comply, or None if no such change of MW or price is found."""
    if not _has_violations(verdict):
        return submitted
    position, _ = ptid_month(view, submitted.ptid, submitted.month)
    points = rounded_curve(position, within_available(position, offer_of(submitted)), verdict["strict"])
    if not points:
        return None
    fields: dict[str, Any] = {**submitted.model_dump(mode="json", exclude={"id"}), "points": point_rows(points)}
    candidate = OfferSubmitted.model_validate(fields)
    return None if _has_violations(judge(candidate)) else candidate


def _has_violations(verdict: Verdict) -> bool:
    """A closed auction is ignored, since no change to the offer could fix that."""
    return any(violation["code"] != "auction_closed" for violation in verdict["violations"])
