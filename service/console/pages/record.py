"""Recording from a form: a preview first, and then exactly the events that were previewed."""

from hashlib import sha256
from typing import Any
from uuid import uuid4

from fastapi import APIRouter, Request, Response

from events.descriptions import describe_entry
from events.errors import NotFound, OfferfloorError, Place, Refused
from events.intake.batch import Batch
from service.access.viewer import Viewer
from service.application.dry_run import preview
from service.console.downloads import preview_tables
from service.console.entry.catalog import FORM_BUILDERS, menu_for
from service.console.entry.controls import Form, FormValues
from service.console.entry.event_form import label_of
from service.console.forms import fields_of
from service.console.frame import ROOT, Frame, month_of, page, require_no_known_at
from service.files.gaps import Filler
from service.http.exchange import caller_of, node_of

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/record")
async def index(request: Request) -> Response:
    def fill(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        return {"forms": menu_for(viewer.caller), "doubts": viewer.doubts(frame.month)}

    return await page(request, "record", "record_index.html", fill)


@router.get("/record/{name}")
async def form_page(request: Request, name: str) -> Response:
    caller_of(request).require("operator", "rip")
    return await page(request, "record", "record.html", lambda viewer, _: _context(form=_form(viewer, request, name)))


@router.post("/record/{name}")
async def submit_form(request: Request, name: str) -> Response:
    node, caller, typed = node_of(request), caller_of(request), await fields_of(request)
    caller.require("operator", "rip")
    require_no_known_at(request)
    await node.backend.catch_up()
    # The token makes the events' ids, so that sending the form twice records nothing twice.
    token, confirmed = typed.pop("token", "") or uuid4().hex[:16], typed.pop("confirm", None)
    form = await node.read(caller, None, lambda viewer: _form(viewer, request, name))
    context = _context(form=form, typed=typed, token=token)
    try:
        batch = await node.read(caller, None, lambda viewer: _batch(viewer, form, typed, token))
        digest = sha256("".join(entry.body for entry in batch.entries).encode()).hexdigest()
        if confirmed == digest:
            context["receipt"] = await node.backend.record(batch, caller)
        else:
            previewed = await node.readers.run(lambda application: preview(application, batch, caller), caller)
            new = [describe_entry(entry) for entry in batch.entries if entry.type != "event_voided"]
            context |= {"preview": previewed, "digest": digest, "new": new, "has_changed": confirmed is not None}
            context["downloads"] = {"preview": preview_tables(previewed)}
    except Refused as refusal:
        causes = ((problem.field.split(".")[-1], problem.cause) for problem in refusal.summaries)
        context["error"] = "\n".join(f"{label_of(field)}: {cause}" if field else cause for field, cause in causes)
    except OfferfloorError as error:
        context["error"] = str(error)
    return await page(request, "record", "record.html", lambda *_: context, status=422 if context["error"] else 200)


def _context(**values: Any) -> dict[str, Any]:
    return dict.fromkeys(("typed", "preview", "receipt", "error")) | values


def _form(viewer: Viewer, request: Request, name: str) -> Form:
    if name not in FORM_BUILDERS:
        raise NotFound("There is no such form.")
    return FORM_BUILDERS[name](viewer, month_of(request, viewer), request.query_params)


def _batch(viewer: Viewer, form: Form, typed: FormValues, token: str) -> Batch:
    if not (events := form.events(typed)):
        raise OfferfloorError("Nothing is chosen.")
    place = Place("The form", columns={})
    rows = ((place, {**fields, "id": f"console-{token}-{number}"}) for number, fields in enumerate(events, 1))
    batch = Batch().add(Filler(viewer.view, viewer.caller.rip).filled(rows))
    if batch.problems:
        raise Refused(batch.problems)
    return batch
