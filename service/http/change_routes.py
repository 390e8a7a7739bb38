"""The change feed as server-sent events."""

from contextlib import nullcontext, suppress
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response
from pydantic_core import to_json

from projections.stored.cursors import PastTheEnd
from service.catalog.feeds import ChangesReport
from service.catalog.parameters import Cursor
from service.http import queries
from service.http.exchange import caller_of, node_of
from service.http.streams import EventStream

# A stream reads on the event loop, so each read is kept short.
_STREAM_ROWS, _STREAM_SCAN = 50, 2000

router = APIRouter(prefix="/v1", tags=["Changes"])


class StreamQuery(queries.Query, ChangesReport):
    pass


@router.get("/changes/stream", response_class=Response)
async def stream_changes(
    request: Request,
    query: Annotated[StreamQuery, Query()],
    last_event_id: Annotated[Cursor | None, Header(description="Resume here. It wins over `after`")] = None,
) -> Response:
    """The changes of `GET /v1/changes` as server-sent events, without end. Each event's `id` is its cursor."""
    node, caller, subscription = node_of(request), caller_of(request), query.subscription()
    cursor = query.after if last_event_id is None else last_event_id

    def next_events() -> tuple[bytes, bool]:
        nonlocal cursor
        after = cursor
        try:
            rows, cursor = node.read_inline(
                caller, lambda viewer: viewer.changes(after, subscription, _STREAM_ROWS, _STREAM_SCAN)
            )
        except PastTheEnd:
            if node.backend.was_caught_up():
                raise
            return b"", False
        has_more = cursor != after
        return b"".join(b"id: %d\ndata: %b\n\n" % (row["cursor"], to_json(row)) for row in rows), has_more

    stale = await node.is_stale(needs_current_ledger=False)
    # A bad cursor or filter is refused here, before the status line is sent. But any status other than 200 closes
    # an EventSource permanently, so a node that is behind waits for a cursor that it has not reached yet.
    with suppress(PastTheEnd) if stale else nullcontext():
        node.read_inline(caller, lambda viewer: viewer.changes(cursor, subscription, 1, 1))
    return EventStream(request, next_events, stale)
