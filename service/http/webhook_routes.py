"""Routes with which an operator manages webhooks."""

from typing import Annotated
from urllib.parse import urlsplit

from fastapi import APIRouter, Path, Request, Response
from typing_extensions import TypedDict

from events.errors import Problem, Refused, shown
from events.intake.parsing import parse_model
from service.http.exchange import answer, body_of, caller_of, node_of, only_row
from service.http.guard import is_loopback
from service.server.webhooks.registry import NewWebhook, WebhookRequest, WebhookRow, Webhooks

router = APIRouter(prefix="/v1", tags=["Webhooks"])


class WebhookList(TypedDict):
    """All of them: there are at most 100, so `next` is always null."""

    items: list[WebhookRow]
    next: None


@router.post("/webhooks", response_model=NewWebhook, status_code=201)
async def add_webhook(request: Request) -> Response:
    """Have changes sent to an address, signed as Standard Webhooks. For operators only.

    The host must be loopback, or one that the server was started with in `--webhook-host`.
    """
    caller_of(request).require("operator")
    node = node_of(request)
    place, row = only_row(await body_of(request, 1 << 20), "add one webhook at a time")
    wanted = parse_model(WebhookRequest, row, place)
    host = urlsplit(wanted.url).hostname or ""
    # A stolen operator token must not be enough to aim the server at its own network.
    if not is_loopback(host) and host not in map(str.lower, node.settings.webhook_hosts):
        cause = f"the host {shown(host)} is not allowed; serve with --webhook-host, or use `offerfloor webhook add`"
        raise Refused([Problem(place, "url", cause)])
    return answer(await node.writer.run(lambda application: Webhooks(application).add(wanted)), 201)


@router.get("/webhooks", response_model=WebhookList)
async def list_webhooks(request: Request) -> Response:
    """Each webhook, how far it has got, and why it last failed. For operators only."""
    caller_of(request).require("operator")
    return answer(WebhookList(items=[hook.row() for hook in Webhooks(node_of(request).application).all()], next=None))


@router.delete("/webhooks/{webhook_id}", status_code=204)
async def remove_webhook(
    request: Request, webhook_id: Annotated[str, Path(description="Its id", examples=["wh_0123456789abcdef"])]
) -> Response:
    """Stop a webhook and forget it. For operators only."""
    caller_of(request).require("operator")
    await node_of(request).writer.run(lambda application: Webhooks(application).remove(webhook_id))
    return Response(status_code=204)
