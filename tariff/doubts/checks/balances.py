"""Checks on an opening balance. `projections/claims` compares it with the rest of the record."""

from collections.abc import Iterator

from events.values.months import add_months, months_between
from tariff.doubts.declaring import Kind
from tariff.doubts.finding import Finding, differ_tenfold
from tariff.doubts.stages import SITE_EVENT, SiteEvent
from tariff.prose import counted
from tariff.scrs.standing import stated_layers

FIRST_MONTH_OF_FLOORS = "2008-11"

BALANCE_DISAGREES = Kind(
    "balance_disagrees",
    summary="An opening balance is at odds with itself or with the record.",
    fix="Void it and record it again. "
    "If the site is older than its record, give the date on which it first enrolled (enrolled_on).",
    when="An opening balance states more months than the auctions, prices or dates on record allow, or its site is "
    "exempt. Or it is for no kW or about tenfold the UCAP, or its layers contradict each other",
)


@BALANCE_DISAGREES.check(SITE_EVENT)
def _balance_disagrees(event: SiteEvent) -> Iterator[Finding]:
    if event.type == "balance_opened" and (objection := _first_objection(event)):
        yield event.site.finding(BALANCE_DISAGREES, f"The opening balance of {event.site.scr} {objection}.", event.id)


def _first_objection(event: SiteEvent) -> str | None:
    month, after = event.site.month, event.site.after
    layers = stated_layers(event.fields, after)
    max_kw, max_months = max(kw for kw, _ in layers), max(months for _, months in layers)
    states = f"states {counted(max_months, 'month')}"
    if any(months and not kw for kw, months in layers):
        return f"{states} for no kW: the site has no UCAP in {month}"
    if any(0 < kw <= outer_kw and months < outer_months for kw, months in layers for outer_kw, outer_months in layers):
        return "gives more months to a larger layer than to a smaller one inside it, so the fewer are counted"
    if differ_tenfold(max_kw, after.ucap_kw) and max_kw > after.ucap_kw:
        return f"is for {max_kw:,} kW, and its UCAP is {after.ucap_kw:,} kW"
    if max_months > len(months_between(FIRST_MONTH_OF_FLOORS, add_months(month, -1))):
        return f"{states} before {month}, but none before {FIRST_MONTH_OF_FLOORS} can have counted"
    return None
