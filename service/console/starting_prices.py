"""The prices that the outlook page starts from. They do not depend on which sites are searched for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from events.values.amounts import price_text
from events.values.months import AFTER_ALL, add_months, is_summer, months_between
from service.access.viewer import Viewer
from service.reports.floor_costs import awards_by_month
from tariff.localities import LOCALITIES, locality_of
from tariff.prose import month_name
from tariff.scrs.standing import Standing

_MONTHS_SEARCHED = 24
NO_PRICE = "No price is on record. This is the season's highest floor."


class StartingPrice(NamedTuple):
    locality: str
    season: str
    price: str
    source: str


def starting_prices(viewer: Viewer, month: str) -> Iterator[StartingPrice]:
    """A summer and a winter price for each locality in which the caller has a site with a floor, now or later."""
    view, by_locality = viewer.view, defaultdict(list)
    for span in view.store.spans.in_months(view.known, month, AFTER_ALL):
        if span.standing.outcome == "floor" and viewer.may_see_party(span.standing.rip):
            by_locality[locality_of(span.standing.zone)].append(span.standing)
    latest_first = months_between(add_months(month, -_MONTHS_SEARCHED), month)[::-1]
    for locality in filter(by_locality.__contains__, LOCALITIES):
        for season in ("summer", "winter"):
            months = [earlier for earlier in latest_first if is_summer(earlier) == (season == "summer")]
            yield StartingPrice(locality, season, *_last_price(viewer, locality, by_locality[locality], months))


def _last_price(viewer: Viewer, locality: str, sites: Sequence[Standing], months: Sequence[str]) -> tuple[str, str]:
    ptids = sorted({site.ptid for site in sites})
    for month in months:
        if published := viewer.view.results(month).get(locality):
            return price_text(published.price_cents), f"Published for {month_name(month)}."
        for ptid in ptids:
            if (award := awards_by_month(viewer.view, ptid).get(month)) and viewer.may_see(award):
                return award.fields()["price"], f"Awarded at PTID {ptid} for {month_name(month)}."
    highest_cents = max((site.summer_cents if is_summer(months[0]) else site.winter_cents) or 0 for site in sites)
    return price_text(highest_cents), NO_PRICE
