"""Each locality's demand curve in a month, from what has been recorded or published of it."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from events import subjects
from events.ledger import Recorded
from events.values.amounts import TENTH_MW_KW, Kw, round_half_up, to_cents
from projections.caching import cached
from projections.market.facts import MarketFacts
from tariff.auction.demand_curve import DemandCurve, fitted_reference_cents, last_month, ucap_per_icap
from tariff.auction.market import Market
from tariff.localities import LOCALITIES, ZERO_CROSSING_PCT, enclosing_localities

# What a figure is multiplied by to be in kW, cents or a share.
_SCALES = {
    "requirement_mw": Fraction(1000),
    "excess_mw": Fraction(1000),
    "reference_price": Fraction(100),
    "max_price": Fraction(100),
    "zero_crossing_pct": Fraction(1, 100),
    "excess_pct": Fraction(1, 100),
}


def last_month_of(curve: Mapping[str, Any]) -> str:
    return last_month(curve["month"], curve.get("through"))


def ucap_figures(fields: Mapping[str, Any]) -> dict[str, Fraction]:
    """A result's or a curve's figures, without those in ICAP terms that cannot be translated."""
    figures = {name: Fraction(fields[name]) * scale for name, scale in _SCALES.items() if name in fields}
    if fields.get("basis") != "icap":
        return figures
    factors = (Fraction(fields[name]) if name in fields else None for name in ("derating_factor", "peaker_factor"))
    for_kw, for_price = ucap_per_icap(fields["month"], *factors)
    by_price = for_price and 1 / for_price
    scales = {"requirement_mw": for_kw, "reference_price": by_price, "max_price": by_price}
    translated = {name: figure * scale for name, figure in figures.items() if (scale := scales.get(name, 1))}
    # Today's curves are published to a cent and to 0.1 MW, and the auction clears on those figures.
    steps = {"requirement_mw": TENTH_MW_KW, "reference_price": 1, "max_price": 1} if "peaker_factor" in fields else {}
    return translated | {
        name: Fraction(round_half_up(translated[name] / step) * step)
        for name, step in steps.items()
        if name in translated
    }


def projected_curve(facts: MarketFacts, month: str, locality: str, requirement_kw: Kw) -> DemandCurve | None:
    """The recorded curve, with the requirement that NYISO has projected in place of its own."""
    recorded = _recorded_curve(facts, month, locality)
    figures = ucap_figures(recorded.fields()) if recorded else {}
    return (
        _curve(locality, Fraction(requirement_kw), figures)
        if requirement_kw and figures.get("reference_price")
        else None
    )


def _recorded_curve(facts: MarketFacts, month: str, locality: str) -> Recorded | None:
    event = facts.ledger.latest(subjects.CURVE + locality, facts.seq, through=month)
    return event if event and month <= last_month_of(event.fields()) else None


def zero_crossing_of(locality: str, figures: Mapping[str, Fraction]) -> Fraction:
    return figures.get("zero_crossing_pct", Fraction(ZERO_CROSSING_PCT[locality], 100))


def _curve(locality: str, requirement_kw: Fraction, figures: Mapping[str, Fraction]) -> DemandCurve:
    return DemandCurve(
        requirement_kw, figures["reference_price"], zero_crossing_of(locality, figures), figures.get("max_price")
    )


@cached
def markets(facts: MarketFacts, month: str) -> dict[str, Market]:
    by_locality: dict[str, Market] = {}
    for locality in reversed(LOCALITIES):
        by_locality[locality] = _market(
            facts, month, locality, [by_locality[outer] for outer in enclosing_localities(locality)[1:]]
        )
    return by_locality


def _market(facts: MarketFacts, month: str, locality: str, outer: list[Market]) -> Market:
    result = facts.month_event(subjects.RESULT + locality, month)
    recorded = _recorded_curve(facts, month, locality)
    published = ucap_figures(result.fields()) if result else {}
    if "requirement_mw" not in published and published.get("excess_pct") and published.get("excess_mw"):
        published["requirement_mw"] = published["excess_mw"] / published["excess_pct"]
    figures = (ucap_figures(recorded.fields()) if recorded else {}) | published

    price_cents = to_cents(result.fields()["price"]) if result else None
    requirement_kw = figures.get("requirement_mw")
    price_setter = next(
        (
            parent.locality
            for parent in reversed(outer)
            if result and (parent.published_cents or -1) >= (price_cents or 0)
        ),
        None,
    )
    market = Market(
        locality=locality,
        published_cents=price_cents,
        published_kw=requirement_kw + published["excess_mw"] if "excess_mw" in published and requirement_kw else None,
        requirement_kw=requirement_kw,
        curve=None,
        curve_source=None,
        took_parents_price=price_setter is not None,
        missing=None,
        notes=(),
        event_ids=tuple(event.id for event in (result, recorded) if event),
    )
    if result and "excess_mw" not in published:
        market = market._replace(missing=f"the excess MW (excess_mw) in the result for {locality} in {month}")
    if requirement_kw and figures.get("reference_price"):
        curve = _curve(locality, requirement_kw, figures)
        return market._replace(curve=curve, curve_source="published" if "reference_price" in published else "recorded")
    if price_cents is None:
        return market._replace(missing=f"the published result (auction_published) for {locality} in {month}")
    if market.missing:
        return market
    if requirement_kw is None:
        missing = f"the requirement (requirement_mw) for {locality} in {month}, which an excess of 0 does not fix"
        return market._replace(missing=missing)

    missing = f"the reference price (reference_price) for {locality} in {month}"
    if price_setter:
        return market._replace(
            missing=f"{missing}: it took {price_setter}'s price, which says nothing of its own curve"
        )
    excess = published["excess_mw"] / requirement_kw
    reference_cents = fitted_reference_cents(
        price_cents, excess, zero_crossing_of(locality, figures), figures.get("max_price")
    )
    if reference_cents is None:
        return market._replace(missing=f"{missing}: the published price does not lie on a credible slope")
    unpublished = [parent.locality for parent in outer if parent.published_cents is None]
    assumed = (
        f"{locality} is taken to have set its own price, since no result for {' or '.join(unpublished)} is on record."
    )
    return market._replace(
        curve=_curve(locality, requirement_kw, figures | {"reference_price": reference_cents}),
        curve_source="fitted",
        notes=(assumed,) if unpublished else (),
    )
