"""A connection to the events topic: a follower, and a producer whose commits it waits for."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from typing import Any

from events.errors import OfferfloorError
from service.kafka import clients
from service.kafka.admission import marker_for
from service.kafka.follower import Follower
from service.kafka.settings import KafkaSettings
from service.kafka.topics import ensure_topics
from service.server.backend import Unavailable
from service.server.workers import Workers

SEND_SECONDS = 20
CONNECT_SECONDS = 10
UNSURE = "The commit may or may not have been recorded; sending it again is harmless."


class Link:
    def __init__(self, settings: KafkaSettings, writer: Workers) -> None:
        self.settings = settings
        self.follower = Follower(settings, writer)
        self.connected = asyncio.Event()
        self._producer: Any = None
        self._writer = writer
        self._marking = asyncio.Lock()
        self._is_marked = False

    async def run(self, first: Callable[[], Awaitable[None]] | None = None) -> None:
        """`first` runs on each new connection, once the topics exist and before anything is followed."""

        async def attempt() -> None:
            try:
                await ensure_topics(self.settings)
                if first:
                    await first()
                async with clients.producer(self.settings) as self._producer:
                    await self.follower.follow(self.connected)
            except* clients.PASSING as failures:
                self.follower.trouble = clients.described(failures.exceptions[0])
                raise

        await clients.keep_running("following the events topic", attempt)

    async def catch_up(self, seconds: float | None) -> None:
        """Level with the topic, which from then on admits all that this release does."""
        await self.follower.catch_up(seconds)
        if not self._is_marked:
            async with self._marking:
                if marker := await self._writer.run(marker_for):
                    await self.follower.reach(await self.send([marker]) + 1, seconds)
                self._is_marked = True

    async def send(self, messages: Iterable[bytes]) -> int:
        """Gives the offset of the last, once Kafka has them all."""
        topic, producer, sent = self.settings.name("events"), self._producer, []
        try:
            for message in messages:
                async with asyncio.timeout(SEND_SECONDS):
                    sent.append(await producer.send(topic, message, partition=0))
            for each in sent:
                async with asyncio.timeout(SEND_SECONDS):
                    offset = int((await asyncio.shield(each)).offset)
        except clients.PASSING as error:
            raise Unavailable(f"Kafka did not acknowledge the commit: {clients.described(error)}. {UNSURE}") from None
        return offset

    @asynccontextmanager
    async def briefly(self) -> AsyncIterator[None]:
        """For a command: connected and level inside the block, and an error, not a long wait, if Kafka is away."""
        try:
            async with asyncio.TaskGroup() as tasks:
                running = [tasks.create_task(self.run()), tasks.create_task(self._give_up_when_cut_off())]
                await self.connected.wait()
                await self.catch_up(None)
                yield
                for task in running:
                    task.cancel()
        except* OfferfloorError as failures:
            raise failures.exceptions[0] from None

    async def _give_up_when_cut_off(self) -> None:
        seconds = 0
        while seconds < CONNECT_SECONDS:
            await asyncio.sleep(1)
            seconds = seconds + 1 if self.follower.trouble else 0
        unsure = f" {UNSURE}" if self.connected.is_set() else ""
        raise Unavailable(f"Cannot reach Kafka at {self.settings.bootstrap}: {self.follower.trouble}.{unsure}")
