"""The audit page."""

from operator import itemgetter
from typing import Any

from fastapi import APIRouter, Request, Response

from events.errors import Place
from events.intake.parsing import parse_model
from service.access.viewer import Viewer
from service.audit.coverage import coverage_summary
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
    filters = {name: [text] for name in ("ptid", "scr") if (text := frame.query.get(name, "").strip())}
    report = parse_model(AuditReport, {"month": frame.month, **filters}, Place("The address"))
    report.require_known_names(viewer)
    audit = report.run(viewer)
    offers = sorted(audit["offers"], key=lambda offer: (offer["now"]["compliant"], offer["then"]["compliant"]))
    findings = [] if filters else viewer.findings(None)
    other_months = sorted({month for row in findings for month in row["months"]} - {frame.month})
    return {
        "audit": audit,
        "filters": {name: text for name, [text] in filters.items()},
        "coverage_summary": coverage_summary(audit["coverage"]),
        "unchecked": sorted(
            (row for row in audit["coverage"] if row["coverage"] != "checked"), key=itemgetter("coverage")
        ),
        "offers": paginate(offers, frame),
        "other_months": other_months[-24:],
        "downloads": {"audit": report.tables(audit)},
    }
