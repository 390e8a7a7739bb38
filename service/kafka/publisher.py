"""Publishes changes and rejections, at least once, from one node at a time.

Every replica holds the same changes and rejections under the same numbers. A consumer group elects the publisher:
whichever node is given the events topic's one partition. Its progress is stored in the committed offset's metadata.
"""

import asyncio
import json
from typing import Any

from aiokafka import TopicPartition
from pydantic_core import to_json

from service.access.callers import LOCAL
from service.access.viewer import Viewer
from service.application.application import Application
from service.kafka import clients
from service.kafka.link import Link
from service.kafka.sending import SEND_TIMEOUT_SECONDS
from service.reports.feed import Subscription
from service.server.node import Node

_BATCH_SIZE = 500

Outgoing = tuple[str, bytes, bytes]  # The topic's name without its prefix, the key and the value.


class Publisher:
    def __init__(self, node: Node, link: Link) -> None:
        self._node = node
        self._link = link
        self._partition = TopicPartition(link.settings.name("events"), 0)
        self.is_elected = False

    async def run(self) -> None:
        settings = self._link.settings
        group = {"group_id": settings.name("publisher"), "session_timeout_ms": 6000, "heartbeat_interval_ms": 1000}
        async with (
            clients.consumer(settings, self._partition.topic, **group, auto_offset_reset="latest") as member,
            clients.producer(settings) as producer,
        ):
            try:
                await self._serve(member, producer)
            finally:
                self.is_elected = False

    async def _serve(self, member: Any, producer: Any) -> None:
        progress, checked_offset = None, None
        while True:
            self.is_elected = self._partition in member.assignment()
            if not self.is_elected:
                progress = checked_offset = None
            elif checked_offset != (offset := self._link.follower.next_offset):
                async with asyncio.timeout(SEND_TIMEOUT_SECONDS):
                    progress = progress or await self._stored_progress()
                    new_progress = await self._publish(member, producer, progress)
                checked_offset, progress = offset if new_progress == progress else None, new_progress
                if checked_offset is None:
                    continue
            # The group drops a member that does not poll. This one wants no messages: the follower reads them.
            member.pause(*member.assignment())
            await member.getmany(timeout_ms=50)

    async def _stored_progress(self) -> tuple[int, int]:
        # aiokafka's `committed` drops the metadata, which only the admin client returns.
        async with clients.admin(self._link.settings) as admin:
            stored = await admin.list_consumer_group_offsets(self._link.settings.name("publisher"))
        if self._partition not in stored or not stored[self._partition].metadata:
            return 0, 0
        cursor, rejection_number = json.loads(stored[self._partition].metadata)
        return cursor, rejection_number

    async def _publish(self, member: Any, producer: Any, progress: tuple[int, int]) -> tuple[int, int]:
        outgoing, new_progress = await self._node.readers.run(lambda application: _outgoing(application, *progress))
        if outgoing:
            await asyncio.gather(
                *[await producer.send(self._link.settings.name(topic), value, key) for topic, key, value in outgoing]
            )
            await member.commit({self._partition: (self._link.follower.next_offset, json.dumps(new_progress))})
        return new_progress


def _outgoing(application: Application, cursor: int, rejection_number: int) -> tuple[list[Outgoing], tuple[int, int]]:
    outgoing: list[Outgoing] = []
    with application.reading() as view:
        cursor = view.store.changes.last_valid_cursor(cursor)
        # A node that takes over may not have got as far as the one before it.
        if cursor < view.store.changes.last_cursor():
            rows, cursor = Viewer(view, LOCAL).changes(cursor, Subscription(), _BATCH_SIZE)
            for row in rows:
                key = row["scr"] or row["ptid"] or row["rip"]
                outgoing.append(("changes", key.encode(), to_json({"id": f"change-{row['cursor']}", **row})))
        rejections = application.replica.rejections(rejection_number, _BATCH_SIZE)
        outgoing += [("rejected", json.loads(text)["id"].encode(), text.encode()) for _, text in rejections]
    return outgoing, (cursor, rejections[-1][0] if rejections else rejection_number)
