"""The penalty for offers below an SCR's floor (23.4.5.7.5)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from events.values.amounts import Kw
from tariff.auction.repricing import Auction, Repriced
from tariff.localities import enclosing_localities
from tariff.offers.book import Seller
from tariff.offers.offer import kw_at_or_above
from tariff.penalties.amounts import PRICE_IMPACT, Charge
from tariff.prose import listed


class Offence(NamedTuple):
    """The conduct of one set of affiliated offenders, listed under the first of their names."""

    party: str
    localities: list[str]
    group: frozenset[str]


class Assessment(NamedTuple):
    """If neither `missing` nor `charge` is set, no penalty is due."""

    locality: str
    below: list[Seller]  # The group's PTIDs that were offered below a floor.
    missing: str | None = None
    repriced: Repriced | None = None
    charge: Charge | None = None
    in_zone: Charge | None = None


def offences(below: Sequence[Seller], group_of: Callable[[str], frozenset[str]]) -> Iterator[Offence]:
    """A RIP is judged "together with its Affiliated Entities"."""
    unvisited = sorted({str(seller.party) for seller in below})
    while unvisited:
        # Affiliation need not be mutual among all of them, as with two owners and their joint venture.
        offenders = [unvisited.pop(0)]
        for offender in offenders:
            offenders += [party for party in unvisited if party in group_of(offender)]
            unvisited = [party for party in unvisited if party not in offenders]
        localities = sorted({str(seller.locality) for seller in below if seller.party in offenders})
        yield Offence(offenders[0], localities, frozenset().union(*map(group_of, offenders)))


def localities_to_price(own: Iterable[str], auction: Auction) -> tuple[list[str], list[str]]:
    """Reading: zone J is in G-J too, so its offers are priced in both. Also gives those whose figures are missing."""
    localities = list(own)
    around = ["G-J"] if "NYC" in localities and "G-J" not in localities else []
    unknown = [locality for locality in around if auction.missing(locality)]
    return [*localities, *(locality for locality in around if locality not in unknown)], unknown


def assess(group: frozenset[str], locality: str, sellers: Sequence[Seller], auction: Auction) -> Assessment:
    """The price "with and without such offers being set to the Offer Floor", times all that the group sold."""
    own = [seller for seller in sellers if seller.party in group]
    raised = {seller.ptid: points for seller in own if (points := seller.points_at_floors())}
    assessment = Assessment(locality, [seller for seller in own if seller.ptid in raised])
    if missing := auction.missing(locality):
        harmless = all(_sells_the_same(seller, auction) for seller in assessment.below)
        return assessment if harmless else assessment._replace(missing=missing)

    repriced = auction.repriced(locality, raised)
    assessment = assessment._replace(repriced=repriced)
    if not PRICE_IMPACT.met(repriced.fall_cents, repriced.counterfactual_cents):
        return assessment

    if unawarded := [seller.ptid for seller in own if _may_have_sold_unrecorded(seller, auction)]:
        return assessment._replace(
            missing=f"the award (auction_cleared) of PTID {listed(unawarded)} in {auction.month}"
        )
    # Reading: "sold in such auction" covers every locality.
    sold = list(_sold(group, own, auction))
    in_zone_kw = sum(kw for where, kw in sold if where and locality in enclosing_localities(where))
    return assessment._replace(
        charge=Charge(repriced.fall_cents, sum(kw for _, kw in sold)), in_zone=Charge(repriced.fall_cents, in_zone_kw)
    )


def costliest(assessments: Iterable[Assessment]) -> Assessment:
    """Reading: the penalty is on all that the group sold, so it is charged once, at the largest fall."""
    return max(
        assessments,
        key=lambda assessment: (assessment.missing is not None, assessment.charge.cents if assessment.charge else 0),
    )


def payees_kw(group: frozenset[str], locality: str, auction: Auction) -> dict[str | None, Kw]:
    """The region's other suppliers. Reading: they share the money by the UCAP that they sold."""
    return {party: kw for party, kw in auction.supplied_kw(locality).items() if party not in group}


def depends_on_base_price(repriced: Repriced) -> bool:
    """Whether the fall would reach 5% only as a share of the price with the conduct."""
    fall_cents = repriced.fall_cents
    return PRICE_IMPACT.met(fall_cents, repriced.actual_cents) and not PRICE_IMPACT.met(
        fall_cents, repriced.counterfactual_cents
    )


def _sells_the_same(seller: Seller, auction: Auction) -> bool:
    cents, offer = auction.markets[str(seller.locality)].published_cents, seller.book.offer
    if cents is None or offer is None:
        return False
    return kw_at_or_above(seller.points_at_floors() or [], cents + 1) == kw_at_or_above(offer.points, cents + 1)


def _may_have_sold_unrecorded(seller: Seller, auction: Auction) -> bool:
    if seller.book.award or not seller.book.offer:
        return False
    cents = auction.markets[seller.locality].published_cents if seller.locality else None
    return cents is None or seller.cleared_kw(cents) > 0


def _sold(group: frozenset[str], own_sellers: Sequence[Seller], auction: Auction) -> Iterator[tuple[str | None, Kw]]:
    yield from ((seller.locality, seller.book.award.kw) for seller in own_sellers if seller.book.award)
    for bid, kw in zip(auction.bids, auction.cleared.awards_kw, strict=True):
        if bid.ptid is None and bid.party in group:
            yield bid.block.locality, kw
