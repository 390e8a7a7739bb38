"""Follows the events topic into the replica, and knows whether the replica is caught up."""

import asyncio
from collections.abc import Iterable
from functools import partial
from typing import Any

from aiokafka import TopicPartition

from service.application.application import Application
from service.application.replica import ReplicaState
from service.kafka import clients
from service.kafka.admission import require_no_missed_marker
from service.kafka.applying import EXPIRED, apply_messages, digest_of
from service.kafka.leadership import Leadership
from service.kafka.messages import LOG_APPEND_TIME, message_of
from service.kafka.restamping import any_expired, require_original_times
from service.kafka.settings import KafkaSettings
from service.kafka.topics import Misconfigured
from service.server.backend import Unavailable
from service.server.workers import Workers

HEARTBEAT_SECONDS = 1
_MAX_FETCH_MESSAGES = 2000
_ADVICE = (
    "Check --kafka. If the topic has lost messages, keep this file: `offerfloor migrate` seeds a new topic from it. "
    "To follow the topic as it is, give the node a new --db"
)


def adopt_topic(application: Application, topic: str) -> ReplicaState:
    """Return the file's state as a replica of `topic`. An empty file is made a replica first."""
    with application.writing():
        state = application.replica.state()
        if state is None and application.ledger.head_seq():
            raise Misconfigured(
                f"{application.file.name}: is an embedded ledger, not a replica. Move it onto Kafka with "
                "`offerfloor migrate`, and give the node a new --db"
            )
        if state is None:
            application.replica.save(state := ReplicaState(topic, 0, None, None, None))
        if state.topic != topic:
            raise Misconfigured(
                f"{application.file.name}: is a replica of another topic, {state.topic}, not of {topic}. "
                "Check --topic-prefix, or give the node a new --db"
            )
        require_no_missed_marker(application)
        return state


def _require_broker_times(records: Iterable[Any]) -> None:
    for record in records:
        if record.timestamp_type != LOG_APPEND_TIME:
            raise Misconfigured(
                f"The message at offset {record.offset} of {record.topic} has its producer's time, but the topic needs "
                "message.timestamp.type=LogAppendTime. Set that, and let the node read it (DescribeConfigs)"
            )


class Follower:
    def __init__(self, settings: KafkaSettings, writer: Workers) -> None:
        self._writer = writer
        self._partition = TopicPartition(settings.name("events"), 0)
        self._advanced = asyncio.Event()
        self.leadership: Leadership | None = None
        self._probing = asyncio.Lock()
        self._next_probe: asyncio.Task[int] | None = None
        self.next_offset = self.end_offset = 0
        self.last_appended_ms = 0
        self.must_check_timestamp_type = False  # Set if the broker does not report the topic's setting.
        self._has_original_times = False
        self.is_behind = False  # As of the last heartbeat.
        self.connection_error: str | None = "it has not reached the broker yet"

    async def follow(self, settings: KafkaSettings, leadership: Leadership, connected: asyncio.Event) -> None:
        """Follow the topic for one leader's term, after checking that it still holds the last message applied."""
        state = await self._writer.run(lambda application: adopt_topic(application, self._partition.topic))
        async with leadership as self.leadership, clients.consumer(settings) as reader:
            await leadership.end_offset()
            reader.assign([self._partition])
            await self._require_same_topic(reader, state)
            # An earlier release may have replayed a restamped topic into this file.
            if await self._writer.run(lambda application: application.replica.has_rejection_containing(EXPIRED)):
                await self._require_original_times(settings)
            reader.seek(self._partition, state.next_offset)
            self.next_offset, self.connection_error = state.next_offset, None
            connected.set()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._read(settings, reader, leadership))
                tasks.create_task(self._heartbeat())

    async def catch_up(self, seconds: float | None) -> None:
        if self.connection_error:
            raise Unavailable(f"This node is cut off from Kafka: {self.connection_error}.")
        # Callers share a probe only if it has not been sent yet: the result of an earlier one may be out of date.
        self._next_probe = self._next_probe or asyncio.create_task(self._probe())
        await self.wait_for_offset(await asyncio.shield(self._next_probe), seconds)

    async def wait_for_offset(self, offset: int, seconds: float | None) -> None:
        try:
            async with asyncio.timeout(seconds):
                while self.next_offset < offset:
                    await self._advanced.wait()
        except TimeoutError:
            raise Unavailable(
                f"This node is behind the events topic, by {offset - self.next_offset:,} offsets."
            ) from None

    async def _probe(self) -> int:
        async with self._probing:
            self._next_probe, applied = None, self.next_offset
            try:
                assert self.leadership is not None
                self.end_offset = await self.leadership.end_offset()
                if self.end_offset < applied:
                    raise Unavailable("the topic has shrunk")
            except clients.TRANSIENT_ERRORS as error:
                self.connection_error = clients.describe_error(error)
                raise Unavailable(f"This node is cut off from Kafka: {self.connection_error}.") from None
            return self.end_offset

    async def _read(self, settings: KafkaSettings, reader: Any, leadership: Leadership) -> None:
        while True:
            fetched = await reader.getmany(timeout_ms=100, max_records=_MAX_FETCH_MESSAGES)
            records = fetched.get(self._partition, ())
            if self.must_check_timestamp_type:
                _require_broker_times(records)
            messages = list(map(message_of, records))
            if not self._has_original_times and any_expired(messages):
                await self._require_original_times(settings)
            # Past the last message, if transaction markers or aborted messages follow it.
            position = await reader.position(self._partition)
            if position > self.next_offset:
                # The reader follows any leader, and would keep its offset in a log that was truncated and has regrown.
                await leadership.require_same_term()
                await self._writer.run(partial(apply_messages, messages=messages, next_offset=position))
                self.next_offset = position
                self.last_appended_ms = messages[-1].appended_ms if messages else self.last_appended_ms
                self._advanced.set()
                self._advanced = asyncio.Event()

    async def _require_original_times(self, settings: KafkaSettings) -> None:
        self._has_original_times = self._has_original_times or await require_original_times(settings)

    async def _heartbeat(self) -> None:
        while True:
            try:
                await self.catch_up(HEARTBEAT_SECONDS)
                await self._writer.run(lambda application: application.replica.confirm_caught_up())
                self.is_behind = False
            except Unavailable:
                self.is_behind = True
                if self.connection_error:
                    raise Unavailable(self.connection_error) from None
            await asyncio.sleep(HEARTBEAT_SECONDS)

    async def _require_same_topic(self, reader: Any, state: ReplicaState) -> None:
        partition = self._partition
        first = (await reader.beginning_offsets([partition]))[partition]
        end = await self.leadership.end_offset() if self.leadership else 0
        if first > 0:
            raise Misconfigured(f"The topic {partition.topic} has lost the events before offset {first}")
        if state.next_offset > end:
            raise Misconfigured(
                f"This replica is ahead of {partition.topic}: it has reached offset {state.next_offset}, "
                f"and the topic ends at {end}. {_ADVICE}"
            )
        if state.last_offset is not None:
            reader.seek(partition, state.last_offset)
            async with asyncio.timeout(30):
                last = message_of(await reader.getone())
            self.last_appended_ms = last.appended_ms
            if (last.offset, digest_of(last)) != (state.last_offset, state.last_digest):
                raise Misconfigured(
                    f"This replica belongs to another topic: {partition.topic} has the same name, "
                    f"but other messages. {_ADVICE}"
                )
