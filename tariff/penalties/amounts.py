"""What Attachment H's penalties have in common: thresholds, the multiple of 1.5, and sharing out the money."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple, TypeVar

from events.values.amounts import Kw, round_half_up

MULTIPLE = Fraction(3, 2)

Key = TypeVar("Key")


class Thresholds(NamedTuple):
    """A price must move by at least this many cents and this percentage."""

    cents: int
    percent: int

    def met_in_dollars(self, moved_cents: Kw) -> bool:
        return moved_cents >= self.cents

    def met_in_percent(self, moved_cents: Kw, base_cents: Kw) -> bool:
        return moved_cents > 0 and moved_cents * 100 >= base_cents * self.percent

    def met(self, moved_cents: Kw, base_cents: Kw) -> bool:
        """Reading: the base is the price without the conduct."""
        return self.met_in_dollars(moved_cents) and self.met_in_percent(moved_cents, base_cents)


# For offers below a floor (23.4.5.7.5), and for de-rates and retirements (23.4.5.6.3).
PRICE_IMPACT = Thresholds(50, 5)


class Charge(NamedTuple):
    """1.5 times a difference in price, times the kW charged."""

    cents_per_kw: Kw
    kw: Kw

    @property
    def cents(self) -> int:
        return round_half_up(MULTIPLE * self.cents_per_kw * self.kw)


def distributed(total_cents: int, weights: Mapping[Key, Kw]) -> dict[Key, int]:
    """Share out money by weight. Odd cents go to the largest remainders, and on a tie to the first listed."""
    whole = sum(weights.values())
    exact = {key: Fraction(total_cents * weight, whole) for key, weight in weights.items() if weight}
    shares = {key: int(share) for key, share in exact.items()}
    for key in sorted(exact, key=lambda key: shares[key] - exact[key])[: total_cents - sum(shares.values())]:
        shares[key] += 1
    return shares
