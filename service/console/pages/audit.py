"""The audit page."""

from functools import partial
from operator import itemgetter
from typing import Any

from fastapi import APIRouter, Request, Response

from events.errors import OfferfloorError, Place
from events.intake.parsing import parse_model
from service.access.viewer import Viewer
from service.audit.coverage import coverage_summary
from service.catalog.audits import AuditReport
from service.console.field_errors import among, field_errors
from service.console.frame import ROOT, Frame, page, paginate
from service.rendering.notices import citation

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/audit")
async def audit_page(request: Request) -> Response:
    return await page(request, "audit", "audit.html", _audit_values, needs_current_ledger=True)


@router.get("/audit.xlsx")
async def audit_workbook(request: Request) -> Response:
    return await page(request, "audit", "audit.html", _audit_values, download="audit")


def _report(frame: Frame, filters: dict[str, list[str]]) -> AuditReport:
    return parse_model(AuditReport, {"month": frame.month, **filters}, Place("The address"))


def _audit_values(viewer: Viewer, frame: Frame) -> dict[str, Any]:
    filters = {name: [text] for name in ("ptid", "scr") if (text := frame.query.get(name, "").strip())}
    form = {"filters": {name: text for name, [text] in filters.items()}, "errors": {}}
    for name, values in filters.items():
        try:
            _report(frame, {name: values}).require_known_names(viewer)
        except OfferfloorError as error:
            form["errors"][name] = "\n".join(field_errors(error, among(filters)).values())
    if form["errors"]:
        return form | {"audit": None}
    report = _report(frame, filters)
    audit = report.run(viewer)
    offers = sorted(audit["offers"], key=lambda offer: (offer["now"]["compliant"], offer["then"]["compliant"]))
    findings = [] if filters else viewer.findings(None)
    other_months = sorted({month for row in findings for month in row["months"]} - {frame.month})
    return form | {
        "audit": audit,
        "citations": partial(_citations, viewer),
        "coverage_summary": coverage_summary(audit["coverage"]),
        "unchecked": sorted(
            (row for row in audit["coverage"] if row["coverage"] != "checked"), key=itemgetter("coverage")
        ),
        "offers": paginate(offers, frame),
        "other_months": other_months[-24:],
        "downloads": {"audit": report.tables(audit)},
    }


def _citations(viewer: Viewer, event_ids: list[str]) -> list[tuple[str, str]]:
    return [(event.id, citation(event)) for event in map(viewer.view.ledger.by_id, event_ids) if event]
