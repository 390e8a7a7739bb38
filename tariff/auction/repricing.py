"""A month's auction, put together so that it can be cleared again with something changed.

The offers that are known take part at their prices. The rest of a published quantity is taken to be price takers.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from events.values.amounts import Kw
from tariff.auction.clearing import Block, Cleared, Demand, clear
from tariff.auction.market import Market
from tariff.localities import LOCALITIES, enclosing_localities
from tariff.offers.book import Seller
from tariff.offers.offer import Point
from tariff.prose import dollars

# NYISO rounds the excess that it publishes, which can move the curve's price by a cent or two.
_ROUNDING_CENTS = 2


class Bid(NamedTuple):
    party: str | None
    ptid: str | None
    block: Block
    in_spot: bool = True


class Repriced(NamedTuple):
    """A locality's price as it was, and as it would have been."""

    market: Market
    actual_cents: int
    counterfactual_cents: int
    actual_kw: Kw
    counterfactual_kw: Kw
    is_estimate: bool

    @property
    def rise_cents(self) -> int:
        return max(0, self.actual_cents - self.counterfactual_cents)

    @property
    def fall_cents(self) -> int:
        return max(0, self.counterfactual_cents - self.actual_cents)


class StackedOffer(NamedTuple):
    """Supply that has no PTID in the ledger."""

    party: str | None
    point: Point


