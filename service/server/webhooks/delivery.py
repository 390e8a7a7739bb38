"""Sends each webhook its messages: in order, one at a time, at least once, and from one server."""

import asyncio
import logging
import random
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial

import httpx

from events.errors import CursorRetired, NotFound, OfferfloorError
from service.application.restore_points import restore_points
from service.reports.closes import Close
from service.server.node import Node
from service.server.webhooks import messages
from service.server.webhooks.messages import Message, Position
from service.server.webhooks.registry import Webhook, Webhooks
from service.server.webhooks.sender_lock import SenderLock
from service.server.webhooks.sending import DeliveryResult, after_delivery, after_test, new_client, send

FIRST_RETRY_SECONDS, MAX_RETRY_SECONDS = 0.5, 300
REGISTRY_POLL_SECONDS = 0.25
# How long a reminder waits for a node to catch up with Kafka, before it goes with a warning.
STALE_GRACE_SECONDS = 60
# How often a receiver may refuse the notice of a restore. One written for an earlier release may know only changes.
MAX_RESTORE_REFUSALS = 3
_IDLE_SECONDS, _STALLED_SECONDS, _SHUTDOWN_SECONDS = 60, 5, 3
_UNSAVED_SEQS = 1000

_log = logging.getLogger("offerfloor.server")


def retry_seconds(failures: int) -> float:
    """Exponential backoff with jitter, so that a receiver that recovers does not get every retry at once."""
    return min(MAX_RETRY_SECONDS, FIRST_RETRY_SECONDS * 2.0 ** min(failures - 1, 20)) * random.uniform(0.5, 1)


def _utc_now() -> datetime:
    return datetime.now(UTC)


async def deliver_forever(node: Node) -> None:
    """Keeps one delivery task running for each stored webhook, which the command may add or remove at any time."""
    tasks: dict[str, asyncio.Task[None]] = {}
    lock = SenderLock(node.settings.db)
    async with new_client(node.tls) as client:
        try:
            while not node.head.stopping:
                hooks = await _webhooks_to_serve(node, lock)
                for webhook_id in [name for name, task in tasks.items() if name not in hooks or task.done()]:
                    tasks.pop(webhook_id).cancel()
                for webhook_id in hooks.keys() - tasks.keys():
                    tasks[webhook_id] = asyncio.create_task(Deliverer(node, client, hooks[webhook_id]).run())
                await node.head.sleep(REGISTRY_POLL_SECONDS)
            if tasks:
                # A message that is on its way gets time to be answered and noted, or a restart would repeat it.
                await asyncio.wait(tasks.values(), timeout=_SHUTDOWN_SECONDS)
        finally:
            for task in tasks.values():
                task.cancel()
            lock.release()


async def _webhooks_to_serve(node: Node, lock: SenderLock) -> dict[str, Webhook]:
    webhooks = Webhooks(node.application)
    if not webhooks.all():
        return {}
    try:
        is_sender = lock.try_to_hold()
    except OfferfloorError as error:
        _log.error("webhooks stalled", extra={"fields": {"error": str(error)}})
        await node.head.sleep(_STALLED_SECONDS)
        return {}
    # They are read again under the lock, since the server that held it may have sent more meanwhile.
    return {hook.id: hook for hook in webhooks.all() if not hook.stopped} if is_sender else {}


async def send_test(node: Node, webhook_id: str) -> DeliveryResult:
    hook, message = Webhooks(node.application).get(webhook_id), messages.trial_message(_utc_now())
    async with new_client(node.tls) as client:
        attempt = await send(client, hook, message, node.url, _utc_now)
    noted = partial(after_test, message, attempt)
    await node.writer.run(lambda application: Webhooks(application).update(webhook_id, noted))
    return attempt.result()


