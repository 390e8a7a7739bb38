"""The sloped demand curve of a spot auction. Prices are exact cents per kW-month."""

from fractions import Fraction
from typing import NamedTuple

from events.values.amounts import Kw
from events.values.months import capability_year, period_end
from tariff.rulebooks.suppliers import supplier_rules

# No reference price has come near this. A fit beyond it means that the point was not on the line.
MOST_CREDIBLE_CENTS = 100_00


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
    """What a requirement is multiplied by, and what a price is divided by. None where it is not known."""
    of_the_fleet = None if derating_factor is None else 1 - derating_factor
    by_the_fleet = supplier_rules(month).prices_translated_by == "fleet"
    return of_the_fleet, peaker_factor or (of_the_fleet if by_the_fleet else None)


def last_month(first_month: str, through: str | None) -> str:
    if through:
        return through
    is_seasonal = supplier_rules(first_month).seasonal_curves
    return period_end(first_month) if is_seasonal else f"{capability_year(first_month) + 1}-04"


def fitted_reference_cents(
    price_cents: int, excess: Fraction, zero_crossing: Fraction, max_cents: Fraction | None
) -> Fraction | None:
    """From a price that the locality itself set. None where the point could lie on a flat part of the curve."""
    room = zero_crossing - 1 - excess
    if price_cents == 0 or room <= 0 or (max_cents is not None and price_cents >= max_cents):
        return None
    reference_cents = price_cents * (zero_crossing - 1) / room
    return reference_cents if reference_cents <= MOST_CREDIBLE_CENTS else None
