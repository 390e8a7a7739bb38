"""Checks on the figures from which generators' floors and Pivotal Suppliers' caps are estimated."""

from collections.abc import Iterator
from fractions import Fraction
from statistics import median_low

from events.values.amounts import to_cents, to_kw
from tariff.auction.demand_curve import MAX_CREDIBLE_CENTS
from tariff.doubts.declaring import VOID_AND_RECORD, Kind
from tariff.doubts.finding import Finding, differ_tenfold
from tariff.doubts.stages import SUPPLIER_FIGURES, SupplierFigures
from tariff.localities import ZERO_CROSSING_PCT
from tariff.prose import dollars

FIGURE_OUT_OF_SCALE = Kind(
    "figure_out_of_scale",
    summary="A figure behind a generator's floor or cap is out of scale.",
    fix=f"Check its unit and decimal point. {VOID_AND_RECORD}",
    when="A curve's excess level prices Net CONE at $0. Or a curve, projection, cost or entry has a monthly price "
    "above $100, or two figures of one kind that differ about tenfold",
)
_MONTHLY_PRICES = ("reference_price", "reference_level", "summer", "winter")


@FIGURE_OUT_OF_SCALE.check(SUPPLIER_FIGURES)
def _figure_out_of_scale(event: SupplierFigures) -> Iterator[Finding]:
    if problem := next(_problems(event), None):
        message = f"The {event.title} has {problem}."
        finding = FIGURE_OUT_OF_SCALE.finding(event.location, message, event.fields["id"], key=(event.location.about,))
        yield finding._replace(since=event.location.month, until=event.last_month)


def _problems(event: SupplierFigures) -> Iterator[str]:
    fields = event.fields
    if "excess_level_pct" in fields:
        zero_crossing_pct = Fraction(fields.get("zero_crossing_pct", ZERO_CROSSING_PCT[fields["locality"]]))
        if 100 + Fraction(fields["excess_level_pct"]) >= zero_crossing_pct:
            yield (
                f"an excess level (excess_level_pct) of {fields['excess_level_pct']}%, at which Net CONE is $0. "
                "For an excess of 2%, write 2, not 102"
            )
    projected_cents = list(map(to_cents, fields.get("projected_prices", ())))
    prices_cents = [*projected_cents, *(to_cents(fields[name]) for name in _MONTHLY_PRICES if name in fields)]
    if max(prices_cents, default=0) > MAX_CREDIBLE_CENTS:
        yield f"a price of {dollars(max(prices_cents))} a month"
    if "supply_mw" in fields and differ_tenfold(to_kw(fields["supply_mw"]), to_kw(fields["requirement_mw"])):
        yield f"a supply of {fields['supply_mw']} MW and a requirement of {fields['requirement_mw']} MW"
    if projected_cents and differ_tenfold(usual_cents := median_low(projected_cents), max(projected_cents)):
        yield f"projected prices of {dollars(usual_cents)} and of {dollars(max(projected_cents))}"
    if projected_cents and "unit_net_cone" in fields and to_cents(fields["unit_net_cone"]) < 3 * usual_cents:
        yield f"a Unit Net CONE of ${fields['unit_net_cone']} a year, which is less than three months' projected prices"
