"""Builds a month's auction from the ledger."""

from collections.abc import Sequence

from events import subjects
from events.values.amounts import to_cents, to_kw
from projections.market.curves import markets
from projections.market.facts import MarketFacts
from tariff.auction.repricing import Auction, StackedOffer
from tariff.localities import LOCALITIES
from tariff.offers.book import Seller
from tariff.offers.offer import Point


def stack_of(facts: MarketFacts, month: str, locality: str) -> list[StackedOffer]:
    event = facts.month_event(subjects.STACK + locality, month)
    return [
        StackedOffer(offer.get("party"), Point(to_cents(offer["price"]), to_kw(offer["mw"])))
        for offer in (event.fields()["offers"] if event else ())
    ]


def auction_in(facts: MarketFacts, month: str, sellers: Sequence[Seller], with_stacks: bool = True) -> Auction:
    stacks = {locality: stack_of(facts, month, locality) for locality in LOCALITIES if with_stacks}
    return Auction(month, markets(facts, month), sellers, stacks)
