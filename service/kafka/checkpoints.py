"""Nodes tell one another the seq and hash that they have reached, and a node that reads the topic otherwise stops."""

import asyncio
import logging
from functools import partial
from typing import Any

from aiokafka import TopicPartition
from pydantic import BaseModel, Field, ValidationError

from service.application.application import Application
from service.kafka import clients
from service.kafka.link import Link
from service.kafka.messages import Count
from service.kafka.sending import SEND_SECONDS
from service.kafka.topics import Misconfigured
from service.server.workers import Workers

_MOST_RECALLED = 200
_EVERY_MS = 1000

_log = logging.getLogger("offerfloor.kafka")


class Checkpoint(BaseModel):
    """What a node's ledger was once it had applied the events topic up to, and not including, `offset`."""

    node: str = Field(max_length=300)
    topic_id: str = Field(max_length=100, description="Tells the events topic from an earlier one of its name")
    offset: Count
    seq: Count
    hash: str = Field(pattern="^[0-9a-f]{64}$")


class Checkpoints:
    def __init__(self, link: Link, workers: Workers, node: str) -> None:
        self._link, self._workers, self._node = link, workers, node
        self._partition = TopicPartition(link.settings.name("checkpoints"), 0)
        # Until then the node neither answers nor publishes, so that one that comes back wrong stops only itself.
        self.compared = asyncio.Event()

    async def run(self) -> None:
        settings, partition, told = self._link.settings, self._partition, None
        async with clients.consumer(settings) as reader, clients.producer(settings) as producer:
            reader.assign([partition])
            first, end = [(await ask([partition]))[partition] for ask in (reader.beginning_offsets, reader.end_offsets)]
            reader.seek(partition, max(first, end - _MOST_RECALLED))
            heard: list[Checkpoint] = []
            while await reader.position(partition) < end:
                heard += await self._hear(reader)
            while True:
                if heard or told is None or told.offset != self._link.follower.next_offset:
                    await self._link.catch_up(None)
                    own = await self._workers.run(partial(self._compared_with, heard))
                    self.compared.set()
                    if own != told:
                        async with asyncio.timeout(SEND_SECONDS):
                            await producer.send_and_wait(partition.topic, (told := own).model_dump_json().encode())
                await asyncio.sleep(_EVERY_MS / 1000)
                heard = await self._hear(reader)

    async def _hear(self, reader: Any) -> list[Checkpoint]:
        heard = []
        for record in (await reader.getmany(timeout_ms=50)).get(self._partition, ()):
            try:
                heard.append(Checkpoint.model_validate_json(record.value or b""))
            except ValidationError:
                _log.warning("ignored a message on the checkpoints topic", extra={"fields": {"offset": record.offset}})
        return heard

    def _compared_with(self, heard: list[Checkpoint], application: Application) -> Checkpoint:
        """This node has been level since they were heard, so it must have got at least as far."""
        leadership = self._link.follower.leadership
        with application.reading() as view:
            state = application.replica.state()
            assert state is not None and leadership is not None
            digest, topic_id = view.ledger.hash_at(view.seq).hex(), leadership.term.topic_id
            own = Checkpoint(node=self._node, topic_id=topic_id, offset=state.next_offset, seq=view.seq, hash=digest)
            for other in (each for each in heard if each.topic_id == topic_id):
                has_got_there = other.offset < own.offset or (other.offset, other.seq) == (own.offset, own.seq)
                if not has_got_there or view.ledger.hash_at(other.seq).hex() != other.hash:
                    raise Misconfigured(self._fork(own, other))
        return own

    def _fork(self, own: Checkpoint, other: Checkpoint) -> str:
        return (
            f"This node's history differs from that of {other.node}, which had seq {other.seq} and hash "
            f"{other.hash[:16]} at offset {other.offset}. Here the topic ends at offset {own.offset}, with seq "
            f"{own.seq}. Keep both files. If this one is wrong, give the node a new --db. If the other is, stop all "
            f"nodes and delete the topic {self._partition.topic}. If the events topic has lost messages, seed a new "
            "one with `offerfloor migrate`"
        )
