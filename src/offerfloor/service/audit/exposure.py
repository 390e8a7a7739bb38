"""What an offer below its floor could cost, before it is made."""

from typing_extensions import TypedDict

from offerfloor.events import subjects
from offerfloor.events.months import AFTER_ALL
from offerfloor.projections.auction import Auction
from offerfloor.projections.curves import markets
from offerfloor.projections.offer_book import Book
from offerfloor.projections.parties import affiliations
from offerfloor.projections.sellers import Seller, sellers
from offerfloor.projections.snapshot import Snapshot
from offerfloor.service.audit.below_floor import below_floor_finding
from offerfloor.service.audit.findings import Impact
from offerfloor.tariff.crediting import Award
from offerfloor.tariff.offer import Offer
from offerfloor.tariff.position import Position
from offerfloor.tariff.prose import money


class Exposure(TypedDict):
    """The penalty if the auction went as the one of `curve_month` did, with this offer in it. Always an estimate."""

    penalty: str | None
    curve_month: str | None
    impact: Impact | None
    penalty_mw: str | None
    missing: list[str]
    message: str


def exposure_of(view: Snapshot, position: Position, offer: Offer, with_affiliates: bool) -> Exposure:
    candidate, month = Seller(position, Book([], "this offer", offer)), position.month
    assert candidate.locality is not None
    subject = subjects.RESULT + candidate.locality
    result = view.remembered(
        ("latest result", subject, month),
        lambda: view.ledger.latest(subject, view.seq, month) or view.ledger.latest(subject, view.seq, AFTER_ALL),
    )
    if result is None:
        missing = f"an auction_published for {candidate.locality}"
        message = f"The penalty exposure cannot be determined without {missing}."
        return Exposure(
            penalty=None, curve_month=None, impact=None, penalty_mw=None, missing=[missing], message=message
        )

    group = affiliations(view, month).group(offer.rip) if with_affiliates else frozenset([offer.rip])
    own = [candidate, *(each for each in sellers(view, month) if each.party in group and each.ptid != position.ptid)]
    own = [_as_if_cleared(view, each, result.month, candidate.locality) for each in own]
    auction = Auction(view, result.month, own, with_stacks=False)
    found = below_floor_finding(month, offer.rip, candidate.locality, group, own, auction)
    if (impact := found["impact"]) and found["penalty"] == "0.00":
        message = (
            f"On the demand curve of {result.month}, this would move {candidate.locality}'s price by "
            f"${impact['change']}: too little for a penalty, though it still breaks the tariff."
        )
    elif impact and found["penalty"]:
        message = (
            f"On the demand curve of {result.month}, this would lower {candidate.locality}'s price by "
            f"${impact['change']}, or {impact['change_pct'] or 0}%. The estimated penalty is {money(found['penalty'])}."
        )
    else:
        message = f"The penalty exposure cannot be determined without {'; and '.join(found['missing'])}."
    return Exposure(
        penalty=found["penalty"],
        curve_month=result.month,
        impact=impact,
        penalty_mw=found["penalty_mw"],
        missing=found["missing"],
        message=message,
    )


def _as_if_cleared(view: Snapshot, seller: Seller, month: str, fallback: str) -> Seller:
    if seller.book.offer is None:
        return seller
    published = markets(view, month)
    prices = (published[name].published_cents for name in (seller.locality or fallback, fallback))
    cents = next(each for each in prices if each is not None)
    sold_kw = seller._replace(book=seller.book._replace(award=None)).cleared_kw(cents)
    return seller._replace(book=seller.book._replace(award=Award(cents, int(sold_kw))))
