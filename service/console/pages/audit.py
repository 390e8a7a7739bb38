"""The audit page."""

from typing import Any

from fastapi import APIRouter, Request, Response

from service.access.viewer import Viewer
from service.catalog.audits import AuditReport
from service.console.frame import ROOT, Frame, page, paginate

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/audit")
async def audit_page(request: Request) -> Response:
    return await page(request, "audit", "audit.html", _audit_values, needs_current_ledger=True)


@router.get("/audit.xlsx")
async def audit_workbook(request: Request) -> Response:
    return await page(request, "audit", "audit.html", _audit_values, download="audit")


def _audit_values(viewer: Viewer, frame: Frame) -> dict[str, Any]:
    report = AuditReport(month=frame.month)
    audit = report.run(viewer)
    offers = sorted(audit["offers"], key=lambda offer: (offer["now"]["compliant"], offer["then"]["compliant"]))
    other_months = sorted({month for row in viewer.findings(None) for month in row["months"]} - {frame.month})
    return {
        "audit": audit,
        "offers": paginate(offers, frame),
        "other_months": other_months[-24:],
        "downloads": {"audit": report.tables(audit)},
    }
