"""The offer check: judge a standing offer or a typed curve, take the suggestion, and record it through the gate."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

from fastapi import APIRouter, Request, Response

from events.errors import NotFound, OfferfloorError, Place, Problem
from events.kinds.offers import OfferSubmitted
from projections.suppliers.generators import generator_in, ptid_month
from service.access.viewer import Viewer
from service.catalog.desk import FloorsReport
from service.console.addresses import SHOWN, digest_of, query_with_pickers, show_at_address, with_query
from service.console.downloads import workbook_per_table
from service.console.field_errors import WHOLE_FORM, FieldErrors, field_errors
from service.console.forms import fields_of
from service.console.frame import ROOT, Frame, month_of, page
from service.console.pages.receipt import to_receipt
from service.console.standing_offers import StandingOffer, record_offers, shown_seq, standing_offer
from service.console.typed_curve import curve_text, parse_points
from service.http.exchange import caller_of, node_of
from service.rendering.charts.offer import offer_chart
from service.reports.floors import PtidRow
from service.reports.points import point_rows
from service.reports.suppliers import generator_rows
from service.reports.verdicts import offer_of, parse_offers
from tariff.offers.floors import lawful_curve

# The page has no control for `rip`, which follows the PTID. A program may still post one.
_INPUTS = ("ptid", "points", "omit", "strict", "rip")
_PARTS_OF_A_POINT = {"mw": "MW", "price": "Price"}

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/check")
async def check_page(request: Request) -> Response:
    return await _page(request, {})


@router.post("/check")
async def check_offer(request: Request) -> Response:
    form = await fields_of(request)
    query = {**query_with_pickers(request, form), "points": ""} | {name: form[name] for name in _INPUTS if name in form}
    is_as_shown = SHOWN not in form or form[SHOWN] == _inputs_digest(query.get("month", ""), query)
    if "record" in form:
        return await _record(with_query(request, query), form, is_as_shown)
    if is_as_shown and "suggested" in form:
        query["points"] = form["suggested"]
    if SHOWN not in form:
        return await check_page(with_query(request, query))
    return await show_at_address(request, "check", query, check_page)


async def _record(request: Request, form: Mapping[str, str], is_as_shown: bool) -> Response:
    def typed_offer(viewer: Viewer) -> OfferSubmitted:
        return _proposal(viewer, month_of(request, viewer), request.query_params, form["record"])

    try:
        if not is_as_shown:
            raise OfferfloorError("Nothing was recorded, as the offer was changed after its check. Here is its check.")
        offer = await node_of(request).check(caller_of(request), None, typed_offer)
        seq = await record_offers(request, [offer], "strict" in form, shown_seq(form.get("seq", "")))
    except OfferfloorError as error:
        return await _page(request, field_errors(error, _locate))
    return to_receipt(request, seq)


def _inputs_digest(month: str, inputs: Mapping[str, str]) -> str:
    return digest_of([month, *(inputs.get(name, "").split() for name in ("ptid", "points", "omit", "strict"))])


async def _page(request: Request, errors: FieldErrors) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        names = viewer.ptid_names(frame.month)
        form = {name: frame.query[name] for name in _INPUTS if name in frame.query}
        form["ptid"] = form.get("ptid", "").strip() or next(iter(names), "")
        row, standing = _ptid_row(viewer, form["ptid"], frame.month), standing_offer(viewer, form["ptid"], frame.month)
        opens_on_standing = standing is not None and "points" not in form
        if standing and opens_on_standing:
            form["points"] = curve_text(point_rows(offer_of(standing.offer).points))
            form["omit"] = "; ".join(standing.offer.omit or ())
        elif row and not form.get("points", "").strip():
            form["points"] = _lawful_curve(viewer, row)
        context: dict[str, Any] = {
            "form": form,
            "ptid": row,
            "names": names,
            "standing": standing,
            "cap_sentences": _cap_sentences(viewer, form["ptid"], frame.month),
            "shown": _inputs_digest(frame.month, form),
            "offer_id": f"console-{uuid4().hex[:16]}",
            "downloads": workbook_per_table(FloorsReport(ptid=row["ptid"], month=frame.month).tables(row))
            if row
            else {},
            "verdict": None,
            "errors": errors,
        }
        try:
            if standing and opens_on_standing:
                context |= _verdict_values(viewer, standing.offer, standing, "strict" in form)
            elif form.get("points") or "points" in frame.query:
                context |= _verdict_values(viewer, _proposal(viewer, frame.month, form), standing, "strict" in form)
        except OfferfloorError as error:
            context["errors"] = errors | field_errors(error, _locate)
        return context

    return await page(request, "check", "check.html", fill, needs_current_ledger=True)


def _cap_sentences(viewer: Viewer, ptid: str, month: str) -> list[str]:
    """As on the generators page. Empty for a PTID of SCRs."""
    rows = generator_rows(viewer.view, month) if generator_in(viewer.view, ptid, month) else ()
    own = [row for row in rows if row["ptid"] == ptid and viewer.may_see_party(row["party"])]
    if len({row["cap_working"] for row in own}) == 1:
        return [own[0]["cap_working"]]
    return [f"{row['tranche'] or 'The original MW'}: {row['cap_working']}" for row in own]


def _lawful_curve(viewer: Viewer, row: PtidRow) -> str:
    position, _ = ptid_month(viewer.view, row["ptid"], row["month"])
    has_single_rip = [*{member.rip for member in position.members.values()}] == row["rips"][:1]
    return curve_text(point_rows(lawful_curve(position, 0))) if has_single_rip else ""


def _verdict_values(
    viewer: Viewer, offer: OfferSubmitted, standing: StandingOffer | None, strict: bool
) -> dict[str, Any]:
    same = standing if standing and standing.is_same_as(offer) else None
    verdict = same.verdict(viewer, strict) if same else viewer.verdict(offer, datetime.now(UTC), strict)
    position, _ = ptid_month(viewer.view, offer.ptid, offer.month)
    return {
        "verdict": verdict,
        "offer": offer,
        "is_standing": same is not None,
        "chart": offer_chart(position, offer_of(offer), strict) if position.members else None,
        "suggested": curve_text(verdict["suggested_points"] or verdict["rounded_points"] or ()),
    }


def _proposal(viewer: Viewer, month: str, form: Mapping[str, str], offer_id: str | None = None) -> OfferSubmitted:
    row = _ptid_row(viewer, form.get("ptid", "").strip(), month)
    fields = {
        "id": offer_id,
        "month": month,
        "ptid": form.get("ptid", ""),
        "rip": viewer.caller.rip or form.get("rip") or next(iter(row["rips"] if row else ()), "unknown"),
        "points": parse_points(form.get("points", "")),
        "omit": [name for name in form.get("omit", "").split(";") if name.strip()],
    }
    [offer] = parse_offers(viewer.is_known_scr, [(Place("The offer"), fields)])
    return offer


def _locate(problem: Problem) -> tuple[str, str]:
    name, _, rest = problem.field.partition("[")
    if not name:  # The curve could not be read.
        return "points", f"{problem.spot or 'The curve'}{':' * bool(problem.spot)} {problem.cause}"
    if name == "points" and rest:
        index, _, part = rest.partition("].")
        return name, f"Point {int(index) + 1}, {_PARTS_OF_A_POINT[part]}: {problem.cause}"
    return name if name in ("ptid", "points", "omit") else WHOLE_FORM, problem.cause


def _ptid_row(viewer: Viewer, ptid: str, month: str) -> PtidRow | None:
    try:
        return viewer.ptid(ptid, month)
    except NotFound:
        return None
