"""The offer check: judge a typed curve, take the suggestion, and record it through the gate."""

from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

from fastapi import APIRouter, Request, Response

from events.errors import NotFound, OfferfloorError, Place
from events.intake.parsing import parse_offer
from events.kinds.offers import OfferSubmitted
from projections.suppliers.generators import ptid_month
from service.access.viewer import Viewer
from service.application.gate import GateRequest, gate_receipt
from service.catalog.desk import FloorsReport
from service.console.downloads import workbook_per_table
from service.console.forms import fields_of
from service.console.frame import ROOT, Frame, page, require_no_known_at
from service.console.typed_curve import curve_text, parse_points
from service.http.exchange import caller_of, node_of
from service.rendering.charts.offer import offer_chart
from service.reports.floors import PtidRow
from service.reports.points import point_rows
from service.reports.verdicts import offer_of, parse_offers
from tariff.offers.floors import lawful_curve

_PLACE = Place("The offer")

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/check")
async def check_page(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        form = {"ptid": frame.query.get("ptid") or next(iter(viewer.ptid_names(frame.month)), "")}
        if (row := _ptid_row(viewer, frame, form)) and (standing := row["offer"]):
            form |= {
                "rip": standing["rip"],
                "points": curve_text(standing["points"]),
                "omit": "; ".join(standing["omit"]),
            }
        elif row:
            form["points"] = _lawful_curve(viewer, row)
        return _page_context(viewer, frame, form, should_judge=bool(form.get("points")))

    return await page(request, "check", "check.html", fill, needs_current_ledger=True)


@router.post("/check")
async def check_offer(request: Request) -> Response:
    form = await fields_of(request)
    outcome: dict[str, Any] = {}
    form["points"] = form.pop("suggested", "") or form.get("points", "")
    if offer_id := form.pop("record", None):
        try:
            require_no_known_at(request)
            fields = {**_offer_fields(form, request.query_params.get("month", "")), "id": offer_id}
            gated = GateRequest([(_PLACE, parse_offer(fields, _PLACE))], "strict" in form)
            outcome["receipt"] = gate_receipt(await node_of(request).backend.gate(gated, caller_of(request)))
        except OfferfloorError as error:
            outcome["error"] = str(error)

    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        if not form["points"].strip() and (row := _ptid_row(viewer, frame, form)):
            form["points"] = _lawful_curve(viewer, row)
        return _page_context(viewer, frame, form, should_judge=True) | outcome

    return await page(request, "check", "check.html", fill, needs_current_ledger=True)


def _lawful_curve(viewer: Viewer, row: PtidRow) -> str:
    position, _ = ptid_month(viewer.view, row["ptid"], row["month"])
    has_single_rip = [*{member.rip for member in position.members.values()}] == row["rips"][:1]
    return curve_text(point_rows(lawful_curve(position, 0))) if has_single_rip else ""


def _page_context(viewer: Viewer, frame: Frame, form: dict[str, str], should_judge: bool) -> dict[str, Any]:
    row = _ptid_row(viewer, frame, form)
    form["rip"] = viewer.caller.rip or form.get("rip") or (row["rips"][0] if row and row["rips"] else "")
    context: dict[str, Any] = dict.fromkeys(("verdict", "chart", "error", "receipt", "suggested"))
    context |= {
        "form": form,
        "ptid": row,
        "names": viewer.ptid_names(frame.month),
        "offer_id": f"console-{uuid4().hex[:16]}",
        "downloads": workbook_per_table(FloorsReport(ptid=row["ptid"], month=frame.month).tables(row)) if row else {},
    }
    try:
        if should_judge:
            [offer] = parse_offers(viewer.is_known_scr, [(_PLACE, _offer_fields(form, frame.month))])
            context |= _verdict_context(viewer, offer, "strict" in form)
    except OfferfloorError as error:
        context["error"] = str(error)
    return context


def _verdict_context(viewer: Viewer, offer: OfferSubmitted, strict: bool) -> dict[str, Any]:
    verdict = viewer.verdict(offer, datetime.now(UTC), strict)
    position, _ = ptid_month(viewer.view, offer.ptid, offer.month)
    return {
        "verdict": verdict,
        "chart": offer_chart(position, offer_of(offer), strict) if position.members else None,
        "suggested": curve_text(verdict["suggested_points"] or verdict["rounded_points"] or ()),
    }


def _offer_fields(form: dict[str, str], month: str) -> dict[str, Any]:
    omit = [name for name in form.get("omit", "").split(";") if name.strip()]
    return {
        "month": month,
        "ptid": form.get("ptid", ""),
        "rip": form.get("rip") or "unknown",
        "points": parse_points(form["points"]),
        "omit": omit,
    }


def _ptid_row(viewer: Viewer, frame: Frame, form: dict[str, str]) -> PtidRow | None:
    try:
        return viewer.ptid(form.get("ptid", "").strip(), frame.month)
    except NotFound:
        return None
