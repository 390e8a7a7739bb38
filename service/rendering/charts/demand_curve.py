"""A demand curve, with the auction's outcome and what it would otherwise have been."""

from fractions import Fraction
from typing import NamedTuple

from service.rendering.charts.plot import Plot
from service.reports.price_impact import Impact
from tariff.auction.demand_curve import DemandCurve


class DemandChart(NamedTuple):
    plot: Plot
    line: str
    with_conduct: tuple[float, float]
    without_conduct: tuple[float, float]


def demand_chart(impact: Impact) -> DemandChart:
    """The stretch of the curve around the two outcomes, in MW and dollars."""
    row = impact["curve"]
    assert row is not None
    max_price = Fraction(row["max_price"]) if row["max_price"] else None
    curve = DemandCurve(
        Fraction(row["requirement_mw"]),
        Fraction(row["reference_price"]),
        Fraction(row["zero_crossing_pct"]) / 100,
        max_price,
    )
    actual = Fraction(impact["mw_with_conduct"]), Fraction(impact["price_with_conduct"])
    counterfactual = Fraction(impact["mw_without_conduct"]), Fraction(impact["price_without_conduct"])
    margin = (curve.zero_kw - curve.requirement_kw) / 20
    low, high = (
        min(curve.requirement_kw, actual[0], counterfactual[0]) - margin,
        max(curve.zero_kw, actual[0], counterfactual[0]) + margin,
    )
    bends = [curve.zero_kw, *([curve.demand_at(max_price)] if max_price and curve.reference_cents else [])]
    plot = Plot((float(low), float(high)), float(max(curve.price_at(low), actual[1], counterfactual[1])))
    line = plot.path((mw, curve.price_at(mw)) for mw in sorted({low, high, *(mw for mw in bends if low < mw < high)}))
    return DemandChart(plot, line, *((plot.x(mw), plot.y(price)) for mw, price in (actual, counterfactual)))