class Deliverer:
    def __init__(
        self, node: Node, client: httpx.AsyncClient, hook: Webhook, clock: Callable[[], datetime] = _utc_now
    ) -> None:
        self._node = node
        self._client = client
        self._hook = hook
        self._clock = clock
        # This runs ahead of what is stored while there is nothing to send.
        self._position = Position(hook.cursor, hook.state.seq)
        self._failures = 0
        self._stale_since: datetime | None = None

    async def run(self) -> None:
        """A ledger error ends this task. The task that replaces it starts from the stored state."""
        head = self._node.head
        try:
            while not (head.stopping or self._hook.stopped):
                seq = head.seq
                if wait_seconds := await self.step():
                    # A receiver that has failed is left alone for the whole wait, whatever is recorded meanwhile.
                    await (head.sleep(wait_seconds) if self._failures else head.wait_past(seq, wait_seconds))
        except CursorRetired as error:
            reason = str(error)
            await self._node.writer.run(lambda application: Webhooks(application).stop(self._hook.id, reason))
        except OfferfloorError as error:
            _log.error("webhook stalled", extra={"fields": {"webhook": self._hook.id, "error": str(error)}})
            await head.sleep(_STALLED_SECONDS)

    async def step(self) -> float:
        """Sends what is due. Returns the seconds until there may be more, unless something is recorded sooner."""
        now, retry_at = self._clock(), self._hook.state.retry_at
        if retry_at and now < retry_at:
            return min(_IDLE_SECONDS, (retry_at - now).total_seconds())
        notice = await self._restore_notice()
        if notice and (self._hook.request.chat or self._hook.state.restore_refusals < MAX_RESTORE_REFUSALS):
            return await self._deliver([notice])
        closes = await self._watched_closes(now)
        # A reminder is of use only before the close, so it goes ahead of any changes that are waiting.
        if reminder := await self._close_message(closes, now):
            return await self._deliver([reminder])
        batch, position = await self._node.read(
            self._hook.caller, None, partial(messages.next_messages, hook=self._hook, position=self._position)
        )
        if batch:
            return await self._deliver([batch[0].carrying(notice), *batch[1:]] if notice else batch)
        self._position, self._failures = position, 0
        if self._hook.failures:  # What failed is no longer due, as when its close was moved.
            await self._save(lambda hook: hook._replace(failures=0))
        if self._hook.request.chat and position.seq - self._hook.state.seq >= _UNSAVED_SEQS:
            await self._save(position.store)
        return 0 if position.seq < self._node.head.seq else self._idle_seconds(closes, now)

    def _idle_seconds(self, closes: list[Close], now: datetime) -> float:
        due_at = messages.next_due_time(self._hook, closes, now)
        longest = 1 if self._stale_since else _IDLE_SECONDS
        return min(longest, (due_at - now).total_seconds()) if due_at else longest

    async def _restore_notice(self) -> Message | None:
        hook, points = self._hook, restore_points(self._node.application.file)
        if len(points) <= hook.state.restores_told:
            return None
        return await self._node.read(hook.caller, None, partial(messages.restore_message, hook=hook, points=points))

    async def _watched_closes(self, now: datetime) -> list[Close]:
        hook = self._hook
        if not hook.watches_closes:
            return []
        return await self._node.read(hook.caller, None, lambda viewer: messages.watched_closes(viewer.view, hook, now))

    async def _close_message(self, closes: list[Close], now: datetime) -> Message | None:
        if not messages.due_closes(self._hook, closes, now):
            self._stale_since = None
            return None
        is_stale = await self._node.is_stale(needs_current_ledger=False)
        self._stale_since = (self._stale_since or now) if is_stale else None
        if self._stale_since and (now - self._stale_since).total_seconds() < STALE_GRACE_SECONDS:
            return None
        # Catching up may have brought a close that was scheduled or moved.
        for due in messages.due_closes(self._hook, await self._watched_closes(now), now):
            compose = partial(messages.close_message, hook=self._hook, due=due, now=now, is_stale=is_stale)
            if message := await self._node.read(self._hook.caller, None, compose):
                return message
            # A reminder with no PTID to report on stays due, since the month's sites may yet be recorded.
            if due.has_passed and not is_stale:
                await self._save(partial(messages.settle, due))
        return None

    async def _deliver(self, batch: list[Message]) -> float:
        """Sends the messages until one fails. Returns the seconds to wait before the next attempt."""
        for message in batch:
            if self._node.head.stopping:
                break
            hook = Webhooks(self._node.application).get(self._hook.id)  # Its secret may have been rotated.
            attempt = await send(self._client, hook, message, self._node.url, self._clock)
            await self._save(partial(after_delivery, message, attempt))
            if attempt.error:
                _log.warning("webhook failed", extra={"fields": {"webhook": hook.id, "error": attempt.error}})
                self._failures += 1
                return retry_seconds(self._failures)
            self._failures = 0
            self._position = max(self._position, Position(self._hook.cursor, self._hook.state.seq))
        return 0

    async def _save(self, change: Callable[[Webhook], Webhook]) -> None:
        """Tries until it succeeds: to give up while an import holds the lock would send the message again."""
        while True:
            try:
                self._hook = await self._node.writer.run(
                    lambda application: Webhooks(application).update(self._hook.id, change)
                )
            except NotFound:
                raise
            except OfferfloorError as error:
                if self._node.head.stopping:
                    raise
                _log.error("webhook stalled", extra={"fields": {"webhook": self._hook.id, "error": str(error)}})
                await self._node.head.sleep(_STALLED_SECONDS)
            else:
                return
