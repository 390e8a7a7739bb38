"""When each site will be free, under a price path."""

import re
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from fastapi import APIRouter, Request, Response

from events import subjects
from events.errors import OfferfloorError, Place, Problem, Refused
from events.intake.parsing import parse_model
from events.values.amounts import price_text, to_cents
from events.values.months import add_months, is_summer
from projections.stored.spans import Span
from service.access.viewer import Viewer
from service.catalog.sites import OutlookReport
from service.console.downloads import one_workbook_each
from service.console.frame import ROOT, Frame, page, sliced
from service.console.pages.scrs import sought
from service.files.cells.dates import month_in
from service.files.cells.numbers import number_in
from service.rendering.charts.outlook import held_chart, timeline
from service.reports.outlook import DEFAULT_MONTHS, OutlookRow, outlook_rows
from tariff.localities import locality_of

_SEASONS = ("summer", "winter")
_PATH = "The price path"

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/outlook")
async def outlook_page(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        spans = sought(viewer, frame)
        usual, whence = _last_prices(viewer, frame.month, spans)
        typed = {season: frame.query.get(season, "").strip() or usual[season] for season in _SEASONS}
        shown = {"typed": typed, "whence": whence if typed == usual else "", "error": None}
        try:
            report = _path(frame, typed)
            rows = viewer.visible(list[OutlookRow], list(outlook_rows(viewer.view, spans, report)))
        except OfferfloorError as error:
            return shown | {"error": str(error)}
        sites = sorted((list(layers) for _, layers in groupby(rows, itemgetter("scr"))), key=_free_in)
        listed = sliced(sites, frame)
        last = add_months(max((row["released_in"] or row["through"] for row in rows), default=frame.month), 1)
        return shown | {
            "sites": listed._replace(
                rows=[(each, timeline(each, frame.month, last), _forgone(each)) for each in listed.rows]
            ),
            "names": {span.scr: span.standing.name for span in spans},
            "freed": sum(bool(layers[-1]["released_in"]) for layers in sites),
            "chart": held_chart(rows, frame.month, last) if rows else None,
            "downloads": one_workbook_each(report.tables(rows)),
        }

    return await page(request, "outlook", "outlook.html", fill)


def _forgone(layers: list[OutlookRow]) -> str:
    return price_text(sum(to_cents(row["forgone_revenue"]) for row in layers))


def _free_in(layers: list[OutlookRow]) -> str:
    return layers[-1]["released_in"] or "never"


def _path(frame: Frame, typed: dict[str, str]) -> OutlookReport:
    """Each season's price, except in the months that the path names."""
    named = dict(_named_months(frame.query.get("path", "")))
    try:
        seasons = {season: number_in(text, "price", "", "point") for season, text in typed.items()}
    except ValueError as error:
        raise OfferfloorError(f"{_PATH}: {error}") from None
    months = [add_months(frame.month, count) for count in range(DEFAULT_MONTHS)]
    if astray := sorted(named.keys() - months):
        raise OfferfloorError(f"{_PATH}: {astray[0]} is outside the outlook, {months[0]} to {months[-1]}")
    prices = [{"month": each, "price": named.get(each, seasons[_SEASONS[not is_summer(each)]])} for each in months]
    return parse_model(OutlookReport, {"month": frame.month, "prices": prices}, Place(_PATH))


def _named_months(text: str) -> list[tuple[str, str]]:
    found = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            if parts := re.fullmatch(r"(.+?)[\s,;:]+(\S+)", line.strip()[:100]):
                found.append((month_in(parts[1], None), number_in(parts[2], "price", "", "point")))
            elif line.strip():
                raise ValueError("needs a month and then a price, such as `2027-06  14.50`")
        except ValueError as error:
            raise Refused([Problem(Place(_PATH, number), "", str(error))]) from None
    return found


def _last_prices(viewer: Viewer, month: str, spans: Sequence[Span]) -> tuple[dict[str, str], str]:
    """Where the largest mitigated site is sold. A season with no price on record is taken to reach every floor."""
    view, floored = viewer.view, [span.standing for span in spans if span.standing.outcome == "floor"]
    highest = price_text(max((max(each.summer_cents or 0, each.winter_cents or 0) for each in floored), default=0))
    if (site := max(floored, key=lambda each: each.mitigated_kw, default=None)) is None:
        return dict.fromkeys(_SEASONS, highest), ""
    places = subjects.PTID + site.ptid, subjects.RESULT + locality_of(site.zone)
    events = (each for place in places for each in view.ledger.live(place, view.seq, add_months(month, -24), month))
    priced = sorted(
        (each.month, each.fields()["price"]) for each in events if "price" in each.fields() and viewer.may_see(each)
    )
    last = {_SEASONS[not is_summer(when)]: (price, when) for when, price in priced}
    whence = [
        f"{season.capitalize()} is {locality_of(site.zone)}'s price of {last[season][1]}."
        if season in last
        else f"No {season} price is on record, so {season} starts at the highest floor."
        for season in _SEASONS
    ]
    return {season: last[season][0] if season in last else highest for season in _SEASONS}, " ".join(whence)
