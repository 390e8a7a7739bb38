"""The audit page."""

from typing import Any

from fastapi import APIRouter, Request, Response

from service.access.viewer import Viewer
from service.catalog.audits import AuditReport
from service.console.frame import ROOT, Frame, page, sliced

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/audit")
async def audit_page(request: Request) -> Response:
    return await page(request, "audit", "audit.html", _audit, needs_current_ledger=True)


@router.get("/audit.xlsx")
async def audit_workbook(request: Request) -> Response:
    return await page(request, "audit", "audit.html", _audit, download="audit")


def _audit(viewer: Viewer, frame: Frame) -> dict[str, Any]:
    report = AuditReport(month=frame.month)
    found = report.run(viewer)
    offers = sorted(found["offers"], key=lambda each: (each["now"]["compliant"], each["then"]["compliant"]))
    others = sorted({month for row in viewer.findings(None) for month in row["months"]} - {frame.month})
    return {
        "audit": found,
        "offers": sliced(offers, frame),
        "other_months": others[-24:],
        "downloads": {"audit": report.tables(found)},
    }
