"""The list of SCRs, and one SCR's page."""

from collections import Counter
from typing import Any

from fastapi import APIRouter, Request, Response

from events.errors import NotFound
from events.values.months import BEFORE_ALL
from projections.stored.spans import EVERYONE
from service.access.viewer import Viewer
from service.console.charts.scr import layers_chart, price_chart
from service.console.downloads import workbook
from service.console.frame import ROOT, Frame, month_of, page, sliced
from service.reports.status import StatusRow, status_row

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/scrs")
async def scr_list(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        wanted, status = frame.query.get("q", "").casefold(), frame.query.get("status")
        spans = [
            span
            for span in viewer.spans(frame.month, EVERYONE)
            if any(wanted in name.casefold() for name in (span.scr, span.standing.ptid, span.standing.rip))
        ]
        shown = sliced([span for span in spans if status in (None, span.standing.status)], frame)
        rows = [status_row(viewer.view, span.scr, frame.month, span.standing) for span in shown.rows]
        return {
            "scrs": shown._replace(rows=rows),
            "counts": sorted(Counter(span.standing.status for span in spans).items()),
        }

    return await page(request, "scrs", "scrs.html", fill)


@router.get("/status.xlsx")
async def status_workbook(request: Request) -> Response:
    return await workbook(
        request,
        "status",
        lambda viewer: {
            "status": (list(StatusRow.__annotations__), viewer.statuses(month_of(request, viewer.view), EVERYONE))
        },
    )


@router.get("/scrs/{scr:path}")
async def scr_page(request: Request, scr: str) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        try:
            found = viewer.explain(scr, frame.month)
        except NotFound as absent:
            return {"scr": scr, "found": None, "absent": str(absent)}
        spans = viewer.view.store.spans.of_scr(scr, viewer.view.known, BEFORE_ALL)
        return {
            "scr": scr,
            "found": found,
            "layers": layers_chart(spans, frame.month),
            "prices": price_chart(found["months"]),
        }

    return await page(request, "scrs", "scr.html", fill)
