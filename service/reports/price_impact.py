"""Report rows for a demand curve, and for a price change along it."""

from fractions import Fraction

from typing_extensions import TypedDict

from events.values.amounts import optional_price_text, price_text, round_half_up, rounded_text
from service.reports.visibility import ForRip
from tariff.auction.market import Market
from tariff.auction.repricing import Repriced
from tariff.penalties.amounts import Thresholds
from tariff.prose import rounded_mw_text


class CurveRow(TypedDict):
    """A demand curve in UCAP terms, rounded for display."""

    source: ForRip[str]
    requirement_mw: ForRip[str]
    reference_price: ForRip[str]
    max_price: ForRip[str | None]
    zero_crossing_pct: ForRip[str]


class Impact(TypedDict):
    """The locality's price with the conduct and without it. `change_pct` is of the price without."""

    price_with_conduct: ForRip[str]
    price_without_conduct: ForRip[str]
    change: ForRip[str]
    change_pct: ForRip[str | None]
    meets_dollar_threshold: ForRip[bool | None]
    meets_percent_threshold: ForRip[bool | None]
    mw_with_conduct: ForRip[str]
    mw_without_conduct: ForRip[str]
    curve: ForRip[CurveRow | None]
    estimate: ForRip[bool]


def curve_row(market: Market) -> CurveRow | None:
    if (curve := market.curve) is None:
        return None
    return CurveRow(
        source=str(market.curve_source),
        requirement_mw=rounded_mw_text(curve.requirement_kw),
        reference_price=price_text(round_half_up(curve.reference_cents)),
        max_price=optional_price_text(None if curve.max_cents is None else round_half_up(curve.max_cents)),
        zero_crossing_pct=rounded_text(curve.zero_crossing * 100, 2),
    )


def impact_of(repriced: Repriced, moved_cents: int, thresholds: Thresholds | None) -> Impact:
    base_cents = repriced.counterfactual_cents
    return Impact(
        price_with_conduct=price_text(repriced.actual_cents),
        price_without_conduct=price_text(base_cents),
        change=price_text(moved_cents),
        change_pct=rounded_text(Fraction(100 * moved_cents, base_cents), 2) if base_cents else None,
        meets_dollar_threshold=thresholds.met_in_dollars(moved_cents) if thresholds else None,
        meets_percent_threshold=thresholds.met_in_percent(moved_cents, base_cents) if thresholds else None,
        mw_with_conduct=rounded_mw_text(repriced.actual_kw),
        mw_without_conduct=rounded_mw_text(repriced.counterfactual_kw),
        curve=curve_row(repriced.market),
        estimate=repriced.is_estimate,
    )
