"""Shapes a lawful curve so that a floor's kW earn their month toward release whenever the price reaches it."""

from events.values.amounts import TENTH_MW_KW
from tariff.offers.crediting import Award, credits
from tariff.offers.offer import Offer, Point, kw_at_or_above, merged
from tariff.offers.position import Position


def earning_curve(position: Position, lawful: list[Point]) -> list[Point]:
    """Raise 0.1 MW to each floor whose kW would otherwise not all be credited.

    A dearer block is rounded up to 0.1 MW at the cost of the block below it. That could hold the same kW back every
    month, so that they were never released.
    """
    points = lawful
    for floor_cents in (tier.floor_cents for tier in position.tiers):  # The highest first.
        cheaper = [point for point in points if point.cents < floor_cents]
        if cheaper and floor_cents not in _earning_floors(position, points):
            raised = merged([*points, Point(max(cheaper).cents, -TENTH_MW_KW), Point(floor_cents, TENTH_MW_KW)])
            points = raised if floor_cents in _earning_floors(position, raised) else points
    # With too few cheaper MW to draw on, helping one floor can cost another its month.
    return points if _earning_floors(position, points) > _earning_floors(position, lawful) else lawful


def _earning_floors(position: Position, points: list[Point]) -> set[int]:
    """The floors whose offered kW are all credited at the lowest price at which they can clear."""
    offer, floors = Offer("", points), set()
    for tier, included_kw in position.included(offer.total_kw).tiers:
        price_cents = max(tier.floor_cents, min(points).cents)
        award = Award(price_cents, int(offer.total_kw - kw_at_or_above(points, price_cents + 1)))
        credited_kw = {credit.scr: credit.kw for credit in credits(position, offer, award)}
        if all(credited_kw[holding.scr] >= included_kw * holding.kw // tier.kw for holding in tier.holdings):
            floors.add(tier.floor_cents)
    return floors
