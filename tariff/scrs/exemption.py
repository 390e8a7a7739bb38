"""The exemption test and the floor estimate (23.4.5.7.5(b)). Amounts are exact dollars per kW."""

from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import Literal, NamedTuple

from events.kinds.scrs import Forecast
from events.values.names import keyword
from events.values.terms import Benefit, Terms
from tariff.rulebooks.scrs import Rule

STATE_PROGRAMS = frozenset({"CSRP", "DLRP", "NYSERDA"})

Outcome = Literal["exempt", "floor", "pending"]


class BenefitValue(NamedTuple):
    benefit: Benefit
    annual: Fraction
    left_out_because: str | None


class Arithmetic(NamedTuple):
    terms: Terms
    forecast: Forecast
    annual_forecast: Fraction
    rip_payments: Fraction
    benefits: list[BenefitValue]
    floor_revenue: Fraction


class Estimate(NamedTuple):
    outcome: Outcome
    rule: Rule
    missing: tuple[str, ...] = ()
    arithmetic: Arithmetic | None = None
    summer_cents: int | None = None
    winter_cents: int | None = None


def estimate(rule: Rule, terms: Terms | None, forecast: Forecast | None) -> Estimate:
    if not rule.tested:
        return Estimate("exempt", rule)
    if terms is None or forecast is None:
        missing = [name for name, given in (("terms", terms), ("forecast", forecast)) if given is None]
        return Estimate("pending", rule, tuple(missing))

    summer, winter = monthly_prices(forecast)
    annual_forecast = 6 * (summer + winter)
    share, minimum = Fraction(terms.share or 0), Fraction(terms.minimum_payment or 0)
    rip_payments = 6 * (max(minimum, share * summer) + max(minimum, share * winter))
    benefits = [_value(benefit, rule) for benefit in terms.benefits or ()]
    revenue = rip_payments + sum(value.annual for value in benefits if value.left_out_because is None)
    arithmetic = Arithmetic(terms, forecast, annual_forecast, rip_payments, benefits, revenue)

    # Reading: a tie is exempt, as in NYISO's presentation, though the tariff's words would mitigate it.
    if revenue <= annual_forecast:
        return Estimate("exempt", rule, arithmetic=arithmetic)
    # Reading: the floor is shaped like the forecast, and rounded up so that it is never understated.
    summer_cents, winter_cents = (
        ceil(100 * revenue * (price / annual_forecast if annual_forecast else Fraction(1, 12)))
        for price in (summer, winter)
    )
    return Estimate("floor", rule, (), arithmetic, summer_cents, winter_cents)


def monthly_prices(forecast: Forecast) -> tuple[Fraction, Fraction]:
    if forecast.annual is not None:
        return Fraction(forecast.annual) / 12, Fraction(forecast.annual) / 12
    assert forecast.summer is not None and forecast.winter is not None
    return Fraction(forecast.summer), Fraction(forecast.winter)


def _value(benefit: Benefit, rule: Rule) -> BenefitValue:
    annual = Fraction(benefit.rate) * _or_one(benefit.performance_factor) * _or_one(benefit.share)
    return BenefitValue(benefit, annual * benefit.months, _left_out_because(benefit, rule))


def _or_one(factor: Decimal | None) -> Fraction:
    return Fraction(1 if factor is None else factor)


def _left_out_because(benefit: Benefit, rule: Rule) -> str | None:
    program = keyword(benefit.program)
    if benefit.ferc_exempt:
        return "FERC has ruled it exempt"
    if program in rule.programs_left_out:
        return f"the rule in force leaves out {program}"
    if (benefit.state_program or program in STATE_PROGRAMS) and not rule.state_programs_count:
        return "the rule in force leaves out State programs"
    return None
