"""A connection to the events topic: a follower, and a producer whose commits it waits for."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

from events.errors import OfferfloorError
from service.kafka import clients
from service.kafka.admission import has_retired_cursors, marker_for, marker_of
from service.kafka.follower import Follower
from service.kafka.leadership import Leadership, survey
from service.kafka.sending import UNSURE, Sender
from service.kafka.settings import KafkaSettings
from service.kafka.topics import Durability, Misconfigured, ensure_topics
from service.server.backend import Unavailable
from service.server.workers import Workers

CONNECT_SECONDS = 10
RECHECK_SECONDS = 5

_log = logging.getLogger("offerfloor.kafka")


class Link:
    def __init__(self, settings: KafkaSettings, writer: Workers) -> None:
        self._given, self.writer = settings, writer
        self.settings = settings  # With only the brokers that were last found in touch with the cluster.
        self.follower = Follower(settings, writer)
        self.sender = Sender(lambda: self.settings)
        self.connected = asyncio.Event()
        self.durability = Durability()
        self._writer = writer
        self._marking = asyncio.Lock()
        self._is_marked = False
        self._brings_retirements = False

    async def run(self, first: Callable[[], Awaitable[None]] | None = None) -> None:
        """`first` runs once the topics exist, and before anything is followed."""

        async def attempt() -> None:
            try:
                told = await survey(self._given, self.settings.servers)
                self.settings = replace(self._given, bootstrap=",".join(told.brokers.values()) or self._given.bootstrap)
                await self._check_topics()
                if first and not self.connected.is_set():
                    await first()
                leadership = Leadership(self.settings, told if told.term else await survey(self.settings))
                leadership.least_in_sync = self.durability.least_in_sync
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(self.follower.follow(self.settings, leadership, self.connected))
                    tasks.create_task(self._keep_checking(leadership))
            except* clients.PASSING as failures:
                self.follower.trouble = clients.described(clients.first_of(failures))
                await self.sender.close()
                raise

        try:
            # Whoever wrote the first marker may have had a new file, and not known of them.
            self._brings_retirements = await self._writer.run(has_retired_cursors)
            await clients.keep_running("following the events topic", attempt)
        finally:
            await self.sender.close()

    async def _check_topics(self) -> None:
        async with asyncio.timeout(CONNECT_SECONDS):
            found = await ensure_topics(self.settings)
        if found.faults and not self.connected.is_set():
            raise Misconfigured(" ".join(found.faults))
        for text in {*found.faults, *found.warnings} - {*self.durability.faults, *self.durability.warnings}:
            _log.warning(text)
        self.durability = found

    async def _keep_checking(self, leadership: Leadership) -> None:
        while True:
            await asyncio.sleep(RECHECK_SECONDS)
            # The follower is the judge of whether the cluster is there.
            with suppress(*clients.PASSING):
                await self._check_topics()
            leadership.least_in_sync = self.durability.least_in_sync

    async def catch_up(self, seconds: float | None) -> None:
        """Level with the topic, which from then on admits all that this release does."""
        if self.durability.faults:
            raise Unavailable(" ".join(self.durability.faults))
        await self.follower.catch_up(seconds)
        if not self._is_marked:
            async with self._marking:
                if marker := await self._writer.run(marker_of if self._brings_retirements else marker_for):
                    await self.follower.reach(await self.sender.send([marker]) + 1, seconds)
                self._is_marked, self._brings_retirements = True, False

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
            raise clients.first_of(failures) from None

    async def _give_up_when_cut_off(self) -> None:
        seconds = 0
        while seconds < CONNECT_SECONDS:
            await asyncio.sleep(1)
            seconds = seconds + 1 if self.follower.trouble else 0
        unsure = f" {UNSURE}" if self.connected.is_set() else ""
        raise Unavailable(f"Cannot reach Kafka at {self._given.bootstrap}: {self.follower.trouble}.{unsure}")
