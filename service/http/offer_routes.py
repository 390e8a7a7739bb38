"""Routes that check offers, and the gate."""

from collections.abc import Callable, Coroutine, Iterable
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.routing import APIRoute
from pydantic import Field
from starlette.exceptions import HTTPException
from typing_extensions import TypedDict

from events.errors import Place, Problem
from events.intake.exact_json import Row
from events.intake.parsing import parse_offer
from events.kinds.offers import OfferSubmitted
from service.access.callers import GATE_ROLES
from service.access.viewer import Viewer
from service.application.gate import GateReceipt, GateRequest, NotCompliant, PortfolioReceipt, gate_receipt
from service.files.gaps import Filler
from service.files.reading import Reader
from service.http import queries
from service.http.exchange import (
    BODY,
    body_of,
    caller_of,
    is_spreadsheet,
    json_response,
    node_of,
    rows_of,
    single_row,
    warn_if_before_first_commit,
)
from service.reports.verdicts import Verdict, parse_offers

MAX_PORTFOLIO_OFFERS = 5000
# An ordinary offer is judged on the event loop. A huge one must not hold up everyone else's.
_MAX_INLINE_BYTES = 4096
_ONE_OFFER_ADVICE = "send several offers to /v1/offers/validate-portfolio"

router = APIRouter(prefix="/v1", tags=["Offers"])


class Strictness(queries.Query):
    strict: bool = Field(False, description="Require every point to reach the PTID's highest floor")


class GateQuery(Strictness):
    fail_on_warning: bool = Field(False, description="Refuse an offer whose verdict has a warning, such as a doubt")


class CheckQuery(Strictness, queries.KnownAtQuery):
    pass


class PortfolioVerdict(TypedDict):
    """One verdict for each offer, in order, all as of the same seq."""

    compliant: bool
    as_of_seq: int
    items: list[Verdict]


def portfolio_verdict(viewer: Viewer, rows: Iterable[Row | Problem], strict: bool) -> PortfolioVerdict:
    items = [viewer.verdict(offer, viewer.now, strict) for offer in parse_offers(viewer.is_known_scr, rows)]
    return PortfolioVerdict(
        compliant=all(verdict["compliant"] for verdict in items), as_of_seq=viewer.view.as_of_seq, items=items
    )


class _CheckRoute(APIRoute):
    """Skips FastAPI's query parsing when the query is empty, since it takes as long as checking the offer."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        default_handler, empty_query = super().get_route_handler(), CheckQuery()

        async def handle(request: Request) -> Response:
            return await (
                default_handler(request) if request.scope["query_string"] else validate_offer(request, empty_query)
            )

        return handle


async def validate_offer(request: Request, query: Annotated[CheckQuery, Query()]) -> Response:
    """Check one offer, recording nothing. An offer that fails is still a 200: read `compliant`."""
    node, caller, body = node_of(request), caller_of(request), await body_of(request)

    def judge(viewer: Viewer) -> Verdict:
        warn_if_before_first_commit(request, viewer, query.known_at)
        [offer] = parse_offers(viewer.is_known_scr, [single_row(body, _ONE_OFFER_ADVICE)])
        return viewer.verdict(offer, viewer.now, query.strict)

    await node.backend.catch_up()
    if len(body) <= _MAX_INLINE_BYTES and query.known_at is None:
        verdict = node.read_inline(caller, judge)
    else:
        verdict = await node.check(caller, query.known_at, judge)
    _count_verdicts(request, verdict)
    return json_response(verdict)


router.add_api_route(
    "/offers/validate", validate_offer, methods=["POST"], response_model=Verdict, route_class_override=_CheckRoute
)


@router.post("/offers/validate-portfolio", response_model=PortfolioVerdict)
async def validate_portfolio(request: Request, query: Annotated[CheckQuery, Query()]) -> Response:
    """Check a list of offers against one state of the ledger, recording nothing."""
    node, body = node_of(request), await body_of(request)

    def judge(viewer: Viewer) -> PortfolioVerdict:
        warn_if_before_first_commit(request, viewer, query.known_at)
        return portfolio_verdict(viewer, _read_portfolio(request, body, viewer), query.strict)

    await node.backend.catch_up()
    result = await node.check(caller_of(request), query.known_at, judge)
    _count_verdicts(request, *result["items"])
    return json_response(result)


@router.post("/offers", response_model=GateReceipt)
async def submit_offer(request: Request, query: Annotated[GateQuery, Query()]) -> Response:
    """The gate: check an offer and record it in one atomic step, only if it complies.

    An offer that fails is a 422 whose `verdict` says why. The close is checked against the server's clock,
    whatever `submitted_at` says. A retry is harmless.
    """
    caller_of(request).require(*GATE_ROLES)
    place, row = single_row(await body_of(request, 1 << 20), "send several offers to /v1/offers/portfolio")
    return json_response(gate_receipt(await _gate(request, [(place, parse_offer(row, place))], query)))


@router.post("/offers/portfolio", response_model=PortfolioReceipt)
async def submit_portfolio(request: Request, query: Annotated[GateQuery, Query()]) -> Response:
    """The gate for one month's offers at several PTIDs: all are recorded in one commit, or none.

    If any fails, the 422 has `verdicts` for those at fault.
    """
    node, caller, body = node_of(request), caller_of(request), await body_of(request)
    caller.require(*GATE_ROLES)

    def read(viewer: Viewer) -> list[tuple[Place, OfferSubmitted]]:
        rows = _read_portfolio(request, body, viewer)
        offers = parse_offers(viewer.is_known_scr, rows)
        return [(row[0], offer) for row, offer in zip(rows, offers, strict=True)]

    await node.backend.catch_up()
    return json_response(await _gate(request, await node.check(caller, None, read), query))


def _read_portfolio(request: Request, body: bytes, viewer: Viewer) -> list[Row | Problem]:
    body_rows = Reader(model=OfferSubmitted).rows_of(body, BODY) if is_spreadsheet(request) else rows_of(body)
    return portfolio_rows(viewer, body_rows)


def portfolio_rows(viewer: Viewer, body_rows: Iterable[Row | Problem]) -> list[Row | Problem]:
    rows = list(islice(Filler(viewer.view, viewer.caller.rip).filled_offers(body_rows), MAX_PORTFOLIO_OFFERS + 1))
    if len(rows) > MAX_PORTFOLIO_OFFERS:
        raise HTTPException(413, f"body: has more than the limit of {MAX_PORTFOLIO_OFFERS:,} offers")
    return rows


async def _gate(request: Request, offers: list[tuple[Place, OfferSubmitted]], query: GateQuery) -> PortfolioReceipt:
    node = node_of(request)
    try:
        receipt = await node.backend.gate(GateRequest(offers, query.strict, query.fail_on_warning), caller_of(request))
    except NotCompliant as refusal:
        _count_verdicts(request, *refusal.verdicts)
        raise
    _count_verdicts(request, *receipt["items"])
    node.head.check()
    return receipt


def _count_verdicts(request: Request, *verdicts: Verdict) -> None:
    for verdict in verdicts:
        request.app.state.metrics.verdicts[verdict["compliant"]].inc()
