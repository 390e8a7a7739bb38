"""An offer curve, in the units that the rules count in."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from events.values.amounts import Kw, to_cents, to_kw


class Point(NamedTuple):
    """Points sort cheapest first."""

    cents: int
    kw: Kw


class Offer(NamedTuple):
    rip: str
    points: list[Point]
    omit: frozenset[str] = frozenset()
    submitted_at: datetime | None = None

    @property
    def total_kw(self) -> Kw:
        return kw_at_or_above(self.points, 0)


def offer_from(fields: Mapping[str, Any]) -> Offer:
    """Build an offer from the stored fields of an `offer_submitted` event."""
    submitted_at = fields.get("submitted_at")
    return Offer(
        fields["rip"],
        [Point(to_cents(point["price"]), to_kw(point["mw"])) for point in fields["points"]],
        frozenset(fields.get("omit", ())),
        datetime.fromisoformat(submitted_at) if submitted_at else None,
    )


def is_late(offer: Offer, closes_at: datetime | None) -> bool:
    return bool(closes_at and offer.submitted_at and offer.submitted_at > closes_at)


def kw_at_or_above(points: Iterable[Point], cents: int) -> Kw:
    total: Kw = 0
    for point in points:
        if point.cents >= cents:
            total += point.kw
    return total


def merged(points: Iterable[Point]) -> list[Point]:
    """Add up the points that share a price, and sort them cheapest first."""
    totals: dict[int, Kw] = {}
    for cents, kw in points:
        totals[cents] = totals.get(cents, 0) + kw
    return sorted(Point(cents, kw) for cents, kw in totals.items() if kw)
