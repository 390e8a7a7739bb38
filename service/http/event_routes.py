"""The route that records events."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from events.intake.batch import Batch
from events.values.units import Name
from service.application.submission import Receipt
from service.files.layouts.model import Layout
from service.files.upload import Upload
from service.http import queries
from service.http.exchange import BODY, body_of, caller_of, is_spreadsheet, json_response, node_of, rows_of

router = APIRouter(prefix="/v1", tags=["Events"])


class ImportQuery(queries.Query):
    source: Name | None = Field(None, description="Make the ledger agree with the body: void the rows that it lost")
    reason: Name | None = Field(
        None, description="Why the body is right where it contradicts the ledger. For operators"
    )
    file: Name | None = Field(None, description="The name of the file in the body, for its events to remember")
    rip: Name | None = Field(None, description="The RIP of rows that name none")
    type: Name | None = Field(None, description="The event type of spreadsheet rows that do not state one")


@router.post("/events", response_model=Receipt)
async def record_events(request: Request, query: Annotated[ImportQuery, Query()]) -> Response:
    """Record one event or a list of them: all, or none. The answer comes once they are durable.

    Sending the same events again is harmless. An id that is reused with other content is a 409.
    An offer is recorded whether or not it complies; `POST /v1/offers` records only one that does.
    The body may also be CSV, TSV, xlsx, xls or ods, with that content type.
    """
    node, caller = node_of(request), caller_of(request)
    caller.require("operator", "rip")
    body = await body_of(request)
    if is_spreadsheet(request) or query.source or query.file or query.rip or query.reason:
        upload = Upload(
            [(query.file or BODY, body)], Layout(rip=query.rip, type=query.type), query.source, reason=query.reason
        )
        await node.backend.catch_up()
        batch = await node.read(caller, None, lambda viewer: upload.batch(viewer.view, caller.rip))
    else:
        batch = await asyncio.to_thread(Batch().add, rows_of(body))
    receipt = await node.backend.record(batch, caller)
    node.head.check()
    return json_response(receipt)
