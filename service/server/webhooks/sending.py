"""One attempt to deliver one message, and what it leaves in the webhook's stored state."""

import asyncio
import base64
import hmac
import ssl
from collections.abc import Callable
from datetime import datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import httpx
from pydantic_core import to_json
from typing_extensions import TypedDict

from service.server.webhooks.messages import RESTORED, Message
from service.server.webhooks.registry import MAX_WEBHOOKS, Webhook

TIMEOUT_SECONDS = 15
MAX_RETRY_AFTER_SECONDS = 86_400

_GONE = 410
# These say that a receiver is down or busy. Any other status is its answer to the message itself.
_TRANSIENT_STATUSES = (408, 429, 502, 503, 504)


class DeliveryResult(TypedDict):
    """`error` says why the message was not delivered."""

    delivered: bool
    error: str | None


class Attempt(NamedTuple):
    at: datetime
    error: str | None = None
    status: int | None = None
    retry_after_seconds: float = 0

    def result(self) -> DeliveryResult:
        return DeliveryResult(delivered=self.error is None, error=self.error)


def new_client(tls: ssl.SSLContext) -> httpx.AsyncClient:
    # Proxy settings and .netrc are ignored: a message goes to the address that was set, and nowhere else.
    limits = httpx.Limits(max_connections=MAX_WEBHOOKS)
    return httpx.AsyncClient(follow_redirects=False, trust_env=False, verify=tls, timeout=None, limits=limits)


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix("whsec_"))
    return "v1," + base64.b64encode(hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")).decode()


def parse_retry_after(retry_after: str, now: datetime) -> float:
    try:
        is_number = retry_after.strip().isdecimal()
        seconds = float(retry_after) if is_number else parsedate_to_datetime(retry_after).timestamp() - now.timestamp()
    except (ValueError, OverflowError):
        return 0
    return min(max(0, seconds), MAX_RETRY_AFTER_SECONDS)


async def send(
    client: httpx.AsyncClient, hook: Webhook, message: Message, server_url: str | None, clock: Callable[[], datetime]
) -> Attempt:
    body, sent_at = to_json(message.body(hook, server_url)), clock()
    message_id, timestamp = f"{hook.id}_{message.key}", int(sent_at.timestamp())
    signatures = (signature(secret, message_id, timestamp, body) for secret in hook.secrets_at(sent_at))
    headers = {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": " ".join(signatures),
    }
    try:
        # The reply's body is never read, so its size is of no concern.
        request = client.stream("POST", hook.request.url, content=body, headers=headers)
        async with asyncio.timeout(TIMEOUT_SECONDS), request as response:
            now, status = clock(), response.status_code
            if response.is_success:
                return Attempt(now)
            wait_seconds = parse_retry_after(response.headers.get("retry-after", ""), now)
            return Attempt(now, f"the receiver answered {status}", status, wait_seconds)
    except TimeoutError:
        return Attempt(clock(), f"no answer within {TIMEOUT_SECONDS} seconds")
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        advice = "; give its authority's certificate with --ca-file" * ("CERTIFICATE_VERIFY_FAILED" in str(error))
        return Attempt(clock(), f"{type(error).__name__}: {error}{advice}")


def after_delivery(message: Message, attempt: Attempt, hook: Webhook) -> Webhook:
    hook = _noted(message, attempt, hook)
    if attempt.error is None:
        return message.advance(hook)._replace(failures=0, last_error=None).with_state(retry_at=None)
    hook = hook._replace(failures=hook.failures + 1, last_error=attempt.error)
    if attempt.status == _GONE:
        reason = f"{attempt.error}, so nothing more is sent until the webhook is resumed"
        return hook._replace(stopped=True, last_error=reason)
    wait = timedelta(seconds=attempt.retry_after_seconds)
    refused_notice = message.type == RESTORED and attempt.status not in (None, *_TRANSIENT_STATUSES)
    return hook.with_state(
        retry_at=attempt.at + wait if wait else None, restore_refusals=hook.state.restore_refusals + refused_notice
    )


def after_test(message: Message, attempt: Attempt, hook: Webhook) -> Webhook:
    """A test neither stops a webhook nor hides why a real message is still waiting."""
    return _noted(message, attempt, hook)._replace(last_error=hook.last_error if hook.failures else attempt.error)


def _noted(message: Message, attempt: Attempt, hook: Webhook) -> Webhook:
    delivered_at = hook.state.last_delivered_at if attempt.error else attempt.at
    return hook.with_state(last_message=message.type, last_attempt_at=attempt.at, last_delivered_at=delivered_at)
