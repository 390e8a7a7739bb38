"""The list of SCRs, and one SCR's page."""

from collections import Counter
from typing import Any

from fastapi import APIRouter, Request, Response

from events import subjects
from events.errors import NotFound
from events.values.months import BEFORE_ALL, add_months
from events.values.names import search_key
from projections.stored.spans import EVERYONE, Selection, Span
from service.access.viewer import Viewer
from service.catalog.sites import ExplainReport
from service.console.downloads import workbook_per_table
from service.console.frame import ROOT, Frame, page, paginate
from service.files.writing.report_cells import table_of
from service.rendering.charts.scr import layers_chart, price_chart
from service.reports.history import EntryRow
from service.reports.site_months import absence
from service.reports.status import StatusRow, status_row

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/scrs")
async def scr_list(request: Request) -> Response:
    return await page(request, "scrs", "scrs.html", _list_values)


@router.get("/status.xlsx")
async def status_workbook(request: Request) -> Response:
    return await page(request, "scrs", "scrs.html", _list_values, download="status")


def _list_values(viewer: Viewer, frame: Frame) -> dict[str, Any]:
    def row(span: Span) -> StatusRow:
        return viewer.visible(StatusRow, status_row(viewer.view, span.scr, frame.month, span.standing))

    spans = matching_spans(viewer, frame)
    chosen = [span for span in spans if frame.query.get("status") in (None, span.standing.status)]
    visible = paginate(chosen, frame)
    return {
        "scrs": visible._replace(rows=list(map(row, visible.rows))),
        "absences": {
            span.scr: absence(viewer.view, span.scr, frame.month) for span in visible.rows if span.standing.withdrawn
        },
        "counts": sorted(Counter(span.standing.status for span in spans).items()),
        "downloads": workbook_per_table({"status": table_of(StatusRow, map(row, chosen))}),
    }


def matching_spans(viewer: Viewer, frame: Frame) -> list[Span]:
    """`q` is any part of a name. `site` is one SCR's id, exactly."""
    search, site = search_key(frame.query.get("q", "").strip()), frame.query.get("site")
    return [
        span
        for span in viewer.spans(frame.month, Selection(scrs=(site,)) if site else EVERYONE)
        if any(
            search in search_key(name)
            for name in (span.scr, span.standing.ptid, span.standing.rip, span.standing.name or "")
        )
    ]


@router.get("/scrs/{scr:path}")
async def scr_page(request: Request, scr: str) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        later = _later_records(viewer, scr, frame.month)
        try:
            explanation = viewer.explain(scr, frame.month)
        except NotFound as absent:
            return {"scr": scr, "explanation": None, "absent": str(absent), "later": later}
        spans = viewer.view.store.spans.of_scr(scr, viewer.view.known, BEFORE_ALL)
        return {
            "scr": scr,
            "explanation": explanation,
            "later": later,
            "layers": layers_chart(spans, frame.month),
            "prices": price_chart(explanation["months"]),
            "downloads": workbook_per_table(ExplainReport(scr=scr).tables(explanation)),
        }

    return await page(request, "scrs", "scr.html", fill)


def _later_records(viewer: Viewer, scr: str, month: str) -> list[EntryRow]:
    """The site's records that are in force, and start after the month."""
    events = viewer.view.ledger.unvoided(subjects.SCR + scr, viewer.view.seq, add_months(month, 1))
    rows = map(viewer.history().row, filter(viewer.may_see, events))
    return [row for row in rows if row["state"] == "in force"]
