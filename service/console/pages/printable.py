"""Notices and statements: pages that stand alone, in the console and in the API."""

from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field

from events.ledger import KnownAt
from events.values.units import Name
from service.access.viewer import Viewer
from service.console.frame import ROOT, known_at_of, month_of
from service.console.notice import notice_page
from service.console.statement import statement_page
from service.http.exchange import caller_of, node_of
from service.http.reports import ExplanationQuery, OneMonth

router = APIRouter(prefix=ROOT, include_in_schema=False)
api_router = APIRouter(prefix="/v1", tags=["Audits"])


class NoticeQuery(OneMonth):
    party: Name | None = Field(None, description="Only this party's notice")


@api_router.get("/audit/notice", response_class=Response)
async def read_notice(request: Request, query: Annotated[NoticeQuery, Query()]) -> Response:
    """The notice of offers below a floor, as one printable page."""
    return await _printed(request, query.known_at, lambda viewer: notice_page(viewer, query.month, query.party))


@api_router.get("/scrs/{scr:path}/statement", response_class=Response)
async def read_statement(
    request: Request,
    scr: Annotated[str, Path(description="The SCR", examples=["COLD-STORE"])],
    query: Annotated[ExplanationQuery, Query()],
) -> Response:
    """Why an SCR was released, or has not been, as one printable page."""
    return await _printed(request, query.known_at, lambda viewer: statement_page(viewer, scr, query.month))


@router.get("/audit/notice")
async def notice(request: Request) -> Response:
    def html(viewer: Viewer) -> str:
        return notice_page(viewer, month_of(request, viewer, looks_back=True), request.query_params.get("party"))

    return await _printed(request, known_at_of(request), html)


@router.get("/statement")
async def statement(request: Request) -> Response:
    def html(viewer: Viewer) -> str:
        return statement_page(viewer, request.query_params.get("scr", ""), month_of(request, viewer))

    return await _printed(request, known_at_of(request), html)


async def _printed(request: Request, known_at: KnownAt, html: Callable[[Viewer], str]) -> Response:
    await node_of(request).backend.catch_up()
    return HTMLResponse(await node_of(request).read(caller_of(request), known_at, html))
