"""The offer sheet, and the check of a whole month's offers from a file."""

from datetime import UTC, datetime
from typing import Any

from fastapi import APIRouter, Request, Response

from events.errors import OfferfloorError, Place, Refused
from events.intake.parsing import parse_model
from events.kinds.offers import OfferSubmitted
from events.values.known_at import parse_known_at
from service.access.viewer import Viewer
from service.application.gate import GateRequest, sheet_offers, unrecorded_offers
from service.catalog.desk import OfferSheetReport
from service.console.downloads import problem_downloads
from service.console.forms import fields_of, upload_of
from service.console.frame import ROOT, Frame, month_of, page, paginate, require_no_known_at
from service.console.layout_form import layout_form
from service.console.uploaded_file import UploadedFile, parse_upload
from service.files.layouts.model import Layout
from service.files.reading import Reader
from service.files.remarks import Situation
from service.files.writing.offer_rows import OFFERS, notes_table, offer_table, verdict_table
from service.http.exchange import caller_of, node_of
from service.http.offer_routes import portfolio_rows
from service.reports.corrected_offers import corrected_offer
from service.reports.readiness import unconfirmed_text
from service.reports.verdicts import Verdict, parse_offers

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/offers")
async def sheet_page(request: Request) -> Response:
    return await _sheet_page(request, {})


@router.post("/offers")
async def record_sheet(request: Request) -> Response:
    """What is recorded is the sheet that was on the screen. The gate judges it on the ledger as it is now."""
    node, caller, form = node_of(request), caller_of(request), await fields_of(request)
    try:
        displayed_seq = parse_known_at(form.get("seq", ""))
    except ValueError:
        raise OfferfloorError("The form did not arrive whole. Open the offer sheet again.") from None
    sheet = await node.check(caller, displayed_seq, lambda viewer: _sheet_report(viewer, request).run(viewer))
    return await _sheet_page(request, await _record(request, sheet_offers(sheet), sheet["strict"]))


@router.post("/offers/check")
async def check_file(request: Request) -> Response:
    node, caller = node_of(request), caller_of(request)
    fields, files = await upload_of(request)
    uploaded, strict, outcome = parse_upload(fields, files), bool(fields.get("strict")), {}

    def reader_for(viewer: Viewer) -> Reader:
        """The page's month and RIP fill in what the file lacks."""
        of_the_page = parse_model(Layout, {"rip": request.query_params.get("rip") or None}, Place("The page"))
        situation = Situation(default_month=month_of(request, viewer))
        return Reader(uploaded.layout.over(of_the_page), model=OfferSubmitted, situation=situation)

    if "record" in fields:
        displayed_seq = int(fields["record"]) if fields["record"].isdecimal() else None
        rows = await node.check(
            caller, displayed_seq, lambda viewer: _check_upload(viewer, reader_for(viewer), uploaded, strict)
        )
        outcome = await _record(request, [corrected_offer for _, _, corrected_offer in rows if corrected_offer], strict)

    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        context, reader = (
            {"strict": strict, "problems": None, "receipt": None, "error": None, **outcome},
            reader_for(viewer),
        )
        try:
            context |= _results(_check_upload(viewer, reader, uploaded, strict), reader.notes)
        except Refused as refusal:
            context |= {"problems": refusal.summaries, "downloads": problem_downloads(refusal)}
        as_read = uploaded._replace(layout=reader.remarks.layout)
        return context | {"uploaded": as_read, "layout": layout_form(reader.remarks)}

    return await page(request, "offers", "offers_checked.html", fill, needs_current_ledger=True)


CheckedOffer = tuple[OfferSubmitted, Verdict, OfferSubmitted | None]


def _check_upload(viewer: Viewer, reader: Reader, uploaded: UploadedFile, strict: bool) -> list[CheckedOffer]:
    def judge(offer: OfferSubmitted) -> Verdict:
        return viewer.verdict(offer, datetime.now(UTC), strict)

    offers = parse_offers(viewer.is_known_scr, portfolio_rows(viewer, reader.rows_of(uploaded.content, uploaded.name)))
    rows = zip(offers, map(judge, offers), strict=True)
    return [(offer, verdict, corrected_offer(viewer.view, offer, verdict, judge)) for offer, verdict in rows]


def _results(rows: list[CheckedOffer], notes: list[str]) -> dict[str, Any]:
    remarks = [
        (offer.ptid, f"{label}: {issue['message']}")
        for offer, verdict, corrected_offer in rows
        for label, issues in (
            ("Left out" if corrected_offer is None else "As sent", verdict["violations"]),
            ("Warning", verdict["warnings"]),
        )
        for issue in issues
    ]
    corrected_rows = offer_table(offer.model_dump(mode="json", exclude_none=True) for _, _, offer in rows if offer)
    return {
        "rows": sorted(rows, key=lambda row: (row[1]["compliant"], not row[1]["warnings"])),
        "notes": notes,
        "downloads": {
            "corrected-offers": {OFFERS: corrected_rows, "Notes": notes_table(remarks)},
            "verdicts": {"verdicts": verdict_table(verdict for _, verdict, _ in rows)},
        },
    }


async def _record(request: Request, offers: list[OfferSubmitted], strict: bool) -> dict[str, Any]:
    node, caller = node_of(request), caller_of(request)
    try:
        require_no_known_at(request)
        await node.backend.catch_up()
        new = await node.check(caller, None, lambda viewer: unrecorded_offers(viewer.view, offers))
        if not new:
            raise OfferfloorError("Nothing is left to record.")
        return {"receipt": await node.backend.gate(GateRequest(new, strict), caller)}
    except OfferfloorError as error:
        return {"error": str(error)}


def _sheet_report(viewer: Viewer, request: Request) -> OfferSheetReport:
    query = request.query_params
    typed = {"price": query.get("price", "").strip().removeprefix("$") or "0", "strict": "strict" in query}
    return parse_model(OfferSheetReport, {**typed, "month": month_of(request, viewer)}, Place("The least price"))


async def _sheet_page(request: Request, outcome: dict[str, Any]) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        report = _sheet_report(viewer, request)
        sheet = report.run(viewer)
        offers = sheet_offers(sheet)
        return {
            "sheet": sheet,
            "unconfirmed": unconfirmed_text(sheet["unconfirmed_ptids"]),
            "offers": paginate(list(sheet["items"]), frame),
            "total_mw": sum(point.mw for offer in offers for point in offer.points),
            "unrecorded": {offer.ptid for _, offer in unrecorded_offers(viewer.view, offers)},
            "downloads": {"offers": report.tables(sheet)},
            "receipt": None,
            "error": None,
            **outcome,
        }

    return await page(request, "offers", "offers.html", fill, needs_current_ledger=True)
