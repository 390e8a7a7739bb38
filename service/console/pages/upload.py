"""Upload: a preview first, then the commit. The form resubmits the file, so the server keeps no state."""

from collections import Counter
from itertools import islice
from typing import Any

from fastapi import APIRouter, Request, Response

from events.errors import OfferfloorError, Refused
from events.intake.batch import Batch
from events.kinds.catalog import MODELS, sheet_names
from events.ledger import Ledger
from service.access.viewer import Viewer
from service.application.dry_run import preview
from service.application.what_if import rulebook_row
from service.console.addresses import SHOWN
from service.console.downloads import attachment, problem_downloads
from service.console.entry.catalog import RULEBOOK_CHOICES
from service.console.field_errors import WHOLE_FORM, among, field_errors
from service.console.forms import upload_of
from service.console.frame import ROOT, Frame, page
from service.console.layout_form import layout_form
from service.console.pages.receipt import to_receipt
from service.console.previews import CHANGED_SINCE_PREVIEW, effects_digest, preview_tables
from service.console.uploaded_file import UploadedFile, parse_upload, version_value
from service.files.as_read import rows_as_read
from service.files.revisions import Version, new_source, version_by_name, version_by_rows
from service.files.upload import Upload
from service.files.writing.template import template_bytes
from service.http.exchange import caller_of, node_of

router = APIRouter(prefix=ROOT, include_in_schema=False)

_MAX_LAYOUTS_TRIED = 10


@router.get("/upload")
async def upload_page(request: Request) -> Response:
    return await _page(request, {"rip": request.query_params.get("rip", "")})


@router.get("/template.xlsx")
async def template(request: Request) -> Response:
    content = await node_of(request).read(
        caller_of(request), None, lambda viewer: template_bytes(viewer.has_generators())
    )
    return attachment("offerfloor-template", content)


@router.post("/upload")
async def upload(request: Request) -> Response:
    caller_of(request).require("operator", "rip")
    context: dict[str, Any] = {}
    try:
        fields, files = await upload_of(request)
        context["typed"] = fields
        context["uploaded"] = uploaded = parse_upload(fields, files)
        if rulebook := fields.get("rulebook"):
            context["rulebook"] = await _adopt_rulebook(request, rulebook)
        await node_of(request).backend.catch_up()
        batch = await node_of(request).read(caller_of(request), None, lambda viewer: _read(viewer, uploaded, context))
        if not uploaded.is_confirmed or SHOWN in fields:
            context |= await _preview(request, batch)
            if fields.get(SHOWN, context["shown"]) != context["shown"] and context["preview"]["recorded"]:
                context["errors"] = {WHOLE_FORM: CHANGED_SINCE_PREVIEW}
        if uploaded.is_confirmed and "errors" not in context:
            receipt = await node_of(request).backend.record(batch, caller_of(request))
            return to_receipt(request, receipt["seq"] if receipt["recorded"] else 0, receipt)
    except Refused as refusal:
        context["preview"] = None
        if "uploaded" in context:
            context |= {"problems": refusal.summaries, "downloads": problem_downloads(refusal)}
        else:  # The fault is in the form, and not in the file.
            context["errors"] = field_errors(refusal, among(("encoding",)))
    except OfferfloorError as error:
        context |= {"preview": None, "errors": field_errors(error)}
    return await _page(request, context, 200 if context["preview"] else 422)


async def _adopt_rulebook(request: Request, rulebook: str) -> str:
    """Record the rulebook in its own commit. As a row of the source, it would be voided by the next upload."""
    node, caller = node_of(request), caller_of(request)
    batch = Batch().add([rulebook_row(rulebook, "console")])
    if await node.read(caller, None, lambda viewer: viewer.view.rulebook.name) != rulebook:
        await node.backend.record(batch, caller)
    return RULEBOOK_CHOICES.get(rulebook, rulebook)


def _read(viewer: Viewer, uploaded: UploadedFile, context: dict[str, Any]) -> Batch:
    """A file that looks like an earlier one is read as its new version. `context` gets what the page shows of that."""
    view, rip = viewer.view, viewer.caller.rip
    ledger, owner, name = view.ledger, rip or "", uploaded.name
    separate = new_source(ledger, owner, name)

    def read_as(version: Version) -> Batch:
        reading = Upload([(name, uploaded.content)], uploaded.layout, *version, reason=uploaded.reason)
        try:
            return reading.batch(view, rip)
        finally:
            context["uploaded"] = uploaded._replace(layout=reading.remarks.layout, version=version)
            context["layout"] = layout_form(reading.remarks)
            context.update(_version_menu(ledger, owner, version, separate))

    if version := uploaded.version or version_by_name(ledger, owner, name):
        return read_as(version)
    batch = read_as(separate)
    if edited := version_by_rows(ledger, owner, name, batch.entries):
        return read_as(edited)
    if any(problem.is_question for problem in batch.problems):
        # A renamed file shows its rows only when it is read with its earlier version's layout.
        for _, source in islice(ledger.origins.sources(owner), _MAX_LAYOUTS_TRIED):
            entries = Upload([(name, uploaded.content)], uploaded.layout, source).batch(view, rip).entries
            if version_by_rows(ledger, owner, name, entries) == Version(source):
                return read_as(Version(source))
    return batch


def _version_menu(ledger: Ledger, owner: str, version: Version, separate: Version) -> dict[str, Any]:
    """The present answer comes first."""
    known_name = ledger.origins.source_named(owner, version.source)
    earlier = "an earlier import" if version.adopts else known_name
    others = {version_value(Version(name)): f"Yes, of {name}" for _, name in ledger.origins.sources(owner)}
    answers = (
        {version_value(version._replace(source=known_name or version.source)): f"Yes, of {earlier}"} if earlier else {}
    )
    answers[version_value(separate if earlier else version)] = "No, it is a separate file"
    return {"earlier": earlier, "versions": answers | others}


async def _preview(request: Request, batch: Batch) -> dict[str, Any]:
    node, caller = node_of(request), caller_of(request)
    previewed = await node.readers.run(lambda application: preview(application, batch, caller), caller)
    kinds = Counter(MODELS[entry.type].sheet_name for entry in batch.entries)
    downloads = {"preview": preview_tables(previewed)}
    return {
        "preview": previewed,
        "shown": effects_digest(previewed),
        "kinds": kinds,
        "rows_as_read": rows_as_read(batch.entries),
        "downloads": downloads,
    }


async def _page(request: Request, context: dict[str, Any], status: int = 200) -> Response:
    def content(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        return {
            "types": sheet_names(frame.has_generators),
            "sources": [name for _, name in viewer.view.ledger.origins.sources(viewer.caller.rip or "")],
            "is_rip": viewer.caller.rip is not None,
            **dict.fromkeys(("uploaded", "layout", "problems", "preview", "rip", "rulebook")),
            "typed": {},
            "errors": {},
            **context,
        }

    return await page(request, "upload", "upload.html", content, status=status)
