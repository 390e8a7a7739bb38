"""Whether an offer prices each mitigated kW at or above its floor, and the smallest fix if not (23.4.5.7.5)."""

from typing import NamedTuple

from events.values.amounts import TENTH_MW_KW, Kw, down_to_tenth_mw
from tariff.offers.offer import Offer, Point, kw_at_or_above, merged
from tariff.offers.position import Position, Tier


class Need(NamedTuple):
    """The kW that must be offered at or above a tier's floor. They include the kW of tiers with higher floors."""

    tier: Tier
    needed_kw: Kw
    offered_kw: Kw

    @property
    def is_unmet(self) -> bool:
        return self.offered_kw < self.needed_kw


def needs(position: Position, offer: Offer, strict: bool = False) -> list[Need]:
    """What each tier requires, highest floor first. The offer's omitted SCRs must be out of `position` already."""
    if strict:
        # The tariff's first sentence alone: all of the offer at or above the highest floor.
        required = [(tier, offer.total_kw) for tier in position.tiers[:1]]
    else:
        required = []
        running_kw: Kw = 0
        for tier, included_kw in position.included(offer.total_kw).tiers:
            running_kw += included_kw
            required.append((tier, running_kw))
    return [Need(tier, kw, kw_at_or_above(offer.points, tier.floor_cents)) for tier, kw in required]


def raised_to_floors(offer: Offer, required: list[Need]) -> list[Point]:
    """Raise each 0.1 MW slice of the offer, from the highest price down, to the highest floor among its kW."""
    # A slice with even one kW of a tier takes that tier's floor, so the kW are rounded up.
    steps = [(-(-need.needed_kw // TENTH_MW_KW) * TENTH_MW_KW, need.tier.floor_cents) for need in required]
    steps.reverse()
    pieces = []
    reached_kw: Kw = 0
    for cents, kw in sorted(offer.points, reverse=True):
        end_kw = reached_kw + kw
        while reached_kw < end_kw:
            while steps and steps[-1][0] <= reached_kw:
                steps.pop()
            step_end_kw, floor_cents = steps[-1] if steps else (end_kw, 0)
            piece_kw = min(end_kw, step_end_kw) - reached_kw
            pieces.append(Point(max(cents, floor_cents), piece_kw))
            reached_kw += piece_kw
    return merged(pieces)


def lawful_curve(position: Position, min_cents: int, strict: bool = False) -> list[Point]:
    """All that can be offered, each slice at its floor or at `min_cents`, whichever is higher."""
    everything = Offer("", [Point(min_cents, down_to_tenth_mw(position.offerable_kw))])
    return raised_to_floors(everything, needs(position, everything, strict))


def rounded_curve(position: Position, offer: Offer, strict: bool = False) -> list[Point]:
    """The offer in 0.1 MW steps, raised to its floors. A remainder moves to the next higher price, never lower."""
    points = []
    reached_kw: Kw = 0
    for cents, kw in merged(offer.points):
        points.append(Point(cents, down_to_tenth_mw(reached_kw + kw) - down_to_tenth_mw(reached_kw)))
        reached_kw += kw
    rounded = offer._replace(points=merged(points))
    return raised_to_floors(rounded, needs(position.without(offer.omit), rounded, strict))


def within_available(position: Position, offer: Offer) -> Offer:
    """Cut the offer to what the PTID has. The cheapest MW are cut, so that nothing sells for less than was asked."""
    left_kw: Kw = position.without(offer.omit).offerable_kw
    points = []
    for cents, kw in sorted(offer.points, reverse=True):
        points.append(Point(cents, min(kw, left_kw)))
        left_kw -= points[-1].kw
    return offer._replace(points=merged(points))
