"""Sends each webhook its changes: in order, one at a time, at least once."""

import asyncio
import base64
import hmac
import logging
import random
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import httpx
from pydantic_core import to_json

from events.errors import CursorRetired, OfferfloorError
from service.reports.feed import ChangeRow
from service.server.node import Node
from service.server.webhooks.registry import MAX_WEBHOOKS, Webhook, Webhooks

TIMEOUT_SECONDS = 15
FIRST_RETRY_SECONDS, MAX_RETRY_SECONDS = 0.5, 300
MAX_RETRY_AFTER_SECONDS = 86_400
REGISTRY_POLL_SECONDS = 0.25

_log = logging.getLogger("offerfloor.server")


class _ReceiverGone(OfferfloorError):
    pass


class _Failure(NamedTuple):
    error: str
    retry_after_seconds: float = 0


def retry_seconds(failures: int, retry_after_seconds: float = 0) -> float:
    """Exponential backoff with jitter, so that a receiver that recovers does not get every retry at once."""
    backoff = min(MAX_RETRY_SECONDS, FIRST_RETRY_SECONDS * 2.0 ** min(failures - 1, 20))
    return max(
        backoff * random.uniform(0.5, 1),
        retry_after_seconds + random.uniform(0, FIRST_RETRY_SECONDS) * bool(retry_after_seconds),
    )


def parse_retry_after(retry_after: str) -> float:
    try:
        is_number = retry_after.strip().isdecimal()
        seconds = float(retry_after) if is_number else parsedate_to_datetime(retry_after).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
    return min(max(0, seconds), MAX_RETRY_AFTER_SECONDS)


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix("whsec_"))
    return "v1," + base64.b64encode(hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")).decode()


async def deliver_forever(node: Node) -> None:
    """Keeps one delivery task running for each stored webhook, which the command may add or remove at any time."""
    deliverers: dict[str, asyncio.Task[None]] = {}
    # Proxy settings and .netrc are ignored: a change goes to the address that was set, and nowhere else.
    limits = httpx.Limits(max_connections=MAX_WEBHOOKS)
    async with httpx.AsyncClient(follow_redirects=False, trust_env=False, timeout=None, limits=limits) as client:
        try:
            while True:
                hooks = {hook.id: hook for hook in Webhooks(node.application).all() if not hook.stopped}
                for webhook_id in [
                    webhook_id for webhook_id, task in deliverers.items() if webhook_id not in hooks or task.done()
                ]:
                    deliverers.pop(webhook_id).cancel()
                for webhook_id in hooks.keys() - deliverers.keys():
                    deliverers[webhook_id] = asyncio.create_task(_Deliverer(node, client, hooks[webhook_id]).run())
                await asyncio.sleep(REGISTRY_POLL_SECONDS)
        finally:
            for task in deliverers.values():
                task.cancel()


class _Deliverer:
    def __init__(self, node: Node, client: httpx.AsyncClient, hook: Webhook) -> None:
        self._node = node
        self._client = client
        self._hook = hook
        self._cursor = hook.cursor

    async def run(self) -> None:
        """A ledger error ends this task. The task that replaces it starts from the stored cursor."""
        try:
            while not self._node.head.stopping:
                await self._deliver_next()
        except (CursorRetired, _ReceiverGone) as error:
            reason = str(error)
            await self._node.writer.run(lambda application: Webhooks(application).stop(self._hook.id, reason))
        except OfferfloorError as error:
            _log.error("webhook stalled", extra={"fields": {"webhook": self._hook.id, "error": str(error)}})
            await asyncio.sleep(5)

    async def _deliver_next(self) -> None:
        hook, seq = self._hook, self._node.head.seq
        rows, next_cursor = await self._node.read(
            hook.caller, None, lambda viewer: viewer.changes(self._cursor, hook.subscription, 100)
        )
        for row in rows:
            failures = 0
            while failure := await self._send(row):
                failures += 1
                _log.warning("webhook failed", extra={"fields": {"webhook": hook.id, "error": failure.error}})
                await self._save_progress(failures, failure.error)
                await asyncio.sleep(retry_seconds(failures, failure.retry_after_seconds))
            self._cursor = row["cursor"]
            await self._save_progress()
        self._cursor = next_cursor
        if not rows:
            await self._node.head.wait_past(seq, 60)

    async def _save_progress(self, failures: int = 0, error: str | None = None) -> None:
        await self._node.writer.run(
            lambda application: Webhooks(application).save_progress(self._hook.id, self._cursor, failures, error)
        )

    async def _send(self, row: ChangeRow) -> _Failure | None:
        signing_secrets = Webhooks(self._node.application).get(self._hook.id).secrets_at(datetime.now(UTC))
        body = to_json({"type": f"change.{row['kind']}", "timestamp": row["recorded_at"], "data": row})
        message_id, timestamp = f"{self._hook.id}_{row['cursor']}", int(time.time())
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(timestamp),
            "webhook-signature": " ".join(signature(secret, message_id, timestamp, body) for secret in signing_secrets),
        }
        try:
            # The reply's body is never read, so its size is of no concern.
            request = self._client.stream("POST", self._hook.request.url, content=body, headers=headers)
            async with asyncio.timeout(TIMEOUT_SECONDS), request as response:
                if response.status_code == 410:
                    raise _ReceiverGone(
                        "the receiver answered 410, so nothing more is sent until the webhook is resumed"
                    )
                wait_seconds = parse_retry_after(response.headers.get("retry-after", ""))
                return (
                    None
                    if response.is_success
                    else _Failure(f"the receiver answered {response.status_code}", wait_seconds)
                )
        except TimeoutError:
            return _Failure(f"no answer within {TIMEOUT_SECONDS} seconds")
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            return _Failure(f"{type(error).__name__}: {error}")
