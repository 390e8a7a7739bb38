"""What is known of one locality's auction, apart from its offers."""

from fractions import Fraction
from typing import Literal, NamedTuple

from tariff.auction.demand_curve import DemandCurve


class Market(NamedTuple):
    locality: str
    published_cents: int | None
    published_kw: Fraction | None
    requirement_kw: Fraction | None
    curve: DemandCurve | None
    curve_source: Literal["published", "recorded", "fitted"] | None
    took_parents_price: bool
    missing: str | None  # Why there is no curve.
    notes: tuple[str, ...]
    event_ids: tuple[str, ...]
