"""The sloped demand curve of a spot auction. Prices are exact cents per kW-month."""

from fractions import Fraction
from typing import NamedTuple

from events.values.amounts import Kw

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


def in_ucap_terms(icap_figure: Fraction, derating_factor: Fraction, is_price: bool) -> Fraction:
    """The same money is paid for fewer kW, so a price rises as a quantity falls."""
    return icap_figure / (1 - derating_factor) if is_price else icap_figure * (1 - derating_factor)


def fitted_reference_cents(
    price_cents: int, excess: Fraction, zero_crossing: Fraction, max_cents: Fraction | None
) -> Fraction | None:
    """From a price that the locality itself set. None where the point could lie on a flat part of the curve."""
    room = zero_crossing - 1 - excess
    if price_cents == 0 or room <= 0 or (max_cents is not None and price_cents >= max_cents):
        return None
    reference_cents = price_cents * (zero_crossing - 1) / room
    return reference_cents if reference_cents <= MOST_CREDIBLE_CENTS else None
