"""Checks on an opening balance. It frees kW on someone's word, so it is compared with everything else on record."""

from collections.abc import Iterator

from events.values.months import add_months, day_before, months_between
from tariff.doubts.declaring import Kind
from tariff.doubts.finding import Finding, differ_tenfold
from tariff.doubts.stages import SITE_EVENT, SiteEvent
from tariff.prose import counted
from tariff.scrs.release import MONTHS_TO_RELEASE
from tariff.scrs.standing import Standing, stated_layers

FIRST_MONTH_OF_FLOORS = "2008-11"

BALANCE_DISAGREES = Kind(
    "balance_disagrees",
    summary="An opening balance is at odds with itself or with the record.",
    fix="Void it and record it again. If the site is older than its record, give its first enrollment an enrolled_on.",
    when="An opening balance differs from the months on record, has more months than the site has existed, is for no "
    "kW or about tenfold the UCAP, or has layers that contradict each other",
)


@BALANCE_DISAGREES.check(SITE_EVENT)
def _balance_disagrees(event: SiteEvent) -> Iterator[Finding]:
    if event.type == "balance_opened" and (objection := _first_objection(event)):
        yield event.site.finding(BALANCE_DISAGREES, f"The opening balance of {event.site.scr} {objection}.", event.id)


def _first_objection(event: SiteEvent) -> str | None:
    _, month, before, after = event.site
    layers = stated_layers(event.fields, after)
    max_kw, max_months = max(kw for kw, _ in layers), max(months for _, months in layers)
    states = f"states {counted(max_months, 'month')}"
    if any(months and not kw for kw, months in layers):
        return f"{states} for no kW: the site has no UCAP in {month}"
    if any(0 < kw <= outer_kw and months < outer_months for kw, months in layers for outer_kw, outer_months in layers):
        return "gives more months to a larger layer than to a smaller one inside it, so the fewer are counted"
    if differ_tenfold(max_kw, after.ucap_kw) and max_kw > after.ucap_kw:
        return f"is for {max_kw:,} kW, and its UCAP is {after.ucap_kw:,} kW"
    # Months past the twelfth change nothing, and people count them differently.
    if before.levels and before.levels[:MONTHS_TO_RELEASE] != after.levels[:MONTHS_TO_RELEASE]:
        return f"{states}, in place of different ones on record: {counted(len(before.levels), 'month')} before {month}"
    since = _earliest_countable_month(before, after)
    if max_months > len(months_between(since, add_months(month, -1))):
        return f"{states} before {month}, but none before {since} can have counted"
    return None


def _earliest_countable_month(before: Standing, after: Standing) -> str:
    """A balance in a site's first recorded month implies earlier months, unless a given `enrolled_on` denies it."""
    has_given_date = after.first_month and after.enrolled_on != day_before(after.first_month).isoformat()
    if has_given_date or before.mitigated_at:
        return max(after.enrolled_on[:7], FIRST_MONTH_OF_FLOORS)
    return FIRST_MONTH_OF_FLOORS
