"""Shapes a lawful curve so that a floor's kW earn their month toward release whenever the price reaches it."""

from collections.abc import Iterator
from typing import NamedTuple

from events.values.amounts import TENTH_MW_KW, Kw, down_to_tenth_mw
from tariff.offers.crediting import Award, is_held_back_by_rounding
from tariff.offers.offer import Offer, Point, kw_at_or_above, merged
from tariff.offers.position import Position, Tier


class _OfferedTier(NamedTuple):
    """Raising a price leaves the offer's total alone, so these hold for every curve that is tried."""

    tier: Tier
    included_kw: Kw
    cheaper_kw: Kw  # The included kW that an award fills first.
    total_kw: Kw
    is_all_available: bool
    is_lowest: bool


def earning_curve(position: Position, lawful: list[Point]) -> list[Point]:
    """Raise 0.1 MW to each floor whose kW would otherwise not all be credited.

    A dearer block is rounded up to 0.1 MW at the cost of the block below it. That could hold the same kW back every
    month, so that they were never released.
    """
    points, tiers = lawful, list(_offered_tiers(position, Offer("", lawful).total_kw))
    for offered in tiers:  # The highest floor first.
        floor_cents = offered.tier.floor_cents
        cheaper = [point for point in points if point.cents < floor_cents]
        if cheaper and not _earns_its_month(offered, points):
            raised = merged([*points, Point(max(cheaper).cents, -TENTH_MW_KW), Point(floor_cents, TENTH_MW_KW)])
            points = raised if _earns_its_month(offered, raised) else points
    # With too few cheaper MW to draw on, helping one floor can cost another its month.
    return (
        points if points is not lawful and _earning_floors(tiers, points) > _earning_floors(tiers, lawful) else lawful
    )


def _offered_tiers(position: Position, total_kw: Kw) -> Iterator[_OfferedTier]:
    inclusion = position.included(total_kw)
    is_all_available = down_to_tenth_mw(position.available_kw) <= total_kw <= position.available_kw
    cheaper_kw = inclusion.total_kw
    for tier, included_kw in inclusion.tiers:
        cheaper_kw -= included_kw
        yield _OfferedTier(tier, included_kw, cheaper_kw, total_kw, is_all_available, tier is inclusion.tiers[-1][0])


def _earning_floors(tiers: list[_OfferedTier], points: list[Point]) -> set[int]:
    return {offered.tier.floor_cents for offered in tiers if _earns_its_month(offered, points)}


def _earns_its_month(offered: _OfferedTier, points: list[Point]) -> bool:
    """Whether the tier's offered kW are all credited at the lowest price at which they can clear.

    It asks about one tier, because crediting every tier at every floor is too slow for a PTID with many floors.
    """
    tier, included_kw, cheaper_kw, total_kw, is_all_available, is_lowest = offered
    price_cents = max(tier.floor_cents, points[0].cents)
    award = Award(price_cents, int(total_kw - kw_at_or_above(points, price_cents + 1)))
    left_kw = award.kw - cheaper_kw
    if left_kw >= included_kw or (is_all_available and award.kw == total_kw):
        return True
    is_first_unfilled = left_kw >= 0 or is_lowest
    if is_first_unfilled and is_held_back_by_rounding(tier, included_kw, left_kw, Offer("", points), award):
        return True
    filled_kw = max(0, left_kw)
    return all(filled_kw * holding.kw // tier.kw >= included_kw * holding.kw // tier.kw for holding in tier.holdings)
