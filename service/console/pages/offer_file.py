"""The check of a whole month's offers from a file."""

from datetime import UTC, datetime
from typing import Any

from fastapi import APIRouter, Request, Response

from events.errors import OfferfloorError, Place, Refused
from events.intake.parsing import parse_model
from events.kinds.offers import OfferSubmitted
from service.access.viewer import Viewer
from service.console.addresses import query_with_pickers, redirect, with_query
from service.console.downloads import problem_downloads
from service.console.field_errors import FieldErrors, field_errors
from service.console.forms import upload_of
from service.console.frame import ROOT, Frame, month_of, page
from service.console.layout_form import layout_form
from service.console.pages.offers import sheet_inputs, sheet_with_errors
from service.console.pages.receipt import to_receipt
from service.console.standing_offers import record_offers, shown_seq, standing_offer
from service.console.uploaded_file import UploadedFile, parse_upload
from service.files.layouts.model import Layout
from service.files.reading import Reader
from service.files.remarks import Situation
from service.files.writing.offer_rows import OFFERS, notes_table, offer_table, verdict_table
from service.http.exchange import caller_of, node_of
from service.http.offer_routes import portfolio_rows
from service.reports.corrected_offers import corrected_offer
from service.reports.verdicts import Verdict, parse_offers

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/offers/check")
async def without_a_file(request: Request) -> Response:
    """The server keeps no file, so Back and Reload return to the page on which it is chosen."""
    return redirect(request, "offers", request.query_params)


@router.post("/offers/check")
async def check_file(request: Request) -> Response:
    fields: dict[str, str] = {}
    try:
        fields, files = await upload_of(request)
        uploaded = parse_upload(fields, files)
    except OfferfloorError as error:
        query = query_with_pickers(request, fields) | sheet_inputs(fields)
        return await sheet_with_errors(with_query(request, query), {"file": str(error)})
    request = with_query(request, query_with_pickers(request, fields))
    strict, errors = bool(fields.get("strict")), FieldErrors()

    def reader_for(viewer: Viewer) -> Reader:
        """The page's month and RIP fill in what the file lacks."""
        of_the_page = parse_model(Layout, {"rip": request.query_params.get("rip") or None}, Place("The page"))
        situation = Situation(default_month=month_of(request, viewer))
        return Reader(uploaded.layout.over(of_the_page), model=OfferSubmitted, situation=situation)

    if "record" in fields:
        shown_at = shown_seq(fields["record"])
        try:
            rows = await node_of(request).check(
                caller_of(request), shown_at, lambda viewer: _check_upload(viewer, reader_for(viewer), uploaded, strict)
            )
            offers = [corrected for _, _, corrected in rows if corrected]
            return to_receipt(request, await record_offers(request, offers, strict, shown_at))
        except OfferfloorError as error:
            errors = field_errors(error)

    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        context: dict[str, Any] = {"strict": strict, "problems": None, "errors": errors}
        reader = reader_for(viewer)
        try:
            rows = _check_upload(viewer, reader, uploaded, strict)
            context |= _results(rows, reader.notes)
            context["standing"] = {
                (offer.ptid, offer.month): standing_offer(viewer, offer.ptid, offer.month) for offer, _, _ in rows
            }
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
