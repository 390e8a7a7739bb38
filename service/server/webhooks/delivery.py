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
from service.server.webhooks.registry import MOST_WEBHOOKS, Webhook, Webhooks

TIMEOUT_SECONDS = 15
FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 0.5, 300
LONGEST_RETRY_AFTER_SECONDS = 86_400
REGISTRY_POLL_SECONDS = 0.25

_log = logging.getLogger("offerfloor.server")


class _Gone(OfferfloorError):
    pass


class _Failure(NamedTuple):
    error: str
    asked_seconds: float = 0


def retry_seconds(failures: int, asked_seconds: float = 0) -> float:
    """Spread out, so that a receiver that comes back is not met by every retry at once."""
    backoff = min(LONGEST_RETRY_SECONDS, FIRST_RETRY_SECONDS * 2.0 ** min(failures - 1, 20))
    return max(
        backoff * random.uniform(0.5, 1), asked_seconds + random.uniform(0, FIRST_RETRY_SECONDS) * bool(asked_seconds)
    )


def asked_seconds(retry_after: str) -> float:
    try:
        is_a_count = retry_after.strip().isdecimal()
        seconds = float(retry_after) if is_a_count else parsedate_to_datetime(retry_after).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
    return min(max(0, seconds), LONGEST_RETRY_AFTER_SECONDS)


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix("whsec_"))
    return "v1," + base64.b64encode(hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")).decode()


async def deliver_forever(node: Node) -> None:
    """Keeps one courier running for each stored webhook, which the command may add or remove at any time."""
    couriers: dict[str, asyncio.Task[None]] = {}
    # Proxy settings and .netrc are ignored: a change goes to the address that was set, and nowhere else.
    limits = httpx.Limits(max_connections=MOST_WEBHOOKS)
    async with httpx.AsyncClient(follow_redirects=False, trust_env=False, timeout=None, limits=limits) as client:
        try:
            while True:
                hooks = {hook.id: hook for hook in Webhooks(node.application).all() if not hook.stopped}
                for gone in [name for name, task in couriers.items() if name not in hooks or task.done()]:
                    couriers.pop(gone).cancel()
                for name in hooks.keys() - couriers.keys():
                    couriers[name] = asyncio.create_task(_Courier(node, client, hooks[name]).run())
                await asyncio.sleep(REGISTRY_POLL_SECONDS)
        finally:
            for task in couriers.values():
                task.cancel()


class _Courier:
    def __init__(self, node: Node, client: httpx.AsyncClient, hook: Webhook) -> None:
        self._node = node
        self._client = client
        self._hook = hook
        self._cursor = hook.cursor

    async def run(self) -> None:
        """If the ledger fails it, it ends, and its successor starts from the stored cursor."""
        try:
            while not self._node.head.stopping:
                await self._deliver_next()
        except (CursorRetired, _Gone) as error:
            why = str(error)
            await self._node.writer.run(lambda each: Webhooks(each).stop(self._hook.id, why))
        except OfferfloorError as error:
            _log.error("webhook stalled", extra={"fields": {"webhook": self._hook.id, "error": str(error)}})
            await asyncio.sleep(5)

    async def _deliver_next(self) -> None:
        hook, seq = self._hook, self._node.head.seq
        rows, reached = await self._node.read(
            hook.caller, None, lambda viewer: viewer.changes(self._cursor, hook.subscription, 100)
        )
        for row in rows:
            failures = 0
            while failure := await self._send(row):
                failures += 1
                _log.warning("webhook failed", extra={"fields": {"webhook": hook.id, "error": failure.error}})
                await self._note(failures, failure.error)
                await asyncio.sleep(retry_seconds(failures, failure.asked_seconds))
            self._cursor = row["cursor"]
            await self._note()
        self._cursor = reached
        if not rows:
            await self._node.head.wait_past(seq, 60)

    async def _note(self, failures: int = 0, error: str | None = None) -> None:
        await self._node.writer.run(lambda each: Webhooks(each).note(self._hook.id, self._cursor, failures, error))

    async def _send(self, row: ChangeRow) -> _Failure | None:
        signing = Webhooks(self._node.application).named(self._hook.id).secrets_at(datetime.now(UTC))
        body = to_json({"type": f"change.{row['kind']}", "timestamp": row["recorded_at"], "data": row})
        message_id, timestamp = f"{self._hook.id}_{row['cursor']}", int(time.time())
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(timestamp),
            "webhook-signature": " ".join(signature(secret, message_id, timestamp, body) for secret in signing),
        }
        try:
            # The reply's body is never read, so its size is of no concern.
            request = self._client.stream("POST", self._hook.request.url, content=body, headers=headers)
            async with asyncio.timeout(TIMEOUT_SECONDS), request as response:
                if response.status_code == 410:
                    raise _Gone("the receiver answered 410, so nothing more is sent until the webhook is resumed")
                wait_seconds = asked_seconds(response.headers.get("retry-after", ""))
                return (
                    None
                    if response.is_success
                    else _Failure(f"the receiver answered {response.status_code}", wait_seconds)
                )
        except TimeoutError:
            return _Failure(f"no answer within {TIMEOUT_SECONDS} seconds")
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            return _Failure(f"{type(error).__name__}: {error}")
