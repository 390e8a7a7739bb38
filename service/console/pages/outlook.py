"""When each site will be free, under a price path."""

import re
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from fastapi import APIRouter, Request, Response

from events.errors import OfferfloorError, Place, Problem, Refused
from events.intake.parsing import parse_model
from events.values.amounts import price_text, to_cents
from events.values.months import add_months, is_summer
from service.access.viewer import Viewer
from service.catalog.sites import OutlookReport
from service.console.downloads import workbook_per_table
from service.console.field_errors import WHOLE_FORM, BadField, field_errors
from service.console.frame import ROOT, Frame, page, paginate
from service.console.pages.scrs import matching_spans
from service.console.starting_prices import NO_PRICE, StartingPrice, starting_prices
from service.console.typed_price import parse_price
from service.files.cells.dates import month_in
from service.files.cells.numbers import number_in
from service.files.writing.report_cells import table_of
from service.rendering.charts.outlook import mitigated_chart, timeline
from service.reports.floor_costs import FloorCostRow, cost_rows, cost_so_far_text, costs_so_far
from service.reports.outlook import DEFAULT_MONTHS, OutlookRow, assumptions, outlook_rows
from tariff.localities import LOCALITIES

_PRICE_LINE = re.compile(rf"(?:({'|'.join(LOCALITIES)})[\s,;:]+)?(.+?)[\s,;:]+(\S+)", re.IGNORECASE)
_PRICE_PATH = "The price path"

router = APIRouter(prefix=ROOT, include_in_schema=False)


class _PriceField(NamedTuple):
    name: str
    locality: str
    season: str
    typed: str
    source: str


@router.get("/outlook")
async def outlook_page(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        spans, starting = matching_spans(viewer, frame), starting_prices(viewer, frame.month)
        fields = [_price_field(frame, price) for price in starting]
        context = {
            "price_fields": fields,
            "guessed": [field for field in fields if field.source == NO_PRICE],
            "errors": {},
        }
        try:
            report = _outlook_report(frame, fields)
            rows = viewer.visible(list[OutlookRow], list(outlook_rows(viewer.view, spans, report)))
        except OfferfloorError as error:
            return context | {"errors": field_errors(error, _locate)}
        sites = sorted((list(layers) for _, layers in groupby(rows, itemgetter("scr"))), key=_release_month)
        visible = paginate(sites, frame)
        last = add_months(max((row["released_in"] or row["through"] for row in rows), default=frame.month), 1)
        costs = costs_so_far(viewer.view, spans, frame.month)
        return context | {
            "assumptions": list(assumptions(rows, frame.month)) if rows else [],
            "forgone": _forgone_revenue(rows),
            "cost_so_far": cost_so_far_text(costs, frame.month) if costs else "",
            "sites": visible._replace(
                rows=[
                    (layers, timeline(layers, frame.month, last), _forgone_revenue(layers)) for layers in visible.rows
                ]
            ),
            "names": {span.scr: span.standing.name for span in spans},
            "freed": sum(bool(layers[-1]["released_in"]) for layers in sites),
            "chart": mitigated_chart(rows, frame.month, last) if rows else None,
            "downloads": workbook_per_table(
                {**report.tables(rows), "cost-so-far": table_of(FloorCostRow, cost_rows(costs))}
            ),
        }

    return await page(request, "outlook", "outlook.html", fill)


def _locate(problem: Problem) -> tuple[str, str]:
    return ("path", f"{problem.spot}: {problem.cause}") if problem.spot else (WHOLE_FORM, problem.cause)


def _forgone_revenue(layers: list[OutlookRow]) -> str:
    return price_text(sum(to_cents(row["forgone_revenue"]) for row in layers))


def _release_month(layers: list[OutlookRow]) -> str:
    return layers[-1]["released_in"] or "never"


def _price_field(frame: Frame, start: StartingPrice) -> _PriceField:
    """A link may give `summer` or `winter` for every locality."""
    name = f"{start.season}-{start.locality}"
    typed = frame.query.get(name, "").strip() or frame.query.get(start.season, "").strip() or start.price
    return _PriceField(name, start.locality, start.season, typed, start.source if typed == start.price else "")


def _outlook_report(frame: Frame, fields: Sequence[_PriceField]) -> OutlookReport:
    """The outlook at each locality's price for the season, except in the months that the user priced separately."""
    overrides = _parse_monthly_prices(frame.query.get("path", ""))
    months = [add_months(frame.month, count) for count in range(DEFAULT_MONTHS)]
    if out_of_range := sorted({month for _, month in overrides}.difference(months)):
        raise BadField("path", f"{out_of_range[0]} is outside the outlook, {months[0]} to {months[-1]}")
    prices = []
    for name, locality, season, typed, _ in fields:
        seasonal = parse_price(name, typed)
        for month in (month for month in months if is_summer(month) == (season == "summer")):
            price = overrides.get((locality, month)) or overrides.get((None, month)) or seasonal
            prices.append({"month": month, "price": price, "locality": locality})
    # With no floor in any locality, no price is ever read.
    path = {"prices": prices} if prices else {"summer": "0", "winter": "0"}
    return parse_model(OutlookReport, {"month": frame.month, **path}, Place(_PRICE_PATH))


def _parse_monthly_prices(text: str) -> dict[tuple[str | None, str], str]:
    """Prices by locality and month. The locality is None for a line that names none."""
    prices = {}
    for number, line in enumerate(text.splitlines(), 1):
        try:
            if parts := _PRICE_LINE.fullmatch(line.strip()[:100]):
                locality = parts[1].upper() if parts[1] else None
                prices[locality, month_in(parts[2], None)] = number_in(parts[3], "price", "", "point")
            elif line.strip():
                raise ValueError("needs a month and then a price, such as `2027-06  14.50` or `G-J  2027-06  9.00`")
        except ValueError as error:
            raise Refused([Problem(Place(_PRICE_PATH, number), "", str(error))]) from None
    return prices
