"""Helpers for reading a request and building its response."""

import asyncio
from collections.abc import Iterator

from fastapi import Request, Response
from pydantic_core import to_json
from starlette.exceptions import HTTPException

from events.errors import Place, Problem, Refused
from events.intake.exact_json import Row, json_rows
from events.ledger import KnownAt
from service.access.callers import Caller
from service.access.viewer import Viewer
from service.reports.known_at import BEFORE_FIRST_COMMIT, is_before_first_commit
from service.server.node import Node

MAX_BODY_BYTES = 8 << 20
BODY_TIMEOUT_SECONDS = 30
BODY = "body"
STALE = {"offerfloor-stale": "true"}
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ODS = "application/vnd.oasis.opendocument.spreadsheet"
SPREADSHEET_TYPES = ("text/csv", "text/tab-separated-values", XLSX, ODS, "application/vnd.ms-excel", "text/html")


def node_of(request: Request) -> Node:
    node: Node = request.app.state.node
    return node


def caller_of(request: Request) -> Caller:
    caller: Caller = request.scope["caller"]
    return caller


def prefix_of(request: Request) -> str:
    """The path under which a proxy publishes this server, if any."""
    return str(request.scope["prefix"])


def warn(request: Request, message: str) -> None:
    """The response, even an error, will carry the message in the header `Offerfloor-Warning`."""
    request.scope.setdefault("warning_headers", []).append((b"offerfloor-warning", message.encode()))


def warn_if_before_first_commit(request: Request, viewer: Viewer, known_at: KnownAt) -> None:
    if is_before_first_commit(viewer.view.ledger, known_at):
        warn(request, BEFORE_FIRST_COMMIT)


def json_response(value: object, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    # Reports are plain data already, so they skip FastAPI's second validation.
    return Response(to_json(value), status, headers, "application/json")


async def body_of(request: Request, max_bytes: int = MAX_BODY_BYTES) -> bytes:
    too_large = f"body: is larger than the limit of {max_bytes >> 20} MiB; send it in parts, or use `offerfloor import`"
    if int(request.headers.get("content-length", 0)) > max_bytes:
        raise HTTPException(413, too_large)
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_TIMEOUT_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > max_bytes:
                    raise HTTPException(413, too_large)
    except TimeoutError:
        raise HTTPException(408, f"body: did not arrive within {BODY_TIMEOUT_SECONDS} seconds") from None
    return bytes(body)


def rows_of(body: bytes) -> Iterator[Row | Problem]:
    rows = json_rows(body, BODY)
    yield next(rows, Problem(Place(BODY), "", "is empty; send a JSON object or a list of them"))
    yield from rows


def is_spreadsheet(request: Request) -> bool:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower() in SPREADSHEET_TYPES


def single_row(body: bytes, advice: str) -> Row:
    rows = rows_of(body)
    row = next(rows)
    if isinstance(row, Problem):
        raise Refused([row])
    if row[0].item or next(rows, None):
        raise Refused([Problem(Place(BODY), "", f"expected one object; {advice}")])
    return row
