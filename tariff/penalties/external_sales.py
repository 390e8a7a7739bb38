"""When an External Sale of Capacity is withholding, and what it costs (23.4.5.4.1 to 23.4.5.4.3)."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from events.values.amounts import Kw
from tariff.auction.repricing import Repriced
from tariff.penalties.amounts import Charge, Thresholds
from tariff.penalties.withholding import Withholding
from tariff.rulebooks.suppliers import supplier_rules

# For both the revenue that was passed up and the rise in the home price.
EXTERNAL_SALE = Thresholds(200, 15)


class ExternalSale(NamedTuple):
    """Revenues and prices are cents per kW-month, and None where they are not on record."""

    event_id: str
    months: tuple[str, ...]  # The Comparison Period.
    kw: int
    buyout_kw: int | None
    net_revenue: int | None
    expected_net_revenue: int | None
    home_net_revenue: int | None
    projected_price: int | None
    reconfiguration_price: int | None

    @property
    def recallable_kw(self) -> int:
        """23.4.5.4.1(a)(1): what a buy-out could have brought home. All of it, until that is known."""
        return self.kw if self.buyout_kw is None else min(self.kw, self.buyout_kw)

    @property
    def is_in_safe_harbor(self) -> bool:
        """23.4.5.4.3(a): it was expected to earn more than NYISO projected at home."""
        expected = self.net_revenue if self.expected_net_revenue is None else self.expected_net_revenue
        return expected is not None and self.projected_price is not None and expected > self.projected_price


class Tested(NamedTuple):
    """A sale that is not shown to be lawful. It was withholding, unless something is `missing`."""

    sale: ExternalSale
    home_cents: Kw | None
    missing: list[str]


class Averages(NamedTuple):
    """Over a Comparison Period."""

    actual_cents: Fraction
    otherwise_cents: Fraction


def comes_home_with(sale: ExternalSale, other: ExternalSale) -> bool:
    """Reading: a party's sales are tested together, but one that paid better is no excuse for one that paid less."""
    if other.is_in_safe_harbor:
        return False
    revenues = other.net_revenue, sale.net_revenue
    return other == sale or (revenues[0] is not None and revenues[1] is not None and revenues[0] <= revenues[1])


def tested(
    sale: ExternalSale, pivotal: Sequence[bool | None], pivotal_missing: list[str], at_home: Sequence[Repriced | str]
) -> Tested | None:
    """23.4.5.4.1(a), from each month of the Comparison Period with the party's sales back at home."""
    if sale.is_in_safe_harbor or not sale.recallable_kw or all(each is False for each in pivotal):
        return None
    missing = [each for each in at_home if isinstance(each, str)][:3]
    home_cents: Kw | None = sale.home_net_revenue
    if home_cents is None and not missing:
        home_cents = _averages(at_home).otherwise_cents
    if home_cents is not None and sale.net_revenue is not None and not _paid_more(home_cents, sale.net_revenue):
        return None
    given = {"net_revenue": sale.net_revenue, "buyout_mw": sale.buyout_kw}
    missing += [f"{name} in {sale.event_id}" for name, figure in given.items() if figure is None]
    return Tested(sale, home_cents, missing + ([] if any(pivotal) else pivotal_missing))


def assess(
    sale: ExternalSale, month: str, period: Sequence[Repriced | str], penalty_kw: int
) -> tuple[Withholding, Averages | None]:
    """One month's part of the penalty. `period` is the sale's, with all that the party withheld back at home."""
    this_month = period[sale.months.index(month)]
    if missing := [each for each in period if isinstance(each, str)]:
        return Withholding(missing=tuple(missing[:3])), None
    assert not isinstance(this_month, str)
    found, averages = Withholding(this_month), _averages(period)
    if not EXTERNAL_SALE.met(averages.actual_cents - averages.otherwise_cents, averages.otherwise_cents):
        return found, averages
    if (difference_cents := _penalized_cents(sale, averages)) is None:
        wanted = f"reconfiguration_price in {sale.event_id}, which the 2010 text needs"
        return found._replace(missing=(wanted,)), averages
    return found._replace(charge=Charge(difference_cents, penalty_kw)), averages


def first_sentence_charge(repriced: Repriced, penalty_kw: int) -> Charge:
    """Reading: the Comparison Period sentence governs. This is what the one before it, with no threshold, gives."""
    return Charge(repriced.rise_cents, penalty_kw)


def _averages(period: Sequence[Repriced | str]) -> Averages:
    priced = [each for each in period if not isinstance(each, str)]
    return Averages(
        Fraction(sum(each.actual_cents for each in priced), len(priced)),
        Fraction(sum(each.otherwise_cents for each in priced), len(priced)),
    )


def takes_the_lesser_of_two(sale: ExternalSale) -> bool:
    """As the 2010 text does."""
    return supplier_rules(sale.months[0]).external_penalty == "lesser_of_two"


def _paid_more(home_cents: Kw, external_cents: int) -> bool:
    """23.4.5.4.1(a)(2)."""
    return EXTERNAL_SALE.met(home_cents - external_cents, external_cents)


def _penalized_cents(sale: ExternalSale, averages: Averages) -> Kw | None:
    rise_cents = averages.actual_cents - averages.otherwise_cents
    if not takes_the_lesser_of_two(sale):
        return rise_cents
    if sale.reconfiguration_price is None:
        return None
    return max(Fraction(0), min(rise_cents, averages.actual_cents - sale.reconfiguration_price))
