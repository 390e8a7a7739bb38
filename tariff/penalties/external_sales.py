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
        """23.4.5.4.1(a)(1): the kW that a buy-out could have returned to New York, or all if that is not known."""
        return self.kw if self.buyout_kw is None else min(self.kw, self.buyout_kw)

    @property
    def is_in_safe_harbor(self) -> bool:
        """23.4.5.4.3(a): the sale was expected to earn more than the price that NYISO projected in New York."""
        expected = self.net_revenue if self.expected_net_revenue is None else self.expected_net_revenue
        return expected is not None and self.projected_price is not None and expected > self.projected_price


class SuspectSale(NamedTuple):
    """A sale that is not shown to be lawful. It was withholding, unless something is `missing`."""

    sale: ExternalSale
    home_cents: Kw | None
    missing: list[str]


class Averages(NamedTuple):
    """The average prices over a Comparison Period, with the sale and without it."""

    actual_cents: Fraction
    counterfactual_cents: Fraction


def is_tested_with(sale: ExternalSale, other_sale: ExternalSale) -> bool:
    """Whether `other_sale` is also taken back to New York when `sale` is tested.

    Reading: a party's sales are tested together, but a sale that paid better does not excuse one that paid less.
    """
    if other_sale.is_in_safe_harbor:
        return False
    revenues = other_sale.net_revenue, sale.net_revenue
    return other_sale == sale or (revenues[0] is not None and revenues[1] is not None and revenues[0] <= revenues[1])


def tested(
    sale: ExternalSale, pivotal: Sequence[bool | None], pivotal_missing: list[str], at_home: Sequence[Repriced | str]
) -> SuspectSale | None:
    """The test of 23.4.5.4.1(a), or None if the sale is lawful.

    `at_home` has each month of the Comparison Period, priced as if the party's sales had stayed in New York.
    """
    if sale.is_in_safe_harbor or not sale.recallable_kw or all(status is False for status in pivotal):
        return None
    missing = [outcome for outcome in at_home if isinstance(outcome, str)][:3]
    home_cents: Kw | None = sale.home_net_revenue
    if home_cents is None and not missing:
        home_cents = _averages(at_home).counterfactual_cents
    if home_cents is not None and sale.net_revenue is not None and not _paid_more(home_cents, sale.net_revenue):
        return None
    given = {"net revenue (net_revenue)": sale.net_revenue, "MW that could be bought back (buyout_mw)": sale.buyout_kw}
    missing += [
        f"the {name} of the external sale from {sale.months[0]}" for name, figure in given.items() if figure is None
    ]
    return SuspectSale(sale, home_cents, missing + ([] if any(pivotal) else pivotal_missing))


def assess(
    sale: ExternalSale, month: str, period: Sequence[Repriced | str], penalty_kw: int
) -> tuple[Withholding, Averages | None]:
    """One month's part of the penalty. `period` prices the sale's months with all the withheld MW returned."""
    this_month = period[sale.months.index(month)]
    if missing := [outcome for outcome in period if isinstance(outcome, str)]:
        return Withholding(missing=tuple(missing[:3])), None
    assert not isinstance(this_month, str)
    withholding, averages = Withholding(this_month), _averages(period)
    if not EXTERNAL_SALE.met(averages.actual_cents - averages.counterfactual_cents, averages.counterfactual_cents):
        return withholding, averages
    if (difference_cents := _penalized_cents(sale, averages)) is None:
        needed = (
            f"the reconfiguration price (reconfiguration_price) of the external sale from {sale.months[0]}, "
            "which the 2010 text needs"
        )
        return withholding._replace(missing=(needed,)), averages
    return withholding._replace(charge=Charge(difference_cents, penalty_kw)), averages


def first_sentence_charge(repriced: Repriced, penalty_kw: int) -> Charge:
    """The penalty under the sentence before the Comparison Period sentence, which has no threshold.

    Reading: the Comparison Period sentence governs, so this figure is shown only for comparison.
    """
    return Charge(repriced.rise_cents, penalty_kw)


def _averages(period: Sequence[Repriced | str]) -> Averages:
    priced = [outcome for outcome in period if not isinstance(outcome, str)]
    return Averages(
        Fraction(sum(repriced.actual_cents for repriced in priced), len(priced)),
        Fraction(sum(repriced.counterfactual_cents for repriced in priced), len(priced)),
    )


def takes_the_lesser_of_two(sale: ExternalSale) -> bool:
    """Whether the 2010 text applies, which limits the price rise to the gap above the reconfiguration price."""
    return supplier_rules(sale.months[0]).external_penalty == "lesser_of_two"


def _paid_more(home_cents: Kw, external_cents: int) -> bool:
    """23.4.5.4.1(a)(2)."""
    return EXTERNAL_SALE.met(home_cents - external_cents, external_cents)


def _penalized_cents(sale: ExternalSale, averages: Averages) -> Kw | None:
    rise_cents = averages.actual_cents - averages.counterfactual_cents
    if not takes_the_lesser_of_two(sale):
        return rise_cents
    if sale.reconfiguration_price is None:
        return None
    return max(Fraction(0), min(rise_cents, averages.actual_cents - sale.reconfiguration_price))