class Auction:
    def __init__(
        self,
        month: str,
        markets: Mapping[str, Market],
        sellers: Sequence[Seller],
        stacks: Mapping[str, list[StackedOffer]],
    ) -> None:
        self.month = month
        self.markets = markets
        self.demands: dict[str, Demand] = {}
        self.bids: list[Bid] = []

        placed: set[str] = set()
        for locality in LOCALITIES:
            market = self.markets[locality]
            stack = stacks.get(locality)
            if market.published_kw is None and not (stack and market.curve):
                continue
            inside = [
                seller
                for seller in sellers
                if seller.ptid not in placed and seller.locality and locality in enclosing_localities(seller.locality)
            ]
            placed.update(seller.ptid for seller in inside)
            inner_kw = self._inner_kw(locality)
            self.bids += (bid for seller in inside for bid in _bids_of(seller, locality))
            price_takers_kw: Kw = 0
            if stack:
                self.bids += (Bid(party, None, Block(locality, *point)) for party, point in stack)
            elif market.published_kw is not None and market.published_cents is not None:
                known_kw = sum(
                    seller.cleared_kw(market.published_cents) + seller.book.certified_kw for seller in inside
                )
                price_takers_kw = market.published_kw - inner_kw - known_kw
            min_cents = 0 if market.took_parents_price else market.published_cents or 0
            self.demands[locality] = Demand(market.curve, price_takers_kw, min_cents)
        self.cleared = self._clear(self.bids)
        for locality in self.demands:
            self._absorb_rounding(locality)

    def is_estimate(self, locality: str) -> bool:
        """Whether the price rests on a fitted curve, or on suppliers whose offers are not known."""
        related = [name for name in self.demands if locality in enclosing_localities(name)]
        related += [
            name
            for name in enclosing_localities(locality)[1:]
            if self.cleared.cents.get(name) == self.cleared.cents[locality]
        ]
        return any(
            self.demands[name].price_takers_kw or self.markets[name].curve_source == "fitted" for name in related
        )

    def missing(self, locality: str) -> str | None:
        """What must be recorded before this locality's price can be computed again."""
        market = self.markets[locality]
        if locality not in self.demands or market.curve is None:
            return (
                market.missing
                or "the published result (auction_published) or offer stack (offer_stack_recorded) "
                f"for {locality} in {self.month}"
            )
        for outer in (self.markets[name] for name in enclosing_localities(locality)[1:]):
            if (
                outer.missing
                and not (outer.curve and outer.locality in self.demands)
                and outer.published_cents == market.published_cents
                and not outer.took_parents_price
                and market.took_parents_price
            ):
                return f"{outer.missing}. {locality} took that price"
        modelled_cents = self.cleared.cents[locality]
        if market.published_cents is None or abs(modelled_cents - market.published_cents) <= _ROUNDING_CENTS:
            return None
        return (
            f"figures for {locality} in {self.month} that agree: its curve and offers clear at "
            f"{dollars(modelled_cents)}, not at the published {dollars(market.published_cents)}. Check that the curve "
            "is in UCAP terms, and that the result of the locality around it is on record"
        )

    def repriced(
        self, locality: str, offers: Mapping[str, list[Point]] | None = None, extra: Iterable[Block] = ()
    ) -> Repriced:
        """Clear again with some PTIDs' `offers` replaced and `extra` supply added. Call `missing` first."""
        offers = offers or {}
        localities = {bid.ptid: bid.block.locality for bid in self.bids}
        bids = [bid for bid in self.bids if bid.ptid not in offers or not bid.in_spot]
        bids += (
            Bid(None, ptid, Block(localities[ptid], *point))
            for ptid, points in offers.items()
            if ptid in localities
            for point in points
        )
        otherwise = self._clear([*bids, *(Bid(None, None, block) for block in extra)])
        market, modelled_cents = self.markets[locality], self.cleared.cents[locality]
        actual_cents = modelled_cents if market.published_cents is None else market.published_cents
        otherwise_cents = actual_cents if otherwise.cents[locality] == modelled_cents else otherwise.cents[locality]
        kws = self.cleared.kw[locality], otherwise.kw[locality]
        return Repriced(market, actual_cents, otherwise_cents, *kws, self.is_estimate(locality))

    def with_supply(self, locality: str, withheld: Iterable[Block]) -> Repriced | str:
        """The price had the withheld MW been offered, or what is missing."""
        return self.missing(locality) or self.repriced(locality, extra=withheld)

    def supplied_kw(self, locality: str) -> dict[str | None, Kw]:
        """The UCAP that each party supplied in a locality. None stands for all whose names are not known."""
        supplied: dict[str | None, Kw] = {}
        for bid, kw in zip(self.bids, self.cleared.awards_kw, strict=True):
            if bid.party and kw and locality in enclosing_localities(bid.block.locality):
                supplied[bid.party] = supplied.get(bid.party, 0) + kw
        return {**dict(sorted(supplied.items())), None: max(0, self.cleared.kw[locality] - sum(supplied.values()))}

    def _absorb_rounding(self, locality: str) -> None:
        """Both prices of a comparison must lie on one curve, so the quantity is adjusted to the published price."""
        market, demand = self.markets[locality], self.demands[locality]
        if demand.curve is None or not market.published_cents or market.took_parents_price:
            return
        if 0 < abs(self.cleared.cents[locality] - market.published_cents) <= _ROUNDING_CENTS:
            gap_kw = demand.curve.demand_at(market.published_cents) - self.cleared.kw[locality]
            self.demands[locality] = demand._replace(price_takers_kw=demand.price_takers_kw + gap_kw)
            self.cleared = self._clear(self.bids)

    def _inner_kw(self, locality: str) -> Kw:
        inner = [name for name in self.demands if locality in enclosing_localities(name)]
        outermost = [name for name in inner if not any(outer in enclosing_localities(name)[1:] for outer in inner)]
        return sum(self.markets[name].published_kw or self._clear(self.bids).kw[name] for name in outermost)

    def _clear(self, bids: Sequence[Bid]) -> Cleared:
        return clear(self.demands, [bid.block for bid in bids])


def _bids_of(seller: Seller, locality: str) -> Iterable[Bid]:
    book = seller.book
    points = book.offer.points if book.offer else [Point(0, book.award.kw)] if book.award else []
    yield from (Bid(seller.party, seller.ptid, Block(locality, *point)) for point in points)
    if book.certified_kw:
        yield Bid(seller.party, seller.ptid, Block(locality, 0, book.certified_kw), in_spot=False)
