"""The exemption test, set out so that each figure can be checked by hand."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from typing_extensions import TypedDict

from events.values.amounts import decimal_text, optional_price_text
from service.reports.visibility import ForRip
from tariff.scrs.exemption import Arithmetic, BenefitValue, Estimate, Outcome

TIE_NOTE = (
    "This is a tie. It is read as exempt, as in NYISO's 2015 presentation; "
    "the words of 23.4.5.7.5(b) would give a floor."
)


class Step(TypedDict):
    """One line of the test's arithmetic, in $/kW-year."""

    item: ForRip[str]
    working: ForRip[str]
    amount: ForRip[str]
    counts: ForRip[bool]


class Determination(TypedDict):
    """offerfloor's estimate of the exemption test. Only NYISO's notice is final."""

    outcome: ForRip[Outcome]
    estimate: ForRip[bool]
    rulebook: ForRip[str]
    rule: ForRip[str]
    missing: ForRip[list[str]]
    steps: ForRip[list[Step]]
    annual_floor_revenue: ForRip[str | None]
    annual_forecast: ForRip[str | None]
    tie: ForRip[bool]
    summer_floor: ForRip[str | None]
    winter_floor: ForRip[str | None]
    conclusion: ForRip[str]
    notes: ForRip[list[str]]


def determination(estimate: Estimate, rulebook: str, caution: str | None) -> Determination:
    arithmetic = estimate.arithmetic
    tie = arithmetic is not None and arithmetic.floor_revenue == arithmetic.annual_forecast
    return Determination(
        outcome=estimate.outcome,
        estimate=True,
        rulebook=rulebook,
        rule=estimate.rule.citation,
        missing=list(estimate.missing),
        steps=list(_steps(arithmetic)) if arithmetic else [],
        annual_floor_revenue=_amount(arithmetic.floor_revenue) if arithmetic else None,
        annual_forecast=_amount(arithmetic.annual_forecast) if arithmetic else None,
        tie=tie,
        summer_floor=optional_price_text(estimate.summer_cents),
        winter_floor=optional_price_text(estimate.winter_cents),
        conclusion=_conclusion(estimate),
        notes=[note for note in (TIE_NOTE if tie else None, caution) if note],
    )


def _conclusion(estimate: Estimate) -> str:
    if estimate.missing:
        return f"Pending: the test has no {' and no '.join(estimate.missing)}. The SCR may not be offered."
    if estimate.arithmetic is None:
        return "Exempt: an SCR first enrolled in this zone on this date is not tested."
    revenue, forecast = _amount(estimate.arithmetic.floor_revenue), _amount(estimate.arithmetic.annual_forecast)
    if estimate.outcome == "exempt":
        return f"Exempt: floor revenue of ${revenue}/kW-year does not exceed the forecast of ${forecast}."
    summer, winter = optional_price_text(estimate.summer_cents), optional_price_text(estimate.winter_cents)
    floor = f"${summer}/kW-month" if summer == winter else f"${summer}/kW-month in summer and ${winter} in winter"
    return f"Floor: revenue of ${revenue}/kW-year exceeds the forecast of ${forecast}. The estimated floor is {floor}."


def _steps(arithmetic: Arithmetic) -> Iterator[Step]:
    yield Step(
        item="RIP's payments", working=_rip_working(arithmetic), amount=_amount(arithmetic.rip_payments), counts=True
    )
    yield from map(_benefit_step, arithmetic.benefits)


def _rip_working(arithmetic: Arithmetic) -> str:
    share, minimum, forecast = arithmetic.terms.share, arithmetic.terms.minimum_payment, arithmetic.forecast
    if share is None:
        return f"{minimum} x 12 months"
    if forecast.annual is not None:
        earned = f"{_percent(share)} x {forecast.annual}"
        return earned if minimum is None else f"max({minimum} x 12, {earned})"
    seasons = (f"{_percent(share)} x {price}" for price in (forecast.summer, forecast.winter))
    return " + ".join(f"6 x {season}" if minimum is None else f"6 x max({minimum}, {season})" for season in seasons)


def _benefit_step(value: BenefitValue) -> Step:
    benefit = value.benefit
    factors = [_percent(factor) for factor in (benefit.performance_factor, benefit.share) if factor is not None]
    working = " x ".join([str(benefit.rate), *factors, f"{benefit.months} month{'s' * (benefit.months != 1)}"])
    if value.left_out_because:
        working += f" (not counted: {value.left_out_because})"
    return Step(item=benefit.program, working=working, amount=_amount(value.annual), counts=not value.left_out_because)


def _percent(share: Decimal) -> str:
    return decimal_text(Fraction(share) * 100, least_places=0) + "%"


def _amount(dollars: Fraction) -> str:
    return decimal_text(dollars, least_places=2)
