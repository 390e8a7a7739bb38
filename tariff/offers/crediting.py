"""Which SCRs' mitigated kW an award counts for. NYISO awards a PTID, not an SCR, so all of this is a reading."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from events.values.amounts import TENTH_MW_KW, Kw, down_to_tenth_mw
from tariff.offers.offer import Offer, kw_at_or_above
from tariff.offers.position import Position, Tier

Reason = Literal[
    "cleared",
    "cleared_with_remainder",
    "cleared_within_rounding",
    "partly_cleared",
    "price_below_floor",
    "not_awarded",
    "not_included",
    "omitted",
]


class Award(NamedTuple):
    price_cents: int
    kw: int


class Credit(NamedTuple):
    scr: str
    kw: int
    reason: Reason


def credits(position: Position, offer: Offer | None, award: Award) -> Iterator[Credit]:
    """One credit, which may be 0 kW, for each SCR with mitigated kW at the PTID."""
    if offer and offer.omit:
        left_out = position.omittable(offer.omit)
        omitted = (holding.scr for tier in position.tiers for holding in tier.holdings if holding.scr in left_out)
        yield from (Credit(scr, 0, "omitted") for scr in omitted)
        position = position.without(offer.omit)
    fills = {tier.floor_cents: (kw, reason) for tier, kw, reason in _fills(position, offer, award)}
    for tier in position.tiers:
        filled_kw, reason = fills.get(tier.floor_cents, (0, "not_included"))
        if award.price_cents < tier.floor_cents:
            filled_kw, reason = 0, "price_below_floor"
        for holding in tier.holdings:
            yield Credit(holding.scr, filled_kw * holding.kw // tier.kw, reason)


def unexplained_kw(position: Position, offer: Offer | None, award: Award) -> Kw:
    """The part of an award beyond the kW that the offer included."""
    if offer is None:
        return max(0, award.kw - position.available_kw)
    return max(0, award.kw - min(offer.total_kw, position.without(offer.omit).available_kw))


def mitigated_kw_awarded(position: Position, award: Award) -> Kw:
    """The mitigated kW that an award filled if no offer is on record, whether or not the price reached their floor."""
    return sum(kw for _, kw, _ in _fills(position, None, award))


def _fills(position: Position, offer: Offer | None, award: Award) -> Iterator[tuple[Tier, Kw, Reason]]:
    """Divide the award: free kW first, and then each tier from the lowest floor up."""
    available_kw = position.available_kw
    # A remainder under 0.1 MW cannot be offered. It counts as sold with the rest, or it could never be released.
    sold_out = award.kw > 0 and down_to_tenth_mw(available_kw) <= award.kw <= available_kw
    included = position.included(available_kw if sold_out or offer is None else offer.total_kw)
    left_kw = (available_kw if sold_out else award.kw) - included.free_kw
    remainder_counts = sold_out and award.kw < available_kw
    first_unfilled = True
    for tier, included_kw in reversed(included.tiers):
        if left_kw >= included_kw:
            whole: Reason = "cleared_with_remainder" if remainder_counts else "cleared"
            yield tier, included_kw, whole if included_kw == tier.kw else "partly_cleared"
        elif first_unfilled and is_held_back_by_rounding(tier, included_kw, left_kw, offer, award):
            yield tier, included_kw, "cleared_within_rounding"
        else:
            yield tier, max(0, left_kw), "partly_cleared" if left_kw > 0 else "not_awarded"
        first_unfilled = left_kw >= included_kw
        left_kw -= included_kw


def is_held_back_by_rounding(tier: Tier, included_kw: Kw, left_kw: Kw, offer: Offer | None, award: Award) -> bool:
    """Whether the tier fell short only because a higher-priced block was rounded up to 0.1 MW.

    That could happen every month, so such a tier counts as cleared.
    """
    if offer is None or included_kw - left_kw >= TENTH_MW_KW:
        return False
    # The award goes to the offer's cheapest points, so what it does not take comes off the dearest.
    unawarded_kw = max(0, offer.total_kw - award.kw)
    return kw_at_or_above(offer.points, tier.floor_cents) - unawarded_kw >= included_kw
