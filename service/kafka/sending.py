"""Sends to the events topic. A producer that has failed once is never used again."""

import asyncio
import time
from collections.abc import Callable, Iterable
from contextlib import AsyncExitStack
from datetime import UTC, datetime, timedelta
from typing import Any

from aiokafka.errors import MessageSizeTooLargeError, RecordListTooLargeError

from events.errors import OfferfloorError
from service.kafka import clients
from service.kafka.settings import KafkaSettings
from service.server.backend import Unavailable

SEND_TIMEOUT_SECONDS = 15
# How far brokers' clocks may be from one another.
MAX_CLOCK_SKEW_SECONDS = 2
# A topic's max.message.bytes is a limit on a batch, so parts that were cut to fit it must not share one.
_MAX_BATCH_BYTES = 1024
OUTCOME_UNKNOWN = "The commit may or may not have been recorded; sending it again is harmless."


class Sender:
    def __init__(self, settings: Callable[[], KafkaSettings]) -> None:
        self._settings = settings
        self._open: tuple[Any, AsyncExitStack] | None = None
        self._opening = asyncio.Lock()
        self._broker_ahead_seconds = 0.0

    def expiry(self, seconds: float) -> datetime:
        """The time `seconds` from now by the broker's clock, which is the one that stamps messages."""
        return datetime.now(UTC) + timedelta(seconds=self._broker_ahead_seconds + seconds)

    def note_broker_time(self, appended_ms: int) -> None:
        """Until a send shows the broker's clock, a stamp on the topic is the least that it can be."""
        self._broker_ahead_seconds = self._broker_ahead_seconds or max(0.0, appended_ms / 1000 - time.time())

    async def send(self, messages: Iterable[bytes], expires_at: datetime | None = None) -> int:
        """Return the offset of the last message, once Kafka has acknowledged them all.

        A failure is raised only once the messages have expired, so that none can apply after the caller's next write.
        """
        producer = None
        try:
            async with asyncio.timeout(SEND_TIMEOUT_SECONDS):
                producer = await self._producer()
            return await self._send(producer, messages)
        except (MessageSizeTooLargeError, RecordListTooLargeError):
            await self.close(producer)
            raise OfferfloorError(
                "Nothing was recorded: a message is larger than the topic's max.message.bytes"
            ) from None
        except clients.TRANSIENT_ERRORS as error:
            await self.close(producer)
            if producer and expires_at:
                await asyncio.sleep((expires_at - self.expiry(-MAX_CLOCK_SKEW_SECONDS)).total_seconds())
            raise Unavailable(
                f"Kafka did not acknowledge the commit: {clients.describe_error(error)}. {OUTCOME_UNKNOWN}"
            ) from None

    async def close(self, only: Any = None) -> None:
        if self._open and only in (None, self._open[0]):
            (_, stack), self._open = self._open, None
            await stack.aclose()

    async def _producer(self) -> Any:
        async with self._opening:
            if self._open is None:
                stack = AsyncExitStack()
                producer = clients.producer(self._settings(), max_batch_size=_MAX_BATCH_BYTES)
                self._open = await stack.enter_async_context(producer), stack
            return self._open[0]

    async def _send(self, producer: Any, messages: Iterable[bytes]) -> int:
        topic, deliveries = self._settings().name("events"), []
        for message in messages:
            async with asyncio.timeout(SEND_TIMEOUT_SECONDS):
                deliveries.append(await producer.send(topic, message, partition=0))
            deliveries[-1].add_done_callback(lambda done: done.cancelled() or done.exception())
        for delivery in deliveries:
            async with asyncio.timeout(SEND_TIMEOUT_SECONDS):
                record = await asyncio.shield(delivery)
        # The stamp is from before now, so this errs toward an early expiry, which only makes a sender try again.
        self._broker_ahead_seconds = record.timestamp / 1000 - time.time()
        return int(record.offset)
