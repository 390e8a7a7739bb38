"""A generator's Offer Floor, its exemption tests and its duration (4.5(g) of 2010; 23.2.1). Prices are in cents."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil

from events.values.months import add_months, is_summer
from tariff.auction.demand_curve import DemandCurve

DEFAULT_SHARE = Fraction(3, 4)
YEARS_ESCALATED = 2
MIN_PERIODS = 6


def mitigation_net_cone(reference_cents: Fraction, zero_crossing: Fraction, excess_level: Fraction) -> Fraction:
    """The price on the demand curve at the level of excess that the curve was drawn for."""
    return DemandCurve(Fraction(1), reference_cents, zero_crossing).price_at(1 + excess_level)


def years_past(last_covered_month: str, month: str) -> int:
    return next(years for years in range(200) if month <= add_months(last_covered_month, 12 * years))


def unit_net_cone_monthly(annual_icap_cents: Fraction, outage_rate: Fraction) -> Fraction:
    return annual_icap_cents / 12 / (1 - outage_rate)


def seasonal_cents(monthly_cents: Fraction, month: str, winter_ratio: Fraction) -> int:
    """Reading: the texts give no formula. The year's total is kept, and each month is rounded up."""
    return ceil(monthly_cents * 2 * (1 if is_summer(month) else winter_ratio) / (1 + winter_ratio))


def passes_part_a(projected_cents: Sequence[int], highest_default_cents: int) -> bool:
    """Whether any projected price in the first two of the six Capability Periods is above the default floor."""
    return max(projected_cents[: len(projected_cents) // 3]) > highest_default_cents


def passes_part_b(projected_cents: Sequence[int], unit_monthly_cents: Fraction) -> bool:
    return Fraction(sum(projected_cents), len(projected_cents)) > unit_monthly_cents


def periods_mitigated(dmnc_mw: Fraction, surplus_mw: Fraction, annual_growth_mw: Fraction) -> int | None:
    """The 2010 rule. None if the requirement is not growing, so that the surplus is never absorbed."""
    return max(MIN_PERIODS, ceil(2 * (dmnc_mw + surplus_mw) / annual_growth_mw)) if annual_growth_mw else None
