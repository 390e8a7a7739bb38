"""Routes that read status, floors, explanations, findings, readiness and the outlook."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

from events.intake.parsing import parse_model
from service.http import queries, reports
from service.http.exchange import body_of, only_row, report
from service.http.queries import Page
from service.reports.doubts import FindingRow
from service.reports.explanation import Explanation
from service.reports.floors import PtidRow
from service.reports.outlook import OutlookRow
from service.reports.readiness import Readiness
from service.reports.status import StatusRow

router = APIRouter(prefix="/v1", tags=["Reports"])


@router.get("/status", response_model=Page[StatusRow])
async def list_status(request: Request, query: Annotated[reports.StatusQuery, Query()]) -> Response:
    """Each SCR's status, floor, and mitigated and released kW in a month, in order of name."""
    return await report(request, query)


@router.get("/scrs/{scr:path}/explanation", response_model=Explanation)
async def explain_scr(
    request: Request,
    scr: Annotated[str, Path(description="The SCR", examples=["COLD-STORE"])],
    query: Annotated[reports.ExplanationQuery, Query()],
) -> Response:
    """An SCR's exemption test, its events, and each month that counted or did not."""
    return await report(request, reports.ScrExplanation.model_construct(scr=scr, **dict(query)))


@router.get("/ptids", response_model=Page[PtidRow])
async def list_ptids(request: Request, query: Annotated[reports.PtidsQuery, Query()]) -> Response:
    """Each PTID's floors, available kW and standing offer in a month, in order of name."""
    return await report(request, query)


@router.get("/ptids/{ptid:path}/floors", response_model=PtidRow)
async def read_ptid_floors(
    request: Request,
    ptid: Annotated[str, Path(description="The PTID", examples=["9100"])],
    query: Annotated[reports.OneMonth, Query()],
) -> Response:
    """One PTID's floors, available kW and standing offer in a month."""
    return await report(request, reports.PtidFloors.model_construct(ptid=ptid, **dict(query)))


@router.get("/readiness", response_model=Readiness)
async def read_auction_readiness(request: Request, query: Annotated[reports.ReadinessQuery, Query()]) -> Response:
    """Time to the close, PTIDs with no offer, failing offers, shortfalls to cover and SCRs that may not be offered."""
    return await report(request, query)


@router.get("/findings", response_model=Page[FindingRow])
async def list_findings(request: Request, query: Annotated[reports.FindingsQuery, Query()]) -> Response:
    """What was recorded although it is wrong or odd."""
    return await report(request, query)


@router.post("/outlook", response_model=Page[OutlookRow])
async def project_outlook(request: Request, _: Annotated[queries.Query, Query()]) -> Response:
    """Under a price path, when each mitigated layer would be released and the revenue lost until then."""
    place, row = only_row(await body_of(request), "send one price path")
    return await report(request, parse_model(reports.OutlookQuery, row, place))
