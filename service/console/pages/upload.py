"""Upload: a preview first, then the commit. The file rides along in the form, so the server keeps nothing between."""

import asyncio
import base64
from collections import Counter
from typing import Any

from fastapi import APIRouter, Request, Response

from events.errors import OfferfloorError, Place, Refused
from events.intake.batch import Batch
from events.intake.parsing import parse_model
from events.kinds.catalog import GENERATOR_TYPES
from service.application.dry_run import preview
from service.console.downloads import attachment
from service.console.forms import upload_of
from service.console.frame import ROOT, page
from service.files.forms import SHEET_NAMES
from service.files.options import ReadOptions, load_mapping
from service.files.reading import Reader
from service.files.template import template_bytes
from service.http.exchange import MAX_BODY_BYTES, caller_of, node_of

_BLANK: dict[str, Any] = {
    "types": SHEET_NAMES,
    "generator_types": GENERATOR_TYPES,
    "problems": [],
    "notes": [],
    **dict.fromkeys(("error", "preview", "receipt")),
}

router = APIRouter(prefix=ROOT, include_in_schema=False)


@router.get("/upload")
async def upload_page(request: Request) -> Response:
    return await page(request, "upload", "upload.html", lambda viewer, frame: _BLANK)


@router.get("/template.xlsx")
async def template(request: Request) -> Response:
    content = await node_of(request).read(
        caller_of(request), None, lambda viewer: template_bytes(viewer.has_generators())
    )
    return attachment("offerfloor-template", content)


@router.post("/upload")
async def upload(request: Request) -> Response:
    caller_of(request).require("operator", "rip")
    try:
        shown = await _take(request, *await upload_of(request))
    except Refused as refusal:
        shown = {"problems": refusal.problems}
    except OfferfloorError as error:
        shown = {"error": str(error)}
    status = 422 if shown.keys() & {"problems", "error"} else 200
    return await page(request, "upload", "upload.html", lambda viewer, frame: _BLANK | shown, status=status)


async def _take(request: Request, fields: dict[str, str], files: dict[str, tuple[str, bytes]]) -> dict[str, Any]:
    node, caller = node_of(request), caller_of(request)
    name, content, options = _confirmed(fields) if "content" in fields else _chosen(fields, files)
    if len(content) > MAX_BODY_BYTES:
        raise OfferfloorError(
            f"{name} is larger than the {MAX_BODY_BYTES >> 20} MiB that can be uploaded; use `offerfloor import`."
        )
    reader = Reader(options)
    batch = await asyncio.to_thread(Batch().add, reader.rows_of(content, name))
    if "content" in fields:
        return {"receipt": await node.backend.record(batch, caller), "name": name}
    await node.backend.catch_up()
    found = await node.readers.run(lambda application: preview(application, batch, caller))
    kinds = Counter(SHEET_NAMES[entry.type] for entry in batch.entries)
    carried = {"name": name, "content": base64.b64encode(content).decode(), "options": options.model_dump_json()}
    return {"preview": found, "name": name, "kinds": kinds, "carried": carried, "notes": reader.notes + found["notes"]}


def _chosen(fields: dict[str, str], files: dict[str, tuple[str, bytes]]) -> tuple[str, bytes, ReadOptions]:
    if "file" not in files:
        raise OfferfloorError("Choose a file first.")
    saved = load_mapping(files["mapping"][1], files["mapping"][0]).model_dump() if "mapping" in files else {}
    given = {name: fields[name] for name in ("type", "decimal", "dates", "encoding") if fields.get(name)}
    return *files["file"], parse_model(ReadOptions, saved | given, Place("The reading options"))


def _confirmed(fields: dict[str, str]) -> tuple[str, bytes, ReadOptions]:
    try:
        content = base64.b64decode(fields["content"], validate=True)
    except ValueError:
        raise OfferfloorError("The upload did not arrive whole. Try it again.") from None
    return (
        fields.get("name", "The file"),
        content,
        load_mapping(fields.get("options", "{}").encode(), "The reading options"),
    )
