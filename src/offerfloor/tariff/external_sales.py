"""When an External Sale of Capacity is withholding, and what it costs (23.4.5.4.1 to 23.4.5.4.3)."""

from offerfloor.events.amounts import Kw
from offerfloor.tariff.penalties import Thresholds
from offerfloor.tariff.supplier_rules import SupplierRules

# For both the revenue that was passed up and the rise in the home price.
EXTERNAL_SALE = Thresholds(200, 15)


def paid_more_at_home(home_cents: Kw, external_cents: int) -> bool:
    return EXTERNAL_SALE.met(home_cents - external_cents, external_cents)


def in_safe_harbor(expected_external_cents: int, projected_home_cents: int) -> bool:
    return expected_external_cents > projected_home_cents


def penalized_cents(
    rules: SupplierRules, actual_cents: Kw, otherwise_cents: Kw, reconfiguration_cents: int | None
) -> Kw | None:
    """The difference per kW-month, from the Comparison Period's averages. None if the 2010 text lacks its price."""
    rise_cents = actual_cents - otherwise_cents
    if rules.external_penalty == "price_rise":
        return rise_cents
    return None if reconfiguration_cents is None else max(0, min(rise_cents, actual_cents - reconfiguration_cents))
