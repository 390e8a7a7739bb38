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
    months: list[str]  # The Comparison Period.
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


class PeriodMonth(NamedTuple):
    """One month of the Comparison Period, with the sold MW back at home."""

    pivotal: bool | None
    pivotal_missing: list[str]
    repriced: Repriced | str


class Comparison(NamedTuple):
    """The Comparison Period's averages."""

    home_cents: Kw
    actual_cents: Fraction
    otherwise_cents: Fraction


def assess(
    sale: ExternalSale, month: str, period: Sequence[PeriodMonth], held_kw: int
) -> tuple[Withholding, Comparison | None] | None:
    """One month's part of the penalty, or None if the sale is shown to be lawful."""
    if sale.is_in_safe_harbor or not sale.recallable_kw or all(each.pivotal is False for each in period):
        return None

    priced = [each.repriced for each in period if not isinstance(each.repriced, str)]
    missing = [each.repriced for each in period if isinstance(each.repriced, str)][:3]
    actual_cents = Fraction(sum(each.actual_cents for each in priced), len(period))
    otherwise_cents = Fraction(sum(each.otherwise_cents for each in priced), len(period))
    home_cents: Kw | None = sale.home_net_revenue
    if home_cents is None and not missing:
        home_cents = otherwise_cents
    if home_cents is not None and sale.net_revenue is not None and not _paid_more(home_cents, sale.net_revenue):
        return None

    given = {"net_revenue": sale.net_revenue, "buyout_mw": sale.buyout_kw}
    missing += [f"{name} in {sale.event_id}" for name, figure in given.items() if figure is None]
    if not any(each.pivotal for each in period):
        missing += next(each.pivotal_missing for each in period if each.pivotal is None)
    if missing or home_cents is None:
        return Withholding(missing=tuple(missing)), None

    found, averages = (
        Withholding(priced[sale.months.index(month)]),
        Comparison(home_cents, actual_cents, otherwise_cents),
    )
    if not EXTERNAL_SALE.met(actual_cents - otherwise_cents, otherwise_cents):
        return found, averages
    if (difference_cents := _penalized_cents(sale, averages)) is None:
        return found._replace(
            missing=(f"reconfiguration_price in {sale.event_id}, which the 2010 text needs",)
        ), averages
    return found._replace(charge=Charge(difference_cents, sale.recallable_kw + held_kw)), averages


def takes_the_lesser_of_two(sale: ExternalSale) -> bool:
    """As the 2010 text does."""
    return supplier_rules(sale.months[0]).external_penalty == "lesser_of_two"


def _paid_more(home_cents: Kw, external_cents: int) -> bool:
    """23.4.5.4.1(a)(2)."""
    return EXTERNAL_SALE.met(home_cents - external_cents, external_cents)


def _penalized_cents(sale: ExternalSale, averages: Comparison) -> Kw | None:
    rise_cents = averages.actual_cents - averages.otherwise_cents
    if not takes_the_lesser_of_two(sale):
        return rise_cents
    if sale.reconfiguration_price is None:
        return None
    return max(Fraction(0), min(rise_cents, averages.actual_cents - sale.reconfiguration_price))
