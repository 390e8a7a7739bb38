"""Mitigated kW that were sold outside the spot auction and not bought back (4.5(g)(i); NYISO's 2015 presentation)."""

from tariff.offers.book import Seller
from tariff.penalties.amounts import Charge


def shortfall_charge(seller: Seller, published_cents: int | None) -> Charge | None:
    """The shortfall is charged at the month's spot price. The result is None if that price is not known."""
    spot_cents = seller.book.award.price_cents if seller.book.award else published_cents
    return None if spot_cents is None else Charge(spot_cents, seller.position.shortfall_kw)
