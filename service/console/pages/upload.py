"""Upload: a preview first, then the commit. The form resubmits the file, so the server keeps no state."""

from collections import Counter
from pathlib import PurePath
from typing import Any

from fastapi import APIRouter, Request, Response

from events.errors import OfferfloorError, Refused
from events.intake.batch import Batch
from events.kinds.catalog import MODELS, sheet_names
from service.access.viewer import Viewer
from service.application.dry_run import preview
from service.application.what_if import rulebook_row
from service.console.downloads import attachment, preview_tables, problem_downloads
from service.console.entry.catalog import RULEBOOK_CHOICES
from service.console.forms import upload_of
from service.console.frame import ROOT, Frame, page
from service.console.uploaded_file import COLUMN_CHOICES, UploadedFile, parse_upload
from service.files.upload import Upload
from service.files.writing.template import template_bytes
from service.http.exchange import caller_of, node_of

router = APIRouter(prefix=ROOT, include_in_schema=False)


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
        if "first" in fields and "file" in files:
            fields["source"] = PurePath(files["file"][0]).stem[:200]
        context["uploaded"] = uploaded = parse_upload(fields, files)
        if rulebook := fields.get("rulebook"):
            context["rulebook"] = await _adopt_rulebook(request, rulebook)
        reading = Upload(
            [(uploaded.name, uploaded.content)],
            uploaded.options,
            uploaded.source,
            uploaded.adopts,
            reason=uploaded.reason,
        )
        try:
            context |= await _preview_or_record(request, uploaded, reading)
        finally:
            context["remarks"] = reading.remarks
    except Refused as refusal:
        context |= {"problems": refusal.summaries, "downloads": problem_downloads(refusal)}
    except OfferfloorError as error:
        context["error"] = str(error)
    return await _page(request, context, 422 if context.keys() & {"problems", "error"} else 200)


async def _adopt_rulebook(request: Request, rulebook: str) -> str:
    """Record the rulebook in its own commit. As a row of the source, it would be voided by the next upload."""
    node, caller = node_of(request), caller_of(request)
    batch = Batch().add([rulebook_row(rulebook, "console")])
    if await node.read(caller, None, lambda viewer: viewer.view.rulebook.name) != rulebook:
        await node.backend.record(batch, caller)
    return RULEBOOK_CHOICES.get(rulebook, rulebook)


async def _preview_or_record(request: Request, uploaded: UploadedFile, reading: Upload) -> dict[str, Any]:
    node, caller = node_of(request), caller_of(request)
    await node.backend.catch_up()
    batch = await node.read(caller, None, lambda viewer: reading.batch(viewer.view, caller.rip))
    if uploaded.is_confirmed:
        return {"receipt": await node.backend.record(batch, caller)}
    previewed = await node.readers.run(lambda application: preview(application, batch, caller), caller)
    kinds = Counter(MODELS[entry.type].sheet_name for entry in batch.entries)
    return {"preview": previewed, "kinds": kinds, "downloads": {"preview": preview_tables(previewed)}}


async def _page(request: Request, context: dict[str, Any], status: int = 200) -> Response:
    def content(viewer: Viewer, frame: Frame) -> dict[str, Any]:
        return {
            "types": sheet_names(frame.has_generators),
            "column_choices": COLUMN_CHOICES,
            "sources": [name for _, name in viewer.view.ledger.origins.sources(viewer.caller.rip or "")],
            "is_rip": viewer.caller.rip is not None,
            **dict.fromkeys(("uploaded", "remarks", "problems", "error", "preview", "receipt", "rip", "rulebook")),
            **context,
        }

    return await page(request, "upload", "upload.html", content, status=status)
