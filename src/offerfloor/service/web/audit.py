"""The audit page, and its notices."""

from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from offerfloor.service.access.viewer import Viewer
from offerfloor.service.audit.notice import notice_page
from offerfloor.service.files.audit_rows import FINDING_COLUMNS, OFFER_COLUMNS, finding_cells, offer_cells
from offerfloor.service.files.report_cells import Table
from offerfloor.service.http.exchange import caller_of, node_of
from offerfloor.service.web.downloads import workbook
from offerfloor.service.web.session import ROOT, Frame, known_at_of, month_of, page, sliced

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/audit")
async def audit_page(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        found = viewer.audit(frame.month, frame.month)
        offers = sorted(found["offers"], key=lambda each: (each["now"]["compliant"], each["then"]["compliant"]))
        others = sorted({row["month"] for row in viewer.findings(None)} - {frame.month})
        return {"audit": found, "offers": sliced(offers, frame), "other_months": others[-24:]}

    return await page(request, "audit", "audit.html", fill, judges=True)


@router.get("/audit/notice")
async def notice(request: Request) -> Response:
    def html(viewer: Viewer) -> str:
        return notice_page(viewer, month_of(request, viewer.view), request.query_params.get("party"))

    await node_of(request).backend.catch_up()
    return HTMLResponse(await node_of(request).read(caller_of(request), known_at_of(request), html))


@router.get("/audit.xlsx")
async def audit_workbook(request: Request) -> Response:
    def tables(viewer: Viewer) -> dict[str, Table]:
        found = viewer.audit(month := month_of(request, viewer.view), month)
        return {
            "findings": (FINDING_COLUMNS, map(finding_cells, found["findings"])),
            "offers": (OFFER_COLUMNS, map(offer_cells, found["offers"])),
        }

    return await workbook(request, "audit", tables)
