"""Routes with which an operator manages webhooks."""

from datetime import timedelta
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import Field
from typing_extensions import TypedDict

from events.errors import Place, Problem, Refused, quoted
from events.intake.parsing import parse_model
from service.catalog.parameters import Cursor
from service.http import queries
from service.http.exchange import body_of, caller_of, json_response, node_of, single_row
from service.http.guard import is_loopback
from service.server.node import Node
from service.server.webhooks.delivery import send_test
from service.server.webhooks.registry import (
    MAX_OVERLAP_HOURS,
    OVERLAP_HOURS,
    NewWebhook,
    WebhookRequest,
    WebhookRow,
    Webhooks,
)
from service.server.webhooks.sending import DeliveryResult

router = APIRouter(prefix="/v1", tags=["Webhooks"])


_Id = Annotated[str, Path(description="Its id", examples=["wh_0123456789abcdef"])]


class RotationQuery(queries.Query):
    overlap_hours: int = Field(OVERLAP_HOURS, ge=0, le=MAX_OVERLAP_HOURS, description="How long the old one signs too")


class ResumeQuery(queries.Query):
    after: Cursor | None = Field(None, description="Go on after this change. The default is where it stopped")


class WebhookList(TypedDict):
    """All of them: there are at most 100, so `next` is always null."""

    items: list[WebhookRow]
    next: None


@router.post("/webhooks", response_model=NewWebhook, status_code=201)
async def add_webhook(request: Request) -> Response:
    """Have changes, alerts or reminders sent to an address, signed as Standard Webhooks. For operators only.

    The host must be loopback, or one that the server was started with in `--webhook-host`.
    """
    caller_of(request).require("operator")
    place, row = single_row(await body_of(request, 1 << 20), "add one webhook at a time")
    return json_response(await add_allowed(node_of(request), parse_model(WebhookRequest, row, place), place), 201)


async def add_allowed(node: Node, webhook_request: WebhookRequest, place: Place) -> NewWebhook:
    host = urlsplit(webhook_request.url).hostname or ""
    # A stolen operator token must not be enough to aim the server at its own network.
    if not is_loopback(host) and host not in map(str.lower, node.settings.webhook_hosts):
        cause = f"the host {quoted(host)} is not allowed; serve with --webhook-host, or use `offerfloor webhook add`"
        raise Refused([Problem(place, "url", cause)])
    return await node.writer.run(lambda application: Webhooks(application).add(webhook_request))


@router.get("/webhooks", response_model=WebhookList)
async def list_webhooks(request: Request) -> Response:
    """Each webhook, how far it has got, and why it last failed. For operators only."""
    caller_of(request).require("operator")
    return json_response(
        WebhookList(items=[hook.row() for hook in Webhooks(node_of(request).application).all()], next=None)
    )


@router.post("/webhooks/{webhook_id}/rotate", response_model=NewWebhook)
async def rotate_webhook_secret(
    request: Request, webhook_id: _Id, query: Annotated[RotationQuery, Query()]
) -> Response:
    """Give a webhook a new signing secret. For operators only."""
    caller_of(request).require("operator")
    overlap = timedelta(hours=query.overlap_hours)
    return json_response(
        await node_of(request).writer.run(lambda application: Webhooks(application).rotate(webhook_id, overlap))
    )


@router.post("/webhooks/{webhook_id}/resume", response_model=WebhookRow)
async def resume_webhook(request: Request, webhook_id: _Id, query: Annotated[ResumeQuery, Query()]) -> Response:
    """Start a webhook again that was stopped by a 410 or a retired cursor. For operators only."""
    caller_of(request).require("operator")
    return json_response(
        await node_of(request).writer.run(lambda application: Webhooks(application).resume(webhook_id, query.after))
    )


@router.post("/webhooks/{webhook_id}/test", response_model=DeliveryResult)
async def send_test_message(request: Request, webhook_id: _Id) -> Response:
    """Send a webhook one test message now. A failure is still a 200: read `delivered`. For operators only."""
    caller_of(request).require("operator")
    return json_response(await send_test(node_of(request), webhook_id))


@router.delete("/webhooks/{webhook_id}", status_code=204)
async def remove_webhook(request: Request, webhook_id: _Id) -> Response:
    """Stop a webhook and forget it. For operators only."""
    caller_of(request).require("operator")
    await node_of(request).writer.run(lambda application: Webhooks(application).remove(webhook_id))
    return Response(status_code=204)
