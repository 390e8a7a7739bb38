"""The audit page, and its notices."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from events.ledger import KnownAt
from events.values.units import Name
from service.access.viewer import Viewer
from service.console.downloads import workbook
from service.console.frame import ROOT, Frame, known_at_of, month_of, page, sliced
from service.console.notice import notice_page
from service.files.writing.audit_rows import FINDING_COLUMNS, OFFER_COLUMNS, finding_table, offer_cells
from service.files.writing.report_cells import Table
from service.http.exchange import caller_of, node_of
from service.http.reports import OneMonth

router = APIRouter(prefix=ROOT, include_in_schema=False)
# The one route of the API that answers with a page.
api_router = APIRouter(prefix="/v1", tags=["Audits"])


class NoticeQuery(OneMonth):
    party: Name | None = Field(None, description="Only this party's notice")


@api_router.get("/audit/notice", response_class=Response)
async def read_notice(request: Request, query: Annotated[NoticeQuery, Query()]) -> Response:
    """The notice of offers below a floor, as one printable page."""
    return await _notice(request, query.known_at, lambda viewer: notice_page(viewer, query.month, query.party))


async def _notice(request: Request, known_at: KnownAt, html: Callable[[Viewer], str]) -> Response:
    await node_of(request).backend.catch_up()
    return HTMLResponse(await node_of(request).read(caller_of(request), known_at, html))


@router.get("/audit")
async def audit_page(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        found = viewer.audit(frame.month, frame.month)
        offers = sorted(found["offers"], key=lambda each: (each["now"]["compliant"], each["then"]["compliant"]))
        others = sorted({month for row in viewer.findings(None) for month in row["months"]} - {frame.month})
        return {"audit": found, "offers": sliced(offers, frame), "other_months": others[-24:]}

    return await page(request, "audit", "audit.html", fill, judges=True)


@router.get("/audit/notice")
async def notice(request: Request) -> Response:
    def html(viewer: Viewer) -> str:
        return notice_page(viewer, month_of(request, viewer.view), request.query_params.get("party"))

    return await _notice(request, known_at_of(request), html)


@router.get("/audit.xlsx")
async def audit_workbook(request: Request) -> Response:
    def tables(viewer: Viewer) -> dict[str, Table]:
        found = viewer.audit(month := month_of(request, viewer.view), month)
        return {
            "findings": (FINDING_COLUMNS, finding_table(found)),
            "offers": (OFFER_COLUMNS, map(offer_cells, found["offers"])),
        }

    return await workbook(request, "audit", tables)
