"""Routes that read status, floors, explanations, findings and readiness."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field

from offerfloor.service.access.viewer import Viewer
from offerfloor.service.http.exchange import report
from offerfloor.service.http.queries import AsKnown, AuctionMonth, ByRip, Page, Paged, Selecting
from offerfloor.service.reports.explanation import Explanation
from offerfloor.service.reports.feed import FindingRow
from offerfloor.service.reports.floors import PtidRow
from offerfloor.service.reports.readiness import Readiness
from offerfloor.service.reports.status import StatusRow

router = APIRouter(prefix="/v1", tags=["Reports"])


class OneMonth(AsKnown):
    month: AuctionMonth


class StatusQuery(OneMonth, Selecting, Paged):
    pass


class PtidsQuery(OneMonth, ByRip, Paged):
    pass


class ReadinessQuery(OneMonth, ByRip):
    pass


class ExplanationQuery(AsKnown):
    month: AuctionMonth | None = Field(None, description="The default is the month after the last on record")


class FindingsQuery(Paged):
    month: AuctionMonth | None = Field(None, description="The default is every month")


@router.get("/status", response_model=Page[StatusRow])
async def list_status(request: Request, query: Annotated[StatusQuery, Query()]) -> Response:
    """Each SCR's status, floor, and mitigated and released kW in a month, in order of name."""
    known_at, after = query.resumed()

    def page(viewer: Viewer) -> Page[StatusRow]:
        rows = viewer.statuses(query.month, query.selection(), after, query.limit + 1)
        return query.page(rows, [row["scr"] for row in rows], viewer.view.seq)

    return await report(request, known_at, page)


@router.get("/scrs/{scr:path}/explanation", response_model=Explanation)
async def explain_scr(
    request: Request,
    scr: Annotated[str, Path(description="The SCR", examples=["COLD-STORE"])],
    query: Annotated[ExplanationQuery, Query()],
) -> Response:
    """An SCR's exemption test, its events, and each month that counted or did not."""
    return await report(request, query.known_at, lambda viewer: viewer.explain(scr, query.month))


@router.get("/ptids", response_model=Page[PtidRow])
async def list_ptids(request: Request, query: Annotated[PtidsQuery, Query()]) -> Response:
    """Each PTID's floors, available kW and standing offer in a month, in order of name."""
    known_at, after = query.resumed()

    def page(viewer: Viewer) -> Page[PtidRow]:
        rows = viewer.ptids(query.month, tuple(query.rip), after, query.limit + 1)
        return query.page(rows, [row["ptid"] for row in rows], viewer.view.seq)

    return await report(request, known_at, page, judges=True)


@router.get("/ptids/{ptid:path}/floors", response_model=PtidRow)
async def read_ptid_floors(
    request: Request,
    ptid: Annotated[str, Path(description="The PTID", examples=["9100"])],
    query: Annotated[OneMonth, Query()],
) -> Response:
    """One PTID's floors, available kW and standing offer in a month."""
    return await report(request, query.known_at, lambda viewer: viewer.ptid(ptid, query.month), judges=True)


@router.get("/readiness", response_model=Readiness)
async def read_auction_readiness(request: Request, query: Annotated[ReadinessQuery, Query()]) -> Response:
    """Time to the close, PTIDs with no offer, failing offers, shortfalls to cover and SCRs that may not be offered."""
    rips, now = tuple(query.rip), datetime.now(UTC)
    return await report(request, query.known_at, lambda viewer: viewer.readiness(query.month, rips, now), judges=True)


@router.get("/findings", response_model=Page[FindingRow])
async def list_findings(request: Request, query: Annotated[FindingsQuery, Query()]) -> Response:
    """What was recorded although it is wrong or odd."""
    known_at, after = query.resumed()
    return await report(
        request, known_at, lambda viewer: query.slice(viewer.findings(query.month), after, viewer.view.seq)
    )
