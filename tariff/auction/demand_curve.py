"""The sloped demand curve of a spot auction. Prices are exact cents per kW-month."""

from fractions import Fraction
from typing import NamedTuple

from events.values.amounts import Kw
from events.values.months import capability_year, period_end
from tariff.rulebooks.suppliers import supplier_rules

# No monthly price has come near $100. A fitted price above it means that the result was not on the curve's slope.
MAX_CREDIBLE_CENTS = 100_00


class DemandCurve(NamedTuple):
    """A line through the reference price at the requirement and $0 at the zero crossing, capped at the maximum."""

    requirement_kw: Fraction
    reference_cents: Fraction
    zero_crossing: Fraction  # As a share of the requirement: 1.18 for 118%.
    max_cents: Fraction | None = None

    @property
    def zero_kw(self) -> Fraction:
        return self.requirement_kw * self.zero_crossing

    def price_at(self, kw: Kw) -> Fraction:
        price = max(Fraction(0), self.reference_cents * (self.zero_kw - kw) / (self.zero_kw - self.requirement_kw))
        return price if self.max_cents is None else min(price, self.max_cents)

    def demand_at(self, cents: Kw) -> Fraction:
        """The kW at which the sloping line falls to a price."""
        return self.zero_kw - cents * (self.zero_kw - self.requirement_kw) / self.reference_cents


def ucap_per_icap(
    month: str, derating_factor: Fraction | None, peaker_factor: Fraction | None
) -> tuple[Fraction | None, Fraction | None]:
    """Two factors from ICAP to UCAP: multiply a requirement by the first, and divide a price by the second.

    A factor is None if it is not known.
    """
    fleet_factor = None if derating_factor is None else 1 - derating_factor
    uses_fleet_factor = supplier_rules(month).prices_translated_by == "fleet"
    return fleet_factor, peaker_factor or (fleet_factor if uses_fleet_factor else None)


def last_month(first_month: str, through: str | None) -> str:
    if through:
        return through
    is_seasonal = supplier_rules(first_month).seasonal_curves
    return period_end(first_month) if is_seasonal else f"{capability_year(first_month) + 1}-04"


def fitted_reference_cents(
    price_cents: int, excess: Fraction, zero_crossing: Fraction, max_cents: Fraction | None
) -> Fraction | None:
    """The reference price implied by a price that the locality itself set. None if that may be on a flat part."""
    room = zero_crossing - 1 - excess
    if price_cents == 0 or room <= 0 or (max_cents is not None and price_cents >= max_cents):
        return None
    reference_cents = price_cents * (zero_crossing - 1) / room
    return reference_cents if reference_cents <= MAX_CREDIBLE_CENTS else None
