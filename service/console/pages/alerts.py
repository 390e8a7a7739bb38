"""Alerts: where they are sent, a test message, and how the last delivery went."""

import re
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from events.errors import OfferfloorError, Place, quoted
from events.intake.parsing import parse_model
from events.values.months import AFTER_ALL
from service.access.viewer import Viewer
from service.console.field_errors import BadField, among, field_errors
from service.console.forms import fields_of
from service.console.frame import ROOT, page
from service.http.exchange import caller_of, node_of, prefix_of
from service.http.webhook_routes import add_allowed
from service.server.alerts.reminders import MAX_REMINDER_HOURS
from service.server.alerts.wording import time_text
from service.server.webhooks.delivery import send_test
from service.server.webhooks.registry import Webhook, WebhookRequest, Webhooks
from tariff.prose import listed

_PLACE = Place("The form")
_LABELS = {"url": "Webhook address", "chat": "Send to", "remind_hours": "Remind me", "rip": "RIP", "ptid": "PTIDs"}
_CHATS = {"slack": "Slack", "teams": "Teams"}
_OUTCOMES = {
    "add": "Alerts are set up. Send a test to see one arrive.",
    "test": "The test message was delivered.",
    "resume": "Alerts are being sent again.",
    "remove": "Removed. Nothing more is sent there.",
}

router = APIRouter(prefix=ROOT, include_in_schema=False)


class _Channel(NamedTuple):
    """A webhook as the page shows it. Its address lets anyone post to the channel, so only a little of it is shown."""

    id: str
    name: str
    address: str
    covers: str
    reminders: str
    tone: str
    state: str
    detail: str
    is_stopped: bool


@router.get("/alerts")
async def alerts_page(request: Request) -> Response:
    caller_of(request).require("operator")
    return await _page(request, {"outcome": _OUTCOMES.get(request.query_params.get("done", ""))})


@router.post("/alerts")
async def change_alerts(request: Request) -> Response:
    caller_of(request).require("operator")
    typed = await fields_of(request)
    action = next((name for name in _OUTCOMES if name in typed), "add")
    try:
        await _act(request, action, typed)
    except OfferfloorError as error:
        errors = {
            name: f"{_LABELS[name]}: {message}" if name in _LABELS else message
            for name, message in field_errors(error, among(_LABELS)).items()
        }
        return await _page(request, {"errors": errors, **({"typed": typed} if action == "add" else {})}, 422)
    # After a redirect, reloading the page adds or sends nothing again.
    return RedirectResponse(f"{prefix_of(request)}{ROOT}/alerts?done={action}", 303)


async def _act(request: Request, action: str, typed: dict[str, str]) -> None:
    node, webhook_id = node_of(request), typed.get(action, "")
    if action == "add":
        wanted = _webhook_request(typed)
        await node.read(caller_of(request), None, lambda viewer: _require_known(viewer, wanted))
        await add_allowed(node, wanted, _PLACE)
    elif action == "test":
        if error := (await send_test(node, webhook_id))["error"]:
            raise OfferfloorError(f"The test message was not delivered: {error}.")
    elif action == "resume":
        await node.writer.run(lambda application: Webhooks(application).resume(webhook_id))
    else:
        await node.writer.run(lambda application: Webhooks(application).remove(webhook_id))


def _webhook_request(typed: dict[str, str]) -> WebhookRequest:
    hours = re.findall(r"[^,;\s]+", typed.get("remind_hours", ""))
    if not all(re.fullmatch("[0-9]{1,3}", text) and 1 <= int(text) <= MAX_REMINDER_HOURS for text in hours):
        raise BadField("remind_hours", f"give whole hours from 1 to {MAX_REMINDER_HOURS}, such as 24, 2.")
    fields = {
        "url": typed.get("url", "").strip(),
        "chat": typed.get("chat", ""),
        "remind_hours": list(map(int, hours)),
        "rip": typed.get("rip", "").strip() or None,
        "ptid": [name for name in re.split("[,;]", typed.get("ptid", "")) if name.strip()],
    }
    return parse_model(WebhookRequest, fields, _PLACE)


def _require_known(viewer: Viewer, wanted: WebhookRequest) -> None:
    """A mistyped name would give a channel that stays silent for ever."""
    if wanted.rip and not viewer.has_ever_held(wanted.rip):
        raise BadField("rip", f"nothing is on record for {quoted(wanted.rip)}. Check its spelling.")
    view = viewer.view
    known = {ptid for ptid, _, _ in view.store.spans.ptid_tenures(wanted.rip, view.known, AFTER_ALL)}
    known.update(viewer.ptid_names(viewer.working_month(), (wanted.rip,) if wanted.rip else ()))
    if unknown := [quoted(ptid) for ptid in wanted.ptid if ptid not in known]:
        raise BadField("ptid", f"nothing is on record for {listed(unknown)}. Separate several with commas.")


async def _page(request: Request, context: dict[str, Any], status: int = 200) -> Response:
    node = node_of(request)
    values = {
        "channels": [_channel(hook) for hook in Webhooks(node.application).all()],
        "chats": _CHATS,
        "allowed_hosts": node.settings.webhook_hosts,
        "typed": {"chat": "slack", "remind_hours": "24, 2"},
        "errors": {},
        "outcome": None,
        **context,
    }
    return await page(request, "alerts", "alerts.html", lambda *_: values, status=status)


def _channel(hook: Webhook) -> _Channel:
    request, address = hook.request, urlsplit(hook.request.url)
    limits = [
        *([request.rip] if request.rip else []),
        *([f"PTID {listed(request.ptid)}"] if request.ptid else []),
        *([listed(request.scr)] if request.scr else []),
        *([f"changes of {listed(request.kind).replace('_', ' ')}"] if request.kind else []),
    ]
    hours = [str(count) for count in sorted(set(request.remind_hours), reverse=True)]
    return _Channel(
        hook.id,
        _CHATS.get(request.chat or "", "A program"),
        f"{address.hostname}/…{address.path[-4:].lstrip('/')}",
        "; ".join(limits) or "Everything",
        f"{listed(hours)} {'hour' if hours == ['1'] else 'hours'} before the close" if hours else "None",
        *_delivery_state(hook),
        bool(hook.stopped),
    )


def _delivery_state(hook: Webhook) -> tuple[str, str, str]:
    """A badge's tone and text, and the details."""
    state = hook.state
    delivered = f"Last delivered on {time_text(state.last_delivered_at)}." if state.last_delivered_at else ""
    if not hook.last_error:
        return ("good", "Delivered", delivered) if delivered else ("plain", "Nothing sent yet", "")
    tried = f"Tried on {time_text(state.last_attempt_at)}" if state.last_attempt_at else "The last try failed"
    retry = f"It asked us to wait until {time_text(state.retry_at)}." if state.retry_at else ""
    label = "Stopped" if hook.stopped else "Failing, and being retried" if hook.failures else "Not delivered"
    return "bad", label, " ".join(filter(None, (f"{tried}: {hook.last_error}.", retry, delivered)))
