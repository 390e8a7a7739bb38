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
from service.console.downloads import workbook_per_table
from service.console.frame import ROOT, Frame, page, paginate
from service.console.pages.scrs import matching_spans
from service.files.cells.dates import month_in
from service.files.cells.numbers import number_in
from service.rendering.charts.outlook import mitigated_chart, timeline
from service.reports.outlook import DEFAULT_MONTHS, OutlookRow, outlook_rows
from tariff.localities import locality_of

_SEASONS = ("summer", "winter")
_PRICE_PATH = "The price path"

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/outlook")
async def outlook_page(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        spans = matching_spans(viewer, frame)
        defaults, price_source = _last_prices(viewer, frame.month, spans)
        typed = {season: frame.query.get(season, "").strip() or defaults[season] for season in _SEASONS}
        context = {"typed": typed, "price_source": price_source if typed == defaults else "", "error": None}
        try:
            report = _outlook_report(frame, typed)
            rows = viewer.visible(list[OutlookRow], list(outlook_rows(viewer.view, spans, report)))
        except OfferfloorError as error:
            return context | {"error": str(error)}
        sites = sorted((list(layers) for _, layers in groupby(rows, itemgetter("scr"))), key=_release_month)
        visible = paginate(sites, frame)
        last = add_months(max((row["released_in"] or row["through"] for row in rows), default=frame.month), 1)
        return context | {
            "sites": visible._replace(
                rows=[
                    (layers, timeline(layers, frame.month, last), _forgone_revenue(layers)) for layers in visible.rows
                ]
            ),
            "names": {span.scr: span.standing.name for span in spans},
            "freed": sum(bool(layers[-1]["released_in"]) for layers in sites),
            "chart": mitigated_chart(rows, frame.month, last) if rows else None,
            "downloads": workbook_per_table(report.tables(rows)),
        }

    return await page(request, "outlook", "outlook.html", fill)


def _forgone_revenue(layers: list[OutlookRow]) -> str:
    return price_text(sum(to_cents(row["forgone_revenue"]) for row in layers))


def _release_month(layers: list[OutlookRow]) -> str:
    return layers[-1]["released_in"] or "never"


def _outlook_report(frame: Frame, typed: dict[str, str]) -> OutlookReport:
    """The outlook at each season's price, except in the months that the user priced separately."""
    overrides = dict(_parse_monthly_prices(frame.query.get("path", "")))
    try:
        seasons = {season: number_in(text, "price", "", "point") for season, text in typed.items()}
    except ValueError as error:
        raise OfferfloorError(f"{_PRICE_PATH}: {error}") from None
    months = [add_months(frame.month, count) for count in range(DEFAULT_MONTHS)]
    if out_of_range := sorted(overrides.keys() - months):
        raise OfferfloorError(f"{_PRICE_PATH}: {out_of_range[0]} is outside the outlook, {months[0]} to {months[-1]}")
    prices = [
        {"month": month, "price": overrides.get(month, seasons[_SEASONS[not is_summer(month)]])} for month in months
    ]
    return parse_model(OutlookReport, {"month": frame.month, "prices": prices}, Place(_PRICE_PATH))


def _parse_monthly_prices(text: str) -> list[tuple[str, str]]:
    prices = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            if parts := re.fullmatch(r"(.+?)[\s,;:]+(\S+)", line.strip()[:100]):
                prices.append((month_in(parts[1], None), number_in(parts[2], "price", "", "point")))
            elif line.strip():
                raise ValueError("needs a month and then a price, such as `2027-06  14.50`")
        except ValueError as error:
            raise Refused([Problem(Place(_PRICE_PATH, number), "", str(error))]) from None
    return prices


def _last_prices(viewer: Viewer, month: str, spans: Sequence[Span]) -> tuple[dict[str, str], str]:
    """Each season's latest price where the largest mitigated site is sold, and a sentence on where it came from.

    A season with no price on record gets the highest floor.
    """
    view, floored = viewer.view, [span.standing for span in spans if span.standing.outcome == "floor"]
    highest = price_text(max((max(site.summer_cents or 0, site.winter_cents or 0) for site in floored), default=0))
    if (site := max(floored, key=lambda standing: standing.mitigated_kw, default=None)) is None:
        return dict.fromkeys(_SEASONS, highest), ""
    places = subjects.PTID + site.ptid, subjects.RESULT + locality_of(site.zone)
    events = (
        event for place in places for event in view.ledger.unvoided(place, view.seq, add_months(month, -24), month)
    )
    priced = sorted(
        (event.month, event.fields()["price"])
        for event in events
        if "price" in event.fields() and viewer.may_see(event)
    )
    last = {_SEASONS[not is_summer(price_month)]: (price, price_month) for price_month, price in priced}
    price_source = [
        f"{season.capitalize()} is {locality_of(site.zone)}'s price of {last[season][1]}."
        if season in last
        else f"No {season} price is on record, so {season} starts at the highest floor."
        for season in _SEASONS
    ]
    return {season: last[season][0] if season in last else highest for season in _SEASONS}, " ".join(price_source)
