"""The audit page."""

from typing import Any

from fastapi import APIRouter, Request, Response

from service.access.viewer import Viewer
from service.console.frame import ROOT, Frame, page, sliced
from service.files.writing.audit_rows import FINDING_COLUMNS, OFFER_COLUMNS, finding_table, offer_cells

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/audit")
async def audit_page(request: Request) -> Response:
    return await page(request, "audit", "audit.html", _audit, judges=True)


@router.get("/audit.xlsx")
async def audit_workbook(request: Request) -> Response:
    return await page(request, "audit", "audit.html", _audit, download="audit")


def _audit(viewer: Viewer, frame: Frame) -> dict[str, Any]:
    found = viewer.audit(frame.month, frame.month)
    offers = sorted(found["offers"], key=lambda each: (each["now"]["compliant"], each["then"]["compliant"]))
    others = sorted({month for row in viewer.findings(None) for month in row["months"]} - {frame.month})
    payments = (
        {"kind": each["kind"], "paid_by": each["party"], **payment}
        for each in found["findings"]
        for payment in each["distribution"]
    )
    workbook = {
        "findings": (FINDING_COLUMNS, finding_table(found)),
        "offers": (OFFER_COLUMNS, map(offer_cells, found["offers"])),
        "payments": (["kind", "paid_by", "party", "mw", "amount"], payments),
    }
    return {
        "audit": found,
        "offers": sliced(offers, frame),
        "other_months": others[-24:],
        "downloads": {"audit": workbook},
    }
