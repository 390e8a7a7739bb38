"""Recording from a form: a preview first, and then exactly the events that were previewed."""

import re
from functools import partial
from hashlib import sha256
from typing import Any
from urllib.parse import quote
from uuid import uuid4

from fastapi import APIRouter, Request, Response

from events.descriptions import describe_entry
from events.errors import NotFound, OfferfloorError, Place, Problem, Refused
from events.intake.batch import Batch
from service.access.viewer import Viewer
from service.application.dry_run import preview
from service.console.addresses import SHOWN, digest_of, show_at_address, with_query
from service.console.entry.catalog import FORM_BUILDERS, menu_for
from service.console.entry.controls import REASON, Form, FormValues
from service.console.entry.event_form import label_of
from service.console.field_errors import WHOLE_FORM, field_errors, last_name
from service.console.forms import fields_of
from service.console.frame import ROOT, Frame, month_of, page, require_no_known_at
from service.console.pages.receipt import receipt_page, to_receipt
from service.console.previews import CHANGED_SINCE_PREVIEW, effects_digest, preview_tables
from service.console.wording import with_labels
from service.files.advice import Advice
from service.files.gaps import Filler
from service.http.exchange import caller_of, node_of

# In an address, this starts the name of each control, which could otherwise be one of the page's own, such as `month`.
_TYPED = "typed."

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/record")
async def index(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        return {"forms": menu_for(viewer.caller), "doubts": viewer.doubts(frame.month)}

    return await page(request, "record", "record_index.html", fill)


@router.get("/record/{name}")
async def form_page(request: Request, name: str) -> Response:
    """With a `token`, the address holds what was typed, and the page has its preview."""
    caller_of(request).require("operator", "rip")
    query = dict(request.query_params)
    typed = {key.removeprefix(_TYPED): query.pop(key) for key in list(query) if key.startswith(_TYPED)}
    if token := query.pop("token", ""):
        return await _preview_or_record(with_query(request, query), name, typed, token, {})
    return await page(request, "record", "record.html", lambda viewer, _: _context(form=_form(viewer, request, name)))


@router.post("/record/{name}")
async def submit_form(request: Request, name: str) -> Response:
    caller_of(request).require("operator", "rip")
    typed = await fields_of(request)
    sent = {key: typed.pop(key) for key in ("token", "confirm", SHOWN) if key in typed}
    if SHOWN not in sent or "confirm" in sent or "download" in request.query_params:
        return await _preview_or_record(request, name, typed, sent.get("token") or uuid4().hex[:16], sent)
    query = {**request.query_params, **{_TYPED + key: text for key, text in typed.items()}, "token": uuid4().hex[:16]}
    return await show_at_address(request, f"record/{quote(name)}", query, lambda shown: form_page(shown, name))


async def _preview_or_record(request: Request, name: str, typed: FormValues, token: str, sent: FormValues) -> Response:
    """The token makes the events' ids, so that sending the form twice records nothing twice."""
    node, caller = node_of(request), caller_of(request)
    require_no_known_at(request)
    await node.backend.catch_up()
    recorded = await node.read(caller, None, lambda viewer: viewer.view.ledger.by_id(_event_id(token, 1)))
    if recorded and "confirm" not in sent:
        return await receipt_page(with_query(request, {"seq": str(recorded.seq)}))
    try:
        form = await node.read(caller, None, lambda viewer: _form(viewer, request, name))
    except NotFound:
        if recorded:  # A void was sent twice, and the first took effect.
            return to_receipt(request, recorded.seq)
        raise
    context = _context(form=form, typed=typed, token=token)
    try:
        batch = await node.read(caller, None, lambda viewer: _batch(viewer, form, typed, token))
        digest = sha256("".join(entry.body for entry in batch.entries).encode()).hexdigest()
        previewed = await node.readers.run(lambda application: preview(application, batch, caller), caller)
        shown = digest_of([digest, effects_digest(previewed)])
        has_changed = sent.get(SHOWN, shown) != shown or sent.get("confirm", digest) != digest
        if sent.get("confirm") == digest and (recorded or not has_changed):
            receipt = await node.backend.record(batch, caller)
            return to_receipt(request, receipt["seq"] if receipt["recorded"] else recorded.seq if recorded else 0)
        new = [describe_entry(entry) for entry in batch.entries if entry.type != "event_voided"]
        context |= {"preview": previewed, "digest": digest, "shown": shown, "new": new}
        context["downloads"] = {"preview": preview_tables(previewed)}
        context["errors"] = {WHOLE_FORM: CHANGED_SINCE_PREVIEW} if has_changed else {}
    except OfferfloorError as error:
        context["errors"] = field_errors(error, partial(_locate, form, typed))
    return await page(request, "record", "record.html", lambda *_: context, status=200 if context["preview"] else 422)


def _locate(form: Form, typed: FormValues, problem: Problem) -> tuple[str, str]:
    name, cause = last_name(problem), problem.cause
    controls = {control.name: control for control in (*form.controls, *form.more)}
    filled_items = [item for item in form.items if any(typed.get(control.name, "").strip() for control in item)]
    if (index := re.search(r"\[([0-9]+)\]\.", problem.field)) and int(index[1]) < len(filled_items):
        controls = {control.name.rpartition("-")[0]: control for control in filled_items[int(index[1])]}
    cause = with_labels(cause.replace(str(Advice.RIP), "fill it in"))
    if control := controls.get(REASON.name if name == "reason" and REASON.name in controls else name):
        return control.name, f"{control.label}: {cause}"
    return WHOLE_FORM, f"{label_of(name)}: {cause}" if name else cause


def _context(**values: Any) -> dict[str, Any]:
    return {"typed": None, "preview": None, "errors": {}, "shown": "nothing"} | values


def _event_id(token: str, number: int) -> str:
    return f"console-{token}-{number}"


def _form(viewer: Viewer, request: Request, name: str) -> Form:
    if name not in FORM_BUILDERS:
        raise NotFound("There is no such form.")
    return FORM_BUILDERS[name](viewer, month_of(request, viewer), request.query_params)


def _batch(viewer: Viewer, form: Form, typed: FormValues, token: str) -> Batch:
    if not (events := form.events(typed)):
        raise OfferfloorError("Nothing is chosen.")
    place = Place("The form", columns={})
    rows = ((place, {**fields, "id": _event_id(token, number)}) for number, fields in enumerate(events, 1))
    batch = Batch().add(Filler(viewer.view, viewer.caller.rip).filled(rows))
    if batch.problems:
        raise Refused(batch.problems)
    return batch
