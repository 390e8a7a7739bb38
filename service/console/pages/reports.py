"""Each report of the catalog as a workbook to download, and each printable one as a page."""

from typing import Any, get_origin

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from events.errors import NotFound, OfferfloorError, Place, Refused, quoted
from events.intake.parsing import parse_model
from service.access.viewer import Viewer
from service.catalog import reports
from service.catalog.notices import NoticeReport
from service.catalog.report import Document, Report
from service.catalog.response import ResponseReport
from service.catalog.sites import StatementReport
from service.console.downloads import attachment, with_known_at_warning, workbook_for_trader
from service.console.field_errors import among, field_errors
from service.console.frame import ROOT, known_at_of, month_of, page
from service.http.exchange import caller_of, node_of
from service.http.problems import status_of

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/download/{name}.xlsx")
async def download(request: Request, name: str) -> Response:
    report_type = reports().get(name)
    if report_type is None or issubclass(report_type, Document):
        raise NotFound(f"There is no report {quoted(name)} to download.")

    def workbook(viewer: Viewer) -> bytes:
        report = _requested_report(request, viewer, report_type)
        tables = report.tables(report.run(viewer))
        return workbook_for_trader(with_known_at_warning(tables, viewer, known_at_of(request)))

    # A workbook cannot show that the node was behind, as a page does.
    await node_of(request).backend.catch_up()
    return attachment(name, await node_of(request).read(caller_of(request), known_at_of(request), workbook))


@router.get("/audit/notice")
async def notice(request: Request) -> Response:
    return await _document(request, NoticeReport, prefer_past=True)


@router.get("/audit/response")
async def response(request: Request) -> Response:
    try:
        return await _document(request, ResponseReport, prefer_past=True)
    except OfferfloorError as error:
        if status_of(error) not in (404, 422):
            raise
        field = "ptid" if isinstance(error, NotFound) else "to"
        is_located = isinstance(error, Refused)
        values = {"errors": field_errors(error, among(("ptid", "month", "to"))) if is_located else {field: str(error)}}
        return await page(request, "audit", "response_refused.html", lambda *_: values, status=status_of(error))


@router.get("/statement")
async def statement(request: Request) -> Response:
    return await _document(request, StatementReport)


async def _document(request: Request, report_type: type[Document], prefer_past: bool = False) -> Response:
    def html(viewer: Viewer) -> str:
        return str(_requested_report(request, viewer, report_type, prefer_past).run(viewer))

    await node_of(request).is_stale(report_type.needs_current_ledger)
    return HTMLResponse(await node_of(request).read(caller_of(request), known_at_of(request), html))


def _requested_report(
    request: Request, viewer: Viewer, report_type: type[Report[Any]], prefer_past: bool = False
) -> Report[Any]:
    """The report with the parameters in the address. The month defaults as it does on a page."""
    query = request.query_params
    given: dict[str, object] = {
        name: query.getlist(name) if get_origin(field.annotation) is list else query[name]
        for name, field in report_type.model_fields.items()
        if query.get(name)
    }
    if "month" in report_type.model_fields:
        given["month"] = month_of(request, viewer, prefer_past)
    return parse_model(report_type, given, Place("The address"))
