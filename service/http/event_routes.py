"""Routes that record events and read them back."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from events.intake.batch import Batch
from service.application.application import Receipt
from service.http import queries
from service.http.exchange import answer, body_of, caller_of, file_rows, node_of, report
from service.http.reports import EventsQuery
from service.reports.feed import EventRow

router = APIRouter(prefix="/v1", tags=["Events"])


@router.post("/events", response_model=Receipt)
async def record_events(request: Request, _: Annotated[queries.Query, Query()]) -> Response:
    """Record one event or a list of them: all, or none. The answer comes once they are durable.

    Sending the same events again is harmless. An id that is reused with other content is a 409.
    An offer is recorded whether or not it complies; `POST /v1/offers` records only one that does.
    The body may also be CSV, TSV or xlsx, with that content type.
    """
    node, caller = node_of(request), caller_of(request)
    caller.require("operator", "rip")
    batch = await asyncio.to_thread(Batch().add, file_rows(request, await body_of(request)))
    receipt = await node.backend.record(batch, caller)
    node.head.check()
    return answer(receipt)


@router.get("/events", response_model=queries.Feed[EventRow])
async def list_events(request: Request, query: Annotated[EventsQuery, Query()]) -> Response:
    """The events in the order recorded, each with its time and author."""
    return await report(request, query)
