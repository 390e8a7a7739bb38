"""Health, readiness and metrics routes, for orchestrators and monitoring."""

from datetime import UTC, datetime
from typing import NotRequired

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from typing_extensions import TypedDict

from service.http.exchange import caller_of, json_response, node_of
from service.server.backend import Unavailable

router = APIRouter(tags=["Operations"])


class Health(TypedDict):
    status: str


class Ready(Health):
    seq: int
    warnings: NotRequired[list[str]]


@router.get("/healthz", response_model=Health)
async def read_health() -> Response:
    """The process is alive."""
    return json_response(Health(status="ok"))


@router.get("/readyz", response_model=Ready)
async def read_server_readiness(request: Request) -> Response:
    """The server can read its ledger and is caught up with it. Otherwise a 503 that says why."""
    node = node_of(request)
    if node.head.stopping:
        raise Unavailable("the server is stopping")
    await node.backend.catch_up()
    with node.application.reading() as view:
        ready = Ready(status="ready", seq=view.seq)
    warnings = [*node.backend.warnings(), *filter(None, [node.drive_warning])]
    return json_response({**ready, "warnings": warnings} if warnings else ready)


@router.get("/metrics", response_class=Response)
async def read_metrics(request: Request) -> Response:
    """Prometheus metrics. For operators and auditors."""
    caller_of(request).require("operator", "auditor")
    await request.app.state.metrics.refresh(datetime.now(UTC))
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)
