"""What an offer below its floor could cost, before it is made."""

from typing_extensions import TypedDict

from events import subjects
from events.ledger import Recorded
from events.values.amounts import price_text
from events.values.months import AFTER_ALL
from projections.caching import cached
from projections.market.auction import auction_in
from projections.market.curves import markets
from projections.market.parties import affiliations
from projections.snapshot import Snapshot
from projections.suppliers.sellers import sellers
from service.reports.price_impact import Impact, impact_of
from service.reports.visibility import ForRip
from tariff.offers.book import Book, Seller
from tariff.offers.crediting import Award
from tariff.offers.offer import Offer
from tariff.offers.position import Position
from tariff.penalties import below_floor
from tariff.penalties.amounts import PRICE_IMPACT
from tariff.prose import dollars, rounded_mw_text


class Exposure(TypedDict):
    """The penalty if the auction went as the one of `curve_month` did, with this offer in it. Always an estimate."""

    penalty: ForRip[str | None]
    curve_month: ForRip[str | None]
    impact: ForRip[Impact | None]
    penalty_mw: ForRip[str | None]
    missing: ForRip[list[str]]
    message: ForRip[str]


def exposure_of(view: Snapshot, position: Position, offer: Offer, with_affiliates: bool) -> Exposure:
    candidate, month = Seller(position, Book([], "this offer", offer)), position.month
    assert candidate.locality is not None
    result = _reference_result(view, candidate.locality, month)
    if result is None:
        missing = f"a published result (auction_published) for {candidate.locality}"
        message = f"The penalty exposure cannot be determined without {missing}."
        return Exposure(
            penalty=None, curve_month=None, impact=None, penalty_mw=None, missing=[missing], message=message
        )

    group = affiliations(view, month).group(offer.rip) if with_affiliates else frozenset([offer.rip])
    others = [seller for seller in sellers(view, month) if seller.party in group and seller.ptid != position.ptid]
    # An offer left by a PTID's previous RIP is secret from this one.
    others = [
        seller for seller in others if with_affiliates or not seller.book.offer or seller.book.offer.rip == offer.rip
    ]
    own = [_as_if_cleared(view, seller, result.month, candidate.locality) for seller in (candidate, *others)]
    auction = auction_in(view, result.month, own, with_stacks=False)
    localities, _ = below_floor.localities_to_price([candidate.locality], auction)
    assessments = (below_floor.assess(group, locality, own, auction) for locality in localities)
    return _exposure_row(below_floor.costliest(assessments), result.month)


@cached
def _reference_result(view: Snapshot, locality: str, month: str) -> Recorded | None:
    """The locality's last published result through `month`, or failing that its latest."""
    subject = subjects.RESULT + locality
    return view.ledger.latest(subject, view.seq, month) or view.ledger.latest(subject, view.seq, AFTER_ALL)


def _exposure_row(assessed: below_floor.Assessment, curve_month: str) -> Exposure:
    repriced, charge = assessed.repriced, assessed.charge
    impact = impact_of(repriced, repriced.fall_cents, PRICE_IMPACT) if repriced else None
    opening = f"On the demand curve of {curve_month}, this would"
    if assessed.missing:
        message = f"The penalty exposure cannot be determined without {assessed.missing}."
    elif impact and charge and charge.cents:
        message = (
            f"{opening} lower {assessed.locality}'s price by ${impact['change']}, or {impact['change_pct'] or 0}%. "
            f"The estimated penalty is {dollars(charge.cents)}."
        )
    else:
        message = (
            f"{opening} move {assessed.locality}'s price by ${impact['change'] if impact else '0.00'}: "
            "too little for a penalty, though it still breaks the tariff."
        )
    return Exposure(
        penalty=None if assessed.missing else price_text(charge.cents if charge else 0),
        curve_month=curve_month,
        impact=impact,
        penalty_mw=rounded_mw_text(charge.kw) if charge else None,
        missing=[assessed.missing] if assessed.missing else [],
        message=message,
    )


def _as_if_cleared(view: Snapshot, seller: Seller, month: str, default_locality: str) -> Seller:
    """The seller, with the award that its offer would have won at the published price of `month`."""
    if seller.book.offer is None:
        return seller
    published = markets(view, month)
    prices = (published[name].published_cents for name in (seller.locality or default_locality, default_locality))
    cents = next(price for price in prices if price is not None)
    sold_kw = seller._replace(book=seller.book._replace(award=None)).cleared_kw(cents)
    return seller._replace(book=seller.book._replace(award=Award(cents, int(sold_kw))))
