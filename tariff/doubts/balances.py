"""Checks on an opening balance. It frees kW on someone's word, so it is held against whatever else is on record."""

from collections.abc import Iterator, Sequence

from events.values.months import add_months, day_before, months_between
from tariff.doubts.finding import Oddity, differ_tenfold
from tariff.doubts.sites import SiteEvent
from tariff.prose import counted
from tariff.scrs.release import MONTHS_TO_RELEASE
from tariff.scrs.standing import Standing

FIRST_MONTH_OF_FLOORS = "2008-11"


def objections(
    event: SiteEvent, layers: Sequence[tuple[int, int]], before: Standing, after: Standing
) -> Iterator[Oddity]:
    """`layers` are kW and months."""
    for reason in _reasons(event.month, layers, before, after):
        yield Oddity("balance_disagrees", f"The opening balance of {event.scr} {reason}.", (event.id,))


def _reasons(month: str, layers: Sequence[tuple[int, int]], before: Standing, after: Standing) -> Iterator[str]:
    most_months = max(months for _, months in layers)
    states = f"states {counted(most_months, 'month')}"
    if any(months and not kw for kw, months in layers):
        yield f"{states} for no kW: the site has no UCAP in {month}"
    if any(0 < kw <= more_kw and months < more for kw, months in layers for more_kw, more in layers):
        yield "gives more months to a larger layer than to a smaller one inside it, so the fewer are counted"
    if differ_tenfold(max(kw for kw, _ in layers), after.ucap_kw) and max(kw for kw, _ in layers) > after.ucap_kw:
        yield f"is for {max(kw for kw, _ in layers):,} kW, and its UCAP is {after.ucap_kw:,} kW"
    # Months past the twelfth change nothing, and people count them differently.
    if before.levels and before.levels[:MONTHS_TO_RELEASE] != after.levels[:MONTHS_TO_RELEASE]:
        yield f"{states}, in place of different ones on record: {counted(len(before.levels), 'month')} before {month}"
    since = _earliest_month(before, after)
    if most_months > len(months_between(since, add_months(month, -1))):
        yield f"{states} before {month}, but none before {since} can have counted"


def _earliest_month(before: Standing, after: Standing) -> str:
    """A balance at a site's first month on record says that there were earlier ones, unless its date denies it."""
    has_a_date = after.first_month and after.enrolled_on != day_before(after.first_month).isoformat()
    if has_a_date or before.mitigated_at:
        return max(after.enrolled_on[:7], FIRST_MONTH_OF_FLOORS)
    return FIRST_MONTH_OF_FLOORS
