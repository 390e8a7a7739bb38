"""The offer sheet: each PTID's new offer beside its standing one."""

from collections.abc import Mapping
from itertools import chain
from typing import Any, Literal, NamedTuple

from fastapi import APIRouter, Request, Response

from events.errors import OfferfloorError, Place
from events.intake.parsing import parse_model
from events.kinds.offers import OfferSubmitted
from service.access.viewer import Viewer
from service.application.gate import sheet_offers, sheet_terms_of
from service.catalog.desk import OfferSheetReport
from service.console.addresses import SHOWN, digest_of, query_with_pickers, redirect, with_query
from service.console.field_errors import FieldErrors, field_errors
from service.console.forms import fields_of
from service.console.frame import ROOT, Frame, month_of, page, paginate
from service.console.pages.receipt import to_receipt
from service.console.standing_offers import StandingOffer, record_offers, shown_seq, standing_offer
from service.console.typed_price import parse_price
from service.files.writing.offer_rows import notes_table
from service.http.exchange import caller_of, node_of
from service.reports.offer_sheet import OfferSheet, sheet_remarks
from service.reports.readiness import unconfirmed_text
from service.reports.verdicts import offer_of
from tariff.prose import curve

_INPUTS = ("price", "strict", "replace")

router = APIRouter(prefix=ROOT, include_in_schema=False)


class _Row(NamedTuple):
    """`state` is that of the standing offer."""

    offer: OfferSubmitted
    standing: StandingOffer | None
    state: Literal["missing", "same", "fails", "complies"]
    will_record: bool


@router.get("/offers")
async def sheet_page(request: Request) -> Response:
    return await sheet_with_errors(request, {})


@router.post("/offers")
async def submit_sheet(request: Request) -> Response:
    """One form sends its inputs to Recalculate, Download and Record."""
    form = await fields_of(request)
    query = query_with_pickers(request, form) | sheet_inputs(form)
    if form.get("opening_price") == query.get("price", "") and query.get("month") != request.query_params.get("month"):
        del query["price"]  # It was not typed, and the other month has its own.
    request = with_query(request, query)
    try:
        if "seq" in form:
            return await _record(request, form)
        if "download" in form:
            _report(await node_of(request).check(caller_of(request), None, lambda viewer: _inputs(viewer, request)))
            query.pop("known_on", None)
            query |= {"download": "offers", "known_at": form["download"]}
    except OfferfloorError as error:
        return await sheet_with_errors(request, field_errors(error))
    return redirect(request, "offers", query)


def sheet_inputs(form: Mapping[str, str]) -> dict[str, str]:
    """What the page's form sent. A blank price there means none, and not the remembered one."""
    return {"price": "0"} | {name: form[name] for name in _INPUTS if name in form} if SHOWN in form else {}


async def _record(request: Request, form: Mapping[str, str]) -> Response:
    """What is recorded is the sheet that was on the screen. The gate judges it on the ledger as it is now."""
    if (shown_at := shown_seq(form["seq"])) is None:
        raise OfferfloorError("The form did not arrive whole. Try it again.")

    def as_shown(viewer: Viewer) -> tuple[list[OfferSubmitted], bool]:
        inputs = _inputs(viewer, request)
        sheet = _report(inputs).run(viewer)
        if form.get(SHOWN, digest_of(inputs)) != digest_of(inputs):
            raise OfferfloorError("Nothing was recorded, as the sheet had not been recalculated. It has been now.")
        return [row.offer for row in _rows(viewer, sheet, "replace" in inputs) if row.will_record], sheet["strict"]

    offers, strict = await node_of(request).check(caller_of(request), shown_at, as_shown)
    return to_receipt(request, await record_offers(request, offers, strict, shown_at))


def _inputs(viewer: Viewer, request: Request) -> dict[str, str]:
    """The address's inputs. With no price there, those of the month's last recorded sheet."""
    query, month = request.query_params, month_of(request, viewer)
    inputs = {"month": month, "price": "0.00"} | {name: query[name].strip() for name in _INPUTS if name in query}
    if "price" not in query and (terms := _recorded_terms(viewer, month)):
        inputs |= {"price": terms[0]} | ({"strict": "on"} if terms[1] else {})
    return inputs


def _recorded_terms(viewer: Viewer, month: str) -> tuple[str, bool] | None:
    sales = reversed(list(viewer.view.ledger.sales(month, viewer.view.seq)))
    return next((terms for sale in sales if (terms := sheet_terms_of(sale.id)) and viewer.may_see(sale)), None)


def _report(inputs: Mapping[str, str]) -> OfferSheetReport:
    terms = {"price": parse_price("price", inputs["price"] or "0"), "strict": "strict" in inputs}
    return parse_model(OfferSheetReport, {**terms, "month": inputs["month"]}, Place("The sheet"))


def _rows(viewer: Viewer, sheet: OfferSheet, replace_compliant: bool) -> list[_Row]:
    def row(offer: OfferSubmitted) -> _Row:
        if (standing := standing_offer(viewer, offer.ptid, offer.month)) is None:
            return _Row(offer, None, "missing", True)
        if not standing.verdict(viewer, sheet["strict"])["compliant"]:
            return _Row(offer, standing, "fails", True)
        if standing.is_same_as(offer):
            return _Row(offer, standing, "same", False)
        return _Row(offer, standing, "complies", replace_compliant)

    return list(map(row, sheet_offers(sheet)))


async def sheet_with_errors(request: Request, errors: FieldErrors) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        inputs = _inputs(viewer, request)
        context = {
            "inputs": inputs,
            "shown": digest_of(inputs),
            "is_remembered": "price" not in frame.query and _recorded_terms(viewer, frame.month) is not None,
        }
        try:
            return context | {"errors": errors} | _sheet_values(viewer, frame, inputs)
        except OfferfloorError as error:
            return context | {"errors": errors | field_errors(error), "sheet": None}

    return await page(request, "offers", "offers.html", fill, needs_current_ledger=True)


def _sheet_values(viewer: Viewer, frame: Frame, inputs: Mapping[str, str]) -> dict[str, Any]:
    report = _report(inputs)
    sheet = report.run(viewer)
    rows = _rows(viewer, sheet, "replace" in inputs)
    kept = [row.standing.offer for row in rows if row.standing and row.state == "complies" and not row.will_record]
    kept_notes = (
        (offer.ptid, f"A different offer is on record, and complies: {curve(offer_of(offer).points)}.")
        for offer in kept
    )
    return {
        "sheet": sheet,
        "unconfirmed": unconfirmed_text(sheet["unconfirmed_ptids"]),
        "offers": paginate(sorted(rows, key=lambda row: not row.will_record), frame),
        "total_mw": sum(point.mw for row in rows for point in row.offer.points),
        "record_count": sum(row.will_record for row in rows),
        "kept_count": len(kept),
        "downloads": {"offers": report.tables(sheet) | {"Notes": notes_table(chain(kept_notes, sheet_remarks(sheet)))}},
    }
