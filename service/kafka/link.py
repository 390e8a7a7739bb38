"""A connection to the events topic: a follower, and a producer whose commits it waits for."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import replace

from events.errors import OfferfloorError
from service.kafka import clients
from service.kafka.admission import ADMISSION_VERSION, build_marker, has_retired_cursors, marker_if_needed
from service.kafka.follower import Follower
from service.kafka.leadership import Leadership, survey
from service.kafka.old_nodes import OldNodes, TopicPosition
from service.kafka.sending import OUTCOME_UNKNOWN, Sender
from service.kafka.settings import KafkaSettings
from service.kafka.topics import Durability, Misconfigured, ensure_topics
from service.server.backend import Unavailable
from service.server.workers import Workers

CONNECT_TIMEOUT_SECONDS = 10
RECHECK_SECONDS = 5

_log = logging.getLogger("offerfloor.kafka")


class Link:
    def __init__(self, settings: KafkaSettings, writer: Workers, groups: Sequence[str] = ()) -> None:
        """`groups` are the consumer groups, without the prefix, that this process must be allowed to join."""
        self._groups = groups
        self._configured, self.writer = settings, writer
        self.settings = settings  # With only the brokers that were last found in touch with the cluster.
        self.follower = Follower(settings, writer)
        self.sender = Sender(lambda: self.settings)
        self.old_nodes = OldNodes(lambda: self.settings, self._position)
        self.connected = asyncio.Event()
        self.durability = Durability()
        self._marker_lock = asyncio.Lock()
        self._marker_is_current = self._topic_was_missing = False
        self._must_announce_retired_cursors = False

    async def run(self, before_following: Callable[[], Awaitable[None]] | None = None) -> None:
        """`before_following` runs once the topics exist, and before anything is followed."""

        async def attempt() -> None:
            try:
                metadata = await survey(self._configured, self.settings.servers)
                self.settings = replace(
                    self._configured, bootstrap=",".join(metadata.brokers.values()) or self._configured.bootstrap
                )
                self._topic_was_missing |= metadata.term is None
                await self._check_topics()
                if before_following and not self.connected.is_set():
                    await before_following()
                leadership = Leadership(self.settings, metadata if metadata.term else await survey(self.settings))
                leadership.min_in_sync = self.durability.min_in_sync
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(self.follower.follow(self.settings, leadership, self.connected))
                    tasks.create_task(self._keep_checking(leadership))
                    tasks.create_task(self.old_nodes.watch())
            except* clients.TRANSIENT_ERRORS as failures:
                self.follower.connection_error = clients.describe_error(clients.first_exception(failures))
                await self.sender.close()
                raise

        try:
            # The node that wrote the first marker may have had a new file, and so not known of the retired cursors.
            self._must_announce_retired_cursors = await self.writer.run(has_retired_cursors)
            await clients.keep_running("following the events topic", attempt)
        finally:
            await self.sender.close()

    async def _check_topics(self) -> None:
        async with asyncio.timeout(CONNECT_TIMEOUT_SECONDS):
            durability = await ensure_topics(self.settings, self._groups)
        if durability.faults and not self.connected.is_set():
            raise Misconfigured(" ".join(durability.faults))
        for text in {*durability.faults, *durability.warnings} - {*self.durability.faults, *self.durability.warnings}:
            _log.warning(text)
        self.durability = durability
        self.follower.must_check_timestamp_type = not durability.reports_timestamp_type

    async def _keep_checking(self, leadership: Leadership) -> None:
        while True:
            await asyncio.sleep(RECHECK_SECONDS)
            # A failure here is ignored, since the follower detects a lost connection.
            with suppress(*clients.TRANSIENT_ERRORS):
                await self._check_topics()
            leadership.min_in_sync = self.durability.min_in_sync

    async def catch_up(self, seconds: float | None) -> None:
        """Catch up with the topic. Also write this release's marker, if the topic needs it and no old node is left."""
        if self.durability.faults:
            raise Unavailable(" ".join(self.durability.faults))
        await self.follower.catch_up(seconds)
        # With a slow clock, this node's first commit could otherwise look restamped.
        self.sender.note_broker_time(self.follower.last_appended_ms)
        if self._topic_was_missing and self.follower.next_offset == 0:
            self.old_nodes.note_new_topic()
        if not self.old_nodes.looked.is_set():
            try:
                await asyncio.wait_for(self.old_nodes.looked.wait(), seconds)
            except TimeoutError:
                raise Unavailable("This node has not yet found out which releases the other nodes run.") from None
            await self.follower.catch_up(seconds)
        if not self._marker_is_current and not self.old_nodes.obstacle:
            async with self._marker_lock:
                if marker := await self.writer.run(
                    build_marker if self._must_announce_retired_cursors else marker_if_needed
                ):
                    await self.send_and_apply([marker], seconds)
                self._marker_is_current, self._must_announce_retired_cursors = True, False

    async def upgrade_topic(self) -> None:
        """Write the marker when the last old node has gone, even if no request comes. Then wait to be cancelled."""
        while not self._marker_is_current:
            await self.catch_up(None)
            await asyncio.sleep(1)
        await asyncio.Event().wait()

    async def writable_version(self) -> int:
        """The highest admission version that the topic admits and every running node reads."""
        return min(await self._topic_version(), self.old_nodes.version)

    def upgrade_warning(self) -> str | None:
        """What keeps this release's new events from being recorded, if anything does."""
        return self.old_nodes.warning if self._marker_is_current else self.old_nodes.obstacle

    async def _topic_version(self) -> int:
        if self._marker_is_current:
            return ADMISSION_VERSION
        return await self.writer.run(lambda application: application.replica.admission_version())

    async def _position(self) -> TopicPosition:
        await self.connected.wait()
        await self.follower.catch_up(None)
        return TopicPosition(await self._topic_version(), self.follower.next_offset)

    async def send_and_apply(self, messages: Iterable[bytes], seconds: float | None = None) -> None:
        await self.follower.wait_for_offset(await self.sender.send(messages) + 1, seconds)

    @asynccontextmanager
    async def for_command(self) -> AsyncIterator[None]:
        """Connect and catch up for the length of the block. If Kafka is down, fail instead of waiting for it."""
        try:
            async with asyncio.TaskGroup() as tasks:
                running = [tasks.create_task(self.run()), tasks.create_task(self._give_up_when_cut_off())]
                await self.connected.wait()
                await self.catch_up(None)
                yield
                for task in running:
                    task.cancel()
        except* OfferfloorError as failures:
            raise clients.first_exception(failures) from None

    async def _give_up_when_cut_off(self) -> None:
        seconds = 0
        while seconds < CONNECT_TIMEOUT_SECONDS:
            await asyncio.sleep(1)
            seconds = seconds + 1 if self.follower.connection_error else 0
        caveat = f" {OUTCOME_UNKNOWN}" if self.connected.is_set() else ""
        raise Unavailable(
            f"Cannot reach Kafka at {self._configured.bootstrap}: {self.follower.connection_error}.{caveat}"
        )
